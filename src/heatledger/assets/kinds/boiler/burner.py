"""How a burner or a set of elements cycles, and the trailing windows that this and the meters call for."""

from typing import NamedTuple

import numpy as np

from heatledger.assets.declarations import Ratio
from heatledger.assets.kinds.boiler.meters import STOPPED, UNFIRED_OXYGEN, Meters
from heatledger.assets.model import Missing, derived, result
from heatledger.assets.timing import Sampling, Timing, Window
from heatledger.physics.arrays import Array, Mask
from heatledger.series import HOUR, MINUTE, SECOND, Times

SHORTEST_WINDOW, LONGEST_WINDOW = 30 * MINUTE, 6 * HOUR
MEMORY = 4 * HOUR
"""How long a start or a stop is remembered, and how long the boiler stays hot after its last firing."""
PROMPT = 2 * MINUTE
"""A meter that is read at least this often shows when the burner fires."""

_LOOK_BACK = 12 * HOUR
_SLOW_CYCLES = 10 * HOUR
"""Starts that are hours apart are a cycle only if there were three in this time. Two may be a lunch break."""
# What a trailing efficiency must hold for each of them to move it by about half a point at most.
_CYCLES, _DIGITS, _READINGS = 12, 200, 60
_SWITCH = 2.5
"""A fire that changes by this factor at once has been switched. A coarse counter's rate jumps by 2 at most."""
_SPARSE = 30 * MINUTE


class Switching(NamedTuple):
    starts: Mask
    stops: Mask


