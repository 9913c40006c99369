"""A site's fuels: what each is, how it is metered, and what it costs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema, field_validator, model_validator

from heatledger import units
from heatledger.assets.fields import (
    AlreadyReported,
    Density,
    Fraction,
    KeyMistake,
    Pressure,
    Section,
    Temperature,
    measure,
    quantity,
    scope,
)
from heatledger.errors import InputError, suggestion
from heatledger.physics.fuels import BUILT_IN, GASES, PARTS, Fuel, gas_mixture, gas_moles_per_volume, ultimate_analysis
from heatledger.units import Dimension

Basis = Literal["hhv", "lhv"]
EnergyPrice = Annotated[float, quantity(units.ENERGY_PRICE)]
EmissionFactor = Annotated[float, quantity(Dimension("mass per energy", "kg/J", "0.25 kg/kWh"))]

_PER_AMOUNT = Dimension("energy per standard gas volume", "J/mol", "40 MJ/Nm3")
_PER_VOLUME = Dimension("energy per volume", "J/m^3", "138000 Btu/gal")
_DENSEST_GAS = 20.0
# Every fuel yields about the same heat from a mole of oxygen: carbon 394 kJ, hydrogen 572.
_HEAT_PER_OXYGEN = (330e3, 650e3)
_ANY_FUEL = (1e6, 145e6)  # J/kg, from blast furnace gas to hydrogen
_STANDARD_GAS_TEMPERATURE = 288.15


@dataclass(frozen=True)
class PerFuel:
    """An SI amount for each kilogram, mole, cubic metre or joule of a fuel, as `dimension` says."""

    value: float
    dimension: Dimension


def _per_fuel(*dimensions: Dimension) -> PlainValidator:
    def read(value: object, info: ValidationInfo) -> PerFuel:
        si, dimension, _ = measure(value, dimensions, scope(info))
        if si < 0:
            raise InputError(f'"{value}" is negative')
        return PerFuel(si, dimension)

    return PlainValidator(read, json_schema_input_type=str)


HeatingValue = Annotated[PerFuel, _per_fuel(units.SPECIFIC_ENERGY, _PER_AMOUNT, _PER_VOLUME)]
FuelPrice = Annotated[PerFuel, _per_fuel(units.MASS_PRICE, units.VOLUME_PRICE, units.AMOUNT_PRICE, units.ENERGY_PRICE)]


class Reference(Section):
    """The state to which a gas meter's plain cubic metres or feet refer."""

    temperature: Temperature = Field(description="Such as 15 degC.")
    pressure: Pressure = Field(units.STANDARD_ATMOSPHERE, description="The pressure that goes with that temperature.")


@dataclass(frozen=True)
class SiteFuel:
    """A fuel as this site buys it. Costs and emissions are for a joule of HHV."""

    name: str
    properties: Fuel
    reference: Reference | None = None
    cost: float | None = None
    co2: float | None = None
    moisture_assumed: bool = False
    """It is a wet biomass whose moisture, and so heating value, the site does not give."""

    def mass_per_mole(self) -> float:
        if self.properties.molar_mass is None:
            raise InputError(
                f'a gas volume of "{self.name}" cannot be turned into mass; under fuels, give its mole_percent, or '
                "its density and reference"
            )
        return self.properties.molar_mass

    def mass_per_volume(self) -> float:
        """Of a gas at its reference, or of a liquid at 15 °C."""
        if at := self.reference:
            return self.mass_per_mole() * float(gas_moles_per_volume(at.temperature, at.pressure))
        if self.properties.density:
            return self.properties.density
        if self.properties.state == "gas":
            raise InputError(
                f'a plain volume of "{self.name}" depends on its temperature and pressure; use Nm3, Sm3 or scf, or '
                "give the fuel a reference, such as {temperature: 15 degC, pressure: 101.325 kPa}"
            )
        raise InputError(f'a volume of "{self.name}" cannot be turned into mass; under fuels, give its density')

    def per_kilogram(self, amount: PerFuel) -> float:
        if amount.dimension in (_PER_AMOUNT, units.AMOUNT_PRICE):
            return amount.value / self.mass_per_mole()
        if amount.dimension in (_PER_VOLUME, units.VOLUME_PRICE):
            if self.reference and self.properties.density:
                raise InputError(f'a volume of "{self.name}" could be liquid or vapour; give this per mass')
            return amount.value / self.mass_per_volume()
        return amount.value

    def on_hhv(self, efficiency: float, basis: Basis) -> float:
        if basis == "lhv" and not self.properties.parts:
            raise InputError(f'the lower heating value of "{self.name}" needs its composition; give its mass_percent')
        return efficiency * (self.properties.lhv / self.properties.hhv if basis == "lhv" else 1.0)


