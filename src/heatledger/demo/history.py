"""Filling a data folder with the plant's past."""

from dataclasses import replace
from itertools import pairwise

from heatledger.analytics.jobs.findings import ConditionJob
from heatledger.analytics.jobs.window import Window, compute_window, roll_up_window
from heatledger.analytics.status import tag_statuses
from heatledger.analytics.totals import period_bounds
from heatledger.demo.plant import Plant
from heatledger.records import TAG_STATUS
from heatledger.series import DAY, HOUR, MINUTE, SECOND, merge_readings
from heatledger.site import Site
from heatledger.store.folder import DataFolder

DAYS = 400

# By age, the step: the longest that still draws an unbroken line on a chart that reaches so far back.
_FINER_SINCE = {56 * HOUR: MINUTE, 21 * HOUR: 20 * SECOND, 5 * HOUR: 0}
_ORIGIN, _FILLED = "simulator/origin", "simulator/filled"


def fill_history(plant: Plant, data: DataFolder, days: int = DAYS) -> None:
    """Readings, results, totals, the maintenance log and findings, for `days` up to the plant's origin.

    A year at the site's own step would take many minutes, so the engine runs on older readings at longer steps.
    """
    site, end = plant.site, plant.site.step_start(plant.origin)
    start, hour = period_bounds(site, "day", end - days * DAY)[0], site.hour_start(end)
    edges = [start, *(max(start, hour - age) for age in _FINER_SINCE), end]
    steps = [max(step, site.step) for step in (HOUR, *_FINER_SINCE.values())]
    spans = [(first, last, step) for (first, last), step in zip(pairwise(edges), steps, strict=True) if first < last]
    recent = edges[1]
    readings = merge_readings(plant.readings(*span) for span in spans)
    assets = tuple(site.assets)
    with data.history_lock():
        data.store.prepare()
        data.store.write_readings(readings)
        with data.state.transaction():
            due_already = data.ledger.outdated()
            data.log.add_many(event for event in plant.events() if event.asset in site.assets)
            # The entries are computed in below. Left in the ledger, a service would redo years at the short step.
            data.ledger.exchange(data.ledger.outdated().keys() - due_already.keys(), ())
        for first, last, step in spans:
            # Hourly steps would only repeat the hourly totals.
            window = Window(assets, (first, last), (first, last) if last > recent else None, totals=True, now=end)
            compute_window(at_step(site, step), data.store, window, data.log.events())
        roll_up_window(site, data.store, Window(assets, (start, end), None, totals=True))
        data.ledger.advance(end)
        data.ledger.revise(())
    latest = {tag: series.between(recent, end) for tag, series in readings.items()}
    data.state.replace_all(TAG_STATUS, tag_statuses(site, latest, {}))
    ConditionJob(site, data, lambda: plant.origin).run()


def kept_origin(data: DataFolder, proposed: int) -> int:
    """The origin that this folder was first given, so that a simulator that restarts goes on with the same plant."""
    with data.state.transaction():
        if data.state.get(_ORIGIN) is None:
            data.state.put(_ORIGIN, proposed)
        return data.state.get(_ORIGIN)


def fill_history_once(plant: Plant, data: DataFolder) -> None:
    if not data.state.get(_FILLED):
        fill_history(plant, data)
        data.state.put(_FILLED, True)


def at_step(site: Site, step: int) -> Site:
    """The same site, computed every `step` ms."""
    return replace(site, settings=site.settings.model_copy(update={"step": step / SECOND}))
