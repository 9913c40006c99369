"""What a site file says about a boiler."""

import re
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from heatledger import units
from heatledger.assets.design import Asset
from heatledger.assets.fields import (
    CountInput,
    Energy,
    FlowInput,
    Fraction,
    FractionInput,
    HeatFlux,
    KeyMistake,
    Length,
    Money,
    Power,
    PowerInput,
    PressureInput,
    Section,
    Signal,
    Temperature,
    TemperatureDifference,
    TemperatureInput,
    Voltage,
    measure,
    scope,
    signal,
)
from heatledger.assets.fuels import Basis, EmissionFactor, EnergyPrice, NamedFuel
from heatledger.assets.streams import Stream
from heatledger.errors import InputError
from heatledger.physics.combustion import OxygenBasis

_ELECTRIC_INPUTS = {"electric_power", "current", "voltage"}
_SAYS_ABSOLUTE = re.compile(r"(bar|psi|pa)[ _(]*a|atm", re.IGNORECASE)
_METER_ERROR = 0.03


class Electric(Section):
    """Equal resistance elements on three phases, which together give `rated_output` at `voltage`."""

    voltage: Voltage | None = Field(None, gt=0, description="Rated voltage between lines.")
    elements: int | None = Field(None, gt=0, description="How many are connected.")
    element_diameter: Length | None = Field(None, gt=0, description="Of the sheath.")
    element_length: Length | None = Field(None, gt=0, description="Heated length of one element.")
    max_watt_density: HeatFlux = Field(6e4, gt=0, description="Sheath load that the fluid tolerates.")
    staged: bool = Field(
        False, description="`firing_rate` switches in a share of the elements, instead of modulating them all."
    )
    price: EnergyPrice | None = Field(None, ge=0, description="Of electricity.")
    co2: EmissionFactor | None = Field(None, ge=0, description="Of electricity.")


class BoilerInputs(Section):
    heat_output: PowerInput = Field(None, description="A heat meter. It overrules `streams`.")
    running: CountInput = Field(None, description="1 in service, 0 off. A boiler that is off adds no capacity.")
    tripped: CountInput = Field(None, description="1 when tripped or locked out, so that it cannot be started.")
    firing: CountInput = Field(None, description="1 while the flame is on. Without it, fuel or flue oxygen tells.")
    fuel_flow: Annotated[Signal | None, signal(units.MASS_FLOW, units.VOLUME_FLOW, units.MOLAR_FLOW, units.POWER)] = (
        Field(None, description="By mass, volume, standard volume, or energy on the higher heating value.")
    )
    fuel_temperature: TemperatureInput = Field(None, description="At a meter of actual volume.")
    fuel_pressure: PressureInput = Field(None, description="At a gas meter of actual volume.")
    flue_oxygen: FractionInput = Field(None, description="By volume, on `oxygen_basis`.")
    flue_co: FractionInput = Field(None, description="Carbon monoxide in the dry gas, such as in ppm.")
    flue_temperature: TemperatureInput = Field(None, description="After the last economiser or air heater.")
    air_temperature: TemperatureInput = Field(None, description="Combustion air before any air heater.")
    blowdown: Annotated[Signal | None, signal(units.MASS_FLOW, units.FRACTION)] = Field(
        None, description="A mass flow, or a share of the feedwater. The first stream's flow is then the steam's."
    )
    engine_load: Annotated[Signal | None, signal(units.FRACTION, units.POWER)] = Field(
        None, description="A share, or a power beside `engine_rating`. It makes this an exhaust boiler."
    )
    electric_power: PowerInput = Field(None, description="Drawn by the elements. It overrules `current`.")
    current: Annotated[Signal | None, signal(units.CURRENT)] = Field(
        None, description="Line current; list the three phases."
    )
    voltage: Annotated[Signal | None, signal(units.VOLTAGE)] = Field(None, description="Between lines.")
    firing_rate: FractionInput = Field(None, description="The share of full electric power that is called for.")
    level: FractionInput = Field(None, description="Of the fluid in the drum, shell or expansion tank.")
    circulation: FlowInput = Field(None, description="Flow over the elements. By default the first stream's.")
    run_hours: Annotated[Signal | None, signal(units.DURATION)] = Field(None, description="For rotation.")
    starts: CountInput = Field(None, description="For rotation.")


