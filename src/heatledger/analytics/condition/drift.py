"""A boiler's drift at equal load: soot by its stack temperature, air by its flue gas, and the rest by its meters."""

from dataclasses import replace

import numpy as np

from heatledger.analytics.condition.boiler_meters import assess_meters
from heatledger.analytics.condition.filter import running, settled
from heatledger.analytics.condition.history import History
from heatledger.analytics.condition.judge import Subject, judge
from heatledger.analytics.condition.normalise import Driver, centred, daily_and_hourly, normalise
from heatledger.assets.trends import BoilerDrift
from heatledger.physics.arrays import Array, Mask
from heatledger.physics.constants import ZERO_CELSIUS
from heatledger.records import Finding
from heatledger.series import DAY, Series
from heatledger.units import result_unit

LEAST_STACK_RISE = 8.0  # K; soot blowing moves a sound boiler by several
LEAST_STACK_RISE_WITHOUT_AIR = 15.0  # K; the seasons and air preheat are then in the reading too
LEAST_COMBUSTION_DROP = 1.0  # points


def assess_drift(history: History, trend: BoilerDrift) -> list[Finding]:
    table = history.hourly
    loads = [name for name in trend.loads if np.any(table.column(name) > 0)]
    # A burner that cycles is always at its lowest fire when it is on, so those hours are at equal load.
    cycling = np.where(table.column(trend.firing) < 90, table.column(trend.firing), np.nan)
    if not loads and not np.any(cycling > 0):
        summary = "Too little data: readings can only be compared at equal load, and no load has been measured."
        return [history.finding("stack", summary=summary)]
    flue = _Flue(history, trend, table.column(loads[0]) if loads else cycling, loads[0] if loads else "")
    stack = flue.stack()
    by_flue = [judge(history, subject) for subject in (stack, flue.efficiency(stack)) if subject]
    return assess_meters(history, trend, by_flue) or [
        history.finding("stack", summary="Too little data: nothing has been measured in steady firing.")
    ]


class _Flue:
    def __init__(self, history: History, trend: BoilerDrift, load: Array, load_name: str) -> None:
        self.history, self.trend, self.table = history, trend, history.hourly
        firing = running(load, 0.2) & history.in_service()
        self.steady = settled(self.table.time, firing)
        usual, self.share_running = history.usual_running(load_name)
        self.usual_kw = usual if load_name.endswith("_kw") else np.nan
        # The flue follows the burner's rate while it is on, and is cooler when each firing is short.
        self.time_firing = np.clip(np.nan_to_num(self.table.column(trend.firing) / 100, nan=1.0), 0.05, 1.0)
        self.load = load / np.median(load[firing if firing.any() else load > 0])

    def _load_drivers(self, rows: Mask, effect: float, doubt: float) -> list[Driver]:
        """The load, and the firing rate. An hour's rate is rough when the burner cycles, so the day's is used."""
        load, fuel = self.load[rows], self.table.column("fuel_input_kw")[rows]
        fuel = np.where(np.isnan(fuel), load * np.nanmedian(fuel / load), fuel) if np.any(fuel > 0) else load
        _, day = np.unique(self.table.time[rows] // DAY, return_inverse=True)
        rate = (np.bincount(day, fuel) / np.bincount(day, self.time_firing[rows]))[day]
        rate = rate / np.median(rate) - 1
        return [Driver(rate, effect / 2, doubt), *(Driver(x, 0, doubt / 2) for x in (rate**2, load, (load - 1) ** 2))]

    def _drivers(self, rows: Mask, per_kelvin: float) -> list[Driver]:
        """The time firing, the air and the heated fluid. `per_kelvin` is the value's change for each at the stack."""
        time, size = self.table.time[rows], abs(per_kelvin)
        drivers = [Driver(self.time_firing[rows], 20 * per_kelvin, 30 * size)]
        drivers += daily_and_hourly(time, self.table.column(self.trend.air)[rows], 0.5 * size, 0.4 * size)
        for name in self.trend.temperatures:
            drivers += daily_and_hourly(time, self.table.column(name)[rows], 0.2 * per_kelvin, 0.5 * size)
        return drivers

    def _efficiencies(self, rows: Mask) -> Array:
        """By the boiler's own model: at its usual firing, and with the stack 1 K hotter."""
        table, trend = self.table.rows(rows), self.trend
        inputs = self.history.usual_inputs(table, 2)
        inputs["flue_temperature"] = ZERO_CELSIUS + np.median(table.column(trend.stack)) + np.array([0.0, 1.0])
        if np.any(known := ~np.isnan(oxygen := table.column(trend.oxygen))):
            inputs["flue_oxygen"] = np.full(2, np.median(oxygen[known]) / 100)
        if "firing" in inputs:
            inputs["firing"] = np.ones(2)
        return self.history.results(inputs, trend.combustion_efficiency)[0]

    def stack(self) -> Subject | None:
        trend = self.trend
        stack = self.table.column(trend.stack)
        rows = self.steady & ~np.isnan(stack)
        if not rows.any():
            return None
        drivers = [*self._load_drivers(rows, 30, 60), *self._drivers(rows, 1.0)]
        drivers.append(Driver(self.table.column(trend.oxygen)[rows], 1.5, 1.5))
        air_measured = np.ptp(centred(self.table.column(trend.air)[rows])) > 0.1
        least = min(LEAST_STACK_RISE if air_measured else LEAST_STACK_RISE_WITHOUT_AIR, trend.max_stack_rise)
        efficiency = self._efficiencies(rows)
        kw_per_kelvin = self.usual_kw * (1 - efficiency[1] / efficiency[0])
        return Subject(
            method="stack",
            quantity="Stack temperature at the usual load",
            unit=result_unit("stack_c"),
            remedy="Clean the boiler's fire and water sides",
            remedy_cost=trend.remedy_cost,
            normalised=normalise(Series(self.table.time[rows], stack[rows]), drivers, resolution=0.5),
            least=lambda _: least,
            limit=lambda clean: clean + trend.max_stack_rise,
            loss=lambda levels, clean: kw_per_kelvin * (levels - clean),
            share_running=self.share_running,
        )

    def efficiency(self, stack: Subject | None) -> Subject | None:
        """Without what soot takes, so that each cause has its own remedy and no loss is counted twice."""
        efficiency = self.table.column(self.trend.combustion_efficiency)
        rows = self.steady & (efficiency > 0)
        if stack is None or not rows.any():
            return None
        time, soot = self.table.time[rows], stack.normalised.series
        per_kelvin = float(np.nan_to_num(np.diff(self._efficiencies(rows))[0]))
        above_clean = np.interp(time, soot.time, soot.value) - np.median(soot.value[: max(24, len(soot) // 20)])
        # Oxygen is left in: a burner that drifts lean is the thing to find.
        drivers = [*self._load_drivers(rows, 0, 8), *self._drivers(rows, -0.05)]
        series = Series(time, efficiency[rows] - per_kelvin * above_clean)
        return replace(
            stack,
            method="efficiency",
            quantity="Combustion efficiency (HHV) at the usual load, soot aside",
            unit=result_unit("efficiency_pct"),
            remedy="Tune the burner and look for air leaks",
            remedy_cost=None,
            normalised=normalise(series, drivers, resolution=LEAST_COMBUSTION_DROP / 20),
            worse=-1,
            least=lambda _: LEAST_COMBUSTION_DROP,
            limit=lambda clean: clean - max(100 * self.trend.max_efficiency_drop, 2 * LEAST_COMBUSTION_DROP),
            loss=lambda levels, clean: self.usual_kw * (1 - levels / clean),
        )
