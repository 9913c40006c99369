"""What each asset of a site will compute, found by running its model without any readings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from heatledger.assets.declarations import Guess, Limit, Redundancy, Result
from heatledger.assets.trends import Trend
from heatledger.series import DAY, HOUR
from heatledger.site.models import Computed, build_models, compute, compute_priced, tags_of
from heatledger.site.pricing import PRICE_RESULTS

if TYPE_CHECKING:
    from heatledger.site.site import Site

_SLOWEST_FOLLOWED = 10 * DAY


@dataclass(frozen=True)
class Outline:
    site: Site
    name: str
    results: dict[str, Result]
    """The results that it gives, headline ones first."""
    lacking: dict[str, str]
    """For each other result of its kind, the first input or design key that it lacks."""
    limits: list[Limit]
    trends: list[Trend]
    redundancies: list[Redundancy]
    guesses: list[Guess]
    heat: tuple[str, ...]
    """Its parts in a heat balance, among `supplied`, `used`, `lost` and `capacity`."""
    look_back: int
    """How many ms of earlier readings its own results need."""

    @property
    def headlines(self) -> list[Result]:
        return [result for result in self.results.values() if result.headline]

    @cached_property
    def tags(self) -> set[str]:
        """The tags behind its results, its dependencies' included."""
        return tags_of(self.site, self.site.with_dependencies([self.name]))

    def unlocks(self) -> dict[str, list[str]]:
        """The results that each one more input would add, the most useful input first."""
        gains = {}
        for path in self.site.assets[self.name].open_inputs:
            given = {self.name: {path: np.full(1, np.nan)}}
            model = build_models(self.site, [self.name], {}, 1, given=given)[self.name]
            if added := [model.declared[name] for name in compute(model, self.lacking).results]:
                gains[path] = added
        ranked = sorted(gains, key=lambda path: -sum(3 if result.headline else 1 for result in gains[path]))
        return {path: [result.name for result in gains[path]] for path in ranked}


def outline_assets(site: Site) -> dict[str, Outline]:
    computed = compute_priced(site, build_models(site, site.assets, {}, 1), site.assets)
    with np.errstate(all="ignore"):
        return {name: _outline(site, name, found) for name, found in computed.items()}


def _outline(site: Site, name: str, computed: Computed) -> Outline:
    model = computed.model
    declared = [model.declared.get(key) or PRICE_RESULTS[key] for key in computed.results]
    titles = model.titles()
    declared = [replace(result, title=titles[result.name]) if result.name in titles else result for result in declared]
    results = {result.name: result for result in sorted(declared, key=lambda result: not result.headline)}
    heat = model.maybe(model.heat)
    return Outline(
        site,
        name,
        results,
        computed.lacking,
        [limit for limit in model.limits() if limit.result in results],
        model.trends(),
        [pair for pair in model.redundancies() if pair.first in results and pair.second in results],
        model.guesses(),
        tuple(part for part, values in vars(heat).items() if values is not None) if heat else (),
        model.look_back(max(_longest_interval(site, tag) for tag in model.design.tags)) if model.design.tags else 0,
    )


def _longest_interval(site: Site, name: str) -> int:
    """A meter that comes from files may be read only daily, and any other says so by its `max_age`."""
    tag = site.tags[name]
    if not (tag.meter or tag.covers):
        return 0
    stated = min(site.max_age(name), _SLOWEST_FOLLOWED) if site.max_age(name) > 3 * HOUR else 0
    return stated if tag.source else max(stated, DAY)
