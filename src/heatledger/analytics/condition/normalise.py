"""Remove what load and weather explain, and leave what time has done."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatledger.analytics.condition.filter import spread
from heatledger.physics.arrays import Array, Mask
from heatledger.series import DAY, HOUR, Series, Times

MOST_ROWS = 3000
MOST_LEVELS = 52
DRIFT_DOUBT = 100.0  # resolutions a week: in effect, any drift
# The errors of neighbouring hours are alike, so about this much time makes one independent observation.
MEMORY = 6 * HOUR
# No correlation is exact: this share of a correction is carried as doubt.
MODEL_ERROR = 0.06


@dataclass(frozen=True)
class Driver:
    """Something that moves the value in a sound asset, and what physics expects of it: `effect` ± `doubt` per unit."""

    values: Array
    effect: float
    doubt: float


@dataclass(frozen=True)
class Normalised:
    series: Series
    """The values as they would have been with every driver at its median."""
    departures: Array
    effects: Array
    covariance: Array
    model_error: float = MODEL_ERROR

    def doubt(self, one: Mask, other: Mask) -> float:
        """The standard error that the correction adds to a difference between two sets of rows."""
        if not one.any() or not other.any():
            return 0.0
        shift = self.departures[one].mean(axis=0) - self.departures[other].mean(axis=0)
        return float(np.sqrt(shift @ self.covariance @ shift + (self.model_error * (shift @ self.effects)) ** 2))


def centred(values: Array) -> Array:
    """Departures from the median, and none where a value is unknown."""
    known = np.isfinite(values)
    return np.where(known, values - np.median(values[known]), 0.0) if known.any() else np.zeros(len(values))


def daily_and_hourly(time: Times, values: Array, effect: float, doubt: float) -> list[Driver]:
    """A temperature as two drivers: its daily mean, and the rest.

    A thermometer's noise enters both the driver and the result computed from it. Apart, that false link cannot spoil
    the effect that is applied to the seasons.
    """
    values = centred(values)
    _, day, counts = np.unique(time // DAY, return_inverse=True, return_counts=True)
    mean = (np.bincount(day, values) / counts)[day]
    return [Driver(mean, effect, doubt), Driver(values - mean, effect, doubt)]


def normalise(series: Series, drivers: Sequence[Driver], resolution: float) -> Normalised:
    """Fit the drivers' effects together with a level that drifts, wanders a little and may jump; subtract the effects.

    Fitting the level too keeps a real decline from being put down to load. `resolution` is the smallest change in the
    value that means anything.
    """
    columns = [(centred(driver.values), driver) for driver in drivers]
    columns = [(values, driver) for values, driver in columns if np.ptp(values) * driver.doubt > 1e-6 * resolution]
    if not columns:
        return Normalised(series, np.zeros((len(series), 0)), np.zeros(0), np.zeros((0, 0)))
    departures = np.column_stack([values for values, _ in columns])
    expected = np.array([driver.effect for _, driver in columns])
    doubts = np.array([driver.doubt for _, driver in columns])
    rows = np.unique(np.linspace(0, len(series) - 1, min(len(series), MOST_ROWS)).astype(int))
    unexplained = series.value[rows] - departures[rows] @ expected
    scaled, covariance = _effects(series.time[rows], unexplained / resolution, departures[rows] * doubts / resolution)
    effects = expected + scaled * doubts
    return Normalised(
        Series(series.time, series.value - departures @ effects),
        departures,
        effects,
        covariance * np.outer(doubts, doubts),
    )


def _effects(time: Times, y: Array, x: Array) -> tuple[Array, Array]:
    """Robust Bayesian regression, with `y` in resolutions and a standard normal prior on each effect."""
    width = max(DAY, int(time[-1] - time[0]) // MOST_LEVELS + 1)
    starts, first, level = np.unique((time - time[0]) // width, return_index=True, return_inverse=True)
    # The drift goes on within each level's span, and a driver that rises with the season must not be credited with it.
    x = np.column_stack([x, (time - time[0]) % width / (7 * DAY) * DRIFT_DOUBT])
    levels, count = len(starts), x.shape[1]
    weeks = np.diff(starts) * width / (7 * DAY)
    # Unknowns: the levels, their common drift a week, the effects. A move is a change of level less the drift.
    moves = np.hstack([np.diff(np.eye(levels), axis=0), -weeks[:, None], np.zeros((levels - 1, count))])
    prior = np.diag(np.concatenate([np.zeros(levels), [DRIFT_DOUBT**-2], np.ones(count)]))
    worth = min(1.0, float(np.median(np.diff(time))) / MEMORY) if len(time) > 1 else 1.0
    weight, stiffness = np.full(len(y), worth / max(spread(y - np.median(y)) / 3, 1.0) ** 2), 0.1 / weeks
    for _ in range(6):
        weighted = x * weight[:, None]
        normal = prior + moves.T @ (moves * stiffness[:, None])
        normal[range(levels), range(levels)] += np.add.reduceat(weight, first)
        normal[:levels, -count:] += np.add.reduceat(weighted, first)
        normal[-count:, :levels] = normal[:levels, -count:].T
        normal[-count:, -count:] += x.T @ weighted
        solution = np.linalg.solve(normal, np.concatenate([np.add.reduceat(weight * y, first), [0], y @ weighted]))
        residuals = y - solution[level] - x @ solution[-count:]
        noise = max(spread(residuals), 1.0)
        # Heavy tails on both: an upset is not evidence, and a cleaning is a jump that the level may take.
        weight = worth / (noise**2 + residuals**2 / 6)
        stiffness = 1 / (weeks + (moves @ solution) ** 2 / 2)
    return solution[-count:-1], np.linalg.inv(normal)[-count:-1, -count:-1]
