"""The results that pipes and tanks share: the jacket as it should be, and what a reading of it says."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from heatledger.assets.declarations import Guess, Limit
from heatledger.assets.lagging import BURN_TEMPERATURE, STEEL_CONDUCTIVITY, Jacketed, Lagged
from heatledger.assets.model import Missing, Model, derived, result
from heatledger.assets.trends import Insulation, Trend
from heatledger.physics.arrays import Array, Mask, Values
from heatledger.physics.constants import ZERO_CELSIUS
from heatledger.physics.fluids import AIR
from heatledger.physics.insulation import MATERIALS
from heatledger.physics.walls import Conditions, Wall, WallState
from heatledger.series import HOUR

Design = TypeVar("Design", bound=Lagged)

READING_ERROR = 1.0
"""Kelvin by which a jacket's excess over the air may be misread, with good instruments."""
LEAST_KELVIN_PER_RATIO = 2 * READING_ERROR
SHINY = 0.5
SUNSHINE = 50.0
_HOUR = 3600.0
_UNEXPLAINED = "the jacket does not read between the air and the fluid"


def solved(model: Model[Any], wall: Wall, materials: Sequence[str | None], at: Conditions) -> WallState:
    """The wall's state, with the model told wherever a layer, of these `materials`, or the air is outside its data."""
    state = wall.solve(at)
    faces = wall.faces(state, at)
    for material, layer, inner, outer in zip(materials, wall.layers, faces, faces[1:], strict=False):
        curve, name = layer.conductivity, material or "the insulation"
        if np.isfinite(curve.highest):
            mean = 0.5 * (inner + outer)
            span = f"{curve.lowest - ZERO_CELSIUS:.0f} to {curve.highest - ZERO_CELSIUS:.0f} °C"
            outside = (mean < curve.lowest) | (mean > curve.highest)
            model.flag(outside, f"the conductivity of {name} is extrapolated beyond a mean temperature of {span}")
        if material and (limit := MATERIALS[material].service_limit):
            model.flag(inner > limit, f"{name} is hotter than its service limit, {limit - ZERO_CELSIUS:.0f} °C")
    film, (coldest, hottest) = 0.5 * (state.surface + at.ambient), AIR.temperature_range
    model.flag((film < coldest) | (film > hottest), "the air at the surface is outside the data for air")
    return state


def burn_risk(surface: str, stated: float | None) -> Limit:
    """The limit on the result `surface`: the site's own, or else what is safe to touch."""
    return Limit(
        "burn-risk",
        surface,
        "The jacket is hot enough to burn",
        "Guard or sign it, then look for missing, crushed or thin insulation.",
        above=stated or BURN_TEMPERATURE,
        delay=_HOUR / 2,
        when_stopped=True,
    )


def wind_guess(model: Model[Any], design: Jacketed) -> list[Guess]:
    """Outdoors without a reading, the mean wind at a line may be anything from sheltered to exposed."""
    assumed = design.outdoor and not model.has("wind_speed") and getattr(design, "outer_coefficient", None) is None
    return [Guess("the wind", {"wind_speed": 1.0}, {"wind_speed": 5.0})] if assumed else []


