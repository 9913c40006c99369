"""The building blocks of a site file: sections, quantities with units, and inputs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationInfo, WithJsonSchema

from heatledger import units
from heatledger.errors import InputError, suggestion
from heatledger.units import Dimension, Unit, UnitError, parse_quantity
from heatledger.units.quantities import starts_with_number

_RATES = {
    units.ENERGY: units.POWER,
    units.MASS: units.MASS_FLOW,
    units.VOLUME: units.VOLUME_FLOW,
    units.AMOUNT: units.MOLAR_FLOW,
}
_AMOUNT_HINT = ". If it is a running total, give the tag `meter: true`; if each row is one interval's, `covers`"


class Section(BaseModel):
    """A mapping in a site file."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        defer_build=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        arbitrary_types_allowed=True,
        hide_input_in_errors=True,
    )

    def question(self, path: str) -> str | None:
        """What this section, at `path` in its asset, leaves ambiguous without being wrong."""
        return None


class KeyMistake(InputError):
    """Raised by a check across a section's keys, so that the message points at the line of `key`."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class AlreadyReported(InputError):
    """The value names a tag, fluid or fuel whose own mistake is in the list."""


@dataclass(frozen=True)
class Scope:
    """What a validator may refer to. An entry is None when it exists but has a mistake of its own."""

    tags: Mapping[str, Unit | None] = field(default_factory=dict)
    """Each tag's unit as inputs see it: for a meter, the unit of its rate."""
    fluids: Mapping[str, Any] = field(default_factory=dict)
    fuels: Mapping[str, Any] = field(default_factory=dict)
    assets: Mapping[str, str] = field(default_factory=dict)
    """Each asset's kind."""
    currency: str = "USD"
    atmosphere: float = units.STANDARD_ATMOSPHERE
    """For design pressures given as gauge. Inputs use the barometer when the site has one."""
    folder: Path = Path()


def scope(info: ValidationInfo) -> Scope:
    return info.context if isinstance(info.context, Scope) else Scope()


def one_or_many(value: object) -> object:
    """For a `BeforeValidator`, so that a list of one may be written without its brackets."""
    return value if isinstance(value, list | tuple) else [value]


def _wanted(dimensions: tuple[Dimension, ...]) -> str:
    return f'give {" or ".join(d.phrase for d in dimensions)}, such as "{dimensions[0].example}"'


def measure(value: object, dimensions: tuple[Dimension, ...], within: Scope) -> tuple[float, Dimension, Unit]:
    """A written quantity in SI, with which of `dimensions` it has. A gauge pressure still lacks the atmosphere."""
    if isinstance(value, bool) and units.COUNT in dimensions:
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise UnitError(f"is not a quantity; {_wanted(dimensions)}")
    number, unit = parse_quantity(str(value))
    dimension = next((d for d in dimensions if unit.measures(d)), None)
    if dimension is None:
        raise UnitError(f'"{value}" {f"is {unit.phrase}" if unit.text else "has no unit"}; {_wanted(dimensions)}')
    if dimension is units.FRACTION and not unit.text and abs(number) > 1:
        raise UnitError(f'{value} without a unit means {number * 100:g} %; write "{value} %"')
    if unit.currency not in (None, "$", within.currency):
        raise UnitError(f'"{value}" is not in {within.currency}; convert it, or set site.currency')
    si = unit.to_si(number, difference=dimension.difference)
    if not math.isfinite(si):
        raise UnitError(f'"{value}" is too large')
    if dimension is units.TEMPERATURE and si <= 0:
        raise UnitError(f'"{value}" is below absolute zero')
    if dimension is units.PRESSURE and si + unit.gauge * within.atmosphere <= 0:
        raise UnitError(f'"{value}" is no more than a perfect vacuum; a gauge pressure is written like "-0.2 barg"')
    return si, dimension, unit


@dataclass(frozen=True)
class Measures:
    """Marks a field with its dimensions, for the reference, the schema and templates."""

    dimensions: tuple[Dimension, ...]
    is_input: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        if self.is_input:
            return PlainValidator(self._signal).__get_pydantic_core_schema__(source, handler)
        return BeforeValidator(self._quantity).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, core_schema: Any, handler: Any) -> Any:
        written = ["string", "number", "boolean", "array", "object"] if self.is_input else ["string", "number"]
        measures = " or ".join(d.name for d in self.dimensions)
        schema = {"type": written, "examples": [self.dimensions[0].example], "x-measures": measures}
        return WithJsonSchema(schema | ({"x-input": True} if self.is_input else {})).__get_pydantic_json_schema__(
            core_schema, handler
        )

    def _quantity(self, value: object, info: ValidationInfo) -> float:
        within = scope(info)
        si, dimension, unit = measure(value, self.dimensions, within)
        return si + within.atmosphere if unit.gauge and not dimension.difference else si

    def _signal(self, value: object, info: ValidationInfo) -> Signal | None:
        return None if value is None else Signal.parse(value, self.dimensions, scope(info))


def quantity(dimension: Dimension) -> Measures:
    """For `Annotated[float, quantity(LENGTH)]`: a design value, held in SI."""
    return Measures((dimension,))


def signal(*dimensions: Dimension) -> Measures:
    """For `Annotated[Signal | None, signal(MASS_FLOW, VOLUME_FLOW)]`: a tag, a constant, tags or `{tag, scale}`."""
    return Measures(dimensions, is_input=True)


