"""`heatledger recompute`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from heatledger.cli.common import DataDir, From, SitePath, To, console, data_folder, time_range
from heatledger.cli.progress import progress_bar
from heatledger.errors import HeatledgerError, InputError
from heatledger.language.phrases import counted

if TYPE_CHECKING:
    from heatledger.site import Site
    from heatledger.store.folder import DataFolder


def register(app: typer.Typer) -> None:
    @app.command()
    def recompute(
        site: SitePath,
        start: From = None,
        end: To = None,
        assets: Annotated[
            list[str] | None,
            typer.Option("--asset", help="Only this asset, and the circuits that it is in. May be repeated."),
        ] = None,
        workers: Annotated[int, typer.Option(min=1, max=61, help="How many of this machine's cores to use.")] = 1,
        cluster: Annotated[
            str | None, typer.Option(metavar="ADDRESS", help="Use a dask.distributed scheduler: tcp://host:8786.")
        ] = None,
        data_dir: DataDir = None,
    ) -> None:
        """Compute stored history again, after correcting the site.

        It may run beside the service. If it is interrupted, the same command goes on where it stopped.
        """
        from heatledger.analytics.jobs.recompute import request_recompute
        from heatledger.analytics.jobs.workers import check_cluster
        from heatledger.series import iso, now
        from heatledger.service.history import note_recomputed
        from heatledger.site import load_site
        from heatledger.store.folder import DataFolder

        plant, say = load_site(site), console(stderr=True).print
        first, last = time_range(plant, start, end)
        if cluster and workers > 1:
            raise InputError("give --workers or --cluster, not both; a cluster brings its own workers")
        if cluster:
            check_cluster(plant)
        with DataFolder.of(plant, data_folder(site, data_dir)) as data:
            if data.store.span(plant.tags) is None:
                raise HeatledgerError(
                    f'{data.store.name} has no readings of the site "{plant.name}"; run `heatledger import` first,'
                    " or give the service's folder with --data-dir"
                )
            if not request_recompute(plant, data, first, last, assets or ()):
                say("Going on with the recompute that was interrupted.")
            if (pruned := data.store.pruned()) and first < pruned[1]:
                say(f"The totals before {iso(pruned[1])} stay as they are: retention has deleted their readings.")
            bring_up_to_date(plant, data, workers, cluster, whole=end is None and not assets)
            if end is None:
                note_recomputed(plant, data.state, assets or plant.assets, now())


def bring_up_to_date(
    site: Site, data: DataFolder, workers: int = 1, cluster: str | None = None, *, whole: bool = False
) -> None:
    """Computes all that is outdated, and then the findings, showing progress. `whole` is for the whole site."""
    from heatledger.analytics.jobs.findings import ConditionJob
    from heatledger.analytics.jobs.recompute import compute_outdated
    from heatledger.series import iso
    from heatledger.service.history import upgrade_notice

    errors = console(stderr=True)

    def waiting() -> None:
        errors.print("Waiting for another process that is computing this site's history.")

    try:
        with progress_bar("Computing", quiet_seconds=0) as advance:
            computed = compute_outdated(site, data, workers=workers, cluster=cluster, progress=advance, waiting=waiting)
    except KeyboardInterrupt:
        errors.print("Interrupted. The service, or the same command again, goes on from here.")
        raise
    if whole:
        data.ledger.note_all_recomputed()
    elif notice := upgrade_notice(site, data.ledger):
        errors.print(notice, soft_wrap=True)
    with progress_bar("Assessing condition"):
        ConditionJob(site, data).run()
    if computed.span is None:
        console().print("There were no results to compute.")
    else:
        assets = counted(computed.assets, "asset")
        console().print(f"Computed {assets} from {iso(computed.span[0])} to {iso(computed.span[1])}.", soft_wrap=True)
