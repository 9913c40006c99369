"""Tube bundles with known fates. None of them is a power-law process: tubes fail one by one, for physical reasons."""

from dataclasses import dataclass

import numpy as np

# Tubes, and the most that may be plugged, of three high-pressure heaters.
HEATERS = ((1191, 215), (527, 87), (596, 99))
WAYS = ("wear", "erosion", "overhauls")
OTHER_WAYS = ("steady", "early failures", "change of duty")
"""Bundles that do not wear out."""


@dataclass(frozen=True)
class History:
    way: str
    heater: int
    days: np.ndarray
    """When each count was taken, in days since the bundle was new."""
    counts: np.ndarray
    limit_day: float


def history(seed, ways=WAYS):
    """A bundle's counts until they reach 40 to 75 % of its limit, and the day on which they really reach it."""
    random = np.random.default_rng([1, seed])
    way, heater = ways[seed % 3], seed // 3 % 3
    tubes, limit = HEATERS[heater]
    life = random.uniform(8, 20) * 365
    if way in WAYS:
        days, counts = {"wear": _wear, "erosion": _erosion, "overhauls": _overhauls}[way](random, tubes, limit, life)
    else:
        days, counts = _by_chance(random, way, limit, life)
    cut = np.argmax(counts >= random.uniform(0.4, 0.75) * limit) + 1
    # One history in four has lost its early records, so that its age is unknown too.
    first = np.searchsorted(days, random.uniform(0.2, 0.5) * days[cut - 1]) if seed % 4 == 3 else 0
    return History(way, heater, days[first:cut], counts[first:cut], days[np.argmax(counts >= limit)])


def _by_chance(random, way, limit, life):
    """Leaks at a rate that owes nothing to age, counted as they come or once a quarter.

    Early failures take 10 to 35 % of the limit and die away within a year or two, or the rate falls for ever as
    a power of the age. A change of duty multiplies the rate by 2 to 5, or in one case of four divides it by 1.5 to 3,
    when 10 to 35 % of the limit has been used.
    """
    extra, day = random.uniform(0.5, 2.5), np.arange(0.0, 20 * life)
    expected = limit * day / life
    share = random.uniform(0.1, 0.35)
    if way == "early failures" and random.random() < 0.3:
        expected = limit * (day / life) ** random.uniform(0.5, 0.8)
    elif way == "early failures":
        expected = (1 - share) * expected - share * limit * np.expm1(-day / random.uniform(120, 500))
    elif way == "change of duty":
        factor = random.uniform(2, 5) if random.random() < 0.75 else 1 / random.uniform(1.5, 3)
        expected += (factor - 1) * np.maximum(expected - share * limit, 0)
    leaks = np.interp((1 + extra) * np.cumsum(random.exponential(1, 2 * limit)), expected, day)
    days, counts = np.append(0.0, leaks), np.append(0, np.cumsum(1 + random.poisson(extra, len(leaks))))
    if random.random() < 0.33:
        quarters = np.arange(0.0, days[np.argmax(counts >= limit)] + 92, 91.3)
        return quarters, counts[np.searchsorted(days, quarters, side="right") - 1]
    return days, counts


def _wear(random, tubes, limit, life):
    """Weibull tube lives. A leak's jet cuts its neighbours' lives short, and some are plugged with it to be safe."""
    shape, insurance = random.uniform(2, 4), random.uniform(0.5, 2.5)
    fails = life * (tubes * (1 + insurance) / limit) ** (1 / shape) * random.weibull(shape, tubes)
    days, counts = [0.0], [0]
    while counts[-1] < limit:
        tube = int(np.argmin(fails))
        day = fails[tube]
        around = (tube + np.array([-1, 1, -30, 30, -31, 31])) % tubes
        harmed = around[random.random(6) < 0.08]
        fails[harmed] = np.minimum(fails[harmed], day + random.exponential(500, len(harmed)))
        fails[[tube, *random.permutation(around)[: random.poisson(insurance)]]] = np.inf
        days.append(day)
        counts.append(int(np.isinf(fails).sum()))
    return np.array(days), np.array(counts)


def _erosion(random, tubes, limit, life):
    """Walls thin at lognormal rates, faster as plugging speeds up the water. The count is written down monthly."""
    scatter, extra = random.uniform(0.6, 1.0), random.uniform(0.5, 2)
    endures = np.sort(life * np.exp(scatter * (1.4 + random.standard_normal(tubes))))
    worn, leaks, counts = 0.0, 0, [0]
    while counts[-1] < limit:
        worn += 30.4 * (tubes / (tubes - counts[-1])) ** 2.5
        new = int(np.searchsorted(endures, worn)) - leaks
        leaks += new
        counts.append(counts[-1] + int(random.geometric(1 / (1 + extra), new).sum()))
    return 30.4 * np.arange(len(counts)), np.array(counts)


def _overhauls(random, tubes, limit, life):
    """A hazard that grows exponentially, in good and bad seasons. Tubes are plugged at overhauls, twice a year."""
    growth = random.uniform(1.5, 3.5) / life
    days, counts = [0.0], [0]
    while counts[-1] < limit:
        day = days[-1] + random.uniform(140, 225)
        hazard = limit / tubes * (np.exp(growth * day) - np.exp(growth * days[-1])) / np.expm1(growth * life)
        counts.append(counts[-1] + random.binomial(tubes - counts[-1], -np.expm1(-hazard * random.gamma(4, 0.25))))
        days.append(day)
    return np.array(days), np.array(counts)
