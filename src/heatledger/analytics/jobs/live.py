"""The live cycle: each step as it closes, whether or not the store answers."""

from __future__ import annotations

import logging
import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from heatledger.analytics.engine import Evaluation, evaluate, look_back
from heatledger.analytics.jobs.inputs import StoredReadings, readers
from heatledger.analytics.readings import Timeline, timeline
from heatledger.analytics.readings.context import trimmed
from heatledger.analytics.status import asset_statuses, tag_statuses
from heatledger.errors import HeatledgerError
from heatledger.records import ASSET_STATUS, TAG_STATUS, TagStatus
from heatledger.series import MINUTE, SECOND, Reading, Readings, Series, group_readings, iso, merge_readings, now
from heatledger.site import Site
from heatledger.store.folder import DataFolder
from heatledger.store.interface import END, StoreUnavailable
from heatledger.store.ledger import Outdated

log = logging.getLogger(__name__)

_SPOOLED_AT_START = 200_000
_MOST_UNPACKED = 200_000


def grace(site: Site) -> int:
    """How long after a step's end its last readings may still be on their way."""
    return min(5 * SECOND, site.step // 4)


def live_span(site: Site) -> int:
    """The most that one cycle computes. Older steps are history, which raises no alerts."""
    return max(2, 15 * MINUTE // site.step) * site.step


class LiveCycle:
    """Keeps the last few readings of each tag in memory, from the spool as well as from the store.

    `patience` is how many seconds a cycle waits for a read or a write before it leaves its steps to `CatchUp`.
    """

    def __init__(
        self, site: Site, data: DataFolder, clock: Callable[[], int] = now, patience: float | None = None
    ) -> None:
        self._site, self._data, self._clock = site, data, clock
        self._errands = _Errands(min(max(site.step / SECOND / 4, 2.0), 15.0) if patience is None else patience)
        self._stored = StoredReadings(site, data.store)
        self._heard: deque[Sequence[Reading]] = deque()
        self._packed: list[Readings] = []
        self._fetched: deque[Readings] = deque()
        self._revision: tuple[int, int] | None = None
        self._read_until = END
        self._statuses = data.state.all_as(TAG_STATUS, TagStatus)
        self._recent = {tag: _last_known(status) for tag, status in self._statuses.items()}
        data.spool.watch(self._hear)
        if waiting := data.spool.newest(_SPOOLED_AT_START):
            self._heard.appendleft(waiting.readings)
        # Those that were left out will be found in the store, once the spool has passed them on.
        self._unheard_until = now() if waiting and len(waiting.readings) >= _SPOOLED_AT_START else None

    def close(self) -> None:
        self._data.spool.unwatch(self._hear)

    def run(self) -> Evaluation | None:
        """Computes, stores and returns the steps that have closed since the last run. Quick when none has."""
        site, ledger = self._site, self._data.ledger
        end = site.step_start(self._clock() - grace(site))
        watermark = self._watermark(end)
        if watermark >= end:
            if sum(map(len, self._heard.copy())) > _MOST_UNPACKED:
                self._pack_heard()
            return None
        start = max(watermark, end - live_span(site))
        horizon = end + grace(site)
        ledger.begin_steps(horizon)
        complete = self._errands.done_in_time(lambda: self._fetch(start, horizon))
        readings = self._gather(horizon)
        evaluation = evaluate(site, readings, start, end, events=self._data.log.events(), now=end)
        results = {site.store_key(name): outcome.results for name, outcome in evaluation.assets.items()}
        stored = complete and self._errands.done_in_time(
            lambda: self._data.store.write_results("step", results, start, end)
        )
        outdated = [Outdated("totals" if stored else "site", "", start, end)]
        outdated += self._revisions(readings, evaluation, start, end)
        if watermark < start:
            outdated.append(Outdated("site", "", watermark, start))
        if watermark < start or not complete:
            # What these readings change in earlier steps cannot be told from those in memory.
            unsure = (name for name, tag in site.tags.items() if watermark < start or tag.meter or tag.covers)
            outdated += [Outdated("tag", name, watermark, watermark + 1) for name in unsure]
        self._statuses = tag_statuses(site, readings, self._statuses, evaluation.timelines)
        self._forget(end)
        self._save(evaluation, end, outdated)
        return evaluation

    def _hear(self, readings: Sequence[Reading]) -> None:
        self._heard.append(tuple(readings))

    def _watermark(self, end: int) -> int:
        site, watermark = self._site, self._data.ledger.watermark()
        if watermark is None:
            return end - site.step
        if watermark > end + live_span(site):
            log.warning("The clock has gone back from %s to %s; going on from there", iso(watermark), iso(end))
            self._statuses, self._recent, self._revision = {}, {}, None
            return end - site.step
        return site.step_start(watermark)

    def _fetch(self, start: int, horizon: int) -> None:
        """Reads what is new; after a start, a gap or an import, what is held too. A late answer serves next time."""
        store, tags, ledger = self._data.store, self._site.tags, self._data.ledger
        revision, oldest = (ledger.revision(), ledger.unheard()), self._data.spool.waiting_since()
        if revision != self._revision or start > self._read_until or self._unheard_until:
            found = self._stored.read(tags, start, horizon, ahead=False)
            # However long ago a silent tag last reported, its status should say when.
            self._fetched.extend([store.last_readings(tags.keys() - found.keys(), start), found])
            self._revision = revision
            if self._unheard_until and (oldest is None or oldest > self._unheard_until):
                self._unheard_until = None
        else:
            self._fetched.append(store.read_readings(tags, start, horizon))
        self._read_until = self._site.step_start(horizon)

    def _pack_heard(self) -> None:
        """As arrays, a long step's readings take a tenth of the memory."""
        self._packed.append(
            group_readings(chain.from_iterable([self._heard.popleft() for _ in range(len(self._heard))]))
        )

    def _gather(self, horizon: int) -> Readings:
        fetched = [self._fetched.popleft() for _ in range(len(self._fetched))]
        self._pack_heard()
        merged, self._packed = merge_readings([self._recent, *fetched, *self._packed]), []
        self._recent = {tag: series for tag, series in merged.items() if tag in self._site.tags and len(series)}
        return {
            tag: series if series.time[-1] < horizon else series.between(-END, horizon)
            for tag, series in self._recent.items()
        }

    def _forget(self, end: int) -> None:
        for tag, series in self._recent.items():
            self._recent[tag] = trimmed(self._site, tag, series, end - look_back(self._site, tag))

    def _revisions(self, readings: Readings, evaluation: Evaluation, start: int, end: int) -> list[Outdated]:
        """Even a reading that is on time can change earlier steps: it ends a meter's interval, or shows a fault."""
        site, since = self._site, dict[str, int]()
        for name, read in evaluation.timelines.items():
            if readers(site)[name] and not self._is_settled(name, readings[name], read, end):
                before = timeline(site, name, readings[name].between(-END, start + grace(site)), start)
                if (changed := before.first_difference(read)) < start:
                    since |= {asset: min(changed, since.get(asset, changed)) for asset in readers(site)[name]}
        return [Outdated("asset", asset, changed, start) for asset, changed in since.items()]

    def _is_settled(self, name: str, series: Series, read: Timeline, end: int) -> bool:
        """A sound sensor whose every reading simply holds until its next."""
        if read.span is not None or read.faults or not len(series):
            return not len(series)
        return bool(np.diff(series.time, append=end).max() < self._site.max_age(name))

    def _save(self, evaluation: Evaluation, end: int, outdated: list[Outdated]) -> None:
        state, assets = self._data.state, asset_statuses(self._site, evaluation)
        with state.transaction():
            state.replace_all(ASSET_STATUS, assets)
            state.replace_all(TAG_STATUS, self._statuses)
            self._data.ledger.finish_steps(end, outdated)


def _last_known(status: TagStatus) -> Series:
    """What the last run knew of a tag, for a start while the store is away."""
    known = {status.seen: math.nan, status.time: status.value}
    times = [time for time in known if time is not None]
    return Series.of(times, [math.nan if (value := known[time]) is None else value for time in times])


class _Errands:
    """Calls to the store that the cycle can walk away from. While one hangs, no other is begun."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._thread: threading.Thread | None = None

    def done_in_time(self, errand: Callable[[], None]) -> bool:
        if self._thread is not None and self._thread.is_alive():
            return False
        succeeded = threading.Event()

        def attempt() -> None:
            try:
                errand()
                succeeded.set()
            except StoreUnavailable as error:
                # The forwarder reports an outage, once.
                log.debug("The live cycle goes on without the store: %s", error)
            except Exception as error:
                trace = not isinstance(error, HeatledgerError)
                log.warning("The live cycle goes on without the store: %s", error, exc_info=trace)

        # A daemon, so that a store that hangs does not hold up the service's exit.
        self._thread = threading.Thread(target=attempt, name="live-store", daemon=True)
        self._thread.start()
        self._thread.join(self._patience)
        return succeeded.is_set()
