"""Hours, days and months in the site's time zone. A row's time is the start of its period."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from heatledger.periods import combine
from heatledger.series import HOUR, Table, from_datetime, to_datetime
from heatledger.site import Site

Period = Literal["hour", "day", "month"]


def period_bounds(site: Site, period: Period, moment: int) -> tuple[int, int]:
    """The start and end of the hour, day or month that holds `moment`. With steps over an hour, an hour is a step."""
    if period == "hour":
        start = site.hour_start(moment)
        return start, start + max(HOUR, site.step)
    day = to_datetime(moment).astimezone(site.zone).date()
    first = day if period == "day" else day.replace(day=1)
    following = first + timedelta(days=1) if period == "day" else (first + timedelta(days=31)).replace(day=1)
    start, end = (from_datetime(datetime(d.year, d.month, d.day, tzinfo=site.zone)) for d in (first, following))
    return start, end


def roll_up(site: Site, asset: str, finer: Table, period: Literal["day", "month"]) -> Table:
    """Days from hours, or months from hours or days."""
    starts: list[int] = []
    row = 0
    while row < len(finer):
        start, end = period_bounds(site, period, int(finer.time[row]))
        starts.append(start)
        row = int(np.searchsorted(finer.time, end))
    return combine(site.outlines[asset].results, finer, np.array(starts, dtype=np.int64))
