"""A boiler's direct efficiency, day by day, and whether its meters deserve to be believed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from heatledger import periods
from heatledger.analytics.condition.aggregate import balance_periods
from heatledger.analytics.condition.filter import running
from heatledger.analytics.condition.history import History
from heatledger.analytics.condition.judge import Subject, judge
from heatledger.analytics.condition.normalise import Driver, normalise
from heatledger.analytics.readings.sensors import true_runs
from heatledger.assets.trends import BoilerDrift
from heatledger.physics.arrays import Array, Mask
from heatledger.records import Finding
from heatledger.series import DAY, Series
from heatledger.units import result_unit

LEAST_DIRECT_DROP = 2.0  # points; it also carries the flow meters' drift and the fuel's changing heating value
METHOD = "direct efficiency"

# Direct over combustion efficiency: what shell, purges and blowdown usually leave, and what they cannot.
_USUAL_SHARE, _MOST_SHARE, _LEAST_SHARE_AT_LOAD, _AT_LOAD = 98.0, 105.0, 85.0, 40.0
_FEWEST_DAYS = 3
_STANDBY = 0.25
"""Of a working day's fuel."""
_MENDED_STEP = 5.0  # points


def assess_meters(history: History, trend: BoilerDrift, by_flue: Sequence[Finding]) -> list[Finding]:
    """The findings by the flue gas and by the meters, without those that the other denies."""
    found = list(by_flue)
    if not np.any(history.hourly.column(trend.direct_efficiency + periods.HOURS) > 0):
        return found
    days = _Days(history, trend)
    if not days.working.any():
        return found
    found += days.without_heat()
    usable = days.working & (days.efficiency > 0) & (days.efficiency <= 100 * trend.best_efficiency)
    # A day may be given fuel that the next one burnt, as by a noisy tank gauge, so its neighbours must agree.
    impossible = days.working & (np.minimum(days.efficiency, days.with_neighbours()) > 100 * trend.best_efficiency)
    if impossible.sum() >= min(_FEWEST_DAYS, 0.5 * days.working.sum()):
        last = int(np.flatnonzero(impossible)[-1])
        usable[: last + 1] = False
        # A meter that was mended jumps back. One that slid down through the limit is still not to be trusted.
        after, before = days.efficiency[usable][:_FEWEST_DAYS], days.efficiency[impossible][-_FEWEST_DAYS:]
        mended = len(after) == _FEWEST_DAYS and float(np.median(before) - np.median(after)) > _MENDED_STEP
        fault = days.impossible(impossible, mended)
        if not mended:
            return [*found, fault]
        found += [fault] if history.still_matters(fault.until or 0, impossible.sum() / days.working.sum()) else []
    if not usable.any():
        return found
    # A day that starts cold pays for warming the boiler, and the day before a stop gets that back.
    ran = ~(days.fuel <= 0) & ~(days.hours_running < 1)
    warm = usable & np.append(True, ran[:-1]) & np.append(ran[1:], True)
    usable = warm if warm.sum() > usable.sum() / 2 else usable
    direct = judge(history, days.subject(usable, days.efficiency))
    if doubted := days.against_meters(direct, by_flue):
        return [*(finding for finding in found if not finding.degrading), direct, doubted]
    if denied := days.against_flue(usable, direct):
        return [*found, denied]
    if direct.degrading and by_flue and not any(finding.degrading for finding in by_flue):
        direct = direct.model_copy(update={"remedy": "Clean the boiler and tune its burner"})
    return [*found, direct]


