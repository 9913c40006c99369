"""A summary as the plain data that `analyze --json` prints."""

from typing import Any

from heatledger.analytics.analysis import AssetSummary, Summary
from heatledger.analytics.condition import headline
from heatledger.records import Action
from heatledger.series import iso
from heatledger.site import Site
from heatledger.units import total_name


def as_json(summary: Summary) -> dict[str, Any]:
    start, end = map(iso, summary.period) if summary.period else (None, None)
    return {
        "period": {"start": start, "end": end},
        "assets": {name: _figures(summary.site, asset, bool(start)) for name, asset in summary.assets.items()},
        "quality": {name: _quality(asset) for name, asset in summary.assets.items()},
        "actions": [_action(summary.site, action) for action in summary.actions],
        "stuck": {tag: [{"start": iso(a), "end": iso(b)} for a, b in runs] for tag, runs in summary.stuck.items()},
        "simulated": summary.site.settings.simulated,
    }


def _figures(site: Site, asset: AssetSummary, over_time: bool) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name, result in asset.results.items():
        figures[name] = result.value
        if total := total_name(name):
            figures.setdefault(total[0], result.total)
    if over_time:
        figures["running_hours"] = asset.running_hours
    return figures | headline(site, asset.findings)


def _quality(asset: AssetSummary) -> dict[str, Any]:
    results = {
        name: {
            "coverage_pct": 100 * result.coverage,
            **({} if result.while_running is None else {"while_running": result.while_running}),
            **({} if result.latest is None else {"latest": result.latest}),
            **({"spread": result.spread.model_dump()} if result.spread else {}),
            **({"gaps": result.reason} if result.reason else {}),
            **({"flags": list(result.flags)} if result.flags else {}),
        }
        for name, result in asset.results.items()
    }
    return {
        "results": results,
        "reconciliations": [pair.model_dump() | {"agrees": pair.agrees} for pair in asset.reconciliations],
        "findings": [finding.summary for finding in asset.findings],
        "advice": asset.advice,
    }


def _action(site: Site, action: Action) -> dict[str, Any]:
    due = None if action.due is None else site.local_date(action.due)
    return action.model_dump() | {"due": due}
