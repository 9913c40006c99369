"""A circuit's header, its default limits, and its advice in words."""

import numpy as np

from heatledger.assets.kinds.circuit.sequencing import Sequencing
from heatledger.assets.model import Limit, Redundancy, result
from heatledger.physics.arrays import Array, Mask


class CircuitModel(Sequencing):
    @result("pressure_bar", "Header pressure (absolute)")
    def pressure(self) -> Array:
        """As measured."""
        return self.input("pressure")

    @result("temperature_c", "Supply temperature")
    def temperature(self) -> Array:
        """As measured."""
        return self.input("temperature")

    @result("heat_up_rate_k_h", "Heat-up rate")
    def heat_up_rate(self) -> Array:
        """The rise of the supply temperature over the last ten minutes, or since its last reading if that is longer."""
        return self.rate("temperature")

    def stopped(self) -> Mask:
        """Shut down: no source runs and no consumer asks for heat. Lines and tanks lose heat regardless."""
        sources, used = self.maybe(lambda: self.sources), self.maybe(lambda: self.used)
        if sources is None:
            return super().stopped()
        off = np.logical_and.reduce([self.others[name].stopped() for name in sources])
        tripped = sum(self.others[name].input("tripped", 0.0) for name in sources) > 0
        return off & ~tripped & (True if used is None else used <= 0)

    def redundancies(self) -> list[Redundancy]:
        if not self.has_consumers:
            return []
        missing = "A load or loss may be missing from the circuit."
        return [Redundancy("supplied_kw", "demand_kw", 0.05, missing, only_when="steady")]

    def titles(self) -> dict[str, str]:
        return {} if self.has_consumers else {"unaccounted_kw": "Heat not modelled", "unaccounted_pct": "Not modelled"}

    def advice(self, step: int) -> list[str]:
        if self.stopped()[step]:
            return []
        return (self.maybe(lambda: self._which_boilers(step)) or []) + (
            self.maybe(lambda: self._what_to_shed(step)) or []
        )

    def _what_to_shed(self, step: int) -> list[str]:
        shortfall = self.shortfall[step]
        if not shortfall > 0:
            return []
        short = f"Heat is short by {shortfall / self.drawn[step]:.0%} of the demand."
        shedding = self.maybe(lambda: self.shedding) or {}
        names = [name for name, chosen in shedding.items() if chosen[step]]
        if not names:
            return [short if shedding else f"{short} Give the loads a priority to be told which to shed."]
        enough = "" if self.shed[step] >= shortfall else " That will not be enough."
        return [f"{short} Until there is more, shed in this order: {', '.join(names)}.{enough}"]

    def _which_boilers(self, step: int) -> list[str]:
        if np.isnan(self.paid_demand[step]):
            return []
        fleet, _, running = self.offer
        names, advised, now = np.array(list(self.boilers)), self.plan.running[:, step], running[:, step]
        changes = {"start": names[advised & ~now], "stop": names[now & ~advised]}
        change = "; ".join(f"{verb} {', '.join(which)}" for verb, which in changes.items() if len(which))
        heat_cost = fleet.heat_cost[:, step]
        cost = heat_cost @ (self.plan.output[:, step] + fleet.standing_loss[:, step] * advised)
        saving = np.array(self.prices) @ self.avoidable[:, step]
        share = saving / (cost + saving) if cost + saving > 0 else 0.0
        order = ", then ".join(names[index] for index in np.argsort(heat_cost, kind="stable") if advised[index])
        loading = f" Load {order}." if advised.sum() > 1 else ""
        if share > self.design.rotation_tolerance:
            return [f"To save {share:.1%} of the fuel cost: {change or 'shift the load'}.{loading}"]
        if not change or (saving == 0 and self.unclear[step]):
            return []
        if fleet.capacity[now, step].sum() < self.paid_demand[step] * (1 + self.design.reserve):
            return [f"To cover the demand and its reserve: {change}.{loading}"]
        if advised.sum() < now.sum():
            return [f"Fewer boilers can carry the demand, at about the same cost: {change}."]
        return [f"To even out wear, at about the same cost: {change}."]

    def limits(self) -> list[Limit]:
        design = self.design
        # A limit of zero has no size of its own from which to take a band.
        band = 0.02 * sum(self.others[name].design.rated_output or 0.0 for name in design.boilers)
        unbalanced = "Look for a load that is not modelled, a leak or a wrong meter"
        limits = [
            Limit("heat-short", "available_capacity_kw", "Heat is short",
                  "Start another source, or shed the least critical loads", below=0.0, band=band, severity="critical"),
            Limit("high-load", "load_pct", "Little capacity is left", "Get another source ready",
                  above=design.max_load, band=0.05, delay=1800),
            Limit("no-firm-capacity", "firm_available_capacity_kw",
                  "A trip of the largest source would leave heat short",
                  "Put another source in service", below=0.0 if design.require_firm_capacity else None,
                  band=band, delay=1800),
            Limit("unaccounted", "unaccounted_pct", "Much of the heat supplied is unaccounted for", unbalanced,
                  above=design.max_unaccounted if self.has_consumers else None,
                  band=0.03, delay=4 * 3600, severity="info"),
            Limit("overaccounted", "unaccounted_pct", "The loads add up to more than is supplied", unbalanced,
                  below=-design.max_unaccounted, band=0.03, delay=4 * 3600, severity="info"),
            Limit("low-pressure", "pressure_bar", "The header pressure is low", "Check the boilers, and for leaks",
                  below=design.min_pressure, delay=120),
            Limit("high-pressure", "pressure_bar", "The header pressure is high", "Check the firing control",
                  above=design.max_pressure, delay=60, severity="critical", when_stopped=True),
            Limit("too-cold", "temperature_c", "The supply is too cold", "Check the sources and the load",
                  below=design.min_temperature),
            Limit("too-hot", "temperature_c", "The supply is too hot", "Check the firing control and the circulation",
                  above=design.max_temperature, delay=120, when_stopped=True),
            Limit("fast-heat-up", "heat_up_rate_k_h", "The circuit heats up fast enough to strain pipes",
                  "Lower the firing rate", above=design.max_heat_up_rate, delay=120, when_stopped=True),
        ]  # fmt: skip
        return [limit for limit in limits if limit.above is not None or limit.below is not None]
