"""An asset's figures over a whole period, from the totals of its hours, days or months."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from heatledger.assets.declarations import Result
from heatledger.periods import overall
from heatledger.series import Table, from_datetime, to_datetime
from heatledger.site import Site
from heatledger.store.interface import BEGINNING, END, Store
from heatledger.units import total_name


def column_sum(totals: Table, name: str) -> float | None:
    values = totals.column(name)
    return None if np.isnan(values).all() else float(np.nansum(values))


def hours_known(totals: Table, result: str) -> float:
    return column_sum(totals, f"{result}_hours") or 0.0


def total_over(totals: Table, result: str) -> float | None:
    """What a rate added up to while it was known."""
    total = total_name(result)
    return column_sum(totals, total[0]) if total else None


@dataclass(frozen=True)
class YearFigure:
    """A rate's total for a year, or the mean of any other result. `name` ends in the unit of `value`."""

    asset: str
    title: str
    name: str
    start: int
    year: int
    value: float
    hours: float


def year_figures(site: Site, store: Store, wanted: dict[str, list[Result]]) -> list[YearFigure]:
    """These assets' results for each calendar year that has any."""
    figures = []
    stored = store.read_results("month", [site.store_key(asset) for asset in wanted], BEGINNING, END)
    for asset, results in wanted.items():
        months = stored.get(site.store_key(asset), Table())
        years = np.array([to_datetime(start).astimezone(site.zone).year for start in months.time.tolist()])
        for result in results:
            total = total_name(result.name)
            for year in np.unique(years).tolist():
                its = months.rows(years == year)
                value = total_over(its, result.name) if total else overall(its, result)
                if value is not None:
                    start = from_datetime(datetime(year, 1, 1, tzinfo=site.zone))
                    name, hours = total[0] if total else result.name, hours_known(its, result.name)
                    figures.append(YearFigure(asset, result.title, name, start, year, value, hours))
    return figures
