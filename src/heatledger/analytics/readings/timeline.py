"""A tag's value as a function of time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatledger.physics.arrays import Array
from heatledger.series import HOUR, MINUTE, Times
from heatledger.site.site import FOREVER

RATE_SPAN = 10 * MINUTE
"""The least time over which a rate of change is taken: enough that one digit of a sensor is not a ramp."""

FaultCode = Literal["stuck", "dead", "impossible", "bad", "backwards"]
SENSOR_FAULTS = {
    "stuck": "is stuck",
    "dead": "has dropped to a value that means no signal",
    "impossible": "reads a value that no process has",
    "backwards": "counts backwards; for a stock that is used up, write `meter: falling`",
}
"""What to say of a tag. A `bad` reading was already known as such when it was stored."""


class Fault(NamedTuple):
    """A sensor's readings from `first` to `last` are not believed."""

    code: FaultCode
    first: int
    last: int
    end: int
    """Until when the last of them would have held."""


@dataclass(frozen=True)
class Timeline:
    """Each value holds from its time to the next, and the last one to `until`. NaN is unknown.

    Values are in the tag's `step_unit`, so a meter's are its rate per hour.
    """

    time: Times
    value: Array
    until: int = FOREVER
    span: Times | None = None
    """For a meter or a tag with `covers`: the ms over which each value is a mean. 0 while a meter stands still."""
    digit: Array | None = None
    """For a meter: the smallest rise that it shows."""
    faults: tuple[Fault, ...] = ()
    provisional: int | None = None
    """From this time on, a meter's rate is carried forward while its next reading is awaited."""

    @classmethod
    def empty(cls) -> Timeline:
        return cls(np.empty(0, dtype=np.int64), np.empty(0))

    @classmethod
    def of(cls, starts: Times, ends: Times, values: Array, span: Times | None = None) -> Timeline:
        """From intervals that do not overlap, in order. It is unknown between them."""
        if not len(starts):
            return cls.empty()
        after = np.flatnonzero(ends[:-1] < starts[1:]) + 1
        if len(after):
            starts, values = np.insert(starts, after, ends[after - 1]), np.insert(values, after, np.nan)
            span = None if span is None else np.insert(span, after, 0)
        return cls(starts, values, int(ends[-1]), span)

    def index(self, moments: Times) -> NDArray[np.intp]:
        """Which value is in force at each moment; -1 before the first."""
        return self.time.searchsorted(moments, side="right") - 1

    def at(self, moments: Times) -> Array:
        if not len(self.time):
            return np.full(len(moments), np.nan)
        index = self.index(moments)
        return np.where((index >= 0) & (moments < self.until), self.value[index], np.nan)

    def changes(self, start: int, end: int) -> Times:
        """The times in the range at which the value may change."""
        inside = self.time[slice(*self.time.searchsorted((start, end)))]
        return np.append(inside, self.until) if start <= self.until < end else inside

    def means(self, edges: Times, least_share: float = 0.0) -> Array:
        """The mean between each two edges over the time for which it is known, if that is over `least_share`."""
        starts, changes = edges[:-1], self.changes(int(edges[0]), int(edges[-1]))
        if len(changes) == len(starts) and self.until >= edges[-1] and (changes == starts).all():
            first = self.time.searchsorted(starts[0])
            return self.value[first : first + len(starts)]
        between = changes[edges[edges.searchsorted(changes)] != changes]
        if not len(between):
            return self.at(starts)
        parts = np.sort(np.concatenate([edges, between]), kind="stable")
        values, firsts = self.at(parts[:-1]), parts.searchsorted(starts)
        known = ~np.isnan(values)
        lengths = np.diff(parts) * known
        covered = np.add.reduceat(lengths, firsts)
        means = np.add.reduceat(np.where(known, values, 0.0) * lengths, firsts) / np.maximum(covered, 1)
        return np.where(covered > least_share * np.diff(edges), means, np.nan)

    def rate_of_change(self, start: int, end: int) -> Timeline:
        """Per hour around this range: each reading against the one in force `RATE_SPAN` before it.

        A value that is sent only when it changes has stopped changing once it is silent for longer than that took.
        """
        first, stop = self.index(np.array([start, end]))
        rows = slice(max(first, 0), stop + 1)
        time = self.time[rows]
        if not len(time):
            return Timeline.empty()
        earlier = self.index(time - RATE_SPAN)
        elapsed = np.where(earlier >= 0, time - self.time[earlier], 1)
        rate = np.where(earlier >= 0, (self.value[rows] - self.value[earlier]) * HOUR / elapsed, np.nan)
        over = time + 2 * elapsed
        ends = np.append(self.time[rows.start + 1 : stop + 2], self.until)[: len(time)]
        after = np.flatnonzero((over < ends) & ~np.isnan(rate))
        return Timeline(np.insert(time, after + 1, over[after]), np.insert(rate, after + 1, 0.0), self.until)

    def first_difference(self, other: Timeline) -> int:
        """The time before which the two say the same."""
        size = min(len(self.time), len(other.time))
        differs = self.time[:size] != other.time[:size]
        for mine, theirs in ((self.value, other.value), (self.span, other.span), (self.digit, other.digit)):
            if mine is not None and theirs is not None:
                differs |= (mine[:size] != theirs[:size]) & ~(np.isnan(mine[:size]) & np.isnan(theirs[:size]))
        at = int(np.argmax(differs)) if differs.any() else size
        nexts = [int(each.time[at]) if at < len(each.time) else each.until for each in (self, other)]
        # A fault that is found while its readings were unknown anyway still changes the hours' account of faults.
        changed = {fault[:2] for fault in self.faults} ^ {fault[:2] for fault in other.faults}
        return min(nexts + [first for _, first in changed])
