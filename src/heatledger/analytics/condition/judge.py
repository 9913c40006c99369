"""From a normalised series to a finding: the part that every measured trend shares."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from heatledger.analytics.condition.aggregate import aggregate
from heatledger.analytics.condition.fit import FEWEST_POINTS, Course, fit, just_recovered, recoveries
from heatledger.analytics.condition.forecast import HORIZON, economic_date, project, project_resistance
from heatledger.analytics.condition.history import History
from heatledger.analytics.condition.normalise import Normalised
from heatledger.physics.arrays import Array
from heatledger.records import Finding, Saving
from heatledger.series import DAY, YEAR, Series
from heatledger.units.results import ResultUnit

# Scatter gets a new chance to mislead at every assessment; a wrong correction for load or season gets only one.
STANDARD_ERRORS, DOUBTS = 3.0, 2.0
EIGHTY_PERCENT = 1.2816
MOST_HISTORY_POINTS = 400
# A loss that came all at once does not grow, so it has no best date: it is worth mending if that pays back this soon.
PAYBACK_YEARS = 3.0


@dataclass(frozen=True, kw_only=True)
class Subject:
    """What a method has measured, and how it is to be judged. Levels are in `unit`."""

    method: str
    quantity: str
    unit: ResultUnit
    remedy: str
    remedy_cost: float | None
    normalised: Normalised
    logarithmic: bool = False
    """The normalised values are logarithms of the level."""
    conductance: bool = False
    """The level is a UA, which is forecast through its resistance."""
    worse: int = 1
    """1 when a rise is bad, -1 when a fall is."""
    least: Callable[[float], float]
    """The smallest change from a baseline that instruments and weather do not make by themselves."""
    limit: Callable[[float], float]
    """The limit, given the level when clean."""
    loss: Callable[[Array, float], Array] | None = None
    """The kW lost at each level, given the level when clean."""
    sound: float | None = None
    """The level when clean, for an asset that was already past its limit when readings began."""
    burns_fuel: bool = True
    """Otherwise the loss is only capacity, and has no price."""
    share_running: float = 1.0
    work: tuple[str, ...] = ("cleaning", "replacement")
    period: int = DAY
    quantile: float = 0.5
    fewest: int = 7
    noise: float = 0.0
    bias: float = 0.0
    """The standard error, as a share of the level, that is common to all readings and so leaves a change alone."""
    lasting: int = FEWEST_POINTS
    caution: str = ""


class _Run(NamedTuple):
    """The points between two pieces of work."""

    start: int
    work: str
    logged: bool
    points: Series
    course: Course | None


def judge(history: History, subject: Subject) -> Finding:
    runs = _runs(history, subject)
    run = runs[-1]
    points = np.concatenate([np.column_stack([r.points.time, r.points.value]) for r in runs])
    shown = points[:: -(len(points) // MOST_HISTORY_POINTS + 1)][::-1]
    fields: dict[str, Any] = {
        "quantity": subject.quantity,
        "unit": subject.unit.label(),
        "remedy": subject.remedy,
        "remedy_cost": subject.remedy_cost,
        "since": run.start,
        "history": [(int(time), value) for time, value in shown.tolist()],
        "savings": _savings(history, subject, runs),
    }
    sentences = _verdict(history, subject, runs, fields)
    if len(run.points) and history.as_of - run.points.time[-1] > max(30 * DAY, 3 * subject.period):
        sentences.append(f"The last usable reading is from {history.day(int(run.points.time[-1]))}.")
    return history.finding(subject.method, summary=" ".join([*sentences, subject.caution]).strip(), **fields)


def _verdict(history: History, subject: Subject, runs: list[_Run], fields: dict[str, Any]) -> list[str]:
    """Adds the verdict and its figures to `fields`, and returns it in words."""
    run, worse = runs[-1], subject.worse
    course = run.course
    since = f"{'the ' + run.work + ' of ' if run.work else ''}{history.day(run.start)}"
    if course is None or len(run.points) < subject.fewest:
        if len(run.points):
            fields["now"] = float(np.median(run.points.value[-FEWEST_POINTS:]))
        return [f"Too little data since {since}: {len(run.points)} of the {subject.fewest} points that a trend needs."]
    least = subject.least(course.baseline)
    if subject.lasting == FEWEST_POINTS and just_recovered(_worsening(run.points, worse), least):
        return ["Too little data since a sudden recovery in the latest readings. If work was done, log it."]

    clean = _clean(subject, runs)
    limit = subject.limit(clean)
    change = worse * (course.now - course.baseline)
    scatter, doubt = math.sqrt(2) * course.error, _doubt(subject, run.points, course)
    error = math.hypot(scatter, doubt)
    margin = EIGHTY_PERCENT * math.hypot(course.error, doubt, subject.bias * course.now)
    fields |= {"baseline": course.baseline, "now": course.now, "limit": limit}
    fields |= {"now_low": course.now - margin, "now_high": course.now + margin}
    shown = partial(subject.unit.format, system=history.site.settings.units)
    moved = f"from {shown(course.baseline)} to {shown(course.now)}"
    past = worse * (course.now - limit) >= 0

    allowed = math.hypot(least, STANDARD_ERRORS * scatter, DOUBTS * doubt)
    fields["detectable"] = allowed
    unseen = f"A change of under {_size(history, subject, allowed, course.baseline)} would not show in these readings."
    if change > allowed:
        stepped = course.step_time is not None and worse * course.step > change / 2
        fields |= {"degrading": True, "pattern": "step" if stepped else "gradual"}
        began = since if course.onset is None else f"about {history.day(course.onset)}"
        when = f"in a step on {history.day(course.step_time or 0)}" if stepped else f"gradually since {began}"
        sentences = [f"{subject.quantity} has {'risen' if worse > 0 else 'fallen'} {moved}, {when}."]
        growing = worse * course.slope > (STANDARD_ERRORS * course.slope_error if stepped else 0.0)
        fields["rate_per_year"] = course.slope * YEAR / DAY if growing else 0.0
        if growing:
            forecast = (
                project_resistance(run.points, course, limit) if subject.conductance else project(course, limit, worse)
            )
            fields |= {"limit_date": forecast.date, "fan": list(forecast.fan)}
            fields |= {"limit_date_early": forecast.early, "limit_date_late": forecast.late}
        if past:
            fields |= dict.fromkeys(("limit_date", "limit_date_early", "limit_date_late"), _crossed(run, limit, worse))
        sentences.append(outlook(history, shown(limit), past, fields))
        sentences += (said := _cost(history, subject, run, clean, course.slope if growing else 0.0, fields))
        if "cost_per_year" in fields and change - math.hypot(STANDARD_ERRORS * scatter, DOUBTS * doubt) < least:
            fields |= dict.fromkeys(("cost_per_year", "economic_date", "hours_per_year"))
            sentences[-len(said) :] = ["It is still too near the readings' own error to be given a price."]
        return sentences
    if change > 1.25 * least and change > 1.5 * error:
        return [f"{subject.quantity} may have moved {moved} since {since}, but that is too little to say.", unseen]
    if len(run.points) < 20 and worse * (run.points.value[-1] - course.baseline) > max(2 * least, 3 * error):
        return [f"The latest reading, {shown(run.points.value[-1])}, is far off the rest. Repeat it."]
    if allowed > 1.5 * abs(limit - clean) and not past:
        return ["The readings are too uncertain to show even a change as far as the limit.", unseen]
    fields |= {"degrading": False, "pattern": "steady", "rate_per_year": course.slope * YEAR / DAY}
    sentences = [
        f"{subject.quantity} is {shown(course.now)}, and started from {shown(course.baseline)} on {since}.",
        unseen,
    ]
    if worse * (course.now - limit) > margin:
        fields |= dict.fromkeys(("limit_date", "limit_date_early", "limit_date_late"), _crossed(run, limit, worse))
        sentences.append(outlook(history, shown(limit), True, fields))
        sentences += _cost(history, subject, run, clean if subject.sound is None else subject.sound, 0.0, fields)
    return sentences


def _size(history: History, subject: Subject, change: float, baseline: float) -> str:
    if subject.unit.unit.offset:
        return history.site.show("k", change)
    return f"{change:.1f} points" if subject.unit.si == "%" else f"{100 * change / max(abs(baseline), 1e-9):.0f} %"


def outlook(history: History, limit: str, past: bool, fields: dict[str, Any]) -> str:
    """The limit date among `fields`, in words."""
    date, early, late = (fields.get(name) for name in ("limit_date", "limit_date_early", "limit_date_late"))
    if date is None:
        return f"It is not heading for its limit of {limit} within {HORIZON // YEAR} years."
    if past:
        return f"It has been at or past its limit of {limit} since {history.day(date)}."
    latest = "much later" if late is None else history.day(late)
    return (
        f"It reaches its limit of {limit} about {history.day(date)} (80 %: {history.day(early or date)} to {latest})."
    )


def _worsening(points: Series, worse: int) -> Series:
    return Series(points.time, worse * points.value)


def _runs(history: History, subject: Subject) -> list[_Run]:
    """The points, cut at each piece of work: those in the log, and those that only the readings show."""
    series = subject.normalised.series
    if subject.logarithmic:
        series = Series(series.time, np.exp(series.value))
    first = int(series.time[0])
    logged = [(event.time, event.kind) for event in history.events if event.kind in subject.work]
    cuts = [(first, ""), *(cut for cut in logged if cut[0] > first)]
    runs = []
    for (start, work), (end, _) in zip(cuts, [*cuts[1:], (history.as_of + 1, "")], strict=True):
        points = aggregate(series.between(start, end), subject.period, subject.quantile)
        least = subject.least(float(np.median(points.value))) if len(points) else 0.0
        found = recoveries(_worsening(points, subject.worse), 1.5 * least, subject.lasting)
        for low, high in zip([0, *found], [*found, len(points)], strict=True):
            part = Series(points.time[low:high], points.value[low:high])
            course = fit(part, subject.noise) if len(part) >= FEWEST_POINTS else None
            began = (int(part.time[0]), "unlogged recovery", False) if low else (start, work, True)
            runs.append(_Run(*began, part, course))
    return runs


def _clean(subject: Subject, runs: list[_Run]) -> float:
    """The best that it has started from since it was new, for a cleaning may leave some of the deposit."""
    renewed = max((i for i, run in enumerate(runs) if run.work in ("replacement", "reinsulation")), default=0)
    starts = [run.course.baseline for run in runs[renewed:] if run.course and len(run.points) >= subject.fewest]
    return min(starts, key=lambda level: subject.worse * level)


def _doubt(subject: Subject, points: Series, course: Course) -> float:
    time, half = subject.normalised.series.time, subject.period // 2
    early = (time >= course.start - half) & (time <= points.time[course.window - 1] + half)
    doubt = subject.normalised.doubt(early, time >= points.time[-course.window] - half)
    return doubt * course.baseline if subject.logarithmic else doubt


def _crossed(run: _Run, limit: float, worse: int) -> int:
    """The time that best divides the points within the limit from those past it."""
    side = np.where(worse * (run.points.value - limit) >= 0, 1, -1)
    return int(run.points.time[np.argmax(np.cumsum(side[::-1])[::-1])])


def _price_of_a_kw(history: History, subject: Subject) -> float | None:
    """For a year."""
    price = history.price("heat_price_per_kwh")
    return (
        price * history.hours_per_year(subject.share_running)[0] if price is not None and subject.burns_fuel else None
    )


def running_cost(history: History, subject: Subject, level: float, clean: float) -> tuple[dict[str, Any], list[str]]:
    """What running at this level costs, as a finding's fields and in words."""
    if subject.loss is None or np.isnan(loss := float(subject.loss(np.array([level]), clean)[0])):
        return {}, []
    if not subject.burns_fuel:
        said = f"That is {history.site.show('kw', loss)} of capacity. It burns no more fuel, so it has no price."
        return {"capacity_lost_kw": loss}, [said]
    hours, said = history.hours_per_year(subject.share_running)
    fields: dict[str, Any] = {"loss_kw": loss, "hours_per_year": hours}
    if (co2 := history.price("heat_co2_kg_per_kwh")) is not None:
        fields["details"] = {"excess_co2_kg_per_year": loss * co2 * hours}
    if (price := _price_of_a_kw(history, subject)) is None:
        return fields, []
    return fields | {"cost_per_year": loss * price}, [said]


