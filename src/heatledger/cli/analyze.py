"""`heatledger analyze`: results from files, with no server and no store."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from heatledger.cli.common import Json, SitePath, console, data_folder
from heatledger.cli.file_options import FileFlags, read_with_progress, with_file_options
from heatledger.cli.progress import progress_bar

if TYPE_CHECKING:
    from heatledger.analytics.analysis import Summary
    from heatledger.records import Event
    from heatledger.series import Series


def register(app: typer.Typer) -> None:
    app.command()(analyze)


@with_file_options
def analyze(
    site: SitePath,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Readings as CSV, TSV, text or xlsx.")
    ] = None,
    as_json: Json = False,
    out: Annotated[Path | None, typer.Option(help="Write every step's results to this CSV or xlsx file.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write a printable report to this HTML file.")] = None,
    log: Annotated[Path | None, typer.Option(help="A table of maintenance entries, as `log import` takes it.")] = None,
    *,
    file_options: FileFlags,
) -> None:
    """Compute results and findings from files, or one design point from the site's constants."""
    from heatledger.analytics.analysis import summarize
    from heatledger.analytics.figures import as_json as json_of
    from heatledger.cli.summary_text import print_summary
    from heatledger.errors import InputError
    from heatledger.series import now
    from heatledger.site import load_site

    inputs = {path.resolve() for path in (site, log, *(files or ())) if path}
    for flag, target in (("--out", out), ("--report", report)):
        if target and target.resolve() in inputs:
            raise InputError(f"{flag} {target} would overwrite a file that is being read; choose another name")
        if target and not target.parent.is_dir():
            raise InputError(f"{flag} {target}: there is no folder {target.parent}")
    if pages := [file for file in files or () if file.suffix.lower() == ".html" and not file.exists()]:
        raise InputError(f"{pages[0]}: there is no such file; to write the report there, put --report before it")
    loaded = load_site(site)
    if files and loaded.assets and not loaded.tags:
        raise InputError(
            f"{files[0]}: the site has no tags to read. For rounds or other log entries, put --log before the file; "
            "for readings, `heatledger init DIR --from FILE` drafts the tags"
        )
    readings = read_with_progress(loaded, files, file_options) if files else {}
    events = []
    if log:
        from heatledger.ingest.log_file import read_log

        events = read_log(loaded, log, file_options.over(loaded.files).read_options(), now())
    with progress_bar("Computing") as advance:
        summary = summarize(loaded, readings, events, advance)
    if out:
        _write_steps(out, summary, readings, events)
    if report:
        _write_report(report, summary)
    if as_json:
        print(json.dumps(json_of(summary), indent=1, allow_nan=False))
    else:
        print_summary(summary, console())
    if not files and not log and (loaded.tags or data_folder(site, None).is_dir()):
        typer.echo(
            "\nNo file was given. Name the readings after the site, or log entries after --log. "
            "What has been imported or logged is shown by `heatledger run`.",
            err=True,
        )


def _write_steps(path: Path, summary: "Summary", readings: Mapping[str, "Series"], events: Sequence["Event"]) -> None:
    from heatledger.analytics.analysis import result_tables
    from heatledger.tables.write import write_columns, write_table

    figures = {f"{name}.{key}": r.value for name, asset in summary.assets.items() for key, r in asset.results.items()}
    if summary.period is None:
        write_table(path, ["time", *figures], [[None, *figures.values()]])
        typer.echo(f"Wrote the design point to {path}", err=True)
    else:
        rows = write_columns(path, result_tables(summary.site, readings, events), list(figures), summary.site.zone)
        typer.echo(f"Wrote {rows:,} steps to {path}", err=True)


def _write_report(path: Path, summary: "Summary") -> None:
    from heatledger.analytics.condition.compare import compare_periods
    from heatledger.analytics.engine import evaluate
    from heatledger.analytics.totals import period_bounds
    from heatledger.dashboards.report import ReportData, render_report

    site = summary.site
    if summary.period is None:
        start, end = period_bounds(site, "hour", 0)
        outcomes = evaluate(site, {}, start, end).assets
        totals = {name: outcome.hourly() for name, outcome in outcomes.items()}
        data = ReportData(start, end, totals, design_point=True)
    else:
        first, last = summary.period
        totals = {name: asset.hourly for name, asset in summary.assets.items()}
        data = ReportData(first, last + 1, totals, summary.findings, summary.actions, summary.tag_coverage)
    path.write_text(render_report(site, data, compare_periods), encoding="utf-8")
    typer.echo(f"Wrote the report to {path}", err=True)
