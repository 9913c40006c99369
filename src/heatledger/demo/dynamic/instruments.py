"""What meters, gateways and networks do to a true value."""

import numpy as np

from heatledger.demo.dynamic.boiler import Floats


def pulses(total: Floats, digit: float, start: float = 0.0) -> Floats:
    """A counter that moves in whole digits."""
    return np.floor((start + total) / digit) * digit


def refreshed(time: Floats, every: float, phase: float = 0.0) -> Floats:
    """The times whose values a gateway serves, when it fetches them only so often."""
    return time - (time - phase) % every


def noisy(random: np.random.Generator, true: Floats, share: float, size: float, digit: float) -> Floats:
    """With an error of a `share` of the value and of a fixed `size`, as standard deviations, and rounded."""
    read = true * (1 + share * random.standard_normal(len(true))) + size * random.standard_normal(len(true))
    return np.round(read / digit) * digit


def spells(random: np.random.Generator, time: Floats, per_year: float, usual: float) -> np.typing.NDArray[np.bool_]:
    """Dropouts at random times, most of them about `usual` seconds long and a few far longer."""
    within = np.zeros(len(time), dtype=bool)
    count = random.poisson(per_year * (time[-1] - time[0]) / (365.25 * 86400))
    for start, lasts in zip(
        random.uniform(time[0], time[-1], count), usual * random.lognormal(0, 1.2, count), strict=True
    ):
        within[slice(*time.searchsorted((start, start + lasts)))] = True
    return within
