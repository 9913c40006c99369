"""Reconciling measurements that should agree, and finding the instrument that does not.

Each pair is a constraint on the instruments' errors. Least squares over a pair and the pairs that share its
instruments gives the reconciled value. When a pair disagrees, each instrument is tried as the one gross error; one
that also feeds a pair which agrees is thereby cleared.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from heatledger.analytics.uncertainty import Samples, Sensitivity, accuracy_of, sensitivities, spread
from heatledger.physics.arrays import Array
from heatledger.records import Reconciliation, Spread
from heatledger.site import Site
from heatledger.units import convert, format_number, result_unit

MARGIN = 1.5
"""Accuracies are taken as two standard deviations, so a pair disagrees at three."""
GROSS_ERROR = 10.0
"""The typical size of a faulty instrument's error, in multiples of its accuracy."""
MAX_PAIRS = 50


@dataclass(frozen=True)
class _Pair:
    asset: str
    names: tuple[str, str]
    titles: tuple[str, str]
    unit: str
    first: float
    difference: float
    first_shifts: dict[str, float]
    shifts: dict[str, float]
    """How far each tag's accuracy moves the difference."""
    tolerance: float
    other_cause: str = ""

    @property
    def error(self) -> float:
        return float(np.sqrt(sum(shift**2 for shift in self.shifts.values()) + self.tolerance**2))


@dataclass(frozen=True)
class Trust:
    """How far an asset's results can be trusted."""

    spreads: dict[str, Spread]
    reconciliations: list[Reconciliation]


def trust(
    site: Site, samples: Mapping[str, Samples], figures: Mapping[str, Mapping[str, float]], *, latest: bool = False
) -> dict[str, Trust]:
    """The range of each sampled asset's headline results, and its redundant measurements reconciled.

    `figures` holds the results that are over more time than a sample, which replace the samples' own. With `latest`,
    each result goes by the last sample that gives it, and else by the median of all.
    """
    found: dict[str, Trust] = {}
    pairs: list[_Pair] = []
    for asset, sampled in samples.items():
        outline = site.outlines[asset]
        headlines = [result.name for result in outline.headlines]
        redundant = [name for pair in outline.redundancies for name in (pair.first, pair.second)]
        answers = sensitivities(site, asset, dict.fromkeys(headlines + redundant), sampled)
        for name in answers.keys() & figures[asset].keys():
            answers[name] = answers[name].at_figure(figures[asset][name], ratio=outline.results[name].ratio)
        shown = {name: _latest(answers[name]) if latest else answers[name] for name in headlines if name in answers}
        spreads = {name: spread(site, answer) for name, answer in shown.items()}
        found[asset] = Trust({name: value for name, value in spreads.items() if value}, [])
        pairs += [*_result_pairs(site, asset, answers, sampled, latest), *_tag_pairs(site, asset, sampled, latest)]
    by_tag: dict[str, list[_Pair]] = {}
    for pair in pairs:
        for tag in pair.shifts:
            by_tag.setdefault(tag, []).append(pair)
    for pair in pairs:
        related = {id(other): other for tag in pair.shifts for other in by_tag[tag] if other is not pair}
        found[pair.asset].reconciliations.append(_reconcile(pair, list(related.values())[:MAX_PAIRS]))
    return found


def _latest(sensitivity: Sensitivity) -> Sensitivity:
    known = ~np.isnan(sensitivity.values)
    return sensitivity.only(known & (np.cumsum(known) == known.sum()))


def _result_pairs(
    site: Site, asset: str, answers: Mapping[str, Sensitivity], samples: Samples, latest: bool
) -> Iterator[_Pair]:
    outline = site.outlines[asset]
    for pair in outline.redundancies:
        comparable = samples.conditions[pair.only_when]
        if pair.first in answers and pair.second in answers and (comparable[-1] if latest else comparable.mean() > 0.5):
            first = answers[pair.first].only(comparable | latest)
            names = pair.first, pair.second
            titles = outline.results[pair.first].title, outline.results[pair.second].title
            unit = result_unit(pair.first).label()
            for found in _pair(asset, names, titles, unit, first, answers[pair.second], pair.tolerance):
                yield replace(found, other_cause=pair.other_cause)


