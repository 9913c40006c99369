"""The one judgement of each reading: whether it is believed, and for what time it stands.

Models, trends, comparisons, prices and alerts all see a tag through its `Timeline`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from heatledger.analytics.readings.meters import stock_rate, total_rate
from heatledger.analytics.readings.sensors import sensor_faults
from heatledger.analytics.readings.spacing import (
    NEIGHBOURS,
    covering,
    hold_ends,
    latest_max_age,
    usual_gaps,
)
from heatledger.analytics.readings.timeline import Fault, Timeline
from heatledger.series import Series
from heatledger.site import Site
from heatledger.site.site import SLOWEST_HELD

__all__ = ["Fault", "Timeline", "extent", "timeline", "timelines"]


def timeline(site: Site, name: str, series: Series, now: int | None = None) -> Timeline:
    """With `now`, more readings may still come, and the last one is carried forward until it is too old."""
    tag = site.tags[name]
    if not len(series):
        return Timeline.empty()
    if tag.covers:
        return covering(site, name, series, now)
    if tag.meter:
        read = series.good().time
        due = int(read[-1]) + latest_max_age(site, name, read) if len(read) else 0
        rate = stock_rate if tag.meter == "falling" else total_rate
        return rate(series, due if now is not None and now < due else None)
    ends = hold_ends(site, name, series.time, now)
    values, faults = sensor_faults(site, name, series, ends)
    found = Timeline.of(series.time, ends, values)
    return replace(found, faults=faults) if faults else found


def timelines(
    site: Site, readings: Mapping[str, Series], now: int | None = None, tags: Iterable[str] | None = None
) -> dict[str, Timeline]:
    names = site.tags if tags is None else tags
    return {name: timeline(site, name, readings[name], now) for name in names if name in readings}


def extent(site: Site, name: str, series: Series) -> tuple[int, int]:
    """The time that these readings, one at least, describe. The last stands for one usual gap."""
    tag, first, last = site.tags[name], int(series.time[0]), int(series.time[-1])
    if tag.covers:
        found = covering(site, name, series, None)
        return int(found.time[0]), found.until
    if tag.meter:
        return first, max(last, first + 1)
    time = series.time[-NEIGHBOURS - 1 :]
    usual = int(usual_gaps(time, np.array([len(time) - 1]))[0])
    if tag.is_count or not 0 < usual <= SLOWEST_HELD:
        return first, last + 1 if len(series) > 1 or tag.is_count else site.step_start(last) + site.step
    return first, last + min(usual, latest_max_age(site, name, time))
