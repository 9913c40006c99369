"""Telling which assets' results a change to the site files would alter."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from heatledger.site.models import needed_assets, tags_of
from heatledger.site.site import Site

_LABELS = ("title", "area")


def named_files(site: Site, asset: str) -> list[Path]:
    """The tables that an asset's `file` key names."""
    written = site.document.data["assets"][asset].get("file")
    return [Path(site.document.place(("assets", asset)).file).parent / str(written)] if written else []


def fingerprints(site: Site) -> dict[str, str]:
    """For each asset, a digest of all that its results depend on besides the readings and the log."""
    settings, prices = site.document.data.get("site", {}), site.document.data.get("prices")
    shared = [site.step, site.settings.timezone, settings.get("atmospheric_pressure"), prices, _named(site, prices)]
    own = {name: _digest(_own(site, name)) for name in site.assets}
    return {name: _digest([shared, [own[used] for used in needed_assets(site, [name])]]) for name in site.assets}


def _own(site: Site, asset: str) -> list[Any]:
    written = {key: value for key, value in site.document.data["assets"][asset].items() if key not in _LABELS}
    tags = {
        name: [(unit := tag.step_unit).scale, unit.offset, unit.gauge, site.max_age(name), tag.meter, tag.covers]
        for name in tags_of(site, [asset])
        if (tag := site.tags[name])
    }
    files = [hashlib.sha256(path.read_bytes()).hexdigest() for path in named_files(site, asset) if path.is_file()]
    return [written, tags, _named(site, written), files]


def _named(site: Site, written: Any) -> list[Any]:
    """The site's own fuels and fluids that this part of it mentions."""
    words = set(_words(written))
    sections = (site.document.data.get(section, {}) for section in ("fuels", "fluids"))
    return [{name: entry for name, entry in section.items() if name in words} for section in sections]


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for child in value.values() if isinstance(value, dict) else value:
            yield from _words(child)
    else:
        yield str(value)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
