"""The cheapest set of a circuit's boilers for the present demand. It is advice: nothing is commanded."""

from typing import NamedTuple

import numpy as np

from heatledger.assets.kinds.boiler import BoilerModel
from heatledger.assets.kinds.circuit.balance import Balance
from heatledger.assets.model import Missing, derived, result
from heatledger.physics.arrays import Array, Mask
from heatledger.physics.dispatch import MOST_BOILERS, Fleet, Plan, cheapest_set, load_in_merit_order


class Offer(NamedTuple):
    """A row for each boiler that pays for its energy, with no NaN in `fleet`."""

    fleet: Fleet
    energy_per_heat: Array
    running: Mask


class Sequencing(Balance):
    @derived
    def boilers(self) -> dict[str, BoilerModel]:
        """Those that pay for their energy. Exhaust heat is free, and so is always used first."""
        models = {name: self.others[name] for name in self.sources}
        found = {n: m for n, m in models.items() if isinstance(m, BoilerModel) and not m.design.exhaust_heated}
        if not found or len(models) < 2:
            raise Missing("a second boiler among the members")
        return found

    @derived
    def prices(self) -> list[float]:
        """Per joule that each boiler consumes. Boilers on one fuel can be compared without knowing its price."""
        designs = {name: boiler.design for name, boiler in self.boilers.items()}
        unpriced = [name for name, design in designs.items() if design.energy_cost is None]
        if not unpriced:
            return [design.energy_cost or 0.0 for design in designs.values()]
        if len({(design.fuel and design.fuel.name, bool(design.electric)) for design in designs.values()}) > 1:
            raise Missing(f"the price of the fuel of {unpriced[0]}")
        return [1.0] * len(designs)

    def terms(self, name: str) -> tuple[Array, Array]:
        """A boiler's capacity if it were asked to run, and its efficiency."""
        boiler = self.boilers[name]
        try:
            return np.where(boiler.input("tripped", 0.0) < 0.5, boiler.potential, 0.0), boiler.marginal_efficiency.value
        except Missing as missing:
            raise Missing(f"{missing.key} of {name}") from None

    @derived
    def offer(self) -> Offer:
        boilers = self.boilers.values()
        capacity, efficiency = np.array([self.terms(name) for name in self.boilers]).transpose(1, 0, 2)
        running = np.array([~boiler.stopped() for boiler in boilers])
        for name, unknown in zip(self.boilers, np.isnan(efficiency) & ~running & (capacity > 0), strict=True):
            self.flag(unknown, f"{name} is stopped and has no stated efficiency, so it is left out")
        energy_per_heat = np.nan_to_num(1 / efficiency)
        fleet = Fleet(
            capacity=np.where(np.isnan(capacity + efficiency), 0.0, capacity),
            heat_cost=energy_per_heat * np.array(self.prices)[:, None],
            standing_loss=np.array([self.full(boiler.shell) for boiler in boilers]),
            wear=self.wear() - self.design.rotate_after * running - running,
        )
        return Offer(fleet, energy_per_heat, running)

    def wear(self) -> Array:
        """Seconds of running. A counter that any boiler lacks counts for none, or that boiler would look new."""
        wear = np.zeros((len(self.boilers), self.inputs.size))
        for counter, weight in (("run_hours", 1.0), ("starts", self.design.hours_per_start)):
            counts = np.array([boiler.input(counter, np.nan) for boiler in self.boilers.values()])
            wear += np.where(np.isnan(counts).any(axis=0), 0.0, counts * weight)
        return wear

    @derived
    def paid_demand(self) -> Array:
        """What is left for the paying boilers, unknown where they cannot be compared."""
        offer, capacities = self.offer, self.of_sources("capacity", "rated_output")
        free = self.total({n: values for n, values in capacities.items() if n not in self.boilers}, "capacity")
        demand = np.maximum(self.drawn - free, 0.0)
        demand = self.unknown_where(np.isnan(self.capacity), "a boiler's state is unknown", demand)
        for name, unknown in zip(self.boilers, offer.running & (offer.energy_per_heat == 0), strict=True):
            demand = self.unknown_where(unknown, f"the efficiency of {name} is unknown", demand)
        too_many = self.full(len(self.boilers)) > MOST_BOILERS
        return self.unknown_where(too_many, f"at most {MOST_BOILERS} boilers can be compared", demand)

    @derived
    def plan(self) -> Plan:
        fleet, demand = self.offer.fleet, np.nan_to_num(self.paid_demand)
        if len(self.boilers) > MOST_BOILERS:
            return Plan(self.offer.running, np.zeros_like(fleet.capacity))
        return cheapest_set(fleet, demand, self.design.reserve, self.design.rotation_tolerance)

    @derived
    def difference(self) -> Array:
        """The fuel or electricity that each boiler would consume less of under the plan."""
        (fleet, energy_per_heat, running), demand = self.offer, self.paid_demand
        present = load_in_merit_order(fleet, running, np.nan_to_num(demand))
        short = present.sum(axis=0) < demand * (1 - 1e-9)
        if self.maybe(lambda: self.supplied) is not None:
            # Where the loads ask for more than is supplied, today's outputs would be cheap only for being too few.
            outputs = np.array([boiler.mean_output for boiler in self.boilers.values()]) * running
            present = np.where(outputs.sum(axis=0) >= demand * (1 - 1e-9), outputs, present)
        heat = present - self.plan.output + fleet.standing_loss * (running.astype(float) - self.plan.running)
        comparable = self.unknown_where(short, "the running boilers cannot meet the demand", demand * 0 + 1)
        return heat * energy_per_heat * comparable

    @derived
    def unclear(self) -> Mask:
        """The plan would save something, but no more than the errors in the boilers' efficiencies could explain."""
        costs = np.array(self.prices)[:, None] * self.difference
        errors = np.array([boiler.efficiency_error for boiler in self.boilers.values()])
        saving = costs.sum(axis=0)
        return (saving > 1e-9 * np.abs(costs).sum(axis=0)) & (saving <= np.linalg.norm(costs * errors, axis=0))

    @derived
    def avoidable(self) -> Array:
        return np.where(self.unclear, 0.0, self.difference)

    @result("boilers_advised", "Boilers advised", state=True)
    def boilers_advised(self) -> Array:
        """How many fired or electric boilers are in the cheapest set that covers the demand and the reserve."""
        return np.where(np.isnan(self.paid_demand), np.nan, self.plan.running.sum(axis=0))

    @result("avoidable_fuel_kw", "Avoidable fuel (HHV)")
    def avoidable_fuel(self) -> Array:
        """Fuel and electricity that the advised set would save. Nothing while that is within its uncertainty."""
        return self.avoidable.sum(axis=0)

    @result("avoidable_cost_per_h", "Avoidable cost")
    def avoidable_cost(self) -> Array:
        """What the advised set would save against what runs now. Negative when the reserve needs another boiler."""
        for name, boiler in self.boilers.items():
            if boiler.design.energy_cost is None:
                raise Missing(f"the price of the fuel of {name}")
        return np.array(self.prices) @ self.avoidable