def _cost(
    history: History, subject: Subject, run: _Run, clean: float, slope: float, fields: dict[str, Any]
) -> list[str]:
    costs, said = running_cost(history, subject, fields["now"], clean)
    fields |= costs
    if "cost_per_year" in costs and subject.remedy_cost is not None:
        _economic_date(history, subject, run, clean, slope, fields)
    return said


def _economic_date(
    history: History, subject: Subject, run: _Run, clean: float, slope: float, fields: dict[str, Any]
) -> None:
    price = _price_of_a_kw(history, subject)
    assert run.course and subject.loss and subject.remedy_cost is not None and price is not None
    if not slope:
        fields["economic_date"] = (
            history.as_of if fields["cost_per_year"] * PAYBACK_YEARS > subject.remedy_cost else None
        )
        return
    ahead = np.geomspace(1, HORIZON / DAY, 400)
    times = np.append(run.points.time, run.course.end + (ahead * DAY).astype(np.int64))
    past = np.linspace(run.course.baseline, run.course.now, len(run.points))
    levels = np.append(past, np.maximum(run.course.now + slope * ahead, 0.05 * clean))
    fields["economic_date"] = economic_date(times, subject.loss(levels, clean) * price, subject.remedy_cost)


def _savings(history: History, subject: Subject, runs: list[_Run]) -> list[Saving]:
    savings, price = [], _price_of_a_kw(history, subject)
    for earlier, run in pairwise(runs):
        before = earlier.course.now if earlier.course else None
        after = run.course.baseline if run.course else None
        if subject.fewest < 7:
            # Rounds are months apart, so one on each side has to do.
            before = before or next(iter(earlier.points.value[-1:].tolist()), None)
            after = after or next(iter(run.points.value[:1].tolist()), None)
        saved = None
        if before is not None and after is not None and subject.loss:
            saved = float(subject.loss(np.array([before]), after)[0])
            saved = None if np.isnan(saved) else saved
        yearly = None if saved is None or price is None else saved * price
        figures = {"before": before, "after": after, "saved_kw": saved, "saved_per_year": yearly}
        savings.append(Saving(time=run.start, work=run.work, logged=run.logged, **figures))
    return savings
