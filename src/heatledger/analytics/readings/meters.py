"""A meter's rate from its running total, or from a stock that falls as it is used."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heatledger.analytics.readings.sensors import true_runs
from heatledger.analytics.readings.timeline import Fault, Timeline
from heatledger.physics.arrays import Array, Mask
from heatledger.series import DAY, HOUR, Series, Times

CHANGES = 8
"""How many changes on each side of a rise decide how it is read."""
LONGEST_GAP = 400 * DAY
"""A meter that was not read for longer may well be another meter."""
STOCK_READINGS = 24
"""How many readings of a stock show its noise."""

_PAUSE = 2.5
"""A total that stands still for this many times as long as between its last two changes has stopped."""
_LONGEST_BURST = 2000
_ALL_ONES = (2.0**31 - 1, 2.0**32 - 1)
_LEAST_REFILL = 0.04
"""Of the stock. Wind on a silo and the sun on a tank move its reading by less."""


def total_rate(readings: Series, provisional_until: int | None) -> Timeline:
    """The rise per hour. Whatever happens between two good readings, their difference is counted in full."""
    good = readings.good()
    time, value = good.time, good.value
    if np.any(value[1:] < value[:-1]):
        for believed in (_without_dropouts, _without_garbage, _without_bursts):
            keep = believed(value)
            time, value = time[keep], value[keep]
        value = _unwrapped(time, value)
    if len(time) < 2:
        return Timeline.empty()
    rises = np.diff(value)
    changes = np.flatnonzero(rises) + 1
    falls = rises[changes - 1] < 0
    backwards = falls & (_around(falls) >= 0.5) & (_around(np.ones(len(falls)), mean=False) >= 4)
    found = _rate(Series(time, value), falls, provisional_until)
    runs = [(int(time[changes[a] - 1]), int(time[changes[b]])) for a, b in true_runs(_around(backwards) > 0)]
    if not runs:
        return found
    values = found.value.copy()
    for first, last in runs:
        values[slice(*found.time.searchsorted((first, last)))] = np.nan
    return replace(found, value=values, faults=tuple(Fault("backwards", first, last, last) for first, last in runs))


def stock_rate(readings: Series, provisional_until: int | None) -> Timeline:
    """The fall per hour of a silo's weight or a tank's content. It is unknown while the stock is being refilled."""
    good = readings.good()
    # A load cell that drops out reads nothing at all, and one wrong reading lies outside both its neighbours.
    time, value = good.time[good.value != 0], good.value[good.value != 0]
    if len(time) < 2:
        return Timeline.empty()
    noise = _noise(value)
    spike = np.abs(value - np.median(sliding_window_view(np.pad(value, 1, mode="edge"), 3), axis=1)) > noise
    spike[1:-1] &= np.abs(value[2:] - value[:-2]) < np.abs(value[1:-1] - value[:-2]) / 10
    time, value, noise = time[~spike], value[~spike], noise[~spike]
    lowest, start, scatter = value.copy(), 0, noise / 4
    noise = np.maximum(noise, _LEAST_REFILL * np.abs(value))
    refills = np.zeros(len(value), dtype=bool)
    while start < len(value):
        # Noise goes up and down, so only a new lowest reading counts as use. A rise beyond the noise is a refill.
        part = slice(start, start + 4096)
        lowest[part] = np.minimum.accumulate(np.append(lowest[start], value[part][1:]))
        over = np.flatnonzero(value[part][1:] - lowest[part][1:] > noise[part][1:])
        if not len(over):
            start += 4095
            continue
        first = start = start + 1 + int(over[0])
        while value[start : start + 4].max() > value[start] + scatter[start]:
            start += int(value[start : start + 4].argmax())
        lowest[first : start + 1], refills[first : start + 1] = value[first : start + 1], True
    used = Series(time, -lowest)
    return _rate(used, refills[np.flatnonzero(np.diff(used.value)) + 1], provisional_until, leaps=False)


def _noise(value: Array) -> Array:
    """How far a stock's reading may rise without a refill, going by the readings up to each."""
    bends = np.abs(np.diff(value, 2, prepend=[value[0], value[0]]))
    steps = np.abs(np.diff(value, prepend=value[0]))
    digit = -_trailing_max(-np.where(steps > 0, steps, np.inf), STOCK_READINGS)
    usual = np.median(
        sliding_window_view(np.pad(bends, (STOCK_READINGS, 0), mode="reflect"), STOCK_READINGS + 1), axis=1
    )
    # A level that has stood still shows no digit, and one part in 200 of it is then no refill.
    return 6 * usual + np.minimum(2.5 * digit, np.abs(value) / 200)