class FuelSpec(Section):
    """A fuel. One named after a built-in fuel, or `like` one, needs only what differs, such as its price."""

    like: str | None = Field(None, description=f"The built-in fuel to start from: {', '.join(BUILT_IN)}.")
    mass_percent: dict[str, float] | None = Field(
        None, description=f"The analysis as fired, by {', '.join(PARTS)}. H and O leave out the moisture."
    )
    mole_percent: dict[str, float] | None = Field(None, description=f"A gas by volume, of {', '.join(GASES)}.")
    moisture: Fraction | None = Field(
        None, ge=0, le=0.8, description="Water as a share of the wet mass. It rescales the analysis."
    )
    hhv: HeatingValue | None = Field(
        None,
        description="Higher (gross) heating value as fired, per mass or volume. By default from the composition. "
        "Without a composition it gives the fuel input and the direct efficiency, but no stack loss or CO2.",
    )
    lhv: HeatingValue | None = Field(None, description="Lower (net) heating value as fired, instead of `hhv`.")
    density: Density | None = Field(None, gt=0, description="Of a liquid at 15 °C, or of a gas at its `reference`.")
    reference: Reference | None = Field(
        None,
        description="The state of a gas that is metered or priced in plain m3 or ft3. Nm3, Sm3 and scf need none. "
        "A heating value per plain volume implies 15 °C and one atmosphere.",
    )
    price: FuelPrice | None = Field(None, description="Per mass, volume, standard volume or energy.")
    price_basis: Basis = Field("hhv", description="The heating value behind a price per energy.")
    co2: EmissionFactor | None = Field(None, ge=0, description="Fossil CO2 per energy (HHV). By default its carbon.")
    biogenic: bool | None = Field(None, description="Its carbon is not fossil, and so counts as no CO2.")

    @field_validator("like")
    @classmethod
    def _built_in(cls, name: str | None) -> str | None:
        if name is not None and name not in BUILT_IN:
            raise InputError(f'"{name}" is not a built-in fuel{_hint(name, BUILT_IN)}')
        return name

    @field_validator("mass_percent", "mole_percent")
    @classmethod
    def _adds_up(cls, shares: dict[str, float] | None, info: ValidationInfo) -> dict[str, float] | None:
        known = PARTS if info.field_name == "mass_percent" else tuple(GASES)
        for name, share in (shares or {}).items():
            if name not in known:
                raise InputError(f'has the unknown part "{name}"{_hint(name, known)}')
            if share < 0:
                raise InputError(f"has a negative share of {name}")
        if shares is not None and abs((total := sum(shares.values())) - 100) > 2:
            raise InputError(f"adds up to {total:g}, not 100; give every part, in percent")
        return shares

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        origins = [key for key in ("like", "mass_percent", "mole_percent") if getattr(self, key)]
        if len(origins) > 1:
            raise KeyMistake(origins[1], f"give {origins[0]} or {origins[1]}, not both")
        if self.hhv and self.lhv:
            raise KeyMistake("lhv", "give hhv or lhv, not both: the other follows from the composition")
        if origins:
            self.fuel("this fuel")
        return self

    def fuel(self, name: str) -> SiteFuel:
        """The fuel that this entry describes when it is listed under `name`."""
        found = self._with_volume(SiteFuel(name, self._with_density(self._composition(name)), self.reference))
        properties = self._with_heating_value(found)
        co2 = properties.fossil_co2 if self.co2 is None and (properties.parts or properties.biogenic) else self.co2
        stated = self.mass_percent or self.moisture is not None or self.hhv or self.lhv
        wet = not stated and properties.parts.get("moisture", 0.0) > 0.25
        found = replace(found, properties=properties, co2=co2, moisture_assumed=wet)
        if self.price is None:
            return found
        if self.price.dimension is units.ENERGY_PRICE:
            return replace(found, cost=found.on_hhv(self.price.value, self.price_basis))
        return replace(found, cost=found.per_kilogram(self.price) / properties.hhv)

    def _with_volume(self, found: SiteFuel) -> SiteFuel:
        """A heating value per volume, beside the composition's own per mass, says what that volume weighs."""
        stated, fuel = self.hhv or self.lhv, found.properties
        if stated is None or stated.dimension is units.SPECIFIC_ENERGY or fuel.lhv <= 0 or not stated.value:
            return found
        mass = stated.value / (fuel.hhv if self.hhv else fuel.lhv)
        if stated.dimension is _PER_VOLUME:
            if found.reference or fuel.density or fuel.state == "solid":
                return found
            if mass > _DENSEST_GAS:
                liquid = fuel.state is None and 400 < mass < 1300
                return replace(found, properties=replace(fuel, state="liquid", density=mass)) if liquid else found
            at = Reference.model_construct(temperature=_STANDARD_GAS_TEMPERATURE)
            found, mass = replace(found, reference=at), mass / float(gas_moles_per_volume(at.temperature, at.pressure))
        gas = fuel.state is None and 1.5e-3 < mass < 0.1
        return replace(found, properties=replace(fuel, state="gas", molar_mass=mass)) if gas else found

    def _with_heating_value(self, found: SiteFuel) -> Fuel:
        fuel, stated = found.properties, self.hhv or self.lhv
        least, most = (heat * fuel.oxygen_demand for heat in _HEAT_PER_OXYGEN)
        if fuel.parts and (least <= 0 or fuel.lhv <= 0):
            raise InputError("a fuel of this composition does not burn")
        if stated is None:
            return fuel
        hhv = found.per_kilogram(stated) + (fuel.latent_heat if self.lhv else 0.0)
        if max(least, fuel.latent_heat) < hhv <= most:
            return replace(fuel, hhv=hhv)
        # Coals and woods differ so much that the built-in one of the same name may say nothing of this one.
        unanalysed = not fuel.parts or (fuel.state == "solid" and not self.like)
        if unanalysed and self.hhv and _ANY_FUEL[0] < hhv < _ANY_FUEL[1]:
            return replace(fuel, parts={}, hhv=hhv)
        fit = f"does not fit the composition, which yields about {fuel.hhv / 1e6:.3g} MJ/kg"
        raise KeyMistake(
            "hhv" if self.hhv else "lhv",
            f"an HHV of {hhv / 1e6:.3g} MJ/kg {fit if fuel.parts else 'is that of no fuel'}; check the unit, and "
            "that it is as fired",
        )

    def _composition(self, name: str) -> Fuel:
        if self.mass_percent:
            fuel = ultimate_analysis(self.mass_percent)
        elif self.mole_percent:
            fuel = gas_mixture(self.mole_percent)
        elif (self.like or name) in BUILT_IN:
            fuel = BUILT_IN[self.like or name]
        elif self.hhv:
            fuel = Fuel({}, 0.0)
        else:
            raise InputError(
                f'the fuel "{name}" has no composition; under fuels, give it an hhv, mass_percent, mole_percent, or '
                f"like: one of {', '.join(BUILT_IN)}"
            )
        if self.moisture is not None and fuel.oxygen_demand > 0:
            if fuel.state == "gas":
                raise KeyMistake("moisture", "a gas takes its moisture as H2O in mole_percent")
            fuel = fuel.with_moisture(self.moisture)
        return fuel if self.biogenic is None else replace(fuel, biogenic=self.biogenic)

    def _with_density(self, fuel: Fuel) -> Fuel:
        if self.density is not None and self.density < _DENSEST_GAS:
            if self.reference is None:
                raise KeyMistake("density", "a gas's density needs its reference, such as {temperature: 15 degC}")
            moles = float(gas_moles_per_volume(self.reference.temperature, self.reference.pressure))
            return replace(fuel, state="gas", molar_mass=self.density / moles, density=None)
        if self.reference and fuel.state != "gas":
            raise KeyMistake("reference", "is for a gas with mole_percent or a density; a liquid's is 15 °C")
        return replace(fuel, state=fuel.state or "liquid", density=self.density) if self.density else fuel


def _hint(word: str, known: Iterable[str]) -> str:
    return suggestion(word, known) or f"; use one of {', '.join(known)}"


def _named_fuel(name: Any, info: ValidationInfo) -> SiteFuel:
    if not isinstance(name, str):
        raise InputError("needs the name of a fuel; describe the fuel itself under fuels")
    specs: Mapping[str, FuelSpec | None] = {**dict.fromkeys(BUILT_IN, FuelSpec()), **scope(info).fuels}
    if name not in specs:
        raise InputError(f'unknown fuel "{name}"{_hint(name, specs)}')
    if (spec := specs[name]) is None:
        raise AlreadyReported(name)
    try:
        return spec.fuel(name)
    except KeyMistake as mistake:
        raise InputError(f"fuels.{name}.{mistake.key}: {mistake}") from None


NamedFuel = Annotated[
    SiteFuel, PlainValidator(_named_fuel), WithJsonSchema({"type": "string", "examples": list(BUILT_IN)})
]
