"""What is degrading, and when it reaches its limit.

Each measured trend is filtered, normalised, aggregated and fitted by the modules of those names, which work alone on
any `Series`. `assess` runs them for every trend that a site's assets declare.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from heatledger.analytics.condition.drift import assess_drift
from heatledger.analytics.condition.fouling import assess_fouling
from heatledger.analytics.condition.history import History
from heatledger.analytics.condition.insulation import assess_insulation
from heatledger.analytics.condition.line_loss import assess_line_loss
from heatledger.analytics.condition.plugging import assess_plugging
from heatledger.analytics.condition.scaling import assess_scaling
from heatledger.analytics.condition.sensors import METHOD as SENSOR
from heatledger.analytics.condition.sensors import assess_sensors
from heatledger.assets.trends import BoilerDrift, Fouling, Insulation, LineLoss, Plugging, Scaling, Trend
from heatledger.records import Event, Finding
from heatledger.series import Series, Table
from heatledger.site import Site
from heatledger.site.site import FOREVER

__all__ = ["assess", "headline", "sparse_tags"]

_METHODS: dict[type[Trend], Callable[[History, Any], list[Finding]]] = {
    Insulation: assess_insulation,
    LineLoss: assess_line_loss,
    Fouling: assess_fouling,
    BoilerDrift: assess_drift,
    Scaling: assess_scaling,
    Plugging: assess_plugging,
}
_DATES = ("limit_date", "limit_date_early", "limit_date_late", "economic_date")


def assess(
    site: Site, hourly: Mapping[str, Table], readings: Mapping[str, Series], events: Iterable[Event], as_of: int
) -> list[Finding]:
    """The condition of each asset in `hourly`, from what was known at `as_of`.

    `readings` need only hold the whole history of `sparse_tags`.
    """
    logs: dict[str, list[Event]] = {}
    for event in sorted(events, key=lambda event: event.time):
        if event.time <= as_of:
            logs.setdefault(event.asset, []).append(event)
    findings = []
    for asset, table in hourly.items():
        history = History(site, asset, table.between(-FOREVER, as_of + 1), readings, logs.get(asset, ()), as_of)
        for trend in site.outlines[asset].trends:
            findings += _METHODS[type(trend)](history, trend)
        findings += assess_sensors(history)
    return findings


def sparse_tags(site: Site) -> set[str]:
    """The tags whose own readings `assess` needs, because hourly means would blur them."""
    return {
        tag
        for name, asset in site.assets.items()
        for trend in site.outlines[name].trends
        if isinstance(trend, Plugging) and trend.count in asset.signals
        for tag in asset.signals[trend.count].tags
    }


def headline(site: Site, findings: Sequence[Finding]) -> dict[str, bool | float | str | None]:
    """One asset's findings as flat results. It is degrading if any says so; the dates are of the nearest limit."""
    if not (findings := [finding for finding in findings if finding.method != SENSOR]):
        return {}
    ranked = sorted(findings, key=lambda f: (f.limit_date or FOREVER, not f.degrading, f.degrading is None))
    # A method with nothing to go on does not cloud the others, but one that is in doubt does.
    verdicts = {finding.degrading for finding in findings if finding.history}
    results: dict[str, bool | float | str | None] = {
        "degrading": True if True in verdicts else False if verdicts == {False} else None
    }
    for name in _DATES:
        moment = getattr(ranked[0], name)
        results[name] = None if moment is None else site.local_date(moment)
    for finding in ranked:
        results |= {name: value for name, value in finding.details.items() if results.get(name) is None}
    return results