def _rate(totals: Series, restarts: Mask, provisional_until: int | None, *, leaps: bool = True) -> Timeline:
    """`restarts` marks the changes across which nothing can be counted."""
    time, value = totals.time, totals.value
    changes = np.flatnonzero(np.diff(value)) + 1
    # A coarse counter, or a gateway that repeats its last value, has been counting ever since it last changed.
    ends, since = time[changes], time[np.append(0, changes)[:-1]]
    rises, gaps, read_gaps = value[changes] - value[changes - 1], ends - since, ends - time[changes - 1]
    rates = np.where(restarts, 0.0, rises / gaps)
    unknown = restarts | (read_gaps > LONGEST_GAP) | (_is_leap(rises, rates, restarts, value[changes]) & leaps)
    rates[unknown] = 0.0
    # After a pause, the rise is put in the time that it needs at the earlier rate, and the meter stood still till then.
    paused = gaps > _PAUSE * np.append(LONGEST_GAP, gaps)[:-1]
    earlier = np.append(0.0, _trailing_max(rates, 3))[:-1]
    needs = (np.abs(rises) / np.maximum(earlier, np.abs(rises) / gaps)).round().astype(np.int64)
    lengths = np.where(unknown, read_gaps, np.where(paused, np.maximum(needs, read_gaps), gaps))
    digits = _digits(np.where(unknown, np.nan, rises), (gaps > read_gaps) & ~paused)
    # A total that has fallen and not moved since may be a dropout as well as a new meter at rest.
    still = np.where(np.append(False, unknown & (rises < 0) & leaps), np.nan, 0.0)
    still[:-1][~unknown] = 0.0

    starts = np.column_stack([since, ends - lengths]).ravel()
    values = np.column_stack([still[:-1], np.where(unknown, np.nan, rises * HOUR / lengths)]).ravel()
    spans = np.column_stack([0 * gaps, np.where(unknown, 0, lengths)]).ravel()
    digits = np.column_stack([0.0 * gaps, digits]).ravel()
    kept = np.column_stack([lengths < gaps, np.ones(len(gaps), dtype=bool)]).ravel()
    starts, values, spans, digits = starts[kept], values[kept], spans[kept], digits[kept]

    changed, last, last_gap = int(ends[-1] if len(ends) else time[0]), int(time[-1]), int(time[-1] - time[-2])
    tail: list[tuple[int, float, int, float]] = []
    if provisional_until is not None and len(gaps) and last - changed <= _PAUSE * gaps[-1] and not paused[-1]:
        tail.append((changed, values[-1], spans[-1], digits[-1]))
    else:
        tail += [(changed, still[-1], 0, 0.0)] if changed < last else []
        rate = values[-1] if changed == last and len(gaps) else still[-1]
        tail += [] if provisional_until is None else [(last, rate, last_gap, 0.0)]
    return Timeline(
        np.append(starts, [part[0] for part in tail]).astype(np.int64),
        np.append(values, [part[1] for part in tail]),
        provisional_until or last,
        np.append(spans, [part[2] for part in tail]).astype(np.int64),
        np.append(digits, [part[3] for part in tail]),
        provisional=None if provisional_until is None else tail[-1][0],
    )


def _digits(rises: Array, repeated: Mask) -> Array:
    """The meter's last digit, going by the rises up to each. 0 where it is too small to see.

    A total that is `repeated` while the meter counts shows it as its smallest rise. Any other shows it only in how
    its rises differ.
    """
    differences = np.abs(np.diff(rises, prepend=np.nan))
    smallest, finest = (
        -_trailing_max(-np.where(each > 1e-6 * np.abs(rises), each, np.inf), CHANGES) for each in (rises, differences)
    )
    digits = np.where(_trailing_max(repeated.astype(np.float64), CHANGES) > 0, np.minimum(smallest, finest), finest)
    return np.where(np.isfinite(digits + rises), digits, 0.0)


def _is_leap(rises: Array, rates: Array, falls: Mask, reached: Array) -> Mask:
    """A rise that dwarfs those beside it: a new meter, or wrong values whose end has not come yet."""
    # Near a fall, the rises beside it may be wrong too, and it is set against the meter's usual rate instead.
    wild = np.zeros(len(rates), dtype=bool)
    if falls.any() and not falls.all():
        near = np.convolve(falls, np.ones(2 * CHANGES + 1))[CHANGES:-CHANGES] > 0
        wild = near & (rates > 30 * np.median(rates[~falls]))
    trusted = np.where(wild, 0.0, rates)
    beside = np.maximum(
        np.append(0.0, _trailing_max(trusted, CHANGES - 1))[:-1],
        np.append(_trailing_max(trusted[::-1], CHANGES - 1)[::-1], 0.0)[1:],
    )
    return wild | ((rises > reached / 2) & (rates > 20 * beside)) | ((beside > 0) & (rates > 1000 * beside))


