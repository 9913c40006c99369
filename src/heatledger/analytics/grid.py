"""The intervals on which models are computed: the steps, cut wherever a reading changes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property

import numpy as np

from heatledger.analytics.readings import Timeline
from heatledger.assets.timing import Sampling, Timing
from heatledger.periods import Firsts
from heatledger.physics.arrays import Array
from heatledger.series import DAY, HOUR, SECOND, Times, from_datetime, to_datetime
from heatledger.site import Site

FINEST = 10 * SECOND
"""Readings within this time of one another are averaged before they are multiplied. It bounds the work."""

Span = tuple[int, int]


def cuts(site: Site, timeline: Timeline, start: int, end: int) -> Times:
    """The edges that a tag adds to those of the steps."""
    changes = timeline.changes(start, end)
    if len(changes) > 1 and changes[0] == site.step_start(int(changes[0])) and (np.diff(changes) == site.step).all():
        return changes[:0]
    changes = changes[(changes + site.settings.standard_offset) % site.step != 0]
    if not len(changes):
        return changes
    past = changes % FINEST
    found = np.unique(np.concatenate([changes - past, (changes - past + FINEST)[past > 0]])) if past.any() else changes
    return found[(found > start) & (found < end)]


def midnights_within_steps(site: Site, start: int, end: int) -> Times:
    """Steps keep to the winter clock, so in summer one of several hours lies in two of the plant's days."""
    if site.step <= HOUR or site.zone.utcoffset(None) is not None:
        return np.empty(0, dtype=np.int64)
    first = to_datetime(start).astimezone(site.zone).date()
    days = (first + timedelta(days=count) for count in range((end - start) // DAY + 2))
    times = np.array([from_datetime(datetime.combine(day, time(), site.zone)) for day in days])
    return times[(times > start) & (times < end) & ((times + site.settings.standard_offset) % site.step != 0)]


@dataclass(frozen=True, eq=False)
class Grid:
    edges: Times
    """Where each interval starts, and where the last one ends."""
    steps: Times
    """The starts of the steps that were asked for. Earlier intervals are only looked back at."""
    within: Span | None = None
    """Only this time counts, where the first and the last step reach beyond it."""

    @classmethod
    def of(cls, site: Site, steps: Times, look_back: int, more: Iterable[Times], within: Span | None) -> Grid:
        first, end = site.step_start(int(steps[0]) - look_back), int(steps[-1]) + site.step
        edges = np.arange(first, end + 1, site.step, dtype=np.int64)
        added: list[Times] = []
        for times in more:
            # The tags of one message or one poll share their times.
            added += [] if added and np.array_equal(times, added[-1]) else [times]
        added += [midnights] if len(midnights := midnights_within_steps(site, first, end)) else []
        added += [np.array([moment]) for moment in within or () if first < moment < end]
        return cls(np.unique(np.concatenate([edges, *added])) if added else edges, steps, within)

    @property
    def size(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def firsts(self) -> Firsts:
        """The first interval of each step."""
        return self.edges.searchsorted(self.steps)

    @property
    def lead(self) -> int:
        """How many intervals come before the first step."""
        return int(self.firsts[0])

    @cached_property
    def lengths(self) -> Array:
        """The ms of each interval from the first step on; nothing where it does not count."""
        edges = self.edges[self.lead :]
        return np.diff(edges if self.within is None else np.clip(edges, *self.within)).astype(np.float64)

    @cached_property
    def hours(self) -> Array:
        return self.lengths / HOUR

    @cached_property
    def is_steps(self) -> bool:
        """Each step is one interval."""
        return self.size - self.lead == len(self.steps) and bool(self.hours.all())

    def intervals(self, step: int) -> slice:
        """Those of the step with this index."""
        return slice(int(self.firsts[step]), int(self.firsts[step + 1]) if step + 1 < len(self.steps) else self.size)

    def values(self, timeline: Timeline, *, is_count: bool) -> Array:
        return timeline.at(self.edges[1:] - 1) if is_count else timeline.means(self.edges, 0.499)

    def timing(self, site: Site, asset: str, timelines: Mapping[str, Timeline], look_back: int) -> Timing:
        signals, sampled = site.assets[asset].signals, dict[str, Sampling | None]()

        def read(path: str) -> list[str]:
            tags = signals[path].tags if path in signals else ()
            return [tag for tag in tags if tag in timelines and len(timelines[tag].time)]

        def sampling(path: str) -> Sampling | None:
            if path not in sampled:
                each = (_sampling(self.edges, timelines[tag], site.tags[tag].meter == "falling") for tag in read(path))
                sampled[path] = next(each, None)
            return sampled[path]

        def rate(path: str) -> Array:
            if not signals[path].tags:
                return np.zeros(self.size)
            each = [
                timelines[tag].rate_of_change(*self.edges[[0, -1]]).means(self.edges) * site.tags[tag].step_unit.scale
                for tag in read(path)
            ]
            known = np.sum(~np.isnan(each), axis=0)
            return np.nansum(each, axis=0) / np.where(known, known, np.nan) * (signals[path].scale * SECOND / HOUR)

        return Timing(self.edges, look_back, sampling, rate)


def _sampling(edges: Times, timeline: Timeline, is_stock: bool) -> Sampling:
    index = timeline.index(edges)
    inside = (index >= 0) & (edges < timeline.until)
    since = np.where(inside, timeline.time[index], edges)
    if timeline.span is None:
        # The shorter of the last two, so that one gap in the readings does not make them look sparse.
        latest, earlier, earliest = (timeline.time[np.maximum(index - back, 0)] for back in range(3))
        gaps = np.minimum(latest - earlier, np.where(index > 1, earlier - earliest, latest - earlier))
        return Sampling(since, gaps[:-1], False, None)
    spans = timeline.span[index] * inside
    digits = None
    if timeline.digit is not None:
        digit = (timeline.digit[index] * inside)[:-1]
        digits = np.where(digit > 0, timeline.value[index[:-1]] / np.where(digit > 0, digit, 1.0), np.inf)
    return Sampling(np.where(spans > 0, since, edges), spans[:-1], True, digits, is_stock)
