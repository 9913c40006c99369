"""Any asset's results before and after a change, with those of the circuits that it is part of."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from heatledger.errors import InputError
from heatledger.language.phrases import listed
from heatledger.physics.arrays import Array
from heatledger.site import Site
from heatledger.site.models import Computed, build_models, compute_priced, needed_assets
from heatledger.studies.case import affected_assets, limit_check, no_values, tagged, with_changes
from heatledger.studies.result import Chart, Check, Column, Figure, Study, sentence
from heatledger.units import result_unit

_JACKET = "surface_temperature"


def study_what_if(site: Site, asset: str, changes: Mapping[str, Any]) -> Study:
    """Compare the site with one that has `changes`, which are written as for `with_changes`.

    The figures are the asset's headline results after the change, and the checks are its limits.
    """
    if not changes:
        raise InputError('say what to change, such as --set "insulation.0.thickness=80 mm"')
    changed = with_changes(site, asset, changes)
    before, after = _computed(site, asset), _computed(changed, asset)
    rows, notes = [], [f"Changed: {key} = {'nothing' if value is None else value}" for key, value in changes.items()]
    if _outdates_jacket(site, asset, changes, before[asset], after[asset]):
        site, changed = (with_changes(each, asset, {_JACKET: None}) for each in (site, changed))
        before, after = _computed(site, asset), _computed(changed, asset)
        notes.append("The jacket's reading would change too, so it is left out: both sides have sound insulation.")
    with np.errstate(all="ignore"):
        follows = after[asset].model.maybe(lambda: after[asset].model.at_equal_output(before[asset].model))
    if follows:
        after = _computed(changed, asset, follows)
        notes.append(f"The output is held, so {listed(list(follows))} follows the change.")
    for name in after:
        declared = {**site.outlines[name].results, **changed.outlines[name].results}
        for key, result in declared.items():
            old, new = _value(before.get(name), key), _value(after[name], key)
            if (name == asset or result.headline) and not (math.isnan(old) and math.isnan(new)):
                rows.append((name, result, old, new))
    # "Nothing changes" would be a false answer if the results that do change are the ones that cannot be computed.
    if all(old == new for _, _, old, new in rows):
        if unset := _unset(changed, changed.with_dependencies([asset]), asset):
            raise no_values(asset, unset, "--given")
        if not rows:
            raise InputError(f"{asset} has no results to compare; `heatledger check` says what it lacks")
    if unset := _unset(site, site.with_dependencies(before), asset):
        notes.append(f"Results that need these are left out; use --data or --given: {', '.join(unset)}.")
    shown = {result.name for name, result, _, _ in rows if name == asset}
    traces = [trace for key, trace in after[asset].traces.items() if key in shown]
    notes += map(sentence, dict.fromkeys(reason for trace in traces for reason in (*trace.gaps, *trace.flags)))

    system, currency = site.settings.units, site.settings.currency
    olds = [result.unit.shown(old, system) for _, result, old, _ in rows]
    news = [result.unit.shown(new, system) for _, result, _, new in rows]
    # A share of a temperature would depend on where its scale starts.
    shares = [
        100 * (new - old) / abs(old) if old and not result.name.endswith("_c") else None for _, result, old, new in rows
    ]
    return Study(
        f"What if: {site.title(asset)}",
        [
            Figure(result.name, result.title, new, result.unit.label("si", currency))
            for name, result, _, new in rows
            if name == asset and result.headline
        ],
        [
            Column("name", "", [f"{name}.{result.name}" for name, result, _, _ in rows]),
            Column(
                "result", "Result", [r.title if n == asset else f"{site.title(n)}: {r.title}" for n, r, _, _ in rows]
            ),
            Column("unit", "Unit", [result.unit.label(system, currency) for _, result, _, _ in rows]),
            Column("before", "Before", olds),
            Column("after", "After", news),
            Column("change", "Change", [new - old for old, new in zip(olds, news, strict=True)]),
            Column("change_pct", "Change", shares, "%"),
        ],
        Chart("result", ["change_pct"], bars=True),
        _checks(changed, asset, after[asset]),
        notes,
    )


def _outdates_jacket(site: Site, asset: str, changes: Mapping[str, Any], before: Computed, after: Computed) -> bool:
    """Held at its old reading, the jacket would make thicker insulation seem to lose more."""
    if _JACKET not in site.assets[asset].signals or any(key.split(".")[-1] == _JACKET for key in changes):
        return False
    return abs(_value(before, "heat_loss_kw") - _value(after, "heat_loss_kw")) > 0


def _computed(site: Site, asset: str, inputs: Mapping[str, Array] | None = None) -> dict[str, Computed]:
    names = affected_assets(site, asset)
    models = build_models(site, needed_assets(site, names), {}, 1, given={asset: inputs or {}})
    return compute_priced(site, models, names)


def _value(computed: Computed | None, name: str) -> float:
    return float(computed.results[name][0]) if computed and name in computed.results else math.nan


def _unset(site: Site, names: list[str], asset: str) -> dict[str, str]:
    """The inputs of these assets that still come from tags, keyed as a change to `asset` would name them."""
    return {path if n == asset else f"{n}.{path}": tags for n in names for path, tags in tagged(site, n).items()}


def _checks(site: Site, asset: str, computed: Computed) -> list[Check]:
    checks = []
    for limit in site.outlines[asset].limits:
        value = result_unit(limit.result).to_si(_value(computed, limit.result))
        if not math.isnan(value):
            title = site.outlines[asset].results[limit.result].title
            checks.append(limit_check(site, title, limit.result, value, limit.above, limit.below))
    return checks