def _trailing_max(values: Array, count: int) -> Array:
    """The largest of each value and those before it, `count` in all."""
    largest = values.copy()
    for back in range(1, min(count, len(values))):
        np.maximum(largest[back:], values[:-back], out=largest[back:])
    return largest


def _around(values: Array | Mask, *, mean: bool = True) -> Array:
    """The mean, or the sum, of each value and the three on either side."""
    if not values.any():
        return np.zeros(len(values))
    sums, counts = (np.convolve(each, np.ones(7))[3:-3] for each in (values, np.ones(len(values))))
    return sums / counts if mean else sums


def _unwrapped(time: Times, value: Array) -> Array:
    """A counter that runs out of digits starts again from zero, and has counted on all the same."""
    added = np.zeros(len(value))
    for fall in (np.flatnonzero(np.diff(value) < 0) + 1).tolist():
        near = slice(max(0, fall - CHANGES), fall)
        fastest = (np.diff(value[near]) / np.diff(time[near])).max(initial=0.0)
        for size in (10.0 ** np.ceil(np.log10(max(value[fall - 1], 1.0))), 2.0**16, 2.0**32):
            rise = size - value[fall - 1] + value[fall]
            if value[fall - 1] < size and rise <= min(3 * fastest * (time[fall] - time[fall - 1]), size / 10):
                added[fall] = size
    return value + np.cumsum(added)


def _without_dropouts(value: Array) -> Mask:
    """Leaves out a register that is all ones, and zeros between two readings that fit together."""
    keep = ~np.isin(value, _ALL_ONES)
    rows = np.flatnonzero(keep)
    for first, last in true_runs(value[rows] == 0):
        if first > 0 and last + 1 < len(rows) and value[rows[last + 1]] >= value[rows[first - 1]]:
            # A small counter that is cleared and counts up again can pass its old total in one reading.
            keep[rows[first : last + 1]] = value[rows[last + 1]] > 2 * value[rows[first - 1]]
    return keep


def _without_garbage(value: Array) -> Mask:
    """Leaves out a short run of values that are all over the place, between two stretches that fit together."""
    keep, done = np.ones(len(value), dtype=bool), 0
    for fall in (np.flatnonzero(np.diff(value) < 0) + 1).tolist():
        for reach in (2, 8, 24, 48, 96) if fall >= done else ():
            near = slice(max(done - 1, fall - 1 - reach, 0), fall + reach + 1)
            part = value[near]
            between = (part >= part[0]) & (part <= part[-1])
            # What is left out must lie far from both ends, or one of those may be garbage itself.
            astray = np.minimum(np.abs(part - part[0]), np.abs(part - part[-1]))[~between]
            ends_hold = len(part) > 4 and between[[0, 1, -2, -1]].all() and len(astray)
            if ends_hold and np.all(np.diff(part[between]) >= 0) and astray.min() > part[-1] - part[0]:
                keep[near], done = between, near.stop
                break
    return keep


def _without_bursts(value: Array) -> Mask:
    """Leaves out readings that jump away from the total and later jump back to it, however many they are."""
    keep = np.ones(len(value), dtype=bool)
    rises = np.diff(value, prepend=np.nan)
    done = 0
    for fall in np.flatnonzero(rises < 0).tolist():
        if fall < done:
            continue
        level, size = value[fall - 1], -rises[fall]
        back = _first(value, fall, level)
        jumps_back = back is not None and value[back - 1] - value[fall] < size / 2 <= rises[back]
        low = back - fall if back is not None and jumps_back else None
        earlier = np.flatnonzero(keep[max(0, fall - _LONGEST_BURST) : fall]) + max(0, fall - _LONGEST_BURST)
        under = np.flatnonzero(value[earlier] <= value[fall])
        high = None
        if len(under) and value[earlier[under[-1] + 1]] - value[earlier[under[-1]]] >= size / 2:
            high = len(earlier) - 1 - int(under[-1])
        if low is not None and (high is None or low <= high):
            keep[fall:back], done = False, back or 0
        elif high is not None and value[fall] > 0:
            keep[earlier[-high] : fall] = False
    return keep


def _first(value: Array, start: int, level: float) -> int | None:
    """The first index from `start` on at which the total is back at `level`. Near ones are found quickly."""
    length = 64
    while start < len(value):
        if len(found := np.flatnonzero(value[start : start + length] >= level)):
            return start + int(found[0])
        start, length = start + length, 8 * length
    return None
