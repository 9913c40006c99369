"""Tube plugging: when the count reaches its limit, how often the bundle fails, and what the last inspection adds."""

from datetime import datetime, time
from typing import Any

import numpy as np

from heatledger.analytics.condition.bursts import FEWEST_BURSTS, Bursts, cubic_date, fit_bursts
from heatledger.analytics.condition.forecast import HORIZON, dates, economic_date, fan, fan_times
from heatledger.analytics.condition.history import History
from heatledger.analytics.condition.judge import outlook
from heatledger.analytics.logged import plugged_counts
from heatledger.assets.trends import Plugging
from heatledger.physics.arrays import Array
from heatledger.physics.finance import availability
from heatledger.records import Event, Finding
from heatledger.series import DAY, SECOND, YEAR, Series, Times, from_datetime

# Wall loss at the bounds of eddy-current classes B and C. A tube is plugged at the last of them.
_WALL_LOSS = {"class_b": (0.3, 0.5), "class_c": (0.5, 0.7)}
_PLUGGED_AT = 0.7
_WEAR_DOUBT = 0.25
_AHEAD = np.append(0, np.geomspace(DAY, HORIZON + YEAR, 60)).astype(np.int64)


def assess_plugging(history: History, trend: Plugging) -> list[Finding]:
    counts, age_known = _counts(history, trend)
    limit = _limit(history, trend)
    fields: dict[str, Any] = {"quantity": "Plugged tubes", "limit": limit, "remedy": "Replace the tube bundle"}
    fields["remedy_cost"] = trend.remedy_cost
    if not len(counts):
        summary = "Too little data: no total of plugged tubes has been read or logged."
        return [history.finding("plugging", summary=summary, **fields)]
    now, start = float(counts.value[-1]), int(counts.time[0])
    rising = np.diff(counts.value) > 0
    changes = np.append(True, rising)
    fields |= {"since": start, "baseline": float(counts.value[0]), "now": now, "now_low": now, "now_high": now}
    shown = np.append(changes[:-1], True)
    fields["history"] = list(zip(counts.time[shown].tolist(), counts.value[shown].tolist(), strict=True))
    # A count that is written down only when it changes stands until today. One taken by the calendar does not.
    end = history.as_of if rising.all() else int(counts.time[-1])
    sentences = [f"{now:.0f} tubes are plugged."]
    if rising.sum() >= FEWEST_BURSTS:
        bursts = fit_bursts(counts, end, age_known)
        if bursts.burst_size is None and end != counts.time[-1]:
            bursts = fit_bursts(counts, int(counts.time[-1]), age_known)
        sentences += _forecast(history, trend, counts, bursts, fields)
    elif not rising.any() and end - start >= YEAR:
        fields |= {"degrading": False, "pattern": "steady", "rate_per_year": 0.0}
        sentences.append(f"None has been plugged since {history.day(start)}.")
    else:
        sentences.append(f"Too little data for a date: {rising.sum()} of the {FEWEST_BURSTS} rises that it needs.")
    condemned = _condemned(history, counts)
    if limit is not None and now + condemned >= limit:
        reached = int(counts.time[np.argmax(counts.value >= limit)]) if now >= limit else history.as_of
        fields |= dict.fromkeys(("limit_date", "limit_date_early", "limit_date_late"), reached) | {"degrading": True}
    if condemned:
        sentences.append(f"The last inspection found {condemned:.0f} more to plug, which are counted.")
    if limit is None:
        sentences.append("There is no limit date without a velocity limit, a tube bore and a flow.")
    elif fields.get("degrading"):
        sentences.append(outlook(history, f"{limit:.0f}", now + condemned >= limit, fields))
    return [history.finding("plugging", summary=" ".join(sentences), **fields)]


def _forecast(history: History, trend: Plugging, counts: Series, bursts: Bursts, fields: dict[str, Any]) -> list[str]:
    limit, end = fields["limit"], bursts.end
    rate = float(bursts.rate(np.array([end]))[0])
    exponent = float(np.median(bursts.shapes.exponent))
    details: dict[str, float | str | None] = {"growth_exponent": exponent}
    fields |= {"degrading": True, "pattern": "gradual", "rate_per_year": rate * YEAR / DAY, "details": details}
    sentences = [f"The rate is now {rate * YEAR / DAY:.1f} a year."]
    date = late = None
    if limit is not None:
        found = dates(end, _waits(_paths(history, counts, bursts, end + _AHEAD), limit))
        early, date, late = (None if moment is None else max(moment, history.as_of) for moment in found)
        fields |= {"limit_date": date, "limit_date_early": early, "limit_date_late": late}
        changed = np.append(True, np.diff(counts.value) > 0) if len(counts) > 1000 else slice(None)
        cubic = cubic_date(Series(counts.time[changed], counts.value[changed]), limit, HORIZON)
        details["cubic_limit_date"] = None if cubic is None else history.day(cubic)
        sentences += [] if cubic is None else [f"A cubic trend gives {history.day(cubic)} for the limit."]
    times = fan_times(end, date, late)
    fields["fan"] = list(fan(times, _paths(history, counts, bursts, times)))
    if bursts.burst_size is None:
        return sentences

    between = bursts.burst_size / rate
    uptime = 100 * availability(between, _repair_days(history, trend, counts))
    details |= {"days_between_failures": between, "availability_pct": uptime}
    sentences.append(f"It fails every {between:.0f} days, for an availability of {uptime:.1f} %.")
    if trend.repair_cost is not None:
        fields["cost_per_year"] = trend.repair_cost * YEAR / DAY / between
        if trend.remedy_cost is not None:
            life = np.linspace(end - np.median(bursts.age), end + HORIZON, 150).astype(np.int64)
            costs = trend.repair_cost * bursts.rate(life) / bursts.burst_size * YEAR / DAY
            fields["economic_date"] = economic_date(life, costs, trend.remedy_cost)
    return sentences


