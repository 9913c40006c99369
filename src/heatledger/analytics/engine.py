"""The one engine behind live data, history and a design point: readings in, results for each step out.

Models are computed at the readings' own resolution and then added up, so the step never changes a total.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from heatledger.analytics.grid import Grid, Span, cuts
from heatledger.analytics.logged import logged_inputs
from heatledger.analytics.outcome import AssetOutcome
from heatledger.analytics.readings import Timeline, timelines
from heatledger.assets.model import Model
from heatledger.records import Event, Steps
from heatledger.series import HOUR, Series, Table, Times
from heatledger.site import Site
from heatledger.site.models import build_models, compute_priced, needed_assets, tags_of

WINDOW_STEPS = 30_000
WINDOW_ASSET_STEPS = 1_000_000


@dataclass(frozen=True, eq=False)
class Evaluation:
    site: Site
    time: Times
    """The start of each step."""
    assets: dict[str, AssetOutcome]
    timelines: Mapping[str, Timeline]
    logged: Mapping[str, Mapping[str, Timeline]]
    """The inputs that come from the maintenance log, by asset and path."""

    @cached_property
    def tags(self) -> Table:
        """Each tag's mean in each step, in its own unit; a meter's rate per hour; a count's last value."""
        edges = np.append(self.time, self.time[-1:] + self.site.step)
        columns = {
            name: timeline.at(edges[1:] - 1) if self.site.tags[name].is_count else timeline.means(edges)
            for name, timeline in self.timelines.items()
        }
        return Table(self.time, columns)

    def steps(self) -> Steps:
        conditions = {
            (name, limit.only_when): outcome.steps_with(limit.only_when)
            for name, outcome in self.assets.items()
            for limit in self.site.outlines[name].limits
            if limit.only_when
        }
        results = {name: outcome.results for name, outcome in self.assets.items()}
        return Steps(self.tags, results, {name: outcome.stopped for name, outcome in self.assets.items()}, conditions)


class Engine:
    """A site with its readings judged, for `assets` or for all.

    With `now`, more readings may still come, so each tag's last is carried forward until it is too old.
    """

    def __init__(
        self,
        site: Site,
        readings: Mapping[str, Series],
        *,
        assets: Collection[str] | None = None,
        events: Iterable[Event] = (),
        now: int | None = None,
    ) -> None:
        self.site, self._wanted = site, tuple(site.assets if assets is None else assets)
        self._groups = _groups(site, self._wanted)
        needed = [name for group in self._groups for name in group]
        self.timelines = timelines(site, readings, now, None if assets is None else tags_of(site, needed))
        logs: dict[str, list[Event]] = {}
        for event in events:
            logs.setdefault(event.asset, []).append(event)
        self._logged = {name: logged_inputs(site.assets[name], readings, logs[name]) for name in needed if name in logs}

    def evaluate(self, start: int, end: int, within: Span | None = None) -> Evaluation:
        """The results of every step that overlaps [start, end). Of those steps, only the time `within` counts."""
        site = self.site
        steps = np.arange(site.step_start(start), end, site.step, dtype=np.int64)
        run, outcomes = _Run(site, self.timelines, self._logged, steps, within), dict[str, AssetOutcome]()
        wanted = set(self._wanted)
        for group in self._groups:
            outcomes |= run.outcomes(group, wanted)
        return Evaluation(site, steps, {name: outcomes[name] for name in self._wanted}, self.timelines, self._logged)

    def evaluations(self, start: int, end: int, within: Span | None = None) -> Iterator[Evaluation]:
        """The same, in parts of whole hours that are each small enough to compute at once."""
        site, count = self.site, sum(map(len, self._groups))
        for first, last in windows(site, start, end, count):
            added = np.unique(np.concatenate([[first], *(cuts(site, t, first, last) for t in self.timelines.values())]))
            # Dense readings make many intervals of each step.
            splits = added[:: _most_steps(count)][1:]
            edges = sorted({first, last, *(max(first, site.hour_start(int(split))) for split in splits)})
            for part in pairwise(edges):
                yield self.evaluate(*part, within)


def evaluate(
    site: Site,
    readings: Mapping[str, Series],
    start: int,
    end: int,
    *,
    assets: Collection[str] | None = None,
    events: Iterable[Event] = (),
    now: int | None = None,
) -> Evaluation:
    """The results of every step that overlaps [start, end).

    They do not depend on how time is cut into windows, provided that `readings` hold what `readings.context` asks
    for, from `look_back` before the start.
    """
    return Engine(site, readings, assets=assets, events=events, now=now).evaluate(start, end)


