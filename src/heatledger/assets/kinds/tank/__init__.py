"""A heated storage tank or vessel."""

from dataclasses import replace

import numpy as np

from heatledger.assets.fluids import property_of
from heatledger.assets.kinds.tank.design import Tank
from heatledger.assets.kinds.tank.losses import TankLosses
from heatledger.assets.model import Heat, Limit, derived, result
from heatledger.assets.streams import StreamReading, forward_flow
from heatledger.assets.trends import Fouling, Trend
from heatledger.physics.arrays import Array, Mask, Values
from heatledger.physics.exchange import lmtd
from heatledger.physics.fluids.fluid import Property
from heatledger.units import VOLUME_FLOW

__all__ = ["Tank", "TankModel"]

EMPTY = 0.01


class TankModel(TankLosses):
    def stock(self, name: Property, temperature: Values) -> Array:
        return property_of(self, self.need("fluid"), name, temperature)

    @property
    def coil(self) -> StreamReading:
        return StreamReading(self, "coil", self.need("coil"))

    @derived
    def thermal_mass(self) -> Array:
        """J/K of the stock."""
        capacity = self.mass * self.stock("heat_capacity", self.temperature)
        return self.unknown_where(self.level < EMPTY, "the tank is empty", capacity)

    @derived
    def inflow(self) -> Array:
        flow = forward_flow(self, "inflow")
        if self.dimension("inflow") is not VOLUME_FLOW:
            return flow
        return np.where(flow == 0, 0, flow * self.stock("density", self.input("inflow_temperature")))

    def warming(self, to: Array) -> Array:
        """W that bring the incoming stock to a temperature."""
        gain = self.stock("enthalpy", to) - self.stock("enthalpy", self.input("inflow_temperature"))
        return np.where(self.inflow == 0, 0, self.inflow * gain)

    @result("temperature_c", "Stock temperature")
    def temperature(self) -> Array:
        """The reading itself. The stock is taken as well mixed."""
        return self.input("fluid_temperature")

    @result("overheat_margin_k", "Margin to overheating")
    def overheat_margin(self) -> Array:
        """`max_temperature` less the stock's."""
        return (self.design.hottest_allowed or self.need("max_temperature")) - self.temperature

    @result("stock_t", "Stock")
    def mass(self) -> Array:
        """The volume up to the level, times the density at the stock's temperature."""
        return self.level * self.design.height * self.plan_area * self.stock("density", self.temperature)

    @result("stored_heat_kwh", "Stored heat")
    def stored_heat(self) -> Array:
        """What the stock would give up in cooling to the air's temperature, at its present specific heat."""
        excess = self.temperature - self.input("ambient_temperature")
        return self.mass * self.stock("heat_capacity", self.temperature) * excess

    @result("stock_heating_kw", "Heating of incoming stock")
    def stock_heating(self) -> Array:
        """The inflow times its gain in enthalpy up to the tank's temperature; negative when it arrives hotter."""
        return self.warming(self.temperature)

    @result("holding_duty_kw", "Heat to hold temperature")
    def holding_duty(self) -> Array:
        """The loss, with its measured excess where that is trusted, plus the heating of any incoming stock."""
        return self.likely_loss + self.stock_heating if self.has("inflow") else self.likely_loss

    @result("heat_up_rate_k_h", "Heat-up rate")
    def heat_up_rate(self) -> Array:
        """The change in the stock's temperature over the last ten minutes, or since its last reading."""
        return self.rate("fluid_temperature")

    @result("cooling_rate_k_h", "Cooling rate if unheated")
    def cooling_rate(self) -> Array:
        """The heat needed to hold temperature over the stock's heat capacity."""
        return self.holding_duty / self.thermal_mass

    @result("time_to_temperature_h", "Time to reach temperature")
    def time_to_temperature(self) -> Array:
        """Heating the present stock with the coil's present duty, or else `heating_capacity`, against rising losses."""
        target = self.full(self.need("target_temperature"))
        short = target - self.temperature
        heating = self.maybe(lambda: self.coil_duty)
        spare_now = (self.need("heating_capacity") if heating is None else heating) - self.holding_duty
        spare_then = spare_now - self._extra_duty_at(target)
        # With a duty that is linear in temperature, the mean of what is spare is exactly the logarithmic one.
        time = self.thermal_mass * short / lmtd(spare_now, spare_then)
        never = (short > 0) & (np.minimum(spare_now, spare_then) <= 0)
        time = self.unknown_where(never, "this much heating never brings the tank to temperature", time)
        return np.where(short <= 0, 0, time)

    def _extra_duty_at(self, temperature: Array) -> Array:
        values = {**self.inputs.values, "fluid_temperature": temperature}
        hotter = TankLosses(self.design, replace(self.inputs, values=values))
        extra = hotter.heat_loss - self.heat_loss
        return extra + self.warming(temperature) - self.stock_heating if self.has("inflow") else extra

    @result("coil_duty_kw", "Coil duty", headline=True)
    def coil_duty(self) -> Array:
        """The heating medium's flow times its loss of enthalpy."""
        return 0.0 - self.coil.heat_gained()

    @result("coil_ua_kw_k", "Coil UA")
    def coil_ua(self) -> Array:
        """The duty over the log-mean difference between the medium and the stock. A vapour counts at saturation."""
        coil = self.coil
        duty = self.unknown_where(self.coil_duty <= 0, "the coil is not heating", self.coil_duty)
        if coil.stream.changes_phase:
            entering = leaving = coil.saturation_temperature()
        else:
            entering, leaving = coil.temperature("inlet"), coil.temperature("outlet")
        crossed = (np.minimum(entering, leaving) <= self.temperature) & (duty > 0)
        mean = lmtd(entering - self.temperature, leaving - self.temperature)
        return self.unknown_where(crossed, "the coil leaves no hotter than the stock", duty / mean)

    @result("stock_duty_kw", "Coil heat kept by the stock")
    def stock_duty(self) -> Array:
        """The coil's duty less the loss; negative while the tank cools."""
        return self.coil_duty - self.likely_loss

    def heat(self) -> Heat:
        # What a measured coil gives is all that the tank takes from its circuit, even while the stock cools.
        routes = (lambda: self.stock_duty, lambda: self.coil_duty, lambda: self.stock_heating)
        used = next((found for found in map(self.maybe, routes) if found is not None), None)
        return Heat(used=used, lost=self.maybe(lambda: self.likely_loss))

    def stopped(self) -> Mask:
        return self.level < EMPTY if self.has("level") else super().stopped()

    def limits(self) -> list[Limit]:
        stated = [
            Limit(
                "overheating",
                "temperature_c",
                "The stock is hot enough to spoil",
                "Shut the coil's valve, check that it seats, and check the temperature controller.",
                above=self.design.hottest_allowed,
                delay=300,
                severity="critical",
                when_stopped=True,
            ),
            Limit(
                "too-cold",
                "temperature_c",
                "The stock is too cold",
                "Check the flow and temperature of the heating medium, and the coil's trap or valve.",
                below=self.design.min_temperature,
                delay=1800,
            ),
        ]
        return super().limits() + [limit for limit in stated if limit.above or limit.below]

    def trends(self) -> list[Trend]:
        if self.maybe(lambda: self.coil_ua) is None:
            return super().trends()
        fouling = Fouling(
            ua="coil_ua_kw_k",
            duty="coil_duty_kw",
            # A vapour's flow follows the duty, so it would explain fouling away.
            flows=() if self.coil.stream.changes_phase else ("coil.flow",),
            temperatures=("coil.inlet.temperature", "fluid_temperature"),
            max_loss=self.design.max_ua_loss,
            remedy_cost=self.design.cleaning_cost,
        )
        return [*super().trends(), fouling]
