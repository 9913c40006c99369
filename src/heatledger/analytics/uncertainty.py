"""Carrying the instruments' accuracies through to results.

Each tag in turn is moved up and down by its accuracy and the models are run again. An instrument's error is taken as a
bias, independent of the other instruments', so the shifts add in quadrature and do not average out over time. What
a model has had to guess is moved in the same way.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatledger import units
from heatledger.analytics.engine import Evaluation
from heatledger.assets.model import Model
from heatledger.physics.arrays import Array, Mask
from heatledger.records import Spread
from heatledger.site import Site
from heatledger.site.models import build_models, compute
from heatledger.site.tags import Accuracy, Tag

MAX_TAGS = 300
"""An asset with more tags behind it, such as a very large circuit, gets no range: the work grows with their square."""

TYPICAL_KELVIN = 1.0
TYPICAL_POINTS = 0.5
TYPICAL_PRESSURE = Accuracy(0.01, relative=True)
TYPICAL_OTHER = Accuracy(0.02, relative=True)


def accuracy_of(tag: Tag, values: Array) -> Array:
    """The ± on these step values: the tag's own accuracy, or else one typical of plant instruments."""
    if tag.accuracy and (tag.accuracy.relative or not tag.is_amount):
        return tag.accuracy.of(values)
    if tag.unit.measures(units.TEMPERATURE):
        return Accuracy(TYPICAL_KELVIN / tag.unit.scale).of(values)
    if tag.unit.text == "%":
        return Accuracy(TYPICAL_POINTS).of(values)
    return (TYPICAL_PRESSURE if tag.unit.measures(units.PRESSURE) else TYPICAL_OTHER).of(values)


@dataclass(frozen=True)
class Samples:
    """Some intervals of one asset. Each array has a value for each."""

    count: int
    tags: dict[str, Array]
    logged: dict[str, dict[str, Array]]
    conditions: dict[str, Mask]
    """By the name that a redundancy gives as `only_when`."""

    @classmethod
    def of(cls, evaluation: Evaluation, asset: str, intervals: NDArray[np.intp]) -> Samples:
        outline, outcome = evaluation.site.outlines[asset], evaluation.assets[asset]
        moments = outcome.grid.edges[intervals + 1] - 1
        logged = evaluation.logged.keys() & set(evaluation.site.with_dependencies([asset]))
        return cls(
            len(intervals),
            {tag: evaluation.timelines[tag].at(moments) for tag in outline.tags if tag in evaluation.timelines},
            {name: {path: each.at(moments) for path, each in evaluation.logged[name].items()} for name in logged},
            {pair.only_when: outcome.condition(pair.only_when)[intervals] for pair in outline.redundancies},
        )

    @classmethod
    def join(cls, parts: Sequence[Samples], most: int) -> Samples:
        """At most `most` of the samples, spread evenly. The parts must hold the same tags."""
        total = sum(part.count for part in parts)
        kept = np.unique(np.linspace(0, total - 1, min(total, most)).astype(np.intp))

        def thin(each: list[dict[str, Any]]) -> dict[str, Any]:
            return {name: np.concatenate([arrays[name] for arrays in each])[kept] for name in each[0]}

        logged = {asset: thin([part.logged[asset] for part in parts]) for asset in parts[0].logged}
        return cls(len(kept), thin([part.tags for part in parts]), logged, thin([part.conditions for part in parts]))


@dataclass(frozen=True)
class Sensitivity:
    """A value at each sample, and how far each tag's accuracy or each guess moves it there (a row for each)."""

    tags: list[str]
    values: Array
    shifts: Array

    def typical_shifts(self) -> dict[str, float]:
        """Each tag's median shift over the samples at which the value is known."""
        shifts = self.shifts[:, ~np.isnan(self.values)]
        if not shifts.size:
            return {}
        typical = shifts[:, 0] if shifts.shape[1] == 1 else np.median(shifts, axis=1)
        return {tag: shift for tag, shift in zip(self.tags, typical.tolist(), strict=True) if shift}

    def at_figure(self, figure: float, *, ratio: bool) -> Sensitivity:
        """For a figure over more time than one sample. An instrument's error moves a ratio by the same share."""
        if not ratio:
            return replace(self, values=figure + 0 * self.values)
        values = np.where(self.values == 0, np.nan, self.values)
        return replace(self, values=figure + 0 * values, shifts=self.shifts * np.nan_to_num(figure / values))

    def only(self, samples: Mask) -> Sensitivity:
        return replace(self, values=np.where(samples, self.values, np.nan))


def sensitivities(site: Site, asset: str, names: Iterable[str], samples: Samples) -> dict[str, Sensitivity]:
    """How the named results of an asset answer to its instruments and to its guesses."""
    moved, guesses = sorted(name for name in samples.tags if not site.tags[name].is_count), site.outlines[asset].guesses
    if not (moved or guesses) or len(moved) > MAX_TAGS or not samples.count:
        return {}
    variants = 1 + 2 * len(moved)
    tags = {name: np.repeat(values[np.newaxis], variants, axis=0) for name, values in samples.tags.items()}
    for index, name in enumerate(moved):
        error = accuracy_of(site.tags[name], samples.tags[name])
        tags[name][1 + 2 * index] += error
        tags[name][2 + 2 * index] -= error
    given = {
        name: {path: np.tile(values, variants) for path, values in inputs.items()}
        for name, inputs in samples.logged.items()
    }
    flat = {name: values.ravel() for name, values in tags.items()}
    model = build_models(site, [asset], flat, variants * samples.count, given=given)[asset]
    names = [name for name in names if name in model.declared]
    guessed = [compute(_changed(model, side), names).results for guess in guesses for side in (guess.high, guess.low)]
    found = {}
    for name, values in compute(model, names).results.items():
        rows = np.vstack([values.reshape(variants, samples.count), *(each[name][: samples.count] for each in guessed)])
        up, down = rows[1::2] - rows[0], rows[0] - rows[2::2]
        # At the edge of what can be computed, one side is all there is.
        shifts = np.where(np.isnan(up), down, np.where(np.isnan(down), up, (up + down) / 2))
        found[name] = Sensitivity([*moved, *(guess.name for guess in guesses)], rows[0], np.nan_to_num(shifts))
    return found


def _changed(model: Model[Any], changes: Mapping[str, Any]) -> Model[Any]:
    """With other design keys, and with constants for some inputs that it lacks."""
    design, inputs = model.design, model.inputs
    added = {path: model.full(value) for path, value in changes.items() if path in design.open_inputs}
    dimensions = {**inputs.dimensions, **{path: design.open_inputs[path] for path in added}}
    design = design.model_copy(update={key: value for key, value in changes.items() if key not in added})
    return type(model)(design, replace(inputs, values={**inputs.values, **added}, dimensions=dimensions), model.others)


def spread(site: Site, sensitivity: Sensitivity) -> Spread | None:
    """The ± on a result, or None when it is unknown or nothing moves it."""
    variances = {tag: shift**2 for tag, shift in sensitivity.typical_shifts().items()}
    if not (total := sum(variances.values())):
        return None
    largest = max(variances, key=variances.__getitem__)
    telling = [name for name, part in variances.items() if part > 0.01 * total]
    return Spread(
        plus_minus=total**0.5,
        sensor=largest,
        share_pct=100 * variances[largest] / total,
        assumed=any(site.tags[name].accuracy is None for name in telling if name in site.tags),
        guesses=[name for name in telling if name not in site.tags],
    )
