"""Sensors that are silent or stuck, and instruments that disagree."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from heatledger.alerts.board import Board, Verdict
from heatledger.alerts.wording import new_alert, say, tag_title, tag_unit
from heatledger.records import AssetStatus, Reconciliation, TagStatus
from heatledger.series import HOUR
from heatledger.site import Site
from heatledger.site.alert_rules import Policy, built_in
from heatledger.site.site import FOREVER
from heatledger.store.alerts import Alert
from heatledger.units import ResultUnit, format_number


def patience(site: Site, tag: str, usual: int | None = None) -> int:
    """For how long a live tag may go without a good reading. One that is sent only on change still needs a first."""
    return HOUR if site.max_age(tag) == FOREVER else max(usual or 0, site.max_age(tag), site.step)


class InstrumentWatch:
    def __init__(self, site: Site, started: int) -> None:
        self._site, self._started = site, started
        live = [name for name, tag in site.tags.items() if tag.source]
        self._policies = {tag: (built_in(site, "stale", tag), built_in(site, "stuck", tag)) for tag in live}
        self._agreements = {name: built_in(site, "instruments-disagree", name) for name in site.assets}

    def observe(
        self, board: Board, tags: Mapping[str, TagStatus], assets: Mapping[str, AssetStatus], start: int, end: int
    ) -> None:
        rejected = {tag: reason for status in assets.values() for tag, reason in status.rejected.items()}
        for tag, (stale, stuck) in self._policies.items():
            status = tags.get(tag) or TagStatus()
            silence = self._silence(tag, status, end)
            board.judge(stale, silence, start, end, partial(self._stale, stale, tag, status))
            moving = Verdict.NORMAL if status.stuck_since is None and tag not in rejected else Verdict.ABNORMAL
            verdict = moving if silence is Verdict.NORMAL else Verdict.UNKNOWN
            board.judge(stuck, verdict, start, end, partial(self._stuck, stuck, tag, status, rejected.get(tag)))
        for name, policy in self._agreements.items():
            pairs = assets[name].reconciliations if name in assets and not assets[name].stopped else []
            worst = max(pairs, key=lambda pair: abs(pair.difference) / max(pair.allowed, 1e-12), default=None)
            verdict, standing = _agreement(worst), board.standing.get(policy.name)
            # When the odd one out falls silent the rest agree, which settles nothing.
            if verdict is Verdict.NORMAL and standing and standing.pair not in {(p.first, p.second) for p in pairs}:
                verdict = Verdict.UNKNOWN
            board.judge(policy, verdict, start, end, partial(self._disagreement, policy, name, worst))

    def _silence(self, tag: str, status: TagStatus, moment: int) -> Verdict:
        wait = patience(self._site, tag, status.max_age)
        holds = self._site.max_age(tag) == FOREVER and status.seen == status.time
        if status.time is not None and (holds or moment - status.time <= wait):
            return Verdict.NORMAL
        # While the service was off, no sensor could be heard.
        return Verdict.ABNORMAL if moment - self._started > wait else Verdict.UNKNOWN

    def _stale(self, policy: Policy, tag: str, status: TagStatus, moment: int) -> Alert | None:
        site = self._site
        if self._silence(tag, status, moment + site.step) is Verdict.NORMAL:
            return None
        if status.time is None:
            detail = say(site, "{tag} is stale: it has never given a good reading.", tag=tag)
        else:
            last = {"value": self._reading(tag, status), "time": site.local_time(status.time)}
            detail = say(site, "{tag} is stale: its last good reading was {value} at {time}.", tag=tag, **last)
        if status.seen != status.time:
            detail += " " + say(site, "It sends bad values.")
        return new_alert(site, policy, tag_title(site, tag), status.time or self._started, detail, tag=tag)

    def _stuck(self, policy: Policy, tag: str, status: TagStatus, rejected: str | None, moment: int) -> Alert | None:
        site, value = self._site, self._reading(tag, status)
        if status.stuck_since is None and rejected is None:
            return None
        if status.fault in ("stuck", "dead") or (status.stuck_since is not None and not status.fault):
            detail = say(site, "{tag} used to move, and now stays at {value}.", tag=tag, value=value)
        else:
            policy = replace(policy, title="The sensor cannot be right")
            detail = say(site, "{tag} reads {value}, which cannot be true.", tag=tag, value=value)
            detail += f" ({say(site, rejected)})" if rejected else ""
        return new_alert(site, policy, tag_title(site, tag), status.stuck_since or moment, detail, tag=tag)

    def _reading(self, tag: str, status: TagStatus) -> str:
        return f"{format_number(status.value or 0)} {tag_unit(self._site.tags[tag].unit)}".rstrip()

    def _disagreement(self, policy: Policy, asset: str, pair: Reconciliation | None, moment: int) -> Alert | None:
        if pair is None or pair.agrees:
            return None
        site, results, system = self._site, self._site.outlines[asset].results, self._site.settings.units
        if pair.first in results:
            unit = replace(results[pair.first].unit, difference=True)
            first, second = (say(site, results[name].title) for name in (pair.first, pair.second))
        else:
            unit, first, second = ResultUnit(tag_unit(site.tags[pair.first].step_unit)), pair.first, pair.second
        gap, allowed = (unit.format(abs(size), system) for size in (pair.difference, pair.allowed))
        text = '"{first}" and "{second}" differ by {gap}; the accuracy of the instruments explains {allowed}.'
        detail = say(site, text, first=first, second=second, gap=gap, allowed=allowed)
        if pair.suspects:
            detail += " " + say(site, "Suspects: {tags}.", tags=", ".join(pair.suspects))
        alert = new_alert(site, policy, site.title(asset), moment, detail, asset=asset)
        return alert.model_copy(update={"pair": (pair.first, pair.second)})


def _agreement(pair: Reconciliation | None) -> Verdict:
    if pair is None:
        return Verdict.UNKNOWN
    if not pair.agrees:
        return Verdict.ABNORMAL
    # Noise takes a real disagreement just inside the allowance now and then, which must not restart a delay of hours.
    return Verdict.NORMAL if abs(pair.difference) <= 0.7 * pair.allowed else Verdict.UNKNOWN
