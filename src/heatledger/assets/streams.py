"""A fluid that passes through an asset, and the heat that it gains or gives up there."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from heatledger import units
from heatledger.assets.fields import FlowInput, FractionInput, KeyMistake, PressureInput, Section, TemperatureInput
from heatledger.assets.fluids import NamedFluid, checked, property_of
from heatledger.assets.model import Missing, Model
from heatledger.physics.arrays import Array
from heatledger.physics.fluids import Fluid

End = Literal["inlet", "outlet"]

ENTHALPY_NOISE = 5e3
"""J/kg, about 1 K of water or 2 K of oil: what two sound sensors on an idle stream may differ by."""
_AT_SATURATION = 0.5  # K


class State(Section):
    """One end of a stream. A vapour with only a temperature or only a pressure is saturated."""

    fluid: NamedFluid | None = Field(None, description="Its name. An outlet's defaults to the inlet's.")
    temperature: TemperatureInput = Field(None, description="The fluid's temperature.")
    pressure: PressureInput = Field(None, description="By default that of the other end, if the fluid is the same.")
    quality: FractionInput = Field(None, description="The vapour's share of the mass, for wet steam.")


class Stream(Section):
    """A fluid that is heated or cooled."""

    inlet: State = Field(description="The fluid as it enters.")
    outlet: State = Field(default_factory=State, description="The fluid as it leaves.")
    flow: FlowInput = Field(None, description="By mass, or by volume.")
    flow_at: End | None = Field(
        None, description="Where a flow by volume is measured. By default at the inlet; say it for a fluid that boils."
    )

    def question(self, path: str) -> str | None:
        if self.flow is None or not self.volume_is_unclear:
            return None
        return (
            f"is {path}.flow ({self.flow.text}) a volume of {self.fluid('inlet').name} or of "
            f"{self.fluid('outlet').name}? It is read as {self.fluid('inlet').name}, which may be hundreds of times "
            "the mass. Say which with flow_at: inlet or flow_at: outlet"
        )

    @property
    def volume_is_unclear(self) -> bool:
        by_volume = self.flow is not None and self.flow.dimension is units.VOLUME_FLOW
        return by_volume and self.flow_at is None and self.changes_phase

    @model_validator(mode="after")
    def _is_one_substance(self) -> Self:
        if self.inlet.fluid is None:
            raise KeyMistake("inlet", "needs a fluid, such as {fluid: water, temperature: TT-101}")
        entering, leaving = self.fluid("inlet"), self.fluid("outlet")
        if (entering.condensate or entering) is not (leaving.condensate or leaving):
            raise KeyMistake("outlet", f"is {leaving.name}, which the {entering.name} that enters cannot become")
        if self.inlet.quality is not None and entering.condensate is None:
            raise KeyMistake("inlet", f"has a quality, so its fluid must be a vapour, not {entering.name}")
        if self.outlet.quality is not None and leaving.condensate is None:
            raise KeyMistake("outlet", f"has a quality, so its fluid must be a vapour, not {leaving.name}")
        metered = self.fluid(self.flow_at or "inlet")
        if self.flow is not None and self.flow.dimension is units.VOLUME_FLOW and not metered.has("density"):
            raise KeyMistake("flow", f"is by volume, so {metered.name} needs a density")
        return self

    def fluid(self, end: End) -> Fluid:
        fluid = getattr(self, end).fluid or self.inlet.fluid
        assert fluid is not None
        return fluid

    @property
    def changes_phase(self) -> bool:
        return self.fluid("inlet").phase != self.fluid("outlet").phase


class HeatingStream(Stream):
    """A fluid that gives heat. A vapour that must condense to do so leaves as its liquid by default."""

    def fluid(self, end: End) -> Fluid:
        fluid = super().fluid(end)
        unstated = end == "outlet" and self.outlet.fluid is None and self.outlet.quality is None
        return fluid.condensate if unstated and fluid.condensate and self._must_condense(fluid) else fluid

    def _must_condense(self, vapor: Fluid) -> bool:
        """It enters saturated, or is known to leave so. Where that hangs on readings, it is judged step by step."""
        pressure, leaving = self.outlet.pressure or self.inlet.pressure, self.outlet.temperature
        if pressure is None or self.inlet.temperature is None or self.inlet.quality is not None:
            return True
        if leaving is None or leaving.constant is None or pressure.constant is None:
            return False
        absolute = pressure.constant + pressure.gauge * units.STANDARD_ATMOSPHERE
        return bool(leaving.constant <= vapor.saturation_temperature(absolute) + _AT_SATURATION)


def forward_flow(model: Model[Any], path: str) -> Array:
    """A flow input. Idle meters read a little under zero, which must not become heat that flows backwards."""
    flow = model.input(path)
    model.flag(flow < 0, "a negative flow is taken as no flow")
    return np.maximum(flow, 0.0)


@dataclass(frozen=True)
class StreamReading:
    """A stream's inputs, found under `path` in a model. Nothing is cached: keep what you reuse in a `derived`."""

    model: Model[Any]
    path: str
    stream: Stream

    def mass_flow(self) -> Array:
        """kg/s."""
        flow = forward_flow(self.model, f"{self.path}.flow")
        if self.model.dimension(f"{self.path}.flow") is units.MASS_FLOW:
            return flow
        if self.stream.volume_is_unclear:
            doubt = f"the volume flow is taken as {self.stream.fluid('inlet').name} at the inlet; give `flow_at`"
            self.model.flag(flow > 0, doubt)
        return np.where(flow == 0, 0.0, flow * self._density(self.stream.flow_at or "inlet"))

    def heat_gained(self) -> Array:
        """W from inlet to outlet: negative for a stream that gives heat. Zero without flow, whatever its state."""
        flow = self.mass_flow()
        return np.where(flow == 0, 0.0, flow * (self.enthalpy("outlet") - self.enthalpy("inlet")))

    def temperature(self, end: End) -> Array:
        """K, as measured, or else at saturation."""
        temperature, pressure = self._state(end)
        return self._saturation(end, None, pressure) if temperature is None else temperature

    def saturation_temperature(self) -> Array:
        """K at which a stream that changes phase does so, by the state of its vapour."""
        end: End = "inlet" if self.stream.fluid("inlet").phase == "vapor" else "outlet"
        return self._saturation(end, *self._state(end))

    def enthalpy(self, end: End) -> Array:
        """J/kg."""
        fluid, state = self.stream.fluid(end), self._state(end)
        if self.model.has(f"{self.path}.{end}.quality"):
            boiling = self._saturation(end, *state)
            return fluid.enthalpy(boiling) - (1 - self._quality(end)) * fluid.latent_heat(boiling)
        enthalpy = property_of(self.model, fluid, "enthalpy", *state)
        return self._checked_outlet(fluid, *state, enthalpy) if end == "outlet" else enthalpy

    def _checked_outlet(self, fluid: Fluid, temperature: Array | None, pressure: Array | None, values: Array) -> Array:
        """An outlet's phase or superheat may be a guess, and a wrong guess is worth a great deal of heat."""
        if fluid.phase != "vapor" or temperature is None:
            return values
        if pressure is None and (entering := self._given("inlet", "pressure")) is not None:
            doubt = "the vapour is taken as saturated, at more than the inlet's pressure; give the outlet's"
            self.model.flag(fluid.saturation_pressure(temperature) > 1.5 * entering, doubt)
        if pressure is None or self.stream.outlet.fluid or not isinstance(self.stream, HeatingStream):
            return values
        unclear = temperature <= fluid.saturation_temperature(pressure) + _AT_SATURATION
        reason = f"the {fluid.name} leaves no hotter than it condenses; name the outlet's fluid"
        return self.model.unknown_where(unclear, reason, values)

    def outlet_temperature_for(self, heat_gained: Array) -> Array:
        """K at which a stream that keeps its phase leaves when it gains this many W."""
        fluid, flow = self.stream.fluid("outlet"), self.mass_flow()
        flow = self.model.unknown_where(flow == 0, "there is no flow", flow)
        enthalpy = self.enthalpy("inlet") + heat_gained / flow
        temperature = fluid.temperature(enthalpy, self._any_pressure())
        reason = f"the balance puts the {fluid.name} outside its data; check the flows"
        return self.model.unknown_where(np.isnan(temperature) & ~np.isnan(enthalpy), reason, temperature)

    def heat_capacity(self, temperature: Array) -> Array:
        """J/(kg K) of a stream that keeps its phase, at a temperature along its way."""
        return property_of(self.model, self.stream.fluid("inlet"), "heat_capacity", temperature, self._any_pressure())

    def _any_pressure(self) -> Array | None:
        return self._given("outlet" if self.model.has(f"{self.path}.outlet.pressure") else "inlet", "pressure")

    def _density(self, end: End) -> Array:
        fluid, state = self.stream.fluid(end), self._state(end)
        if fluid.condensate is None or not self.model.has(f"{self.path}.{end}.quality"):
            return property_of(self.model, fluid, "density", *state)
        boiling, quality = self._saturation(end, *state), self._quality(end)
        return 1 / (quality / fluid.density(boiling) + (1 - quality) / fluid.condensate.density(boiling))

    def _quality(self, end: End) -> Array:
        quality = self.model.input(f"{self.path}.{end}.quality")
        return self.model.unknown_where((quality < 0) | (quality > 1), "the quality is not within 0 to 100 %", quality)

    def _saturation(self, end: End, temperature: Array | None, pressure: Array | None) -> Array:
        fluid = self.stream.fluid(end)
        if pressure is not None:
            return checked(self.model, fluid, None, pressure, fluid.saturation_temperature(pressure))
        assert temperature is not None
        return checked(self.model, fluid, temperature, None, temperature)

    def _given(self, end: End, key: str) -> Array | None:
        return self.model.optional(f"{self.path}.{end}.{key}")

    def _state(self, end: End) -> tuple[Array | None, Array | None]:
        """Temperature and pressure, at least one of them."""
        fluid = self.stream.fluid(end)
        other: End = "outlet" if end == "inlet" else "inlet"
        temperature = self._given(end, "temperature")
        pressure = self._given(end, "pressure") if fluid.boils or fluid.phase == "gas" else None
        if temperature is not None:
            if pressure is None and not self.stream.changes_phase and (fluid.boils or fluid.phase == "gas"):
                pressure = self._given(other, "pressure")
                if pressure is not None and fluid.phase == "liquid":
                    # A liquid without a pressure of its own stays liquid.
                    boils_at = fluid.saturation_pressure(temperature)
                    pressure = np.where(pressure < boils_at, boils_at, pressure)
            return temperature, pressure
        # Feedwater is rarely at its boiling point, so only vapour and its condensate may be taken as saturated.
        condensate = end == "outlet" and self.stream.changes_phase and fluid.phase == "liquid"
        if pressure is not None and (fluid.phase == "vapor" or condensate):
            return None, pressure
        if condensate:
            return self.saturation_temperature(), None
        if end == "outlet" and self.model.has(f"{self.path}.outlet.quality", f"{self.path}.inlet.pressure"):
            return None, self._given("inlet", "pressure")
        raise Missing(f"{self.path}.{end}.temperature")
