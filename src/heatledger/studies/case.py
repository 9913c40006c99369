"""The case that a study works on: a site with some values changed, and with constants in place of its tags."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import numpy as np

from heatledger.analytics.engine import Engine
from heatledger.assets.design import Asset
from heatledger.assets.model import Missing, Model
from heatledger.errors import InputError, suggestion
from heatledger.physics.arrays import Array
from heatledger.physics.constants import KILOWATT_HOUR
from heatledger.series import Series
from heatledger.site import Site
from heatledger.site.document import KeyPath
from heatledger.site.loading import SECTIONS, build_site
from heatledger.site.models import build_models, compute_priced, needed_assets
from heatledger.studies.result import Check
from heatledger.units import parse_unit, result_unit

T = TypeVar("T")

_ENERGY_FLOWS = ("fuel_flow", "heat_output", "electric_power")
_WHILE_FIRING = {"flue_oxygen": "flue_oxygen_pct", "flue_temperature": "flue_temperature_c"}


def with_changes(site: Site, asset: str | None, changes: Mapping[str, Any], origin: str = "--set") -> Site:
    """The site with other values at dotted keys, written as in a site file. None removes a key.

    A key is the asset's own (`insulation.0.thickness`) or one of its inputs (`flow`). It may instead start with
    another asset's name, or with a section of the site (`prices.heat`).
    """
    if not changes:
        return site
    paths = {_path(site, asset, key.split(".")): value for key, value in changes.items()}
    return build_site(site.document.changed(paths, origin))


def _path(site: Site, asset: str | None, parts: list[str]) -> KeyPath:
    if asset is not None:
        design = site.asset(asset)
        if parts[0] in type(design).model_fields:
            return ("assets", asset, *parts)
        if parts[0] in _input_names(design):
            return ("assets", asset, "inputs", *parts)
    if len(parts) > 1 and parts[0] in site.assets:
        return _path(site, parts[0], parts[1:])
    if asset is None or (len(parts) > 1 and parts[0] in SECTIONS):
        return tuple(parts)
    keys = [*_input_names(design), *type(design).model_fields]
    hint = suggestion(parts[0], keys) or f"; it has {', '.join(keys)}"
    raise InputError(f'{asset} has no key or input "{parts[0]}"{hint}')


def _input_names(design: Asset) -> Collection[str]:
    return getattr(type(getattr(design, "inputs", None)), "model_fields", ())


def affected_assets(site: Site, asset: str) -> list[str]:
    """The asset, then the circuits that it is part of, directly or through others."""
    site.asset(asset)
    found = [asset]
    for name in found:
        found += [user for user in site.users_of[name] if user not in found]
    return found


def at_typical_readings(site: Site, asset: str, readings: Mapping[str, Series]) -> Site:
    """The site with each tagged input that bears on `asset` fixed at its median, over the steps when its asset ran."""
    spans = [(int(series.time[0]), int(series.time[-1])) for series in readings.values() if len(series)]
    if not spans:
        raise InputError("the data holds no readings of this site's tags")
    start, end = site.step_start(min(first for first, _ in spans)), max(last for _, last in spans) + 1
    names = needed_assets(site, affected_assets(site, asset))
    seen: dict[tuple[str, str], list[Array]] = {(name, path): [] for name in names for path in tagged(site, name)}
    running: dict[str, list[Any]] = {name: [] for name in names}
    for evaluation in Engine(site, readings, assets=names).evaluations(start, end):
        outcomes = evaluation.assets
        for name in names:
            running[name].append(~outcomes[name].stopped)
        for (name, path), parts in seen.items():
            # Between firings a flue reads air, so its readings are those of the result that leaves the pauses out.
            result = _WHILE_FIRING.get(path, "")
            fired = outcomes[name].results.columns.get(result)
            parts.append(outcomes[name].inputs.columns[path] if fired is None else result_unit(result).to_si(fired))
    changes: dict[KeyPath, str] = {}
    for (name, path), parts in seen.items():
        values, ran = np.concatenate(parts), np.concatenate(running[name])
        values = values[~np.isnan(values) & (ran if ran.any() else True)]
        if len(values):
            dimension = site.assets[name].signals[path].dimension
            # A value that really occurred, so that a count or an on-off state stays whole.
            typical = float(np.quantile(values, 0.5, method="lower"))
            # A burner that cycles is at its mean fuel rate at no moment, but burns that much.
            typical = float(values.mean()) if path in _ENERGY_FLOWS else typical
            number = parse_unit(dimension.si_unit).from_si(typical, difference=dimension.difference)
            changes[_path(site, name, path.split("."))] = f"{number:.12g} {dimension.si_unit}"
    return build_site(site.document.changed(changes, "--data"))


def tagged(site: Site, asset: str) -> dict[str, str]:
    """The asset's inputs that come from tags, with those tags."""
    return {path: signal.text for path, signal in site.asset(asset).signals.items() if signal.tags}


