"""A circuit's heat balance and capacity, and the loads to shed when heat is short."""

from collections.abc import Mapping

import numpy as np

from heatledger.assets.declarations import Ratio
from heatledger.assets.kinds.circuit.design import Circuit
from heatledger.assets.model import Heat, Missing, Model, derived, result
from heatledger.physics.arrays import Array, Mask
from heatledger.series import HOUR

_LONG_ENOUGH = 20 * HOUR
"""For a period's own totals to balance, however its boilers cycle."""


class Balance(Model[Circuit]):
    @derived
    def parts(self) -> dict[str, Heat]:
        return {name: self.maybe(self.others[name].heat) or Heat() for name in self.design.members}

    @derived
    def sources(self) -> dict[str, Heat]:
        found = {
            name: heat
            for name, heat in self.parts.items()
            if heat.supplied is not None or heat.capacity is not None or name in self.design.boilers
        }
        if not found:
            raise Missing("a boiler among the members")
        return found

    @derived
    def loads(self) -> dict[str, Heat]:
        """Every member that takes heat, and every other one that is no source: its part is then unknown."""
        sources = self.maybe(lambda: self.sources) or {}
        found = {
            name: heat
            for name, heat in self.parts.items()
            if name not in sources or heat.used is not None or heat.lost is not None
        }
        if not found:
            raise Missing("a load among the members")
        return found

    def total(self, parts: Mapping[str, Array], what: str) -> Array:
        total = self.full(0.0)
        for name, values in parts.items():
            total = self.unknown_where(np.isnan(values), f"the {what} of {name} is unknown", total + values)
        return total

    def of_sources(self, part: str, key: str) -> dict[str, Array]:
        found = {name: getattr(heat, part) for name, heat in self.sources.items()}
        for name, values in found.items():
            if values is None:
                raise Missing(f"{key} of {name}")
        return found

    def of_loads(self, part: str) -> dict[str, Array]:
        found = {}
        for name, heat in self.loads.items():
            if heat.used is None and heat.lost is None:
                found[name] = self.full(np.nan)
            elif getattr(heat, part) is not None:
                found[name] = getattr(heat, part)
        return found

    @result("supplied_kw", "Heat supplied", headline=True)
    def supplied(self) -> Array:
        """The outputs of its sources."""
        return self.total(self.of_sources("supplied", "heat_output"), "output")

    @result("used_kw", "Heat used")
    def used(self) -> Array:
        """The duties of its consumers and exchangers, and the heating of stock."""
        return self.total(self.of_loads("used"), "heat")

    @result("lost_kw", "Heat lost", headline=True)
    def lost(self) -> Array:
        """The losses of those lines and tanks that are members. Any others fall under unaccounted heat."""
        return self.total(self.of_loads("lost"), "heat")

    @result("demand_kw", "Demand", headline=True)
    def demand(self) -> Array:
        """Heat used plus heat lost."""
        return self.used + self.lost

    @result("unaccounted_kw", "Unaccounted heat", headline=True)
    def unaccounted(self) -> Array:
        """Heat supplied less demand: loads that are not modelled, heat going into storage, or a wrong instrument."""
        unaccounted = self.supplied - self.demand
        if not self.has_consumers:
            self.flag(unaccounted > 0, "no consumer is among the members, so this is their heat and no loss")
        return unaccounted

    @property
    def has_consumers(self) -> bool:
        """Without any, most of the heat supplied is simply not modelled."""
        return any(heat.used is not None for heat in self.parts.values())

    @derived
    def mean_supplied(self) -> Array:
        """The heat supplied, without the swings of the burners' cycles."""
        self.of_sources("supplied", "heat_output")
        return self.total(self.mean_supplies, "output")

    @derived
    def mean_supplies(self) -> dict[str, Array]:
        found = {name: self.maybe(self.others[name].mean_supply) for name in self.sources}
        return {name: supply for name, supply in found.items() if supply is not None}

    @derived
    def steady(self) -> Mask:
        """No source cycles or has a coarse meter, so that supply and demand should agree at each moment."""
        return np.logical_and.reduce(
            [getattr(self.others[name], "steady", self.full(1.0) > 0) for name in self.sources]
        )

    @result("unaccounted_pct", "Unaccounted share", weight="supplied_kw", ratio=True)
    def unaccounted_share(self) -> Ratio:
        """The total of unaccounted heat over that of the heat supplied, with the burners' cycles taken out."""
        unaccounted, mean = self.unaccounted, self.mean_supplied
        share = (mean - self.demand) / self.unknown_where(mean <= 0, "no heat is supplied", mean)
        span = np.where(mean > 0, np.where(self.steady, 0.0, _LONG_ENOUGH), np.nan)
        return Ratio(share, self.supplied + 0 * unaccounted, unaccounted, span)

    @derived
    def drawn(self) -> Array:
        """What the sources must give. Unaccounted heat takes up capacity too."""
        supplied, demand = self.maybe(lambda: self.mean_supplied), self.maybe(lambda: self.demand)
        if supplied is None:
            # Only some sources are metered, but at least what those give is drawn.
            metered = list(self.mean_supplies.values())
            return np.maximum(self.demand, np.nansum(metered, axis=0)) if metered else self.demand
        if demand is None:
            return supplied
        self.flag(np.isnan(demand) & ~np.isnan(supplied), "the demand is unknown, so the heat supplied stands for it")
        return np.where(np.isnan(demand), supplied, np.maximum(supplied, demand))

    @result("capacity_kw", "Capacity")
    def capacity(self) -> Array:
        """The capacities of the sources that are in service."""
        return self.total(self.of_sources("capacity", "rated_output"), "capacity")

    @result("available_capacity_kw", "Spare capacity", headline=True)
    def available_capacity(self) -> Array:
        """Capacity less the greater of demand and heat supplied. Negative when heat is short."""
        return self.capacity - self.drawn

    @result("load_pct", "Load", headline=True, weight="capacity_kw")
    def load(self) -> Array:
        """The greater of demand and heat supplied, over capacity."""
        return self.drawn / self.unknown_where(self.capacity <= 0, "no source is in service", self.capacity)

    @result("firm_capacity_kw", "Firm capacity")
    def firm_capacity(self) -> Array:
        """Capacity with the largest source in service taken out."""
        return self.capacity - np.max(list(self.of_sources("capacity", "rated_output").values()), axis=0)

    @result("firm_available_capacity_kw", "Firm spare capacity")
    def firm_spare(self) -> Array:
        """The spare capacity that would be left if the largest source tripped."""
        return self.firm_capacity - self.drawn

    @result("shortfall_kw", "Shortfall")
    def shortfall(self) -> Array:
        """By how much the capacity falls short."""
        return np.maximum(-self.available_capacity, 0.0) + 0.0

    @derived
    def sheddable(self) -> dict[str, Array]:
        """What each load with a priority draws, in the order of shedding."""
        own = {name: getattr(self.others[name].design, "priority", None) for name in self.loads}
        priorities = {name: rank for name, rank in (own | self.design.priorities).items() if rank and name in own}
        if not priorities:
            raise Missing("priorities")
        used, lost = self.of_loads("used"), self.of_loads("lost")
        order = sorted(priorities, key=lambda name: -priorities[name])
        return {name: self.full(used.get(name, 0.0) + lost.get(name, 0.0)) for name in order}

    @derived
    def shedding(self) -> dict[str, Mask]:
        left, chosen = self.shortfall, {}
        for name, draw in self.sheddable.items():
            chosen[name] = (left > 0) & (draw > 0)
            left = np.where(chosen[name], left - draw, left)
        return chosen

    @result("shed_kw", "Load to shed")
    def shed(self) -> Array:
        """The draw of the loads to shut off, least critical first, until the shortfall is covered."""
        draws = sum(np.where(chosen, self.sheddable[name], 0.0) for name, chosen in self.shedding.items())
        return np.where(np.isnan(self.shortfall), np.nan, draws)
