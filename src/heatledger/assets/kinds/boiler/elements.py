"""An electric heater's elements: their load, how many have failed, and whether they are covered."""

import math

import numpy as np

from heatledger.assets.kinds.boiler.burner import LONGEST_WINDOW, Burner
from heatledger.assets.model import derived, result
from heatledger.physics.arrays import Array

LEAST_FIRING_RATE = 0.2


class Elements(Burner):
    @derived
    def sound_power(self) -> Array:
        """What all the elements draw at the present voltage."""
        self.need("electric")
        if not self.has("voltage"):
            return self.full(self.need("rated_output"))
        return self.need("rated_output") * (self.line_voltage / self.need("electric.voltage")) ** 2

    @result("watt_density_w_cm2", "Sheath load")
    def watt_density(self) -> Array:
        """The power of one fully energised element at the present voltage, over the area of its sheath."""
        sheath = math.pi * self.need("electric.element_diameter") * self.need("electric.element_length")
        return self.sound_power / (self.need("electric.elements") * sheath)

    @result("failed_elements", "Failed elements", state=True)
    def failed_elements(self) -> Array:
        """The elements whose share is missing from the power drawn, given the firing rate and the voltage."""
        elements, rate = self.need("electric.elements"), self.input("firing_rate")
        expected = self.unknown_where(
            rate < LEAST_FIRING_RATE, "the firing rate is under 20 %", rate * self.sound_power
        )
        drawn = self.unknown_where(self.idle, "it draws no power", self.while_running(self.electric_power))
        missing = 1 - drawn / self.unknown_where(expected <= 0, "there is no voltage", expected)
        if self.timing and self.meters(output=False):
            # A counter's rate is right only over many of its digits.
            window, called_for = self.timing.window(self.wanted_window, self.firm_times()), rate * self.sound_power
            read = self.timing.total_over(~np.isnan(self.electric_power + called_for), LONGEST_WINDOW)
            missing = 1 - window.ratio(self.electric_power, called_for) + 0 * expected
            missing = self.unknown_where(read < self.wanted_window / 2, "the counter has too few readings yet", missing)
        missing = self.unknown_where(missing < -0.15, "it draws more than its rating allows", missing)
        if not self.has("voltage"):
            self.flag(missing * elements >= 0.5, "a low supply voltage would look the same; add inputs.voltage")
        energised = elements * rate if self.need("electric.staged") else elements
        return np.maximum(np.round(missing * energised), 0.0) + 0.0

    @result("dry_running", "Running dry", state=True)
    def dry_running(self) -> Array:
        """1 while the elements draw power with the level below `min_level` or the flow at `min_circulation`."""
        power, flow = self.electric_power, self.design.circulation_path
        margins = [self.input(flow) - self.input("min_circulation", 0.0) - 1e-12] if self.has(flow) else []
        if self.has("level") or not margins:
            margins.append(self.input("level") - self.design.min_level)
        dry = np.where(np.fmin.reduce(margins) < 0, 1.0, np.where(np.isnan(sum(margins)), np.nan, 0.0))
        return np.where(power <= self.noise, 0.0, np.where(np.isnan(power) & (dry != 0), np.nan, dry))

    @derived
    def electric_capacity(self) -> Array:
        failed = self.maybe(lambda: self.failed_elements)
        if failed is None:
            return self.sound_power
        self.flag(
            np.isnan(failed) & (self.in_service == 1), "the elements cannot be counted now, and are taken as sound"
        )
        return self.sound_power * (1 - np.nan_to_num(failed) / self.need("electric.elements"))
