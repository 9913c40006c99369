"""A boiler's output, capacity and running cost, with its default limits."""

from dataclasses import replace
from typing import Any

import numpy as np

from heatledger.assets.declarations import Guess
from heatledger.assets.kinds.boiler.efficiency import Efficiency
from heatledger.assets.kinds.boiler.elements import Elements
from heatledger.assets.kinds.boiler.firing import ASSUMED_AIR
from heatledger.assets.model import Heat, Limit, Missing, Model, Redundancy, derived, result
from heatledger.assets.trends import BoilerDrift, Trend
from heatledger.physics.arrays import Array
from heatledger.series import MINUTE

_MOISTURE_RANGE = 0.15
"""Wood chips and bark are delivered at 25 to 55 % moisture."""


class BoilerModel(Elements, Efficiency):
    @result("heat_output_kw", "Heat output", headline=True)
    def heat_output(self) -> Array:
        """The heat meter, or the enthalpy that the streams gain. Failing both, the energy input less the losses."""
        if self.has("heat_output") or self.design.streams:
            return self.zero_when_stopped(self.measured_output)
        estimate = self.maybe(self._output_from_input)
        if estimate is None:
            raise Missing("heat_output")
        if not self.design.electric:
            self.flag(estimate > 0, "the output is estimated from the fuel input and the efficiency")
        return self.zero_when_stopped(np.maximum(estimate, 0.0))

    def _output_from_input(self) -> Array:
        """The standing losses go on between firings, and it is the firings that make them up."""
        fed = self.metered_input
        self.flag_sparse("electric_power" if self.design.electric else "fuel_flow")
        mean = self.over_cycle(fed)
        losses = self.over_cycle(self.standing_losses) * np.where(mean > 0, fed / mean, 1.0)
        # A pause is unknown whenever the firings are, or only the pauses would count.
        return np.where((fed == 0) & (self.cycle == 0), 0.0, fed * self.marginal_efficiency.value - losses)

    @derived
    def mean_output(self) -> Array:
        """The load on it: the output without the swings of the burner's cycle or of a coarse meter's last digit."""
        output, measured = self.heat_output, self.has("heat_output") or bool(self.design.streams)
        coarse = np.minimum(self.time_for_digits(20, fuel=not measured), 30 * MINUTE)
        mean = self.over_cycle(output)
        if self.timing and coarse.any():
            mean = np.where((self.cycle == 0) & (coarse > 0), self.timing.window(coarse).mean(output), mean)
        return np.where(self.stopped() | np.isnan(output), output, mean)

    def mean_supply(self) -> Array | None:
        return self.maybe(lambda: self.mean_output)

    @result("stream_output_kw", "Heat output by the streams")
    def stream_output(self) -> Array:
        """The enthalpy that the streams gain, as a check on the heat meter."""
        self.dimension("heat_output")
        return self.stream_gain

    @derived
    def potential(self) -> Array:
        """What it could give if it were in service."""
        if self.design.electric:
            return self.electric_capacity
        return self.full(
            self.need("rated_output") * (np.clip(self.engine_load, 0, 1) if self.has("engine_load") else 1)
        )

    @result("capacity_kw", "Capacity")
    def capacity(self) -> Array:
        """The rating, scaled by engine load or by sound elements and voltage. Nothing when off or tripped."""
        capacity = np.where(self.in_service == 0, 0.0, self.potential * self.in_service)
        if not self.has("running"):
            self.flag(self.stopped() & (capacity > 0), "it makes no heat but counts as ready; add inputs.running")
        return capacity

    @result("available_capacity_kw", "Spare capacity", headline=True)
    def available_capacity(self) -> Array:
        """Capacity less the mean output over the burner's last cycles. Negative above the rating; nothing when off."""
        return np.where(self.in_service == 0, 0.0, self.capacity - self.mean_output)

    @result("load_pct", "Load", headline=True, weight="capacity_kw")
    def load(self) -> Array:
        """The mean output over the burner's last cycles, over the capacity."""
        capacity = self.capacity
        return self.mean_output / self.unknown_where(capacity <= self.noise, "the boiler has no capacity", capacity)

    @derived
    def consumption(self) -> Array:
        return self.zero_when_stopped(self.electric_power) if self.design.electric else self.fuel_input

    @result("fuel_price_per_kwh", "Price of fuel (HHV)")
    def fuel_price(self) -> Array:
        """The price of its fuel for a unit of higher heating value, or of its electricity."""
        if self.design.energy_cost is None:
            raise Missing("electric.price" if self.design.electric else "fuel.price")
        return self.full(self.design.energy_cost)

    @result("fuel_cost_per_h", "Fuel cost")
    def fuel_cost(self) -> Array:
        """Fuel or electricity consumed, times its price."""
        return self.fuel_price * self.consumption

    @result("co2_kg_h", "Fossil CO2")
    def co2(self) -> Array:
        """From the carbon in the fuel that is burnt, or from the stated factor."""
        if self.design.energy_co2 is None:
            raise Missing("electric.co2" if self.design.electric else "fuel.co2" if self.design.fuel else "fuel")
        return self.design.energy_co2 * self.consumption

    def heat(self) -> Heat:
        # Stack and shell losses never enter the fluid, so they are no part of the circuit's balance.
        return Heat(supplied=self.maybe(lambda: self.heat_output), capacity=self.maybe(lambda: self.capacity))

    def redundancies(self) -> list[Redundancy]:
        flue = "combustion" if self.design.shell_loss is None else "indirect"
        tolerance = 0.06 if self.design.shell_loss is None else 0.02
        return [
            Redundancy("heat_output_kw", "stream_output_kw", only_when="steady"),
            Redundancy("direct_efficiency_hhv_pct", f"{flue}_efficiency_hhv_pct", tolerance, only_when="under_load"),
        ]

    def guesses(self) -> list[Guess]:
        found, fuel = [], self.design.fuel
        if fuel and fuel.moisture_assumed:
            moisture = fuel.properties.parts["moisture"]
            drier, wetter = (
                {"fuel": replace(fuel, properties=fuel.properties.with_moisture(moisture + change))}
                for change in (-_MOISTURE_RANGE, _MOISTURE_RANGE)
            )
            found.append(Guess("the fuel's moisture", dict(drier), dict(wetter)))
        if self.has("flue_temperature") and not self.has("air_temperature"):
            colder, warmer = ({"air_temperature": ASSUMED_AIR + change} for change in (-10, 10))
            found.append(Guess("the combustion air's temperature", dict(colder), dict(warmer)))
        return found

    def at_equal_output(self, before: Model[Any]) -> dict[str, Array]:
        """A fuel meter would show what a change in the flue or in the stated losses saves."""
        if not (isinstance(before, BoilerModel) and self.has("fuel_flow")):
            return {}
        if self.design.inputs.fuel_flow != before.design.inputs.fuel_flow:
            return {}
        shares = [model.maybe(lambda model=model: model.absorbed_share) for model in (before, self)]  # type: ignore[misc]
        if shares[0] is None or shares[1] is None:
            return {}
        needed = (before.metered_fuel * shares[0] - before.standing_losses + self.standing_losses) / shares[1]
        factor = needed / self.metered_fuel
        same = np.isnan(factor) | np.isclose(factor, 1, rtol=1e-9)
        return {} if same.all() else {"fuel_flow": self.input("fuel_flow") * factor}

    def trends(self) -> list[Trend]:
        measures_efficiency = self.has("fuel_flow") and (self.has("heat_output") or self.design.streams)
        if self.design.electric or self.design.exhaust_heated:
            return []
        if not (self.has("flue_temperature") or measures_efficiency):
            return []
        ends = ("streams.0.inlet.temperature", "streams.0.outlet.temperature")
        flue_sensors = ("flue_oxygen", "flue_temperature")
        heat_meters = ("heat_output", "streams.0.flow")
        return [
            BoilerDrift(
                best_efficiency=self.design.best_efficiency,
                flue_sensors=", ".join(self.design.signals[path].text for path in flue_sensors if self.has(path)),
                fuel_meter=self.design.signals["fuel_flow"].text if self.has("fuel_flow") else "",
                heat_meter=next((self.design.signals[path].text for path in heat_meters if self.has(path)), ""),
                max_stack_rise=self.design.max_stack_rise,
                temperatures=tuple(path for path in ends if self.has(path)),
                remedy_cost=self.design.cleaning_cost,
            )
        ]

    def limits(self) -> list[Limit]:
        design = self.design
        solid = design.fuel is not None and design.fuel.properties.parts.get("ash", 0.0) > 0.01
        limits = [
            Limit("tripped", "tripped", "The boiler has tripped", "Find the cause before resetting it",
                  above=0.5, delay=0, severity="critical", when_stopped=True),
            Limit("low-level", "level_pct", "The fluid level is low", "Check the feed and look for leaks",
                  below=design.min_level, delay=60, severity="critical"),
            Limit("overload", "load_pct", "It runs above its capacity", "Start another boiler or shed load",
                  above=1.05, delay=1800),
            Limit("excess-air", "excess_air_pct", "Excess air is carrying heat up the stack",
                  "Tune the burner and look for air leaks",
                  above=design.max_excess_air or (1.0 if solid else 0.5), band=0.1, delay=4 * 3600, severity="info"),
            Limit("too-little-air", "excess_air_pct", "There may be too little air to burn the fuel",
                  "Check the damper, the fan and the CO", below=0.03, band=0.02),
            Limit("dry-running", "dry_running", "The elements are on without level or flow",
                  "Switch it off, and test its level and flow trips",
                  above=0.5, delay=0, severity="critical", when_stopped=True),
            Limit("failed-elements", "failed_elements", "Elements have failed",
                  "Measure the current of each group, and check its fuses", above=0.5, delay=1800),
        ]  # fmt: skip
        if design.electric:
            meaning, check = "The sheath is loaded enough to coke the fluid", "Check the voltage and the elements"
            limits.append(Limit("sheath-load", "watt_density_w_cm2", meaning, check, design.electric.max_watt_density))
        if design.max_flue_temperature:
            meaning, check = "The flue is too hot", "Look for soot, scale or a broken baffle"
            limits.append(Limit("hot-flue", "flue_temperature_c", meaning, check, above=design.max_flue_temperature))
        if design.min_efficiency:
            basis = design.efficiency_basis
            method = "combustion" if self.has("flue_oxygen", "flue_temperature") else "direct"
            meaning, check = "Efficiency is low", "Check the excess air and the flue temperature"
            name, when = f"{method}_efficiency_{basis}_pct", "under_load" if method == "direct" else ""
            limits.append(
                Limit("low-efficiency", name, meaning, check, None, design.min_efficiency, delay=3600, only_when=when)
            )
        return limits
