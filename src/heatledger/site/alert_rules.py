"""The rules in force: each kind's limits and the built-in rules, as the site changes them, and the site's own."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from heatledger import units
from heatledger.assets.declarations import Limit
from heatledger.assets.fields import KeyMistake
from heatledger.errors import suggestion
from heatledger.records import Severity
from heatledger.series import DAY, HOUR, MINUTE, SECOND
from heatledger.site.document import KeyPath
from heatledger.units import Unit, convert, parse_quantity, parse_unit, result_unit

if TYPE_CHECKING:
    from heatledger.site.alerts import Rule
    from heatledger.site.site import Site

_LONGEST_CLEAR_DELAY = HOUR
_LEVELS = ("above", "below", "clear_below", "clear_above")
_RATES = ("rises_faster_than", "falls_faster_than")


@dataclass(frozen=True)
class Policy:
    """What every rule has. Durations are in ms."""

    name: str
    title: str = ""
    check: str = ""
    severity: Severity = "warning"
    delay: int = 0
    clear_for: int = 0
    within: int = 0
    when_stopped: bool = False
    channels: tuple[str, ...] | None = None
    enabled: bool = True


@dataclass(frozen=True)
class Threshold:
    """Limits on a tag or a result, in the unit that it is stored in; with `over`, on its change per hour."""

    policy: Policy
    asset: str | None = None
    result: str | None = None
    tag: str | None = None
    above: float | None = None
    below: float | None = None
    clear_below: float | None = None
    clear_above: float | None = None
    over: int = 0
    only_when: str = ""


# fmt: off
BUILT_IN = {policy.name: policy for policy in (
    Policy("stale", "The sensor is silent", "Check the instrument, its wiring, and its topic or register."),
    Policy("stuck", "The sensor seems stuck", "Check the instrument, and whether its value is forced in the PLC."),
    Policy("degrading", "It is degrading", clear_for=2 * DAY),
    Policy("limit-date", "It is nearing its limit", within=90 * DAY, clear_for=2 * DAY),
    Policy("instruments-disagree", "Its instruments disagree",
           "Calibrate the suspects in order. If they are right, look for a leak or an open bypass.",
           delay=12 * HOUR, clear_for=6 * HOUR),
    Policy("source-down", "The source is down", "Check that it runs, the network, and the credentials.",
           "critical", 2 * MINUTE),
    Policy("device-down", "The device does not answer", "Check its power, its cable and its address.",
           delay=2 * MINUTE),
    Policy("store-down", "The store is down", "Check that it runs and has disk space. Readings wait in the spool.",
           "critical", 2 * MINUTE),
    Policy("spool-trouble", "Readings are at risk", "Free some disk space, and check the store."),
    Policy("job-failed", "A job keeps failing", "Read the service's log.", "critical", 2 * MINUTE),
    Policy("site-changed", "A change to the site needs attention"),
    Policy("channel-down", "Messages are not getting through", "Run `heatledger alerts test`.", delay=15 * MINUTE),
)}
HEALTH_RULES = {"source": "source-down", "device": "device-down", "store": "store-down", "spool": "spool-trouble",
                "job": "job-failed", "site": "site-changed", "channel": "channel-down"}
# fmt: on


def built_in(site: Site, rule: str, subject: str, severity: Severity | None = None) -> Policy:
    """A built-in rule as it applies to one tag, asset or part of the service. `severity` replaces its default."""
    policy = replace(BUILT_IN[rule], name=f"{subject}.{rule}", severity=severity or BUILT_IN[rule].severity)
    if rule in HEALTH_RULES.values() and rule != "channel-down":
        # A site that wants results every second does not want to hear of an outage minutes later.
        policy = replace(policy, delay=min(policy.delay, 10 * site.step))
    for _, change in _changes(site, policy.name, rule):
        policy = _changed_policy(policy, change)
    return policy


@lru_cache(maxsize=4)
def thresholds(site: Site) -> tuple[Threshold, ...]:
    """Every threshold and rate rule that is on."""
    found = {}
    for asset, limit in _limits(site):
        threshold = _of_limit(asset, limit)
        for _, change in _changes(site, threshold.policy.name, limit.name):
            threshold = _changed(site, threshold, change)
        found[threshold.policy.name] = threshold
    found |= {name: _own(site, name, rule) for name, rule in site.alerts.rules.items() if rule.watch}
    return tuple(threshold for threshold in found.values() if threshold.policy.enabled)


def rule_mistakes(site: Site, broken: Collection[str]) -> Iterator[tuple[KeyPath, str]]:
    """Each with its path under `rules`."""
    for name, rule in site.alerts.rules.items():
        if name.rpartition(".")[2] in BUILT_IN and "." in name and rule.watch:
            yield (name,), 'is the name of a built-in rule; choose another, or leave out "watch" to change that rule'
        if rule.watch and {rule.watch, rule.watch.rpartition(".")[0]} & {*broken}:
            continue
        try:
            if rule.watch:
                _own(site, name, rule)
            else:
                _check_change(site, name, rule, broken)
        except KeyMistake as mistake:
            yield (name, mistake.key) if mistake.key else (name,), str(mistake)


def _limits(site: Site) -> list[tuple[str, Limit]]:
    return [(asset, limit) for asset, outline in site.outlines.items() for limit in outline.limits]


def _matches(key: str, name: str, short: str) -> bool:
    return key in (short, name) or ("*" in key and fnmatchcase(name, key))


def _changes(site: Site, name: str, short: str) -> list[tuple[str, Rule]]:
    """The site's changes to a default rule, the most specific last."""
    found = [(key, rule) for key, rule in site.alerts.rules.items() if not rule.watch and _matches(key, name, short)]
    return sorted(found, key=lambda item: (item[0] == name, item[0] != short))