def no_values(asset: str, inputs: Mapping[str, str], flag: str = "--set") -> InputError:
    listed = ", ".join(f"{path} ({tags})" for path, tags in inputs.items())
    first = next(iter(inputs))
    return InputError(
        f"{asset}: a study needs a value for each input that comes from a tag: {listed}. Take them from readings "
        f'with --data FILE, give each with {flag} "{first}=VALUE UNIT", or leave one out with {flag} {first}='
    )


def design_point(site: Site, asset: str, ignoring: Collection[str] = ()) -> Model[Any]:
    """The asset's model on one row of constants, without the inputs in `ignoring`. Any other tag is refused."""
    if unset := {path: tags for path, tags in tagged(site, asset).items() if path not in ignoring}:
        raise no_values(asset, unset)
    dropped = {path: None for path in ignoring if path in site.assets[asset].signals}
    return build_models(with_changes(site, asset, dropped), [asset], {}, 1)[asset]


def redesigned(model: Model[Any], **keys: Any) -> Model[Any]:
    """The same model and inputs with other design values, in SI and unchecked."""
    return type(model)(model.design.model_copy(update=keys), model.inputs, model.others)


def value_of(model: Model[Any], name: str) -> float:
    """A result in base SI, or NaN when it is unknown or the site cannot give it."""
    if name not in model.declared:
        return np.nan
    with np.errstate(all="ignore"):
        value, _ = model.attempt(name)
    return np.nan if isinstance(value, Missing) else float(model.full(value)[0])


def required(asset: str, compute: Callable[[], T]) -> T:
    """What `compute` gives, or an error that names what the site lacks for it."""
    try:
        with np.errstate(all="ignore"):
            return compute()
    except Missing as missing:
        key = missing.key
        raise InputError(f'{asset}: this study needs {key}; add it to the site, or use --set "{key}=..."') from None


def remarks(model: Model[Any], *names: str) -> list[str]:
    """Why these results are unknown or doubtful."""
    with np.errstate(all="ignore"):
        traces = [model.attempt(name)[1] for name in names]
    return list(dict.fromkeys(reason for trace in traces for reason in (*trace.gaps, *trace.flags)))


def site_heat_price(site: Site, asset: str) -> float | None:
    """Money per joule, as the site prices the asset's losses: through its boilers, or by its `prices`."""
    models = build_models(site, needed_assets(site, [asset]), {}, 1)
    per_kwh = compute_priced(site, models, [asset])[asset].results.get("heat_price_per_kwh", [np.nan])[0]
    return site.prices.heat_cost if np.isnan(per_kwh) else float(per_kwh) / KILOWATT_HOUR


def of_kind(site: Site, asset: str, *kinds: str) -> None:
    if (kind := site.asset(asset).kind) not in kinds:
        fitting = ", ".join(name for name, design in site.assets.items() if design.kind in kinds) or "none"
        raise InputError(f"{asset} is a {kind}; this study is for a {' or a '.join(kinds)} (here: {fitting})")


def limit_check(
    site: Site, label: str, name: str, value: float, most: float | None, least: float | None = None
) -> Check:
    """Whether the result called `name` is within its limits. All are in base SI."""
    unit = result_unit(name)

    def shown(number: float) -> str:
        return unit.format(unit.from_si(number), site.settings.units, site.settings.currency)

    bounds = [f"at {word} {shown(limit)}" for word, limit in (("least", least), ("most", most)) if limit is not None]
    passed = (most is None or value <= most) and (least is None or value >= least)
    return Check(label, passed, f"{shown(value)}; {' and '.join(bounds)}")
