"""What a boiler's own instruments say: the energy in and out, and whether it runs."""

import numpy as np

from heatledger import units
from heatledger.assets.fuels import SiteFuel
from heatledger.assets.kinds.boiler.design import Boiler
from heatledger.assets.model import Model, derived, result
from heatledger.assets.streams import StreamReading
from heatledger.physics.arrays import Array, Mask
from heatledger.physics.electric import three_phase_power
from heatledger.physics.fluids.oils import fuel_oil_density
from heatledger.physics.fuels import gas_moles_per_volume

IDLE = 0.01
"""The share of its rating below which a meter is taken to show only its zero error."""

UNFIRED_OXYGEN = 0.19
STOPPED = "the boiler is stopped"
_LEAST_GAS_PRESSURE = 0.7
"""Of the atmosphere's, which leaves room for a plant in the mountains that gives no barometer."""


class Meters(Model[Boiler]):
    @property
    def noise(self) -> float:
        return IDLE * (self.design.rated_output or 0.0)

    def stream(self, index: int) -> StreamReading:
        return StreamReading(self, f"streams.{index}", self.design.streams[index])

    def without_zero_error(self, power: Array, what: str, hint: str = "") -> Array:
        return self.unknown_where(power < -2 * self.noise, f"{what} is negative{hint}", np.maximum(power, 0.0))

    @derived
    def stream_gain(self) -> Array:
        if not self.design.streams:
            return self.input("streams")
        return self.full(sum(self.stream(index).heat_gained() for index in range(len(self.design.streams))))

    @derived
    def measured_output(self) -> Array:
        if self.has("heat_output") or not self.design.streams:
            return self.without_zero_error(self.input("heat_output"), "the heat output")
        return self.without_zero_error(self.stream_gain, "the heat output", ": inlet and outlet may be swapped")

    @derived
    def metered_fuel(self) -> Array:
        """Watts of HHV."""
        flow, dimension = self.input("fuel_flow"), self.dimension("fuel_flow")
        if dimension is not units.POWER:
            fuel: SiteFuel = self.need("fuel")
            flow = flow * fuel.properties.hhv
            if dimension is units.MOLAR_FLOW:
                flow = flow * fuel.mass_per_mole()
            elif self.design.meters_actual_gas:
                pressure = self.input("fuel_pressure")
                reason = "the gas would be under vacuum; a gauge pressure is written like mbarg or psig"
                pressure = self.unknown_where(pressure < _LEAST_GAS_PRESSURE * self.inputs.atmosphere, reason, pressure)
                moles = gas_moles_per_volume(self.input("fuel_temperature"), pressure)
                flow = flow * moles * fuel.mass_per_mole()
            elif dimension is units.VOLUME_FLOW and fuel.properties.state == "liquid":
                flow = flow * fuel_oil_density(fuel.mass_per_volume(), self.input("fuel_temperature", 288.15))
            elif dimension is units.VOLUME_FLOW:
                flow = flow * fuel.mass_per_volume()
        return self.without_zero_error(flow, "the fuel flow")

    @derived
    def line_voltage(self) -> Array:
        return self.input("voltage") if self.has("voltage") else self.full(self.need("electric.voltage"))

    @result("electric_power_kw", "Electric power")
    def electric_power(self) -> Array:
        """The power meter, or √3 × line voltage × line current."""
        if self.has("electric_power"):
            return self.without_zero_error(self.input("electric_power"), "the electric power")
        power = three_phase_power(self.input("current"), self.line_voltage)
        return self.without_zero_error(self.full(power), "the current")

    @derived
    def metered_input(self) -> Array:
        return self.electric_power if self.design.electric else self.metered_fuel

    @derived
    def engine_load(self) -> Array:
        load = self.input("engine_load")
        return load / self.need("engine_rating") if self.dimension("engine_load") is units.POWER else load

    @derived
    def in_service(self) -> Array:
        """1, 0 or unknown, by the state signals and logged outages alone."""
        running, tripped = self.input("running", 1.0), self.input("tripped", 0.0)
        off = (running < 0.5) | (tripped >= 0.5) | (self.inputs.outage > 0)
        return np.where(off, 0.0, np.where(np.isnan(running + tripped), np.nan, 1.0))

    @derived
    def idle(self) -> Mask:
        """Some instrument says that it makes no heat, and none says that it does."""
        fed = self.maybe(lambda: self.metered_input - self.noise)
        signs = [fed, self.maybe(self._output_above_noise)]
        if self.has("flue_oxygen"):
            # Flue gas lingers behind closed dampers, so the analyser does not overrule the fuel meter.
            burning = UNFIRED_OXYGEN - self.input("flue_oxygen")
            signs.append(burning if fed is None else np.where(np.isnan(fed), burning, np.nan))
        if self.has("firing"):
            signs.append(self.input("firing") - 0.5)
        if self.has("engine_load"):
            signs.append(self.engine_load - IDLE)
        strongest = self.full(np.nan)
        for sign in signs:
            strongest = strongest if sign is None else np.fmax(strongest, sign)
        return strongest <= 0

    def _output_above_noise(self) -> Array:
        return self.measured_output - self.noise

    @result("tripped", "Tripped", state=True)
    def tripped(self) -> Array:
        """1 while the trip signal is on."""
        return np.minimum(np.round(self.input("tripped")), 1.0)

    @result("level_pct", "Fluid level")
    def level(self) -> Array:
        """As measured."""
        return self.input("level")
