"""One point for each day or week, so that a busy sensor does not count as more evidence than it is."""

import numpy as np

from heatledger import periods
from heatledger.assets.declarations import Result
from heatledger.periods import Firsts, Parts
from heatledger.physics.arrays import Mask
from heatledger.series import DAY, HOUR, Series, Table

MOST_OF_A_DAY = 20.5  # hours; a period that must be longer waits for a slow meter
_FEWEST_HOURS = 4.0


def balance_periods(hourly: Table, result: Result) -> tuple[Firsts, Parts, Mask]:
    """A ratio's totals for each day, or for each interval of a slower meter, and which of them are sound."""
    parts = periods.parts_of(hourly, result.name, result)
    weight = parts.hours if parts.weight is None else parts.weight
    if parts.sum is None or parts.span is None:
        # Hours that release 0.1.0 stored have no totals of their own.
        parts = Parts(parts.value, parts.hours, weight, parts.value * weight, 0 * parts.hours)
    assert parts.sum is not None and parts.span is not None
    days = (hourly.time - hourly.time[0]) // DAY
    starts = np.append(True, days[1:] != days[:-1])
    if np.sum(parts.span > MOST_OF_A_DAY) > np.sum(parts.span <= MOST_OF_A_DAY):
        # The slow meter's rate is the same in every hour between two of its readings.
        changes = min((~np.isclose(each[1:], each[:-1], rtol=1e-7) for each in (weight, parts.sum)), key=np.sum)
        if changes.sum() * 12 * HOUR < hourly.time[-1] - hourly.time[0] and changes.any():
            firsts = np.flatnonzero(np.append(True, changes & ~np.append(False, changes[:-1])))
            lengths = np.diff(hourly.time[firsts], append=hourly.time[-1]) / HOUR
            totals = parts.over(firsts)
            return firsts, totals, totals.hours >= 0.9 * np.maximum(lengths, MOST_OF_A_DAY)
        # A counter that is too coarse for one day is added up over several.
        days //= int(np.ceil(np.median(parts.span[parts.span > 0]) / 24))
        starts = np.append(True, days[1:] != days[:-1])
    firsts = np.flatnonzero(starts)
    totals = parts.over(firsts)
    assert totals.span is not None
    usual = np.median(totals.hours[totals.hours > 0]) if np.any(totals.hours > 0) else np.inf
    whole = (totals.span <= MOST_OF_A_DAY) & (totals.hours >= max(_FEWEST_HOURS, 0.7 * usual))
    return firsts, totals, whole | (totals.hours >= np.maximum(0.7 * totals.span, 0.7 * usual))


def aggregate(series: Series, period: int = DAY, quantile: float = 0.5) -> Series:
    """A quantile of each period's values, at the mean time of its readings.

    A period with under a quarter of the usual number of readings is left out.
    """
    if not len(series):
        return series
    # Counted from the first reading, so that a period holds whole nights and shifts wherever the plant is.
    group = (series.time - series.time[0]) // period
    _, first, counts = np.unique(group, return_index=True, return_counts=True)
    ranked = series.value[np.lexsort((series.value, group))]
    position = first + quantile * (counts - 1)
    below, above = ranked[np.floor(position).astype(int)], ranked[np.ceil(position).astype(int)]
    time = series.time[0] + np.add.reduceat(series.time - series.time[0], first) // counts
    enough = counts >= np.median(counts) / 4
    return Series(time[enough], (below + (above - below) * (position % 1))[enough])