def _check_change(site: Site, key: str, rule: Rule, broken: Collection[str]) -> None:
    _refuse(rule, (*_RATES, "over", "asset"), 'is for a rule of your own, which needs "watch"')
    limits = [(asset, limit) for asset, limit in _limits(site) if _matches(key, f"{asset}.{limit.name}", limit.name)]
    subject = key.rpartition(".")[0]
    known = {f"{tag}.{short}": short for tag in site.tags for short in ("stale", "stuck")}
    of_assets = ("degrading", "limit-date", "instruments-disagree")
    known |= {f"{asset}.{short}": short for asset in site.assets for short in of_assets}
    known |= {f"{source}.source-down": "source-down" for source in site.sources}
    known |= {f"{channel}.channel-down": "channel-down" for channel in site.alerts.channels}
    # Devices, jobs and the like are named only once the service runs.
    unlisted = {f"{subject}.{short}": short for short in {*HEALTH_RULES.values()} - {"source-down", "channel-down"}}
    built = {short for name, short in (known | unlisted).items() if _matches(key, name, short)}
    built |= BUILT_IN.keys() & {key}
    if not limits and not built:
        if broken and (subject in broken or not subject or "*" in key):
            return
        names = [name for asset, limit in _limits(site) for name in (limit.name, f"{asset}.{limit.name}")]
        names += [*BUILT_IN, *known]
        its_own = ", ".join(name.rpartition(".")[2] for name in names if subject and name.startswith(f"{subject}."))
        hint = f"; those of {subject} are {its_own}" if its_own else suggestion(key, names)
        raise KeyMistake("", f'has no "watch", and this site has no default rule of this name to change{hint}')
    if "limit-date" not in built:
        _refuse(rule, ("within",), 'is for the rule "limit-date"')
    if not limits:
        _refuse(rule, _LEVELS, "is for a rule that has a threshold")
    for asset, limit in limits:
        threshold = _of_limit(asset, limit)
        for name, change in _changes(site, threshold.policy.name, limit.name):
            try:
                threshold = _changed(site, threshold, change)
            except KeyMistake:
                if name == key:
                    raise


def _refuse(rule: Rule, keys: Collection[str], why: str) -> None:
    for key in keys:
        if getattr(rule, key) is not None:
            raise KeyMistake(key, why)


def _of_limit(asset: str, limit: Limit) -> Threshold:
    unit, delay = result_unit(limit.result), round(limit.delay * SECOND)

    def side(value: float | None, inward: int) -> tuple[float | None, float | None]:
        if value is None:
            return None, None
        usual = 2.0 if unit.unit.offset else 0.02 * abs(value)
        return unit.from_si(value), unit.from_si(value + inward * (usual if limit.band is None else limit.band))

    (above, clear_below), (below, clear_above) = side(limit.above, -1), side(limit.below, 1)
    name, clear_for = f"{asset}.{limit.name}", min(delay, _LONGEST_CLEAR_DELAY)
    policy = Policy(name, limit.meaning, limit.check, limit.severity, delay, clear_for, 0, limit.when_stopped)
    return Threshold(policy, asset, limit.result, None, above, below, clear_below, clear_above, 0, limit.only_when)


def _own(site: Site, name: str, rule: Rule) -> Threshold:
    threshold = _watching(site, Policy(name), rule)
    _refuse(rule, ("within",), 'is for the rule "limit-date"')
    if rule.rises_faster_than is None and rule.falls_faster_than is None:
        if rule.above is None and rule.below is None:
            raise KeyMistake("", 'needs "above", "below", "rises_faster_than" or "falls_faster_than"')
        _refuse(rule, ("over",), "is for a rate of change")
        return _changed(site, threshold, rule)
    _refuse(rule, _LEVELS, "cannot share a rule with a rate of change; write two rules")
    rise, fall = (_rate(site, threshold, key, getattr(rule, key)) for key in _RATES)
    over = max(1, round(rule.over * SECOND / site.step)) * site.step if rule.over else 5 * site.step
    return replace(
        threshold,
        policy=_changed_policy(threshold.policy, rule),
        above=rise,
        below=fall and -fall,
        clear_below=rise and 0.8 * rise,
        clear_above=fall and -0.8 * fall,
        over=over,
    )


