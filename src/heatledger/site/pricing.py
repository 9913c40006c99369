"""What an asset's heat costs in money, fuel and CO2: through its circuit's boilers, or else the site's `prices`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from heatledger.assets.declarations import Ratio, Result
from heatledger.assets.kinds.boiler import BoilerModel
from heatledger.assets.kinds.circuit import Circuit, CircuitModel
from heatledger.assets.model import Model
from heatledger.physics.arrays import Array, Values

if TYPE_CHECKING:
    from heatledger.site.site import Site

PerHeat = dict[str, Values]
"""For a joule of heat, whichever are known of its `cost`, the `fuel` behind it in joules of HHV, and its `co2`."""

_PRICED = "at the price of heat, which takes in the boilers' efficiency."
PRICE_RESULTS = {
    result.name: result
    for result in (
        Result(
            "heat_price_per_kwh",
            "Price of heat",
            "Fuel price over efficiency of the boilers that run in its circuit, or else from the site's prices.",
            ratio=True,
        ),
        Result(
            "heat_co2_kg_per_kwh",
            "CO2 of heat",
            "Fossil CO2 of the fuel over the efficiency of the boilers.",
            ratio=True,
        ),
        Result("loss_cost_per_h", "Cost of the loss", f"Its heat loss {_PRICED}"),
        Result("loss_fuel_kw", "Fuel behind the loss (HHV)", "Its heat loss over the efficiency of the boilers."),
        Result("loss_co2_kg_h", "CO2 behind the loss", "Its heat loss times the fossil CO2 of heat."),
        Result("lost_cost_per_h", "Cost of heat lost", f"The losses of its members {_PRICED}"),
        Result("unaccounted_cost_per_h", "Cost of unaccounted heat", f"Its unaccounted heat {_PRICED}"),
    )
}
_OF_HEAT = {"cost": "heat_price_per_kwh", "co2": "heat_co2_kg_per_kwh"}
_OF_LOSS = {"cost": "loss_cost_per_h", "fuel": "loss_fuel_kw", "co2": "loss_co2_kg_h"}


def price_sources(site: Site, asset: str) -> Iterable[str]:
    """The assets whose models are needed to price this one's heat."""
    circuit = _circuit_of(site, asset)
    return circuit.boilers if circuit else ()


def price(site: Site, models: Mapping[str, Model[Any]], wanted: Iterable[str]) -> dict[str, dict[str, Array | Ratio]]:
    """The `PRICE_RESULTS` of each wanted asset, in base SI. One that the site gives no price for is left out."""
    stated = {"cost": site.prices.heat_cost, "fuel": site.prices.fuel_per_heat, "co2": site.prices.heat_co2}
    fallback: PerHeat = {part: value for part, value in stated.items() if value is not None}
    by_circuit: dict[int, PerHeat] = {}
    priced = {}
    for name in wanted:
        model, circuit = models[name], _circuit_of(site, name)
        if isinstance(model, BoilerModel):
            per_heat = fallback | _of_boiler(model)
        elif circuit is None:
            per_heat = fallback
        else:
            if id(circuit) not in by_circuit:
                by_circuit[id(circuit)] = _of_circuit(circuit, models, fallback)
            per_heat = by_circuit[id(circuit)]
        priced[name] = _results(model, per_heat) if per_heat else {}
    return priced


def _circuit_of(site: Site, asset: str) -> Circuit | None:
    designs = (site.assets[name] for name in (asset, *site.users_of[asset]))
    return next((d for d in designs if isinstance(d, Circuit) and (d.boilers or d.heat_price is not None)), None)


def _of_boiler(boiler: BoilerModel) -> PerHeat:
    design = boiler.design
    if design.exhaust_heated:
        return dict.fromkeys(_OF_LOSS, 0.0)
    efficiency = boiler.maybe(lambda: boiler.marginal_efficiency)
    return {} if efficiency is None else {part: v / efficiency.value for part, v in _per_input(boiler).items()}


