"""What a kind tells the rest of heatledger: its results, limits and part in a heat balance."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from heatledger.physics.arrays import Array
from heatledger.units import ResultUnit, result_unit


@dataclass(frozen=True)
class Result:
    name: str
    title: str
    method: str
    """How it is computed, for users."""
    headline: bool = False
    """Shown first, and given an uncertainty range."""
    weight: str | None = None
    """The result by which its hourly, daily and monthly means are weighted, such as fuel input for an efficiency."""
    ratio: bool = False
    """Its figure for a whole period is a ratio of totals, where that of any other result is a median."""
    most: float = math.inf
    """In its own unit. A period whose totals give more has no figure."""
    state: bool = False
    """It is a count or a state, so a step takes its last value and not its mean."""

    @property
    def unit(self) -> ResultUnit:
        return result_unit(self.name)


class Ratio(NamedTuple):
    """What a result's method returns for a ratio of totals, or for a mean that is weighted by a flow of energy."""

    value: Array
    """The figure at each interval, over a trailing window where one is needed."""
    base: Array
    """The denominator, in W."""
    amount: Array | None = None
    """The numerator, known exactly where `base` is. Without it, a period gets the weighted mean of `value`."""
    span: Array | None = None
    """The ms that a period needs for its own totals to give a sound figure. NaN where the asset is stopped."""
    window: Array | None = None
    """The ms that `value` looks back."""

    def times(self, factor: float) -> "Ratio":
        return self._replace(value=self.value * factor, amount=None if self.amount is None else self.amount * factor)


@dataclass(frozen=True)
class Guess:
    """Something that the site does not say and the model had to assume, with two designs that bracket it."""

    name: str
    """Such as `the wind`."""
    low: dict[str, object]
    high: dict[str, object]
    """Each holds design keys, and inputs by their path, in SI."""


@dataclass(frozen=True)
class Limit:
    """A default alert rule, and a line on the result's chart. `above`, `below` and `band` are in base SI."""

    name: str
    """Unique within the kind, such as `burn-risk`. The rule is called `ASSET.NAME`."""
    result: str
    meaning: str
    """What it means when crossed: `The jacket is hot enough to burn`."""
    check: str
    """What to look at or do."""
    above: float | None = None
    below: float | None = None
    band: float | None = None
    """How far back inside the limit the value must come to clear; by default 2 % of the limit, or 2 K."""
    delay: float = 600.0
    """Seconds for which it must hold."""
    severity: Literal["info", "warning", "critical"] = "warning"
    when_stopped: bool = False
    """It also applies while the asset is stopped."""
    only_when: str = ""
    """The name of a mask of the model. Where that is not set, the result says nothing about this limit."""


@dataclass(frozen=True)
class Heat:
    """An asset's part in a circuit's balance, in W. None is a part that it does not have; NaN one that is unknown."""

    supplied: Array | None = None
    used: Array | None = None
    lost: Array | None = None
    capacity: Array | None = None


@dataclass(frozen=True)
class Redundancy:
    """Two results that measure the same thing through different instruments, and so should agree."""

    first: str
    second: str
    tolerance: float = 0.0
    """The share by which the model itself may set them apart."""
    other_cause: str = ""
    """What else than an instrument may set them apart, as a sentence."""
    only_when: str = ""
    """The name of a mask of the model. Only where that is set should they agree."""
