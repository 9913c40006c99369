"""Two periods compared at equal load, so that a busier month does not pass for a better or a worse one."""

from dataclasses import dataclass

import numpy as np

from heatledger import periods
from heatledger.analytics.condition.aggregate import MOST_OF_A_DAY, balance_periods
from heatledger.analytics.condition.filter import running
from heatledger.analytics.condition.judge import EIGHTY_PERCENT
from heatledger.assets.declarations import Result
from heatledger.physics.arrays import Array
from heatledger.series import DAY, Table, Times

LOADS = ("heat_output_kw", "duty_kw", "demand_kw", "load_pct", "fuel_input_kw", "flow", "fluid_temperature")
FEWEST_DAYS = 3


@dataclass(frozen=True)
class Comparison:
    """Figures are in the result's unit, and None when the periods cannot be compared; `reason` then says why."""

    result: str
    load: str | None
    first: float | None = None
    second: float | None = None
    """Each period's mean over the same mix of loads."""
    margin: float | None = None
    """The ± of the change, as an 80 % range."""
    plain_change: float | None = None
    """The change in the mean while running, whatever the load."""
    overlap: float = 0.0
    """The share of running hours that lie in the range of load which both periods have seen."""
    reason: str = ""

    @property
    def change(self) -> float | None:
        return None if self.first is None or self.second is None else self.second - self.first


def compare_periods(hourly: Table, result: str, first: tuple[int, int], second: tuple[int, int]) -> Comparison:
    """Compare a result between two periods, each a start and an end. The load is the first known of `LOADS`."""
    load = next((name for name in LOADS if name != result and np.any(hourly.column(name) > 0)), None)
    if load is None:
        return Comparison(result, None, reason="no load is measured")
    time, x, y, weight = _rows(hourly, result, load)
    usable = running(x, 0.1) & ~np.isnan(y)
    usable &= weight > 0
    both = [usable & (time >= start) & (time < end) for start, end in (first, second)]
    if min(len(np.unique(time[rows] // DAY)) for rows in both) < FEWEST_DAYS:
        return Comparison(result, load, reason=f"each period needs readings from {FEWEST_DAYS} days of running")
    plain = float(np.diff([np.average(y[rows], weights=weight[rows]) for rows in both])[0])
    ranges = np.array([np.quantile(x[rows], (0.01, 0.99)) for rows in both])
    shared = (x >= ranges[:, 0].max() * (1 - 1e-9)) & (x <= ranges[:, 1].min() * (1 + 1e-9))
    overlap = float(shared[both[0] | both[1]].mean())
    one, other = (np.flatnonzero(rows & shared) for rows in both)
    if min(len(np.unique(time[rows] // DAY)) for rows in (one, other)) < FEWEST_DAYS:
        return Comparison(
            result, load, plain_change=plain, overlap=overlap, reason="the periods ran at different loads"
        )

    rows, later = np.append(one, other), np.append(np.zeros(len(one)), np.ones(len(other)))
    curve = np.vander(_standardised(x[rows]), 4)
    design = np.column_stack([curve, later])
    root = np.sqrt(weight[rows] / weight[rows].mean())
    solver = np.linalg.pinv(design * root[:, None]) * root
    solution = solver @ y[rows]
    # The hours of one day err together, so each day counts once towards the margin.
    _, day = np.unique(time[rows] // DAY, return_inverse=True)
    pulls = np.bincount(day, solver[-1] * (y[rows] - design @ solution))
    margin = EIGHTY_PERCENT * float(np.sqrt(pulls @ pulls * len(pulls) / max(len(pulls) - 2, 1)))
    level = float(np.average(curve @ solution[:-1], weights=weight[rows]))
    return Comparison(result, load, level, level + float(solution[-1]), margin, plain, overlap)


def _rows(hourly: Table, result: str, load: str) -> tuple[Times, Array, Array, Array]:
    """Times, loads, values and weights. A ratio goes by each row's own totals, and counts for the fuel in them."""
    parts, loads = periods.parts_of(hourly, result), hourly.column(load)
    if parts.weight is None or parts.sum is None or parts.span is None:
        weight = np.ones(len(hourly)) if parts.weight is None else np.nan_to_num(parts.weight, nan=1.0)
        return hourly.time, loads, parts.value, weight
    time = hourly.time
    if np.mean((parts.span > MOST_OF_A_DAY) | ((parts.weight == 0) & (loads > 0))) > 0.02:
        # An hour's fuel is then not that of its heat.
        firsts, parts, sound = balance_periods(hourly, Result(result, "", ""))
        time, loads = time[firsts], np.where(sound, periods.mean(loads, np.ones(len(loads)), firsts), np.nan)
    assert parts.weight is not None and parts.sum is not None
    return time, loads, parts.sum / np.where(parts.weight > 0, parts.weight, np.nan), np.nan_to_num(parts.weight)


def _standardised(values: Array) -> Array:
    return (values - values.mean()) / max(values.std(), 1e-6 * values.mean())
