"""Describe a run of points: where it began, where it is now, how fast it moves and whether it stepped."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heatledger.analytics.condition.filter import despiked, spread
from heatledger.physics.arrays import Array
from heatledger.series import DAY, Series

FEWEST_POINTS = 3


@dataclass(frozen=True)
class Course:
    start: int
    end: int
    baseline: float
    now: float
    error: float
    """The standard error of `baseline`, and of `now`."""
    slope: float
    """The present change a day."""
    slope_error: float
    step: float
    """The size of a sudden change, 0 when there was none."""
    step_time: int | None
    onset: int | None
    """When it began to move, if it was level before."""
    window: int
    """How many points at each end stand for `baseline` and `now`."""


def fit(points: Series, noise: float = 0.0) -> Course:
    """The best of a line, a line that bends once and a line with one step, for three points or more.

    `noise` is the least scatter to assume, which matters when there are too few points to show their own.
    """
    y, size = despiked(points.value), len(points)
    days = (points.time - points.time[-1]) / DAY
    design, step_at = _shape(days, y, noise)
    solution = np.linalg.lstsq(design, y)[0]
    fitted = design @ solution
    residuals = y - fitted
    scatter = max(_scatter(residuals) * np.sqrt(size / max(size - design.shape[1], 1)), noise)
    inflation = _inflation(residuals)
    window = int(np.clip(size // 8, FEWEST_POINTS, 14))
    # Light days and bad weather scatter more, and it is the points at the two ends that are compared.
    at_ends = max(scatter, float(np.sqrt(np.mean(np.append(residuals[:window], residuals[-window:]) ** 2))))
    # A step near an end leaves fewer points to show the level there.
    behind = window if step_at is None else min(window, step_at, size - step_at)
    bends = design.shape[1] == 3 and step_at is None
    slope = np.array([0.0, 1.0, float(bends)])[: design.shape[1]]
    bend_at = int(np.argmax(design[:, -1] > 0)) - 1
    was_level = bends and abs(fitted[bend_at] - fitted[0]) < 0.1 * abs(fitted[-1] - fitted[0])
    return Course(
        start=int(points.time[0]),
        end=int(points.time[-1]),
        baseline=float(fitted[0] + np.median(residuals[:window])),
        now=float(fitted[-1] + np.median(residuals[-window:])),
        error=float(at_ends * min(1.25 * np.sqrt(inflation / behind), 1.0)),
        slope=float(slope @ solution),
        slope_error=float(scatter * np.sqrt(inflation * (slope @ np.linalg.pinv(design.T @ design) @ slope))),
        step=0.0 if step_at is None else float(solution[2]),
        step_time=None if step_at is None else int(points.time[step_at]),
        onset=int(points.time[bend_at]) if was_level else None,
        window=window,
    )


def recoveries(points: Series, least: float, lasting: int = FEWEST_POINTS) -> list[int]:
    """The indices at which the values drop suddenly by `least` or more and stay down: work that nobody logged.

    A drop is believed once `lasting` points have followed it.
    """
    y, reach = despiked(points.value), 4 * lasting
    if len(y) < 2 * lasting:
        return []
    changes = np.diff(y)
    least = _sudden(y, least)
    short = np.median(sliding_window_view(y, lasting), axis=1)
    drops = short[:-lasting] - short[lasting:]
    found: list[int] = []
    for about in (np.flatnonzero(drops > least) + lasting).tolist():
        near = max(about - lasting // 2, 1)
        at = near + int(np.argmin(changes[near - 1 : about + lasting // 2]))
        if (found and at - found[-1] < lasting) or len(y) - at < lasting:
            continue
        # Judged on more points too, or the end of a bad week would pass for a cleaning.
        if np.median(y[max(at - reach, *found[-1:], 0) : at]) - np.median(y[at : at + reach]) > least / 2:
            found.append(at)
    return found


def just_recovered(points: Series, least: float) -> bool:
    """Whether the last two points have dropped like that. It is too soon to say where they will settle."""
    y = points.value
    return len(y) >= 5 and bool(np.median(y[-5:-2]) - y[-2:].max() > _sudden(y, least))


def _sudden(y: Array, least: float) -> float:
    changes = np.diff(y)
    return max(least, 3.5 * spread(changes - np.median(changes)))


def _scatter(residuals: Array) -> float:
    """Robust where there are points enough for that to be steady."""
    plain = float(np.sqrt(np.mean(residuals**2)))
    return plain if len(residuals) < 20 else min(plain, 1.2 * spread(residuals))


def _inflation(residuals: Array) -> float:
    """How many points make one independent observation, from the correlation between neighbours."""
    correlation = np.clip(residuals[1:] @ residuals[:-1] / max(float(residuals @ residuals), 1e-300), 0.0, 0.9)
    return float((1 + correlation) / (1 - correlation))


def _shape(days: Array, y: Array, noise: float) -> tuple[Array, int | None]:
    """The design matrix of the simplest shape that fits, and the index of its step if it has one."""
    size = len(y)
    line = np.column_stack([np.ones(size), days])
    if size < 5:
        return line, None
    basis = np.linalg.qr(line)[0]
    residuals = y - basis @ (basis.T @ y)
    # Every place for a step or a bend is tried at once: their sums of products are sums from that place to the end.
    ones, t, tt = _tail(np.ones(size)), _tail(days), _tail(days**2)
    r, b = _tail(residuals), _tail(basis)
    step_gain = r**2 / np.maximum(ones - (b**2).sum(axis=1), 1e-9)
    bend_basis = _tail(basis * days[:, None]) - days[:, None] * b
    bend_norm = tt - 2 * days * t + days**2 * ones - (bend_basis**2).sum(axis=1)
    bend_gain = (_tail(residuals * days) - days * r) ** 2 / np.maximum(bend_norm, 1e-9)
    step_edge, bend_edge = (2 if size < 30 else 3), int(np.clip(size // 5, 2, 10))
    step_at = step_edge + int(np.argmax(step_gain[step_edge : size - step_edge + 1]))
    bend_at = bend_edge + int(np.argmax(bend_gain[bend_edge : size - bend_edge]))
    steps = step_gain[step_at] > bend_gain[bend_at]
    column = (np.arange(size) >= step_at) * 1.0 if steps else np.maximum(days - days[bend_at], 0.0)
    richer = np.column_stack([line, column])
    left = y - richer @ np.linalg.lstsq(richer, y)[0]
    variance = max(left @ left / (size - 3), noise**2, 1e-18 * (y @ y)) * _inflation(left)
    if max(step_gain[step_at], bend_gain[bend_at]) <= (6 + np.log(size)) * variance:
        return line, None
    return richer, step_at if steps else None


def _tail(values: Array) -> Array:
    return np.cumsum(values[::-1], axis=0)[::-1]
