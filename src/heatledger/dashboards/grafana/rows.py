"""Copies into the store what Grafana shows beside the results, since it cannot read the service's own state."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from heatledger import series
from heatledger.dashboards import wording
from heatledger.dashboards.display import Display
from heatledger.dashboards.grafana.names import asset_uid, board_uid
from heatledger.dashboards.panels import yearly_results
from heatledger.dashboards.periods import year_figures
from heatledger.dashboards.present import Present, stored_findings
from heatledger.records import Finding
from heatledger.series import DAY, HOUR, YEAR
from heatledger.site import Site
from heatledger.store.alerts import AlertDesk
from heatledger.store.folder import DataFolder
from heatledger.store.interface import Row
from heatledger.units.results import unit_labelled

_ASSET = ("Asset", "dashboard")
COLUMNS = {
    "alert": (*_ASSET, "Severity", "Alert", "Since", "Handling", "Detail", "Check"),
    "alert_event": (*_ASSET, "Severity", "Alert", "Event", "By", "Rule"),
    "action": (*_ASSET, "When", "Action", "Due", "Costs a year", "Payback", "Why"),
    "finding": (*_ASSET, "Method", "Verdict", "Now", "Limit date", "80 % range", "Cheapest date", "Summary"),
    "asset_status": (*_ASSET, "Kind", "Area", "State", "Main results"),
    "year_figure": (*_ASSET, "Figure", "Year", "Value", "Days known"),
    "health": ("Part", "Kind", "State", "Since", "Detail"),
    "tag_status": ("Tag", "State", "Last good reading", "At", "Title"),
}
"""The measurements that hold a table, with their fields. The fields are text, in the site's units and time zone."""

_FORECAST_SPACING = 28 * DAY
_FORECAST_REACH = 3 * YEAR
_FIRST_HISTORY = 30 * DAY


