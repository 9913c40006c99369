"""A tag: one instrument's readings."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema, field_validator

from heatledger import units
from heatledger.assets.fields import AlreadyReported, Section, measure, scope
from heatledger.errors import InputError
from heatledger.physics.arrays import Array
from heatledger.units import Unit, convert, parse_quantity, parse_unit

_METERED = (units.ENERGY, units.MASS, units.VOLUME, units.AMOUNT)


@dataclass(frozen=True)
class Accuracy:
    """The ± of a data sheet: `size` in the tag's unit, or as a share of the reading."""

    size: float
    relative: bool = False

    def of(self, values: Array) -> Array:
        return self.size * (np.abs(values) if self.relative else np.ones_like(values))


def _own_unit(info: ValidationInfo) -> Unit:
    if "unit" not in info.data:
        raise AlreadyReported("unit")
    return info.data["unit"]


def _accuracy(value: object, info: ValidationInfo) -> Accuracy:
    own = _own_unit(info)
    number, unit = parse_quantity(str(value).removeprefix("±").removeprefix("+-"))
    if number <= 0:
        raise InputError('must be above zero, such as "0.5 K" or "2 %"')
    if unit.text == "%" and not own.measures(units.FRACTION):
        return Accuracy(number / 100, relative=True)
    return Accuracy(convert(number, unit, own, difference=True) if unit.text else number)


def _max_age(value: object, info: ValidationInfo) -> float:
    seconds = math.inf if value == "forever" else measure(value, (units.DURATION,), scope(info))[0]
    if seconds <= 0:
        raise InputError('must be above zero, such as "15 min", or "forever"')
    return seconds


_WRITTEN = WithJsonSchema({"type": ["string", "number"]})


class Tag(Section):
    """One measured value. Without a `source` it comes from files or from the maintenance log."""

    unit: Annotated[Unit, PlainValidator(lambda text: parse_unit(str(text))), _WRITTEN] = Field(
        description="The unit that the readings come in, such as degC, barg, t/h, % or count."
    )
    title: str | None = Field(None, description="A name for people.")
    source: str | None = Field(None, description="The entry under `sources` that it is read from.")
    column: str | None = Field(None, description="Its name in files, when that is not the tag's own.")
    valid: tuple[float, float] | None = Field(
        None, description="Lowest and highest believable reading. Others count as bad."
    )
    accuracy: Annotated[Accuracy, PlainValidator(_accuracy), _WRITTEN] | None = Field(
        None, description="The instrument's ±: a quantity, or a percentage of the reading (points, for a tag in %)."
    )
    max_age: Annotated[float, PlainValidator(_max_age), _WRITTEN] | None = Field(
        None,
        description="How long a reading stands for the value: a duration, or `forever` for a value sent only when it "
        "changes. By default it follows how often the tag reports, up to daily; counts hold for ever.",
    )
    meter: bool | Literal["falling"] = Field(
        False,
        description="A running total of energy, mass or volume; or `falling`, for a stock that is used up and "
        "refilled. Inputs get its rate.",
    )
    covers: Literal["following", "preceding"] | None = Field(
        None,
        description="Each row stands for the interval to the next row, or from the last: as an amount if the unit is "
        "one, such as kWh, and else as a mean.",
    )

    @field_validator("valid", mode="before", json_schema_input_type=tuple[float | str, float | str] | None)
    @classmethod
    def _valid_range(cls, value: Any, info: ValidationInfo) -> tuple[float, float]:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise InputError("needs a lowest and a highest value, such as [0, 400]")
        low, high = (
            convert(number, unit, _own_unit(info), atmosphere=scope(info).atmosphere) if unit.text else number
            for number, unit in (parse_quantity(str(end)) for end in value)
        )
        if low >= high:
            raise InputError("must go from the lower value to the higher")
        return low, high

    @field_validator("meter")
    @classmethod
    def _meter_adds_up(cls, meter: bool | str, info: ValidationInfo) -> bool | str:
        unit = _own_unit(info)
        if meter and not any(unit.measures(dimension) for dimension in _METERED):
            raise InputError(f'needs a tag in a unit that adds up, such as kWh, t or m^3, not "{unit.text}"')
        return meter

    @field_validator("covers")
    @classmethod
    def _covers_no_meter(cls, covers: str | None, info: ValidationInfo) -> str | None:
        if covers and info.data.get("meter"):
            raise InputError("is for rows that each hold one interval's amount; a running total needs only `meter`")
        return covers

    @cached_property
    def is_amount(self) -> bool:
        """Its readings are amounts, of which inputs get the rate."""
        return bool(self.meter or self.covers) and any(self.unit.measures(dimension) for dimension in _METERED)

    @cached_property
    def step_unit(self) -> Unit:
        """The unit of the tag's value in a step: its own, or for an amount that per hour."""
        return parse_unit(f"{self.unit.text}/h") if self.is_amount else self.unit

    @cached_property
    def is_count(self) -> bool:
        """A count or a state: it moves in jumps, and standing still is normal."""
        return self.unit.measures(units.COUNT)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The believable readings: `valid`, or else all that is finite and not below absolute zero."""
        lowest = self.unit.from_si(0.0) if self.unit.offset else -1e30
        return self.valid or (lowest, 1e30)

    def screen(self, values: Array) -> Array:
        """The readings, with NaN for each one outside `bounds`."""
        low, high = self.bounds
        return np.where((values >= low) & (values <= high), values, np.nan)
