"""What the rules would have raised on history. Nothing is saved, and nobody is told."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from heatledger.alerts.board import Board, Verdict
from heatledger.alerts.limits import LimitWatch
from heatledger.alerts.wording import new_alert
from heatledger.records import Severity, Steps
from heatledger.site import Site
from heatledger.site.alert_rules import Policy, built_in
from heatledger.store.alerts import Alert, AlertDesk
from heatledger.store.interface import BEGINNING, END
from heatledger.store.state import State


@dataclass(frozen=True)
class Episode:
    rule: str
    severity: Severity
    title: str
    detail: str
    raised: int
    cleared: int | None = None


def replay(site: Site, windows: Iterable[Steps], spells: Mapping[tuple[str, str], Mapping[int, int]]) -> list[Episode]:
    """`windows` follow one another in time.

    Once they have all been taken, `spells` holds, by tag and by the rule `stale` or `stuck`, the end of each spell by
    the time at which it would have been known.
    """
    with closing(State(Path(":memory:"))) as state:
        desk, limits, last = AlertDesk(state), LimitWatch(site), BEGINNING
        with Board.open(state, desk) as board:
            for steps in windows:
                limits.observe(board, steps)
                last = int(steps.tags.time[-1])
            for (tag, rule), ends in spells.items():
                policy = built_in(site, rule, tag)
                for start, end in sorted(spell for spell in ends.items() if spell[0] < spell[1]):
                    board.judge(policy, Verdict.ABNORMAL, start, end, partial(_plain, site, policy))
                    if end < last:
                        board.judge(policy, Verdict.NORMAL, end, end + policy.clear_for, partial(_plain, site, policy))
        return sorted(_episodes(desk), key=lambda episode: (episode.raised, episode.rule))


def _plain(site: Site, policy: Policy, moment: int) -> Alert:
    return new_alert(site, policy, "", moment, "")


def _episodes(desk: AlertDesk) -> Iterator[Episode]:
    standing: dict[str, Episode] = {}
    for event in desk.history(BEGINNING, END):
        if event.what == "raised":
            standing[event.name] = Episode(event.name, event.severity, event.title, event.note, event.time)
        else:
            yield replace(standing.pop(event.name), cleared=event.time)
    yield from standing.values()
