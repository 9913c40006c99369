"""What a site file says about an asset, whatever its kind."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache, cached_property

from pydantic import BaseModel, Field

from heatledger.assets.fields import Duration, Measures, Section, Signal
from heatledger.units import Dimension


class Asset(Section):
    """The base of each kind's design class, whose docstring describes the kind to users."""

    kind: str = Field(description="Which model describes it.")
    title: str | None = Field(None, description="A name for people.")
    area: str | None = Field(None, description="The part of the plant, for grouping and for routing alerts.")
    hours_per_year: Duration | None = Field(
        None,
        gt=0,
        le=366 * 86400,
        description='How long it runs in a year, such as "1500 h", for yearly costs. By default, as in its readings.',
    )

    def questions(self) -> list[str]:
        """What the site leaves ambiguous, for `check` to ask."""
        return [question for path, part in _parts(self) if (question := part.question(path))]

    def depends_on(self) -> tuple[str, ...]:
        """The assets whose models this one reads."""
        return ()

    @cached_property
    def signals(self) -> dict[str, Signal]:
        """Every configured input by its path: `flow` for `inputs.flow`, else like `streams.0.inlet.temperature`."""
        return {path: signal for path, signal, _ in _inputs(self, "") if signal is not None}

    @cached_property
    def open_inputs(self) -> dict[str, Dimension]:
        """Every input that could still be configured, by its path."""
        return {path: dimension for path, signal, dimension in _inputs(self, "") if signal is None}

    @cached_property
    def tags(self) -> frozenset[str]:
        return frozenset(tag for signal in self.signals.values() for tag in signal.tags)


def _parts(value: object, path: str = "") -> Iterator[tuple[str, Section]]:
    """Every section within a design, by its path."""
    if isinstance(value, Section):
        yield path, value
        for name in type(value).model_fields:
            yield from _parts(getattr(value, name), f"{path}.{name}".lstrip("."))
    elif isinstance(value, tuple):
        for index, child in enumerate(value):
            yield from _parts(child, f"{path}.{index}")


@cache
def _input_fields(section: type[BaseModel]) -> dict[str, Dimension]:
    return {
        name: mark.dimensions[0]
        for name, declared in section.model_fields.items()
        for mark in declared.metadata
        if isinstance(mark, Measures) and mark.is_input
    }


def _inputs(value: object, path: str) -> Iterator[tuple[str, Signal | None, Dimension]]:
    prefix = "" if path in ("", "inputs") else f"{path}."
    if isinstance(value, Signal):
        yield path, value, value.dimension
    elif isinstance(value, BaseModel):
        declared = _input_fields(type(value))
        for name in type(value).model_fields:
            child = getattr(value, name)
            if child is None and name in declared:
                yield prefix + name, None, declared[name]
            else:
                yield from _inputs(child, prefix + name)
    elif isinstance(value, Mapping | list | tuple):
        for key, child in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _inputs(child, f"{prefix}{key}")
