"""The service's job for everything behind the live step: outdated results, and the totals."""

from __future__ import annotations

import time
from collections.abc import Callable

from filelock import Timeout

from heatledger.analytics.jobs.backlog import Backlog
from heatledger.analytics.jobs.inputs import StoredReadings
from heatledger.analytics.jobs.recompute import disown_request
from heatledger.analytics.jobs.window import compute_window, roll_up_window
from heatledger.series import DAY, SECOND, now
from heatledger.site import Site
from heatledger.store.folder import DataFolder

_TURN_S = 20.0
_SPOOL_LAG = 10 * SECOND
_RUNNING_HOUR_EVERY = 60 * SECOND
# A large site refreshes the running hour less often, to spend at most a twentieth of its time on that.
_REST = 20


class CatchUp:
    """Run it every few seconds, on another thread than the live cycle. It raises what the store raises."""

    def __init__(self, site: Site, data: DataFolder, clock: Callable[[], int] = now) -> None:
        self._site, self._data, self._clock = site, data, clock
        self._refreshed, self._rest = 0, _RUNNING_HOUR_EVERY
        self._stopping = False
        self._stored = StoredReadings(site, data.store)
        self.remaining = 0
        """How many windows were still to compute when it last looked."""

    def stop(self) -> None:
        """Ends a run after its present window. The rest stays listed."""
        self._stopping = True

    def run(self) -> int:
        """Computes the newest of what is due, for a turn of some seconds. Returns how many windows it did."""
        waiting_since = self._data.spool.waiting_since()
        if waiting_since is not None and now() - waiting_since > _SPOOL_LAG:
            # The store is away or still being filled: whatever is computed now would be computed again.
            return 0
        try:
            claim = self._data.history_lock().acquire(timeout=0)
        except Timeout:
            return 0
        with claim:
            return self._take_turn()

    def _take_turn(self) -> int:
        site, store, began = self._site, self._data.store, time.monotonic()
        backlog = Backlog(site, self._data, self._clock())
        refresh = abs(self._clock() - self._refreshed) >= self._rest
        due = backlog.windows(running_hour=refresh)
        disown_request(site, self._data)
        events = self._data.log.events() if due else []
        self.remaining = len(due)
        for window, dues, span in due:
            started = time.monotonic()
            # What was found out about long runs of readings holds only while history is left alone.
            stored = self._stored if window.span[0] > self._clock() - DAY else None
            if compute_window(site, store, window, events, stored) and window.totals:
                roll_up_window(site, store, window)
            backlog.settle(dues, span)
            self.remaining -= 1
            if window.steps is None:
                self._refreshed = self._clock()
                self._rest = max(_RUNNING_HOUR_EVERY, round(_REST * (time.monotonic() - started) * SECOND))
            if self._stopping or time.monotonic() - began > _TURN_S:
                break
        return len(due) - self.remaining
