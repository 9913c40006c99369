"""What flows in a pipe: its state, velocity and pressure drop, and the roughness that a measured drop implies."""

import numpy as np

from heatledger.assets.fluids import checked, property_of
from heatledger.assets.kinds.pipe.design import Pipe
from heatledger.assets.lagged_model import LaggedModel
from heatledger.assets.model import Missing, derived, result
from heatledger.assets.piping import ROUGHEST
from heatledger.physics.arrays import Array, Mask
from heatledger.physics.fluids import Fluid
from heatledger.physics.fluids.fluid import Property
from heatledger.physics.hydraulics import LAMINAR, TURBULENT, GasFlow, LiquidFlow, Run, circle_area, reynolds
from heatledger.units import VOLUME_FLOW

AT_REST = 0.01
"""m/s. A flow meter's zero wanders by about this much."""
LEAST_FRICTION_SHARE = 0.005
"""Of the inlet pressure: two gauges cannot resolve a smaller drop."""
_OPEN_TO_AIR = 0.08e5
"""Pa. A steam gauge's zero is out by as much."""


class FlowingLine(LaggedModel[Pipe]):
    @property
    def fluid(self) -> Fluid:
        return self.need("fluid")

    @property
    def run(self) -> Run:
        if (run := self.design.run) is None:
            raise Missing("inner_diameter")
        return run

    @property
    def carries_vapor(self) -> bool:
        return self.design.fluid is not None and self.design.fluid.phase == "vapor"

    @derived
    def temperature(self) -> Array:
        if self.has("fluid_temperature") or not (self.carries_vapor and self.has("inlet_pressure")):
            return self.input("fluid_temperature")
        pressure = self.input("inlet_pressure")
        return checked(self, self.fluid, None, pressure, self.fluid.saturation_temperature(pressure))

    @derived
    def pressure(self) -> Array:
        if self.carries_vapor and not self.has("inlet_pressure"):
            return self.fluid.saturation_pressure(self.temperature)
        return self.input("inlet_pressure")

    @derived
    def state(self) -> tuple[Array, Array | None]:
        """The inlet's temperature, and its pressure where that tells more. Only a gas cannot do without."""
        needed = self.has("inlet_pressure", "fluid_temperature") or self.fluid.phase == "gas"
        return self.temperature, self.input("inlet_pressure") if needed else None

    def fluid_property(self, name: Property) -> Array:
        return property_of(self, self.fluid, name, *self.state)

    @derived
    def density(self) -> Array:
        return self.fluid_property("density")

    @derived
    def viscosity(self) -> Array:
        return self.fluid_property("viscosity")

    @derived
    def heat_capacity(self) -> Array:
        return self.fluid_property("heat_capacity")

    @derived
    def volume_flow(self) -> Array:
        return self.input("flow") if self.dimension("flow") is VOLUME_FLOW else self.input("flow") / self.density

    @derived
    def speed(self) -> Array:
        """The velocity, on the outer diameter where the bore is not given: near enough to tell whether it flows."""
        return self.volume_flow / circle_area(self.design.bore or self.need("outside"))

    @derived
    def mass_flow(self) -> Array:
        flow = self.input("flow") * self.density if self.dimension("flow") is VOLUME_FLOW else self.input("flow")
        return self.unknown_where(self.speed < -AT_REST, "the flow is reversed", np.maximum(flow, 0))

    @derived
    def reynolds(self) -> Array:
        return self.full(reynolds(self.mass_flow, self.run.bore, self.viscosity))

    @derived
    def heads(self) -> Array:
        unsettled = (self.reynolds > LAMINAR) & (self.reynolds < TURBULENT)
        self.flag(unsettled, "the flow is between laminar and turbulent, where friction is uncertain")
        return self.full(self.run.heads(self.reynolds))

    @derived
    def flow(self) -> LiquidFlow | GasFlow:
        flux, rise = self.mass_flow / circle_area(self.run.bore), self.design.elevation_change
        if self.fluid.phase == "liquid":
            return LiquidFlow(flux, self.density, rise)
        return GasFlow(flux, self.density, rise, self.pressure)

    @derived
    def shut(self) -> Mask:
        """A vapour's line that has fallen to the atmosphere's pressure and carries nothing holds air, not vapour."""
        gauge = self.design.inputs.inlet_pressure
        if not self.carries_vapor or gauge is None or self.has("fluid_temperature"):
            return super().stopped()
        speed = self.maybe(lambda: self.speed)
        # A constant without a flow is the user's word that the line works at that pressure.
        still = bool(gauge.tags) if speed is None else np.abs(speed) <= AT_REST
        return (np.abs(self.pressure - self.inputs.atmosphere) < _OPEN_TO_AIR) & still

    def stopped(self) -> Mask:
        speed = self.maybe(lambda: self.speed)
        return self.shut if speed is None else np.abs(speed) <= AT_REST

    @result("velocity_m_s", "Velocity")
    def velocity(self) -> Array:
        """Volume flow over the bore's area, at the inlet's density."""
        return self.volume_flow / circle_area(self.run.bore)

    @result("outlet_velocity_m_s", "Velocity at the outlet")
    def outlet_velocity(self) -> Array:
        """The inlet's, raised as steam or gas expands to the outlet's pressure. A liquid's does not change."""
        if self.fluid.phase == "liquid":
            return self.velocity
        return self.velocity * self.pressure / self.outlet_pressure

    @result("pressure_drop_bar", "Pressure drop, as designed", headline=True)
    def pressure_drop(self) -> Array:
        """Darcy-Weisbach with Colebrook's friction factor, fittings and elevation. Steam and gas expand as they go."""
        drop = self.flow.drop(self.heads)
        if (used := self.maybe(lambda: self.capacity_used)) is None:
            return drop
        drop = self.unknown_where(used >= 1, "the line cannot pass this flow at this inlet pressure", drop)
        if self.fluid.phase == "liquid" and self.fluid.boils:
            # The allowance keeps a line fed from a separator, which starts at its boiling point, from being flagged.
            boiling = np.minimum(self.fluid.saturation_pressure(self.temperature), 0.99 * self.pressure)
            self.flag(
                self.pressure - drop < boiling, "the liquid flashes before the outlet, so the real drop is larger"
            )
        return drop

    @result("friction_drop_bar", "Friction drop, as designed")
    def friction_drop(self) -> Array:
        """The pressure drop less what the change in elevation gives at rest."""
        return self.pressure_drop - self.flow.static_drop()

    @result("outlet_pressure_bar", "Outlet pressure, absolute")
    def outlet_pressure(self) -> Array:
        """The inlet pressure less the drop as designed."""
        return self.pressure - self.pressure_drop

    @result("flow_capacity_used_pct", "Flow, of the most it can pass")
    def capacity_used(self) -> Array:
        """The flow over that at which steam or gas chokes, or a liquid uses up its inlet pressure. At most 1,000 %."""
        largest = self.flow.largest_flux(self.heads, self.pressure)
        return np.where(largest <= 0.1 * self.flow.flux, 10.0, self.flow.flux / largest)

    @result("measured_pressure_drop_bar", "Pressure drop, measured")
    def measured_drop(self) -> Array:
        """The reading of the drop, or the inlet pressure less the outlet's."""
        if self.has("pressure_drop"):
            return self.input("pressure_drop")
        outlet = self.input("outlet_pressure")
        return self.input("inlet_pressure") - outlet

    @derived
    def measured_heads(self) -> Array:
        drop = self.measured_drop
        heads = self.unknown_where(self.speed <= AT_REST, "nothing flows", self.flow.heads(drop))
        if not self.has("pressure_drop"):
            small = drop - self.flow.static_drop() < LEAST_FRICTION_SHARE * self.pressure
            self.flag(small, "friction is under 0.5 % of the line's pressure, less than two gauges can resolve")
        return self.unknown_where(heads <= 0, "the measured drop leaves nothing for friction; check the gauges", heads)

    @result("friction_ratio", "Friction ratio")
    def friction_ratio(self) -> Array:
        """The friction that the measured drop shows, over that of the line as designed at the same flow."""
        return self.measured_heads / self.heads

    @result("roughness_mm", "Roughness, inferred")
    def roughness(self) -> Array:
        """Colebrook's equation solved for the roughness that gives the measured drop, at the design bore."""
        found = self.run.roughness_for(self.reynolds, self.measured_heads)
        found = self.unknown_where(self.reynolds < TURBULENT, "roughness shows only in turbulent flow", found)
        smoother = (found < 0) | (self.measured_heads <= self.run.fittings)
        found = self.unknown_where(smoother, "the measured drop is less than a smooth pipe's", found)
        blocked = found > ROUGHEST * self.run.bore
        return self.unknown_where(blocked, "no roughness explains so large a drop; look for a blockage", found)
