"""A pipe's keys and inputs."""

from typing import Literal, Self

from pydantic import Field, model_validator

from heatledger.assets.fields import (
    FlowInput,
    KeyMistake,
    Length,
    MassFlow,
    Money,
    PressureDifference,
    PressureDifferenceInput,
    PressureInput,
    TemperatureDifference,
    TemperatureInput,
    Velocity,
)
from heatledger.assets.fluids import NamedFluid
from heatledger.assets.lagging import Lagged, LaggedInputs
from heatledger.assets.piping import Piping


class PipeInputs(LaggedInputs):
    flow: FlowInput = Field(None, description="By mass, or by volume at the inlet's temperature and pressure.")
    outlet_temperature: TemperatureInput = Field(None, description="With the flow, it gives a measured loss.")
    inlet_pressure: PressureInput = Field(None, description="A vapour without a temperature is saturated at it.")
    outlet_pressure: PressureInput = Field(None, description="With `inlet_pressure`, it gives the measured drop.")
    pressure_drop: PressureDifferenceInput = Field(
        None, description="The measured drop, in place of `outlet_pressure`: inlet less outlet, elevation included."
    )


class Pipe(Piping, Lagged):
    """A line, insulated or bare: its heat loss, jacket temperature and, when its flow is known, its hydraulics."""

    kind: Literal["pipe"]
    fluid: NamedFluid | None = Field(None, description="What flows in it.")
    orientation: Literal["horizontal", "vertical"] = Field("horizontal", description="For free convection.")
    elevation_change: Length = Field(0.0, description="The outlet's height above the inlet; negative downhill.")
    max_velocity: Velocity | None = Field(None, gt=0, description="An alert is raised above it.")
    max_pressure_drop: PressureDifference | None = Field(None, gt=0, description="Likewise; it also limits scaling.")
    max_temperature_drop: TemperatureDifference | None = Field(None, gt=0, description="An alert is raised above it.")
    max_condensate: MassFlow | None = Field(None, gt=0, description="What the line's traps can drain.")
    cleaning_cost: Money | None = Field(None, ge=0, description="What descaling the line costs.")
    inputs: PipeInputs = PipeInputs()

    @model_validator(mode="after")
    def _rises_within_its_length(self) -> Self:
        if abs(self.elevation_change) > self.length * (1 + 1e-9):
            raise KeyMistake("elevation_change", f"is more than the line's length, {self.length:g} m")
        return self
