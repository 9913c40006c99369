"""The account of what has been computed, and of what has changed since."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from heatledger.series import HOUR, Series
from heatledger.store.interface import END
from heatledger.store.state import State

Subject = Literal["tag", "asset", "site", "totals"]

_TABLES = """CREATE TABLE outdated (
    id INTEGER PRIMARY KEY AUTOINCREMENT, subject TEXT, name TEXT, start_time INTEGER, end_time INTEGER
)"""
_MOST_RANGES_PER_TAG = 100
_METHOD, _PRESENT_METHOD = "ledger/method", 2
"""How results are computed. Release 0.1.0, which left no mark, judged each step alone from averaged readings."""


class Outdated(NamedTuple):
    """A range in which a tag's readings changed, or in which an asset's or the site's results or totals are due."""

    subject: Subject
    name: str
    start: int
    end: int


class Ledger:
    def __init__(self, state: State) -> None:
        self._state = state
        state.create_tables("ledger", 1, _TABLES)

    def watermark(self) -> int | None:
        """Each step before this time has been computed, or is listed as outdated."""
        return self._state.get("ledger/watermark")

    def horizon(self) -> int | None:
        """The end of the last step that the live cycle has begun to read. A reading before it is late."""
        return self._state.get("ledger/horizon")

    def begin_steps(self, end: int) -> None:
        self._state.put("ledger/horizon", end)

    def finish_steps(self, end: int, outdated: Iterable[Outdated] = ()) -> None:
        with self._state.transaction():
            self.add(outdated)
            self._mark_method()
            self._state.put("ledger/watermark", end)

    def advance(self, end: int) -> None:
        """Moves the watermark on, and never back, for steps that are listed as outdated while no service runs."""
        with self._state.transaction():
            self._mark_method()
            for name in ("ledger/watermark", "ledger/horizon"):
                if (reached := self._state.get(name)) is None or reached < end:
                    self._state.put(name, end)

    def older_results_until(self) -> int | None:
        """The end of the results that an earlier method computed, unless they have been computed again."""
        mark = self._state.get(_METHOD)
        return self.watermark() if mark is None else mark["older_until"]

    def note_all_recomputed(self) -> None:
        self._state.put(_METHOD, {"version": _PRESENT_METHOD, "older_until": None})

    def _mark_method(self) -> None:
        if self._state.get(_METHOD) is None:
            self._state.put(_METHOD, {"version": _PRESENT_METHOD, "older_until": self.watermark()})

    def revision(self) -> int:
        """Grows whenever history changes other than through the spool, so that what is held in memory is read again."""
        return self._state.get("ledger/revision") or 0

    def outdate(self, start: int, end: int, assets: Collection[str] = ()) -> None:
        """Asks for a range to be computed again: what depends on these assets, or else the whole site."""
        ranges = [Outdated("asset", asset, start, end) for asset in assets]
        self.revise(ranges or [Outdated("site", "", start, end)])

    def revise(self, outdated: Iterable[Outdated]) -> None:
        with self._state.transaction():
            self.add(outdated)
            self._state.put("ledger/revision", self.revision() + 1)

    def unheard(self) -> int:
        """Grows whenever another ingestor has stored a reading that the live cycle will not come across by itself."""
        return self._state.get("ledger/unheard") or 0

    def add_unheard(self, stored: Iterable[Outdated], step_start: Callable[[int], int]) -> None:
        """Takes the ranges of readings that another ingestor has stored, and lists those that came late."""
        with self._state.transaction():
            horizon = self.horizon() or END
            late = [entry._replace(end=min(entry.end, horizon)) for entry in stored if entry.start < horizon]
            self.add(late)
            # The next cycle reads the step that holds the horizon anyway.
            if any(entry.start < step_start(horizon) for entry in late):
                self._state.put("ledger/unheard", self.unheard() + 1)

    def add(self, outdated: Iterable[Outdated]) -> None:
        self.exchange((), outdated)

    def outdated(self) -> dict[int, Outdated]:
        """By id."""
        found = self._state.query("SELECT id, subject, name, start_time, end_time FROM outdated ORDER BY id")
        return {row[0]: Outdated(*row[1:]) for row in found}

    def is_behind(self, by: int = 0) -> bool:
        """Whether any range longer than `by` ms is outdated, other than in its totals alone."""
        statement = "SELECT 1 FROM outdated WHERE subject != 'totals' AND end_time - start_time > ? LIMIT 1"
        return bool(self._state.query(statement, (by,)))

    def exchange(self, done: Iterable[int], remaining: Iterable[Outdated]) -> list[int]:
        """Strikes out entries and lists others, all or nothing. Returns the ids of the new ones."""
        insert = "INSERT INTO outdated VALUES (NULL, ?, ?, ?, ?)"
        with self._state.transaction() as db:
            db.executemany("DELETE FROM outdated WHERE id = ?", [(entry,) for entry in done])
            return [
                db.execute(insert, (subject, name, int(start), int(end))).lastrowid or 0
                for subject, name, start, end in remaining
            ]


def ranges_of(readings: Mapping[str, Series]) -> list[Outdated]:
    """The ranges that these readings lie in, split at long gaps so that two far apart do not outdate all between."""
    ranges = []
    for tag, series in readings.items():
        if len(series):
            gaps = np.diff(series.time)
            cuts = np.flatnonzero(gaps > HOUR)
            cuts = np.sort(cuts[np.argsort(gaps[cuts])[-_MOST_RANGES_PER_TAG:]])
            firsts, lasts = series.time[np.append(0, cuts + 1)], series.time[np.append(cuts, -1)]
            ranges += [Outdated("tag", tag, int(a), int(b) + 1) for a, b in zip(firsts, lasts, strict=True)]
    return ranges
