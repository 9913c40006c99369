"""One HTML file on a period: balance, efficiency, actions, forecasts and coverage. It has no scripts or links."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Protocol

import numpy as np
from markupsafe import Markup

from heatledger.assets.declarations import Result
from heatledger.dashboards.balance import Lookup, balance_of, circuits, heat_results
from heatledger.dashboards.display import Display
from heatledger.dashboards.panels import MOST_CHARTS, efficiency_results
from heatledger.dashboards.periods import column_sum, hours_known, total_over
from heatledger.dashboards.present import stored_actions, stored_findings
from heatledger.dashboards.templating import STATIC, render
from heatledger.dashboards.wording import by_urgency
from heatledger.periods import overall
from heatledger.records import Action, Finding
from heatledger.series import DAY, HOUR, Table, from_datetime, to_datetime
from heatledger.site import Site
from heatledger.store.folder import DataFolder
from heatledger.store.interface import Level

_MOST_ROWS = 15
_LONGEST_BY_HOUR = 62 * DAY


class ChangeAtEqualLoad(Protocol):
    @property
    def change(self) -> float | None: ...


ComparePeriods = Callable[[Table, str, tuple[int, int], tuple[int, int]], ChangeAtEqualLoad]
"""Given an asset's totals, a result and two periods."""


@dataclass(frozen=True)
class ReportData:
    """`totals` holds each asset's hourly or daily totals. Rows from before `start` stand for the previous period."""

    start: int
    end: int
    totals: Mapping[str, Table]
    findings: Sequence[Finding] = ()
    actions: Sequence[Action] = ()
    tag_coverage: Mapping[str, float] = field(default_factory=dict)
    """For each tag, the share of the period's steps at which it was known."""
    design_point: bool = False
    """The totals come from the site's constants, and their times mean nothing."""


@dataclass(frozen=True)
class Comparison:
    """An efficiency in two periods, each with the mean load that it was reached at."""

    asset: str
    result: Result
    before: float | None
    after: float | None
    load: str
    load_before: float | None
    load_after: float | None
    change_at_equal_load: float | None


@dataclass(frozen=True)
class Coverage:
    asset: str
    known_pct: float
    stopped_pct: float
    running_hours: float | None


