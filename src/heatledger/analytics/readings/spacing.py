"""For how long a reading stands, going by how often its tag really reports."""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from heatledger.analytics.readings.timeline import Timeline
from heatledger.series import DAY, HOUR, MINUTE, Series, Times, from_datetime, to_datetime
from heatledger.site import Site
from heatledger.site.site import FOREVER, SLOWEST_HELD

NEIGHBOURS = 5
"""How many gaps on each side of a reading show how often its tag reports."""
# In usual gaps. A message may be lost on its way, whereas a row that is missing from a file is a gap.
_LIVE_ALLOWANCE, _FILE_ALLOWANCE = 2.5, 1.5
_BY_EXCEPTION = HOUR
"""A historian leaves out what has not changed, so a file's other rows may be this far apart without a gap."""


def usual_gaps(time: Times, rows: NDArray[np.intp]) -> Times:
    """For the readings at `rows`: the median of the gaps before, or of those after if that is longer. 0 if alone."""
    gaps = np.diff(time)
    if len(gaps) < NEIGHBOURS or (gaps[0] == gaps[-1] and (gaps == gaps[0]).all()):
        return np.full(len(rows), np.sort(gaps)[(len(gaps) - 1) // 2] if len(gaps) else 0)
    last = len(gaps) - NEIGHBOURS
    sides = [np.clip(first, 0, last)[:, None] + np.arange(NEIGHBOURS) for first in (rows - NEIGHBOURS, rows)]
    near = np.sort(gaps[np.array(sides)], axis=2)
    medians, shortest = near[:, :, NEIGHBOURS // 2], near[:, :, 0].min(axis=0)
    even = np.where(near[:, :, 0] == near[:, :, -1], medians, 0).max(axis=0)
    # Rows that are written by the clock, with many missing, are still that far apart.
    on_clock = (near % shortest[:, None] == 0).all(axis=(0, 2)) & ((near == shortest[:, None]).sum(axis=(0, 2)) > 1)
    return np.where(on_clock, np.maximum(even, shortest), medians.max(axis=0))


def max_ages(site: Site, name: str, usual: Times) -> Times:
    """How long the tag may be silent after readings that come so many ms apart."""
    tag, least = site.tags[name], site.max_age(name)
    if tag.max_age is not None or least == FOREVER:
        return np.full(len(usual), least)
    follows = usual if tag.meter or tag.covers else np.where(usual <= SLOWEST_HELD, usual, 0)
    if tag.source:
        return np.maximum(least, (_LIVE_ALLOWANCE * follows).astype(np.int64))
    by_the_clock = (follows >= 10 * MINUTE) & (follows % (5 * MINUTE) == 0)
    return np.maximum(np.where(by_the_clock, least, _BY_EXCEPTION), (_FILE_ALLOWANCE * follows).astype(np.int64))


def latest_max_age(site: Site, name: str, time: Times) -> int:
    """How long the tag may be silent after the last of these readings."""
    time = time[-NEIGHBOURS - 1 :]
    return int(max_ages(site, name, usual_gaps(time, np.array([len(time) - 1])))[0])


def silences(site: Site, name: str, time: Times) -> tuple[NDArray[np.intp], Times, Times]:
    """The readings that no other follows in time, the last included, each with its usual gap and its maximum age."""
    gaps = np.append(np.diff(time), FOREVER + 1)
    rows = np.flatnonzero(gaps > site.max_age(name))
    usual = usual_gaps(time, rows)
    allowed = max_ages(site, name, usual)
    late = gaps[rows] > allowed
    return rows[late], usual[late], allowed[late]


def hold_ends(site: Site, name: str, time: Times, now: int | None) -> Times:
    """Until when each reading stands: to the next, if that comes within the maximum age.

    Otherwise a stated `max_age` is used in full. By default the reading stands for one usual gap, so that a silence
    adds nothing to a total. Only the last reading, while the next may still come, stands for the whole maximum age.
    """
    rows, usual, allowed = silences(site, name, time)
    lasts = allowed.copy()
    if site.tags[name].max_age is None and site.max_age(name) != FOREVER:
        lasts = np.where((usual > 0) & (usual <= SLOWEST_HELD), usual, allowed)
        if now is not None and now < time[-1] + allowed[-1]:
            lasts[-1] = allowed[-1]
    ends = np.append(time[1:], 0)
    ends[rows] = np.minimum(time[rows] + lasts, FOREVER)
    return ends


def covering(site: Site, name: str, series: Series, now: int | None) -> Timeline:
    """Rows that each stand for an interval, as an amount or as a mean."""
    tag, forward = site.tags[name], site.tags[name].covers == "following"
    # Mirrored in time, a row that covers the preceding interval covers the following one.
    time = series.time if forward else -series.time[::-1]
    rows, usual, allowed = silences(site, name, time)
    lengths = np.append(np.diff(time), 0)
    lengths[rows] = np.where(usual > 0, np.minimum(usual, allowed), min(site.max_age(name), 366 * DAY))
    for row in rows[(usual >= 28 * DAY - HOUR) & (usual <= 31 * DAY + HOUR) & (allowed >= usual)]:
        lengths[row] = _month(site, abs(int(time[row])), forward)
    lengths = np.minimum(lengths, np.append(np.diff(time), FOREVER))
    lengths = lengths if forward else lengths[::-1]
    starts = series.time if forward else series.time - lengths
    values, ends = series.value * (HOUR / lengths) if tag.is_amount else series.value, starts + lengths
    last = int(ends[-1])
    due = int(series.time[-1]) + latest_max_age(site, name, series.time)
    if now is None or not last < due or now >= due:
        return Timeline.of(starts, ends, values, span=lengths)
    starts, ends, values = np.append(starts, last), np.append(ends, due), np.append(values, values[-1])
    return replace(Timeline.of(starts, ends, values, np.append(lengths, lengths[-1])), provisional=last)


def _month(site: Site, moment: int, forward: bool) -> int:
    """The length of the calendar month that starts, or ends, on this date."""
    local = to_datetime(moment).astimezone(site.zone)
    first = local.replace(day=1)
    other = (first + timedelta(days=32 if forward else -1)).replace(day=1)
    return abs(from_datetime(local + (other - first)) - moment)
