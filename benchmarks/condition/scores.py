"""What heatledger says of each made-up asset, beside the truth."""

from datetime import date
from functools import cache

import numpy as np

from benchmarks.condition import bundles
from benchmarks.condition.boilers import boiler
from benchmarks.condition.exchangers import exchanger
from benchmarks.condition.lines import line
from benchmarks.condition.plant import START, Plant, moment, readings_of, site_of
from heatledger.analytics.actions import rank_actions
from heatledger.periods import overall
from heatledger.series import DAY

HEATER = """
site: {{step: 1 d}}
tags: {{plugged: {{unit: count}}}}
assets:
  heater:
    kind: feedwater_heater
    velocity_density: 1000 kg/m^3
    {design}
    inputs: {{flow: {flow} t/h, plugged_tubes: plugged}}
"""
_DESIGNS = ((14.85, 2.4, 1460), (20.4, 2.458, 1270), (20.4, 2.173, 1270))


@cache
def heater_site(heater):
    bore, velocity, flow = _DESIGNS[heater]
    keys = (f"tubes: {bundles.HEATERS[heater][0]}", f"tube_inner_diameter: {bore} mm", f"max_velocity: {velocity} m/s")
    return site_of(HEATER.format(design="\n    ".join(keys), flow=flow))


def plugging(seed, ways=bundles.WAYS):
    """Misses are shares of the time left; giving no date is an endless miss."""
    history = bundles.history(seed, ways)
    plant = Plant(heater_site(history.heater), readings_of(history.days, plugged=history.counts))
    finding, truth = plant.finding("plugging"), moment(history.limit_day)
    left = max(truth - plant.end, 1)
    cubic = finding.details.get("cubic_limit_date")
    cubic = START + (date.fromisoformat(cubic) - date(2024, 1, 1)).days * DAY if cubic else np.inf
    return {
        "group": history.way,
        "subgroup": f"limit of {bundles.HEATERS[history.heater][1]} tubes",
        "miss": abs((finding.limit_date or np.inf) - truth) / left,
        "held": _holds(finding, truth),
        "cubic": abs(cubic - truth) / left,
    }


def insulation(seed):
    """Declining counts as wrong."""
    case = line(seed)
    finding = Plant(case.site, case.readings).finding("insulation")
    return {
        "group": case.place,
        "subgroup": f"{case.place}, {case.film}" if case.place == "indoors" else None,
        "right": finding.degrading is (case.fate != "sound"),
        "declined": finding.degrading is None,
        "false": finding.degrading is True and case.fate == "sound",
        "error": abs((finding.now or np.inf) / case.ratio_now - 1),
        "told": (finding.pattern == "step") == (case.fate == "step") if finding.degrading else np.nan,
    }


def clean_year(seed, every=7):
    """Whether a clean exchanger is called fouled on any of the days, `every` apart, on which it is assessed."""
    case = exchanger(seed, fouls=False)
    plant = Plant(case.site, case.readings)
    verdicts = [plant.finding("fouling", moment(day)).degrading for day in range(365, 13, -every)]
    return {"false": True in verdicts, "cleared": verdicts[0] is False, "swing": case.swing}


def fouling(seed):
    """Whether it stands found on the day on which it has cost 10 % of UA, and the loss that is reported then."""
    case = exchanger(seed, fouls=True, length=250)
    finding = Plant(case.site, case.readings).finding("fouling", moment(case.day_of(0.1)))
    return {
        "found": finding.degrading is True,
        "held": np.nan if case.limit_day is None else _holds(finding, moment(case.limit_day)),
        "loss": 1 - finding.now / finding.baseline if finding.baseline else np.nan,
    }


def rough_year(seed, every=7):
    """A sound boiler, assessed each week. A finding is false unless it names an instrument that really failed."""
    case = boiler(seed)
    plant = Plant(case.site, case.readings)
    hours, result = plant.hourly["boiler"], plant.site.result("boiler", "direct_efficiency_hhv_pct")
    false, priced, named, weekly = set(), set(), set(), []
    for day in range(14, 366, every):
        findings = plant.findings(moment(day))
        for finding in findings:
            blamed = {tag for tag in case.failed if finding.cause == "instrument" and f" {tag}" in finding.remedy}
            named |= blamed
            if finding.method == "sensor" and all(_silent(case, tag, day) for tag in finding.quantity.split(", ")):
                continue
            if (finding.degrading or finding.cause == "instrument") and not blamed:
                false.add(f"{finding.method} {finding.quantity}")
        priced |= {action.title for action in rank_actions(findings, moment(day)) if action.cost_per_year}
        week = hours.between(moment(day - 7), moment(day))
        working = case.mean_load(day - 7, day) > 0.25 * case.mean_load(0, 365)
        if working and np.nansum(week.column(f"{result.name}_hours")) > 160:
            weekly.append(abs((overall(week, result) or np.inf) - case.efficiency(day - 7, day)))
    return {
        "group": case.pattern,
        "subgroup": case.fuel_meter,
        "error": abs(overall(hours, result) - case.efficiency(0, 365)),
        "weekly": weekly,
        "false": sorted(false),
        "priced": len(priced),
        "failed": len(case.failed),
        "named": len(named),
    }


def _silent(case, tag, day):
    """The network has really been down for the last two days."""
    return not np.ptp(case.readings[tag].time.searchsorted((moment(day - 2), moment(day))))


def rough_loss(seed, weeks=8):
    """Whether a loss of 3 points is listed as degradation at a weekly assessment within `weeks` of its full size."""
    case = boiler(seed, loses=3.0)
    plant = Plant(case.site, case.readings)
    days = [case.full_loss_day + 7 * week for week in range(1, weeks + 1)]
    found = any(f.degrading for day in days for f in plant.findings(moment(day)))
    return {"group": "with a flue analyser" if seed % 2 else "by the meters alone", "subgroup": None, "found": found}


def _holds(finding, truth):
    return (finding.limit_date_early or np.inf) <= truth <= (finding.limit_date_late or np.inf)


def column(rows, name):
    return np.array([row[name] for row in rows], dtype=float)
