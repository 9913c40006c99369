"""Finding a dead, stuck or impossible sensor from its own readings.

A value that does not change proves nothing: a coarse sensor on a well-held process repeats itself for days. What a
working sensor does not do is move by several of its own digits on nearly every reading and then stop dead.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from heatledger import units
from heatledger.analytics.readings.timeline import Fault, FaultCode
from heatledger.physics.arrays import Array, Mask
from heatledger.series import HOUR, Series, Times
from heatledger.site import Site
from heatledger.site.site import FOREVER
from heatledger.site.tags import Tag

EARLIER = 20
"""How many readings before a run of equal values show how lively the sensor was."""
MIN_REPEATS = 12
MIN_DURATION = HOUR

_HOTTEST = 2500.0  # K; no plant thermometer survives more
_LEAST_PRESSURE = -0.15e5  # Pa absolute, which leaves room for a gauge's zero error
_LEAST_FALL_TO_ZERO = 15.0  # K
# What loggers and input cards write for "no value".
_ERROR_VALUES = (-32768, -9999, -3276.8, -999.9, -999, 3276.7, 6553.5, 9999, 32767, 65535)
_LEAST_JUMP = 20.0
"""In multiples of the largest of the earlier changes: a fall to zero or to an error value that no process makes."""


def can_stick(site: Site, name: str) -> bool:
    tag = site.tags[name]
    return not (tag.is_count or tag.meter or tag.covers or site.max_age(name) == FOREVER)


def at_rest(tag: Tag, values: Array) -> Mask:
    """Flows rest at zero, and valves and loads at the end of their range."""
    resting = (values == tag.bounds[0]) | (values == tag.bounds[1])
    return resting | ((values == 0) & (not tag.unit.offset)) | ((values == 100) & (tag.unit.text == "%"))


def sensor_faults(site: Site, name: str, series: Series, ends: Times) -> tuple[Array, tuple[Fault, ...]]:
    """The values with NaN for each that is not believed, and why. `ends` says until when each reading holds."""
    tag, time, values = site.tags[name], series.time, series.value
    bad, impossible = np.isnan(values), _impossible(tag, values)
    found: list[tuple[FaultCode, int, int]] = []
    rows = None
    if bad.any() or impossible.any():
        found += [("bad", *run) for run in true_runs(bad)] + [("impossible", *run) for run in true_runs(impossible)]
        values, rows = np.where(impossible, np.nan, values), np.flatnonzero(~(bad | impossible))
    if can_stick(site, name):
        good = series if rows is None else Series(time[rows], values[rows])
        for code, first, last in _frozen(tag, good):
            first, last = (first, last) if rows is None else (rows[first], rows[last])
            values = values.copy() if values is series.value else values
            values[first : last + 1] = np.nan
            found.append((code, first, last))
    found.sort(key=lambda fault: fault[1])
    return values, tuple(Fault(code, int(time[a]), int(time[b]), int(ends[b])) for code, a, b in found)


def true_runs(mask: Mask) -> list[tuple[int, int]]:
    """The first and the last index of each stretch in which it is set."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def _impossible(tag: Tag, values: Array) -> Mask:
    """A stated `valid` range overrules these."""
    if tag.valid is None and tag.unit.offset:
        return values > tag.unit.from_si(_HOTTEST)
    if tag.valid is None and tag.unit.gauge:
        return values < tag.unit.from_si(_LEAST_PRESSURE - units.STANDARD_ATMOSPHERE)
    return np.zeros(len(values), dtype=bool)


def _frozen(tag: Tag, good: Series) -> Iterator[tuple[FaultCode, int, int]]:
    """The runs of equal readings in which the sensor is dead or stuck."""
    time, values = good.time, good.value
    if len(values) < 2:
        return
    firsts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    lasts, level = np.append(firsts[1:], len(values)) - 1, values[firsts]
    dead = np.zeros(len(firsts), dtype=bool)
    for run in _suspects(tag, level):
        dead[run] = _has_jumped(tag, values[max(0, firsts[run] - EARLIER) : firsts[run]], level[run])
        if dead[run]:
            yield "dead", firsts[run], lasts[run]
    long = np.flatnonzero((lasts - firsts >= MIN_REPEATS) & (firsts >= EARLIER) & ~dead)
    long = long[(time[lasts[long]] - time[firsts[long]] >= MIN_DURATION) & ~at_rest(tag, level[long])]
    # Most of the earlier readings must each have been a run of their own.
    for run in long[long - firsts.searchsorted(firsts[long] - EARLIER, side="right") >= 0.75 * (EARLIER - 1)]:
        if _was_lively(values[firsts[run] - EARLIER : firsts[run]]):
            yield "stuck", firsts[run], lasts[run]


def _suspects(tag: Tag, level: Array) -> NDArray[np.intp]:
    suspect = (level == 0) & bool(tag.unit.offset)
    if level.min() <= -999 or level.max() >= 3276:
        suspect |= np.isin(level, _ERROR_VALUES)
    return np.flatnonzero(suspect)


def _has_jumped(tag: Tag, earlier: Array, value: float) -> bool:
    earlier = earlier[earlier != value]
    if not len(earlier):
        return False
    jump = abs(earlier[-1] - value)
    if value == 0:
        # A hot fluid cannot be at exactly 0 one reading later, however much it moved before.
        far = jump * tag.unit.scale >= _LEAST_FALL_TO_ZERO
        return bool(far and np.abs(earlier).min() > jump / 4)
    return bool(jump > abs(value) / 2 and jump > _LEAST_JUMP * np.abs(np.diff(earlier)).max(initial=0))


def _was_lively(earlier: Array) -> bool:
    changes = np.diff(earlier)
    gaps = np.abs(np.concatenate([np.diff(np.unique(earlier)), np.diff(changes)]))
    digit = gaps[gaps > 1e-9 * np.abs(earlier).max()].min(initial=np.inf)
    # The latest changes count too: a process that settles slows down before it stops.
    return bool(min(np.median(np.abs(changes)), np.mean(np.abs(changes[-4:]))) >= 2.5 * digit)
