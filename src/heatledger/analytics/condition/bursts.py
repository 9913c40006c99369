"""Plugged tubes as bursts that come at a rate which may change with age.

Most bundles wear out, and their expected count grows as age^β: a power-law (Crow-AMSAA) process. Others fail at a
steady rate, had early failures that are over, or changed their rate with their duty. All these shapes, and the age when
it is not known, are weighed against the counts, so that the doubt between them reaches the limit date.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from heatledger.analytics.condition.forecast import DRAWS, generator
from heatledger.physics.arrays import Array
from heatledger.series import DAY, Series, Times

FEWEST_BURSTS = 3

_EXPONENTS = np.geomspace(0.7, 7.0, 36)
# Bundles wear out, so β is expected to be 2 or 3 until the counts say otherwise.
_USUAL_EXPONENT, _EXPONENT_DOUBT = 2.6, 0.3
_CONSTANT_SHARES, _CONSTANT_ODDS = np.array([0.0, 0.15, 0.35]), np.array([0.8, 0.13, 0.07])
_ODDS = {"wear": 0.45, "steady": 0.09, "early failures": 0.28, "change of duty": 0.18}
# The age at the first count, in lengths of the record.
_AGES = np.array([0.0, 0.05, 0.12, 0.25, 0.4, 0.6, 0.9, 1.3, 2.0, 3.0, 5.0, 8.0, 14.0])
_AGE_ODDS = np.array([10.0, *[1.0] * 12])
_MOST_INTERVALS = 120
_RATE_DRIFT = 0.25


class Shapes(NamedTuple):
    """How the expected count grows to 1 at the present age. Each array has a value for each shape.

    It is the sum of a power of the age, a part at a constant rate, and a part that stopped growing at `early_until`.
    That last part is negative where the rate used to be lower.
    """

    exponent: Array
    constant_share: Array
    early_share: Array
    early_until: Array

    def growth(self, relative_age: Array) -> Array:
        """A row for each shape."""
        exponent, constant, early, until = (each[:, None] for each in self)
        power = (1 - constant - early) * relative_age**exponent
        return power + constant * relative_age + early * np.minimum(relative_age / until, 1.0)


@cache
def _prior() -> tuple[Shapes, Array]:
    """The shapes, with `early_until` as a share of the record, and the log of each one's odds."""
    likely = np.exp(-((np.log(_EXPONENTS / _USUAL_EXPONENT) / _EXPONENT_DOUBT) ** 2) / 2)
    wear = product(zip(_EXPONENTS, likely, strict=True), zip(_CONSTANT_SHARES, _CONSTANT_ODDS, strict=True))
    # After its early failures a bundle may go on getting better, fail steadily, or wear out.
    early = product((0.5, 0.7, 1.0, 1.0, 1.0, 2.5, 3.5), (0.0, 0.2, 0.35, 0.5, 0.65, 0.8), (0.05, 0.1, 0.2, 0.35, 0.55))
    # A rate that has been multiplied by `factor` since `until`.
    duty = product((0.3, 0.5, 1.7, 2.3, 3.0, 4.0, 6.0), np.arange(0.25, 0.95, 0.07))
    rows = {
        "wear": [(exponent, share, 0.0, 1.0, one * other) for (exponent, one), (share, other) in wear],
        "steady": [(exponent, 0.0, 0.0, 1.0, 1.0) for exponent in (0.85, 1.0, 1.0, 1.2)],
        "early failures": [(exponent, 0.0, share, until, 1.0) for exponent, share, until in early],
        "change of duty": [(1.0, 0.0, 1 - f / (until + f * (1 - until)), until, 1.0) for f, until in duty],
    }
    odds = [_ODDS[name] * row[-1] / sum(each[-1] for each in its) for name, its in rows.items() for row in its]
    return Shapes(*np.array([row[:-1] for its in rows.values() for row in its]).T), np.log(odds)


@dataclass(frozen=True)
class Bursts:
    """Draws of the process. Each array has one value for each draw."""

    end: int
    count: float
    shapes: Shapes
    age: Array
    """In ms, at `end`."""
    scale: Array
    """The count that the process expects by `end`."""
    luck: Array
    """In standard deviations, how far the draw's future runs ahead of its expectation."""
    dispersion: float
    """Variance over mean of the tubes plugged in a period: 1 if they failed singly."""
    burst_size: float | None
    """Mean tubes a leak. None when the counts are too far apart to show single leaks."""

    def expected(self, times: Times) -> Array:
        """Tubes expected between `end` and each time, a row for each draw."""
        relative = np.maximum(1 + (times - self.end) / self.age[:, None], 0.0)
        return self.scale[:, None] * (self.shapes.growth(relative) - 1)

    def paths(self, times: Times) -> Array:
        """The count at each later time, a row for each draw."""
        return self.count + _scattered(self.expected(times), self.dispersion, self.luck[:, None])

    def rate(self, times: Times) -> Array:
        """The median of the tubes expected a day."""
        return np.median(self.expected(times + DAY) - self.expected(times), axis=0)


