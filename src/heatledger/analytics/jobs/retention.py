"""Deleting old readings and step results. The totals stay."""

from __future__ import annotations

from collections.abc import Callable

from filelock import Timeout

from heatledger.analytics.condition import sparse_tags
from heatledger.analytics.engine import look_back
from heatledger.analytics.jobs.window import whole_hours
from heatledger.analytics.readings.context import MARGIN
from heatledger.series import DAY, SECOND, Table, now
from heatledger.site import Site
from heatledger.store.folder import DataFolder
from heatledger.store.interface import BEGINNING


class Retention:
    """Run it about once a day. It does nothing unless the site sets `store.retention`."""

    def __init__(self, site: Site, data: DataFolder, clock: Callable[[], int] = now) -> None:
        self._site, self._data, self._clock = site, data, clock

    def run(self) -> None:
        if self._site.store.retention is None or self._data.store.limitation():
            return
        try:
            claim = self._data.history_lock().acquire(timeout=30)
        except Timeout:
            return
        with claim:
            self._prune(round(self._site.store.retention * SECOND))

    def _prune(self, keep: int) -> None:
        site, store, ledger = self._site, self._data.store, self._data.ledger
        sparse = sparse_tags(site)
        # Counts, surveys and values that hold for long are few, and later steps and forecasts still need them.
        reaches = {tag: max(site.max_age(tag), MARGIN) + look_back(site, tag) for tag in site.tags}
        reaches = {t: back for t, back in reaches.items() if not (t in sparse or site.tags[t].covers or back > keep)}
        watermark, span = ledger.watermark(), store.span(reaches)
        if watermark is None:
            return
        # Nothing goes before its totals have been computed. Nor does a clock set years ahead take everything.
        newest = self._clock() if span is None else min(self._clock(), span[1] + DAY)
        pruned = store.pruned() or (BEGINNING, BEGINNING)
        due = [o.start for o in ledger.outdated().values() if not pruned[0] <= o.start <= o.end <= pruned[1]]
        cut = min(newest - keep, watermark, *due)
        cut = whole_hours(site, cut, cut + 1)[0]
        margin = max(reaches.values(), default=0)
        if span is not None and span[0] < cut - margin:
            store.note_pruned(whole_hours(site, span[0], cut)[0], cut)
            store.drop_readings(reaches, cut - margin)
        kinds = {asset.kind for asset in site.assets.values()}
        nothing = {key: Table() for key in store.result_keys("step") if key[0] in kinds}
        store.write_results("step", nothing, BEGINNING, cut)
