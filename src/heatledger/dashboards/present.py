"""The plant as it stands now, read from the documents that the service keeps. None of it touches the history."""

from __future__ import annotations

import json
from functools import cached_property, lru_cache
from typing import Literal

from heatledger import records
from heatledger.dashboards.balance import heat_results
from heatledger.records import SEVERITY_RANKS, Action, AssetStatus, Finding, Health, TagStatus
from heatledger.series import MINUTE
from heatledger.site import Site
from heatledger.store.alerts import Alert, AlertDesk, AlertState
from heatledger.store.folder import DataFolder

AssetState = Literal["running", "stopped", "stale", "waiting"]
TagState = Literal["bad", "stale", "stuck", "never read", "good"]
TAG_STATES: tuple[TagState, ...] = ("bad", "stale", "stuck", "never read", "good")


def stored_findings(site: Site, data: DataFolder) -> list[Finding]:
    stored = data.state.all(records.FINDINGS)
    return [Finding.model_validate(each) for asset in site.assets for each in stored.get(asset, [])]


@lru_cache(maxsize=4096)
def _without_curves(document: str) -> list[Finding]:
    """Kept, since findings change a few times a day and parsing their histories would be most of every request."""
    return [Finding.model_validate(each | {"history": [], "fan": []}) for each in json.loads(document)]


def stored_actions(site: Site, data: DataFolder) -> list[Action]:
    actions = map(Action.model_validate, data.state.get(records.ACTIONS) or [])
    return [action for action in actions if action.asset in site.assets]


class Present:
    """Each part is read when it is first asked for. What a changed site no longer names is left out."""

    def __init__(self, site: Site, data: DataFolder, desk: AlertDesk, now: int) -> None:
        self.site, self.data, self.desk, self.now = site, data, desk, now

    @cached_property
    def alerts(self) -> list[Alert]:
        """The worst first; among equals the unacknowledged, sudden trouble before slow wear, and then the newest."""
        return sorted(
            self.desk.standing(),
            key=lambda a: (-SEVERITY_RANKS[a.severity], self.alert_state(a) != "new", bool(a.method), -a.since),
        )

    def alert_state(self, alert: Alert) -> AlertState:
        return alert.state(self.now)

    @cached_property
    def live_alerts(self) -> list[Alert]:
        """Those that are neither shelved nor silenced."""
        return [alert for alert in self.alerts if self.alert_state(alert) in ("new", "acknowledged")]

    @property
    def unacknowledged(self) -> int:
        return sum(self.alert_state(alert) == "new" for alert in self.alerts)

    @cached_property
    def assets(self) -> dict[str, AssetStatus]:
        stored = self.data.state.all_as(records.ASSET_STATUS, AssetStatus)
        return {name: stored[name] for name in self.site.assets if name in stored}

    @cached_property
    def tags(self) -> dict[str, TagStatus]:
        stored = self.data.state.all_as(records.TAG_STATUS, TagStatus)
        return {name: stored.get(name) or TagStatus() for name in self.site.tags}

    @cached_property
    def health(self) -> list[Health]:
        parts = self.data.state.all_as(records.HEALTH, Health).values()
        return sorted(parts, key=lambda part: (part.ok is not False, part.kind, part.name))

    @cached_property
    def findings(self) -> list[Finding]:
        """Without their curves."""
        stored = self.data.state.texts(records.FINDINGS)
        return [finding for asset in self.site.assets for finding in _without_curves(stored.get(asset, "[]"))]

    def findings_of(self, asset: str) -> list[Finding]:
        return [Finding.model_validate(each) for each in self.data.state.get(records.FINDINGS + asset) or []]

    @cached_property
    def actions(self) -> list[Action]:
        return stored_actions(self.site, self.data)

    @property
    def degradation_cost(self) -> float | None:
        """What the listed actions' causes cost a year. Unknown while nothing is judged, or nothing of it is priced."""
        costs = [action.cost_per_year for action in self.actions if action.cost_per_year is not None]
        all_well = all(action.cause == "instrument" for action in self.actions) and any(
            finding.degrading is not None for finding in self.findings
        )
        return float(sum(costs)) if costs or all_well else None

    @cached_property
    def computed_until(self) -> int | None:
        """The end of the latest step that has results."""
        return max((status.time + self.site.step for status in self.assets.values()), default=None)

    def is_late(self, moment: int) -> bool:
        """Whether what is written every step should have been written again since then."""
        return self.now - moment > 2 * self.site.step + MINUTE

    @property
    def stale(self) -> bool:
        return self.computed_until is not None and self.is_late(self.computed_until)

    @cached_property
    def imported_until(self) -> int | None:
        """The last reading of a site that is fed by files alone, once none of its measurements stands any longer."""
        tags = self.site.tags
        if any(tag.source for tag in tags.values()):
            return None
        read = {name: status.time for name, status in self.tags.items() if status.time and not tags[name].is_count}
        ended = all(self.is_late(time + self.site.max_age(name)) for name, time in read.items())
        return max(read.values()) if read and ended else None

    @property
    def history_end(self) -> int:
        """Where trends and the report end: now, or with the last import."""
        return self.now if self.imported_until is None else self.imported_until + self.site.step

    def asset_state(self, asset: str) -> AssetState:
        if (status := self.assets.get(asset)) is None:
            return "waiting"
        if self.is_late(status.time + self.site.step):
            return "stale"
        return "stopped" if status.stopped else "running"

    def value(self, asset: str, result: str) -> float | None:
        """At the last step computed, however long ago that was."""
        found = self.assets[asset].results.get(result) if asset in self.assets else None
        return found.value if found else None

    def tag_state(self, tag: str) -> TagState:
        status = self.tags[tag]
        if status.seen is None:
            return "never read"
        # Statuses are renewed once a step, so a reading may be up to that much newer than its status.
        checked = self.now if self.stale else min(self.now, self.computed_until or self.now)
        if checked - status.seen > max(status.max_age or 0, self.site.max_age(tag), self.site.step):
            return "stale"
        if status.time != status.seen:
            return "bad"
        return "good" if status.stuck_since is None else "stuck"

    @cached_property
    def tags_by_state(self) -> list[tuple[str, TagState]]:
        """Those in trouble first."""
        return sorted(((tag, self.tag_state(tag)) for tag in self.tags), key=lambda pair: TAG_STATES.index(pair[1]))

    def losses(self, result: str | None = None) -> tuple[float | None, int]:
        """The heat that all assets lose, or another of their results added up, and how many of them are unknown."""
        names = {asset: result or parts["lost"] for asset, parts in heat_results(self.site).items() if "lost" in parts}
        values = [self.value(asset, name) for asset, name in names.items() if name in self.site.outlines[asset].results]
        known = [value for value in values if value is not None]
        return sum(known) if known else None, len(values) - len(known)