class RowsJob:
    """Run it about once a minute. It writes only the tables that have changed."""

    def __init__(self, site: Site, data: DataFolder, desk: AlertDesk, clock: Callable[[], int] = series.now) -> None:
        self._site, self._data, self._desk, self._clock = site, data, desk, clock
        self._show = Display(site)
        self._written: dict[str, list[Row]] = {}
        self._judged: list[Finding] | None = None
        self._history_from: int | None = None
        self._years_at: int | None = None

    def run(self) -> None:
        now = self._clock()
        present, show = Present(self._site, self._data, self._desk, now), self._show
        summary = {
            "alerts": len(present.live_alerts),
            "unacknowledged": present.unacknowledged,
            "degradation_per_year": present.degradation_cost,
            "troubled_tags": sum(state != "good" for _, state in present.tags_by_state),
        }
        self._data.store.write_rows("summary", [Row(now, {}, summary)])
        self._table("alert", self._alerts(present))
        self._alert_history(now)
        self._table("action", self._actions(present))
        if present.findings != self._judged:
            self._findings()
            self._judged = present.findings
        self._table("asset_status", self._assets(present))
        self._table(
            "health", ((h.name, h.kind, wording.HEALTH[h.ok], show.time(h.since), h.detail) for h in present.health)
        )
        self._table("tag_status", self._tags(present))
        self._replace("maintenance", list(self._maintenance()))
        if self._years_at is None or now - self._years_at >= HOUR or not self._written["year_figure"]:
            self._table("year_figure", self._years())
            self._years_at = now

    def _replace(self, name: str, rows: list[Row]) -> None:
        if self._written.get(name) != rows:
            self._data.store.write_rows(name, rows, replace=True)
            self._written[name] = rows

    def _table(self, name: str, lines: Iterable[Sequence[str]], keys: Sequence[str] = ()) -> None:
        """Lines keep their order by being a millisecond apart from the start of the day, and so overwrite in place."""
        day = self._clock() // DAY * DAY
        columns = (*COLUMNS[name], *keys)
        self._replace(name, [Row(day + at, {}, dict(zip(columns, line, strict=True))) for at, line in enumerate(lines)])

    def _asset(self, asset: str | None) -> tuple[str, str]:
        if asset not in self._site.assets or asset is None:
            return "Data and service", board_uid(self._site, "data")
        return self._site.title(asset), asset_uid(self._site, asset)

    def _alerts(self, present: Present) -> Iterator[Sequence[str]]:
        for alert in present.alerts:
            title, dashboard = self._asset(alert.asset)
            state, since = present.alert_state(alert), self._show.time(alert.since)
            yield (
                alert.subject or title,
                dashboard,
                alert.severity,
                alert.title,
                since,
                state,
                alert.detail,
                alert.check,
            )

    def _alert_history(self, now: int) -> None:
        events = self._desk.history(self._history_from or now - _FIRST_HISTORY, now + 1)
        rows = []
        for event in events:
            line = (*self._asset(event.asset), event.severity, event.title, event.what, event.by, event.name)
            fields = dict(zip(COLUMNS["alert_event"], line, strict=True))
            rows.append(Row(event.time, {"alert": event.name, "what": event.what}, fields))
        self._data.store.write_rows("alert_event", rows)
        # An event is timed by its step, which may lie a little before the moment that it is recorded.
        self._history_from = now - HOUR - 2 * self._site.step

    def _actions(self, present: Present) -> Iterator[Sequence[str]]:
        show = self._show
        for action in present.actions:
            when, payback = wording.URGENCIES[action.urgency], show.years(action.payback_years)
            cost = show.money(action.cost_per_year)
            yield *self._asset(action.asset), when, action.title, show.date(action.due), cost, payback, action.why

    def _findings(self) -> None:
        show, findings = self._show, wording.by_urgency(stored_findings(self._site, self._data))
        lines = [
            (
                *self._asset(finding.asset),
                wording.METHODS.get(finding.method, finding.method),
                wording.verdict(finding),
                show.quantity(unit_labelled(finding.unit), finding.now),
                "Reached" if wording.is_past_limit(finding) else show.date(finding.limit_date),
                wording.limit_range(show, finding),
                show.month(finding.economic_date),
                finding.summary,
                finding.asset,
                finding.method,
            )
            for finding in findings
        ]
        self._table("finding", lines, keys=("asset", "method"))
        self._replace("forecast", [row for finding in findings for row in self._forecast(finding)])

    def _forecast(self, finding: Finding) -> Iterator[Row]:
        unit, system = unit_labelled(finding.unit), self._site.settings.units
        name = ", ".join(filter(None, (f"{finding.asset}: {finding.quantity}", self._show.label(unit))))
        points: dict[int, dict[str, float | None]] = {time: {"Measured": value} for time, value in finding.history}
        if finding.fan:
            times, *edges = np.array(finding.fan).T
            # InfluxDB keeps a shard for each week that has a point, so forecasts share a few fixed dates.
            first, last = int(times[0]), min(int(times[-1]), finding.as_of + _FORECAST_REACH)
            for time in (first, *range(first - first % _FORECAST_SPACING + _FORECAST_SPACING, last, _FORECAST_SPACING)):
                values = (float(np.interp(time, times, edge)) for edge in edges)
                points.setdefault(time, {}).update(zip(("Low", "Forecast", "High"), values, strict=True))
        for time, fields in points.items():
            known = {key: value for key, value in {**fields, "Limit": finding.limit}.items() if value is not None}
            shown = {key: unit.shown(value, system) for key, value in known.items()}
            yield Row(time, {"finding": name, "method": finding.method}, shown)

    def _assets(self, present: Present) -> Iterator[Sequence[str]]:
        for name, asset in self._site.assets.items():
            results = self._site.outlines[name].headlines[:3]
            main = " · ".join(f"{r.title} {self._show.result(r.name, present.value(name, r.name))}" for r in results)
            yield *self._asset(name), asset.kind, asset.area or "", present.asset_state(name), main

    def _tags(self, present: Present) -> Iterator[Sequence[str]]:
        for name, state in present.tags_by_state:
            status = present.tags[name]
            reading = self._show.reading(name, status.value)
            yield name, state, reading, self._show.time(status.time), self._site.tags[name].title or ""

    def _maintenance(self) -> Iterator[Row]:
        for event in self._data.log.events():
            # Grafana shows an annotation as HTML.
            title = html.escape(f"{self._site.title(event.asset)}: {wording.WORK[event.kind]}")
            text = html.escape(" ".join(filter(None, (wording.event_details(self._show, event), event.note))))
            yield Row(event.time, {"asset": event.asset, "entry": str(event.id)}, {"title": title, "text": text})

    def _years(self) -> Iterator[Sequence[str]]:
        for figure in year_figures(self._site, self._data.store, yearly_results(self._site)):
            value = self._show.result(figure.name, figure.value)
            yield *self._asset(figure.asset), figure.title, str(figure.year), value, f"{figure.hours / 24:.0f}"
