"""The base of each kind's model: results as methods that read inputs and one another.

A method that reads an input or a design key which the site does not give is abandoned, and its result left out. So a
model never tests what it has except to choose between routes, and what unlocks a result is found by trying.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from heatledger.assets.declarations import Guess, Heat, Limit, Ratio, Redundancy, Result
from heatledger.assets.design import Asset
from heatledger.assets.timing import Timing
from heatledger.physics.arrays import Array, Mask, Values
from heatledger.units import STANDARD_ATMOSPHERE, Dimension

if TYPE_CHECKING:
    from heatledger.assets.trends import Trend

__all__ = ["Asset", "Heat", "Inputs", "Limit", "Missing", "Model", "Redundancy", "Result", "derived", "result"]

Design = TypeVar("Design", bound=Asset)
T = TypeVar("T")


def at_every_step(values: Values, size: int) -> Array:
    """A read-only array of that size."""
    array = np.asarray(values, dtype=np.float64)
    # `broadcast_to` does the same, in several times the time, which a live cycle's short arrays feel.
    if array.ndim == 0:
        array = np.ndarray(size, np.float64, array, strides=(0,))
    elif array.shape == (size,):
        array = array.view()
    else:
        return np.broadcast_to(array, size)
    array.setflags(write=False)
    return array


class Missing(Exception):
    """The site does not give the input or design key that a result needs."""

    def __init__(self, key: str) -> None:
        super().__init__(key)
        self.key = key


@dataclass(frozen=True)
class Inputs:
    """An asset's inputs in SI at `size` intervals, by path. The arrays are read-only."""

    size: int
    values: Mapping[str, Array]
    dimensions: Mapping[str, Dimension]
    atmosphere: Values = STANDARD_ATMOSPHERE
    outage: Values = 0.0
    """1 where the maintenance log has the asset out of service."""
    timing: Timing | None = None
    """Without it, each interval is a steady operating point of its own."""
    rejected: Mapping[tuple[str, str, str], Mask] = field(default_factory=dict)
    """Where the model's `rejections` made an input unknown: by path, tag and code."""


@dataclass(slots=True)
class Trace:
    """What went into a value: the inputs read, and the steps at which it is unknown or doubtful, by reason."""

    inputs: set[str] = field(default_factory=set)
    gaps: dict[str, Mask] = field(default_factory=dict)
    flags: dict[str, Mask] = field(default_factory=dict)

    def absorb(self, other: Trace) -> None:
        self.inputs |= other.inputs
        if not (other.gaps or other.flags):
            return
        for mine, theirs in ((self.gaps, other.gaps), (self.flags, other.flags)):
            for reason, mask in theirs.items():
                mine[reason] = mine[reason] | mask if reason in mine and mine[reason] is not mask else mask

    def at(self, index: NDArray[np.intp]) -> Trace:
        gaps, flags = ({reason: mask[index] for reason, mask in masks.items()} for masks in (self.gaps, self.flags))
        return Trace(self.inputs, gaps, flags)


class derived(Generic[T]):
    """Like a cached property, but it keeps track of the inputs and reasons behind the value."""

    def __init__(self, method: Callable[[Any], T]) -> None:
        self.method = method
        self.declared: Result | None = None

    @overload
    def __get__(self, model: None, owner: type) -> derived[T]: ...
    @overload
    def __get__(self, model: Model[Any], owner: type) -> T: ...
    def __get__(self, model: Model[Any] | None, owner: type) -> derived[T] | T:
        return self if model is None else model._value_of(self)


def result(
    name: str,
    title: str,
    *,
    headline: bool = False,
    weight: str | None = None,
    ratio: bool = False,
    most: float = math.inf,
    state: bool = False,
) -> Callable[[Callable[[Any], T]], derived[T]]:
    """Declare a result. The method returns base SI, as an array or a `Ratio`; its docstring tells users how."""

    def declare(method: Callable[[Any], T]) -> derived[T]:
        node, text = derived(method), " ".join((inspect.getdoc(method) or "").split())
        node.declared = Result(name, title, text, headline, weight, ratio, most, state)
        return node

    return declare


