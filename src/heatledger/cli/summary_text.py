"""A summary as an engineer reads it in a terminal."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

    from heatledger.analytics.analysis import AssetSummary, ResultSummary, Summary
    from heatledger.site import Site

from heatledger.cli.common import NO_ASSETS, plain_table
from heatledger.language.phrases import listed

_VERDICTS = {True: "DEGRADING. ", False: "Not degrading. ", None: ""}
_FOR_WANT_OF_READINGS = re.compile("no good reading|the price of heat is unknown")


def print_summary(summary: Summary, out: Console) -> None:
    from rich.padding import Padding

    site = summary.site
    out.print(site.settings.title or site.name, style="bold")
    if site.settings.simulated:
        out.print("Simulated data.")
    if summary.period:
        start, end = map(site.local_time, summary.period)
        out.print(f"Readings from {start} to {end} ({site.settings.timezone}).")
        out.print(
            "Values describe the time spent running: efficiencies and prices by their totals, rates by their means, "
            "and the rest by their medians. Totals add up the time for which each was known."
        )
    else:
        out.print("One design point, from the site's constants.")
    if not site.assets:
        out.print(NO_ASSETS)
    _print_actions(summary, out)
    for name, asset in summary.assets.items():
        out.print(f"\n{site.title(name)} ({site.assets[name].kind.replace('_', ' ')})", style="bold")
        if summary.period and asset.stopped_hours:
            hours = (site.show("h", round(time, 1)) for time in (asset.running_hours, asset.stopped_hours))
            out.print("It ran for {} and was stopped for {}.".format(*hours))
        if asset.results:
            out.print(_results(site, name, asset, summary.period is not None))
        for note in dict.fromkeys(_notes(site, name, asset, summary.tag_coverage, summary.period is not None)):
            out.print(Padding(f"- {note}", (0, 2), expand=False))
    for tag, runs in summary.stuck.items():
        start, end = map(site.local_time, runs[-1])
        more = f", and {len(runs) - 1} times before" if len(runs) > 1 else ""
        out.print(f"\n{tag} looks stuck from {start} to {end}{more}. Those readings are left out.")
    spreads = [result.spread for asset in summary.assets.values() for result in asset.results.values() if result.spread]
    if spreads:
        out.print("\n± is what the instruments' accuracies allow. Errors in design data or in the model come on top.")
    if guesses := list(dict.fromkeys(guess for spread in spreads for guess in spread.guesses)):
        out.print(f"It also holds a guess at {listed(guesses)}, which the site does not give.")
    if any(spread.assumed for spread in spreads):
        out.print("* Some tag gives no `accuracy`, so that of a typical instrument stood in.")


def _print_actions(summary: Summary, out: Console) -> None:
    from heatledger.units import result_unit

    site = summary.site
    if summary.actions:
        out.print("\nWhat to do", style="bold")
        table = plain_table("When", "Asset", "Action", "Due", "Waiting costs")
        for action in summary.actions:
            due = "" if action.due is None else site.local_date(action.due)
            cost = result_unit("per_year").format(action.cost_per_year, currency=site.settings.currency)
            if action.hours_per_year is not None and action.cost_per_year is not None:
                cost += f" at {site.show('h', round(action.hours_per_year))} a year"
            elif action.capacity_lost_kw is not None:
                cost = f"{site.show('kw', action.capacity_lost_kw)} of capacity"
            elif action.cause == "instrument":
                cost = ""
            table.add_row(action.urgency, site.title(action.asset), action.title, due, cost)
        out.print(table)


def _results(site: Site, asset: str, summary: AssetSummary, over_time: bool) -> Table:
    table = plain_table("", "Value", *(["± (mostly from)", "Total", "Known"] if over_time else []))
    for name, result in summary.results.items():
        declared = site.outlines[asset].results[name]
        cells = [declared.title, site.show(name, result.while_running)]
        if result.latest is not None and over_time:
            cells[1] = f"{site.show(name, result.latest)} at the end"
        table.add_row(*cells, *(_over_time(site, name, result) if over_time else []))
    return table


def _over_time(site: Site, name: str, result: ResultSummary) -> list[str]:
    from heatledger.units import format_number, result_unit, total_name

    spread = total = ""
    if result.spread:
        unit, system = result_unit(name), site.settings.units
        size = float(f"{unit.shown(result.spread.plus_minus, system) - unit.shown(0.0, system):.2g}")
        spread = f"{format_number(size) if size >= 10 else size}{'*' * result.spread.assumed} ({result.spread.sensor})"
    if result.total is not None and (total_of := total_name(name)):
        total = site.show(total_of[0], result.total)
    return [spread, total, "under 1 %" if 0 < result.coverage < 0.01 else f"{int(100 * result.coverage)} %"]


def _notes(
    site: Site, asset: str, summary: AssetSummary, tag_coverage: dict[str, float], over_time: bool
) -> Iterator[str]:
    outline = site.outlines[asset]
    gaps: dict[str, list[str]] = {}
    flags: dict[str, float] = {}
    # A gap that all the asset's tags share needs no explaining result by result.
    read = [coverage for tag in outline.tags if (coverage := tag_coverage[tag]) and not site.tags[tag].is_count]
    for name, result in summary.results.items():
        if result.coverage < 0.9 * max(read, default=1):
            gaps.setdefault(result.reason, []).append(outline.results[name].title)
        flags |= {flag: max(share, flags.get(flag, 0)) for flag, share in result.flags.items()}
    if max(read, default=1) < 0.9:
        yield f"There are readings for only {100 * max(read):.2g} % of the period."
    if outline.tags and not over_time:
        yield f"It needs readings of {', '.join(sorted(outline.tags))}."
        gaps = {reason: titles for reason, titles in gaps.items() if not _FOR_WANT_OF_READINGS.search(reason)}
    yield from (f"Gaps in {', '.join(titles)}: {reason}." for reason, titles in gaps.items())
    for flag, share in flags.items():
        yield f"Caution{'' if share == 1 else f' ({max(1, round(100 * share))} % of the time)'}: {flag}."
    for limit in outline.limits:
        result, unit = summary.results[limit.result], outline.results[limit.result].unit
        value = result.while_running if result.latest is None else result.latest
        for bound, sign in ((limit.above, 1), (limit.below, -1)):
            if value is not None and bound is not None and sign * (value - unit.from_si(bound)) > 0:
                yield f"{limit.meaning.rstrip('.')} (limit {site.show(limit.result, unit.from_si(bound))})."
    yield from (question[0].upper() + question[1:] + "." for question in site.assets[asset].questions())
    yield from (pair.summary for pair in summary.reconciliations if not pair.agrees)
    for finding in summary.findings:
        yield ("INSTRUMENT. " if finding.cause == "instrument" else _VERDICTS[finding.degrading]) + finding.summary
    yield from summary.advice
    if not summary.results:
        yield "Nothing can be computed yet; `heatledger check` says what is needed."
