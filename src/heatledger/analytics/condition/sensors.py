"""An asset's sensors that are dead, stuck, silent or impossible, from the hours for which they were not believed."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from heatledger.analytics.condition.history import History
from heatledger.analytics.outcome import fault_column
from heatledger.analytics.readings.timeline import SENSOR_FAULTS
from heatledger.assets import asset_kinds
from heatledger.periods import RUNNING_HOURS
from heatledger.records import Finding
from heatledger.series import DAY, HOUR, YEAR, Table

METHOD = "sensor"

_LEAST_HOURS, _LEAST_HOURS_ONCE_OVER = 3.0, 24.0
_LONGEST_BREAK = 24
"""Faulty hours with no more than this many running hours between them are one spell."""
_SILENT, _SILENT_METER = 2 * DAY, 45 * DAY


def assess_sensors(history: History) -> list[Finding]:
    """At most one finding for each tag: its latest fault that lasts, or that ended lately or was long."""
    faults = sorted(_faults(history), key=lambda finding: (finding.until or history.as_of, finding.since or 0))
    latest = {finding.quantity: finding for finding in faults}
    silent_since: defaultdict[int, list[str]] = defaultdict(list)
    for tag, since in _silences(history).items():
        # A fault that explains the same hours says more.
        if tag not in latest or latest[tag].until is not None or (latest[tag].since or 0) < since:
            latest.pop(tag, None)
            silent_since[since].append(tag)
    return [*latest.values(), *(_silence(history, tags, since) for since, tags in silent_since.items())]


def _last_year(history: History) -> Table:
    return history.hourly.between(history.as_of + 1 - YEAR, history.as_of + 1)


def _faults(history: History) -> Iterator[Finding]:
    design, table = history.site.assets[history.asset], _last_year(history)
    rejections = asset_kinds()[design.kind].model.rejection_reasons
    reasons = {**SENSOR_FAULTS, "bad": "sends values that are marked bad or out of range"}
    reasons |= {code: f"cannot be right: {reason}" for code, reason in rejections.items()}
    faulty = [
        (tag, code) for tag in sorted(design.tags) for code in reasons if fault_column(code, tag) in table.columns
    ]
    for tag, code in faulty:
        hours = np.nan_to_num(table.column(fault_column(code, tag)))
        running = np.fmax(table.column(RUNNING_HOURS), hours)
        time, hours, running = table.time[running > 0], hours[running > 0], running[running > 0]
        rows = np.flatnonzero(hours)
        for spell in np.split(rows, np.flatnonzero(np.diff(rows) > _LONGEST_BREAK) + 1)[::-1] if len(rows) else ():
            first, last, total = int(spell[0]), int(spell[-1]), float(hours[spell].sum())
            # A flue can be wrong only while the burner fires, which may be a small part of each hour.
            dense = total >= (0.1 if code in rejections else 0.5) * running[first : last + 1].sum()
            ended = None if len(time) - last <= _LEAST_HOURS else int(time[last]) + max(HOUR, history.site.step)
            least = _LEAST_HOURS_ONCE_OVER if ended else min(_LEAST_HOURS, running.sum() / 2)
            if dense and total >= least and (not ended or history.still_matters(ended, total / running.sum())):
                yield _finding(history, tag, reasons[code], int(time[first]), ended, _remedy(code, tag))
                break


def _silences(history: History) -> dict[str, int]:
    """The last hour of each tag that used to report all the time, and has stopped while the asset runs."""
    found = {}
    site, table = history.site, _last_year(history)
    time = table.time[running := table.column(RUNNING_HOURS) > 0]
    for path, signal in site.assets[history.asset].signals.items():
        if len(signal.tags) != 1 or (tag := site.tags[signal.tags[0]]).is_count:
            continue
        known = np.flatnonzero(~np.isnan(table.column(path)[running]))
        if len(known) < max(24, 0.8 * (np.ptp(known) if len(known) else 0)):
            continue
        silent = (len(time) - 1 - known[-1]) * max(HOUR, site.step)
        if silent >= (_SILENT_METER if tag.meter or tag.covers else _SILENT):
            found[signal.tags[0]] = int(time[known[-1]])
    return found


def _silence(history: History, tags: list[str], since: int) -> Finding:
    """Tags that fall silent together share a cause, and are one finding."""
    names = ", ".join(sorted(tags))
    if len(tags) == 1:
        return _finding(history, names, "gives no readings", since, None, _remedy("silent", names))
    return _finding(history, names, "give no readings", since, None, f"Check the connection to {names}")


def _remedy(code: str, tag: str) -> str:
    return f"Check the meter {tag}" if code in ("backwards", "no-fuel", "no-heat") else f"Check the sensor {tag}"


def _finding(history: History, tag: str, reason: str, since: int, until: int | None, remedy: str) -> Finding:
    when = f"Since {history.day(since)}" if until is None else f"From {history.day(since)} to {history.day(until)}"
    return history.finding(
        METHOD,
        cause="instrument",
        quantity=tag,
        since=since,
        until=until,
        remedy=remedy,
        summary=f"{when}: {tag} {reason}. That time is left out of results, trends and prices.",
    )