@dataclass(frozen=True)
class Signal:
    """Where an input comes from: the mean of the good ones among `tags`, times `scale`, or else a constant in SI."""

    dimension: Dimension
    tags: tuple[str, ...] = ()
    scale: float = 1.0
    constant: float | None = None
    gauge: bool = False
    """The constant is a gauge pressure."""
    text: str = ""
    """As the user wrote it."""
    units: tuple[Unit, ...] = ()
    """Of the constant, or of each tag."""

    @classmethod
    def parse(cls, value: object, dimensions: tuple[Dimension, ...], within: Scope) -> Signal:
        if isinstance(value, Mapping):
            return cls._scaled(value, dimensions, within)
        if isinstance(value, list):
            return cls._of_tags([str(name) for name in value], dimensions, within)
        if str(value) in within.tags or (isinstance(value, str) and not starts_with_number(value)):
            return cls._of_tags([str(value)], dimensions, within)
        try:
            si, dimension, unit = measure(value, dimensions, within)
        except UnitError:
            if suggestion(str(value), within.tags) and " " not in str(value) and isinstance(value, str):
                return cls._of_tags([value], dimensions, within)
            raise
        gauge = unit.gauge and not dimension.difference
        return cls(dimension, constant=si, gauge=gauge, text=str(value), units=(unit,))

    @classmethod
    def _scaled(cls, value: Mapping[Any, Any], dimensions: tuple[Dimension, ...], within: Scope) -> Signal:
        for key in value.keys() - {"tag", "scale"}:
            raise InputError(f'has the unknown key "{key}"{suggestion(str(key), ("tag", "scale"))}')
        scale, names = value.get("scale", 1), value.get("tag")
        if names is None or isinstance(scale, bool) or not isinstance(scale, int | float) or not math.isfinite(scale):
            raise InputError("needs a tag and a number, such as {tag: FT-101, scale: 0.9}")
        plain = cls._of_tags([str(n) for n in (names if isinstance(names, list) else [names])], dimensions, within)
        return cls(plain.dimension, plain.tags, float(scale), text=f"{plain.text} × {scale:g}", units=plain.units)

    @classmethod
    def _of_tags(cls, names: list[str], dimensions: tuple[Dimension, ...], within: Scope) -> Signal:
        if unknown := [name for name in names if name not in within.tags]:
            hints = (f'unknown tag "{n}"{suggestion(n, within.tags) or "; add it under tags"}' for n in unknown)
            raise InputError(", and ".join(hints))
        found: set[Dimension] = set()
        for name in names:
            if (unit := within.tags[name]) is None:
                raise AlreadyReported(name)
            dimension = next((d for d in dimensions if unit.measures(d)), None)
            if dimension is None:
                totalled = any(unit.measures(total) and rate in dimensions for total, rate in _RATES.items())
                hint = _AMOUNT_HINT if totalled else ""
                raise UnitError(f'tag "{name}" is {unit.phrase} ({unit.text}); {_wanted(dimensions)}{hint}')
            found.add(dimension)
        if len(found) != 1:
            raise InputError("needs one tag, or a list of tags that all measure the same thing")
        read_in = tuple(unit for name in names if (unit := within.tags[name]))
        return cls(found.pop(), tuple(names), text=", ".join(names), units=read_in)


Length = Annotated[float, quantity(units.LENGTH)]
Area = Annotated[float, quantity(units.AREA)]
Volume = Annotated[float, quantity(units.VOLUME)]
Mass = Annotated[float, quantity(units.MASS)]
Duration = Annotated[float, quantity(units.DURATION)]
Temperature = Annotated[float, quantity(units.TEMPERATURE)]
TemperatureDifference = Annotated[float, quantity(units.TEMPERATURE_DIFFERENCE)]
TemperatureRate = Annotated[float, quantity(units.TEMPERATURE_RATE)]
Pressure = Annotated[float, quantity(units.PRESSURE)]
PressureDifference = Annotated[float, quantity(units.PRESSURE_DIFFERENCE)]
Velocity = Annotated[float, quantity(units.VELOCITY)]
MassFlow = Annotated[float, quantity(units.MASS_FLOW)]
Energy = Annotated[float, quantity(units.ENERGY)]
Power = Annotated[float, quantity(units.POWER)]
HeatFlux = Annotated[float, quantity(units.HEAT_FLUX)]
Density = Annotated[float, quantity(units.DENSITY)]
SpecificEnergy = Annotated[float, quantity(units.SPECIFIC_ENERGY)]
HeatCapacity = Annotated[float, quantity(units.HEAT_CAPACITY)]
Conductivity = Annotated[float, quantity(units.CONDUCTIVITY)]
FilmCoefficient = Annotated[float, quantity(units.FILM_COEFFICIENT)]
Conductance = Annotated[float, quantity(units.CONDUCTANCE)]
Viscosity = Annotated[float, quantity(units.VISCOSITY)]
KinematicViscosity = Annotated[float, quantity(units.KINEMATIC_VISCOSITY)]
Voltage = Annotated[float, quantity(units.VOLTAGE)]
Fraction = Annotated[float, quantity(units.FRACTION)]
Money = Annotated[float, quantity(units.MONEY)]

TemperatureInput = Annotated[Signal | None, signal(units.TEMPERATURE)]
PressureInput = Annotated[Signal | None, signal(units.PRESSURE)]
PressureDifferenceInput = Annotated[Signal | None, signal(units.PRESSURE_DIFFERENCE)]
FlowInput = Annotated[Signal | None, signal(units.MASS_FLOW, units.VOLUME_FLOW)]
MassFlowInput = Annotated[Signal | None, signal(units.MASS_FLOW)]
PowerInput = Annotated[Signal | None, signal(units.POWER)]
VelocityInput = Annotated[Signal | None, signal(units.VELOCITY)]
LengthInput = Annotated[Signal | None, signal(units.LENGTH)]
FractionInput = Annotated[Signal | None, signal(units.FRACTION)]
CountInput = Annotated[Signal | None, signal(units.COUNT)]
"""A count, or a state that is on when not zero."""
