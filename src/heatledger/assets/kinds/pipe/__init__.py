"""A line, insulated or bare."""

import math

import numpy as np

from heatledger.assets.fluids import checked, property_of
from heatledger.assets.kinds.pipe.design import Pipe
from heatledger.assets.kinds.pipe.flow import AT_REST, FlowingLine
from heatledger.assets.model import Heat, Limit, Missing, derived, result
from heatledger.assets.trends import LineLoss, Scaling, Trend
from heatledger.physics.arrays import Array, Values
from heatledger.physics.convection import tube_nusselt
from heatledger.physics.fluids.fluid import SATURATION_TOLERANCE
from heatledger.physics.walls import Conditions, Wall, mean_excess_share

__all__ = ["Pipe", "PipeModel"]

_LEAST_DROP = 1.0  # K


class PipeModel(FlowingLine):
    @derived
    def wall(self) -> Wall:
        design = self.design
        if design.outside is None:
            raise Missing("outer_diameter")
        layers = [written.layer for written in design.insulation]
        emissivity = design.emissivity_when(insulated=bool(layers))
        return Wall(design.orientation, design.outside, layers, emissivity, design.outer_coefficient, design.length)

    @derived
    def conditions(self) -> Conditions:
        resistance: Values = 0.0
        if (bore := self.design.bore) is not None:
            resistance = math.log(self.wall.diameter / bore) / (2 * math.pi * self.metal_conductivity(self.temperature))
        if (film := self.maybe(self._film_resistance)) is not None:
            resistance = resistance + film
        conditions = self.surroundings(self.temperature, resistance)
        return conditions._replace(fluid=np.where(self.shut, conditions.ambient, conditions.fluid))

    def _film_resistance(self) -> Array:
        """Per metre. It is left out at rest or when the flow is unknown, and a condensing vapour has next to none."""
        if self.carries_vapor and not self.has("inlet_pressure", "fluid_temperature"):
            return self.full(0.0)
        counts = self.speed > AT_REST
        conductivity = self.fluid_property("conductivity")
        nusselt = tube_nusselt(self.reynolds, self.viscosity * self.heat_capacity / conductivity)
        if self.carries_vapor:
            counts &= self.temperature > self.saturation + SATURATION_TOLERANCE
        return np.where(counts & (nusselt > 0), 1 / (math.pi * nusselt * conductivity), 0)

    @derived
    def saturation(self) -> Array:
        """The temperature at which the vapour condenses."""
        if not self.carries_vapor:
            raise Missing("fluid")
        if not self.has("inlet_pressure", "fluid_temperature"):
            return self.temperature
        return self.fluid.saturation_temperature(self.pressure)

    @derived
    def enthalpy(self) -> Array:
        return self.fluid_property("enthalpy")

    @derived
    def capacity_rate(self) -> Array:
        """W/K of the flow."""
        return self.unknown_where(self.speed <= AT_REST, "nothing flows", self.mass_flow * self.heat_capacity)

    def _mean_excess_share(self, heat_flow: Array) -> Array:
        """Of the inlet's excess over the air, for a line that loses this much per metre at its inlet."""
        ambient = self.conditions.ambient
        excess = self.temperature - ambient
        floor = np.clip((self.saturation - ambient) / excess, 0, 1) if self.carries_vapor else 0.0
        share = mean_excess_share(heat_flow * self.design.length / (excess * self.capacity_rate), floor)
        return np.where(np.isnan(share), 1, share)

    @derived
    def mean_conductance_share(self) -> Array:
        """The wall's conductance at the line's mean temperature over that at its inlet: both k and radiation fall."""
        at, at_inlet = self.conditions, self.sound.heat_flow
        share = self._mean_excess_share(at_inlet)
        at_mean = self.wall.solve(at._replace(fluid=at.ambient + share * (at.fluid - at.ambient))).heat_flow
        return np.where(at_inlet == 0, 1, at_mean / (share * at_inlet))

    def along_wall(self, heat_flow: Array) -> Array:
        if self.maybe(lambda: self.capacity_rate) is None:
            return heat_flow * self.design.length
        unmetered = np.isnan(self.speed) & ~np.isnan(heat_flow)
        self.flag(unmetered, "without the flow, the whole line is taken at its inlet temperature")
        heat_flow = heat_flow * self.mean_conductance_share
        return heat_flow * self.design.length * self._mean_excess_share(heat_flow)

    @result("heat_loss_kw", "Heat loss, as designed", headline=True)
    def heat_loss(self) -> Array:
        """Conduction through sound insulation to wind, free convection and radiation; negative for a cold line.

        Where the flow is known, the inner film counts and the fluid cools along the line.
        """
        self.flag(self.shut, "the line is at the atmosphere's pressure without flow, and is taken as shut and cold")
        return np.where(self.shut, 0.0, self.along_wall(self.sound.heat_flow))

    @result("heat_loss_w_m", "Heat loss per length")
    def heat_loss_per_length(self) -> Array:
        """The loss as designed over the length."""
        return self.heat_loss / self.design.length

    @result("inlet_temperature_c", "Inlet temperature")
    def inlet_temperature(self) -> Array:
        """The fluid's temperature, or a vapour's saturation temperature when only its pressure is given."""
        return self.temperature

    @result("outlet_temperature_c", "Outlet temperature")
    def outlet_temperature(self) -> Array:
        """The inlet's enthalpy less the heat lost per kilogram. A vapour stops at the outlet's saturation."""
        cooling = self.likely_loss / self.capacity_rate
        if not self.carries_vapor:
            outlet = self.temperature - cooling
            return checked(self, self.fluid, outlet, self.state[1], outlet)
        enthalpy = self.enthalpy - cooling * self.heat_capacity
        pressure = self.maybe(lambda: self.outlet_pressure)
        return self.fluid.temperature(enthalpy, self.pressure if pressure is None else pressure)

    @result("temperature_drop_k", "Temperature drop")
    def temperature_drop(self) -> Array:
        """The inlet temperature less the outlet's."""
        inlet = np.fmax(self.temperature, self.saturation) if self.carries_vapor else self.temperature
        return inlet - self.outlet_temperature

    @result("measured_temperature_drop_k", "Temperature drop, measured")
    def measured_temperature_drop(self) -> Array:
        """The reading at the inlet less that at the outlet, while the fluid flows."""
        drop = self.input("fluid_temperature") - self.input("outlet_temperature")
        return self.unknown_where(self.stopped(), "nothing flows", drop)

    @result("flow_loss_kw", "Heat loss, by the temperature drop")
    def flow_loss(self) -> Array:
        """The flow times its heat capacity times the measured drop. A vapour can lose heat without cooling."""
        drop = self.measured_temperature_drop
        if self.carries_vapor:
            raise Missing("a liquid or a gas")
        self.flag(np.abs(drop) < _LEAST_DROP, "the drop is under 1 K, which two thermometers can differ by")
        mean = self.temperature - drop / 2
        capacity = property_of(self, self.fluid, "heat_capacity", mean, self.state[1])
        return self.unknown_where(self.speed <= AT_REST, "nothing flows", self.mass_flow * capacity * drop)

    @result("measured_loss_kw", "Heat loss, measured")
    def measured_loss(self) -> Array:
        """The loss as designed plus the excess that the jacket shows; without a jacket reading, by the drop."""
        by_drop = None if self.has("surface_temperature") else self.maybe(lambda: self.flow_loss)
        return self.heat_loss + self.excess_loss if by_drop is None else by_drop

    @result("loss_ratio", "Loss ratio", weight="heat_loss_kw")
    def loss_ratio(self) -> Array:
        """The loss by the temperature drop, over the loss as designed."""
        return self.flow_loss / self.unknown_where(self.heat_loss == 0, "it should lose nothing", self.heat_loss)

    @result("condensate_kg_s", "Condensate")
    def condensate(self) -> Array:
        """The heat lost once any superheat is gone, over the latent heat: what the line's traps must drain."""
        saturation, loss = self.saturation, self.likely_loss
        superheat = np.maximum(self.enthalpy - self.fluid.enthalpy(saturation), 0)
        if self.has("flow"):
            loss = loss - np.where(superheat > 1, self.mass_flow * superheat, 0)
        else:
            dry = self.temperature > saturation + SATURATION_TOLERANCE
            loss = self.unknown_where(dry, "superheated vapour condenses only at a low flow; give the flow", loss)
        condensate = np.maximum(loss, 0) / self.fluid.latent_heat(saturation)
        # A state that is known and has no saturation is supercritical, and nothing condenses from it.
        return np.where(np.isnan(self.enthalpy + loss), np.nan, np.where(np.isnan(saturation), 0.0, condensate))

    def heat(self) -> Heat:
        return Heat(lost=self.maybe(lambda: self.likely_loss))

    @property
    def _drop_is_measured(self) -> bool:
        return self.has("pressure_drop") or self.has("inlet_pressure", "outlet_pressure")

    def limits(self) -> list[Limit]:
        design = self.design
        stated = [
            Limit(
                "cannot-pass-flow",
                "flow_capacity_used_pct",
                "The line as designed cannot pass this flow",
                "Check the flow meter, the bore, and whether the inlet pressure is gauge or absolute.",
                above=1.0,
            ),
            Limit(
                "high-velocity",
                "velocity_m_s",
                "The flow is fast enough to erode the line",
                "Reduce the flow or share it with another line; for steam, check that the pressure has not fallen.",
                above=design.max_velocity,
            ),
            Limit(
                "high-pressure-drop",
                "measured_pressure_drop_bar" if self._drop_is_measured else "pressure_drop_bar",
                "The line loses too much pressure",
                "Look for a part-closed valve, a blocked strainer or scale.",
                above=design.max_pressure_drop,
            ),
            Limit(
                "high-temperature-drop",
                "temperature_drop_k",
                "The fluid cools too much on its way",
                "Check for low flow, and for wet or missing insulation.",
                above=design.max_temperature_drop,
                band=0.1 * (design.max_temperature_drop or 0),
            ),
            Limit(
                "high-condensate",
                "condensate_kg_s",
                "The line makes more condensate than it may",
                "Check the traps, and look for wet or missing insulation.",
                above=design.max_condensate,
                when_stopped=True,
            ),
        ]
        return super().limits() + [limit for limit in stated if limit.above is not None]

    def trends(self) -> list[Trend]:
        design = self.design
        trends = super().trends()
        if self.maybe(lambda: self.loss_ratio) is not None:
            trends.append(LineLoss(max_ratio=design.max_conductivity_ratio, remedy_cost=design.reinsulation_cost))
        if self._drop_is_measured and self.has("flow") and design.fluid and design.bore:
            trends.append(Scaling(max_drop=design.max_pressure_drop, remedy_cost=design.cleaning_cost))
        return trends