def _per_input(boiler: BoilerModel) -> dict[str, float]:
    per_input = {"cost": boiler.design.energy_cost, "fuel": 1.0, "co2": boiler.design.energy_co2}
    return {part: value for part, value in per_input.items() if value is not None}


def _of_circuit(circuit: Circuit, models: Mapping[str, Model[Any]], fallback: PerHeat) -> PerHeat:
    boilers = [model for name in circuit.boilers if isinstance(model := models[name], BoilerModel)]
    # Exhaust heat comes whether it is used or not, so a saved joule is saved at whichever other boiler runs.
    paying = [boiler for boiler in boilers if not boiler.design.exhaust_heated] or boilers
    prices = [_of_boiler(boiler) for boiler in paying]
    any_paying, any_at_all = (np.any([~boiler.stopped() for boiler in group], axis=0) for group in (paying, boilers))
    found = dict(fallback)
    for part in _OF_LOSS:
        if known := [(boiler, each[part]) for boiler, each in zip(paying, prices, strict=True) if part in each]:
            at_rest = np.where(any_at_all, 0.0, _mean([(1.0 * ~np.isnan(b.full(v)), v) for b, v in known]))
            mixed = np.where(any_paying, _mean([(_share(boiler), value) for boiler, value in known]), at_rest)
            found[part] = np.where(np.isnan(mixed), fallback.get(part, np.nan), mixed)
    return found if circuit.heat_price is None else found | {"cost": circuit.heat_price}


def _share(boiler: BoilerModel) -> Array:
    """Its weight in the mix: its output, or its rating where that is unknown."""
    output, rating = boiler.maybe(lambda: boiler.mean_output), boiler.design.rated_output or 1.0
    weight = rating if output is None else np.where(np.isnan(output), rating, np.maximum(output, 1.0))
    return np.where(boiler.stopped(), 0.0, weight)


def _mean(weighted: Sequence[tuple[Array, Values]]) -> Array:
    total = np.sum([weight for weight, _ in weighted], axis=0)
    terms = [np.where(weight > 0, weight * value, 0.0) for weight, value in weighted]
    return np.sum(terms, axis=0) / np.where(total > 0, total, np.nan)


def _over_time(model: Model[Any], part: str, price: Values) -> Array | Ratio:
    """A price that moves, with the heat that it is paid on: a period's price is then its cost over its heat."""
    if np.ndim(price) == 0:
        return model.full(price)
    if isinstance(model, BoilerModel):
        efficiency, per_input = model.marginal_efficiency, _per_input(model)[part]
        assert efficiency.amount is not None
        return efficiency._replace(value=model.full(price), base=efficiency.amount, amount=per_input * efficiency.base)
    if isinstance(model, CircuitModel):
        flows = [model.maybe(lambda: model.supplied)]
    else:
        heat = model.maybe(model.heat)
        flows = [heat.used, heat.lost] if heat else []
    known = [flow for flow in flows if flow is not None]
    return Ratio(model.full(price), model.full(sum(known))) if known else model.full(price)


def _results(model: Model[Any], per_heat: PerHeat) -> dict[str, Array | Ratio]:
    results = {name: _over_time(model, part, per_heat[part]) for part, name in _OF_HEAT.items() if part in per_heat}
    if isinstance(model, CircuitModel):
        # Named apart from the members' own, so that adding up `loss_cost_per_h` over a site counts nothing twice.
        amounts = {"lost": model.maybe(lambda: model.lost)}
        if model.has_consumers:
            amounts["unaccounted"] = model.maybe(lambda: model.unaccounted)
        if "cost" in per_heat:
            results |= {
                f"{name}_cost_per_h": heat * per_heat["cost"] for name, heat in amounts.items() if heat is not None
            }
    elif (heat := model.maybe(model.heat)) and heat.lost is not None:
        results |= {name: heat.lost * per_heat[part] for part, name in _OF_LOSS.items() if part in per_heat}
    return results
