"""Findings and actions in words. Their own sentences are English, so other languages compose theirs from the fields."""

from __future__ import annotations

from collections.abc import Iterable

from heatledger.dashboards.display import Display
from heatledger.records import Action, Event, Finding
from heatledger.site.events import EVENT_VALUES
from heatledger.units.results import unit_labelled

URGENCIES = {"now": "Now", "soon": "Soon", "plan": "Plan", "watch": "Watch"}
VERDICTS = {True: "Degrading", False: "Steady", None: "Cannot tell"}
HEALTH = {True: "working", False: "failed", None: "not tried"}
METHODS = {
    "insulation": "Insulation",
    "fouling": "Fouling",
    "stack": "Stack temperature",
    "efficiency": "Efficiency",
    "direct efficiency": "Direct efficiency",
    "rounds": "Insulation, by survey rounds",
    "scaling": "Scaling",
    "plugging": "Tube plugging",
    "line loss": "Insulation, by the temperature drop",
    "sensor": "Sensor",
    "meters": "Meters",
}
WORK = {
    "plugging": "Tubes plugged",
    "inspection": "Tube inspection",
    "survey": "Survey round",
    "cleaning": "Cleaning",
    "reinsulation": "Re-insulation",
    "replacement": "Replacement",
    "outage": "Outage",
}

ENTRY_VALUES = {
    "tubes": "Plugged this time",
    "total": "Plugged in all",
    "surface_temperature": "Jacket",
    "ambient_temperature": "Air",
    "fluid_temperature": "Fluid",
    "wind_speed": "Wind",
}


def value_title(key: str) -> str:
    """The name for people of a log entry's value."""
    return ENTRY_VALUES.get(key) or (f"Class {key[-1].upper()}" if key.startswith("class_") else key.capitalize())


def event_details(show: Display, event: Event) -> str:
    dimensions = EVENT_VALUES[event.kind]
    parts = [f"{value_title(key)} {show.input(dimensions[key], si)}" for key, si in event.values.items()]
    parts += [f"Until {show.time(event.end)}"] if event.end else []
    parts += [f"Cost {show.result('cost', event.cost)}"] if event.cost is not None else []
    return " · ".join(parts)


def verdict(finding: Finding) -> str:
    return "Instrument fault" if finding.cause == "instrument" else VERDICTS[finding.degrading]


def by_urgency(findings: Iterable[Finding]) -> list[Finding]:
    """The degrading first, the nearest limit first among them."""
    return sorted(findings, key=lambda f: (not f.degrading, f.degrading is None, f.limit_date is None, f.limit_date))


def finding_sentence(show: Display, finding: Finding) -> str:
    if show.language == "en":
        return finding.summary
    if finding.method == "sensor":
        return show.say("The readings of {tag} cannot be believed, and are left out.", tag=finding.quantity)
    if finding.cause == "instrument":
        return show.say("The meters give an efficiency that is impossible, or they and the flue gas disagree.")
    if finding.degrading is None or finding.now is None:
        return show.say("The data are not yet enough to judge it.")
    unit = unit_labelled(finding.unit)
    facts = {
        "quantity": show.say(finding.quantity),
        "now": show.quantity(unit, finding.now),
        "baseline": show.quantity(unit, finding.baseline),
        "limit": show.quantity(unit, finding.limit),
    }
    if not finding.degrading:
        sentences = ["{quantity}: {now}, with no sign of degradation."]
    elif finding.baseline is None:
        sentences = ["{quantity}: {now}, and getting worse."]
    elif finding.pattern == "each run":
        sentences = ["{quantity}: falls from {baseline} to {now} within each run."]
    elif finding.pattern == "step":
        sentences = ["{quantity}: changed suddenly from {baseline} to {now}."]
    else:
        sentences = ["{quantity}: has gone from {baseline} to {now}."]
    if finding.limit is not None and is_past_limit(finding):
        sentences.append("It has reached its limit of {limit}.")
    elif finding.limit is not None:
        sentences.append("Its limit is {limit}.")
    return " ".join(show.say(sentence, **facts) for sentence in sentences)


def is_past_limit(finding: Finding) -> bool:
    return finding.limit_date is not None and finding.limit_date <= finding.as_of


def limit_range(show: Display, finding: Finding) -> str:
    """The 80 % range of the limit date, or nothing when there is none."""
    early, late = finding.limit_date_early, finding.limit_date_late
    if early is None or is_past_limit(finding):
        return ""
    if late is None:
        return show.say("{early} or later", early=show.month(early))
    return f"{show.month(early)} – {show.month(late)}"


def action_words(show: Display, action: Action, findings: Iterable[Finding]) -> tuple[str, str]:
    """What to do, and why."""
    if show.language == "en":
        return action.title, action.why
    behind = (f for f in findings if (f.asset, f.method) == (action.asset, action.method))
    finding = max(behind, key=lambda each: each.summary == action.why, default=None)
    if finding and finding.method == "sensor":
        title = show.say("Check the instrument {tag}", tag=finding.quantity)
    else:
        title = show.say("Check the boiler's instruments" if action.cause == "instrument" else action.title)
    return title, finding_sentence(show, finding) if finding else action.why
