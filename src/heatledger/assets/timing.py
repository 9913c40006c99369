"""What a model knows of time: the intervals that it is computed on, and totals over trailing windows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatledger.physics.arrays import Array, Mask, Values
from heatledger.series import Times


class Sampling(NamedTuple):
    """How an input was read, at each interval. Times are in ms."""

    since: Times
    """For each edge: when the snapshot in force was taken, or the last time at which a meter's total is known."""
    gap: Times
    """The time between the readings behind it."""
    is_mean: bool
    """It is a mean over that time, as a meter's rate is, and not a snapshot."""
    digits_per_hour: Array | None
    """How fast a meter's last digit turns. Infinite where the digit is too small to see."""
    is_stock: bool = False


@dataclass(frozen=True)
class Timing:
    edges: Times
    """Where each interval starts, and where the last one ends."""
    look_back: int
    """How many ms before the first interval that is asked for they begin."""
    sampling: Callable[[str], Sampling | None]
    """Of the input at a path; None for a constant."""
    rate: Callable[[str], Array]
    """The change per second of the input at a path."""

    @cached_property
    def lengths(self) -> Array:
        return np.diff(self.edges).astype(np.float64)

    def index(self, moments: Times) -> NDArray[np.intp]:
        """The interval that holds each moment, or the first."""
        return np.maximum(self.edges.searchsorted(moments, side="right") - 1, 0)

    def time_since(self, mask: Mask) -> Array:
        """The ms from the end of the last interval in which `mask` was set to the end of each. Infinite if none."""
        ends = self.edges[1:]
        return ends.astype(np.float64) - np.maximum.accumulate(np.where(mask, ends, -np.inf).astype(np.float64))

    def held(self, values: Array, longest: Values) -> Array:
        """The last known value, for at most `longest` ms after it."""
        known = ~np.isnan(values)
        last = np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))
        return np.where(self.time_since(known) <= longest, values[last], np.nan)

    def total_over(self, values: Array | Mask, length: int) -> Array:
        """Value times ms, over the intervals that reach into the last `length` ms. Unknown values count as none."""
        running = np.append(0.0, np.cumsum(np.nan_to_num(values).astype(np.float64) * self.lengths))
        return running[1:] - running[self.index(self.edges[1:] - length)]

    def booked_at(self, values: Array, firm: Times) -> Array:
        """The same total, with all of that between two `firm` times put in the interval that ends with the second."""
        known_at = np.maximum.accumulate(self.index(firm))
        running = np.append(0.0, np.cumsum(np.nan_to_num(values) * self.lengths))
        own = (known_at[:-1] == np.arange(len(values))) & (np.diff(known_at) == 1)
        booked = np.diff(running[known_at]) / self.lengths
        return np.where(own | ((np.diff(known_at) == 0) & np.isnan(values)), values, booked)

    def window(self, length: Values, firm: Times | None = None) -> Window:
        """The last `length` ms before each interval's end.

        `firm` has, for each edge, the last time at which the slowest meter was read. A window then starts and ends
        at such times, so that all its totals are over the same time.
        """
        known_at = np.arange(len(self.edges)) if firm is None else np.maximum.accumulate(self.index(firm))
        half, stop = np.maximum(np.asarray(length) // 2, 1).astype(np.int64), np.maximum(known_at[1:], 1)
        middle = self.index(self.edges[stop] - half)
        return Window(self, known_at, self.index(2 * self.edges[middle] - self.edges[stop]), middle, stop)


@dataclass(frozen=True)
class Window:
    """A trailing window for each interval, which counts its middle in full and fades out towards both ends.

    A burner's cycle then cancels without the window having to start and end at the same point of that cycle. Its
    total is the mean of the running total over its later half, less that over its earlier half.
    """

    timing: Timing
    known_at: NDArray[np.intp]
    """For each edge, the last one at which the running totals are known."""
    first: NDArray[np.intp]
    middle: NDArray[np.intp]
    stop: NDArray[np.intp]

    def _total(self, values: Array) -> Array:
        edges, lengths, nothing = self.timing.edges, self.timing.lengths, np.zeros(1, dtype=np.longdouble)
        amounts = np.nan_to_num(values) * lengths
        # A sum of sums over weeks loses digits, which the longer type keeps where the processor has it.
        running = np.append(nothing, np.cumsum(amounts, dtype=np.longdouble))[self.known_at[1:]]
        twice = np.append(nothing, np.cumsum(running * lengths))
        later, earlier = (
            (twice[end] - twice[start]) / np.maximum(edges[end] - edges[start], 1)
            for start, end in ((self.middle, self.stop), (self.first, self.middle))
        )
        # Rounding must not make something of nothing.
        counts = np.append(0, np.cumsum(amounts != 0))
        return np.where(counts[self.stop] > counts[self._start], later - earlier, 0.0).astype(np.float64)

    def ratio(self, amount: Array, base: Array) -> Array:
        """The total of one over that of the other, for the time in which both are known."""
        unknown = 0 * (amount + base)
        below = self._total(base + unknown)
        return self._total(amount + unknown) / np.where(below > 0, below, np.nan)

    def mean(self, values: Array) -> Array:
        return self.ratio(values, np.ones(len(values)))

    @cached_property
    def _start(self) -> NDArray[np.intp]:
        return self.known_at[np.minimum(self.first + 1, self.middle)]

    @property
    def start(self) -> Times:
        return self.timing.edges[self._start]

    @property
    def length(self) -> Times:
        return self.timing.edges[self.known_at[self.stop]] - self.start