def _watching(site: Site, policy: Policy, rule: Rule) -> Threshold:
    watch = rule.watch or ""
    if watch in site.tags:
        return Threshold(policy, rule.asset, tag=watch)
    asset, _, result = watch.rpartition(".")
    if watch in site.assets:
        example = next(iter(site.outlines[watch].results), "RESULT")
        raise KeyMistake("watch", f'"{watch}" is an asset; name one of its results, such as "{watch}.{example}"')
    if asset not in site.assets:
        hint = suggestion(watch, [*site.tags, *(f"{name}.{result}" for name in site.assets if asset)])
        raise KeyMistake("watch", f'"{watch}" is neither a tag nor ASSET.RESULT{hint}')
    outline = site.outlines[asset]
    if result in outline.lacking:
        raise KeyMistake("watch", f'{asset} does not compute {result} without "{outline.lacking[result]}"')
    if result not in outline.results:
        hint = suggestion(result, outline.results) or "; `heatledger check` lists its results"
        raise KeyMistake("watch", f'{asset} has no result "{result}"{hint}')
    _refuse(rule, ("asset",), "is for a rule that watches a tag")
    return Threshold(policy, asset, result)


def _changed_policy(policy: Policy, rule: Rule) -> Policy:
    plain = ("title", "check", "severity", "when_stopped", "channels", "enabled")
    given: dict[str, Any] = {key: value for key in plain if (value := getattr(rule, key)) is not None}
    timed = {key: getattr(rule, key) for key in ("delay", "clear_for", "within")}
    given |= {key: round(value * SECOND) for key, value in timed.items() if value is not None}
    return replace(policy, **given)


def _changed(site: Site, threshold: Threshold, rule: Rule) -> Threshold:
    levels: dict[str, Any] = {}
    for key, clear_key, inward in (("above", "clear_below", -1), ("below", "clear_above", 1)):
        limit, clear = getattr(threshold, key), getattr(threshold, clear_key)
        band = 0.0 if limit is None else clear - limit
        if (text := getattr(rule, key)) is not None:
            limit = _level(site, threshold, key, text)
            clear = limit + band
        if (text := getattr(rule, clear_key)) is not None:
            if limit is None:
                raise KeyMistake(clear_key, f'goes with "{key}"')
            clear = _level(site, threshold, clear_key, text)
            if inward * (clear - limit) < -1e-9:
                raise KeyMistake(clear_key, f'"{text}" is {key} the limit itself; it must be on the normal side')
        levels |= {key: limit, clear_key: clear}
    if None not in levels.values() and levels["clear_above"] >= levels["clear_below"]:
        raise KeyMistake("below" if rule.below else "", 'leaves no normal range: "below" is the lower limit')
    return replace(threshold, policy=_changed_policy(threshold.policy, rule), **levels)


def _watched_unit(site: Site, threshold: Threshold) -> tuple[str, Unit]:
    if threshold.tag:
        return threshold.tag, site.tags[threshold.tag].step_unit
    return f"{threshold.asset}.{threshold.result}", result_unit(threshold.result or "").unit


def _quantity(site: Site, key: str, text: str, wanted: Unit, what: str) -> tuple[float, Unit]:
    number, unit = parse_quantity(text)
    if unit.dimensionality != wanted.dimensionality or (not unit.text and wanted.scale != 1):
        example = f"{number:g} {wanted.text}".replace("money", site.settings.currency).strip()
        found = f"is {unit.phrase}" if unit.text else "has no unit"
        raise KeyMistake(key, f'"{text}" {found}; {what} needs one like "{example}"')
    if unit.currency not in (None, "$", site.settings.currency):
        raise KeyMistake(key, f'"{text}" is not in {site.settings.currency}; convert it')
    return number, unit


def _level(site: Site, threshold: Threshold, key: str, text: str) -> float:
    watch, own = _watched_unit(site, threshold)
    number, unit = _quantity(site, key, text, own, watch)
    if own.gauge and not unit.gauge:
        raise KeyMistake(key, f'{watch} is a gauge pressure ({own.text}); write the limit as one too, not "{text}"')
    result, barometer = threshold.result or "", site.settings.atmospheric_pressure
    atmosphere = (barometer and barometer.constant) or units.STANDARD_ATMOSPHERE
    difference = result_unit(result).difference or "_drop_" in result
    return convert(number, unit, own, difference=difference, atmosphere=atmosphere)


def _rate(site: Site, threshold: Threshold, key: str, text: str | None) -> float | None:
    if text is None:
        return None
    watch, own = _watched_unit(site, threshold)
    per_hour = parse_unit(f"({own.text})/h" if "/" in own.text else f"{own.text or 1}/h")
    number, unit = _quantity(site, key, text, per_hour, f"the change of {watch}")
    if number <= 0:
        raise KeyMistake(key, "must be above zero")
    return convert(number, unit, per_hour, difference=True)
