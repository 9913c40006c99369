"""Fouling that builds up and is cleaned off again within hours or days, too fast for a trend of daily points."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from heatledger.analytics.condition.filter import spread
from heatledger.analytics.condition.history import History
from heatledger.analytics.condition.judge import Subject, running_cost
from heatledger.records import Finding
from heatledger.series import DAY, HOUR, Series

PATTERN = "each run"
LONGEST_RUN = 14 * DAY
FEWEST_RUNS, MOST_RUNS, FEWEST_HOURS = 3, 12, 4
_LEAST_LOSS = 0.12


def within_runs(history: History, subject: Subject, trend: Finding) -> Finding | None:
    """The typical one of the last runs, if nearly each loses UA steadily and then gets it back at once.

    The verdict describes the pattern and not the present hour, so it does not come and go with every cleaning.
    `subject` holds logarithms of the level, and `trend` is what the daily points made of them.
    """
    series = subject.normalised.series
    if len(series) < FEWEST_RUNS * FEWEST_HOURS:
        return None
    usual = float(np.exp(np.median(series.value)))
    least = max(_LEAST_LOSS, 2 * subject.least(usual) / usual, 6 * spread(np.diff(series.value, 2)) / np.sqrt(6))
    # The hour of a cleaning holds some of both runs, so the rise is taken across it.
    rises = series.value[2:] - series.value[:-2]
    largest = sliding_window_view(np.pad(rises, 2), 5).argmax(axis=1) == 2
    cleanings = np.flatnonzero(largest & (rises > least))[-MOST_RUNS - 1 :] + 1
    if len(cleanings) <= FEWEST_RUNS:
        return None
    times = series.time[cleanings]
    length = float(np.median(np.diff(times)))
    declining_for_longer = trend.degrading and history.as_of - (trend.since or 0) > FEWEST_RUNS * length
    if length > LONGEST_RUN or series.time[-1] - times[-1] > FEWEST_RUNS * length or declining_for_longer:
        return None
    runs = [series.between(start + HOUR + 1, end - HOUR) for start, end in pairwise(times)]
    ends = np.array([found for run in runs if (found := _steady_decline(run, least))])
    if len(ends) < max(FEWEST_RUNS, 0.7 * len(runs)):
        return None
    clean, fouled = np.exp(np.median(ends, axis=0)).tolist()
    limit, show = subject.limit(clean), subject.unit.format
    lasts = f"{length / HOUR:.0f} hours" if length < 2 * DAY else f"{length / DAY:.1f} days"
    system = history.site.settings.units
    sentences = [
        f"{subject.quantity} falls from {show(clean, system)} to {show(fouled, system)} within each run of about "
        f"{lasts}, and recovers with each cleaning."
    ]
    if fouled < limit:
        hours = length / HOUR * (clean - limit) / (clean - fouled)
        sentences.append(f"It passes its limit of {show(limit, system)} about {hours:.0f} hours into a run.")
    fields = {"baseline": clean, "now": fouled, "limit": limit, "detectable": least * clean}
    costs, said = running_cost(history, subject, (clean + fouled) / 2, clean)
    return history.finding(
        subject.method,
        degrading=True,
        pattern=PATTERN,
        quantity=subject.quantity,
        unit=subject.unit.label(),
        since=int(series.time[0]),
        remedy="Clean it more often, or find what fouls it",
        history=list(zip(series.time[-400:].tolist(), np.exp(series.value[-400:]).tolist(), strict=True)),
        summary=" ".join([*sentences, *said, subject.caution]).strip(),
        **fields,
        **costs,
    )


def _steady_decline(run: Series, least: float) -> tuple[float, float] | None:
    """Where a run starts and ends. A change of shift or of pump makes one step down, which is no fouling."""
    if len(run) < FEWEST_HOURS - 1:
        return None
    hours = (run.time - run.time[0]) / HOUR
    fitted = np.polynomial.Polynomial.fit(hours, run.value, 1 if len(run) < 6 else 2)(hours)
    fall = fitted[0] - fitted[-1]
    steps = -np.diff(run.value)
    steady = np.std(run.value - fitted) < 0.15 * fall and (steps[1:] + steps[:-1]).max() < max(0.6, 3 / len(run)) * fall
    return (float(fitted[0]), float(fitted[-1])) if fall > 0.6 * least and steady else None
