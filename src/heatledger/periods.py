"""A result over a period, from the rows within it: parts of a step, hours or days.

Beside a result, a table of totals has these columns:

- `RESULT_hours`: the time for which it was known.
- for a rate, its total, such as `heat_loss_kwh`.
- `RESULT_weight`: for a weighted mean or a ratio, the total that it is taken over, such as the kWh of fuel.
- `RESULT_sum`: for a ratio of totals, its numerator in the result's unit times that of the weight.
- `RESULT_span`: for a ratio of totals, the hours that a period needs for its own totals to give a sound figure.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from heatledger.physics.arrays import Array
from heatledger.series import HOUR, Table, Times
from heatledger.units import total_name

HOURS, WEIGHT, SUM, SPAN = "_hours", "_weight", "_sum", "_span"
STOPPED_HOURS, RUNNING_HOURS = "stopped_hours", "running_hours"
DOUBTFUL_BEFORE = "doubtful_before"
"""In an hour in which a meter is known to have failed: how many hours before it the meter may have failed already."""

Firsts = NDArray[np.intp]
"""The index of the first row of each period."""


class Declared(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def weight(self) -> str | None: ...
    @property
    def most(self) -> float: ...


class Parts(NamedTuple):
    """A result's columns. Each is NaN where it does not apply."""

    value: Array
    hours: Array
    weight: Array | None = None
    sum: Array | None = None
    span: Array | None = None

    def over(self, firsts: Firsts, most: float = np.inf) -> Parts:
        """A period that is too short for its own totals gets the weighted mean of its rows' trailing figures."""
        hours, value = sums(self.hours, firsts), mean(self.value, self.hours, firsts)
        if self.weight is None:
            return Parts(value, hours)
        weight, weighted = sums(self.weight, firsts), mean(self.value, self.weight, firsts)
        value = np.where(np.isnan(weighted), value, weighted)
        if self.sum is None or self.span is None:
            return Parts(value, hours, weight)
        total, span = sums(self.sum, firsts), mean(self.span, self.hours, firsts)
        own = total / np.where(weight > 0, weight, np.nan)
        value = np.where((hours >= 0.99 * span) & (weight > 0), np.where(own <= most, own, np.nan), value)
        return Parts(value, hours, weight, total, span)

    def columns(self, name: str) -> dict[str, Array]:
        endings = ("", HOURS, WEIGHT, SUM, SPAN)
        return {name + ending: part for ending, part in zip(endings, self, strict=True) if part is not None}


def parts_of(table: Table, name: str, declared: Declared | None = None, firsts: Firsts | None = None) -> Parts:
    """With `firsts`, a failed meter casts doubt only on earlier hours of its own period."""
    value, hours = table.column(name), table.column(name + HOURS)
    weight = table.columns.get(name + WEIGHT)
    if declared and declared.weight in table.columns:
        # Rows that release 0.1.0 stored have no weight of their own.
        stand_in = hours * table.column(declared.weight or "")
        weight = stand_in if weight is None else np.where(np.isnan(weight), stand_in, weight)
    if weight is None or name + SUM not in table.columns:
        return Parts(value, hours, weight)
    total = table.columns[name + SUM]
    parts = Parts(value, hours, weight, np.where(np.isnan(total), value * weight, total), table.column(name + SPAN))
    if not len(failed := np.flatnonzero(table.column(DOUBTFUL_BEFORE) > 0)):
        return parts
    following = failed[np.minimum(failed.searchsorted(np.arange(len(table))), len(failed) - 1)]
    ahead = (table.time[following] - table.time) / HOUR
    doubtful = (ahead >= 0) & (ahead <= table.columns[DOUBTFUL_BEFORE][following])
    if firsts is not None:
        doubtful &= firsts.searchsorted(following, "right") == firsts.searchsorted(np.arange(len(table)), "right")
    return Parts(*np.where(doubtful, np.nan, np.array(parts)))


def combine(declared: Mapping[str, Declared], table: Table, starts: Times) -> Table:
    """Joins the rows from each of `starts` up to the next. Each of those spans must hold a row."""
    if not len(table):
        return Table()
    firsts = np.searchsorted(table.time, starts)
    columns: dict[str, Array] = {}
    for name in [column.removesuffix(HOURS) for column in table.columns if column.endswith(HOURS)]:
        if name in table.columns or name + SUM in table.columns:
            result = declared.get(name)
            parts = parts_of(table, name, result, firsts)
            columns |= parts.over(firsts, result.most if result else np.inf).columns(name)
            if total := total_name(name):
                columns[total[0]] = sums(table.column(total[0]), firsts)
    for name in (STOPPED_HOURS, RUNNING_HOURS):
        columns[name] = sums(table.column(name), firsts)
    return Table(starts, columns)


def overall(table: Table, result: Declared) -> float | None:
    """The result over all the rows: a ratio of their totals, or else their mean."""
    if not len(table):
        return None
    parts = parts_of(table, result.name, result)
    # The user chose this period, so its own totals stand unless it is far too short for them.
    parts = parts if parts.span is None else parts._replace(span=np.clip(0.5, parts.span / 10, parts.span))
    value = float(parts.over(np.zeros(1, dtype=np.intp), result.most).value[0])
    return None if np.isnan(value) else value


def sums(values: Array, firsts: Firsts) -> Array:
    """Of the known values, and unknown where there are none."""
    known = ~np.isnan(values)
    if known.all():
        return np.add.reduceat(values, firsts)
    found = np.add.reduceat(np.where(known, values, 0.0), firsts)
    return np.where(np.logical_or.reduceat(known, firsts), found, np.nan)


def mean(values: Array, weights: Array, firsts: Firsts) -> Array:
    counted = ~np.isnan(values) & (weights > 0)
    if not counted.all():
        values, weights = np.where(counted, values, 0.0), np.where(counted, weights, 0.0)
    total = np.add.reduceat(weights, firsts)
    return np.add.reduceat(values * weights, firsts) / np.where(total > 0, total, np.nan)