class _Days:
    """The totals of each day, or of each interval of a meter that is read more seldom."""

    def __init__(self, history: History, trend: BoilerDrift) -> None:
        self.history, self.trend, hourly = history, trend, history.hourly
        declared = history.site.outlines[history.asset].results
        self.firsts, self.totals, sound = balance_periods(hourly, declared[trend.direct_efficiency])
        self.time = (hourly.time[self.firsts] + np.maximum.reduceat(hourly.time, self.firsts)) // 2
        assert self.totals.weight is not None and self.totals.sum is not None
        self.fuel, self.heat = self.totals.weight / self.totals.hours, self.totals.sum / 100 / self.totals.hours
        self.efficiency = 100 * self.heat / np.maximum(self.fuel, 1e-9)
        self.working = sound & running(np.where(sound, self.heat, np.nan), 0.2)
        self.sound = sound
        # Fuel then counts on the day of the meter's reading, which may not be the day on which the boiler ran.
        fired, ran = (hourly.column(name) > 0 for name in (trend.direct_efficiency + periods.WEIGHT, "fuel_input_kw"))
        self.seldom_read = fired.sum() < ran.sum() / 4
        known = hourly.column(trend.direct_efficiency + periods.HOURS)
        self.hours_running = periods.sums(known - np.nan_to_num(hourly.column(periods.STOPPED_HOURS)), self.firsts)
        self.usual_kw, self.share_running = history.usual_running("heat_output_kw")

    def with_neighbours(self) -> Array:
        heat, fuel = (np.convolve(np.nan_to_num(each), np.ones(5))[2:-2] for each in (self.heat, self.fuel))
        return 100 * heat / np.maximum(fuel, 1e-9)

    def without_heat(self) -> list[Finding]:
        """Days on end with no heat at all, and more fuel than standby takes."""
        dead = self.sound & (self.heat <= 0) & (self.fuel > _STANDBY * np.median(self.fuel[self.working]))
        spells = [(first, last) for first, last in true_runs(dead) if last - first >= _FEWEST_DAYS]
        if not spells:
            return []
        first, last = (int(self.time[index]) for index in spells[-1])
        until = last if self.working[spells[-1][1] :].any() else None
        if until and not self.history.still_matters(until, dead.sum() / self.sound.sum()):
            return []
        summary = (
            f"From {self.history.day(first)} to {self.history.day(last)} fuel was burnt and no heat was metered. "
            "Unless the boiler was only kept hot, any efficiency or price of heat that takes in those days is wrong."
        )
        return [self._instrument(f"the heat meter {self.trend.heat_meter}", summary, since=first, until=until)]

    def against_meters(self, direct: Finding, by_flue: Sequence[Finding]) -> Finding | None:
        """An instrument's fault, if the flue gas shows a loss that steady meters could not have missed."""
        if direct.degrading is not False or not (direct.detectable and direct.baseline):
            return None
        lost = {f.method: 100 * (f.loss_kw or 0.0) / self.usual_kw for f in by_flue if f.degrading}
        shown, could_miss = sum(lost.values()), 100 * direct.detectable / direct.baseline
        if not shown > (1.5 if "efficiency" in lost else 2.5) * could_miss or 100 * _fall(direct) > shown / 3:
            return None
        summary = (
            f"The flue gas shows {shown:.1f} % more fuel for the same heat, and the meters show none of that. Air may "
            "leak in at the probe, or its readings may be means that hold the burner's pauses."
        )
        return self._instrument(f"the flue sensors {self.trend.flue_sensors}", summary)

    def of(self, name: str) -> Array:
        hourly, declared = self.history.hourly, self.history.site.outlines[self.history.asset].results
        if name + periods.HOURS not in hourly.columns:
            return periods.mean(hourly.column(name), np.ones(len(hourly)), self.firsts)
        return periods.parts_of(hourly, name, declared.get(name)).over(self.firsts).value

    def subject(self, rows: Mask, values: Array) -> Subject:
        """Standing losses and warm-ups cost the same at any load, so their share goes as one over the load."""
        heat, hours = self.heat[rows], self.totals.hours[rows]
        load = heat * hours / np.clip(self.hours_running[rows], 0.05 * hours, hours)
        load = heat if self.seldom_read else load
        seldom, lightly = np.median(heat) / heat - 1, np.median(load) / load - 1
        drivers = [Driver(seldom, -0.01, 0.04), Driver(lightly, -0.02, 0.06), Driver(lightly**2, 0.0, 0.02)]
        drivers += [Driver(load / np.median(load), 0.0, 0.04), Driver(self.of(self.trend.air)[rows], 5e-4, 3e-4)]
        drivers += [Driver(self.of(name)[rows], -2e-4, 1e-3) for name in self.trend.temperatures]
        normalised = normalise(Series(self.time[rows], np.log(values[rows])), drivers, resolution=0.001)
        # Standing losses also follow weather and shifts, which a few weeks cannot tell from load.
        correction_error = max(0.1, 1.1 / float(np.sqrt(rows.sum())))
        spacing = int(np.median(np.diff(self.time[rows]))) if rows.sum() > 1 else DAY
        return Subject(
            method=METHOD,
            quantity="Direct efficiency (HHV) at the usual load",
            unit=result_unit("efficiency_pct"),
            remedy="Check the meters, then clean the boiler and tune its burner",
            remedy_cost=None,
            normalised=replace(normalised, model_error=correction_error),
            logarithmic=True,
            worse=-1,
            least=lambda _: LEAST_DIRECT_DROP,
            limit=lambda clean: clean - max(100 * self.trend.max_efficiency_drop, 3 * LEAST_DIRECT_DROP),
            loss=lambda levels, clean: self.usual_kw * (1 - levels / clean),
            share_running=self.share_running,
            period=max(DAY // 2, spacing // 2),
            # A coarse counter gives light days one of two values, and a few high ones in a row are no cleaning.
            lasting=7,
        )

    def impossible(self, rows: Mask, mended: bool) -> Finding:
        best, day = 100 * self.trend.best_efficiency, self.history.day
        first, last = self.time[rows][[0, -1]].tolist()
        shown = np.median(self.efficiency[rows])
        size = f"{shown:.0f} %" if shown < 1000 else "heat without fuel"
        summary = (
            f"From {day(first)} to {day(last)} the meters gave {size} (HHV), where at most {best:.0f} % can be true. "
            "Check both meters, their units and the heating value. No change in this figure has been priced."
        )
        return self._instrument(self._both(), summary, since=first, until=last if mended else None)

    def against_flue(self, rows: Mask, direct: Finding) -> Finding | None:
        """An instrument's fault, if the flue gas denies what the meters say."""
        share = 100 * self.efficiency / self.of(self.trend.combustion_efficiency)
        both = rows & ~np.isnan(share)
        if not both[rows][-_FEWEST_DAYS:].any():
            return None
        lately = np.flatnonzero(both)[-7:]
        level, at_load = float(np.median(share[lately])), np.median(self.of("load_pct")[lately]) > _AT_LOAD
        subject = replace(self.subject(both, share), loss=None, least=lambda _: 1.5 * LEAST_DIRECT_DROP)
        rising = replace(subject, worse=1, limit=lambda clean: 2 * clean)
        falling = judge(self.history, subject)
        moved = next((f for f in (falling, judge(self.history, rising)) if _has_moved_away(f)), None)
        if abs(level - np.median(share[both][:7])) < LEAST_DIRECT_DROP / 2:
            # Only the correction for load has moved.
            moved = None
        # Even a smaller fall is the meters' doing when the flue gas accounts for less than half of it.
        if direct.degrading and _fall(falling) > _fall(direct) / 2:
            moved = falling
        if moved is None and not (level > _MOST_SHARE or (level < _LEAST_SHARE_AT_LOAD and at_load)):
            return None
        summary = f"The meters show {level:.0f} % of the heat that the flue gas says the fuel gave."
        if moved and moved.baseline:
            summary = (
                f"{summary[:-1]}, where they showed {moved.baseline:.0f} % on {self.history.day(moved.since or 0)}."
            )
        meter = self._suspect(both) if moved else None
        summary += f" The flue agrees with the other meter, so {meter} has drifted." if meter else ""
        if level < _USUAL_SHARE:
            summary += " If the meters prove right, look for more blowdown, a leak or damaged casing."
        return self._instrument(meter or self._both(), summary, since=moved.since if moved else int(self.time[both][0]))

    def _suspect(self, rows: Mask) -> str | None:
        """The meter whose change the stack temperature did not follow, if these readings can tell."""
        days = np.flatnonzero(rows)
        count = max(_FEWEST_DAYS, len(days) // 8)
        stack = self.of(self.trend.stack) - 0.5 * np.nan_to_num(self.of(self.trend.air))
        fuel, heat = np.log(self.fuel[days]), np.log(self.heat[days])
        by_fuel, by_heat, warmed = (np.mean(v[-count:]) - np.mean(v[:count]) for v in (fuel, heat, stack[days]))
        apart, slope = abs(by_fuel - by_heat), self._kelvin_per_log_load()
        if slope * apart > 2.0:
            misses = [abs(warmed / slope - change) for change in (by_fuel, by_heat)]
        else:
            # Without that, only a load that never moves shows which meter did.
            misses = [2 * float(np.std(fuel)), 2 * float(np.std(heat))]
        if min(misses) > apart / 3:
            return None
        return f"the heat meter {self.trend.heat_meter}" if misses[0] < misses[1] else self._fuel_meter()

    def _kelvin_per_log_load(self) -> float:
        """From the hours within each day, which no drift can reach. 0 where they do not show it, as when it cycles."""
        hourly = self.history.hourly
        fuel, stack = hourly.column("fuel_input_kw"), hourly.column(self.trend.stack)
        rows = running(fuel, 0.3) & ~np.isnan(stack) & ~(hourly.column(self.trend.firing) < 99)
        if rows.sum() < 48:
            return 0.0
        _, day, counts = np.unique(hourly.time[rows] // DAY, return_inverse=True, return_counts=True)
        x, y = (v - (np.bincount(day, v) / counts)[day] for v in (np.log(fuel[rows]), stack[rows]))
        return float(x @ y / (x @ x)) if (x @ y) ** 2 > 0.5 * (x @ x) * (y @ y) else 0.0

    def _fuel_meter(self) -> str:
        return f"the fuel meter {self.trend.fuel_meter}"

    def _both(self) -> str:
        return f"{self._fuel_meter()} and the heat meter {self.trend.heat_meter}"

    def _instrument(self, meters: str, summary: str, **times: int | None) -> Finding:
        return self.history.finding("meters", cause="instrument", remedy=f"Check {meters}", summary=summary, **times)


def _fall(finding: Finding) -> float:
    return 1 - finding.now / finding.baseline if finding.now and finding.baseline else 0.0


def _has_moved_away(finding: Finding) -> bool:
    """A change towards the usual share is a meter that has been mended."""
    now, baseline = finding.now or 0.0, finding.baseline or 0.0
    return bool(finding.degrading) and abs(now - _USUAL_SHARE) > abs(baseline - _USUAL_SHARE)