class LaggedModel(Model[Design]):
    """A kind gives its `wall`, its `conditions` and its `heat_loss`, and how a flow per metre adds up to a loss."""

    @derived
    def wall(self) -> Wall:
        raise NotImplementedError

    @derived
    def conditions(self) -> Conditions:
        raise NotImplementedError

    @derived
    def heat_loss(self) -> Array:
        raise NotImplementedError

    def along_wall(self, heat_flow: Array) -> Array:
        """The loss in W of the whole wall, given that per metre where the temperatures are measured."""
        raise NotImplementedError

    def surroundings(self, fluid: Array, inner_resistance: Values) -> Conditions:
        ambient = self.input("ambient_temperature")
        wind: Values = self.design.usual_wind
        if self.design.outer_coefficient is None and self.has("wind_speed"):
            wind = np.maximum(self.input("wind_speed"), 0)
        return Conditions(fluid, ambient, wind, inner_resistance, self.inputs.atmosphere)

    def metal_conductivity(self, temperature: Array) -> Values:
        curve = self.design.wall_conductivity
        return STEEL_CONDUCTIVITY if curve is None else curve.integral(temperature)[1]

    @derived
    def sound(self) -> WallState:
        return solved(self, self.wall, [layer.material for layer in self.design.insulation], self.conditions)

    @derived
    def found(self) -> WallState:
        """The wall as the jacket's reading shows it."""
        if not self.design.insulation:
            raise Missing("insulation")
        surface, at = self.input("surface_temperature"), self.conditions
        if self.has("solar_irradiance"):
            surface = self.unknown_where(self.input("solar_irradiance") > SUNSHINE, "the sun is on the jacket", surface)
        if self.has("rain"):
            surface = self.unknown_where(self.input("rain") > 0, "rain is cooling the jacket", surface)
        surface = self.unknown_where(self._jacket_is_old(), "the jacket was read long before the air", surface)
        beyond = (surface - at.fluid) * (at.fluid - at.ambient) >= 0
        surface = self.unknown_where(beyond, "the jacket reads as far from the air as the fluid does", surface)
        return WallState(self.wall.surface_loss(surface, at), surface)

    def _jacket_is_old(self) -> Mask:
        """A jacket that is read once a day says nothing about the air of the hours after."""
        timing = self.inputs.timing
        jacket, air = (timing and timing.sampling(path) for path in ("surface_temperature", "ambient_temperature"))
        if not (jacket and air):
            return np.zeros(self.inputs.size, dtype=bool)
        return (jacket.gap >= 6 * HOUR) & (air.since[:-1] - jacket.since[:-1] >= HOUR)

    @derived
    def ratio(self) -> Array:
        return self.wall.conductivity_ratio(self.found, self.conditions)

    @derived
    def excess(self) -> Array:
        return self.along_wall(self.found.heat_flow) - self.along_wall(self.sound.heat_flow)

    @derived
    def likely_loss(self) -> Array:
        trusted = self.maybe(lambda: self.trusted_loss)
        return self.heat_loss if trusted is None else trusted

    @property
    def _shiny(self) -> bool:
        return self.design.emissivity_when(insulated=True) < SHINY

    @property
    def _unexplained(self) -> Mask:
        return ~(self.ratio > 0) & ~np.isnan(self.found.heat_flow + self.conditions.fluid)

    def _flag_poor_reading(self) -> None:
        self.flag(
            self.kelvin_per_ratio < LEAST_KELVIN_PER_RATIO,
            "the jacket is so near the air's temperature that 1 K of error is over half a unit of conductivity ratio",
        )
        known = ~np.isnan(self.found.surface)
        if self._shiny:
            self.flag(known, "the jacket is shiny: an infrared reading is worthless, and a draught moves any other")
        if self.design.outdoor:
            self.flag(known, "outdoors one reading follows the weather; go by the trend")

    @result("surface_temperature_c", "Jacket temperature, as designed", headline=True)
    def surface_temperature(self) -> Array:
        """The temperature at which convection and radiation carry off what sound insulation conducts."""
        return self.sound.surface

    @result("measured_surface_temperature_c", "Jacket temperature, measured")
    def measured_surface_temperature(self) -> Array:
        """The reading itself."""
        return self.input("surface_temperature")

    @result("conductivity_ratio", "Conductivity ratio", headline=True)
    def conductivity_ratio(self) -> Array:
        """The multiple of the catalogue conductivity that would put the jacket at its measured temperature."""
        ratio = self.ratio
        self._flag_poor_reading()
        return self.unknown_where(self._unexplained, _UNEXPLAINED, ratio)

    @result("least_conductivity_ratio", "Conductivity ratio, at least")
    def least_conductivity_ratio(self) -> Array:
        """The conductivity ratio less what 1 K of error in the reading is worth. The live alert watches this."""
        return np.maximum(self.conductivity_ratio - READING_ERROR / self.kelvin_per_ratio, 0)

    @result("jacket_sensitivity_k", "Jacket change per unit of ratio")
    def kelvin_per_ratio(self) -> Array:
        """How far the jacket moves for each unit of conductivity ratio. Under 2 K, a reading says little."""
        if not (self.design.insulation and self.has("surface_temperature")):
            raise Missing("surface_temperature" if self.design.insulation else "insulation")
        return self.wall.kelvin_per_ratio(self.sound, self.conditions)

    @result("excess_loss_kw", "Excess heat loss", headline=True)
    def excess_loss(self) -> Array:
        """What the measured jacket gives off, less what it would with sound insulation, over the whole wall."""
        excess = self.excess
        self._flag_poor_reading()
        return self.unknown_where(self._unexplained, _UNEXPLAINED, excess)

    @result("measured_loss_kw", "Heat loss, measured")
    def measured_loss(self) -> Array:
        """The loss as designed plus the excess."""
        return self.heat_loss + self.excess_loss

    @result("likely_loss_kw", "Heat loss, in the balance")
    def trusted_loss(self) -> Array:
        """The measured loss while the jacket's reading can be trusted, and otherwise the loss as designed."""
        if self.design.outdoor or self._shiny:
            raise Missing("a dull jacket indoors")
        telling = (self.kelvin_per_ratio >= LEAST_KELVIN_PER_RATIO) & (self.ratio > 0)
        return self.heat_loss + np.where(telling, self.excess, 0)

    def guesses(self) -> list[Guess]:
        design, found = self.design, wind_guess(self, self.design)
        if not design.insulation and design.stated_emissivity is None and design.outer_coefficient is None:
            found.append(Guess("the bare metal's emissivity", {"emissivity": 0.65}, {"emissivity": 0.95}))
        return found

    def limits(self) -> list[Limit]:
        design, found = self.design, []
        if design.insulation or design.max_surface_temperature:
            # Sunshine alone can take a jacket past the limit, every fine day, and nobody can mend that.
            measured = self.has("surface_temperature") and not design.outdoor
            found.append(
                burn_risk(
                    "measured_surface_temperature_c" if measured else "surface_temperature_c",
                    design.max_surface_temperature,
                )
            )
        infrared_on_shiny = design.contact_probe is False and self._shiny
        if not infrared_on_shiny and (not design.outdoor or self.has("wind_speed")):
            found.append(
                Limit(
                    "insulation-failed",
                    "least_conductivity_ratio",
                    "The insulation conducts far more than it should",
                    "Look for water under the jacket, open seams and damage, and check the jacket sensor's contact.",
                    above=design.max_conductivity_ratio,
                    band=0.25 * design.max_conductivity_ratio,
                    # Longer than a cool-down lasts, and longer than the sun shines unless it is known to be indoors.
                    delay=(6 if design.outdoor is False else 24) * _HOUR,
                    when_stopped=True,
                )
            )
        return found

    def trends(self) -> list[Trend]:
        design = self.design
        if not design.insulation:
            return []
        return [
            Insulation(
                outdoor=design.outdoor,
                emissivity=design.stated_emissivity,
                contact_probe=design.contact_probe,
                max_ratio=design.max_conductivity_ratio,
                remedy_cost=design.reinsulation_cost,
            )
        ]
