"""A feedwater heater's results."""

import numpy as np

from heatledger import units
from heatledger.assets.fluids import checked, property_of
from heatledger.assets.kinds.feedwater_heater.design import FeedwaterHeater
from heatledger.assets.kinds.feedwater_heater.limits import heater_limits
from heatledger.assets.model import Heat, Limit, Missing, Model, derived, result
from heatledger.assets.streams import forward_flow
from heatledger.assets.trends import Fouling, Plugging, Trend
from heatledger.physics import feedwater
from heatledger.physics.arrays import Array, Mask
from heatledger.physics.fluids import STEAM, WATER

_SMALLEST_RISE = 1.0  # K; less is two sensors disagreeing about a heater without steam
_METER_ZERO = 0.05  # m/s in the tubes
_LEAST_TTD = -6.0  # K; a desuperheating zone gains about half of this
_IDLE_SHARE = 0.03  # of the full-load flow; a meter is not to be trusted below it


class FeedwaterHeaterModel(Model[FeedwaterHeater]):
    def _enthalpy(self, temperature: Array) -> Array:
        return property_of(self, WATER, "enthalpy", temperature, self.optional("pressure"))

    def _density(self, temperature: Array) -> Array:
        return property_of(self, WATER, "density", temperature, self.optional("pressure"))

    # The water's way through and round the heater.

    @derived
    def total_flow(self) -> Array:
        flow = forward_flow(self, "flow")
        if self.dimension("flow") is units.MASS_FLOW:
            return flow
        if self.design.velocity_density and not self.has("inlet_temperature"):
            return flow * self.design.velocity_density
        return flow * self._density(self.input("inlet_temperature"))

    @result("tube_flow_kg_s", "Flow through the tubes")
    def tube_flow(self) -> Array:
        """The feedwater flow, less the share that bypasses and anything above the heater's largest flow."""
        bypass = self.input("bypass", 0.0)
        bypass = self.unknown_where(np.abs(bypass - 0.5) > 0.55, "the bypass is not within 0 to 100 %", bypass)
        return np.minimum(self.total_flow * (1 - np.clip(bypass, 0, 1)), self.design.max_flow or np.inf)

    @result("bypass_flow_kg_s", "Flow round the heater")
    def bypass_flow(self) -> Array:
        """The feedwater flow less what passes through the tubes."""
        if not self.has("bypass"):
            self.need("max_flow")
        return self.total_flow - self.tube_flow

    @derived
    def inlet_enthalpy(self) -> Array:
        return self._enthalpy(self.input("inlet_temperature"))

    @derived
    def outlet(self) -> Array:
        """The temperature at the tubes' end, ahead of the bypass."""
        if not self.design.outlet_after_bypass:
            return self.input("outlet_temperature")
        return self._heated_by_duty(self._while_flowing(self.tube_flow))

    def _heated_by_duty(self, flow: Array) -> Array:
        enthalpy = self.inlet_enthalpy + self.duty / flow
        temperature = WATER.temperature(enthalpy, self.optional("pressure"))
        reason = "the bypass does not fit the temperatures"
        return self.unknown_where(np.isnan(temperature) & ~np.isnan(enthalpy), reason, temperature)

    @result("mixed_outlet_temperature_c", "Feedwater after the bypass")
    def mixed_outlet(self) -> Array:
        """The heated and the bypassed water mixed, by their enthalpies."""
        return self._heated_by_duty(self.bypass_flow + self._while_flowing(self.tube_flow))

    def _while_flowing(self, values: Array) -> Array:
        return self.unknown_where(self.stopped(), "no feedwater passes through the heater", values)

    # Tubes.

    @derived
    def plugged(self) -> Array:
        tubes, plugged = self.need("tubes"), self.input("plugged_tubes")
        reason = "the plugged count is negative, or more than the tubes"
        return self.unknown_where((plugged < 0) | (plugged > tubes), reason, plugged)

    @derived
    def open_tubes(self) -> Array:
        self.flag(self.full(not self.has("plugged_tubes")) > 0, "no plugged count is given, so all tubes count as open")
        left = self.full(self.need("tubes") - (self.plugged if self.has("plugged_tubes") else 0))
        return self.unknown_where(left == 0, "the plugged count leaves no tube open", left)

    @derived
    def mean_density(self) -> Array:
        inlet = self.input("inlet_temperature")
        outlet = self.maybe(lambda: self.outlet)
        return self._density(inlet if outlet is None else (inlet + outlet) / 2)

    @derived
    def limit_density(self) -> Array:
        return self.full(self.design.velocity_density) if self.design.velocity_density else self.mean_density

    def _velocity(self, density: Array) -> Array:
        bore, open_tubes = self.need("tube_inner_diameter"), self.open_tubes
        flow = self.input("flow") * (1 if self.dimension("flow") is units.MASS_FLOW else density)
        backwards = self.full(feedwater.tube_velocity(flow, density, bore, open_tubes)) < -_METER_ZERO
        velocity = feedwater.tube_velocity(self.tube_flow, density, bore, open_tubes)
        return self.unknown_where(backwards, "the flow is reversed", velocity)

    @result("tube_velocity_m_s", "Tube velocity", headline=True)
    def velocity(self) -> Array:
        """The flow over the open tubes' area, at the density that the limit assumes, or else at the water's own."""
        return self._velocity(self.limit_density)

    @result("actual_velocity_m_s", "Tube velocity at the operating density")
    def actual_velocity(self) -> Array:
        """The flow over the open tubes' area, at the water's density for its mean temperature."""
        return self._velocity(self.mean_density)

    @result("velocity_margin_pct", "Velocity margin", headline=True)
    def velocity_margin(self) -> Array:
        """How far the tube velocity is under its limit, as a share of the limit. Negative is over it."""
        return 1 - self.velocity / self.need("max_velocity")

    @result("plugged_pct", "Tubes plugged", state=True)
    def plugged_share(self) -> Array:
        """Plugged tubes as a share of all."""
        return self.plugged / self.need("tubes")

    @result("max_plugged_tubes", "Most pluggable tubes", state=True)
    def most_pluggable(self) -> Array:
        """The most tubes that can be plugged within the velocity limit, at full load if that is given. Rounded down."""
        tubes, bore, limit = self.need("tubes"), self.need("tube_inner_diameter"), self.need("max_velocity")
        stated = [flow for flow in (self.design.full_load_flow, self.design.max_flow) if flow]
        flow = min(stated) if stated else self._while_flowing(self.tube_flow)
        return self.full(feedwater.most_pluggable(tubes, flow, self.limit_density, bore, limit))

    @result("tubes_left", "Tubes left to plug", headline=True, state=True)
    def tubes_left(self) -> Array:
        """The most pluggable tubes, less those that are plugged."""
        plugged = self.plugged
        return self.most_pluggable - plugged

    # Heat.

    @result("duty_kw", "Duty", headline=True)
    def duty(self) -> Array:
        """The water's flow times its rise in enthalpy."""
        flow = self.total_flow if self.design.outlet_after_bypass else self.tube_flow
        duty = flow * (self._enthalpy(self.input("outlet_temperature")) - self.inlet_enthalpy)
        cooled = self.input("outlet_temperature") < self.input("inlet_temperature") - _SMALLEST_RISE
        duty = self.unknown_where(cooled, "the water leaves colder than it enters; are the sensors swapped?", duty)
        return np.where(self.stopped(), 0.0, np.maximum(duty, 0.0))

    @result("temperature_rise_k", "Temperature rise")
    def rise(self) -> Array:
        """The tubes' outlet temperature less their inlet temperature."""
        return self._while_flowing(self.outlet - self.input("inlet_temperature"))

    def _while_heating(self, values: Array) -> Array:
        rise = self.maybe(lambda: self.rise)
        if rise is not None:
            values = self.unknown_where(rise < _SMALLEST_RISE, "the water is not being heated", values)
        return self._while_flowing(values)

    @result("saturation_temperature_c", "Saturation temperature in the shell")
    def saturation(self) -> Array:
        """Water's boiling point at the shell pressure."""
        pressure = self.input("shell_pressure")
        return checked(self, STEAM, None, pressure, STEAM.saturation_temperature(pressure))

    @result("ttd_k", "Terminal temperature difference", headline=True)
    def ttd(self) -> Array:
        """Saturation in the shell less the water's outlet temperature. Superheated steam can make it negative."""
        ttd = self._while_heating(self.saturation - self.outlet)
        self.flag(ttd < _LEAST_TTD, "no heater's TTD is so negative; is the shell pressure gauge or absolute?")
        return ttd

    @result("dca_k", "Drain cooler approach")
    def dca(self) -> Array:
        """The drain's temperature less the water's inlet temperature."""
        dca = self._while_heating(self.input("drain_temperature") - self.input("inlet_temperature"))
        self.flag(dca < -_SMALLEST_RISE, "the drain reads colder than the water that cools it")
        return dca

    @derived
    def cascade(self) -> tuple[Array, Array]:
        """The flow of the drains that enter, and that flow times their enthalpy."""
        flow, heat = self.full(0.0), self.full(0.0)
        if self.has("cascade_flow"):
            flow, temperature = forward_flow(self, "cascade_flow"), self.input("cascade_temperature")
            heat = np.where(flow == 0, 0.0, flow * property_of(self, WATER, "enthalpy", temperature))
        for name in self.design.drains_from:
            above = self.others[name]
            assert isinstance(above, FeedwaterHeaterModel)
            try:
                drained, enthalpy = above.drain_flow, above.shell.drain
            except Missing as missing:
                raise Missing(f"{missing.key} of {name}") from None
            flow = flow + self.unknown_where(np.isnan(drained), f"the drains from {name} are unknown", drained)
            heat = heat + np.where(drained == 0, 0.0, drained * enthalpy)
        return flow, heat

    @derived
    def shell(self) -> feedwater.Shell:
        pressure = np.where(np.isnan(self.saturation), np.nan, self.input("shell_pressure"))
        steam, drain = self.optional("steam_temperature"), self.optional("drain_temperature")
        self.flag(self.full(steam is None) > 0, "no steam temperature is given, so the steam counts as saturated")
        for fluid, temperature in ((STEAM, steam), (WATER, drain)):
            pressure = checked(self, fluid, temperature, pressure, pressure)
        return feedwater.Shell.at(pressure, steam, drain, *self.cascade)

    @derived
    def zones(self) -> feedwater.Zones:
        duty = self._while_heating(self.duty)
        surplus = self.shell.zones(duty).steam_flow < 0
        return self.shell.zones(self.unknown_where(surplus, "the cascaded drains bring more heat than the duty", duty))

    @derived
    def without_steam(self) -> Mask:
        return self.stopped() | (self.rise < _SMALLEST_RISE)

    @result("steam_flow_kg_s", "Extraction steam flow", headline=True)
    def steam_flow(self) -> Array:
        """The duty, less what cascaded drains bring, over the fall in enthalpy from steam to drain."""
        return np.where(self.without_steam, 0.0, self.zones.steam_flow)

    @result("drain_flow_kg_s", "Drain flow")
    def drain_flow(self) -> Array:
        """The extraction steam and the drains that cascade into the heater."""
        return self.steam_flow + self.cascade[0]

    @result("desuperheating_duty_kw", "Desuperheating zone")
    def desuperheating(self) -> Array:
        """The heat that the steam gives as it cools to saturation."""
        return np.where(self.without_steam, 0.0, self.zones.desuperheating)

    @result("condensing_duty_kw", "Condensing zone")
    def condensing(self) -> Array:
        """The steam's latent heat, and what cascaded drains give as they flash."""
        return np.where(self.without_steam, 0.0, self.zones.condensing)

    @result("subcooling_duty_kw", "Drain cooling zone")
    def subcooling(self) -> Array:
        """The heat that all the condensate gives between saturation and the drain."""
        return np.where(self.without_steam, 0.0, self.zones.subcooling)

    @result("effectiveness_pct", "Effectiveness", weight="duty_kw")
    def effectiveness(self) -> Array:
        """The water's rise over the gap from its inlet to saturation. Superheat can take it past 100 %."""
        return self._while_heating(self.rise / self.head)

    @derived
    def head(self) -> Array:
        head = self.saturation - self.input("inlet_temperature")
        return self.unknown_where(head <= 0, "the water enters hotter than the steam condenses", head)

    @result("ua_kw_k", "UA of the condensing zone", weight="duty_kw")
    def ua(self) -> Array:
        """That zone's duty over its log mean temperature difference; known even when the TTD is negative."""
        ua = feedwater.condensing_conductance(self.zones, self.saturation, self.input("inlet_temperature"), self.outlet)
        reason = "the water leaves hotter than this steam can make it"
        return self.unknown_where(np.isnan(ua) & ~np.isnan(self.zones.duty), reason, ua)

    @result("expected_ttd_k", "Expected TTD")
    def expected_ttd(self) -> Array:
        """The TTD of the design point's surface, clean, at the present flow, plugging, inlet temperature and steam."""
        point, flow = self.need("design_point"), self._while_heating(self.tube_flow)
        open_share = self.open_tubes / self.need("tubes") if self.has("plugged_tubes") else 1.0
        self.flag(np.abs(flow / point.flow - 0.8) > 0.5, "the flow is outside 30 to 130 % of the design point's")
        ua = feedwater.off_design_conductance(point.conductance, flow / point.flow, open_share, point.tube_side_share)
        inlet = self.saturation - self.head
        outlet = feedwater.outlet_temperature(ua, self.shell, flow, inlet, self.optional("pressure"))
        failed = np.isnan(outlet) & np.isfinite(ua + inlet + self.shell.zones(0.0).steam_flow)
        return self.saturation - self.unknown_where(
            failed, "the water would not be liquid from inlet to outlet", outlet
        )

    @result("ttd_excess_k", "TTD above the expected")
    def ttd_excess(self) -> Array:
        """What load and plugging do not explain: fouling, trapped air, a high level or a leaking partition plate."""
        return self.ttd - self.expected_ttd

    def stopped(self) -> Mask:
        flow = self.maybe(lambda: self.tube_flow)
        if flow is None:
            return super().stopped()
        point = self.design.design_point
        full_load = self.design.full_load_flow or self.design.max_flow or (point.flow if point else 0.0)
        return flow <= _IDLE_SHARE * full_load

    def heat(self) -> Heat:
        duty = self.maybe(lambda: self.duty)
        return Heat(used=self.full(np.nan) if duty is None else duty)

    def limits(self) -> list[Limit]:
        return heater_limits(self.design)

    def trends(self) -> list[Trend]:
        design = self.design
        found: list[Trend] = []
        if design.tubes is not None:
            found.append(
                Plugging(
                    tubes=design.tubes,
                    in_service=design.in_service,
                    repair_time=design.repair_time,
                    repair_cost=design.repair_cost,
                    remedy_cost=design.replacement_cost,
                )
            )
        if self.has("flow", "inlet_temperature", "outlet_temperature", "shell_pressure"):
            found.append(
                Fouling(
                    burns_fuel=True,
                    flows=("tube_flow_kg_s",),
                    temperatures=("inlet_temperature",),
                    tubes=design.tubes,
                    max_loss=design.max_ua_loss,
                    remedy_cost=design.cleaning_cost,
                )
            )
        return found