class _Period:
    """What the template asks of the totals."""

    def __init__(self, site: Site, data: ReportData, compare: ComparePeriods | None) -> None:
        self.site, self.data, self._compare = site, data, compare
        # A row is timed by its start, so the hour that holds the period's start belongs to the period.
        self.start = site.hour_start(data.start)
        self.end = site.hour_start(data.end - 1) + max(HOUR, site.step)
        length = self.end - self.start
        if any(len(table.between(self.start - length, self.start)) for table in data.totals.values()):
            self.compared = (self.start - length, self.start), (self.start, self.end)
        else:
            middle = site.hour_start(self.start + length // 2)
            self.compared = (self.start, middle), (middle, self.end)

    def rows(self, asset: str, period: tuple[int, int] | None = None) -> Table:
        return self.data.totals.get(asset, Table()).between(*period or (self.start, self.end))

    def mean(self, asset: str, name: str, period: tuple[int, int] | None = None) -> float | None:
        result = self.site.outlines[asset].results.get(name)
        return overall(self.rows(asset, period), result) if result else None

    def over_common_time(self, circuit: str) -> Lookup:
        """Means over the time for which the circuit's whole balance is known, so that what goes in comes out."""
        own = self.rows(circuit)
        hours = np.nan_to_num(own.column("unaccounted_kw_hours"))
        if not hours.any():
            return self.mean
        whole = hours >= 0.999 * np.fmax(own.column("supplied_kw_hours"), own.column("lost_kw_hours"))
        weights = hours * whole if (hours * whole).any() else hours

        def mean(asset: str, name: str) -> float | None:
            if (asset, name) == (circuit, "unaccounted_kw"):
                supplied, used, lost = (mean(circuit, f"{part}_kw") or 0.0 for part in ("supplied", "used", "lost"))
                return supplied - used - lost
            rows = self.rows(asset)
            _, mine, circuits_own = np.intersect1d(rows.time, own.time, return_indices=True)
            values, counts = rows.column(name)[mine], weights[circuits_own]
            known = ~np.isnan(values) & (counts > 0)
            return float(np.average(values[known], weights=counts[known])) if known.any() else None

        return mean

    def total(self, asset: str, name: str) -> float | None:
        return total_over(self.rows(asset), name)

    def known_pct(self, asset: str, name: str) -> float:
        return self._share(hours_known(self.rows(asset), name))

    def _share(self, hours: float) -> float:
        return min(100.0, round(100 * hours * HOUR / max(1, self.data.end - self.data.start), 1))

    def losses(self) -> list[tuple[str, str]]:
        """The assets that lost most, each with the name of its loss."""
        named = [(asset, parts["lost"]) for asset, parts in heat_results(self.site).items() if "lost" in parts]
        known = [(total, pair) for pair in named if (total := self.total(*pair)) is not None]
        return [pair for _, pair in sorted(known, reverse=True)[:_MOST_ROWS]]

    def boilers(self) -> list[str]:
        """Those whose fuel is known, the largest users first."""
        known = [(total, asset) for asset in self.site.assets if (total := self.total(asset, "fuel_input_kw"))]
        return [asset for _, asset in sorted(known, reverse=True)[:_MOST_ROWS]]

    def comparisons(self) -> list[Comparison]:
        found = []
        for asset, results in efficiency_results(self.site).items():
            for result in results:
                load = "load_pct" if "load_pct" in self.site.outlines[asset].results else result.weight or ""
                before, after = (self.mean(asset, result.name, period) for period in self.compared)
                load_before, load_after = (self._running_load(asset, result, load, each) for each in self.compared)
                totals = self.data.totals.get(asset, Table())
                change = self._compare(totals, result.name, *self.compared).change if self._compare else None
                found.append(Comparison(asset, result, before, after, load, load_before, load_after, change))
        return found

    def _running_load(self, asset: str, efficiency: Result, load: str, period: tuple[int, int]) -> float | None:
        rows, result = self.rows(asset, period), self.site.outlines[asset].results.get(load)
        ran = (rows.column(f"{efficiency.name}_hours") > 0) & ~np.isnan(rows.column(efficiency.name))
        return overall(rows.rows(ran), result) if result else None

    def coverage(self) -> list[Coverage]:
        """Of the first headline result of each asset that rests on readings."""
        found = []
        for asset, outline in self.site.outlines.items():
            if outline.tags and outline.results:
                first = next(iter(outline.results))
                stopped = column_sum(self.rows(asset), "stopped_hours") or 0.0
                ran = column_sum(self.rows(asset), "running_hours")
                found.append(Coverage(asset, self.known_pct(asset, first), self._share(stopped), ran))
        return sorted(found, key=lambda each: each.known_pct)


def _day_start(site: Site, moment: int) -> int:
    return from_datetime(to_datetime(moment).astimezone(site.zone).replace(hour=0, minute=0, second=0, microsecond=0))


def render_report(site: Site, data: ReportData, compare: ComparePeriods | None = None) -> str:
    show, period = Display(site, site.settings.language), _Period(site, data, compare)
    findings = [finding for finding in data.findings if finding.asset in site.assets]
    return render(
        "report.html",
        show,
        data=data,
        period=period,
        findings=by_urgency(findings),
        actions=[action for action in data.actions if action.asset in site.assets],
        balances=[balance_of(show, circuit, period.over_common_time(circuit)) for circuit in circuits(site)],
        most_fans=MOST_CHARTS,
        style=Markup(_style()),
        policy=report_policy(),
    )


def stored_report(site: Site, data: DataFolder, start: int, end: int, compare: ComparePeriods | None = None) -> str:
    """The report on a period from the store, with the findings and actions as they stand now.

    A period of over two months is read from the daily totals, and so moves back to whole days.
    """
    level: Level = "hour" if end - start <= _LONGEST_BY_HOUR else "day"
    if level == "day":
        start, end = (_day_start(site, moment) for moment in (start, end))
    keys = {site.store_key(asset): asset for asset in site.assets}
    stored = data.store.read_results(level, keys, 2 * start - end - DAY, end)
    totals = {keys[key]: table for key, table in stored.items()}
    report = ReportData(start, end, totals, stored_findings(site, data), stored_actions(site, data))
    return render_report(site, report, compare)


@cache
def _style() -> str:
    return "".join((STATIC / name).read_text(encoding="utf-8") for name in ("base.css", "report.css"))


def report_policy() -> str:
    """A content security policy that allows the report's own style sheet and nothing else."""
    digest = base64.b64encode(hashlib.sha256(_style().encode()).digest()).decode()
    return f"default-src 'none'; style-src 'sha256-{digest}'; img-src data:; base-uri 'none'; form-action 'none'"
