"""Reading from the store just what some steps need."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import lru_cache

import numpy as np

from heatledger.analytics.engine import look_back
from heatledger.analytics.readings.context import MARGIN, first_needed, last_needed
from heatledger.analytics.readings.meters import LONGEST_GAP
from heatledger.series import HOUR, Readings, Series, merge_readings
from heatledger.site import Site
from heatledger.site.models import needed_assets, tags_of
from heatledger.site.site import FOREVER
from heatledger.store.interface import BEGINNING, END, Store

_COUNTS = (64, 4096)
"""How many more readings are fetched, in turn, for a tag that reports seldom or repeats itself."""


class StoredReadings:
    """The readings of a range, with those around it that decide how they are judged."""

    def __init__(self, site: Site, store: Store) -> None:
        self._site, self._store = site, store
        self._searched: dict[tuple[str, bool], tuple[tuple[int, float], Readings]] = {}

    def read(self, tags: Iterable[str], start: int, end: int, *, ahead: bool = True) -> Readings:
        """A few queries, however many tags there are. Without `ahead`, nothing after `end` is read."""
        site, alike, parts = self._site, dict[int, list[str]](), []
        for tag in tags:
            alike.setdefault(start - look_back(site, tag), []).append(tag)
        for since, names in alike.items():
            found = self._store.read_readings(names, since - MARGIN, end + MARGIN if ahead else end)
            if counts := [name for name in names if site.tags[name].is_count and site.max_age(name) == FOREVER]:
                found = merge_readings([self._store.last_readings(counts, since - MARGIN), found])
            others = [name for name in names if name not in counts]
            found = self._widened(found, others, since, back=True)
            parts.append(self._widened(found, others, end, back=False) if ahead else found)
        return merge_readings(parts)

    def _widened(self, found: Readings, tags: Collection[str], moment: int, *, back: bool) -> Readings:
        site, needed = self._site, first_needed if back else last_needed

        def lacking(names: Iterable[str]) -> list[str]:
            return [name for name in names if needed(site, name, found.get(name, Series.of()), moment) is None]

        for count in _COUNTS:
            if not (tags := lacking(tags)):
                return found
            reach = FOREVER if any(site.max_age(name) > LONGEST_GAP for name in tags) else LONGEST_GAP
            span = (
                (max(moment - reach, BEGINNING), moment - MARGIN)
                if back
                else (moment + MARGIN, min(moment + reach, END))
            )
            more = self._store.nearest_readings(tags, *span, count, newest=back)
            found = merge_readings([more, found])
            tags = [name for name, series in more.items() if len(series) == count]
        return merge_readings([*(self._beyond_run(name, found[name], back) for name in lacking(tags)), found])

    def _beyond_run(self, tag: str, series: Series, back: bool) -> Readings:
        """The readings around the far end of a very long run of one value. The service asks for them every minute."""
        store, good = self._store, series.good()
        edge, value = int(series.time[0 if back else -1]), float(good.value[0 if back else -1]) if len(good) else np.inf
        if (known := self._searched.get((tag, back))) and known[0] == (edge // HOUR, value):
            return known[1]
        span = (edge - LONGEST_GAP, edge) if back else (edge, min(edge + LONGEST_GAP, END))
        found: Readings = {}
        if hours := store.thin_readings([tag], *span, HOUR).get(tag):
            other = hours.time[(hours.column("min") != value) | (hours.column("max") != value)]
            if len(other):
                hour = int(other[-1 if back else 0])
                found = merge_readings(
                    [
                        store.nearest_readings([tag], hour - LONGEST_GAP, hour, 1024, newest=True),
                        store.read_readings([tag], hour, hour + HOUR),
                        store.nearest_readings([tag], hour + HOUR, min(hour + LONGEST_GAP, END), 1024, newest=False),
                    ]
                )
        self._searched[tag, back] = (edge // HOUR, value), found
        return found


@lru_cache(maxsize=2)
def dependents(site: Site) -> dict[str, set[str]]:
    """For each asset, those whose results follow from it: itself, its circuits, and what a boiler's heat prices."""
    found: dict[str, set[str]] = {asset: set() for asset in site.assets}
    for asset in site.assets:
        for needed in needed_assets(site, [asset]):
            found[needed].add(asset)
    return found


@lru_cache(maxsize=2)
def readers(site: Site) -> dict[str, set[str]]:
    """For each tag, the assets whose results its readings can change."""
    found: dict[str, set[str]] = {tag: set() for tag in site.tags}
    for asset, affected in dependents(site).items():
        for tag in tags_of(site, [asset]):
            found[tag] |= affected
    return found
