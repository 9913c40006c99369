"""Reading files for a site: whole, or in chunks that keep memory flat."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from heatledger.errors import InputError, suggestion
from heatledger.ingest.files.conversion import Converter
from heatledger.ingest.files.header import NoReadings
from heatledger.ingest.files.layout import find_layout
from heatledger.ingest.files.names import TagNames, looks_like_unit
from heatledger.ingest.files.report import Report, TagReport, duration
from heatledger.ingest.files.sections import sections
from heatledger.ingest.files.table_reader import Pieces, TableReader
from heatledger.language.phrases import counted, listed
from heatledger.physics.arrays import Array
from heatledger.series import DAY, Readings, Series, Times, iso, now
from heatledger.site import Site
from heatledger.site.files import FileSettings
from heatledger.site.site import FOREVER, SLOWEST_HELD
from heatledger.tables.grid import open_grids
from heatledger.tables.headings import split_unit
from heatledger.tables.text import quoted
from heatledger.tables.zones import parse_zone
from heatledger.units import STANDARD_ATMOSPHERE

Progress = Callable[[int, int], None]
"""Called with the bytes read and the bytes in all."""


def read_files(
    site: Site, paths: Sequence[Path], options: FileSettings | None = None, progress: Progress | None = None
) -> tuple[Readings, Report]:
    """The readings of the site's tags, in the tags' own units. Of two at one time, the later in the files stands."""
    report = Report()
    pieces: Pieces = {}
    for part in _read(site, paths, options or site.files, report, progress):
        for name, found in part.items():
            pieces.setdefault(name, []).extend(found)
    readings = _joined(pieces, report)
    _conclude(site, report)
    return readings, report


def read_chunks(
    site: Site,
    paths: Sequence[Path],
    report: Report,
    options: FileSettings | None = None,
    progress: Progress | None = None,
) -> Iterator[Readings]:
    """The same readings, a few megabytes of file at a time. `report` is complete after the last chunk."""
    for pieces in _read(site, paths, options or site.files, report, progress):
        if readings := _joined(pieces, report):
            yield readings
    _conclude(site, report)


def _read(
    site: Site, paths: Sequence[Path], settings: FileSettings, report: Report, progress: Progress | None
) -> Iterator[Pieces]:
    names = TagNames(site.tags)
    zone = parse_zone(settings.timezone) if settings.timezone else site.zone
    barometer = site.settings.atmospheric_pressure
    converter = Converter(settings.units, barometer.constant if barometer else STANDARD_ATMOSPHERE, report)
    files = [(open_grids(path, settings.read_options(), names.spellings), path.stat().st_size) for path in paths]
    for path in paths:
        if cause := _flux_failure(path):
            report.warn(f"{path}: InfluxDB cut this export short ({quoted(cause)}); export the rest and read that too")
    done, total = 0, sum(size for _, size in files)
    for grids, size in files:
        refusals = []
        tables = len(report.tables)
        for grid in (part for whole in grids for part in sections(whole, names)):
            try:
                reader = TableReader(find_layout(grid, names, settings, zone), names, settings, zone, converter, report)
            except NoReadings as refusal:
                refusals.append(refusal)
                continue
            report.tables.append(reader.table)
            for pieces, bytes_read in reader.read():
                yield pieces
                if progress and bytes_read:
                    progress(done + bytes_read, total)
        if len(files) == 1 and refusals and len(report.tables) == tables:
            raise InputError("\n".join(map(str, refusals)))
        report.warnings += [f"skipped {refusal}" for refusal in refusals]
        done += size
        if progress:
            progress(done, total)


def _flux_failure(path: Path) -> str:
    """A Flux query that fails midway still succeeds, and ends its CSV with a table of the error."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 4096))
        tail = file.read().replace(b"\0", b"").decode(errors="replace")
    found = re.search(r"^,?error,reference\r?\n,?(.+),", tail, re.MULTILINE)
    return found[1] if found else ""