class Boiler(Asset):
    """A source of heat: fired (give `fuel`), exhaust-heat (`inputs.engine_load`) or electric (`electric`).

    With only `rated_output` it adds that capacity to its circuit.
    """

    kind: Literal["boiler"]
    rated_output: Power | None = Field(None, gt=0, description="Heat to the fluid at full load.")
    fuel: NamedFuel | None = Field(None, description="A built-in fuel, or one under `fuels`.")
    streams: tuple[Stream, ...] = Field((), description="The fluids that it heats; their gains add up to its output.")
    efficiency: Fraction | None = Field(
        None, gt=0, description="At full load, as last tested. It stands in for prices and advice when not measured."
    )
    efficiency_basis: Basis = Field("hhv", description="The heating value behind `efficiency` and `min_efficiency`.")
    oxygen_basis: OxygenBasis = Field("dry", description="A sampling analyser reads dry, a probe in the flue wet.")
    condensing: bool = Field(False, description="It is built for flue gas below the dew point.")
    shell_loss: float | None = Field(
        None,
        description="Radiation and convection while hot: a power, or a share of `rated_output`, such as 1 %.",
        json_schema_extra={"anyOf": [{"type": "string"}, {"type": "number"}]},
    )
    purge_loss: Energy | None = Field(None, ge=0, description="Heat that the purges carry off, for each start.")
    unburnt_loss: Fraction = Field(0.0, ge=0, lt=0.5, description="Share of the HHV left as carbon in the ash.")
    engine_rating: Power | None = Field(None, gt=0, description="The engine power at which it gives `rated_output`.")
    electric: Electric | None = Field(None, description="Makes it an electric heater.")
    min_efficiency: Fraction | None = Field(None, gt=0, description="Alert below this combustion efficiency.")
    max_flue_temperature: Temperature | None = Field(None, description="Alert above this.")
    max_excess_air: Fraction | None = Field(None, gt=0, description="Alert above this: 50 %, or 100 % on solid fuel.")
    min_level: Fraction = Field(0.2, ge=0, le=1, description="Alert below this; elements under power then run dry.")
    min_circulation: Annotated[Signal | None, signal(units.MASS_FLOW, units.VOLUME_FLOW)] = Field(
        None, description="Elements under power run dry at or below this flow. By default, at none."
    )
    max_stack_rise: TemperatureDifference = Field(25.0, gt=0, description="Over the clean stack: time to clean.")
    cleaning_cost: Money | None = Field(None, ge=0, description="For the economic date of cleaning.")
    inputs: BoilerInputs = BoilerInputs()

    @field_validator("shell_loss", mode="before")
    @classmethod
    def _shell_loss_as_power(cls, value: object, info: ValidationInfo) -> float | None:
        if value is None:
            return None
        loss, dimension, _ = measure(value, (units.POWER, units.FRACTION), scope(info))
        rating = info.data.get("rated_output")
        if dimension is units.FRACTION:
            if rating is None:
                raise InputError('is a share, which needs rated_output; or give a power, such as "15 kW"')
            loss *= rating
        if loss < 0 or (rating and loss > rating / 2):
            raise InputError("must lie between nothing and half of rated_output; 0.5 to 3 % is usual")
        return loss

    @model_validator(mode="after")
    def _one_source_of_heat(self) -> Self:
        given = {key for key, value in self.inputs if value is not None}
        fired = self.fuel or "fuel_flow" in given
        if sum(map(bool, (fired, self.electric, "engine_load" in given))) > 1:
            raise KeyMistake("kind", "give one of fuel, electric and inputs.engine_load; make a boiler of each part")
        if self.electric is None and (stray := sorted(given & _ELECTRIC_INPUTS)):
            raise KeyMistake(f"inputs.{stray[0]}", "is for an electric heater; add electric: {voltage: 460 V}")
        if (load := self.inputs.engine_load) and load.dimension is units.POWER and self.engine_rating is None:
            raise KeyMistake("inputs.engine_load", 'is a power, which needs engine_rating, such as "4.5 MW"')
        if self.efficiency and self.on_hhv(self.efficiency) > 1:
            raise KeyMistake("efficiency", "is over 100 % of the higher heating value; is efficiency_basis lhv?")
        if self.efficiency_basis == "lhv" and self.fuel is None:
            raise KeyMistake("efficiency_basis", "needs the fuel whose lower heating value it means")
        least, flow = self.min_circulation, self.signals.get(self.circulation_path)
        if least and flow and least.dimension is not flow.dimension:
            raise KeyMistake("min_circulation", f"must be {flow.dimension.phrase}, like the flow that it limits")
        return self

    @model_validator(mode="after")
    def _fuel_meter_gives_mass(self) -> Self:
        meter = self.inputs.fuel_flow
        if meter is None or meter.dimension is units.POWER:
            return self
        try:
            if self.fuel is None:
                raise InputError("needs the boiler's fuel, such as fuel: natural-gas")
            if meter.dimension is units.MOLAR_FLOW or self.meters_actual_gas:
                self.fuel.mass_per_mole()
            elif meter.dimension is units.VOLUME_FLOW:
                self.fuel.mass_per_volume()
        except InputError as mistake:
            raise KeyMistake("inputs.fuel_flow", str(mistake)) from None
        if self.meters_actual_gas and self.inputs.fuel_temperature is None:
            raise KeyMistake("inputs.fuel_pressure", "needs fuel_temperature too, to give the gas's density")
        return self

    def question(self, path: str) -> str | None:
        pressure = self.inputs.fuel_pressure
        if pressure is None or not self.meters_actual_gas or (pressure.constant or 0) > 0.9 * units.STANDARD_ATMOSPHERE:
            return None
        if all(unit.gauge or _SAYS_ABSOLUTE.search(unit.text) for unit in pressure.units):
            return None
        return (
            f"is the fuel_pressure ({pressure.text}) gauge or absolute? It is read as absolute, but a gas train's is "
            "nearly always gauge. Say which by the unit, such as mbarg or mbara"
        )

    @cached_property
    def open_inputs(self) -> dict[str, units.Dimension]:
        """Without those of another source of heat than its own, which would be refused."""
        others = set() if self.electric else set(_ELECTRIC_INPUTS)
        others |= {"engine_load"} if self.fuel or self.electric else set()
        others |= {"fuel_flow"} if self.electric or self.inputs.engine_load else set()
        return {path: dimension for path, dimension in super().open_inputs.items() if path not in others}

    @property
    def meters_actual_gas(self) -> bool:
        meter = self.inputs.fuel_flow
        gas = self.fuel and self.fuel.properties.state == "gas"
        return bool(gas and meter and meter.dimension is units.VOLUME_FLOW and self.inputs.fuel_pressure)

    @property
    def circulation_path(self) -> str:
        return "streams.0.flow" if self.streams and self.inputs.circulation is None else "circulation"

    @property
    def exhaust_heated(self) -> bool:
        return self.inputs.engine_load is not None

    @property
    def energy_cost(self) -> float | None:
        """Money for a joule of what it consumes: HHV, or electricity."""
        return self.fuel.cost if self.fuel else self.electric.price if self.electric else None

    @property
    def energy_co2(self) -> float | None:
        return self.fuel.co2 if self.fuel else self.electric.co2 if self.electric else None

    @property
    def best_efficiency(self) -> float:
        """The most that its meters can rightly show, on the HHV. Without condensing, the vapour's heat is lost."""
        if self.condensing or self.fuel is None or not self.fuel.properties.parts:
            return 1.0
        return min(1.0, self.fuel.properties.lhv / self.fuel.properties.hhv + _METER_ERROR)

    @property
    def stated_marginal_efficiency(self) -> float | None:
        """Heat for one more joule consumed, from `efficiency`. The shell loses the same at any load."""
        if self.efficiency is None:
            return 1.0 if self.electric else None
        standing = self.shell_loss / self.rated_output if self.shell_loss and self.rated_output else 0.0
        return min(self.on_hhv(self.efficiency) * (1 + standing), 1.0)

    def on_hhv(self, efficiency: float) -> float:
        return self.fuel.on_hhv(efficiency, self.efficiency_basis) if self.fuel else efficiency
