"""The store of a site without InfluxDB: one SQLite file.

A series is kept as blocks of whole arrays that do not overlap in time. A row per value would be some fifty times
slower to write and read, which years of minutes cannot afford.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from heatledger.series import DAY, Readings, Series, Table
from heatledger.store.columns import envelope, known_part, thinned
from heatledger.store.database import Database
from heatledger.store.interface import BEGINNING, END, Key, Level, Row, Store, measurement, split_measurement

_TABLES = """
CREATE TABLE series (id INTEGER PRIMARY KEY, site TEXT, measurement TEXT, name TEXT, UNIQUE (site, measurement, name));
CREATE TABLE block (series INTEGER, first INTEGER, last INTEGER, size INTEGER, columns TEXT, times BLOB, numbers BLOB);
CREATE UNIQUE INDEX block_by_time ON block (series, last, first, size);
CREATE TABLE row (site TEXT, name TEXT, time INTEGER, tags TEXT, fields TEXT, PRIMARY KEY (site, name, time, tags))
"""
_BLOCK_ROWS = 2048
_READING = "reading"
# Blocks do not overlap, so those of a range end no later than the first that reaches past it. Saying so keeps a read
# of old data from walking through everything newer.
_IN_RANGE = """series = ?1 AND first < ?3 AND last BETWEEN ?2
    AND coalesce((SELECT min(last) FROM block WHERE series = ?1 AND last >= ?3), ?3)"""


class SqliteStore(Store):
    def __init__(self, path: Path, site: str) -> None:
        self.name = path.name
        self.file = Database(path)
        self.file.create_tables("store", 1, _TABLES)
        self._site = site

    def prepare(self) -> None:
        self.file.query("SELECT 1 FROM series LIMIT 1")

    def close(self) -> None:
        self.file.close()

    def interrupt(self) -> None:
        """There is no server to wait for."""

    def write_readings(self, readings: Mapping[str, Series]) -> None:
        with self.file.transaction():
            for tag, series in self._series(_READING, [tag for tag in readings if len(readings[tag])], True).items():
                new = readings[tag]
                start, end = int(new.time[0]), int(new.time[-1]) + 1
                old = self._take(series, start, end, len(new))
                values = np.where(np.isfinite(new.value), new.value, np.nan)
                merged = Series.of(np.append(old.time, new.time), np.append(old.column("value"), values))
                self._insert(series, Table(merged.time, {"value": merged.value}))

    def read_readings(self, tags: Collection[str], start: int, end: int) -> Readings:
        found = {tag: self._read(series, start, end) for tag, series in self._series(_READING, tags).items()}
        return {tag: _as_series(table) for tag, table in found.items() if len(table)}

    def count_readings(self, tags: Collection[str], start: int, end: int) -> int:
        share = "(min(last + 1, ?3) - max(first, ?2)) * 1.0 / (last + 1 - first)"
        statement = f"SELECT total(size * {share}) FROM block WHERE {_IN_RANGE}"
        found = self._series(_READING, tags).values()
        return round(sum(self.file.query(statement, (series, int(start), int(end)))[0][0] for series in found))

    def last_readings(self, tags: Collection[str], before: int) -> Readings:
        found = {}
        for tag, series in self._series(_READING, tags).items():
            # The block that straddles the time, if there is one, else the one before.
            blocks = self._blocks("series = ? AND last >= ? ORDER BY last LIMIT 1", series, before)
            if not blocks or blocks[0].time[0] >= before:
                blocks = self._blocks("series = ? AND last < ? ORDER BY last DESC LIMIT 1", series, before)
            if blocks:
                found[tag] = _as_series(blocks[0].between(BEGINNING, before).rows(np.array([-1])))
        return found

    def first_readings(self, tags: Collection[str], since: int) -> Readings:
        return {
            tag: _as_series(block.between(since, END).rows(np.array([0])))
            for tag, series in self._series(_READING, tags).items()
            for block in self._blocks("series = ? AND last >= ? ORDER BY last LIMIT 1", series, since)
        }

    def nearest_readings(self, tags: Collection[str], start: int, end: int, count: int, *, newest: bool) -> Readings:
        found = {}
        for tag, series in self._series(_READING, tags).items():
            blocks: list[Table] = []
            first, stop = start, end
            while sum(map(len, blocks)) < count and first < stop:
                where = f"{_IN_RANGE} ORDER BY last {'DESC' if newest else ''} LIMIT 1"
                if not (block := next(iter(self._blocks(where, series, first, stop)), None)):
                    break
                blocks.append(block.between(first, stop))
                first, stop = (first, int(block.time[0])) if newest else (int(block.time[-1]) + 1, stop)
            if table := Table.concat(blocks[::-1] if newest else blocks):
                found[tag] = _as_series(table.rows(slice(-count, None) if newest else slice(count)))
        return found

    def thin_readings(self, tags: Collection[str], start: int, end: int, every: int) -> dict[str, Table]:
        found = {}
        for tag, series in self._series(_READING, tags).items():
            pieces = (_as_series(piece).good() for piece in self._in_pieces(series, start, end, every))
            if table := Table.concat([envelope(piece, every) for piece in pieces if len(piece)]):
                found[tag] = table
        return found

    def drop_readings(self, tags: Collection[str], before: int) -> None:
        for series in self._series(_READING, tags).values():
            self._replace(series, Table(), BEGINNING, before)

    def tags(self) -> list[str]:
        return [name for kind, name in self._catalogue() if kind == _READING]

    def write_results(self, level: Level, tables: Mapping[Key, Table], start: int, end: int) -> None:
        with self.file.transaction():
            for key, series in self._result_series(level, tables, True).items():
                self._replace(series, known_part(tables[key].between(start, end)), start, end)

    def read_results(
        self,
        level: Level,
        keys: Collection[Key],
        start: int,
        end: int,
        names: Collection[str] | None = None,
        every: int | None = None,
    ) -> dict[Key, Table]:
        found = {}
        for key, series in self._result_series(level, keys).items():
            if every is None:
                table = known_part(self._read(series, start, end, names))
            else:
                pieces = (known_part(piece) for piece in self._in_pieces(series, start, end, every, names))
                table = Table.concat([thinned(piece, every) for piece in pieces if len(piece)])
            if len(table):
                found[key] = table
        return found

    def result_keys(self, level: Level) -> list[Key]:
        found = [(*split_measurement(name), asset) for name, asset in self._catalogue() if name != _READING]
        return [(kind, asset) for kind, its_level, asset in found if its_level == level]

    def result_span(self, level: Level, key: Key) -> tuple[int, int] | None:
        series = self._result_series(level, [key]).get(key)
        first, last = self.file.query("SELECT min(first), max(last) FROM block WHERE series = ?", (series,))[0]
        return None if first is None else (first, last)

    def write_rows(self, name: str, rows: Sequence[Row], replace: bool = False) -> None:
        stored = [row for row in map(Row.as_stored, rows) if row.fields]
        with self.file.transaction() as db:
            if replace:
                db.execute("DELETE FROM row WHERE site = ? AND name = ?", (self._site, name))
            db.executemany(
                "INSERT INTO row VALUES (?, ?, ?, ?, ?) ON CONFLICT (site, name, time, tags)"
                " DO UPDATE SET fields = json_patch(fields, excluded.fields)",
                [(self._site, name, row.time, json.dumps(row.tags), json.dumps(row.fields)) for row in stored],
            )

    def read_rows(self, name: str) -> list[Row]:
        found = self.file.query(
            "SELECT time, tags, fields FROM row WHERE site = ? AND name = ? ORDER BY 1, 2", (self._site, name)
        )
        return [Row(time, json.loads(tags), json.loads(fields)) for time, tags, fields in found]

    def row_names(self) -> list[str]:
        found = self.file.query("SELECT DISTINCT name FROM row WHERE site = ? ORDER BY name", (self._site,))
        return [name for (name,) in found]

    def _catalogue(self) -> list[tuple[str, str]]:
        return self.file.query(
            "SELECT measurement, name FROM series WHERE site = ?"
            " AND EXISTS (SELECT 1 FROM block WHERE block.series = series.id) ORDER BY 1, 2",
            (self._site,),
        )

    def _series(self, of: str, names: Collection[str], create: bool = False) -> dict[str, int]:
        parameters = (self._site, of, json.dumps(list(names)))
        if create:
            self.file.query(
                "INSERT OR IGNORE INTO series (site, measurement, name) SELECT ?, ?, value FROM json_each(?)",
                parameters,
            )
        return dict(
            self.file.query(
                "SELECT name, id FROM series WHERE site = ? AND measurement = ?"
                " AND name IN (SELECT value FROM json_each(?))",
                parameters,
            )
        )

    def _result_series(self, level: Level, keys: Collection[Key], create: bool = False) -> dict[Key, int]:
        return {
            (kind, asset): series
            for kind in {kind for kind, _ in keys}
            for asset, series in self._series(
                measurement(kind, level), [asset for its_kind, asset in keys if its_kind == kind], create
            ).items()
        }

    def _blocks(self, where: str, *parameters: int, names: Collection[str] | None = None) -> list[Table]:
        blocks = []
        statement = f"SELECT columns, times, numbers FROM block WHERE {where}"
        for columns, times, numbers in self.file.query(statement, [int(number) for number in parameters]):
            time = np.frombuffer(times, dtype="<i8")
            named = zip(json.loads(columns), np.frombuffer(numbers, dtype="<f8").reshape(-1, len(time)), strict=True)
            blocks.append(Table(time, {name: values for name, values in named if names is None or name in names}))
        return blocks

    def _read(self, series: int, start: int, end: int, names: Collection[str] | None = None) -> Table:
        blocks = self._blocks(f"{_IN_RANGE} ORDER BY last", series, start, end, names=names)
        return Table.concat([block.between(start, end) for block in blocks])

    def _in_pieces(
        self, series: int, start: int, end: int, every: int, names: Collection[str] | None = None
    ) -> Iterator[Table]:
        """A long range about a month at a time, cut only between periods of `every` ms."""
        first, last = self.file.query(
            f"SELECT min(first), max(last) FROM block WHERE {_IN_RANGE}", (series, int(start), int(end))
        )[0]
        if first is not None:
            width = every * max(1, 30 * DAY // every)
            for at in range(max(first, start) // every * every, min(last + 1, end), width):
                yield self._read(series, max(at, start), min(at + width, end), names)

    def _take(self, series: int, start: int, end: int, adding: int) -> Table:
        """Removes and returns the blocks that new rows in a range must be merged with.

        Those just before come too while they are no larger, as in a binary counter: rows that arrive one at a time
        then end up in full blocks, and each is rewritten only a few times.
        """
        for first, size in self.file.query(
            "SELECT first, size FROM block WHERE series = ? AND last < ? ORDER BY last DESC LIMIT 12", (series, start)
        ):
            if size > adding or size + adding > _BLOCK_ROWS:
                break
            start, adding = first, adding + size
        blocks = self._blocks(f"{_IN_RANGE} ORDER BY last", series, start, end)
        if blocks:
            self.file.query(f"DELETE FROM block WHERE {_IN_RANGE}", (series, start, end))
        return Table.concat(blocks)

    def _replace(self, series: int, table: Table, start: int, end: int) -> None:
        start, end = int(start), int(end)
        with self.file.transaction() as db:
            db.execute(
                "DELETE FROM block WHERE series = ?1 AND last >= ?2 AND last < ?3 AND first >= ?2", (series, start, end)
            )
            old = self._take(series, start, end, len(table))
            self._insert(series, Table.concat([old.between(BEGINNING, start), table, old.between(end, END)]))

    def _insert(self, series: int, table: Table) -> None:
        columns = json.dumps(list(table.columns))
        for at in range(0, len(table), _BLOCK_ROWS):
            block = table.rows(slice(at, at + _BLOCK_ROWS))
            times = block.time.astype("<i8").tobytes()
            numbers = np.array(list(block.columns.values()), dtype="<f8").tobytes()
            self.file.query(
                "INSERT INTO block VALUES (?, ?, ?, ?, ?, ?, ?)",
                (series, int(block.time[0]), int(block.time[-1]), len(block), columns, times, numbers),
            )


def _as_series(table: Table) -> Series:
    return Series(table.time, table.column("value"))
