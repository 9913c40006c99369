"""A heat exchanger between two streams."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from heatledger.assets.fields import Area, Conductance, Fraction, KeyMistake, Money, Power
from heatledger.assets.model import Asset, Heat, Limit, Missing, Model, Redundancy, derived, result
from heatledger.assets.streams import ENTHALPY_NOISE, HeatingStream, Stream, StreamReading
from heatledger.assets.trends import Fouling, Trend
from heatledger.physics import exchange
from heatledger.physics.arrays import Array, Mask

Side = Literal["hot", "cold"]

_SMALLEST_DIFFERENCE = 0.5  # K; two ordinary sensors disagree by as much
_STEEP_CORRECTION = 0.75


class Exchanger(Asset):
    """Two streams that exchange heat. Of their two flows and two outlet temperatures, any one may be left out."""

    kind: Literal["exchanger"]
    hot: HeatingStream = Field(description="The stream that gives heat.")
    cold: Stream = Field(description="The stream that takes it.")
    arrangement: exchange.Arrangement = Field("counterflow", description="How the streams pass each other.")
    shells: int = Field(1, ge=1, le=20, description="Shells in series, for `shell_and_tube`.")
    surface_area: Area | None = Field(None, gt=0, description="Heat transfer area, for the overall coefficient.")
    design_ua: Conductance | None = Field(None, gt=0, description="The data sheet's UA, for the expected duty.")
    min_ua: Conductance | None = Field(None, gt=0, description="UA at the usual load at which to clean it.")
    max_ua_loss: Fraction = Field(0.3, gt=0, lt=1, description="The same limit as a share of its clean UA.")
    max_imbalance: Fraction = Field(0.15, gt=0, description="How far the two duties may differ before an alert.")
    idle_below: Power = Field(0.0, ge=0, description="The duty under which it counts as stopped.")
    circuit_side: Side = Field("hot", description="In a circuit, `hot` makes it a user of heat and `cold` a source.")
    recovers_heat: bool | None = Field(
        None,
        description="Fuel makes up any duty that it loses, as for an economiser, so fouling has a price. By default "
        "not if steam or a circuit heats it, and else if its duty is seen to fall.",
    )
    cleaning_cost: Money | None = Field(None, ge=0, description="What one cleaning costs.")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.shells > 1 and self.arrangement != "shell_and_tube":
            raise KeyMistake("shells", "only applies with arrangement: shell_and_tube")
        if self.hot.changes_phase and self.hot.fluid("inlet").phase == "liquid":
            raise KeyMistake("hot", "boils, so it takes heat; swap hot and cold")
        if self.cold.changes_phase and self.cold.fluid("inlet").phase == "vapor":
            raise KeyMistake("cold", "condenses, so it gives heat; swap hot and cold")
        return self


class ExchangerModel(Model[Exchanger]):
    def _side(self, side: Side) -> StreamReading:
        return StreamReading(self, side, getattr(self.design, side))

    @result("duty_kw", "Duty", headline=True)
    def duty(self) -> Array:
        """The mean of the two sides' duties, or the one that is measured. Nothing while either side has no flow."""
        hot, cold = self.maybe(lambda: self.hot_duty), self.maybe(lambda: self.cold_duty)
        if hot is None or cold is None:
            return np.where(self.without_flow, 0.0, self.cold_duty if hot is None else hot)
        self.flag(np.isnan(hot) != np.isnan(cold), "only one side's duty is known")
        duty = np.where(np.isnan(hot), cold, np.where(np.isnan(cold), hot, (hot + cold) / 2))
        clear = np.abs(hot) > ENTHALPY_NOISE * self.hot_flow, np.abs(cold) > ENTHALPY_NOISE * self.cold_flow
        self.flag(self.without_flow & (clear[0] | clear[1]), "one side has no flow, yet the other shows a duty")
        opposed = (hot * cold < 0) & clear[0] & clear[1]
        duty = self.unknown_where(opposed, "both sides cool, or both warm; are one side's sensors swapped?", duty)
        return np.where(self.without_flow, 0.0, duty)

    @derived
    def without_flow(self) -> Mask:
        return (self.input("hot.flow", 1.0) <= 0) | (self.input("cold.flow", 1.0) <= 0)

    @result("hot_duty_kw", "Heat given by the hot side")
    def hot_duty(self) -> Array:
        """The hot stream's mass flow times its fall in enthalpy."""
        return 0.0 - self._side("hot").heat_gained()

    @result("cold_duty_kw", "Heat taken by the cold side")
    def cold_duty(self) -> Array:
        """The cold stream's mass flow times its rise in enthalpy."""
        return self._side("cold").heat_gained()

    @result("imbalance_pct", "Imbalance", weight="duty_kw")
    def imbalance(self) -> Array:
        """The hot side's duty less the cold side's, over their mean: heat lost, or an instrument that is wrong."""
        return (self.hot_duty - self.cold_duty) / self.working_duty

    @derived
    def working_duty(self) -> Array:
        idle = self.stopped()
        duty = self.unknown_where(idle, "the exchanger is idle", self.duty)
        return self.unknown_where(duty < 0, "heat flows from cold to hot; are the sensors swapped?", duty)

    @result("hot_flow_kg_s", "Hot flow")
    def hot_flow(self) -> Array:
        """As measured, or else what the other side's duty needs."""
        return self._flow("hot", -1)

    @result("cold_flow_kg_s", "Cold flow")
    def cold_flow(self) -> Array:
        """As measured, or else what the other side's duty needs."""
        return self._flow("cold", +1)

    def _flow(self, side: Side, sign: int) -> Array:
        stream = self._side(side)
        if self.has(f"{side}.flow"):
            return stream.mass_flow()
        change = sign * (stream.enthalpy("outlet") - stream.enthalpy("inlet"))
        faint = change <= 0
        if not stream.stream.changes_phase:
            faint |= np.abs(stream.temperature("outlet") - stream.temperature("inlet")) < _SMALLEST_DIFFERENCE
        return self.working_duty / self.unknown_where(faint, f"the {side} side changes too little to tell", change)

    @result("hot_outlet_temperature_c", "Hot outlet temperature")
    def hot_outlet(self) -> Array:
        """As measured, or else from the other side's duty."""
        stream = self._side("hot")
        measured = self.maybe(lambda: stream.temperature("outlet"))
        return self._inferred_outlet("hot", -1) if measured is None else measured

    @result("cold_outlet_temperature_c", "Cold outlet temperature")
    def cold_outlet(self) -> Array:
        """As measured, or else from the other side's duty."""
        stream = self._side("cold")
        measured = self.maybe(lambda: stream.temperature("outlet"))
        return self._inferred_outlet("cold", +1) if measured is None else measured

    def _inferred_outlet(self, side: Side, sign: int) -> Array:
        stream = self._side(side)
        if stream.stream.changes_phase or stream.stream.fluid("inlet").phase == "vapor" or not self.has(f"{side}.flow"):
            raise Missing(f"{side}.outlet.temperature")
        return stream.outlet_temperature_for(sign * self.working_duty)

    def _driving_inlet(self, side: Side) -> Array:
        """A stream that boils or condenses does nearly all of its work at saturation, however it enters or leaves."""
        stream = self._side(side)
        return stream.saturation_temperature() if stream.stream.changes_phase else stream.temperature("inlet")

    @derived
    def terminals(self) -> tuple[Array, Array, Array, Array]:
        """Hot in, hot out, cold in, cold out; unknown when idle, since still fluid says nothing of the surface."""
        hot_in, cold_in = self._driving_inlet("hot"), self._driving_inlet("cold")
        hot_out = hot_in if self.design.hot.changes_phase else self.hot_outlet
        cold_out = cold_in if self.design.cold.changes_phase else self.cold_outlet
        if self.design.arrangement == "parallel":
            crossed = (hot_in <= cold_in) | (hot_out <= cold_out)
        else:
            crossed = (hot_in <= cold_out) | (hot_out <= cold_in)
        backwards = (hot_out > hot_in + _SMALLEST_DIFFERENCE) | (cold_out < cold_in - _SMALLEST_DIFFERENCE)
        idle = self.stopped()
        hot_in = self.unknown_where(idle, "the exchanger is idle", hot_in)
        hot_in = self.unknown_where(crossed & ~idle, "the temperatures cross", hot_in)
        reason = "the hot side warms or the cold side cools; are the sensors swapped?"
        hot_in = self.unknown_where(backwards & ~crossed & ~idle, reason, hot_in)
        return hot_in, hot_out, cold_in, cold_out

    @result("lmtd_k", "Log mean temperature difference")
    def lmtd(self) -> Array:
        """The logarithmic mean of the differences at the two ends, before any correction for shell passes."""
        hot_in, hot_out, cold_in, cold_out = self.terminals
        if self.design.arrangement == "parallel":
            cold_in, cold_out = cold_out, cold_in
        first, second = hot_in - cold_out, hot_out - cold_in
        self.flag(np.minimum(first, second) < _SMALLEST_DIFFERENCE, "an end difference is within the sensors' error")
        return exchange.lmtd(first, second)

    @result("effectiveness_pct", "Effectiveness", headline=True, weight="duty_kw")
    def effectiveness(self) -> Array:
        """The larger of the two streams' temperature changes, over the difference between their inlets."""
        hot_in, hot_out, cold_in, cold_out = self.terminals
        if self.design.hot.changes_phase and self.design.cold.changes_phase:
            return self.unknown_where(np.isfinite(hot_in), "both sides change phase", hot_in)
        return np.maximum(hot_in - hot_out, cold_out - cold_in) / (hot_in - cold_in)

    @derived
    def correction(self) -> Array:
        if (
            self.design.arrangement != "shell_and_tube"
            or self.design.hot.changes_phase
            or self.design.cold.changes_phase
        ):
            return self.full(1.0)
        hot_in, hot_out, cold_in, cold_out = self.terminals
        smaller, larger = np.sort([np.maximum(hot_in - hot_out, 1e-9), np.maximum(cold_out - cold_in, 1e-9)], axis=0)
        factor = exchange.lmtd_correction(self.effectiveness, smaller / larger, self.design.shells)
        self.flag(factor < _STEEP_CORRECTION, "the LMTD correction is under 0.75, where small errors move UA a lot")
        reason = "the temperatures cross by more than this number of shells allows"
        return self.unknown_where(np.isnan(factor) & np.isfinite(self.lmtd), reason, factor)

    @result("ua_kw_k", "UA", headline=True, weight="duty_kw")
    def ua(self) -> Array:
        """The duty over the log mean temperature difference, corrected for shell passes."""
        return self.working_duty / (self.correction * self.lmtd)

    @result("overall_coefficient_w_m2_k", "Overall coefficient", weight="duty_kw")
    def overall_coefficient(self) -> Array:
        """UA over the surface area."""
        return self.ua / self.need("surface_area")

    @derived
    def changes(self) -> list[Array]:
        """Of each side that keeps its phase. They stand in for the duty only where no flow is measured."""
        if self.maybe(lambda: self.duty) is not None or (
            self.design.hot.changes_phase and self.design.cold.changes_phase
        ):
            raise Missing("a side that keeps its phase, and no flow")
        hot_in, hot_out, cold_in, cold_out = self.terminals
        sides = ((self.design.hot, hot_in - hot_out), (self.design.cold, cold_out - cold_in + 0 * hot_in))
        reason = "one side changes too little to tell"
        return [self.unknown_where(k < _SMALLEST_DIFFERENCE, reason, k) for side, k in sides if not side.changes_phase]

    @result("temperature_change_k", "Temperature change")
    def temperature_change(self) -> Array:
        """Without a flow meter: the geometric mean of the two sides' changes in temperature."""
        return np.prod(self.changes, axis=0) ** (1 / len(self.changes))

    @result("transfer_units", "Transfer units")
    def transfer_units(self) -> Array:
        """That change over the corrected log mean difference. At fixed flows it is proportional to UA."""
        return self.temperature_change / (self.correction * self.lmtd)

    @result("flow_ratio", "Flow ratio")
    def flow_ratio(self) -> Array:
        """Without a flow meter: the hot side's heat capacity rate over the cold side's, from their changes."""
        if len(self.changes) < 2:
            raise Missing("two sides that keep their phase")
        return self.changes[1] / self.changes[0]

    @result("expected_duty_kw", "Duty at the design UA")
    def expected_duty(self) -> Array:
        """What the design UA would transfer at the present flows and inlet temperatures, by effectiveness and NTU."""
        ua = self.need("design_ua")
        hot_in, cold_in = self._driving_inlet("hot"), self._driving_inlet("cold")
        head = self.unknown_where(hot_in <= cold_in, "the temperatures cross", hot_in - cold_in)
        if self.design.hot.changes_phase and self.design.cold.changes_phase:
            return ua * head
        hot_out, cold_out = hot_in, cold_in
        with np.errstate(all="ignore"):
            # Heat capacities are taken at each stream's mean temperature, which needs the answer.
            for _ in range(3):
                hot = self._capacity_rate("hot", (hot_in + hot_out) / 2)
                cold = self._capacity_rate("cold", (cold_in + cold_out) / 2)
                smaller, larger = np.minimum(hot, cold), np.maximum(hot, cold)
                share = exchange.effectiveness(
                    ua / smaller, smaller / larger, self.design.arrangement, self.design.shells
                )
                duty = np.where(smaller == 0, 0.0, share * smaller * head)
                hot_out, cold_out = hot_in - np.nan_to_num(duty / hot), cold_in + np.nan_to_num(duty / cold)
        return duty

    def _capacity_rate(self, side: Side, temperature: Array) -> Array:
        stream = self._side(side)
        if stream.stream.changes_phase:
            return self.full(np.inf)
        return (self.hot_flow if side == "hot" else self.cold_flow) * stream.heat_capacity(temperature)

    def _temperature_changes(self) -> list[Array]:
        streams = [stream for stream in (self._side("hot"), self._side("cold")) if not stream.stream.changes_phase]
        return [np.abs(stream.temperature("outlet") - stream.temperature("inlet")) for stream in streams]

    def stopped(self) -> Mask:
        return self.idle

    @derived
    def idle(self) -> Mask:
        idle = self.without_flow | (self.inputs.outage > 0)
        changes = self.maybe(self._temperature_changes)
        if changes:
            # With the pumps left running, what remains of duties and differences is the sensors' error.
            idle |= np.max(changes, axis=0) < 2 * _SMALLEST_DIFFERENCE
        duty = self.maybe(lambda: self.duty)
        return idle if duty is None else idle | (np.abs(duty) <= self.design.idle_below)

    def heat(self) -> Heat:
        duty = self.maybe(lambda: self.duty)
        duty = self.full(np.nan) if duty is None else duty
        return Heat(used=duty) if self.design.circuit_side == "hot" else Heat(supplied=duty)

    def redundancies(self) -> list[Redundancy]:
        return [Redundancy("hot_duty_kw", "cold_duty_kw", tolerance=0.02)]

    def limits(self) -> list[Limit]:
        most = self.design.max_imbalance
        return [
            Limit(
                "imbalance",
                "imbalance_pct",
                "The two sides' duties disagree",
                "Check both flow meters and the four temperatures, then look for a leak or an open bypass.",
                above=most,
                below=-most,
                band=most / 5,
                delay=3600.0,
            )
        ]

    def trends(self) -> list[Trend]:
        design = self.design
        metered = self.maybe(lambda: self.ua) is not None
        if not metered and self.maybe(lambda: self.transfer_units) is None:
            return []
        # Fouling itself moves the flow and the pressure of a side that condenses or boils, so they would hide it.
        sides = [side for side in ("hot", "cold") if not getattr(design, side).changes_phase]
        fouling = Fouling(
            flows=tuple(f"{side}_flow_kg_s" for side in sides),
            temperatures=tuple(f"{side}.inlet.temperature" for side in sides),
            max_loss=design.max_ua_loss,
            min_ua=design.min_ua,
            remedy_cost=design.cleaning_cost,
            burns_fuel=self._burns_fuel(),
        )
        if metered:
            return [fouling]
        fouling = replace(fouling, metered=False, flows=(), min_ua=None, burns_fuel=False)
        return [replace(fouling, ua="transfer_units", duty="temperature_change_k", flow_ratio="flow_ratio")]

    def _burns_fuel(self) -> bool | None:
        """Steam or oil that an exchanger fails to take is not raised in the first place."""
        design = self.design
        if design.recovers_heat is not None:
            return design.recovers_heat
        if design.circuit_side == "cold":
            return True
        return False if design.hot.changes_phase else None