class Burner(Meters):
    def look_back(self, slowest_meter: int) -> int:
        return 0 if self.design.exhaust_heated else _LOOK_BACK + 2 * slowest_meter

    @property
    def timing(self) -> Timing | None:
        """None where there is nothing to look back at, and each interval stands alone."""
        return self.inputs.timing if self.design.tags and not self.design.exhaust_heated else None

    def meters(self, *, output: bool = True, fuel: bool = True) -> list[Sampling]:
        """The meters, and the rows of means, behind the energy in or out."""
        ours = [path for path in self.inputs.values if output and path.startswith(("heat_output", "streams"))]
        ours += [path for path in ("fuel_flow", "electric_power") if fuel and self.has(path)]
        found = [self.timing.sampling(path) for path in ours] if self.timing else []
        return [each for each in found if each and each.is_mean]

    def slowest(self, *, output: bool = True, fuel: bool = True) -> Array:
        """The longest time over which one of those meters gives only a mean."""
        gaps = [each.gap for each in self.meters(output=output, fuel=fuel)]
        return self.full(np.max(gaps, axis=0) if gaps else 0.0)

    @derived
    def fire(self) -> Array:
        """Whatever best shows the burner's state, above 0 while it fires: its own signal, fuel, oxygen or output."""
        if self.has("firing"):
            return 1.0 * (self.input("firing") >= 0.5) + 0 * self.input("firing")
        fed = self.maybe(lambda: self.metered_input)
        fed = None if fed is None else np.where(fed <= self.noise, 0.0, fed)
        if not self.has("flue_oxygen"):
            output = self.maybe(lambda: self.measured_output) if fed is None else fed
            return self.full(np.nan if output is None else np.where(output <= self.noise, 0.0, output))
        oxygen = self.input("flue_oxygen")
        burning = 1.0 * (oxygen < UNFIRED_OXYGEN) + 0 * oxygen
        if fed is None:
            return burning
        # A slow meter spreads its fuel over the pauses too, and the analyser then tells them apart.
        return np.where((self.slowest(output=False) > PROMPT) & (burning == 0), 0.0, fed)

    @derived
    def burning(self) -> Mask:
        """It is not known to be out, nor between two firings."""
        lit = self.fire != 0 if any(map(self.has, ("firing", "fuel_flow", "flue_oxygen"))) else True
        return lit & ~self.idle & (self.in_service != 0)

    @derived
    def switching(self) -> Switching:
        """From off to on, or between low and high fire."""
        if (timing := self.timing) is None:
            return Switching(*np.zeros((2, self.inputs.size), dtype=bool))
        fire, before = self.fire, np.append(np.nan, self.fire[:-1])
        rises, falls = fire > _SWITCH * before, before > _SWITCH * fire
        # A start that falls within a reading's interval shows as two rises in a row.
        since_rise, since_fall = (np.append(np.inf, timing.time_since(mask)[:-1]) for mask in (rises, falls))
        return Switching(rises & ~(since_rise < np.minimum(since_fall, 15 * MINUTE)), falls)

    @derived
    def has_switched(self) -> Mask:
        """Lately, so that heat may still be going into the metal and water, or coming out."""
        starts, stops = self.switching
        return starts if self.timing is None else (self.timing.time_since(starts | stops) < MEMORY) | (self.cycle > 0)

    @derived
    def cycle(self) -> Array:
        """The ms from one start to the next, or 0 while it does not cycle."""
        starts = self.switching.starts
        if self.timing is None or np.count_nonzero(starts) < 2:
            return self.full(0.0)
        times, now = self.timing.edges[:-1][starts], self.timing.edges[1:]
        last = np.cumsum(starts) - 1
        first, slow = (np.maximum(times.searchsorted(now - memory), last - 3) for memory in (MEMORY, _SLOW_CYCLES))
        first = np.where((last <= first) & (last - slow >= 2), slow, first)
        cycle = (times[last] - times[np.minimum(first, last)]) / np.maximum(last - first, 1)
        return np.where((last > first) & (now - times[last] < 2 * cycle), cycle, 0.0)

    def stopped(self) -> Mask:
        """A pause between two firings is no stop."""
        return (self.in_service == 0) | (self.idle & (self.cycle == 0))

    @derived
    def hot(self) -> Array:
        """1, 0 or unknown."""
        working = np.where(self.idle, 0.0, self.in_service)
        if self.timing is None:
            return working
        return np.where(self.timing.time_since(self.burning & (self.fire > 0)) < MEMORY, 1.0, working)

    def while_running(self, values: Array) -> Array:
        return self.unknown_where(self.stopped(), STOPPED, values)

    def zero_when_stopped(self, power: Array) -> Array:
        """A cold boiler's sensors often read nonsense, which must not leave its circuit's balance unknown."""
        return np.where(self.stopped() & np.isnan(power), 0.0, power)

    @derived
    def cycle_window(self) -> Window | None:
        """The last two cycles, or ten minutes after a lone start or stop. None where it has not switched at all."""
        if self.timing is None or not self.has_switched.any():
            return None
        return self.timing.window(np.maximum(2 * self.cycle, 10 * MINUTE))

    def over_cycle(self, power: Array) -> Array:
        """Its mean over the last cycles, while the burner cycles."""
        if (window := self.cycle_window) is None or not self.cycle.any():
            return power
        return np.where((self.cycle > 0) & ~np.isnan(power), window.mean(power), power)

    def time_for_digits(self, count: int, *, fuel: bool = True) -> Array:
        """The ms in which the coarsest meter has lately counted so many of its last digit."""
        needed = np.zeros(self.inputs.size)
        for meter in self.meters(fuel=fuel):
            if self.timing and meter.digits_per_hour is not None:
                coarse = np.isfinite(meter.digits_per_hour)
                counted = self.timing.total_over(np.where(coarse, meter.digits_per_hour, 0.0), MEMORY) / HOUR
                time = self.timing.total_over(coarse, MEMORY)
                needed = np.maximum(needed, np.where(time > 0, count * time / np.maximum(counted, 1e-6), 0.0))
        return np.round(needed, -3)

    @derived
    def wanted_window(self) -> Array:
        """How long a trailing efficiency should look back for the cycle and the meters not to matter."""
        cycling = np.where(self.cycle > 0, _CYCLES * self.cycle, self.has_switched * LONGEST_WINDOW)
        meters = np.maximum(_READINGS * self.slowest(), self.time_for_digits(_DIGITS))
        wanted = np.clip(np.maximum(cycling, meters), SHORTEST_WINDOW, LONGEST_WINDOW)
        # A cycle cancels exactly when each half of the window holds a whole number of them.
        pair = np.maximum(2 * self.cycle, 1.0)
        return np.where(self.cycle > 0, pair * np.maximum(wanted // pair, 1), wanted)

    @derived
    def steady(self) -> Mask:
        """Its readings can be compared with others as they come, without a window."""
        return ~self.has_switched & (self.slowest() <= PROMPT) & (self.time_for_digits(_DIGITS) <= SHORTEST_WINDOW)

    def firm_times(self, shortest: float = PROMPT, longest: float = np.inf) -> Times | None:
        """For each edge, the last time at which the slowest meter's total is known, if it is read that far apart."""
        if not (meters := self.meters()) or self.timing is None:
            return None
        gaps = np.array([np.append(meter.gap[0], meter.gap) for meter in meters])
        firm = np.take_along_axis(np.array([meter.since for meter in meters]), gaps.argmax(axis=0)[None], axis=0)[0]
        return np.where((gaps.max(axis=0) > shortest) & (gaps.max(axis=0) <= longest), firm, self.timing.edges)

    def flag_sparse(self, path: str) -> None:
        """Snapshots of a burner that cycles between them can add up to any total."""
        read = self.timing.sampling(path) if self.timing and self.has(path) else None
        if read and not read.is_mean:
            sparse = (read.gap >= _SPARSE) | ((self.cycle > 0) & (self.cycle < 6 * read.gap))
            self.flag(
                sparse & (self.input(path) > 0),
                f"the snapshots of {path} are too sparse for a burner that cycles; use a meter's total, or if they "
                "are means give the tag `covers`",
            )

    @result("firing_pct", "Time firing", ratio=True)
    def firing_share(self) -> Ratio:
        """The share of the time in which the burner fires: over the last cycles, while it cycles."""
        if self.design.fuel is None or not any(map(self.has, ("firing", "fuel_flow", "flue_oxygen"))):
            raise Missing("fuel" if self.design.fuel is None else "firing")
        firing = self.zero_when_stopped(self.burning + 0 * self.fire)
        return Ratio(self.over_cycle(firing), 1000 + 0 * firing, 1000 * firing, self.cycle)

    @result("purge_loss_kw", "Purge loss")
    def purge_loss(self) -> Array:
        """The stated loss for each time that the burner is lit."""
        each = self.need("purge_loss")
        if self.timing is None:
            return self.full(0.0)
        lit = self.switching.starts & (np.append(np.nan, self.fire[:-1]) == 0)
        return lit * each / (self.timing.lengths / SECOND)
