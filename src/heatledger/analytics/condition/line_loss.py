"""A line's insulation, judged by how much its fluid cools between two thermometers."""

import numpy as np

from heatledger.analytics.condition.filter import running, settled
from heatledger.analytics.condition.history import History
from heatledger.analytics.condition.judge import Subject, judge
from heatledger.analytics.condition.normalise import Driver, daily_and_hourly, normalise
from heatledger.assets.trends import LineLoss
from heatledger.records import Finding
from heatledger.series import Series
from heatledger.units import result_unit

LEAST_RISE = 0.15
SENSOR_DRIFT = 0.5  # K, between the thermometers at the two ends
METHOD = "line loss"


def assess_line_loss(history: History, trend: LineLoss) -> list[Finding]:
    table = history.hourly
    ratio, flow, drop = (table.column(name) for name in (trend.ratio, trend.flow, trend.measured_drop))
    rows = settled(table.time, running(flow, 0.5) & history.in_service()) & ~np.isnan(ratio)
    if not rows.any():
        return [history.finding(METHOD, summary="Too little data: no temperature drop has been read in steady flow.")]
    loss = float(np.median(table.column(trend.design_loss)[rows]))
    sound_drop = float(np.median(np.abs(table.column(trend.design_drop)[rows])))
    if max(sound_drop, abs(np.median(drop[rows]))) < 2 * SENSOR_DRIFT:
        show = history.site.show
        summary = (
            f"The fluid cools by only {show('k', abs(float(np.median(drop[rows]))))}, too little to judge by. A loss "
            f"would show once it is {2 * SENSOR_DRIFT / max(sound_drop, 1e-3):.0f} times that of sound insulation."
        )
        return [history.finding(METHOD, summary=summary)]
    # An offset between the thermometers counts for more at a high flow, where the drop is small.
    drivers = [Driver(flow[rows] / np.median(flow[rows]), 0.0, 2 * SENSOR_DRIFT / sound_drop)]
    drivers += daily_and_hourly(table.time[rows], table.column(trend.ambient)[rows], 0.0, 0.003)
    subject = Subject(
        method=METHOD,
        quantity="Heat loss over that of sound insulation",
        unit=result_unit("loss_ratio"),
        remedy="Repair or renew the insulation",
        remedy_cost=trend.remedy_cost,
        normalised=normalise(Series(table.time[rows], ratio[rows]), drivers, resolution=0.01),
        least=lambda baseline: max(LEAST_RISE * abs(baseline), SENSOR_DRIFT / sound_drop),
        limit=lambda clean: clean + trend.max_ratio - 1,
        loss=lambda levels, clean: abs(loss) * (levels - clean),
        share_running=history.share_running(flow > 0, ~np.isnan(flow)),
        work=("reinsulation", "replacement"),
    )
    return [judge(history, subject)]