def _tag_pairs(site: Site, asset: str, samples: Samples, latest: bool) -> Iterator[_Pair]:
    """Tags that are averaged into one input. They may sit in different ducts, so only stated accuracies are held to."""
    for signal in site.assets[asset].signals.values():
        stated = [name for name in signal.tags if site.tags[name].accuracy and name in samples.tags]
        for names in combinations(stated, 2):
            first, second = (site.tags[name] for name in names)
            if first.unit.gauge != second.unit.gauge:
                continue
            a, b = (samples.tags[name][-1 if latest else 0 :] for name in names)
            nothing = np.zeros(len(a))
            error = convert(accuracy_of(second, b), second.step_unit, first.step_unit, difference=True)
            one = Sensitivity(list(names), a, np.array([accuracy_of(first, a), nothing]))
            other = Sensitivity(list(names), convert(b, second.step_unit, first.step_unit), np.array([nothing, error]))
            yield from _pair(asset, names, names, first.step_unit.text, one, other, 0.0)


def _pair(
    asset: str,
    names: tuple[str, str],
    titles: tuple[str, str],
    unit: str,
    first: Sensitivity,
    second: Sensitivity,
    tolerance: float,
) -> Iterator[_Pair]:
    difference = Sensitivity(first.tags, first.values - second.values, first.shifts - second.shifts)
    known = ~np.isnan(difference.values)
    if shifts := difference.typical_shifts():
        value, apart = float(np.median(first.values[known])), float(np.median(difference.values[known]))
        yield _Pair(asset, names, titles, unit, value, apart, first.typical_shifts(), shifts, tolerance * abs(value))


def _reconcile(pair: _Pair, related: list[_Pair]) -> Reconciliation:
    pairs = [pair, *related]
    tags = sorted({tag for each in pairs for tag in each.shifts})
    effects = np.array([[each.shifts.get(tag, 0.0) / each.error for tag in tags] for each in pairs])
    residuals = np.array([each.difference / each.error for each in pairs])
    # The small floor keeps three sensors' three pairs, which are not independent, solvable.
    slack = np.diag([(each.tolerance / each.error) ** 2 + 1e-6 for each in pairs])
    covariance = effects @ effects.T + slack
    allowed = MARGIN * pair.error
    suspects, summary = [], ""
    if abs(pair.difference) > allowed:
        suspects = _suspects(tags, effects, residuals, covariance)
        summary = _summary(pair, allowed, suspects)
    freedom = np.array([GROSS_ERROR**2 if [tag] == suspects else 1.0 for tag in tags])
    multipliers = np.linalg.solve((effects * freedom) @ effects.T + slack, residuals)
    errors = freedom * (effects.T @ multipliers)
    reconciled = pair.first - sum(pair.first_shifts.get(tag, 0.0) * e for tag, e in zip(tags, errors, strict=True))
    # What the model's own tolerance accounts for belongs to neither side more than the other.
    reconciled -= slack[0, 0] * multipliers[0] * pair.error / 2
    return Reconciliation(
        first=pair.names[0],
        second=pair.names[1],
        difference=pair.difference,
        allowed=allowed,
        reconciled=reconciled,
        suspects=suspects,
        summary=summary,
    )


def _suspects(tags: list[str], effects: Array, residuals: Array, covariance: Array) -> list[str]:
    """The first pair's tags that are at least a tenth as likely as the likeliest to be the one at fault."""
    weighted = np.linalg.solve(covariance / 4, effects)
    evidence, leverage = residuals @ weighted, np.sum(effects * weighted, axis=0)
    odds = (evidence**2 / (leverage + GROSS_ERROR**-2) - np.log1p(leverage * GROSS_ERROR**2)) / 2
    odds[effects[0] == 0] = -np.inf
    return [tags[index] for index in np.argsort(-odds) if odds[index] >= odds.max() - np.log(10)]


def _summary(pair: _Pair, allowed: float, suspects: list[str]) -> str:
    apart, within = (f"{format_number(abs(value))} {pair.unit}".rstrip() for value in (pair.difference, allowed))
    blame = f"Check {suspects[0]}."
    if len(suspects) > 1:
        blame = f"Any of {', '.join(suspects)} could cause it; these readings cannot tell which."
    if pair.other_cause:
        blame = f"{pair.other_cause} If not: {blame[0].lower()}{blame[1:]}"
    return f"{pair.titles[0]} and {pair.titles[1]} differ by {apart}, where the instruments allow {within}. {blame}"
