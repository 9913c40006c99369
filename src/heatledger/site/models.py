"""Running a site's asset models on tag values that are already aligned to the same intervals."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from heatledger.assets import asset_kinds
from heatledger.assets.declarations import Ratio
from heatledger.assets.fields import Signal
from heatledger.assets.model import Inputs, Missing, Model, Trace, at_every_step
from heatledger.assets.timing import Timing
from heatledger.physics.arrays import Array, Mask, Values
from heatledger.site.pricing import price, price_sources
from heatledger.units import STANDARD_ATMOSPHERE, result_unit

if TYPE_CHECKING:
    from heatledger.site.site import Site

OUTAGE = "outage"


@dataclass(frozen=True)
class Computed:
    """One asset's results, each in the unit that its name ends with."""

    model: Model[Any]
    results: dict[str, Array]
    traces: dict[str, Trace]
    lacking: dict[str, str]
    """For each result that the site cannot give, the first input or design key that it lacks."""
    ratios: dict[str, Ratio]
    """The totals behind each result that is a ratio or a weighted mean, in base SI."""


def needed_assets(site: Site, assets: Collection[str]) -> list[str]:
    """The assets whose models must run to compute and price these, each after its dependencies."""
    return site.with_dependencies([*assets, *(source for name in assets for source in price_sources(site, name))])


def tags_of(site: Site, assets: Iterable[str]) -> set[str]:
    """The tags that these assets read themselves, and the site's barometer, which any model may read."""
    barometer = site.settings.atmospheric_pressure
    return {tag for name in assets for tag in site.assets[name].tags} | set(barometer.tags if barometer else ())


def build_models(
    site: Site,
    assets: Iterable[str],
    tags: Mapping[str, Array],
    size: int,
    *,
    given: Mapping[str, Mapping[str, Array]] | None = None,
    timing: Callable[[str], Timing] | None = None,
    built: Mapping[str, Model[Any]] | None = None,
) -> dict[str, Model[Any]]:
    """A model of each asset and its dependencies. A tag that is not in `tags` is unknown.

    `given` holds, by asset and path, inputs in SI that replace or add to the configured ones, and under
    `OUTAGE` the intervals of a logged outage. Models in `built` are used as they are.
    """
    barometer = site.settings.atmospheric_pressure
    atmosphere = _mean(_sensors(site, barometer, tags, 0.0)) if barometer else STANDARD_ATMOSPHERE
    models: dict[str, Model[Any]] = dict(built or {})
    for name in site.with_dependencies(assets):
        if name in models:
            continue
        design = site.assets[name]
        sensors = {path: _sensors(site, signal, tags, atmosphere) for path, signal in design.signals.items()}
        dimensions = {path: signal.dimension for path, signal in design.signals.items()}
        extra: dict[str, Values] = dict((given or {}).get(name, {}))
        outage = extra.pop(OUTAGE, 0.0)
        for path, replaced in extra.items():
            sensors[path] = {"": replaced}
            dimensions[path] = dimensions.get(path) or design.open_inputs[path]
        values = {path: at_every_step(_mean(each), size) for path, each in sensors.items()}
        inputs = Inputs(size, values, dimensions, atmosphere, outage, timing(name) if timing else None)
        others = {used: models[used] for used in design.depends_on()}
        models[name] = _screened(asset_kinds()[design.kind].model(design, inputs, others), sensors)
    return models


def _screened(model: Model[Any], sensors: Mapping[str, Mapping[str, Values]]) -> Model[Any]:
    """The model again without the readings that it rejects. Each sensor of an input is judged on its own."""
    if not model.rejection_reasons:
        return model
    rejected: dict[tuple[str, str, str], Mask] = {}
    values = dict(model.inputs.values)
    with np.errstate(all="ignore"):
        for path, each in sensors.items():
            kept = dict(each)
            for tag, read in each.items():
                for code, mask in model.rejections(path, model.full(read)):
                    if mask.any():
                        rejected[path, tag, code], kept[tag] = mask, np.where(mask, np.nan, kept[tag])
                        values[path] = model.full(_mean(kept))
    if not rejected:
        return model
    return type(model)(model.design, replace(model.inputs, values=values, rejected=rejected), model.others)


def _sensors(site: Site, signal: Signal, tags: Mapping[str, Array], atmosphere: Values) -> dict[str, Values]:
    """The values in SI of each tag that an input lists. A constant has no name."""
    if signal.constant is not None:
        return {"": signal.constant + atmosphere if signal.gauge else signal.constant}
    difference = signal.dimension.difference
    each: dict[str, Values] = {}
    for name in signal.tags:
        if name in tags:
            unit = site.tags[name].step_unit
            si = unit.to_si(tags[name] if signal.scale == 1 else tags[name] * signal.scale, difference=difference)
            each[name] = si + atmosphere if unit.gauge and not difference else si
    return each


def _mean(sensors: Mapping[str, Values]) -> Values:
    each = list(sensors.values())
    if len(each) <= 1:
        return each[0] if each else np.nan
    stacked = np.array(each)
    good = np.sum(~np.isnan(stacked), axis=0)
    return np.nansum(stacked, axis=0) / np.where(good, good, np.nan)


def compute(model: Model[Any], names: Iterable[str] | None = None) -> Computed:
    """All of a model's results that the site allows, or those among `names`."""
    computed = Computed(model, {}, {}, {}, {})
    with np.errstate(all="ignore"):
        for name in model.declared if names is None else names:
            value, trace = model.attempt(name)
            if isinstance(value, Missing):
                computed.lacking[name] = value.key
            else:
                computed.results[name] = _stored(name, model.full(value))
                computed.traces[name] = trace
                if ratio := model.totals_behind(name):
                    computed.ratios[name] = ratio
    return computed


def compute_priced(site: Site, models: Mapping[str, Model[Any]], assets: Collection[str]) -> dict[str, Computed]:
    """The results of `assets` with what they cost. `models` must hold all the `needed_assets`."""
    found = {name: compute(models[name]) for name in assets}
    with np.errstate(all="ignore"):
        for name, prices in price(site, models, assets).items():
            for key, si in prices.items():
                found[name].results[key] = _stored(key, models[name].full(si.value if isinstance(si, Ratio) else si))
                if isinstance(si, Ratio):
                    found[name].ratios[key] = si
    return found


def _stored(name: str, si: Array) -> Array:
    values = result_unit(name).from_si(si)
    if np.count_nonzero(infinite := np.isinf(values)):
        values[infinite] = np.nan
    return values