class Model(Generic[Design]):
    """One asset over a run of intervals, within each of which no reading changes."""

    declared: ClassVar[dict[str, Result]]
    """Every result that the kind can give, by name."""
    rejection_reasons: ClassVar[dict[str, str]] = {}
    """For each code that `rejections` gives, why such a reading cannot be true. Hourly totals keep the codes."""
    rejection_delays: ClassVar[dict[str, int]] = {}
    """For a fault that takes so many ms to be sure of. Longer periods leave the hours before it out of their ratios."""
    _nodes: ClassVar[dict[str, derived[Any]]]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        members = {name: member for base in reversed(cls.__mro__) for name, member in vars(base).items()}
        found = [(m.declared, m) for m in members.values() if isinstance(m, derived) and m.declared]
        cls.declared = {declared.name: declared for declared, _ in found}
        cls._nodes = {declared.name: node for declared, node in found}

    def __init__(self, design: Design, inputs: Inputs, others: Mapping[str, Model[Any]] | None = None) -> None:
        self.design = design
        self.inputs = inputs
        self.others = others or {}
        self._known: dict[derived[Any], tuple[Any, Trace]] = {}
        self._traces = [Trace()]
        self._source: tuple[Model[Design], NDArray[np.intp]] | None = None

    # What a kind may add to its results.

    def limits(self) -> list[Limit]:
        """Default alert rules. One on a result that the asset does not give is dropped."""
        return []

    def trends(self) -> list[Trend]:
        return []

    def heat(self) -> Heat:
        return Heat()

    def redundancies(self) -> list[Redundancy]:
        return []

    def guesses(self) -> list[Guess]:
        """What it assumes for want of a key or an input. The ranges of its results take these in."""
        return []

    def titles(self) -> dict[str, str]:
        """Other titles than the declared ones, where this design gives a result another meaning."""
        return {}

    def look_back(self, slowest_meter: int) -> int:
        """How many ms of earlier readings its results need, if a meter may be read `slowest_meter` ms apart."""
        return 0

    def rejections(self, path: str, values: Array) -> Iterator[tuple[str, Mask]]:
        """Where one sensor's values for this input cannot be true, by code. Nothing then sees them."""
        return iter(())

    def at_equal_output(self, before: Model[Any]) -> dict[str, Array]:
        """The inputs that would follow from this change of `before`, which held them at their old readings."""
        return {}

    def mean_supply(self) -> Array | None:
        """The heat that it supplies, with the swings of a burner's cycle taken out."""
        return self.heat().supplied

    def stopped(self) -> Mask:
        """The steps at which the asset is known to be out of service. Its alerts are then silent."""
        return np.zeros(self.inputs.size, dtype=bool)

    def advice(self, step: int) -> list[str]:
        """What to do about the situation at index `step`, in sentences."""
        return []

    # What a kind's methods use.

    def has(self, *paths: str) -> bool:
        """Whether the site configures all these inputs."""
        return all(path in self.inputs.values for path in paths)

    def input(self, path: str, default: Values | None = None) -> Array:
        if path in self.inputs.values:
            self._traces[-1].inputs.add(path)
            for (rejected, _, code), mask in self.inputs.rejected.items():
                if rejected == path:
                    self._traces[-1].absorb(Trace(gaps={self.rejection_reasons[code]: mask}))
            return self.inputs.values[path]
        if default is None:
            raise Missing(path)
        return self.full(default)

    def optional(self, path: str) -> Array | None:
        return self.input(path) if path in self.inputs.values else None

    def dimension(self, path: str) -> Dimension:
        if path not in self.inputs.dimensions:
            raise Missing(path)
        return self.inputs.dimensions[path]

    def need(self, key: str) -> Any:
        """The design value at a dotted key."""
        value: Any = self.design
        for part in key.split("."):
            if (value := getattr(value, part)) is None:
                raise Missing(key)
        return value

    def maybe(self, compute: Callable[[], T]) -> T | None:
        """What `compute` gives, or None when the site lacks something that it needs."""
        value, trace = self._traced(compute)
        if isinstance(value, Missing):
            return None
        self._traces[-1].absorb(trace)
        return value

    def full(self, values: Values) -> Array:
        """A read-only value for every step."""
        return at_every_step(values, self.inputs.size)

    def rate(self, path: str) -> Array:
        """The change per second of an input, over the last ten minutes or since its last reading."""
        values, timing = self.input(path), self.inputs.timing
        rate = self.full(np.nan) if timing is None else timing.rate(path) + 0 * values
        return self.unknown_where(np.isnan(rate) & ~np.isnan(values), "a rate needs an earlier reading", rate)

    def unknown_where(self, mask: Mask, reason: str, values: Values) -> Array:
        """`values`, unknown for `reason` where `mask` is set."""
        if not np.count_nonzero(mask):
            return self.full(values)
        self._traces[-1].absorb(Trace(gaps={reason: np.broadcast_to(mask, self.inputs.size)}))
        return self.full(np.where(mask, np.nan, values))

    def flag(self, mask: Mask, reason: str) -> None:
        """Keep the value, but warn: a correlation or property is outside its range, say."""
        if np.count_nonzero(mask):
            self._traces[-1].absorb(Trace(flags={reason: np.broadcast_to(mask, self.inputs.size)}))

    # What the engine uses.

    def attempt(self, name: str) -> tuple[Array | Missing, Trace]:
        """The named result in base SI, or what it lacks, with what went into it."""
        value, trace = self._evaluated(self._nodes[name])
        return value.value if isinstance(value, Ratio) else value, trace

    def totals_behind(self, name: str) -> Ratio | None:
        """The totals behind a result that it gives, if that is a ratio or a weighted mean."""
        value, weight = self._evaluated(self._nodes[name])[0], self.declared[name].weight
        if isinstance(value, Ratio):
            return value
        base = self.attempt(weight)[0] if weight else None
        return None if base is None or isinstance(base, Missing) or isinstance(value, Missing) else Ratio(value, base)

    def at(self, index: NDArray[np.intp]) -> Model[Design]:
        """This model at other intervals, each within one of its own. What it found by looking back is kept."""
        inputs = self.inputs
        model = type(self)(
            self.design,
            replace(
                inputs,
                size=len(index),
                values={path: _picked(values, index) for path, values in inputs.values.items()},
                atmosphere=_picked(inputs.atmosphere, index),
                outage=_picked(inputs.outage, index),
                timing=None,
                rejected={key: mask[index] for key, mask in inputs.rejected.items()},
            ),
        )
        model._source = self, index
        return model

    def _value_of(self, node: derived[T]) -> T:
        value, trace = self._known.get(node) or self._evaluated(node)
        if isinstance(value, Missing):
            raise Missing(value.key)
        self._traces[-1].absorb(trace)
        return value

    def _evaluated(self, node: derived[T]) -> tuple[T | Missing, Trace]:
        if node not in self._known and self._source:
            (value, trace), index = self._source[0]._evaluated(node), self._source[1]
            self._known[node] = _picked(value, index), trace.at(index)
        elif node not in self._known:
            self._known[node] = self._traced(lambda: node.method(self))
        return self._known[node]

    def _traced(self, compute: Callable[[], T]) -> tuple[T | Missing, Trace]:
        trace = Trace()
        self._traces.append(trace)
        try:
            return compute(), trace
        except Missing as missing:
            # A fresh one: the traceback of the original would keep every frame's arrays alive.
            return Missing(missing.key), trace
        finally:
            self._traces.pop()


def _picked(value: Any, index: NDArray[np.intp]) -> Any:
    """An array, or a named tuple of them, at some of its intervals. Anything else is the same at all."""
    if isinstance(value, np.ndarray) and value.ndim:
        return value[index]
    return type(value)(*(_picked(part, index) for part in value)) if isinstance(value, tuple) else value