def fit_bursts(counts: Series, end: int, age_known: bool) -> Bursts:
    """Fit counts that never fall and that rise at least three times, watched until `end`.

    With `age_known`, the first count is the day on which the bundle went into service.
    """
    rises = np.flatnonzero(np.diff(counts.value) > 0) + 1
    sizes = counts.value[rises] - counts.value[rises - 1]
    span = end - int(counts.time[0])
    time = (counts.time - counts.time[0]) / span
    single = _shows_single_leaks(time, rises)
    before, after = time[rises - 1], time[rises]
    unwatched = age_known and rises[0] == 1 and sizes[0] > 4 * np.median(sizes) and after[0] > 3 * np.diff(after).mean()
    seen = slice(int(unwatched), None)
    if single:
        # A leak is counted when it is repaired, so it lies just before its count and not anywhere since the last one.
        before[seen] = np.maximum(before, after - 0.02)[seen]
        weights = _leak_weights(after, sizes, seen)
        dispersion = float(np.mean(sizes[seen] ** 2) / np.mean(sizes[seen])) * (1 + 1 / len(sizes))
    else:
        dispersion = _dispersion(before, after, sizes)
        weights = sizes / dispersion

    ages, age_odds = (_AGES[:1], _AGE_ODDS[:1]) if age_known else (_AGES, _AGE_ODDS)
    prior, odds = _prior()
    shapes, age = Shapes(*np.repeat(prior, len(ages), axis=1)), np.tile(ages, len(odds))
    # With an earlier life before the record, the same change of rate is a larger share of the whole.
    until = (shapes.early_until + age) / (1 + age)
    early = shapes.early_share / shapes.early_until * until
    shapes = shapes._replace(early_share=early / (early + 1 - shapes.early_share), early_until=until)
    belief = np.add.outer(odds, np.log(age_odds)).ravel()

    def grown(at: Array) -> Array:
        return shapes.growth((at + age[:, None]) / (1 + age[:, None]))

    edges = np.arange(0, len(sizes), -(-len(sizes) // _MOST_INTERVALS))
    before, after, weights = before[edges], np.maximum.reduceat(after, edges), np.add.reduceat(weights, edges)
    earlier = grown(np.zeros(1))[:, 0]
    belief += np.log(np.maximum(grown(after) - grown(before), 1e-300) / (1 - earlier[:, None])) @ weights
    total = float(sizes.sum())
    if not age_known:
        belief += _first_count_fits(float(counts.value[0]), total * earlier / (1 - earlier), dispersion)

    random = generator()
    chance = np.exp(belief - belief.max())
    drawn = np.searchsorted(np.cumsum(chance) / chance.sum(), (np.arange(DRAWS) + 0.5) / DRAWS)
    events = total / dispersion
    # A rate that is not set by wear is set by how the plant is run, and that may change again.
    drift = np.exp(_RATE_DRIFT * (shapes.exponent[drawn] < 1.3) * random.standard_normal(DRAWS))
    return Bursts(
        end=end,
        count=float(counts.value[-1]),
        shapes=Shapes(*(each[drawn] for each in shapes)),
        age=(1 + age[drawn]) * span,
        scale=total / (1 - earlier[drawn]) * random.gamma(events, 1 / events, DRAWS) * drift,
        luck=random.standard_normal(DRAWS),
        dispersion=dispersion,
        burst_size=float(sizes[seen].mean()) if single else None,
    )


def cubic_date(counts: Series, limit: float, horizon: int) -> int | None:
    """When a least-squares cubic through the counts reaches the limit, as plants work it out today."""
    if len(counts) < 5:
        return None
    days = (counts.time - counts.time[-1]) / DAY
    roots = (np.polynomial.Polynomial.fit(days, counts.value, 3) - limit).roots()
    ahead = roots.real[(np.abs(roots.imag) < 1e-6) & (roots.real >= 0) & (roots.real <= horizon / DAY)]
    return int(counts.time[-1] + ahead.min() * DAY) if len(ahead) else None


def _scattered(expected: Array, dispersion: float, luck: Array) -> Array:
    """A quantile of the gamma distribution with that mean and dispersion, by the Wilson-Hilferty approximation."""
    variance = dispersion / (9 * np.maximum(expected, 1e-9))
    return expected * np.maximum(1 - variance + luck * np.sqrt(variance), 0.0) ** 3


def _shows_single_leaks(time: Array, rises: Array | Times) -> bool:
    """Leaks come at random; counts taken at overhauls come by the calendar, and nearly all of them show a rise."""
    gaps = np.diff(time)[len(time) // 3 :]
    rising = np.count_nonzero(rises > len(time) // 3) / len(gaps)
    return bool(rising < 0.6 or np.std(gaps) > 0.5 * np.mean(gaps))


def _leak_weights(time: Array, sizes: Array, seen: slice) -> Array:
    """What each leak says about the timing. Its size counts as far as sizes are seen to change with age."""
    relative = sizes / sizes[seen].mean()
    offsets = time[seen] - time[seen].mean()
    evidence = (offsets @ relative[seen]) ** 2 / max((offsets @ offsets) * relative[seen].var(), 1e-12)
    heeded = float(np.clip(1 - 2 / max(evidence, 1e-12), 0.3, 1.0))
    weights = relative.copy()
    weights[seen] = 1 - heeded + heeded * relative[seen]
    return weights / np.mean(weights[seen] ** 2)


def _dispersion(before: Array, after: Array, sizes: Array) -> float:
    """Pearson's dispersion about the best plain power law, drawn towards 3 while the counts are few."""
    expected = after ** _EXPONENTS[:, None] - before ** _EXPONENTS[:, None]
    expected = np.maximum(expected * sizes.sum() / expected.sum(axis=1, keepdims=True), 1e-9)
    best = expected[np.argmax(np.log(expected) @ sizes)]
    # Weighted by size, so that one early plug where almost none was expected does not set it.
    pearson = ((sizes - best) ** 2).sum() / best.sum() * len(sizes)
    return max(float(pearson + 2 * 3.0) / len(sizes), 0.5)


def _first_count_fits(first: float, expected: Array, dispersion: float) -> Array:
    """The log likelihood of the first count, which tells the age unless those tubes were plugged at the works."""
    misfit = (np.sqrt(first) - np.sqrt(expected)) ** 2 / (dispersion / 4 + 0.03 * first)
    return np.logaddexp(-misfit / 2, np.where(expected < first, np.log(0.03), -np.inf))
