"""The present state of each asset and tag, with a reason for everything that is unknown."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from heatledger.analytics.engine import Evaluation
from heatledger.analytics.outcome import AssetOutcome
from heatledger.analytics.readings import Timeline, timeline
from heatledger.analytics.readings.spacing import latest_max_age
from heatledger.analytics.readings.timeline import SENSOR_FAULTS
from heatledger.analytics.reconcile import Trust, trust
from heatledger.analytics.uncertainty import Samples
from heatledger.assets.model import Trace
from heatledger.records import AssetStatus, ResultStatus, TagStatus
from heatledger.series import HOUR, MINUTE, Series
from heatledger.site import Site

_REJECTED_FOR, _REJECTED_WITHIN = 20 * MINUTE, 2 * HOUR
"""A model must have rejected a sensor for longer than a cold start lasts before anyone is told."""
_SLOW_METER = 2 * MINUTE


def known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def asset_statuses(site: Site, evaluation: Evaluation) -> dict[str, AssetStatus]:
    """Each evaluated asset at the last step."""
    if not len(evaluation.time):
        return {}
    last = len(evaluation.time) - 1
    samples = {name: Samples.of(evaluation, name, _telling(outcome)) for name, outcome in evaluation.assets.items()}
    figures = {
        name: {result: float(values[last]) for result, values in outcome.results.columns.items()}
        for name, outcome in evaluation.assets.items()
    }
    trusts = trust(site, samples, figures, latest=True)
    return {asset: _asset_status(site, evaluation, asset, last, trusts[asset]) for asset in evaluation.assets}


def _telling(outcome: AssetOutcome) -> NDArray[np.intp]:
    """The last interval and, for a burner that is between firings, the last in which every ratio had its fuel."""
    last = outcome.grid.size - 1
    bases = [ratio.base > 0 for ratio in outcome.computed.ratios.values() if ratio.window is not None]
    fired = np.flatnonzero(np.all([base for base in bases if base.any()], axis=0))
    return np.unique(np.append(fired[-1:], last)) if bases else np.array([last])


def _asset_status(site: Site, evaluation: Evaluation, asset: str, step: int, trusted: Trust) -> AssetStatus:
    outcome = evaluation.assets[asset]
    results, intervals, provisional = {}, outcome.grid.intervals(step), _provisional(site, evaluation, asset)
    for name, values in outcome.results.columns.items():
        trace, value = outcome.computed.traces.get(name, Trace()), known(values[step])
        flags = [flag for flag, mask in trace.flags.items() if mask[intervals].any()]
        ratio = outcome.computed.ratios.get(name)
        window = None if ratio is None or ratio.window is None else known(ratio.window[-1])
        if window is None:
            flags += [flag for path, flag in provisional.items() if path in trace.inputs]
        results[name] = ResultStatus(
            value=value,
            reason=gap_reason(site, evaluation, asset, name, step) if value is None else "",
            flags=[] if value is None else flags,
            spread=trusted.spreads.get(name),
            inputs=sorted(trace.inputs),
            window=None if window is None or value is None else round(window),
        )
    return AssetStatus(
        time=int(evaluation.time[step]),
        stopped=bool(outcome.stopped[step]),
        results=results,
        inputs={path: known(values[step]) for path, values in outcome.inputs.columns.items()},
        advice=advice(evaluation, asset, step),
        reconciliations=trusted.reconciliations,
        rejected=_rejected(outcome),
    )


def _provisional(site: Site, evaluation: Evaluation, asset: str) -> dict[str, str]:
    """By path, a caution for each slow meter whose present rate is only its last one carried forward."""
    end, found = int(evaluation.time[-1]) + site.step, {}
    for path, signal in site.assets[asset].signals.items():
        for tag in signal.tags:
            read = evaluation.timelines.get(tag)
            if read and read.span is not None and (read.provisional or end) < end and read.span[-1] > _SLOW_METER:
                found[path] = f"provisional until {tag} reports again"
    return found


def _rejected(outcome: AssetOutcome) -> dict[str, str]:
    model, found = outcome.computed.model, {}
    for code, tag in ((code, tag) for _, tag, code in model.inputs.rejected if tag):
        if timing := model.inputs.timing:
            mask = outcome.faults[code, tag]
            if timing.total_over(mask, _REJECTED_WITHIN)[-1] >= _REJECTED_FOR:
                found[tag] = model.rejection_reasons[code]
    return found


def advice(evaluation: Evaluation, asset: str, step: int) -> list[str]:
    outcome = evaluation.assets[asset]
    model, interval = outcome.computed.model, _last_counted(outcome, step)
    with np.errstate(all="ignore"):
        return model.maybe(lambda: model.advice(interval)) or []


def _last_counted(outcome: AssetOutcome, step: int) -> int:
    grid, intervals = outcome.grid, outcome.grid.intervals(step)
    counted = np.flatnonzero(grid.hours[intervals.start - grid.lead : intervals.stop - grid.lead])
    return intervals.start + (int(counted[-1]) if len(counted) else 0)


def gap_reason(site: Site, evaluation: Evaluation, asset: str, result: str, step: int) -> str:
    """Why a result is unknown at the step with this index."""
    outcome = evaluation.assets[asset]
    if (trace := outcome.computed.traces.get(result)) is None:
        return "the loss or the price of heat is unknown"
    signals, interval = site.assets[asset].signals, _last_counted(outcome, step)
    inputs, moment = outcome.computed.model.inputs, outcome.grid.edges[interval + 1 : interval + 2] - 1
    rejected = {path for (path, _, _), mask in inputs.rejected.items() if mask[interval]}
    absent = [path for path in sorted(trace.inputs - rejected) if math.isnan(inputs.values[path][interval])]
    tags = [tag for path in absent if path in signals for tag in signals[path].tags]
    if absent and (barometer := site.settings.atmospheric_pressure):
        tags += barometer.tags
    read = {tag: evaluation.timelines.get(tag, Timeline.empty()) for tag in tags}
    faults = {tag: code for tag, each in read.items() if (code := _fault_at(each, int(moment[0])))}
    silent = [tag for tag, each in read.items() if math.isnan(each.at(moment)[0]) and tag not in faults]
    reasons = [reason for reason, mask in trace.gaps.items() if mask[interval]]
    reasons += [f"{tag} {SENSOR_FAULTS[code]}" for tag, code in faults.items()]
    if silent or (absent and not faults):
        reasons.append(f"no good reading of {', '.join(silent or absent)}")
    if not reasons and outcome.stopped[step]:
        return "it is stopped"
    return "; ".join(reasons) or "the readings are outside what the model can describe"


def _fault_at(read: Timeline, moment: int) -> str | None:
    return next((f.code for f in read.faults if f.first <= moment <= f.end and f.code in SENSOR_FAULTS), None)


def tag_statuses(
    site: Site,
    readings: Mapping[str, Series],
    previous: Mapping[str, TagStatus],
    judged: Mapping[str, Timeline] | None = None,
) -> dict[str, TagStatus]:
    """Every tag's status after these readings. `judged` saves judging them again."""
    statuses = {}
    for name in site.tags:
        status, series = previous.get(name) or TagStatus(), readings.get(name)
        if series is not None and len(series) and (status.seen is None or series.time[-1] > status.seen):
            status = _advanced(site, name, status, series, (judged or {}).get(name) or timeline(site, name, series))
        statuses[name] = status
    return statuses


def _advanced(site: Site, name: str, status: TagStatus, series: Series, read: Timeline) -> TagStatus:
    seen, good = int(series.time[-1]), series.good()
    max_age = latest_max_age(site, name, series.time) if len(series) > 1 else status.max_age
    if not len(good):
        return status.model_copy(update={"seen": seen, "max_age": max_age})
    time, value = int(good.time[-1]), float(good.value[-1])
    code, since = next(((f.code, f.first) for f in read.faults if f.last == time and f.code != "bad"), ("", None))
    # The readings that led up to it may be out of reach, as after a restart while the store is away.
    if status.stuck_since is not None and status.value == value and not site.tags[name].meter:
        code, since = status.fault or "stuck", status.stuck_since
    return TagStatus(time=time, value=value, seen=seen, stuck_since=since, fault=code, max_age=max_age)
