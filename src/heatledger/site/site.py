"""A site that has been read and found free of mistakes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from heatledger.assets.declarations import Result
from heatledger.assets.design import Asset
from heatledger.errors import InputError, suggestion
from heatledger.series import HOUR, MINUTE, SECOND, to_datetime
from heatledger.site.alerts import AlertSettings
from heatledger.site.document import Document, default_data_folder
from heatledger.site.files import FileSettings
from heatledger.site.outline import Outline, outline_assets
from heatledger.site.prices import Prices
from heatledger.site.settings import Settings
from heatledger.site.storage import StoreSettings
from heatledger.site.tags import Tag
from heatledger.units import result_unit

FOREVER = 2**60
"""The maximum age of a reading that holds until it is replaced."""
SLOWEST_HELD = 26 * HOUR
"""A value that is read less often than daily is a spot check, which by default says nothing of the days after it."""


@dataclass(frozen=True, eq=False)
class Site:
    document: Document
    settings: Settings
    store: StoreSettings
    files: FileSettings
    prices: Prices
    sources: Mapping[str, Any]
    tags: Mapping[str, Tag]
    assets: Mapping[str, Asset]
    alerts: AlertSettings

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def data_folder(self) -> Path:
        """Where its data is kept unless the user says otherwise."""
        return default_data_folder(self.document.path)

    @property
    def zone(self) -> ZoneInfo:
        return self.settings.zone

    @cached_property
    def step(self) -> int:
        """The spacing of results, in ms."""
        return round(self.settings.step) * SECOND

    def step_start(self, moment: int) -> int:
        """The start of the step that holds `moment`."""
        return moment - (moment + self.settings.standard_offset) % self.step

    def hour_start(self, moment: int) -> int:
        """The start of the hour that holds `moment`. With steps over an hour, an hour is a step."""
        return moment - (moment + self.settings.standard_offset) % max(HOUR, self.step)

    def max_age(self, name: str) -> int:
        """For how many ms this tag may be silent: as stated, or else at least. One that reports seldom gets more."""
        tag = self.tags[name]
        if tag.max_age is not None:
            return FOREVER if math.isinf(tag.max_age) else min(FOREVER, round(tag.max_age * SECOND))
        polled = round(getattr(self.sources.get(tag.source or ""), "interval", 0) * SECOND)
        if tag.is_count and not polled:
            return FOREVER
        least = max(10 * MINUTE, 3 * polled)
        return 2 * least if tag.meter else least

    def asset(self, name: str) -> Asset:
        """The named asset, or an error that suggests one."""
        if name not in self.assets:
            raise InputError(f'there is no asset "{name}" in this site{suggestion(name, self.assets)}')
        return self.assets[name]

    def result(self, asset: str, name: str) -> Result:
        """A result that the asset gives, or an error that says what it lacks or suggests another."""
        self.asset(asset)
        outline = self.outlines[asset]
        if name in outline.lacking:
            raise InputError(f'{asset} does not give {name}, for lack of "{outline.lacking[name]}"')
        if name not in outline.results:
            raise InputError(f'{asset} has no result "{name}"{suggestion(name, outline.results)}')
        return outline.results[name]

    def store_key(self, asset: str) -> tuple[str, str]:
        """The kind and the name under which its results are stored."""
        return self.assets[asset].kind, asset

    def title(self, asset: str) -> str:
        return (asset in self.assets and self.assets[asset].title) or asset

    def show(self, result: str, value: float | None) -> str:
        """A result's value with its unit, as this site displays it."""
        return result_unit(result).format(value, self.settings.units, self.settings.currency)

    def show_change(self, result: str, difference: float | None) -> str:
        """A difference between two of a result's values, which for a temperature is not a temperature."""
        return self.show("k" if result.endswith("_c") else result, difference)

    def local_time(self, moment: int) -> str:
        """`2024-01-15 08:00`, by the plant's clock."""
        return f"{to_datetime(moment).astimezone(self.zone):%Y-%m-%d %H:%M}"

    def local_date(self, moment: int) -> str:
        """`2024-01-15`, by the plant's clock."""
        return to_datetime(moment).astimezone(self.zone).date().isoformat()

    @cached_property
    def users_of(self) -> dict[str, list[str]]:
        """For each asset, the assets that depend on it, such as its circuits."""
        users: dict[str, list[str]] = {name: [] for name in self.assets}
        for name, asset in self.assets.items():
            for used in asset.depends_on():
                users[used].append(name)
        return users

    def with_dependencies(self, assets: Iterable[str]) -> list[str]:
        """These assets and all that they depend on, each after its dependencies."""
        ordered: dict[str, None] = {}

        def visit(name: str) -> None:
            if name not in ordered:
                for used in self.assets[name].depends_on():
                    visit(used)
                ordered[name] = None

        for name in assets:
            visit(name)
        return list(ordered)

    @cached_property
    def outlines(self) -> dict[str, Outline]:
        """What each asset computes, with its limits and trends."""
        return outline_assets(self)
