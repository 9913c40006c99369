"""Thresholds and rates of change, on the steps of tags and results."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from heatledger.alerts.board import Board, Verdict
from heatledger.alerts.wording import crossing, new_alert, plain_title, tag_title
from heatledger.physics.arrays import Array
from heatledger.records import Steps
from heatledger.series import HOUR, Series, Times
from heatledger.site import Site
from heatledger.site.alert_rules import Threshold, thresholds
from heatledger.store.alerts import Alert

# The money that an alert on each of these results is about. Others, such as a trip, have no price that we know.
_COSTS = {"unaccounted_pct": "unaccounted_cost_per_h", "unaccounted_kw": "unaccounted_cost_per_h"}
_ABOUT_LOSS = ("loss", "conductivity_ratio", "surface_temperature")


class LimitWatch:
    """Remembers as many steps as rates of change need. After a restart a rate is unknown until they are back."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._earlier: dict[str, Series] = {}

    def observe(self, board: Board, steps: Steps) -> None:
        time, step = steps.tags.time, self._site.step
        for threshold in thresholds(self._site):
            values = self._values(threshold, steps)
            verdicts = _verdicts(threshold, values)
            if (judged := steps.conditions.get((threshold.asset or "", threshold.only_when))) is not None:
                verdicts[~judged] = Verdict.UNKNOWN
            if threshold.asset in steps.stopped and not threshold.policy.when_stopped:
                verdicts[steps.stopped[threshold.asset or ""]] = Verdict.BETWEEN
            if board.is_idle(threshold.policy.name) and not (verdicts == Verdict.ABNORMAL).any():
                continue
            for first, stop in runs(verdicts):
                describe = partial(self._describe, threshold, steps, values, first)
                start, end = int(time[first]), int(time[stop - 1]) + step
                board.judge(threshold.policy, Verdict(verdicts[first]), start, end, describe)

    def _values(self, threshold: Threshold, steps: Steps) -> Array:
        if threshold.tag:
            values = steps.tags.column(threshold.tag)
        else:
            values = steps.results[threshold.asset or ""].column(threshold.result or "")
        return self._per_hour(threshold, steps.tags.time, values) if threshold.over else values

    def _per_hour(self, threshold: Threshold, time: Times, values: Array) -> Array:
        earlier = self._earlier.get(threshold.policy.name, Series.of())
        known = Series.of(np.append(earlier.time, time), np.append(earlier.value, values))
        self._earlier[threshold.policy.name] = known.between(int(time[-1]) - threshold.over, int(time[-1]) + 1)
        then = np.searchsorted(known.time, time - threshold.over)
        before = np.where(known.time[then] == time - threshold.over, known.value[then], np.nan)
        return (values - before) * (HOUR / threshold.over)

    def _describe(self, threshold: Threshold, steps: Steps, values: Array, first: int, moment: int) -> Alert:
        site, policy, asset, tag = self._site, threshold.policy, threshold.asset, threshold.tag
        index = max(first, int(np.searchsorted(steps.tags.time, moment)) - 1)
        value = float(values[index])
        return new_alert(
            site,
            replace(policy, title=policy.title or plain_title(threshold, value)),
            site.title(asset) if asset else tag_title(site, tag or ""),
            moment,
            crossing(site, threshold, value),
            asset=asset,
            tag=tag,
            cost_per_h=_cost(threshold, steps, index),
        )


def runs(verdicts: NDArray[np.int8]) -> list[tuple[int, int]]:
    """Where each stretch of equal verdicts starts and stops."""
    return list(pairwise([0, *(np.flatnonzero(np.diff(verdicts)) + 1).tolist(), len(verdicts)]))


def _verdicts(threshold: Threshold, values: Array) -> NDArray[np.int8]:
    normal, abnormal = np.ones(len(values), dtype=bool), np.zeros(len(values), dtype=bool)
    for limit, clear, sign in (
        (threshold.above, threshold.clear_below, 1),
        (threshold.below, threshold.clear_above, -1),
    ):
        if limit is not None and clear is not None:
            # A reading exactly at a limit must not cross it by the rounding of a unit conversion or a mean.
            rounding = 1e-9 * max(1.0, abs(limit))
            beyond = sign * (values - limit) > rounding
            abnormal |= beyond
            normal &= ~beyond if clear == limit else sign * (values - clear) < -rounding
    verdicts = np.full(len(values), Verdict.BETWEEN, dtype=np.int8)
    verdicts[normal] = Verdict.NORMAL
    verdicts[abnormal] = Verdict.ABNORMAL
    verdicts[np.isnan(values)] = Verdict.UNKNOWN
    return verdicts


def _cost(threshold: Threshold, steps: Steps, index: int) -> float | None:
    """What the loss behind the alert costs: the excess over the design where that is measured, else all of it."""
    if not (threshold.asset and threshold.result):
        return None
    results, name = steps.results[threshold.asset], threshold.result
    if name.endswith("_cost_per_h") or name in _COSTS:
        cost = results.column(_COSTS.get(name, name))[index]
    elif any(word in name for word in _ABOUT_LOSS):
        excess = results.column("excess_loss_kw")[index] * results.column("heat_price_per_kwh")[index]
        cost = results.column("loss_cost_per_h")[index] if math.isnan(excess) or "loss" in name else excess
    else:
        return None
    return float(cost) if cost > 0 else None
