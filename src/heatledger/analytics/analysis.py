"""A whole period analysed at once, without a store: medians, totals, ranges, findings and actions."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from heatledger import periods
from heatledger.analytics.actions import rank_actions
from heatledger.analytics.condition import assess
from heatledger.analytics.engine import Engine, Evaluation
from heatledger.analytics.grid import FINEST
from heatledger.analytics.logged import PLUGGED
from heatledger.analytics.readings import extent
from heatledger.analytics.reconcile import trust
from heatledger.analytics.status import advice, gap_reason
from heatledger.analytics.uncertainty import Samples
from heatledger.assets.declarations import Result
from heatledger.errors import InputError
from heatledger.physics.arrays import Array, Mask
from heatledger.records import Action, Event, Finding, Reconciliation, Spread
from heatledger.series import Series, Table, iso
from heatledger.site import Site
from heatledger.units import total_name

MAX_STEPS = 50_000_000
MAX_MEDIAN_VALUES = 120_000_000
"""With more values than this in all, medians come from an even sample of the steps."""
SAMPLES = 101
"""At how many steps the instruments' accuracies are carried through."""


@dataclass(frozen=True)
class ResultSummary:
    value: float | None
    """For a ratio, such as an efficiency, that of the period's totals. Else the median of the steps."""
    while_running: float | None
    """The same without the steps in which the asset was stopped, unless it never ran. For a rate, the mean."""
    latest: float | None
    """Its last known value, for a result that follows the count of plugged tubes: there the median is old news."""
    total: float | None
    """For a rate, its total over the time for which it was known."""
    coverage: float
    """The share of the steps at which it was known."""
    spread: Spread | None
    reason: str
    """The commonest cause of its gaps."""
    flags: dict[str, float]
    """Each warning, with the share of the known steps that it concerns."""


@dataclass(frozen=True)
class AssetSummary:
    results: dict[str, ResultSummary]
    hourly: Table
    findings: list[Finding]
    reconciliations: list[Reconciliation]
    advice: list[str]
    """At the last step."""
    running_hours: float
    stopped_hours: float


@dataclass(frozen=True)
class Summary:
    site: Site
    period: tuple[int, int] | None
    """The first and last reading used, or None for a design point."""
    assets: dict[str, AssetSummary]
    actions: list[Action]
    tag_coverage: dict[str, float]
    stuck: dict[str, list[tuple[int, int]]]

    @property
    def findings(self) -> list[Finding]:
        return [finding for asset in self.assets.values() for finding in asset.findings]


def period_of(readings: Mapping[str, Series], events: Sequence[Event] = ()) -> tuple[int, int] | None:
    """From the first good reading or log entry to the last."""
    times = [int(t) for series in readings.values() if len(good := series.good()) for t in good.time[[0, -1]]]
    times += [event.time for event in events]
    return (min(times), max(times)) if times else None


def covered(site: Site, readings: Mapping[str, Series], events: Sequence[Event] = ()) -> tuple[int, int] | None:
    """The time that the readings and log entries describe, in which a last reading stands for one usual gap."""
    spans = [extent(site, tag, good) for tag, series in readings.items() if len(good := series.good())]
    spans += [(event.time, event.time + 1) for event in events]
    if not spans:
        return None
    first, end = min(start for start, _ in spans), max(end for _, end in spans)
    # Rounded outwards, but never into another step.
    return (
        max(first - first % FINEST, site.step_start(first)),
        min(end + -end % FINEST, site.step_start(end - 1) + site.step),
    )


