"""A fired boiler's losses, and its efficiencies as ratios of totals."""

from typing import NamedTuple

import numpy as np

from heatledger import units
from heatledger.assets.declarations import Ratio
from heatledger.assets.kinds.boiler.burner import LONGEST_WINDOW, MEMORY, SHORTEST_WINDOW
from heatledger.assets.kinds.boiler.firing import ABOVE_STANDBY, Firing
from heatledger.assets.model import Missing, derived, result
from heatledger.assets.timing import Timing, Window
from heatledger.physics.arrays import Array, Mask
from heatledger.physics.fluids import WATER
from heatledger.physics.fuels import WATER_MOLAR_MASS
from heatledger.series import DAY, HOUR

# Heat stored in the metal and water can lift a ratio over 100 %, but not this far.
IMPOSSIBLE_EFFICIENCY = 1.2
DOUBTFUL_EFFICIENCY = 0.2
LEAST_LOAD = 0.25
"""Below this share of its rating, standing losses rule a sound boiler's efficiency."""

# The ± on an efficiency, as a share of it, by where it comes from.
_BY_FLUE, _BY_METERS, _AS_STATED = 0.01, 0.03, 0.02
_USUAL_EFFICIENCY = 0.6
_MOST_MISSING = 0.02
_PERIOD_WINDOWS, _LONGEST_PERIOD = 5, 20 * HOUR
"""A period's totals are cut off at both its ends, so it must be this many windows long, or most of a day."""
_PERIOD_DIGITS, _PERIOD_READINGS = 25, 10
"""It must also hold so many of a meter's last digit, and of the intervals of one whose fuel is spread evenly."""


class Balance(NamedTuple):
    """The trailing window of the efficiencies at each interval."""

    window: Window | None
    enough: Mask
    """The readings reach back far enough to fill it."""
    too_slow: Mask
    """A meter is read so seldom that the window would reach further back than the model looks."""
    span: Array
    """The ms that a period needs for its own totals to give a sound figure."""