def _counts(history: History, trend: Plugging) -> tuple[Series, bool]:
    """The present bundle's counts, never falling, and whether the first of them is the day it was new."""
    counts = plugged_counts(history.site.assets[history.asset], history.readings, history.events).good()
    # A constant in the site has no date, so only the entries that add to it make a history.
    counts = counts.between(-200 * YEAR, history.as_of + 1)
    renewals = [event.time for event in history.events if event.kind == "replacement"]
    born = renewals[-1] if renewals else None
    if born is None and trend.in_service is not None:
        born = from_datetime(datetime.combine(trend.in_service, time(), history.site.zone))
    counts = counts.between(-200 * YEAR if born is None else born, history.as_of + 1)
    value = counts.value
    # A slip of the pen lies outside two neighbours that agree with each other.
    keep = (value >= 0) & (value <= (trend.tubes or np.inf))
    keep[1:-1] &= ~((value[:-2] <= value[2:]) & ((value[1:-1] < value[:-2]) | (value[1:-1] > value[2:])))
    times, value = counts.time[keep], value[keep]
    if len(falls := np.flatnonzero((value[1:] < value[:-1] / 2) & (value[:-1] >= 4))):
        # A new bundle that nobody logged.
        times, value, born = times[falls[-1] + 1 :], value[falls[-1] + 1 :], None
    # A smaller fall is a correction, and the later count stands.
    value = np.minimum.accumulate(value[::-1])[::-1]
    if born is not None and len(times) and born < times[0]:
        times, value = np.append(born, times), np.append(0.0, value)
    return Series(times, value), born is not None


def _limit(history: History, trend: Plugging) -> float | None:
    """The most tubes that may be plugged at the high end of the last year's flows."""
    values = history.hourly.column(trend.limit)
    known = ~np.isnan(values)
    if known.any():
        recent = known & (history.hourly.time >= history.hourly.time[known][-1] - YEAR)
        return float(np.floor(np.quantile(values[recent], 0.1) + 1e-6))
    (design,) = history.results({trend.count: np.zeros(1)}, trend.limit)
    return None if np.isnan(design[0]) else float(design[0])


def _inspection(history: History, counts: Series) -> tuple[Event, float] | None:
    """The present bundle's last eddy-current inspection, and the count at the time."""
    for event in reversed(history.events):
        if event.kind == "inspection" and event.time >= counts.time[0] and {*_WALL_LOSS, "class_d"} & {*event.values}:
            return event, float(counts.value[np.searchsorted(counts.time, event.time, side="right") - 1])
    return None


def _condemned(history: History, counts: Series) -> float:
    """Class D tubes that have not been plugged yet."""
    if (found := _inspection(history, counts)) is None:
        return 0.0
    return max(found[0].values.get("class_d", 0.0) - (float(counts.value[-1]) - found[1]), 0.0)


def _paths(history: History, counts: Series, bursts: Bursts, times: Times) -> Array:
    """Each draw's count: by the rate of leaks, or by the measured wear where that is more."""
    paths = bursts.paths(times) + _condemned(history, counts)
    if (found := _inspection(history, counts)) is None:
        return paths
    event, then = found
    classes = {name: event.values.get(name, 0.0) for name in ("class_a", "class_b", "class_c", "class_d")}
    # Obstructed tubes could not be probed; they are taken to be like the rest.
    unseen = 1 + event.values.get("obstructed", 0.0) / max(sum(classes.values()), 1.0) if classes["class_a"] else 1.0
    age = np.maximum(bursts.age + (event.time - bursts.end), YEAR)[:, None]
    # A wall that has thinned steadily since new goes on at that pace.
    growth = 1 + (times - event.time) / age * np.exp(_WEAR_DOUBT * bursts.luck)[:, None]
    worn = sum(
        classes[name] * np.clip((high - _PLUGGED_AT / growth) / (high - low), 0, 1)
        for name, (low, high) in _WALL_LOSS.items()
    )
    return np.maximum(paths, then + classes["class_d"] + unseen * worn)


def _waits(paths: Array, limit: float) -> Array:
    """How long each draw takes to reach the limit."""
    draw = np.arange(len(paths))
    after = np.clip((paths < limit).sum(axis=1), 1, len(_AHEAD) - 1)
    low, high = paths[draw, after - 1], paths[draw, after]
    return _AHEAD[after - 1] + np.diff(_AHEAD)[after - 1] * np.clip((limit - low) / np.maximum(high - low, 1e-9), 0, 1)


def _repair_days(history: History, trend: Plugging, counts: Series) -> float:
    """The mean of the logged outages in which tubes were plugged, or else the site's figure."""
    leaks = counts.time[1:][np.diff(counts.value) > 0]
    lengths = [
        event.end - event.time
        for event in history.events
        if event.kind == "outage" and event.end and np.any((leaks >= event.time - DAY) & (leaks <= event.end + DAY))
    ]
    return float(np.mean(lengths)) / DAY if lengths else trend.repair_time * SECOND / DAY
