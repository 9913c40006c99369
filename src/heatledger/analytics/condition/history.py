"""All that is known of one asset, as each method is handed it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from heatledger.periods import HOURS, RUNNING_HOURS, STOPPED_HOURS, overall
from heatledger.physics.arrays import Array, Mask
from heatledger.records import Event, Finding
from heatledger.series import DAY, HOUR, YEAR, Series, Table
from heatledger.site import Site
from heatledger.site.models import build_models, compute, compute_priced, needed_assets


@dataclass(frozen=True)
class History:
    site: Site
    asset: str
    hourly: Table
    readings: Mapping[str, Series]
    events: Sequence[Event]
    """Its own log entries, oldest first."""
    as_of: int

    def finding(self, method: str, **fields: Any) -> Finding:
        return Finding(asset=self.asset, method=method, as_of=self.as_of, **fields)

    def day(self, moment: int) -> str:
        return self.site.local_date(moment)

    def in_service(self) -> Mask:
        """The rows in which it was neither stopped nor in a logged outage, but for a passing moment."""
        return ~(self.hourly.column(STOPPED_HOURS) > 0.1 * max(HOUR, self.site.step) / HOUR)

    def share_running(self, running: Mask, known: Mask) -> float:
        """Of the last year's hours for which it is known whether it ran."""
        known = (known | ~self.in_service()) & (self.hourly.time > self.as_of - YEAR)
        return float(running[known].mean()) if known.any() else 1.0

    def usual_running(self, rate: str) -> tuple[float, float]:
        """Over the last year: the mean of a rate while the asset ran, and the share of the time for which it ran."""
        year = self.hourly.between(self.as_of - YEAR, self.as_of + 1)
        known = np.nan_to_num(year.column(rate + HOURS))
        ran = float(np.sum(np.maximum(known - np.nan_to_num(year.column(STOPPED_HOURS)), 0.0)))
        return (float(np.nansum(year.column(rate) * known)) / ran, ran / float(known.sum())) if ran else (np.nan, 1.0)

    def hours_per_year(self, share_running: float) -> tuple[float, str]:
        """The running hours behind a yearly cost, and a sentence on where they come from."""
        if stated := self.site.assets[self.asset].hours_per_year:
            return stated / 3600, f"The yearly cost is for the stated {stated / 3600:,.0f} running hours."
        hours, time = share_running * YEAR / HOUR, self.hourly.time[self.hourly.column(RUNNING_HOURS) > 0]
        said = f"The yearly cost is for {hours:,.0f} running hours"
        if len(time) and (days := (time[-1] - time[0] + HOUR) / DAY) < 330:
            return hours, f"{said}, as if these {days:.0f} days went on all year; if not, set `hours_per_year`."
        return hours, f"{said}."

    def still_matters(self, ended: int, share: float) -> bool:
        """Whether a fault that is over belongs on the list: it ended this month, or took this share of the time."""
        return self.as_of - ended < 30 * DAY or (share >= 0.1 and self.as_of - ended < YEAR)

    def latest(self, column: str) -> float | None:
        """The median of a column's last thousand known rows."""
        values = self.hourly.column(column)
        values = values[~np.isnan(values)][-1000:]
        return float(np.median(values)) if len(values) else None

    def price(self, result: str) -> float | None:
        """A price of its heat as lately computed, or from the site's constants where there are only log entries."""
        if (declared := self.site.outlines[self.asset].results.get(result)) is None:
            return None
        known = np.flatnonzero(self.hourly.column(result + "_hours") > 0)
        if (value := overall(self.hourly.rows(known[-1000:]), declared)) is not None:
            return value
        models = build_models(self.site, needed_assets(self.site, [self.asset]), {}, 1)
        value = float(compute_priced(self.site, models, [self.asset])[self.asset].results[result][0])
        return None if np.isnan(value) else value

    def usual_inputs(self, table: Table, size: int) -> dict[str, Array]:
        """Each input's median over the table, `size` times."""
        design = self.site.assets[self.asset]
        columns = {path: table.column(path) for path in (*design.signals, *design.open_inputs)}
        known = {path: values[~np.isnan(values)] for path, values in columns.items()}
        return {path: np.full(size, np.median(values)) for path, values in known.items() if len(values)}

    def results(self, inputs: Mapping[str, Array], *names: str) -> list[Array]:
        """What the asset's own model makes of these inputs. Other inputs are its constants, or unknown."""
        size = len(next(iter(inputs.values())))
        model = build_models(self.site, [self.asset], {}, size, given={self.asset: inputs})[self.asset]
        found = compute(model, [name for name in names if name in model.declared]).results
        return [found.get(name, np.full(size, np.nan)) for name in names]