class Efficiency(Firing):
    @property
    def shell(self) -> float:
        return self.design.shell_loss or 0.0

    @derived
    def balance(self) -> Balance:
        stopped, size = self.stopped(), self.inputs.size
        if (timing := self.timing) is None:
            return Balance(None, np.ones(size, dtype=bool), np.zeros(size, dtype=bool), np.where(stopped, np.nan, 0.0))
        flows = [self.maybe(lambda: self.metered_fuel), self.maybe(lambda: self.measured_output)]
        known = ~np.isnan(self.full(sum(flow for flow in flows if flow is not None)))
        read, wanted = timing.total_over(known, LONGEST_WINDOW), self.wanted_window
        window = timing.window(np.minimum(wanted, read), self.firm_times())
        too_slow = timing.edges[1:] - window.start > timing.look_back - MEMORY + SHORTEST_WINDOW
        span = np.where(self.steady, SHORTEST_WINDOW, np.minimum(_PERIOD_WINDOWS * wanted, _LONGEST_PERIOD))
        span = np.maximum(span, self.time_for_digits(_PERIOD_DIGITS) * (self.slowest() <= HOUR))
        spread_evenly = self.slowest() > timing.look_back - LONGEST_WINDOW
        if spread_evenly.any():
            span = np.where(spread_evenly, self.slowest() * np.where(self._by_calendar(), 0.9, _PERIOD_READINGS), span)
        span = np.where(stopped, np.nan, span)
        return Balance(window, read >= wanted / 2, too_slow, span)

    def _by_calendar(self) -> Mask:
        """The slowest meter is read monthly, within a day of the month's start."""
        firm = self.firm_times()
        assert firm is not None
        near = (firm[:-1] + DAY).astype("datetime64[ms]")
        return (self.slowest() > 27 * DAY) & (near - near.astype("datetime64[M]") < np.timedelta64(2, "D"))

    def ratio_of_totals(self, amount: Array, fuel: Array) -> Ratio:
        """Over the time in which both are known, whatever either's value."""
        (window, enough, too_slow, span), unknown = self.balance, 0 * (amount + fuel)
        amount, fuel = amount + unknown, fuel + unknown
        mean_fuel = fuel if window is None else window.mean(fuel) + unknown
        value = self.while_running(amount / fuel if window is None else window.ratio(amount, fuel) + unknown)
        value = self.unknown_where((mean_fuel <= self.noise) & ~self.stopped(), "no fuel is flowing", value)
        if window is None:
            return Ratio(value, fuel, amount, span)
        awaited = np.isnan(mean_fuel) & ~np.isnan(fuel) & ~too_slow
        value = self.unknown_where(awaited, "it needs a meter's next reading", value)
        reason = "a meter is read too seldom for a live figure; up to weekly, its `max_age` can allow one"
        value = self.unknown_where(too_slow, reason, value)
        early = ~enough & ~self.has_switched & (value > _USUAL_EFFICIENCY) & (value < self.design.best_efficiency)
        early &= self.time_for_digits(50) <= window.length
        self.flag(early, "there are few readings so far, and stored heat may move it")
        reason = "too few readings so far for the burner's cycle and the meters; if that lasts, check both meters"
        value = self.unknown_where(~enough & ~early, reason, value)
        if self.timing and np.any(self.slowest() > HOUR):
            patchy = (self.slowest() > HOUR) & (window.mean(1.0 * np.isnan(unknown)) > _MOST_MISSING)
            value = self.unknown_where(patchy, "the readings have a gap since the slowest meter was last read", value)
            amount, fuel = self._by_whole_intervals(self.timing, amount, fuel)
        return Ratio(value, fuel, amount, span, window.length.astype(np.float64))

    def _by_whole_intervals(self, timing: Timing, amount: Array, fuel: Array) -> tuple[Array, Array]:
        """A slow meter's fuel may have been burnt at any time since it was last read.

        So no period gets only a part of that interval, and it counts only if its heat is known for nearly all of it.
        """
        firm = self.firm_times(HOUR, timing.look_back - LONGEST_WINDOW)
        assert firm is not None
        parts = (self.full(1.0), 1.0 * np.isnan(fuel), amount, fuel)
        whole, missing, amount, fuel = (timing.booked_at(each, firm) for each in parts)
        unsound = missing > _MOST_MISSING * whole
        if rating := self.design.rated_output:
            # Hours of firing at load without any heat are a dead meter's.
            at_load = (whole * timing.lengths >= LONGEST_WINDOW) & (fuel > ABOVE_STANDBY * rating * whole)
            unsound |= at_load & (amount == 0)
        return np.where(unsound, np.nan, amount), np.where(unsound, np.nan, fuel)

    @derived
    def metered_ratio(self) -> Ratio:
        return self.ratio_of_totals(self.measured_output, self.metered_fuel)

    @result(
        "direct_efficiency_hhv_pct",
        "Direct efficiency (HHV)",
        headline=True,
        weight="fuel_input_kw",
        ratio=True,
        most=120,
    )
    def direct_efficiency(self) -> Ratio:
        """The total of measured heat over that of metered fuel, at its higher heating value."""
        ratio = self.metered_ratio
        too_high = "the output exceeds the fuel input: check both meters and the heating value"
        value = self.unknown_where(ratio.value > IMPOSSIBLE_EFFICIENCY, too_high, ratio.value)
        self.flag(value > 1, too_high)
        self.flag(
            (value > self.design.best_efficiency) & (value <= 1),
            "only a boiler that condenses can be so efficient: check both meters and the heating value",
        )
        self.flag(
            (value < DOUBTFUL_EFFICIENCY) & ~(self.mean_fuel < LEAST_LOAD * (self.design.rated_output or 0.0)),
            "under a fifth of the fuel shows as heat: unless it is warming up, check both meters",
        )
        return ratio._replace(value=value)

    @result("direct_efficiency_lhv_pct", "Direct efficiency (LHV)", weight="fuel_input_kw", ratio=True, most=135)
    def direct_efficiency_lhv(self) -> Ratio:
        """The total of measured heat over that of metered fuel, at its lower heating value."""
        return self.on_lhv(self.direct_efficiency)

    @result("efficiency_window_h", "Window of the efficiency")
    def efficiency_window(self) -> Array:
        """How far the direct efficiency looks back: enough for the burner's cycle and the meters not to matter."""
        ratio = self.direct_efficiency
        if ratio.window is None and not self.design.tags:
            raise Missing("readings")
        return self.full(0.0 if ratio.window is None else ratio.window / 1000) + 0 * ratio.value

    @derived
    def mean_fuel(self) -> Array:
        window = self.balance.window
        return self.metered_fuel if window is None else window.mean(self.metered_fuel)

    @derived
    def under_load(self) -> Mask:
        """Its trailing efficiency shows its condition, and not a warm-up, a stop or a night on standby."""
        window, enough, _, _ = self.balance
        output = self.measured_output if window is None else window.mean(self.measured_output)
        settled = enough & ((self.cycle > 0) | ~self.has_switched)
        if self.timing and window:
            settled &= self.timing.time_since(self.stopped()) > np.minimum(window.length + HOUR, LONGEST_WINDOW)
        return settled & (output > LEAST_LOAD * (self.design.rated_output or 0.0))

    @result("indirect_efficiency_hhv_pct", "Indirect efficiency (HHV)", weight="fuel_input_kw", ratio=True)
    def indirect_efficiency(self) -> Ratio:
        """The total of fuel less its stack, unburnt, shell, purge and blowdown losses, over the total of fuel."""
        self.need("shell_loss")
        fuel = self.fuel_input
        kept = (1 - self.design.unburnt_loss) * fuel - self.stack_loss - self.standing_losses
        if not self.has("fuel_flow"):
            kept = self.zero_when_stopped(self.measured_output)
        # With a dead analyser, the pauses alone would be known, and they hold losses but no fuel.
        ratio = self.ratio_of_totals(np.where(self.stopped(), kept, kept + 0 * self.usual_kept_share), fuel)
        return ratio._replace(value=np.maximum(ratio.value, 0.0))

    @result("indirect_efficiency_lhv_pct", "Indirect efficiency (LHV)", weight="fuel_input_kw", ratio=True)
    def indirect_efficiency_lhv(self) -> Ratio:
        """The indirect efficiency over the lower heating value."""
        return self.on_lhv(self.indirect_efficiency)

    @result("fuel_input_kw", "Fuel input (HHV)")
    def fuel_input(self) -> Array:
        """Fuel flow × higher heating value. Without a meter: output and losses over the combustion efficiency."""
        if self.has("fuel_flow"):
            self.flag_sparse("fuel_flow")
            return self.zero_when_stopped(self.metered_fuel)
        estimate = self.maybe(lambda: (self.measured_output + self.standing_losses) / self.absorbed_share)
        if estimate is None:
            raise Missing("fuel_flow")
        self.flag(~np.isnan(estimate), "the fuel input is estimated from the output and the flue gas")
        return self.zero_when_stopped(estimate)

    def of_fuel(self, share: Array) -> Array:
        """So much of the fuel input, and nothing without fuel, whatever the flue reads."""
        fuel = self.fuel_input
        return self.zero_when_stopped(np.where(np.isnan(share) & (fuel <= self.noise), 0.0, share * fuel))

    @result("stack_loss_kw", "Stack loss (HHV)")
    def stack_loss(self) -> Array:
        """Fuel input × (100 % − combustion efficiency)."""
        return self.of_fuel(1 - self.usual_kept_share)

    @result("shell_loss_kw", "Shell loss")
    def shell_loss(self) -> Array:
        """The stated loss, for as long as the boiler is hot: while it works, and for four hours after a firing."""
        return self.need("shell_loss") * self.hot

    @result("blowdown_loss_kw", "Blowdown loss")
    def blowdown_loss(self) -> Array:
        """Blowdown flow × (enthalpy of saturated water at the first stream's outlet − that of its feedwater)."""
        flow = self.input("blowdown")
        if not self.design.streams:
            raise Missing("streams")
        steam = self.stream(0)
        if self.dimension("blowdown") is units.FRACTION:
            share = self.unknown_where((flow < 0) | (flow > 0.5), "the blowdown is outside 0 to 50 %", flow)
            flow = steam.mass_flow() * share / (1 - share)
        if self.has("streams.0.outlet.pressure"):
            drum = WATER.enthalpy(None, self.input("streams.0.outlet.pressure"))
        else:
            drum = WATER.enthalpy(steam.temperature("outlet"))
        return self.zero_when_stopped(np.maximum(flow, 0.0) * (drum - steam.enthalpy("inlet")))

    @result("condensate_kg_s", "Flue condensate")
    def condensate(self) -> Array:
        """The water that saturated gas cannot carry at the flue temperature."""
        if not self.design.condensing:
            raise Missing("condensing")
        usual = np.where(np.isnan(self.condensed), self.over_firing(self.condensed).value, self.condensed)
        return self.of_fuel(usual * WATER_MOLAR_MASS / self.fuel.hhv)

    @derived
    def absorbed_share(self) -> Array:
        share = self.recent_kept_share - self.design.unburnt_loss
        return self.unknown_where(share <= 0, "the losses would exceed the fuel input", share)

    @derived
    def standing_losses(self) -> Array:
        parts = (self.maybe(lambda: self.shell_loss), self.maybe(lambda: self.purge_loss))
        losses = self.full(sum(part for part in parts if part is not None))
        return losses + self.blowdown_loss if self.has("blowdown") else losses

    @derived
    def routes(self) -> list[tuple[Ratio, float]]:
        """The ways to the marginal efficiency that the site allows, best first, each with its ± as a share of it."""
        stated = self.design.stated_marginal_efficiency
        found = [
            (self.maybe(lambda: self._marginal_at(self.absorbed_share)), _BY_FLUE),
            (self.maybe(self._marginal_by_meters), _BY_METERS),
            (None if stated is None else self._marginal_at(self.full(stated)), 0.0 if stated == 1 else _AS_STATED),
        ]
        if not (routes := [(route, error) for route, error in found if route is not None]):
            raise Missing("efficiency")
        return routes

    @derived
    def marginal_efficiency(self) -> Ratio:
        """Heat for one more joule of HHV or electricity: by the flue gas, else by the meters, else as stated."""
        best = self.routes[0][0]
        for route, _ in self.routes[1:]:
            counted = ~np.isnan(best.base)
            value = np.where(np.isnan(best.value), route.value, best.value)
            best = Ratio(value, *np.where(counted, np.array(best[1:4]), np.array(route[1:4])))
        return best

    @derived
    def efficiency_error(self) -> Array:
        """The ± on the marginal efficiency, as a share of it."""
        return np.select([~np.isnan(route.value) for route, _ in self.routes], [error for _, error in self.routes])

    def _marginal_at(self, efficiency: Array) -> Ratio:
        fuel = self.maybe(lambda: self.metered_input)
        if fuel is None:
            output = self.maybe(lambda: self.measured_output)
            fuel = 1 / efficiency if output is None else output / efficiency
        return Ratio(efficiency, fuel + 0 * efficiency, fuel * efficiency, np.where(self.stopped(), np.nan, 0.0))

    def _marginal_by_meters(self) -> Ratio:
        direct = self.metered_ratio
        value, fuel, heat, span, _ = self.ratio_of_totals(
            self.measured_output + self.standing_losses, self.metered_fuel
        )
        wrong = direct.value > self.design.best_efficiency
        value = self.unknown_where(wrong, "its meters give an efficiency that cannot be true", np.minimum(value, 1))
        # A boiler that is warming up delivers nothing yet, which would put no end to the price of its heat.
        reason = "the boiler delivers too little to price its heat"
        value = self.unknown_where(value < DOUBTFUL_EFFICIENCY, reason, value)
        assert heat is not None
        wrong &= self.under_load
        return Ratio(value, np.where(wrong, np.nan, fuel), np.where(wrong, np.nan, heat), span)
