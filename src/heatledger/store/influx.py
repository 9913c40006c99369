"""The store in InfluxDB. No operation takes more requests for more tags or assets, short of a request's size limit."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, groupby

import numpy as np

from heatledger.series import Readings, Series, Table, Times
from heatledger.site.storage import StoreSettings
from heatledger.store.columns import known_part
from heatledger.store.influx_api import Found, InfluxApi
from heatledger.store.influx_text import during, identifier, literal, reading_lines, result_lines, row_line, series_key
from heatledger.store.interface import (
    BEGINNING,
    BEYOND_RETENTION,
    END,
    Key,
    Level,
    Row,
    Store,
    StoreUnavailable,
    measurement,
    split_measurement,
)

FORMAT_VERSION = 1
_FORMAT = "format"

# InfluxDB's time for a chain of ORs grows with its square, so a long list of names becomes several statements.
_NAMES_PER_STATEMENT = 50
# Past this many names it is quicker to read the whole site and leave the others out.
_MOST_NAMES = 500
# Version 2 sends nothing until a request's last DELETE is done, so a long list would pass for a server that hangs.
_DELETES_PER_REQUEST = 100
_VALUES_PER_WRITE = 200_000
_FEW_ROWS = 16
_MOST_LOOKS = 300

_VERSION_3 = (
    "InfluxDB 3 cannot delete points, and Core may keep either version of a rewritten one and refuses queries over more"
    " than about 72 hours. Running totals, corrections, retention, forecasts and long charts are unreliable on it;"
    " use InfluxDB 1.x or 2.x for them"
)


class InfluxStore(Store):
    def __init__(self, settings: StoreSettings, site: str) -> None:
        self.api = InfluxApi(settings)
        self.name = self.api.name
        self._site = site
        self._own = f'"site" = {literal(site)}'

    def prepare(self) -> None:
        self.api.create_database()
        versions = [float(mark.fields["version"] or 0) for mark in self.read_rows(_FORMAT)]
        if not versions:
            self.write_rows(_FORMAT, [Row(BEYOND_RETENTION, {}, {"version": FORMAT_VERSION})])
        elif max(versions) > FORMAT_VERSION:
            raise StoreUnavailable(
                f"{self.name}: a newer heatledger wrote this site's data (format {max(versions):g}); upgrade heatledger"
            )

    def close(self) -> None:
        self.api.close()

    def interrupt(self) -> None:
        self.api.interrupt()

    def limitation(self) -> str:
        return _VERSION_3 if self.api.major_version() >= 3 else ""

    def write_readings(self, readings: Mapping[str, Series]) -> None:
        self._withdraw_values(readings)
        batch: Readings = {}
        waiting = 0
        for tag, series in readings.items():
            for at in range(0, len(series), _VALUES_PER_WRITE):
                batch[tag] = Series(series.time[at : at + _VALUES_PER_WRITE], series.value[at : at + _VALUES_PER_WRITE])
                waiting += len(batch[tag])
                if waiting >= _VALUES_PER_WRITE:
                    self.api.write(reading_lines(self._site, batch))
                    batch, waiting = {}, 0
        self.api.write(reading_lines(self._site, batch))

    def _withdraw_values(self, readings: Mapping[str, Series]) -> None:
        """Deletes stored values that are now given as bad: InfluxDB would keep both fields, and `value` wins."""
        if not readings or np.isfinite(np.concatenate([series.value for series in readings.values()])).all():
            return
        bad = {tag: times for tag, s in readings.items() if len(times := s.time[~np.isfinite(s.value)])}
        # Only around the bad readings: a few of them, hours apart, must not have all between read back.
        looks = [(tag, part) for tag, times in bad.items() for part in _clusters(times, _MOST_LOOKS // len(bad))]
        places = [f'"reading" WHERE {self._own} AND "tag" = {literal(tag)}' for tag, _ in looks]
        statements = [
            f'SELECT "value" FROM {place} AND {during(times[0], times[-1] + 1)}'
            for place, (_, times) in zip(places, looks, strict=True)
        ]
        sources = []
        for found in self.api.query(statements):
            stored = _as_table(found, "").time
            withdrawn = np.isin(stored, looks[found.statement][1])
            # Neighbours go in one statement, which is what a corrected export of a failed sensor needs.
            runs = np.flatnonzero(np.diff(withdrawn, prepend=False, append=False)).reshape(-1, 2)
            sources += [f"{places[found.statement]} AND {during(stored[a], stored[b - 1] + 1)}" for a, b in runs]
        self._delete(sources)

    def read_readings(self, tags: Collection[str], start: int, end: int) -> Readings:
        return self._readings(tags, start, end, "")

    def nearest_readings(self, tags: Collection[str], start: int, end: int, count: int, *, newest: bool) -> Readings:
        found = self._readings(tags, start, end, f" ORDER BY time {'DESC' if newest else 'ASC'} LIMIT {int(count)}")
        return {tag: Series.of(series.time, series.value) for tag, series in found.items()}

    def _readings(self, tags: Collection[str], start: int, end: int, limit: str) -> Readings:
        statements = [
            f'SELECT "value", "bad" FROM "reading" WHERE {which} AND {during(start, end)} GROUP BY "tag"{limit}'
            for which in self._selecting("tag", tags)
        ]
        found = self._tables(statements, "tag", {("reading", tag) for tag in tags})
        return {tag: Series(table.time, table.column("value")) for (_, tag), table in found.items()}

    def count_readings(self, tags: Collection[str], start: int, end: int) -> int:
        statements = [
            f'SELECT count("value") FROM "reading" WHERE {which} AND {during(start, end)}'
            for which in self._selecting("tag", tags)
        ]
        return sum(found.values[0][1] for found in self.api.query(statements))

    def last_readings(self, tags: Collection[str], before: int) -> Readings:
        return self._edge_readings("last", tags, during(BEGINNING, before))

    def first_readings(self, tags: Collection[str], since: int) -> Readings:
        return self._edge_readings("first", tags, during(since, END))

    def _edge_readings(self, edge: str, tags: Collection[str], period: str) -> Readings:
        # A selector gives its point's own time only when it is alone in its statement.
        statements = [
            f'SELECT {edge}("{field}") AS "{field}" FROM "reading" WHERE {which} AND {period} GROUP BY "tag"'
            for field in ("bad", "value")
            for which in self._selecting("tag", tags)
        ]
        candidates: dict[str, dict[int, float]] = {}
        for found in self.api.query(statements):
            time, value = found.values[0]
            candidates.setdefault(found.tags["tag"], {})[time] = value if found.columns[1] == "value" else np.nan
        pick = max if edge == "last" else min
        return {tag: Series.of([at := pick(points)], [points[at]]) for tag in tags if (points := candidates.get(tag))}

    def thin_readings(self, tags: Collection[str], start: int, end: int, every: int) -> dict[str, Table]:
        statements = [
            f'SELECT mean("value"), min("value"), max("value") FROM "reading" WHERE {which} AND {during(start, end)}'
            f' GROUP BY time({int(every)}ms), "tag" fill(none)'
            for which in self._selecting("tag", tags)
        ]
        found = self._tables(statements, "tag", {("reading", tag) for tag in tags})
        return {tag: table for (_, tag), table in found.items()}

    def drop_readings(self, tags: Collection[str], before: int) -> None:
        self._delete(f'"reading" WHERE {which} AND {during(BEGINNING, before)}' for which in self._naming("tag", tags))

    def tags(self) -> list[str]:
        statement = f'SHOW TAG VALUES FROM "reading" WITH KEY = "tag" WHERE {self._ever()}'
        return sorted({value for found in self.api.query([statement]) for _, value in found.values})

    def write_results(self, level: Level, tables: Mapping[Key, Table], start: int, end: int) -> None:
        """Writes first, and deletes only where more is then stored than was written.

        Deleting is slow in InfluxDB and leaves charts blank for a moment, and most rewrites need none.
        """
        named = {
            (measurement(kind, level), asset): table.between(start, end) for (kind, asset), table in tables.items()
        }
        self._write_tables(named)
        statements = [
            f'SELECT count(*) FROM {identifier(name)} WHERE {which} AND {during(start, end)} GROUP BY "asset"'
            for name, assets in _by_measurement(named)
            for which in self._selecting("asset", assets)
        ]
        stale = {
            key: named[key]
            for found in self.api.query(statements)
            if (key := (found.name, found.tags["asset"])) in named
            and sum(count or 0 for count in found.values[0][1:]) > _known_values(named[key])
        }
        self._delete(
            f"{identifier(name)} WHERE {which} AND {during(start, end)}"
            for name, assets in _by_measurement(stale)
            for which in self._naming("asset", assets)
        )
        self._write_tables(stale)

    def _write_tables(self, tables: Mapping[Key, Table]) -> None:
        lines: list[str] = []
        waiting = 0
        for (name, asset), table in tables.items():
            key = series_key(name, {"site": self._site, "asset": asset})
            rows = max(_FEW_ROWS, _VALUES_PER_WRITE // max(1, len(table.columns)))
            for at in range(0, len(table), rows):
                piece = table if len(table) <= _FEW_ROWS else known_part(table.rows(slice(at, at + rows)))
                lines += result_lines(key, piece)
                waiting += len(piece) * len(piece.columns)
                if waiting >= _VALUES_PER_WRITE:
                    self.api.write(lines)
                    lines, waiting = [], 0
        self.api.write(lines)

    def read_results(
        self,
        level: Level,
        keys: Collection[Key],
        start: int,
        end: int,
        names: Collection[str] | None = None,
        every: int | None = None,
    ) -> dict[Key, Table]:
        if names is not None and not names:
            return {}
        if every is None:
            fields, grouping = "*" if names is None else ", ".join(map(identifier, names)), "*"
        else:
            means = (
                ["mean(*)"] if names is None else [f"mean({identifier(n)}) AS {identifier('mean_' + n)}" for n in names]
            )
            fields, grouping = ", ".join(means), f"time({int(every)}ms), * fill(none)"
        wanted = {(measurement(kind, level), asset): (kind, asset) for kind, asset in keys}
        statements = [
            f"SELECT {fields} FROM {identifier(name)} WHERE {which} AND {during(start, end)} GROUP BY {grouping}"
            for name, assets in _by_measurement(wanted)
            for which in self._selecting("asset", assets)
        ]
        found = self._tables(statements, "asset", wanted, "" if every is None else "mean_")
        return {wanted[key]: known_part(table) for key, table in found.items()}

    def result_keys(self, level: Level) -> list[Key]:
        rows = self.row_names()
        return sorted(
            (split_measurement(found.name)[0], asset)
            for found in self.api.query([f'SHOW TAG VALUES WITH KEY = "asset" WHERE {self._ever()}'])
            if found.name not in rows and split_measurement(found.name)[1] == level
            for _, asset in found.values
        )

    def result_span(self, level: Level, key: Key) -> tuple[int, int] | None:
        source = f'{identifier(measurement(key[0], level))} WHERE {self._own} AND "asset" = {literal(key[1])}'
        statements = [f"SELECT * FROM {source} ORDER BY time {order} LIMIT 1" for order in ("ASC", "DESC")]
        times = [found.values[0][0] for found in self.api.query(statements)]
        return (min(times), max(times)) if times else None

    def write_rows(self, name: str, rows: Sequence[Row], replace: bool = False) -> None:
        stored = [row for row in map(Row.as_stored, rows) if row.fields]
        lines = [row_line(name, self._site, row) for row in stored]
        self.api.write(lines)
        if replace and _fields_of(self.read_rows(name)) - _fields_of(stored):
            self._delete([f"{identifier(name)} WHERE {self._own}"])
            self.api.write(lines)

    def read_rows(self, name: str) -> list[Row]:
        statement = f"SELECT * FROM {identifier(name)} WHERE {self._own} AND {during(BEGINNING, END)} GROUP BY *"
        rows = [
            Row(
                time,
                {tag: value for tag, value in found.tags.items() if tag != "site"},
                dict(zip(found.columns[1:], values, strict=True)),
            ).as_stored()
            for found in self.api.query([statement])
            for time, *values in found.values
        ]
        return sorted(rows, key=lambda row: (row.time, list(row.tags.items())))

    def row_names(self) -> list[str]:
        """Results have only numbers, and only the tags `site` and `asset`. Anything else of the site's is rows."""
        statements = [f"SHOW TAG KEYS WHERE {self._own}", "SHOW FIELD KEYS"]
        tags: dict[str, set[str]] = {}
        with_text = set()
        for found in self.api.query(statements):
            if found.statement == 0:
                tags.setdefault(found.name, set()).update(key for (key,) in found.values)
            elif any(kind != "float" for _, kind in found.values):
                with_text.add(found.name)
        for own in ("reading", _FORMAT):
            tags.pop(own, None)
        return sorted(name for name, keys in tags.items() if keys and (keys != {"site", "asset"} or name in with_text))

    def _ever(self) -> str:
        """Without a time, version 3 lists only the last day's names, and a backup would silently lack the others."""
        return f"{self._own} AND {during(BEGINNING, END)}" if self.api.major_version() >= 3 else self._own

    def _naming(self, tag: str, names: Collection[str]) -> list[str]:
        """Conditions that together match exactly these of the site's series."""
        tests = [f'"{tag}" = {literal(name)}' for name in dict.fromkeys(names)]
        return [
            f"{self._own} AND ({' OR '.join(tests[at : at + _NAMES_PER_STATEMENT])})"
            for at in range(0, len(tests), _NAMES_PER_STATEMENT)
        ]

    def _selecting(self, tag: str, names: Collection[str]) -> list[str]:
        """Conditions that together match at least these of the site's series."""
        return [self._own] if len(names) > _MOST_NAMES else self._naming(tag, names)

    def _delete(self, sources: Iterable[str]) -> None:
        statements = [f"DELETE FROM {source}" for source in sources]
        if statements and self.api.major_version() < 3:
            for at in range(0, len(statements), _DELETES_PER_REQUEST):
                list(self.api.query(statements[at : at + _DELETES_PER_REQUEST]))

    def _tables(self, statements: list[str], tag: str, wanted: Collection[Key], prefix: str = "") -> dict[Key, Table]:
        chunks: dict[Key, list[Table]] = {}
        for found in self.api.query(statements):
            if (key := (found.name, found.tags.get(tag, ""))) in wanted and found.values:
                chunks.setdefault(key, []).append(_as_table(found, prefix))
        return {key: tables[0] if len(tables) == 1 else Table.concat(tables) for key, tables in chunks.items()}


def _clusters(times: Times, most: int) -> list[Times]:
    """Split at the longest gaps, into at most so many parts and at least one."""
    return np.split(times, np.sort(np.argsort(-np.diff(times))[: max(0, most - 1)]) + 1)


def _as_table(found: Found, prefix: str) -> Table:
    # Null becomes NaN, and a float holds any time in milliseconds exactly.
    cells = np.fromiter(chain.from_iterable(found.values), np.float64)
    time, *columns = cells.reshape(len(found.values), -1).T.copy()
    names = [name.removeprefix(prefix) for name in found.columns[1:]]
    return Table(time.astype(np.int64), dict(zip(names, columns, strict=True)))


def _by_measurement(keys: Iterable[Key]) -> Iterator[tuple[str, list[str]]]:
    for name, its_keys in groupby(sorted(keys), key=lambda key: key[0]):
        yield name, [asset for _, asset in its_keys]


def _known_values(table: Table) -> int:
    return int(np.isfinite(np.array(list(table.columns.values()), dtype=np.float64)).sum())


def _fields_of(rows: Iterable[Row]) -> set[tuple[object, ...]]:
    return {(row.time, *row.tags.items(), field) for row in rows for field in row.fields}