def evaluations(site: Site, readings: Mapping[str, Series], events: Sequence[Event] = ()) -> Iterator[Evaluation]:
    """Every step of the period, a window at a time. Without readings, one design point."""
    within = covered(site, readings, events)
    first, last = (within[0], within[1] - 1) if within else (0, 0)
    if (steps := (last - first) // site.step) > MAX_STEPS:
        raise InputError(
            f"the readings run from {iso(first)} to {iso(last)}, which is {steps:,} steps (at most {MAX_STEPS:,}); "
            "correct the stray dates, or set a longer site.step"
        )
    yield from Engine(site, readings, events=events).evaluations(first, last + 1, within)


def result_tables(site: Site, readings: Mapping[str, Series], events: Sequence[Event] = ()) -> Iterator[Table]:
    """The results as columns named `ASSET.RESULT`, without the steps at which none is known."""
    for evaluation in evaluations(site, readings, events):
        columns = {
            f"{asset}.{name}": values
            for asset, outcome in evaluation.assets.items()
            for name, values in outcome.results.columns.items()
        }
        known = np.zeros(len(evaluation.time), dtype=bool)
        for values in columns.values():
            known |= ~np.isnan(values)
        yield Table(evaluation.time, columns).rows(known)


def summarize(
    site: Site,
    readings: Mapping[str, Series],
    events: Sequence[Event] = (),
    progress: Callable[[int, int], None] | None = None,
) -> Summary:
    """`progress` is told the steps done and the steps in all."""
    period = period_of(readings, events)
    first, end = covered(site, readings, events) or (0, 1)
    last, steps = period[1] if period else 0, (site.step_start(end - 1) - site.step_start(first)) // site.step + 1
    values = steps * sum(len(outline.results) for outline in site.outlines.values())
    tally = _Tally(site, _stride_of(values / MAX_MEDIAN_VALUES))
    for evaluation in evaluations(site, readings, events):
        tally.add(evaluation)
        if progress:
            progress(tally.steps, steps)
    hourly = {asset: Table.concat(tables) for asset, tables in tally.hourly.items()}
    findings = assess(site, hourly, readings, events, last) if period else []
    ratios = {
        asset: {
            name: periods.overall(hourly[asset], result) for name, result in outline.results.items() if result.ratio
        }
        for asset, outline in site.outlines.items()
    }
    figures = {asset: {n: math.nan if v is None else v for n, v in its.items()} for asset, its in ratios.items()}
    trusts = trust(site, {asset: Samples.join(parts, SAMPLES) for asset, parts in tally.samples.items()}, figures)
    assets = {
        asset: AssetSummary(
            {
                name: tally.results[asset, name].summary(
                    result, hourly[asset], steps, trusts[asset].spreads.get(name), over_time=period is not None
                )
                for name, result in outline.results.items()
            },
            hourly[asset],
            [finding for finding in findings if finding.asset == asset],
            trusts[asset].reconciliations,
            advice(evaluation, asset, len(evaluation.time) - 1),
            *(float(np.nansum(hourly[asset].column(name))) for name in (periods.RUNNING_HOURS, periods.STOPPED_HOURS)),
        )
        for asset, outline in site.outlines.items()
    }
    for finding in findings:
        if finding.method == "meters":
            for name, result in assets[finding.asset].results.items():
                if name.startswith("direct_efficiency"):
                    result.flags["its instruments are in doubt; see the action"] = 1.0
    stuck = {
        name: runs
        for name, read in evaluation.timelines.items()
        if (runs := [(fault.first, fault.last) for fault in read.faults if fault.code in ("stuck", "dead")])
    }
    coverage = {name: tally.tag_steps[name] / steps for name in site.tags}
    return Summary(site, period, assets, rank_actions(findings, last), coverage, stuck)


def _stride_of(least: float) -> int:
    """One in so many is kept as a sample. It shares no factor with an hour, a day or a week, to avoid their rhythm."""
    stride = max(1, math.ceil(least))
    while math.gcd(stride, 2 * 3 * 5 * 7) > 1:
        stride += 1
    return stride


def _total(hourly: Table, result: str) -> float | None:
    total = total_name(result)
    if total is None or np.isnan(parts := hourly.column(total[0])).all():
        return None
    return float(np.nansum(parts))


@dataclass
class _ResultTally:
    values: list[Array] = field(default_factory=list)
    stopped: list[Mask] = field(default_factory=list)
    """At each of `values`."""
    known: int = 0
    latest: float | None = None
    reasons: Counter[str] = field(default_factory=Counter)
    flags: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    """In hours."""

    def summary(
        self, result: Result, hourly: Table, steps: int, spread: Spread | None, *, over_time: bool
    ) -> ResultSummary:
        value = running = periods.overall(hourly, result) if result.ratio else None
        if self.known and not result.ratio:
            values, stopped = np.concatenate(self.values), np.concatenate(self.stopped)
            # A burner that cycles is at its median rate, often nothing, for only a part of the time.
            typical = np.mean if total_name(result.name) else np.median
            ran = values[~stopped] if stopped.any() and not stopped.all() else values
            running = float(typical(ran)) if typical is np.mean or ran is not values else None
            value = float(np.median(values, overwrite_input=True))
            running = value if running is None else running
        reason = self.reasons.most_common(1)[0][0] if self.reasons else ""
        hours = float(np.nansum(hourly.column(result.name + periods.HOURS)))
        shares = {flag: min(1.0, round(time / hours, 9)) for flag, time in self.flags.items() if time and hours}
        flags = dict(sorted(shares.items(), key=lambda pair: -pair[1]))
        total = _total(hourly, result.name) if over_time else None
        return ResultSummary(value, running, self.latest, total, self.known / steps, spread, reason, flags)


class _Tally:
    """What has to be kept of each window."""

    def __init__(self, site: Site, stride: int) -> None:
        self.site, self.stride = site, stride
        self.steps = 0
        self.results: defaultdict[tuple[str, str], _ResultTally] = defaultdict(_ResultTally)
        self.hourly: defaultdict[str, list[Table]] = defaultdict(list)
        self.tag_steps: Counter[str] = Counter()
        self.samples: defaultdict[str, list[Samples]] = defaultdict(list)

    def add(self, evaluation: Evaluation) -> None:
        self.steps += len(evaluation.time)
        tags_known = np.zeros(len(evaluation.time), dtype=np.intp)
        for name, values in evaluation.tags.columns.items():
            known = ~np.isnan(values)
            self.tag_steps[name] += int(np.count_nonzero(known))
            tags_known += known & (not self.site.tags[name].is_count)
        for asset, outcome in evaluation.assets.items():
            running = np.flatnonzero(outcome.running[outcome.grid.lead :] & (outcome.grid.hours > 0))
            if not tags_known.any() and self.site.outlines[asset].tags:
                running = running[:0]
            chosen = running[:: _stride_of(len(running) / SAMPLES)] + outcome.grid.lead
            self.samples[asset].append(Samples.of(evaluation, asset, chosen))
            self.hourly[asset].append(outcome.hourly())
            for name in outcome.results.columns:
                self._add_result(evaluation, asset, name, tags_known)

    def _add_result(
        self, evaluation: Evaluation, asset: str, name: str, tags_known: np.typing.NDArray[np.intp]
    ) -> None:
        tally, outcome = self.results[asset, name], evaluation.assets[asset]
        values = outcome.results.columns[name]
        known = ~np.isnan(values)
        count = int(np.count_nonzero(known))
        tally.known += count
        tally.values.append((values if count == len(values) else values[known])[:: self.stride].copy())
        tally.stopped.append(outcome.stopped[known][:: self.stride].copy())
        if count < len(values):
            # A gap while the other instruments were reading says more than one in which all were silent.
            gaps = np.flatnonzero(~known & (tags_known > 0))
            for step in gaps[len(gaps) // 6 :: len(gaps) // 3 + 1] if len(gaps) else [np.argmin(known)]:
                tally.reasons[gap_reason(self.site, evaluation, asset, name, int(step))] += len(gaps)
        if trace := outcome.computed.traces.get(name):
            if count and PLUGGED in trace.inputs:
                tally.latest = float(values[known][-1])
            lead = outcome.grid.lead
            hours = outcome.grid.hours * ~np.isnan(outcome.computed.results[name][lead:]) if trace.flags else values
            for flag, mask in trace.flags.items():
                tally.flags[flag] += float(hours[mask[lead:]].sum())