def _joined(pieces: Pieces, report: Report) -> Readings:
    readings = {}
    for name in list(pieces):
        times, values = (np.concatenate(parts) for parts in zip(*pieces.pop(name), strict=True))
        if len(times):
            readings[name] = _without_repeats(times, values, report.tag(name))
            report.add(name, readings[name])
    return readings


def _without_repeats(times: Times, values: Array, report: TagReport) -> Series:
    series = Series.of(times, values)
    if len(series) < len(times):
        standing = series.value[np.searchsorted(series.time, times)]
        report.repeated += len(times) - len(series)
        report.contradicted += int((~np.isclose(values, standing, rtol=1e-9, atol=0, equal_nan=True)).sum())
    return series


def _conclude(site: Site, report: Report) -> None:
    unused = list({_without_unit(name): None for table in report.tables for name in table.unused})
    missing = [name for name in site.tags if name not in report.tags]
    hints = {name: _nearest(site.tags[name].column or name, unused) for name in missing[:50]}
    if not report.tags:
        raise InputError("\n".join([*_nothing_read(site, report, unused, hints), *report.warnings]))
    for name in [name for name, hint in hints.items() if hint][:10]:
        report.warn(f"no readings of {name}{hints[name]} If so, give the tag that name as its `column`")
    if others := [name for name in missing if not hints.get(name)]:
        report.warn(f"no readings of {listed(others)}")
    if spoiled := [name for name, tag in report.tags.items() if tag.bad.total() > tag.good]:
        report.warn(f"most readings of {listed(spoiled)} are bad; check the tag's unit and `valid` range")
    if twice := [name for name, tag in report.tags.items() if tag.contradicted]:
        count = sum(tag.contradicted for tag in report.tags.values())
        report.warn(
            f"{counted(count, 'reading')} of {listed(twice)} had the time of another, with a different value, and the "
            "later in the file stands; check that the times have their seconds, and AM or PM"
        )
    sparse = {name: gap for name, tag in report.tags.items() if (gap := tag.spacing or 0) > _longest_gap(site, name)}
    if sparse:
        worst = max(sparse, key=lambda name: sparse[name])
        report.warn(
            f"the readings of {listed(list(sparse))} come less often than a reading holds ({worst}: every "
            f"{duration(sparse[worst])}, held for {duration(site.max_age(worst))}), so results and totals have gaps; "
            f"give the tags `max_age: {duration(sparse[worst])}`, or `covers` if each row stands for its interval"
        )
    if report.period and report.period[1] > now() + 2 * DAY:
        report.warn(f"the readings run to {iso(report.period[1])}, in the future; check the clock and --date-order")


def _longest_gap(site: Site, name: str) -> float:
    """The ms by which a tag's rows may be apart without leaving gaps in its results."""
    tag = site.tags[name]
    if tag.meter or (tag.covers and tag.max_age is None):
        return FOREVER
    return max(1.05 * site.max_age(name), 0 if tag.max_age else SLOWEST_HELD)


def _without_unit(heading: str) -> str:
    name, unit = split_unit(heading)
    return name if looks_like_unit(unit or "") else heading


def _nearest(name: str, unused: list[str]) -> str:
    """A heading that holds the name, such as `TT-101 Tank temperature`, before one that only resembles it."""
    within = re.compile(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", re.IGNORECASE)
    holder = next(filter(within.search, unused), None)
    return f"; did you mean {quoted(holder)}?" if holder else suggestion(name, unused)


def _nothing_read(site: Site, report: Report, unused: list[str], hints: dict[str, str]) -> Iterator[str]:
    places = listed([table.place for table in report.tables]) or "the files"
    if not site.tags:
        yield f"{places}: the site has no tags to read; `heatledger init DIR --from FILE` drafts them from a file"
        return
    yield f"{places}: no readings of the site's tags ({listed(list(site.tags))})"
    if unused:
        yield f"  found {listed([quoted(name) for name in unused], 10)}; give each tag its name there as `column`"
    yield from [f"  {name}{hint}" for name, hint in hints.items() if hint][:10]
