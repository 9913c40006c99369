"""A fired boiler's flue gas and the loss up its stack, for the time in which it fires."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from heatledger import units
from heatledger.assets.declarations import Ratio
from heatledger.assets.kinds.boiler.burner import MEMORY, PROMPT, Burner
from heatledger.assets.kinds.boiler.meters import STOPPED, UNFIRED_OXYGEN
from heatledger.assets.model import Missing, derived, result
from heatledger.physics import combustion
from heatledger.physics.arrays import Array, Mask
from heatledger.physics.constants import ZERO_CELSIUS
from heatledger.physics.fuels import Fuel
from heatledger.series import HOUR, MINUTE

ASSUMED_AIR = 293.15
_COLDEST_DRY_FLUE = ZERO_CELSIUS + 45
_MOST_OXYGEN = 0.23
_LEAN_OXYGEN = 0.06
_SETTLED_OXYGEN = 0.015
"""The most that the oxygen moves in a minute once the analyser has caught up with a start."""
_SILENT_METER = 4 * HOUR
"""No boiler gives heat for so long without fuel, nor takes fuel at load for so long without giving heat."""
ABOVE_STANDBY = 0.12
"""The share of its rating that no boiler burns merely to stay hot."""


class Firing(Burner):
    rejection_reasons: ClassVar[dict[str, str]] = {
        "below-air": "the flue is colder than the air",
        "below-dew-point": "the flue is far below its dew point in a boiler that is not `condensing`",
        "too-hot": "the flue is hotter than 727 °C",
        "no-oxygen": "the flue reads no oxygen at all, as a dead analyser does, or a burner that is starved of air",
        "over-air": "the flue reads more oxygen than air holds",
        "only-air": "the analyser goes on reading air while the burner fires",
        "no-fuel": "no fuel is metered while the boiler goes on giving heat",
        "no-heat": "no heat is metered while the burner goes on firing at load",
    }
    rejection_delays: ClassVar[dict[str, int]] = dict.fromkeys(("no-fuel", "no-heat"), _SILENT_METER)

    def rejections(self, path: str, values: Array) -> Iterator[tuple[str, Mask]]:
        # A constant is the user's word, and is refused only where it cannot be computed.
        read = path in self.design.signals and bool(self.design.signals[path].tags)
        if path == "flue_temperature" and self.design.fuel:
            lit = self.burning & ~(self.input("flue_oxygen", 0.0) >= UNFIRED_OXYGEN)
            # A condensing boiler on a cold return can leave its flue a little cooler than the boiler house.
            cold = values < self.input("air_temperature", ASSUMED_AIR) - (15.0 if self.design.condensing else 0.0)
            yield "below-air", lit & cold
            yield "below-dew-point", lit & ~cold & (values < _COLDEST_DRY_FLUE) & (read and not self.design.condensing)
            yield "too-hot", values > combustion.HOTTEST_FLUE
        elif path == "flue_oxygen":
            yield "no-oxygen", ((values <= 0) if read else (values < 0)) & ~(self.input("flue_co", 0.0) > 500e-6)
            yield "over-air", values > _MOST_OXYGEN
            if self.timing and self.has("fuel_flow"):
                fired = self.timing.total_over(self.burning & (self.slowest() <= PROMPT), HOUR)
                unburnt = self.timing.time_since(~(values >= UNFIRED_OXYGEN)) > HOUR
                yield "only-air", unburnt & (fired > 15 * MINUTE) & self.burning & (values <= _MOST_OXYGEN)
        elif path in ("fuel_flow", "heat_output" if self.has("heat_output") else "streams.0.flow"):
            yield from self._silent_meter(path)

    def _silent_meter(self, path: str) -> Iterator[tuple[str, Mask]]:
        fuel, heat = self.maybe(lambda: self.metered_fuel), self.maybe(lambda: self.measured_output)
        if self.timing is None or fuel is None or heat is None:
            return
        rating = self.design.rated_output or 0.0
        # Without a rating, standby cannot be told from load, nor heat from a sensor's zero error. A counter has none.
        if not rating and not (path == "fuel_flow" and self.meters(fuel=False)):
            return
        if path == "fuel_flow" and any(meter.is_stock for meter in self.meters(output=False)):
            # The day's warmth can hold a tank's level up for hours.
            return
        code, own, other = ("no-fuel", fuel, heat) if path == "fuel_flow" else ("no-heat", heat, fuel)
        silent, gap = self.timing.time_since(~(own <= self.noise)), self.slowest()
        if (silent > _SILENT_METER).any():
            # At both ends of that time, since a warm-up or a cooling down fills only one.
            last, rest, whole = (
                self.timing.total_over(other, ms) for ms in (HOUR, _SILENT_METER - HOUR, _SILENT_METER)
            )
            loaded = np.minimum(last, whole - rest) > ABOVE_STANDBY * rating * HOUR
            for flow, meters in ((fuel, self.meters(output=False)), (heat, self.meters(fuel=False))):
                for per_hour in (meter.digits_per_hour for meter in meters if meter.digits_per_hour is not None):
                    # A coarse counter may not have reached its next digit, or may have its last one spread too widely.
                    digit = self.timing.held(np.where(flow > 0, flow / per_hour, np.nan), 2 * MEMORY) * HOUR
                    loaded &= ~(whole < 4 * digit)
            # A slow meter's last whole interval must lie within the silence, and within what is looked back at.
            earlier = other[self.timing.index(self.timing.edges[:-1] - gap.astype(np.int64))] > ABOVE_STANDBY * rating
            slowly = (silent > 2 * gap) & (2 * gap + _SILENT_METER < self.timing.look_back) & earlier
            yield code, (silent > _SILENT_METER) & loaded & ((gap <= HOUR) | slowly)

    @property
    def fuel(self) -> Fuel:
        if not (fuel := self.need("fuel").properties).parts:
            raise Missing("the fuel's mass_percent")
        return fuel

    @derived
    def atmosphere(self) -> Array:
        """It matters only below the dew point, so a gap in the barometer must not blank the efficiency."""
        return self.full(np.where(np.isnan(self.inputs.atmosphere), units.STANDARD_ATMOSPHERE, self.inputs.atmosphere))

    def on_lhv(self, efficiency: Ratio) -> Ratio:
        return efficiency.times(self.fuel.hhv / self.fuel.lhv)

    @derived
    def analyser_lags(self) -> Mask:
        """Just after a start or a stop, it reads a mix of flue gas and air."""
        read = self.timing.sampling("flue_oxygen") if self.timing and self.has("flue_oxygen") else None
        if self.timing is None or read is None or not self.has_switched.any():
            return np.zeros(self.inputs.size, dtype=bool)
        oxygen = self.input("flue_oxygen")
        earlier = self.timing.index(np.minimum(self.timing.edges[:-1] - MINUTE, read.since[:-1] - 1))
        moving = np.abs(oxygen - oxygen[earlier]) > _SETTLED_OXYGEN
        # A lean reading on the way down and the next on the way up may agree by chance, so it takes a third.
        return self.has_switched & (read.gap <= PROMPT) & (moving | (moving[earlier] & (oxygen > _LEAN_OXYGEN)))

    def _may_hold_pauses(self, path: str) -> Mask:
        """A mean over a long time mixes the firings with the pauses, and then looks like a lean burner."""
        read = self.timing.sampling(path) if self.timing else None
        if read is None or not read.is_mean:
            return np.zeros(self.inputs.size, dtype=bool)
        if self.has("firing"):
            return (read.gap > PROMPT) & (self.input("firing") < 0.98)
        return (read.gap > PROMPT) & (self.input("flue_oxygen", 0.0) > _LEAN_OXYGEN)

    def when_lit(self, path: str) -> Array:
        """A flue reading, where it is that of burning fuel."""
        values = self.unknown_where(self.stopped(), STOPPED, self.input(path))
        values = self.unknown_where(~self.burning & ~self.stopped(), "the burner is off", values)
        unburnt = self.input("flue_oxygen") >= UNFIRED_OXYGEN if self.has("flue_oxygen") else np.False_
        values = self.unknown_where(unburnt & ~self.stopped(), "the flue's oxygen is nearly that of air", values)
        reason = "the flue's means may hold pauses; give inputs.firing, as 1 if the burner never goes out"
        values = self.unknown_where(self._may_hold_pauses(path) & self.burning, reason, values)
        if path != "flue_oxygen" and self.has("flue_oxygen"):
            blind = np.isnan(self.input("flue_oxygen")) & (self.has_switched | (self.slowest(output=False) > PROMPT))
            values = self.unknown_where(blind, "without the oxygen, its firings cannot be told from its pauses", values)
        return self.unknown_where(self.analyser_lags, "the analyser has not settled since a start or a stop", values)

    @derived
    def firing_weight(self) -> Array:
        """The fuel, or what best stands for it, in W. It is never nothing, so a flue reading always counts."""
        flow = self.maybe(lambda: self.metered_fuel if self.has("fuel_flow") else self.measured_output)
        return self.full(1.0 if flow is None else np.fmax(flow, 1.0))

    def over_firing(self, values: Array) -> Ratio:
        """A flue result, weighted by the fuel. Between two firings it is that of the last ones."""
        base = self.firing_weight + 0 * values
        shown, window = values, self.cycle_window
        if window is not None:
            shown = np.where(self.has_switched & ~self.stopped(), window.ratio(values * base, base), values)
        length = None if window is None else np.where(self.has_switched, window.length, np.nan)
        return Ratio(shown, base, values * base, np.where(self.stopped(), np.nan, self.cycle), length)

    @derived
    def air_excess(self) -> Array:
        oxygen = self.when_lit("flue_oxygen")
        if not self.has("flue_co"):
            self.flag(oxygen < 0.005, "with under 0.5 % of oxygen the fuel may not burn completely")
        return self.full(combustion.excess_air(self.fuel, np.maximum(oxygen, 0.0), self.design.oxygen_basis))

    @derived
    def flue_gas(self) -> combustion.FlueGas:
        return combustion.flue_gas(self.fuel, self.air_excess)

    @derived
    def condensed(self) -> Array:
        return combustion.condensed_water(self.flue_gas, self.when_lit("flue_temperature"), self.atmosphere)

    @derived
    def kept_share(self) -> Array:
        """Of the fuel that is burning at this moment, the share that does not go up the stack."""
        gas, flue, air = self.flue_gas, self.when_lit("flue_temperature"), self.input("air_temperature", ASSUMED_AIR)
        if not self.has("air_temperature"):
            self.flag(~np.isnan(flue), "the combustion air is taken as 20 °C")
        if not self.design.condensing:
            self.flag(self.condensed > 0, "the flue gas is below its dew point in a boiler that is not condensing")
        monoxide = np.maximum(self.input("flue_co", 0.0), 0.0)
        loss = combustion.stack_loss(self.fuel, gas, flue, air, self.atmosphere, monoxide)
        return self.unknown_where(loss >= 1, "the stack would lose more than the fuel gives", 1 - loss)

    @derived
    def usual_kept_share(self) -> Array:
        """The same, with that of the last firings where the flue cannot be read."""
        return np.where(np.isnan(self.kept_share), self.recent_kept_share, self.kept_share)

    @derived
    def recent_kept_share(self) -> Array:
        """That of the last firings, also through a long pause, unless the analyser has failed."""
        share = self.combustion_efficiency.value
        if self.timing is None:
            return share
        read = 0 * (self.input("flue_oxygen") + self.input("flue_temperature"))
        held = self.timing.held(share, np.maximum(MEMORY, 1.5 * self.slowest(output=False))) + read
        return np.where(np.isnan(share), held, share)

    @result(
        "combustion_efficiency_hhv_pct",
        "Combustion efficiency (HHV)",
        headline=True,
        weight="fuel_input_kw",
        ratio=True,
    )
    def combustion_efficiency(self) -> Ratio:
        """100 % less the stack loss while firing: warm flue gas, its vapour and any CO, from the fuel's composition."""
        return self.over_firing(self.kept_share)

    @result("combustion_efficiency_lhv_pct", "Combustion efficiency (LHV)", weight="fuel_input_kw", ratio=True)
    def combustion_efficiency_lhv(self) -> Ratio:
        """The same heat over the lower heating value. It passes 100 % when enough water condenses."""
        return self.on_lhv(self.combustion_efficiency)

    @result("excess_air_pct", "Excess air", weight="fuel_input_kw", ratio=True)
    def excess_air(self) -> Ratio:
        """Air beyond what the fuel needs, from the flue's oxygen while firing and the fuel's composition."""
        return self.over_firing(self.air_excess)

    @result("flue_temperature_c", "Flue temperature", ratio=True)
    def flue_temperature(self) -> Ratio:
        """As measured while firing."""
        return self.over_firing(self.when_lit("flue_temperature"))

    @result("flue_oxygen_pct", "Flue oxygen", ratio=True)
    def flue_oxygen(self) -> Ratio:
        """As measured while firing."""
        return self.over_firing(self.when_lit("flue_oxygen"))

    @result("dew_point_c", "Flue water dew point", ratio=True)
    def dew_point(self) -> Ratio:
        """Where the flue's water starts to condense. With sulphur in the fuel, acid condenses far above it."""
        dew_point = combustion.dew_point(self.flue_gas, self.atmosphere)
        dry = np.isnan(dew_point) & ~np.isnan(self.air_excess)
        return self.over_firing(self.unknown_where(dry, "the flue gas is too dry to condense above 0 °C", dew_point))
