"""Fouling: UA that is lost beyond what flow and viscosity explain."""

from itertools import combinations_with_replacement

import numpy as np

from heatledger.analytics.condition.filter import running, settled
from heatledger.analytics.condition.history import History
from heatledger.analytics.condition.judge import Subject, judge
from heatledger.analytics.condition.normalise import Driver, centred, daily_and_hourly, normalise
from heatledger.analytics.condition.short_runs import within_runs
from heatledger.assets.trends import Fouling
from heatledger.physics.arrays import Array
from heatledger.records import Finding
from heatledger.series import DAY, Series
from heatledger.units import result_unit

LEAST_LOSS = 0.05
LEAST_LOSS_UNMETERED = 0.1
SENSOR_DRIFT = 0.4  # K

_UNMETERED = "With no flow measured, this holds only while the pumps run as they did: more flow would look the same."
_TAKEN_AS_RECOVERY = (
    "The duty falls with it, and is priced as heat that fuel makes up; if not, set `recovers_heat: false`."
)


def assess_fouling(history: History, trend: Fouling) -> list[Finding]:
    table = history.hourly
    ua, duty = table.column(trend.ua), table.column(trend.duty)
    flows = [flow for name in trend.flows if np.any((flow := table.column(name)) > 0)]
    working = running(duty, 0.2) & history.in_service()
    for flow in flows:
        working &= running(flow, 0.2)
    rows = settled(table.time, working) & (ua > 0)
    if not rows.any():
        return [history.finding("fouling", summary="Too little data: no UA has been measured in steady running.")]

    # A film coefficient goes as flow^0.8 or less, and each film is only a part of the whole resistance.
    logs = [centred(np.log(flow[rows])) for flow in flows]
    drivers = [Driver(log, 0.6 / len(logs), 0.3) for log in logs]
    drivers += [Driver(one * other, 0.0, 0.1) for one, other in combinations_with_replacement(logs, 2)]
    for name in trend.temperatures:
        drivers += daily_and_hourly(table.time[rows], table.column(name)[rows], 0.003, 0.004)
    if trend.flow_ratio:
        drivers.append(Driver(np.log(table.column(trend.flow_ratio)[rows]), 0.0, 0.25))
    if trend.tubes:
        # Less surface, partly made up for by faster water in the tubes that are left.
        drivers.append(Driver(np.log1p(-np.minimum(table.column(trend.plugged)[rows] / trend.tubes, 0.99)), 0.7, 0.1))
    normalised = normalise(Series(table.time[rows], np.log(ua[rows])), drivers, resolution=0.004)

    usual_duty = float(np.median(duty[rows]))
    least = max(
        LEAST_LOSS if trend.metered else LEAST_LOSS_UNMETERED, SENSOR_DRIFT * float(np.median(ua[rows] / duty[rows]))
    )
    effectiveness = min((history.latest(trend.effectiveness) or 0.0) / 100, 0.95)
    typical = float(np.exp(np.median(normalised.series.value)))

    def duty_at(level: Array | float) -> Array | float:
        """By the effectiveness of balanced counterflow, NTU / (1 + NTU), which gains least from more UA."""
        return usual_duty * level / (typical + effectiveness * (level - typical))

    burns_fuel = trend.burns_fuel
    if burns_fuel is None:
        # Heat that it fails to take from a circuit is not raised in the first place.
        fed = bool(history.site.users_of[history.asset])
        burns_fuel = not fed and _duty_follows(normalised.series, duty[rows], 1 - effectiveness)
    subject = Subject(
        method="fouling",
        quantity="UA at the usual load" if trend.metered else "The number of transfer units",
        unit=result_unit(trend.ua),
        remedy="Clean the heat transfer surface",
        remedy_cost=trend.remedy_cost,
        normalised=normalised,
        logarithmic=True,
        conductance=True,
        worse=-1,
        least=lambda baseline: least * baseline,
        limit=lambda clean: clean * (1 - trend.max_loss) if trend.min_ua is None else trend.min_ua / 1000,
        loss=(lambda levels, clean: np.asarray(duty_at(clean) - duty_at(levels))) if trend.metered else None,
        burns_fuel=burns_fuel,
        caution="" if trend.metered else _UNMETERED,
        share_running=history.share_running(working, ~np.isnan(duty)),
    )
    finding = judge(history, subject)
    finding = within_runs(history, subject, finding) or finding
    if trend.burns_fuel is None and finding.cost_per_year is not None:
        finding = finding.model_copy(update={"summary": f"{finding.summary} {_TAKEN_AS_RECOVERY}"})
    return [finding]


def _duty_follows(log_ua: Series, duty: Array, expected: float) -> bool:
    """Whether duty is really lost with UA, by at least half the `expected` share. A control valve would make it up."""
    _, day, counts = np.unique(log_ua.time // DAY, return_inverse=True, return_counts=True)
    ua, duty = (centred(np.bincount(day, values) / counts) for values in (log_ua.value, np.log(duty)))
    ua -= ua.mean()
    return bool(ua @ duty > expected / 2 * (ua @ ua))