class _Run:
    """The models of some steps."""

    def __init__(
        self,
        site: Site,
        tags: Mapping[str, Timeline],
        logged: Mapping[str, Mapping[str, Timeline]],
        steps: Times,
        within: Span | None,
    ) -> None:
        self.site, self.tags, self.logged, self.steps, self.within = site, tags, logged, steps, within
        self._plain = Grid.of(site, steps, 0, (), within)

    def outcomes(self, group: tuple[str, ...], wanted: set[str]) -> dict[str, AssetOutcome]:
        """An asset that looks back has a grid of its own, so that the others of its circuit need not look back too."""
        site, found = self.site, {}
        looking = {name: back for name in group if (back := site.outlines[name].look_back)}
        own = {name: self._grid([name], back) for name, back in looking.items()}
        models = {name: self._models([name], grid, looking[name], {})[name] for name, grid in own.items()}
        for name in wanted.intersection(looking):
            found[name] = AssetOutcome(site, name, own[name], compute_priced(site, models, [name])[name], self.tags)
        if others := [name for name in group if name in wanted and name not in looking]:
            grid = self._grid(group, 0)
            seen = {name: models[name].at(own[name].edges.searchsorted(grid.edges[:-1], "right") - 1) for name in own}
            computed = compute_priced(site, self._models(group, grid, 0, seen), others)
            found |= {name: AssetOutcome(site, name, grid, each, self.tags) for name, each in computed.items()}
        return found

    def _grid(self, assets: Iterable[str], look_back: int) -> Grid:
        site = self.site
        read = [self.tags[tag] for tag in tags_of(site, assets) if tag in self.tags]
        read += [timeline for name in assets for timeline in self.logged.get(name, {}).values()]
        span = site.step_start(int(self.steps[0]) - look_back), int(self.steps[-1]) + site.step
        added = [times for timeline in read if len(times := cuts(site, timeline, *span))]
        return Grid.of(site, self.steps, look_back, added, self.within) if added or look_back else self._plain

    def _models(
        self, assets: Collection[str], grid: Grid, look_back: int, built: Mapping[str, Model[Any]]
    ) -> dict[str, Model[Any]]:
        site, new = self.site, [name for name in assets if name not in built]
        values = {
            tag: grid.values(self.tags[tag], is_count=site.tags[tag].is_count)
            for tag in tags_of(site, new)
            if tag in self.tags
        }
        given = {
            name: {path: grid.values(timeline, is_count=True) for path, timeline in self.logged[name].items()}
            for name in new
            if name in self.logged
        }
        return build_models(
            site,
            assets,
            values,
            grid.size,
            given=given,
            timing=lambda name: grid.timing(site, name, self.tags, look_back),
            built=built,
        )


@lru_cache(maxsize=8)
def _groups(site: Site, wanted: tuple[str, ...]) -> list[tuple[str, ...]]:
    """The needed assets, in sets that have nothing to do with one another. Each is computed on its own intervals."""
    groups: dict[str, list[str]] = {}
    for name in wanted:
        joined = {id(group): group for used in needed_assets(site, [name]) for group in [groups.get(used, [used])]}
        largest, *others = sorted(joined.values(), key=len, reverse=True)
        largest += [member for group in others for member in group]
        groups |= dict.fromkeys(largest if others or name not in groups else (), largest)
    return [tuple(group) for group in {id(group): group for group in groups.values()}.values()]


def look_back(site: Site, tag: str) -> int:
    """How many ms before a step the value of this tag can still change that step."""
    return _look_backs(site).get(tag, 0)


@lru_cache(maxsize=2)
def _look_backs(site: Site) -> dict[str, int]:
    looking = sorted((outline.look_back, name) for name, outline in site.outlines.items() if outline.look_back)
    # The model's first interval starts with a step.
    return {tag: back + site.step for back, name in looking for tag in tags_of(site, [name])}


def needed_tags(site: Site, assets: Collection[str]) -> set[str]:
    """Every tag whose readings can change the results of these assets."""
    return tags_of(site, needed_assets(site, assets))


def windows(site: Site, start: int, end: int, assets: int | None = None) -> Iterator[Span]:
    """Cuts [start, end) at whole hours, into runs of few enough steps to compute at once for so many assets."""
    hour = max(HOUR, site.step)
    length = max(1, _most_steps(len(site.assets) if assets is None else assets) * site.step // hour) * hour
    for first in range(site.hour_start(start), end, length):
        yield max(start, first), min(end, first + length)


def _most_steps(assets: int) -> int:
    return max(1, min(WINDOW_STEPS, WINDOW_ASSET_STEPS // max(1, assets)))
