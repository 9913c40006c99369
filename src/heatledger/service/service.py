"""The service's life: start, take up a changed site, stop."""

from __future__ import annotations

import logging
import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from heatledger.analytics.condition.compare import compare_periods
from heatledger.dashboards.page import create_app, require_credential
from heatledger.records import HEALTH
from heatledger.series import now
from heatledger.service.history import history_health, note_changes
from heatledger.service.schedule import Schedule
from heatledger.service.shift import Shift
from heatledger.service.watcher import SiteWatcher
from heatledger.service.web import WebServer
from heatledger.site import Site
from heatledger.store.alerts import AlertDesk
from heatledger.store.folder import DataFolder
from heatledger.store.forwarder import Forwarder

log = logging.getLogger(__name__)


class Service:
    """Runs for the length of a `with` block. Port 0 takes any free one; `url` tells which."""

    def __init__(
        self,
        site: Path,
        data_dir: Path,
        *,
        host: str = "127.0.0.1",
        port: int = 0,
        password: str | None = None,
        clock: Callable[[], int] = now,
    ) -> None:
        require_credential(host, password)
        self._watcher = SiteWatcher(site, clock)
        self._data_dir, self._address, self._password, self._clock = data_dir, (host, port), password, clock

    @property
    def site(self) -> Site:
        return self._watcher.site

    def __enter__(self) -> Self:
        # Everything stops in the reverse order: the page, then the sources, and the spool's last batch after them.
        with ExitStack() as stack:
            self.data = stack.enter_context(DataFolder.of(self.site, self._data_dir))
            self.data.lock_service()
            web = WebServer(*self._address)
            stack.callback(web.stop)
            self._forwarder = Forwarder(self.data, self._clock)
            self._forwarder.start()
            stack.callback(self._forwarder.stop)
            self._shift = Shift(self.site, self.data, self._clock)
            self._upkeep = Schedule(self._clock)
            stack.callback(lambda: self._shift.stop_jobs())
            stack.callback(lambda: self._shift.stop_ingest())
            self._note_changes()
            self._shift.start_ingest()
            self._save_health()
            self._shift.start_jobs()
            self._upkeep.every(1, "reload", self._take_up_changes)
            self._upkeep.every(2, "health", self._save_health)
            self._upkeep.start()
            stack.callback(self._upkeep.stop)
            desk = AlertDesk(self.data.state, self._clock)
            web.start(create_app(lambda: self.site, self.data, desk, self._password, self._clock, compare_periods))
            stack.callback(web.stop)
            self.url = web.url
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self.data.store.impatient():
            self._stack.close()

    def _take_up_changes(self) -> None:
        """Goes by what is running, so that a change that a full disk interrupts is finished later."""
        self._watcher.changed()
        if self._shift.site is not self.site:
            # First, since it writes: the old jobs must go on until they can be replaced, to tell of that disk.
            self._note_changes()
            old, self._shift = self._shift, Shift(self.site, self.data, self._clock)
            old.stop_ingest()
            self._shift.start_ingest()
            old.stop_jobs()
        if not self._shift.has_jobs:
            self._shift.start_jobs()
            log.info("Now running the changed site.")

    def _note_changes(self) -> None:
        if note_changes(self.site, self.data.state, self._clock()) or self.data.ledger.older_results_until():
            log.warning("%s", history_health(self.site, self.data.state, self.data.ledger).detail)

    def _save_health(self) -> None:
        parts = [*self._shift.health(), *self._forwarder.health(), *self._upkeep.health()]
        parts += [self._watcher.health, history_health(self.site, self.data.state, self.data.ledger)]
        self.data.state.replace_all(HEALTH, {f"{part.kind}/{part.name}": part for part in parts})


class StopSignal:
    """Set by SIGTERM, Ctrl+C or Windows' Ctrl+Break. Make it on the main thread, before starting anything."""

    def __init__(self) -> None:
        self._event = threading.Event()
        for name in ("SIGTERM", "SIGINT", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: self._event.set())

    def wait(self) -> None:
        # Windows does not interrupt a wait that has no timeout.
        while not self._event.wait(0.2):
            pass
