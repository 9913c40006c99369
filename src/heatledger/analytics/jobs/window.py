"""Computing one window of history from the store, and writing it back. Doing so twice changes nothing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from heatledger.analytics.engine import Engine, needed_tags
from heatledger.analytics.grid import Span
from heatledger.analytics.jobs.inputs import StoredReadings
from heatledger.analytics.readings.meters import LONGEST_GAP
from heatledger.analytics.totals import period_bounds, roll_up
from heatledger.records import Event
from heatledger.series import DAY, HOUR, Table
from heatledger.site import Site
from heatledger.store.interface import Level, Store

READINGS_AT_ONCE = 3_000_000
LONG_SILENCE = 31 * DAY


@dataclass(frozen=True)
class Window:
    assets: tuple[str, ...]
    span: Span
    """The steps to compute."""
    steps: Span | None
    """Those of them whose results are to be written."""
    totals: bool
    """Write the hours too. The span then holds whole hours, or all that there is of the first and the last."""
    may_be_silent: bool = False
    """It is part of a long range, which may cross years in which the plant sent nothing."""
    now: int | None = None
    """A tag's last reading is carried forward if, at this time, its next may still come."""


def compute_window(
    site: Site, store: Store, window: Window, events: Sequence[Event], stored: StoredReadings | None = None
) -> bool:
    """False when there was nothing to compute."""
    start, end = window.span
    tags = needed_tags(site, window.assets)
    count = store.count_readings(tags, start, end)
    # InfluxDB is slow to find a last reading, so it is asked only when the window itself may hold none.
    measured = count and not any(site.tags[name].is_count for name in tags)
    if window.may_be_silent and not measured and _is_silent(site, store, start, end):
        return False
    stored = stored or StoredReadings(site, store)
    steps: dict[str, list[Table]] = {asset: [] for asset in window.assets}
    hours: dict[str, list[Table]] = {asset: [] for asset in window.assets}
    # A reading every second is sixty times the memory of one a minute, so dense readings are taken in pieces.
    hour = max(HOUR, site.step)
    length = -((site.hour_start(start) - end) // hour // (1 + count // READINGS_AT_ONCE)) * hour
    for edge in range(site.hour_start(start), end, length):
        first, last = max(edge, start), min(edge + length, end)
        engine = Engine(site, stored.read(tags, first, last), assets=window.assets, events=events, now=window.now)
        for evaluation in engine.evaluations(first, last):
            for asset, outcome in evaluation.assets.items():
                steps[asset] += [] if window.steps is None else [outcome.results]
                hours[asset] += [outcome.hourly()] if window.totals else []
    if window.steps is not None:
        store.write_results("step", {site.store_key(a): Table.concat(t) for a, t in steps.items()}, *window.steps)
    if window.totals:
        tables = {site.store_key(asset): Table.concat(parts) for asset, parts in hours.items()}
        store.write_results("hour", tables, *whole_hours(site, start, end))
    return True


def roll_up_window(site: Site, store: Store, window: Window) -> None:
    """Brings the days and months that a window touches into line with the stored hours."""
    keys = [site.store_key(asset) for asset in window.assets]
    start, end = whole_hours(site, *window.span)
    stages: tuple[tuple[Level, Literal["day", "month"]], ...] = (("hour", "day"), ("day", "month"))
    for finer, period in stages:
        start, end = period_bounds(site, period, start)[0], period_bounds(site, period, end - 1)[1]
        rows = store.read_results(finer, keys, start, end)
        store.write_results(period, {k: roll_up(site, k[1], rows.get(k, Table()), period) for k in keys}, start, end)


def whole_hours(site: Site, start: int, end: int) -> Span:
    first = site.hour_start(start)
    return first, site.hour_start(end - 1) + max(HOUR, site.step)


def measured_tags(site: Site) -> list[str]:
    """The tags whose readings show that the plant was being watched. A count may go back decades further."""
    return [name for name, tag in site.tags.items() if not tag.is_count]


def _is_silent(site: Site, store: Store, start: int, end: int) -> bool:
    tags = measured_tags(site)
    latest = store.last_readings(tags, end)
    spans = {tag: LONGEST_GAP if site.tags[tag].meter or site.tags[tag].covers else LONG_SILENCE for tag in latest}
    if any(series.time[0] + max(site.max_age(tag), spans[tag]) >= start for tag, series in latest.items()):
        return False
    return bool(latest)
