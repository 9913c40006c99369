"""What every store offers. Times are in ms UTC, and a range includes its start but not its end."""

from __future__ import annotations

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from heatledger.errors import HeatledgerError
from heatledger.series import DAY, HOUR, Readings, Series, Table

Level = Literal["step", "hour", "day", "month"]
LEVELS: tuple[Level, ...] = ("step", "hour", "day", "month")

Key = tuple[str, str]
"""An asset's kind and its name."""

# The years 1684 and 2255: InfluxDB's nanosecond clock goes little further.
BEGINNING = -9_000_000_000_000
END = 9_000_000_000_000
BEYOND_RETENTION = 4_102_444_800_000
"""The year 2100, for marks that no retention policy may refuse or delete."""
_EXIT_PATIENCE_S = 3.0


class StoreUnavailable(HeatledgerError):
    """The store cannot be used now. The same request may succeed later."""


class StoreFault(StoreUnavailable):
    """The store answered with an error of its own, which may or may not be about the request."""


class StoreRefused(HeatledgerError):
    """The store will never take this request as it stands."""


@dataclass(frozen=True)
class Row:
    """A point with text in it, such as a finding or an alert. Its time and tags are its identity."""

    time: int
    tags: Mapping[str, str]
    fields: Mapping[str, float | str | None]

    def as_stored(self) -> Row:
        """With only what every store can hold: one-line text, finite floats and no empty tags."""
        tags = {name: text for name, value in sorted(self.tags.items()) if (text := _one_line(value).rstrip("\\ "))}
        fields: dict[str, float | str] = {}
        for name, value in self.fields.items():
            if isinstance(value, str):
                fields[name] = _one_line(value)
            elif value is not None and math.isfinite(value):
                fields[name] = float(value)
        return Row(int(self.time), tags, fields)


def _one_line(text: str) -> str:
    return " ".join(text.splitlines())


def measurement(kind: str, level: Level) -> str:
    return kind if level == "step" else f"{kind}_{level}"


def split_measurement(name: str) -> tuple[str, Level]:
    for level in LEVELS[1:]:
        if name.endswith(f"_{level}"):
            return name.removesuffix(f"_{level}"), level
    return name, "step"


def level_for(start: int, end: int, step: int, points: int = 1500) -> Level:
    """The finest level at which the range has no more than `points` rows."""
    spacings: dict[Level, int] = {"step": step, "hour": max(HOUR, step), "day": max(DAY, step)}
    return next((level for level, spacing in spacings.items() if end - start <= points * spacing), "month")


class Store(ABC):
    """One site's readings, results and rows. Safe to share between threads.

    A read leaves out the tags and assets for which it finds nothing.
    """

    name: str
    """How messages name this store. It holds no secret."""

    @abstractmethod
    def prepare(self) -> None:
        """Checks that the store answers, and creates the database if it is missing."""

    @abstractmethod
    def close(self) -> None: ...

    @contextmanager
    def impatient(self) -> Iterator[None]:
        """For a service's exit, which a store that hangs must not hold up. What it has not taken stays in the spool."""
        timer = threading.Timer(_EXIT_PATIENCE_S, self.interrupt)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    @abstractmethod
    def interrupt(self) -> None:
        """Makes every call that waits on a server fail, now and from now on, so that a hang cannot hold up an exit."""

    def limitation(self) -> str:
        """What this store is known to be unable to do, if anything."""
        return ""

    @abstractmethod
    def write_readings(self, readings: Mapping[str, Series]) -> None:
        """Adds readings, each replacing any of the same tag and time. One that is not finite is stored as bad."""

    @abstractmethod
    def read_readings(self, tags: Collection[str], start: int, end: int) -> Readings: ...

    @abstractmethod
    def count_readings(self, tags: Collection[str], start: int, end: int) -> int:
        """About how many readings a read would return, for keeping it within memory."""

    @abstractmethod
    def last_readings(self, tags: Collection[str], before: int) -> Readings:
        """Each tag's last reading before a time, good or bad."""

    @abstractmethod
    def first_readings(self, tags: Collection[str], since: int) -> Readings:
        """Each tag's first reading at or after a time, good or bad."""

    @abstractmethod
    def nearest_readings(self, tags: Collection[str], start: int, end: int, count: int, *, newest: bool) -> Readings:
        """Each tag's last `count` readings in the range, good or bad, or else its first."""

    @abstractmethod
    def thin_readings(self, tags: Collection[str], start: int, end: int, every: int) -> dict[str, Table]:
        """The `mean`, `min` and `max` of the good readings in each period of `every` ms that has any."""

    @abstractmethod
    def drop_readings(self, tags: Collection[str], before: int) -> None: ...

    def pruned(self) -> tuple[int, int] | None:
        """The range whose readings retention has deleted. Its totals can no longer be computed, so they must stand.

        It is kept beside those totals, so that it protects them from a command run on any data folder.
        """
        marks = self.read_rows("retention")
        return (min(int(mark.fields["start"] or 0) for mark in marks), marks[-1].time) if marks else None

    def note_pruned(self, start: int, end: int) -> None:
        earliest = min(start, *self.pruned() or [start])
        self.write_rows("retention", [Row(end, {}, {"start": earliest})])

    @abstractmethod
    def tags(self) -> list[str]:
        """The tags that have readings, whether or not the site still names them."""

    def span(self, tags: Collection[str] | None = None) -> tuple[int, int] | None:
        """The times of the first and the last reading."""
        tags = self.tags() if tags is None else tags
        first, last = self.first_readings(tags, BEGINNING), self.last_readings(tags, END)
        if not first or not last:
            return None
        return min(int(s.time[0]) for s in first.values()), max(int(s.time[0]) for s in last.values())

    @abstractmethod
    def write_results(self, level: Level, tables: Mapping[Key, Table], start: int, end: int) -> None:
        """Replaces all that these assets have in the range, so that a result that is now unknown disappears."""

    @abstractmethod
    def read_results(
        self,
        level: Level,
        keys: Collection[Key],
        start: int,
        end: int,
        names: Collection[str] | None = None,
        every: int | None = None,
    ) -> dict[Key, Table]:
        """The rows in which any of the named results is known, or their means over periods of `every` ms."""

    @abstractmethod
    def result_keys(self, level: Level) -> list[Key]:
        """The assets that have results, whether or not the site still names them."""

    @abstractmethod
    def result_span(self, level: Level, key: Key) -> tuple[int, int] | None:
        """The times of an asset's first and last row."""

    @abstractmethod
    def write_rows(self, name: str, rows: Sequence[Row], replace: bool = False) -> None:
        """Adds rows to the named measurement, merging the fields of rows of one identity, or replaces all it has."""

    @abstractmethod
    def read_rows(self, name: str) -> list[Row]: ...

    @abstractmethod
    def row_names(self) -> list[str]:
        """The measurements that hold rows."""
