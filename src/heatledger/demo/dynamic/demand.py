"""What a plant asks of its boiler over shifts, weeks and seasons."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from heatledger.demo.dynamic.boiler import Floats

Pattern = Literal["process", "heating", "one shift", "two shifts", "batches"]
PATTERNS: tuple[Pattern, ...] = ("process", "heating", "one shift", "two shifts", "batches")

HOUR, DAY = 3600.0, 86400.0


def wander(random: np.random.Generator, time: Floats, memory: float) -> Floats:
    """Noise with a standard deviation of 1 at evenly spaced times, which remembers about `memory` seconds."""
    keep = np.exp(-(time[1] - time[0]) / memory)
    noise = random.standard_normal(len(time))
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], noise, zi=[keep * random.normal()])[0]


def outdoor_air(random: np.random.Generator, time: Floats, coldest_day: float) -> Floats:
    """°C in a temperate climate."""
    season = np.cos(2 * np.pi * (time / DAY - coldest_day) / 365.25)
    return 10 - 9 * season - 4 * np.cos(2 * np.pi * (time / HOUR - 4) / 24) + 3 * wander(random, time, 3 * DAY)


def demand(
    random: np.random.Generator, pattern: Pattern, time: Floats, air: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """The share of its rating that is wanted, and whether the boiler is switched on."""
    hour, weekday = time % DAY / HOUR, time // DAY % 7 < 5
    level = random.uniform(0.35, 0.7) * (1 + 0.012 * (10 - air))
    level *= 1 + 0.12 * wander(random, time, 2 * HOUR) + 0.1 * wander(random, time, 10 * DAY)
    on = np.ones(len(time), dtype=bool)
    if pattern == "heating":
        level = 0.05 + 0.03 * np.maximum(16 - air, 0) * np.where((hour > 5) & (hour < 22), 1.0, 0.6)
    elif pattern == "one shift":
        # It is kept hot at night and at the weekend.
        level *= weekday & (hour >= 7) & (hour < 16)
    elif pattern == "two shifts":
        # It goes cold at the weekend, and is lit an hour before work.
        level *= weekday & (hour >= 6) & (hour < 22)
        on = weekday & (hour >= 5) & (hour < 22)
    elif pattern == "batches":
        level *= np.where(wander(random, time, HOUR) > 0, 1.3, 0.1)
    holiday = random.uniform(0, 350)
    if pattern != "heating":
        on &= (time / DAY % 365 < holiday) | (time / DAY % 365 > holiday + 14)
    return np.clip(level, 0.0, 0.92), on
