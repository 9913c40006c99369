"""Where a circuit's heat comes from and where it goes, member by member."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from heatledger.dashboards.display import Display
from heatledger.site import Site
from heatledger.site.models import build_models

Part = Literal["supplied", "used", "lost", "unaccounted"]
Lookup = Callable[[str, str], float | None]
"""The value of an asset's result: now, or as a mean over a period."""

_MOST_NAMED = 5
_NEGLIGIBLE = 0.002
_OTHERS: dict[Part, str] = {"supplied": "Other sources", "used": "Other uses", "lost": "Other losses"}


@dataclass(frozen=True)
class Flow:
    title: str
    value: float
    part: Part
    asset: str | None = None


@dataclass(frozen=True)
class Balance:
    circuit: str
    sources: list[Flow]
    sinks: list[Flow]
    unknown: list[str]
    """The members whose heat is unknown, and which the flows therefore leave out."""


def circuits(site: Site) -> list[str]:
    return [name for name, asset in site.assets.items() if asset.kind == "circuit"]


@lru_cache(maxsize=2)
def heat_results(site: Site) -> dict[str, dict[str, str]]:
    """For each asset, the result that is each part of its `heat()`. A part that is no result of its own is left out."""
    found = {}
    with np.errstate(all="ignore"):
        for asset, model in build_models(site, site.assets, {}, 1).items():
            names = {id(model.attempt(name)[0]): name for name in reversed(model.declared)}
            parts = vars(heat) if (heat := model.maybe(model.heat)) else {}
            found[asset] = {part: names[id(values)] for part, values in parts.items() if id(values) in names}
    return found


def balance_of(show: Display, circuit: str, value: Lookup) -> Balance:
    site = show.site
    flows: list[Flow] = []
    unknown: dict[str, None] = {}
    for part, others in _OTHERS.items():
        own, total = [], value(circuit, f"{part}_kw")
        for member in site.assets[circuit].depends_on():
            if part in site.outlines[member].heat:
                result = heat_results(site)[member].get(part)
                if (heat := value(member, result) if result else None) is not None:
                    own.append(Flow(site.title(member), heat, part, member))
                elif total is None:
                    unknown[member] = None
        largest = sorted(own, key=lambda flow: -flow.value)[:_MOST_NAMED] if len(own) > _MOST_NAMED + 1 else own
        negligible = _NEGLIGIBLE * sum(abs(flow.value) for flow in own)
        # In the site's order, so that the ribbons do not swap places as the values move.
        named = [flow for flow in own if flow in largest and abs(flow.value) > negligible]
        rest = (sum(flow.value for flow in own) if total is None else total) - sum(flow.value for flow in named)
        flows += named
        if abs(rest) > negligible:
            flows.append(Flow(show.say(others), rest, part))
    if unaccounted := value(circuit, "unaccounted_kw"):
        flows.append(Flow(show.say(site.outlines[circuit].results["unaccounted_kw"].title), unaccounted, "unaccounted"))
    # A negative part, such as a line that gains heat from the air, changes sides.
    sources, sinks = (
        [
            Flow(flow.title, abs(flow.value), flow.part, flow.asset)
            for flow in flows
            if ((flow.part == "supplied") == (flow.value > 0)) == incoming
        ]
        for incoming in (True, False)
    )
    return Balance(circuit, sources, sinks, list(unknown))
