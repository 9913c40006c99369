"""Many lengths of pipe from one survey table."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heatledger.assets.declarations import Guess
from heatledger.assets.kinds.survey.design import Finding, Survey
from heatledger.assets.lagged_model import burn_risk, solved, wind_guess
from heatledger.assets.lagging import BURN_TEMPERATURE
from heatledger.assets.model import Heat, Limit, Missing, Model, derived, result
from heatledger.language.phrases import listed
from heatledger.physics.arrays import Array
from heatledger.physics.walls import Conditions, WallState

__all__ = ["Survey", "SurveyModel"]

_NAMED = 5


@dataclass
class Totals:
    sound: Array
    found: Array
    hottest: Array
    hottest_jacket: Array
    burning: Array


class SurveyModel(Model[Survey]):
    def segments(self) -> Iterator[tuple[Finding, WallState, WallState]]:
        """Each segment with its state under the present inputs, per metre: with sound insulation, and as found."""
        ambient = self.input("ambient_temperature")
        wind = np.maximum(self.input("wind_speed", self.design.usual_wind), 0)
        for finding in self.design.findings:
            path = self.design.temperature_input(finding.segment)
            fluid = self.input(path or "", finding.segment.pipe_temperature)
            at = Conditions(fluid, ambient, wind, atmosphere=self.inputs.atmosphere)
            sound = solved(self, finding.sound, [finding.segment.material or self.design.material], at)
            yield finding, sound, sound if finding.found is finding.sound else finding.found.solve(at)

    @derived
    def totals(self) -> Totals:
        size, limit = self.inputs.size, self.design.max_surface_temperature or BURN_TEMPERATURE
        totals = Totals(*np.zeros((5, size)))
        for finding, sound, found in self.segments():
            length = finding.segment.length
            totals.sound += sound.heat_flow * length
            totals.found += found.heat_flow * length
            totals.hottest = np.maximum(totals.hottest, found.surface)
            if finding.sound.layers:
                totals.hottest_jacket = np.maximum(totals.hottest_jacket, found.surface)
            totals.burning += np.heaviside(found.surface - limit, 0) * length
        for doubt, names in self.doubts().items():
            self.flag(np.ones(size, dtype=bool), f"segment {listed(names, _NAMED)}: {doubt}")
        return totals

    def doubts(self) -> dict[str, list[str]]:
        """What is doubtful, with the segments of which it is so."""
        found: dict[str, list[str]] = {}
        for finding in self.design.findings:
            if finding.doubt:
                found.setdefault(finding.doubt, []).append(finding.segment.name)
        return found

    @result("heat_loss_kw", "Heat loss, as designed", headline=True)
    def heat_loss(self) -> Array:
        """The sum over the segments, each as a pipe with sound insulation. One without a thickness counts as found."""
        return self.totals.sound

    @result("measured_loss_kw", "Heat loss, as found", headline=True)
    def measured_loss(self) -> Array:
        """The same with the conductivity that each jacket reading showed, at the present temperatures and wind."""
        if all(finding.segment.jacket_temperature is None for finding in self.design.findings):
            raise Missing("a jacket_temperature column")
        return self.totals.found

    @result("excess_loss_kw", "Excess heat loss", headline=True)
    def excess_loss(self) -> Array:
        """The loss as found less that as designed."""
        return self.measured_loss - self.heat_loss

    @result("worst_conductivity_ratio", "Worst conductivity ratio")
    def worst_ratio(self) -> Array:
        """The highest multiple of the catalogue conductivity that a segment's jacket showed."""
        ratios = [finding.ratio for finding in self.design.findings if finding.ratio is not None]
        if not ratios:
            raise Missing("a jacket_temperature column")
        return self.full(max(ratios))

    @result("hottest_surface_temperature_c", "Hottest surface")
    def hottest_surface(self) -> Array:
        """The hottest jacket or bare pipe, as found."""
        return self.totals.hottest

    @result("hottest_jacket_temperature_c", "Hottest jacket")
    def hottest_jacket(self) -> Array:
        """The hottest surface of an insulated segment, as found."""
        if not any(finding.sound.layers for finding in self.design.findings):
            raise Missing("an insulated segment")
        return self.totals.hottest_jacket

    @result("burn_risk_length_m", "Length too hot to touch")
    def burn_risk_length(self) -> Array:
        """The length whose surface, as found, is above `max_surface_temperature`."""
        return self.totals.burning

    @result("length_m", "Length surveyed")
    def length(self) -> Array:
        """The sum of the segments' lengths."""
        return self.full(sum(segment.length for segment in self.design.file.segments))

    def guesses(self) -> list[Guess]:
        return wind_guess(self, self.design)

    def limits(self) -> list[Limit]:
        # As for a pipe, bare lengths are known to be hot, and count only against a limit that the site gives.
        given = self.design.max_surface_temperature
        return [burn_risk("hottest_surface_temperature_c" if given else "hottest_jacket_temperature_c", given)]

    def heat(self) -> Heat:
        found = self.maybe(lambda: self.measured_loss)
        return Heat(lost=self.maybe(lambda: self.heat_loss) if found is None else found)
