"""A boiler with thermal mass, a thermostat and a burner that purges before it lights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SETTLING = 900.0
"""Seconds in which a modulating burner brings the boiler back to its set point."""
_DELIVERS_ABOVE = 4.0
"""In half bands below the set point. A colder boiler keeps its valve shut while it warms up."""
_SIEGERT = {"gas": (0.901, 0.66, 0.009), "light oil": (0.937, 0.68, 0.007), "heavy oil": (0.946, 0.68, 0.007)}
"""The lower heating value over the higher, and the formula's two constants."""


@dataclass(frozen=True)
class Design:
    rating: float
    """W into the fluid at high fire."""
    low_fire: float
    """As a share of high fire. 1 for a burner that is only on or off."""
    heat_capacity: float
    """J/K of its metal and fluid."""
    band: float
    """K between the thermostat's two switching points."""
    shell_loss: float
    """W at the set point."""
    above_room: float
    """K by which the set point is warmer than the boiler house."""
    purge_time: float = 40.0
    purge_loss: float = 0.0
    """J that the air of one purge carries off."""


@dataclass(frozen=True)
class Run:
    """What it did, in stretches of constant firing. `time` has one more entry, for the end of the last."""

    time: Floats
    fire: Floats
    """As a share of high fire."""
    delivered: Floats
    """W."""
    warmer: Floats
    """K above the set point, at each time."""

    def stretch(self, time: Floats) -> NDArray[np.intp]:
        return np.clip(self.time.searchsorted(time, side="right") - 1, 0, len(self.fire) - 1)

    def total(self, rate: Floats, time: Floats) -> Floats:
        """The running total at these times of a rate that is given for each stretch."""
        return np.interp(time, self.time, np.append(0.0, np.cumsum(rate * np.diff(self.time))))

    def temperature(self, time: Floats) -> Floats:
        return np.interp(time, self.time, self.warmer)

    @cached_property
    def _switched(self) -> NDArray[np.intp]:
        """For each stretch, the one with which the burner last lit or went out."""
        lit = self.fire > 0
        return np.maximum.accumulate(np.where(np.append(True, lit[1:] != lit[:-1]), np.arange(len(lit)), 0))

    def lagging(self, true: Floats, time: Floats, lag: float) -> Floats:
        """What a slow probe reads of a flue value that is given for each stretch, and jumps with the burner."""
        at = self.stretch(time)
        switched = self._switched[at]
        left = np.exp(-np.maximum(time - self.time[switched], 0.0) / lag)
        return true[at] + left * (true[np.maximum(switched - 1, 0)] - true[switched])


def simulate(design: Design, edges: Floats, demand: Floats, enabled: NDArray[np.bool_]) -> Run:
    """`demand` in W and `enabled` hold between each two `edges`. Every switching falls at its exact time."""
    half, cold = design.heat_capacity * design.band / 2, design.heat_capacity * design.above_room
    rating, low_fire, shut_below = design.rating, design.low_fire, -_DELIVERS_ABOVE * half
    stored, lit, purging = 0.0, True, 0.0
    rows: list[tuple[float, float, float, float]] = []
    spans = zip(edges[:-1].tolist(), edges[1:].tolist(), demand.tolist(), enabled.tolist(), strict=True)
    for time, end, wanted, on in spans:
        lit, purging = lit and on, purging * on
        while time < end:
            drawn = wanted if on and stored >= shut_below else 0.0
            net, fire, lasts = -drawn - design.shell_loss * (1 + stored / cold), 0.0, end - time
            if lit:
                fire = min(max((-net - stored / _SETTLING) / rating, low_fire), 1.0)
                net += fire * rating
                # Warm-up ends a little above the point at which the valve shuts, so that it does not chatter.
                target = half if stored >= shut_below else -half
                if net > 0 and stored + net * lasts >= target:
                    lasts, lit = max((target - stored) / net, 0.0), target < 0
            elif purging:
                net -= design.purge_loss / design.purge_time
                lasts = min(lasts, purging)
                purging -= lasts
                lit = purging <= 0
            elif on and stored + net * lasts <= -half:
                lasts, purging = max((-half - stored) / net, 0.0), design.purge_time
            if lasts > 0:
                rows.append((time, fire, drawn, stored))
            time, stored = time + lasts if lasts < end - time else end, stored + net * lasts
    times, fires, delivered, energy = np.array(rows).T
    return Run(np.append(times, edges[-1]), fires, delivered, np.append(energy, stored) / design.heat_capacity)


def siegert(flue_rise: Floats, oxygen: Floats, fuel: str) -> Floats:
    """The share of the higher heating value that stays in the boiler, by Siegert's formula for the flue loss.

    `flue_rise` is K over the air, and `oxygen` a share by volume.
    """
    lower_share, a, b = _SIEGERT[fuel]
    return lower_share * (1 - flue_rise * (a / (21 - 100 * oxygen) + b) / 100)
