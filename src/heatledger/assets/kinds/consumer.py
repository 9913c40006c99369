"""The kind `consumer`: anything that takes heat from a circuit and has no model of its own."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from heatledger import units
from heatledger.assets.bounds import check_bounds
from heatledger.assets.fields import (
    CountInput,
    FlowInput,
    FractionInput,
    HeatCapacity,
    KeyMistake,
    KinematicViscosity,
    PowerInput,
    PressureInput,
    Section,
    SpecificEnergy,
    Temperature,
    TemperatureInput,
    TemperatureRate,
)
from heatledger.assets.fluids import NamedFluid, property_of
from heatledger.assets.model import Asset, Heat, Limit, Missing, Model, Redundancy, derived, result
from heatledger.assets.streams import ENTHALPY_NOISE, HeatingStream, StreamReading, forward_flow
from heatledger.physics.arrays import Array, Mask
from heatledger.physics.fluids.fluid import Property


class ConsumerInputs(Section):
    duty: PowerInput = Field(None, description="A heat meter, or a fixed load. It overrules `streams`.")
    running: CountInput = Field(None, description="1 in service, 0 off. A fixed `duty` then counts only while on.")
    flow: FlowInput = Field(None, description="Of the product, as it is fed.")
    inlet_temperature: TemperatureInput = Field(None, description="Of the product, as it is fed.")
    temperature: TemperatureInput = Field(None, description="Of the product, as it leaves or is held.")
    pressure: PressureInput = Field(None, description="Of the product, where its properties depend on it.")
    evaporated: FractionInput = Field(None, description="The share of the feed that leaves as vapour.")
    volatiles_in_feed: FractionInput = Field(None, description="By mass. With the next two, instead of `evaporated`.")
    volatiles_in_product: FractionInput = Field(None, description="By mass.")
    volatiles_in_distillate: FractionInput = Field(None, description="By mass.")


class Consumer(Asset):
    """A load: a stated or metered duty, a heating medium that cools or condenses, or a product that is heated."""

    kind: Literal["consumer"]
    streams: tuple[HeatingStream, ...] = Field((), description="The heating medium, hot at its inlet.")
    priority: int | None = Field(
        None, ge=1, description="1 is the most critical; the highest number is shed first. Without one, never shed."
    )
    fluid: NamedFluid | None = Field(None, description="The product that is heated.")
    heat_capacity: HeatCapacity | None = Field(None, gt=0, description="Of the product. It overrules the fluid's.")
    latent_heat: SpecificEnergy | None = Field(None, gt=0, description="Of what evaporates from the product.")
    min_temperature: Temperature | None = Field(None, description="Alert when the product is colder.")
    max_temperature: Temperature | None = Field(None, description="Alert when the product is hotter.")
    min_viscosity: KinematicViscosity | None = Field(None, gt=0, description="Alert when the product is thinner.")
    max_viscosity: KinematicViscosity | None = Field(None, gt=0, description="Alert when the product is thicker.")
    max_heat_up_rate: TemperatureRate | None = Field(None, gt=0, description="Alert when it warms faster.")
    inputs: ConsumerInputs = ConsumerInputs()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_bounds(self, "temperature", "viscosity")
        if (self.min_viscosity or self.max_viscosity) and not (self.fluid and self.fluid.has("viscosity")):
            key = "min_viscosity" if self.min_viscosity else "max_viscosity"
            raise KeyMistake(key, "needs a fluid with a viscosity, such as fluid: fuel-oil")
        return self


class ConsumerModel(Model[Consumer]):
    @result("duty_kw", "Duty", headline=True)
    def duty(self) -> Array:
        """The heat meter or stated load; else the enthalpy that the heating medium gives up; else the process duty."""
        duty = self.maybe(lambda: self.delivered)
        if duty is None:
            if not self.has("flow"):
                raise Missing("duty")
            duty = self.process_duty
        return duty

    @derived
    def delivered(self) -> Array:
        if self.has("duty") or not self.design.streams:
            duty = self.input("duty")
            if self.design.inputs.duty and not self.design.inputs.duty.tags:
                duty = self.unknown_where(duty < 0, "the stated duty is negative", duty)
                return np.where(self.inputs.outage > 0, 0.0, duty * np.clip(self.input("running", 1.0), 0, 1))
            self.flag(duty < 0, "the heat meter reads below zero, which is taken as no duty")
            return self.zero_when_off(np.maximum(duty, 0.0))
        return self.zero_when_off(sum(self.given_up(index) for index in range(len(self.design.streams))))

    def given_up(self, index: int) -> Array:
        stream = StreamReading(self, f"streams.{index}", self.design.streams[index])
        gained = stream.heat_gained()
        backwards = (gained > 0) & (gained > ENTHALPY_NOISE * stream.mass_flow())
        reason = "the heating medium leaves hotter than it came; a product that is heated goes under inputs"
        return self.unknown_where(backwards, reason, np.maximum(-gained, 0.0))

    def zero_when_off(self, duty: Array | float) -> Array:
        return np.where(self.stopped() & np.isnan(duty), 0.0, duty)

    def stopped(self) -> Mask:
        return (self.input("running", 1.0) < 0.5) | (self.inputs.outage > 0)

    def product(self, name: Property, path: str) -> Array:
        return property_of(self, self.need("fluid"), name, self.input(path), self.optional("pressure"))

    @derived
    def feed(self) -> Array:
        flow = forward_flow(self, "flow")
        if self.dimension("flow") is units.VOLUME_FLOW:
            return flow * self.product("density", "inlet_temperature")
        return flow

    @result("distillate_flow_kg_s", "Distillate")
    def distillate(self) -> Array:
        """Feed × (volatiles in feed − in product) / (in distillate − in product), or feed × the share evaporated."""
        if self.has("evaporated"):
            share = self.input("evaporated")
        else:
            stripped = self.input("volatiles_in_feed") - self.input("volatiles_in_product")
            span = self.input("volatiles_in_distillate") - self.input("volatiles_in_product")
            share = stripped / self.unknown_where(span <= 0, "the distillate is no richer than the product", span)
        return self.feed * self.unknown_where((share < 0) | (share > 1), "the mass balance cannot close", share)

    @result("product_flow_kg_s", "Product")
    def product_flow(self) -> Array:
        """Feed less distillate."""
        return self.feed - self.distillate

    @result("sensible_duty_kw", "Sensible duty")
    def sensible_duty(self) -> Array:
        """Feed × its rise in enthalpy from inlet to outlet temperature."""
        feed = self.feed
        if self.design.heat_capacity or self.design.fluid is None:
            rise = self.need("heat_capacity") * (self.input("temperature") - self.input("inlet_temperature"))
        else:
            rise = self.product("enthalpy", "temperature") - self.product("enthalpy", "inlet_temperature")
        return np.where(feed == 0, 0.0, feed * rise)

    @result("latent_duty_kw", "Latent duty")
    def latent_duty(self) -> Array:
        """Distillate × latent heat."""
        return self.distillate * self.need("latent_heat")

    @result("process_duty_kw", "Process duty")
    def process_duty(self) -> Array:
        """What the product takes up: sensible plus latent duty."""
        evaporates = self.design.latent_heat or self.has("evaporated") or self.has("volatiles_in_feed")
        duty = self.sensible_duty + self.latent_duty if evaporates else self.sensible_duty
        cooled = duty < -ENTHALPY_NOISE * self.feed
        return self.zero_when_off(self.unknown_where(cooled, "the product cools down", np.maximum(duty, 0.0)))

    @result("unaccounted_kw", "Unaccounted heat")
    def unaccounted(self) -> Array:
        """Heat delivered less the process duty: the vessel's losses, and any error of the instruments."""
        return self.delivered - self.process_duty

    @result("temperature_c", "Product temperature", headline=True)
    def temperature(self) -> Array:
        """As measured."""
        return self.input("temperature")

    @result("viscosity_cst", "Viscosity")
    def viscosity(self) -> Array:
        """Kinematic viscosity of the product at its temperature, such as of fuel at the injectors."""
        return self.product("viscosity", "temperature") / self.product("density", "temperature")

    @result("heat_up_rate_k_h", "Heat-up rate")
    def heat_up_rate(self) -> Array:
        """The rise of the product's temperature over the last ten minutes, or since its last reading."""
        return self.rate("temperature")

    def heat(self) -> Heat:
        return Heat(used=self.maybe(lambda: self.duty))

    def redundancies(self) -> list[Redundancy]:
        measured_apart = self.has("duty") or self.design.streams
        other_cause = "The vessel's own losses are not in the process duty."
        return [Redundancy("duty_kw", "process_duty_kw", 0.05, other_cause)] if measured_apart else []

    def limits(self) -> list[Limit]:
        design = self.design
        limits = [
            Limit("too-cold", "temperature_c", "The product is too cold", "Check its control valve and the supply",
                  below=design.min_temperature),
            Limit("too-hot", "temperature_c", "The product is too hot", "Check for a control valve that passes",
                  above=design.max_temperature, when_stopped=True),
            Limit("too-thin", "viscosity_cst", "The viscosity is too low", "Lower the temperature",
                  below=design.min_viscosity),
            Limit("too-thick", "viscosity_cst", "The viscosity is too high", "Raise the temperature",
                  above=design.max_viscosity),
            Limit("fast-heat-up", "heat_up_rate_k_h", "It heats up fast enough to strain pipes",
                  "Throttle the heating medium", above=design.max_heat_up_rate, delay=120, when_stopped=True),
        ]  # fmt: skip
        return [limit for limit in limits if limit.above or limit.below]
