"""History through the engine, and from there through the alert rules."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from heatledger.alerts.replay import Episode, replay
from heatledger.analytics.engine import Engine, windows
from heatledger.analytics.jobs.inputs import StoredReadings
from heatledger.analytics.readings.sensors import MIN_DURATION
from heatledger.analytics.readings.spacing import silences
from heatledger.errors import InputError
from heatledger.records import Event, Steps
from heatledger.series import Readings, Series
from heatledger.site import Site
from heatledger.store.folder import DataFolder

Span = tuple[int, int]
Progress = Callable[[int, int], None]
_Reader = Callable[[Collection[str], int, int], Readings]


@dataclass(frozen=True)
class Replayed:
    start: int
    end: int
    episodes: list[Episode]


def replay_store(site: Site, data: DataFolder, asked: Span, progress: Progress) -> Replayed:
    span = _overlap(asked, data.store.span(site.tags))
    return _replay(site, StoredReadings(site, data.store).read, data.log.events(), span, progress)


def replay_readings(site: Site, readings: Readings, asked: Span, progress: Progress) -> Replayed:
    ends = [int(series.time[index]) for series in readings.values() if len(series) for index in (0, -1)]
    span = _overlap(asked, (min(ends), max(ends)) if ends else None)
    return _replay(site, lambda *_: readings, (), span, progress)


def _overlap(asked: Span, held: Span | None) -> Span:
    if held is None or held[1] < asked[0] or asked[1] <= held[0]:
        raise InputError("there are no readings to replay in that time; import some, or name a file")
    return max(asked[0], held[0]), min(asked[1], held[1] + 1)


def _replay(site: Site, read: _Reader, events: Sequence[Event], span: Span, progress: Progress) -> Replayed:
    start, end = span

    live = [name for name, tag in site.tags.items() if tag.source]
    spells: dict[tuple[str, str], dict[int, int]] = {(tag, rule): {} for tag in live for rule in ("stale", "stuck")}

    def steps() -> Iterator[Steps]:
        engine, judged = None, None
        for first, last in windows(site, start, end):
            if (readings := read(site.tags, first, last)) is not judged or engine is None:
                engine, judged = Engine(site, readings, events=events), readings
                for tag in live:
                    spells[tag, "stale"] |= _silences(site, tag, readings.get(tag, Series.of()), span)
                    faults = engine.timelines[tag].faults if tag in readings else ()
                    frozen = (fault for fault in faults if fault.code != "bad")
                    spells[tag, "stuck"] |= {f.first + MIN_DURATION * (f.code == "stuck"): f.end for f in frozen}
            yield from (evaluation.steps() for evaluation in engine.evaluations(first, last))
            progress(last - start, end - start)

    return Replayed(site.step_start(start), site.step_start(end - 1) + site.step, replay(site, steps(), spells))


def _silences(site: Site, tag: str, series: Series, span: Span) -> dict[int, int]:
    """From when the tag would have been called stale to its next good reading."""
    time = series.good().time
    if not len(time):
        return {span[0] + site.max_age(tag): span[1]}
    rows, _, allowed = silences(site, tag, time)
    found = zip(
        (time[rows] + np.maximum(allowed, site.step)).tolist(), np.append(time, span[1])[rows + 1].tolist(), strict=True
    )
    return {max(since, span[0]): min(until, span[1]) for since, until in found}
