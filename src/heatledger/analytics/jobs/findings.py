"""The slower job: what is degrading, and the action list, from the stored hours and the maintenance log."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from heatledger.analytics.actions import rank_actions
from heatledger.analytics.condition import assess, sparse_tags
from heatledger.records import ACTIONS, FINDINGS, Finding
from heatledger.series import HOUR, YEAR, Table, now
from heatledger.site import Site
from heatledger.store.folder import DataFolder
from heatledger.store.interface import BEGINNING

_EVERY = 6 * HOUR


class ConditionJob:
    def __init__(self, site: Site, data: DataFolder, clock: Callable[[], int] = now) -> None:
        self._site, self._data, self._clock = site, data, clock
        self._last: tuple[int, int] | None = None

    def run_if_due(self) -> bool:
        """Runs every six hours, and once the results of an import or a log entry are in. Quick to call often."""
        ledger = self._data.ledger
        overdue = self._last is not None and abs(self._clock() - self._last[0]) >= _EVERY
        changed = self._last is None or self._last[1] != ledger.revision()
        if overdue or (changed and not ledger.is_behind(by=HOUR)):
            self.run()
            return True
        return False

    def run(self) -> list[Finding]:
        """Assesses the site as of the end of its readings, and saves the findings and the action list."""
        site, data = self._site, self._data
        moment, revision = self._clock(), data.ledger.revision()
        events = data.log.events()
        latest = data.store.last_readings(site.tags, moment + 1).values()
        ends = [int(series.time[0]) for series in latest] + [event.time for event in events if event.time <= moment]
        as_of = max(ends, default=moment)
        readings = data.store.read_readings(sparse_tags(site), BEGINNING, as_of + 1)
        findings = assess(site, _StoredHours(site, data, as_of), readings, events, as_of)
        by_asset: dict[str, list[Finding]] = {}
        for finding in findings:
            by_asset.setdefault(finding.asset, []).append(finding)
        actions = rank_actions(findings, as_of)
        with data.state.transaction():
            data.state.replace_all(FINDINGS, by_asset)
            data.state.put(ACTIONS, actions)
        self._last = (moment, revision)
        return findings


class _StoredHours(Mapping[str, Table]):
    """The hours of each asset that can degrade or has sensors, read when asked for: not all would fit in memory."""

    def __init__(self, site: Site, data: DataFolder, as_of: int) -> None:
        self._site, self._store, self._end = site, data.store, as_of + 1
        self._assets = [name for name, outline in site.outlines.items() if outline.trends or site.assets[name].tags]

    def __getitem__(self, asset: str) -> Table:
        its_key = self._site.store_key(asset)
        start = BEGINNING if self._site.outlines[asset].trends else self._end - YEAR
        return self._store.read_results("hour", [its_key], start, self._end).get(its_key, Table())

    def __iter__(self) -> Iterator[str]:
        return iter(self._assets)

    def __len__(self) -> int:
        return len(self._assets)
