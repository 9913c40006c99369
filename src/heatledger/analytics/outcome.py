"""One asset's results on its intervals, added up to steps or hours."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatledger import periods
from heatledger.analytics.grid import Grid, midnights_within_steps
from heatledger.analytics.readings import Timeline
from heatledger.assets.declarations import Result
from heatledger.periods import Firsts, Parts
from heatledger.physics.arrays import Array, Mask
from heatledger.series import HOUR, Table
from heatledger.site import Site
from heatledger.site.models import Computed
from heatledger.units import result_unit, total_name

_KILOWATT = 1000.0


def fault_column(code: str, tag: str) -> str:
    """Hourly totals hold under this name the running hours for which a tag had this fault."""
    return f"{code}:{tag}"


@dataclass(frozen=True, eq=False)
class AssetOutcome:
    site: Site
    name: str
    grid: Grid
    computed: Computed
    """The model and its traces. Their arrays have a value for each interval of the grid."""
    timelines: Mapping[str, Timeline]

    @cached_property
    def results(self) -> Table:
        """At each step."""
        lead, firsts = self.grid.lead, self.grid.firsts - self.grid.lead
        columns = {}
        for name, values in self.computed.results.items():
            ratio, values = self.computed.ratios.get(name), values[lead:]
            if self.grid.is_steps and (ratio is None or ratio.window is None):
                columns[name] = values
            elif self._declared(name).state:
                columns[name] = self._last(values, firsts)
            elif ratio is None:
                columns[name] = periods.mean(values, self.grid.lengths, firsts)
            else:
                shown = np.logical_or.reduceat(~np.isnan(values), firsts)
                columns[name] = np.where(shown, self._parts(name).over(firsts, self._declared(name).most).value, np.nan)
        return Table(self.grid.steps, columns)

    @cached_property
    def inputs(self) -> Table:
        """At each step, in SI, by path."""
        values = self.computed.model.inputs.values
        return Table(self.grid.steps, {path: self._step_means(each) for path, each in values.items()})

    @cached_property
    def idle(self) -> Mask:
        """The intervals in which it is known to be stopped, or in a logged outage."""
        model = self.computed.model
        with np.errstate(all="ignore"):
            stopped = model.maybe(model.stopped)
        return (model.full(model.inputs.outage) > 0) | (False if stopped is None else stopped)

    @cached_property
    def stopped(self) -> Mask:
        """The steps for most of which it is."""
        return self._step_means(self.idle) > 0.5

    @cached_property
    def running(self) -> Mask:
        """The intervals in which it is not stopped, and something of it is measured."""
        design, values = self.site.assets[self.name], self.computed.model.inputs.values
        measured = [
            ~np.isnan(values[path])
            for path, signal in design.signals.items()
            if any(not self.site.tags[tag].is_count for tag in signal.tags)
        ]
        return ~self.idle & (np.logical_or.reduce(measured) if measured else True)

    def condition(self, name: str) -> Mask:
        """At each interval, the model's mask that a limit or a redundancy names as `only_when`."""
        model = self.computed.model
        with np.errstate(all="ignore"):
            mask = model.maybe(lambda: getattr(model, name)) if name else None
        return np.ones(self.grid.size, dtype=bool) if mask is None else mask

    def steps_with(self, condition: str) -> Mask:
        return self._step_means(self.condition(condition)) > 0.5

    @cached_property
    def faults(self) -> dict[tuple[str, str], Mask]:
        """By code and tag: the intervals in which it ran while one of its own sensors was not believed."""
        found: dict[tuple[str, str], Mask] = {}
        edges = self.grid.edges
        for (_, tag, code), mask in self.computed.model.inputs.rejected.items():
            if tag:
                found[code, tag] = found.get((code, tag), False) | mask
        for tag in filter(self.timelines.__contains__, self.site.assets[self.name].tags):
            for code, first, _, end in self.timelines[tag].faults:
                if first < edges[-1] and end > edges[0]:
                    mask = found.setdefault((code, tag), np.zeros(self.grid.size, dtype=bool))
                    mask[slice(*edges.searchsorted((first, end)))] = True
        return {key: mask & ~self.idle for key, mask in found.items()}

    def hourly(self) -> Table:
        """For each result what `periods` describes; each input's mean in SI; and the hours stopped, run and faulty."""
        lead, hours = self.grid.lead, self.grid.hours
        starts = self.grid.edges[lead:-1]
        labels = starts - (starts + self.site.settings.standard_offset) % max(HOUR, self.site.step)
        if len(midnights := midnights_within_steps(self.site, int(starts[0]), int(self.grid.edges[-1]))):
            labels = np.maximum(labels, np.append(labels[0], midnights)[midnights.searchsorted(starts, side="right")])
        firsts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
        columns: dict[str, Array] = {}
        for name in self.computed.results:
            parts = self._parts(name).over(firsts, self._declared(name).most)
            columns |= parts.columns(name)
            if total := total_name(name):
                columns[total[0]] = parts.value * parts.hours * total[1]
        for path, values in self.computed.model.inputs.values.items():
            if path not in columns:
                columns[path] = periods.mean(values[lead:], hours, firsts)
        times = {periods.STOPPED_HOURS: self.idle, periods.RUNNING_HOURS: self.running}
        for name, mask in (times | {fault_column(*key): mask for key, mask in self.faults.items()}).items():
            time = np.add.reduceat(mask[lead:] * hours, firsts)
            columns[name] = np.where(time > 0, time, np.nan)
        delays = self.computed.model.rejection_delays
        for code, tag in self.faults:
            if code in delays:
                found = delays[code] / HOUR + 0 * columns[fault_column(code, tag)]
                columns[periods.DOUBTFUL_BEFORE] = np.fmax(found, columns.get(periods.DOUBTFUL_BEFORE, np.nan))
        return Table(labels[firsts], columns)

    def _declared(self, name: str) -> Result:
        return self.site.outlines[self.name].results.get(name) or self.computed.model.declared[name]

    def _parts(self, name: str) -> Parts:
        lead, hours = self.grid.lead, np.where(self.grid.hours > 0, self.grid.hours, np.nan)
        values, ratio = self.computed.results[name][lead:], self.computed.ratios.get(name)
        if ratio is None:
            return Parts(values, hours + 0 * values)
        weight = ratio.base[lead:] * hours / _KILOWATT
        if ratio.amount is None or ratio.span is None:
            return Parts(values, hours + 0 * values, np.maximum(weight, 0.0) + 0 * values)
        # A unit with an offset, such as °C, converts the ratio and not its numerator.
        zero, one = (result_unit(name).from_si(number) for number in (0.0, 1.0))
        total = ratio.amount[lead:] * hours / _KILOWATT * (one - zero) + zero * weight
        known = np.where(np.isnan(values) & np.isnan(weight), np.nan, hours)
        return Parts(values, known, weight, total, ratio.span[lead:] / HOUR)

    def _step_means(self, values: Array | Mask) -> Array:
        asked = np.asarray(values[self.grid.lead :], dtype=np.float64)
        return (
            asked if self.grid.is_steps else periods.mean(asked, self.grid.lengths, self.grid.firsts - self.grid.lead)
        )

    def _last(self, values: Array, firsts: Firsts) -> Array:
        known = np.where(np.isnan(values) | (self.grid.hours == 0), -1, np.arange(len(values)))
        last = np.maximum.reduceat(known, firsts)
        return np.where(last >= 0, values[last], np.nan)
