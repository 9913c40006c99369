"""Which readings around a time decide how a tag is judged there."""

import numpy as np

from heatledger.analytics.readings.meters import CHANGES, STOCK_READINGS
from heatledger.analytics.readings.sensors import EARLIER, MIN_DURATION, MIN_REPEATS, at_rest, can_stick
from heatledger.analytics.readings.spacing import NEIGHBOURS
from heatledger.analytics.readings.timeline import RATE_SPAN
from heatledger.series import Series
from heatledger.site import Site
from heatledger.site.site import FOREVER

MARGIN = MIN_DURATION + RATE_SPAN
"""The time on each side whose readings are always looked at."""

_KEPT_OF_A_RUN = 2 * STOCK_READINGS


def first_needed(site: Site, name: str, series: Series, moment: int) -> int | None:
    """The time of the earliest reading that bears on the tag from `moment` on. None if it lies before the series."""
    tag = site.tags[name]
    at = int(series.time.searchsorted(moment - (MARGIN if tag.meter else RATE_SPAN), side="right")) - 1
    if tag.is_count and site.max_age(name) == FOREVER:
        return int(series.time[at]) if at >= 0 else None
    if at < 2 * NEIGHBOURS:
        return None
    needed = int(series.time[at - 2 * NEIGHBOURS])
    if not (tag.meter or can_stick(site, name)):
        return needed
    good = Series(series.time[: at + 1], series.value[: at + 1]).good()
    changes = np.flatnonzero(good.value[1:] != good.value[:-1]) + 1
    if tag.meter:
        first = changes[-2 * CHANGES] - 1 if len(changes) >= 2 * CHANGES else -1
        first = min(first, len(good) - 2 * STOCK_READINGS) if tag.meter == "falling" else first
    elif len(good) and at_rest(tag, good.value[-1:])[0]:
        first = len(good) - EARLIER
    else:
        first = changes[-1] - EARLIER if len(changes) else -1
    return min(needed, int(good.time[first])) if first >= 0 else None


def last_needed(site: Site, name: str, series: Series, moment: int) -> int | None:
    """The time of the latest reading that bears on the tag before `moment`. None if it lies after the series."""
    tag = site.tags[name]
    if site.max_age(name) == FOREVER and not (tag.meter or tag.covers):
        return moment
    at = int(series.time.searchsorted(moment))
    if tag.meter:
        good = Series(series.time[at:], series.value[at:]).good()
        changes = np.flatnonzero(good.value[1:] != good.value[:-1]) + 1
        return int(good.time[changes[CHANGES]]) if len(changes) > CHANGES else None
    at += MIN_REPEATS
    return max(int(series.time[at]), moment + MIN_DURATION) if at < len(series) else None


def trimmed(site: Site, name: str, series: Series, moment: int) -> Series:
    """Without the readings that have no bearing from `moment` on, the middle of a long run of one value included."""
    if (needed := first_needed(site, name, series, moment)) is not None:
        series = series.between(needed, FOREVER)
    old = int(series.time.searchsorted(moment - MARGIN))
    if old < 4 * _KEPT_OF_A_RUN:
        return series
    values = series.value[:old]
    firsts = np.flatnonzero(np.append(True, (values[1:] != values[:-1]) & ~(np.isnan(values[1:] + values[:-1]))))
    firsts = np.union1d(firsts, np.flatnonzero(np.diff(np.isnan(values))) + 1)
    lengths = np.diff(firsts, append=old)
    position = np.arange(old) - np.repeat(firsts, lengths)
    keep = np.ones(len(series), dtype=bool)
    keep[:old] = (position < _KEPT_OF_A_RUN) | (position >= np.repeat(lengths, lengths) - _KEPT_OF_A_RUN)
    return Series(series.time[keep], series.value[keep])
