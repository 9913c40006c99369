"""A site drafted from a data file. Whatever the file does not state is marked CHECK."""

import json
import math
import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from zoneinfo import ZoneInfo

import numpy as np

from heatledger import units
from heatledger.ingest.files import Report, read_chunks
from heatledger.ingest.files.contents import Content, find_contents
from heatledger.ingest.files.names import known_unit
from heatledger.ingest.files.reading import Progress
from heatledger.ingest.files.report import duration
from heatledger.series import HOUR, MINUTE
from heatledger.site import Site, load_site
from heatledger.site.files import FileSettings
from heatledger.site.site import SLOWEST_HELD
from heatledger.tables.headings import split_unit
from heatledger.tables.text import fold, quoted
from heatledger.tables.zones import parse_zone

_STEPS = [m * MINUTE for m in (1, 2, 5, 10, 15, 20, 30)] + [h * HOUR for h in (1, 2, 3, 4, 6, 8, 12, 24)]
_MAY_BE_A_TOTAL = "add `meter: true` if it is a running total"
_ASSETS = """
# Add what these instruments measure. The folder `templates` has every kind of asset, with every key.
# assets:
#   main:
#     kind: pipe
#     length: 120 m
#     nominal_size: DN 100
#     insulation: [{thickness: 50 mm, conductivity: 0.05 W/(m*K)}]
#     inputs: {fluid_temperature: <tag>, ambient_temperature: 20 degC}
"""


@dataclass
class _Tag:
    keys: dict[str, str]
    doubt: str
    low: float = math.inf
    high: float = -math.inf
    rises: int = 0
    falls: int = 0


@dataclass
class Draft:
    name: str
    settings: FileSettings
    tags: dict[str, _Tag]
    step: int = MINUTE
    report: Report = field(default_factory=Report)

    @property
    def to_check(self) -> list[str]:
        """The tags whose unit is missing or in doubt."""
        return [name for name, tag in self.tags.items() if tag.doubt]

    def text(self) -> str:
        given = self.settings.model_dump(mode="json", exclude_defaults=True)
        zone = parse_zone(given["timezone"]) if "timezone" in given else None
        lines = ["# Drafted from a data file. Settle each CHECK, then add assets.", ""]
        lines += ["site:", f"  name: {_scalar(self.name)}"]
        if isinstance(zone, ZoneInfo) or str(zone) == "UTC":
            lines += [f"  timezone: {zone}"]
            del given["timezone"]
        else:
            lines += ["  timezone: UTC  # CHECK: the plant's zone, such as Europe/Madrid; times in files follow it"]
        if any(re.fullmatch(r"(?i)(°|º|deg) ?F", tag.keys["unit"]) for tag in self.tags.values()):
            lines += ["  units: us  # results in US units, since the file has °F; or si"]
        lines += [f"  step: {duration(self.step)}  # the spacing of results, from that of the readings", ""]
        if given:
            lines += ["files:", *(f"  {key}: {json.dumps(value)}" for key, value in given.items()), ""]
        lines += ["tags:"]
        for name, tag in self.tags.items():
            notes = [f"CHECK: {tag.doubt}"] if tag.doubt else []
            notes += [f"reads {_plain(tag.low)} to {_plain(tag.high)}"] if tag.low <= tag.high else []
            keys = ", ".join(f"{key}: {text if key == 'meter' else _scalar(text)}" for key, text in tag.keys.items())
            lines.append(f"  {_scalar(name)}: {{{keys}}}" + (f"  # {'; '.join(notes)}" if notes else ""))
        return "\n".join(lines) + "\n" + _ASSETS

    def site(self) -> Site:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "site.yaml").write_text(self.text(), encoding="utf-8")
            return load_site(path)


def draft_site(path: Path, settings: FileSettings, progress: Progress, site_name: str = "") -> Draft:
    draft = Draft(_tag_name(site_name or "plant", set()), settings, {})
    taken: set[str] = set()
    for content in find_contents(path, settings):
        name = _tag_name(content.stem, taken)
        unit, doubt = _unit(content, settings)
        keys = {"unit": unit} | (
            {} if name == split_unit(content.name)[0] == content.stem else {"column": content.name}
        )
        draft.tags[name] = _Tag(keys | ({"title": content.description} if content.description else {}), doubt)
    # Reading it all with the draft proves that the draft reads it.
    for readings in read_chunks(draft.site(), [path], draft.report, settings, progress):
        for name, series in readings.items():
            if len(good := series.good().value):
                tag = draft.tags[name]
                tag.low, tag.high = min(tag.low, good.min()), max(tag.high, good.max())
                changes = np.diff(good)
                tag.rises, tag.falls = tag.rises + int((changes > 0).sum()), tag.falls + int((changes < 0).sum())
    for tag in draft.tags.values():
        # A meter falls only when it is reset or misread.
        if _MAY_BE_A_TOTAL in tag.doubt and tag.rises >= max(10, 50 * tag.falls):
            tag.keys["meter"] = "true"
            tag.doubt = tag.doubt.replace(_MAY_BE_A_TOTAL, "taken for a running total, since it keeps rising")
    spacings = {name: tag.spacing for name, tag in draft.report.tags.items() if tag.spacing}
    usual = median(spacings.values()) if spacings else HOUR
    draft.step = max((step for step in _STEPS if step <= 1.05 * usual), default=MINUTE)
    site = draft.site()
    for name, spacing in spacings.items():
        # A tag without a unit holds for ever, like a count, but only until it is given one.
        spot_check = spacing > SLOWEST_HELD and not site.tags[name].meter
        if spot_check and draft.tags[name].keys["unit"] != "count":
            draft.tags[name].keys["max_age"] = duration(spacing)
    draft.report.warnings = [warning for warning in draft.report.warnings if "max_age" not in warning]
    return draft


def _unit(content: Content, settings: FileSettings) -> tuple[str, str]:
    """The unit to write, and what is in doubt about it. No asset takes a tag without a unit for a measurement."""
    text = {fold(said): meant for said, meant in settings.units.items()}.get(fold(content.unit), content.unit)
    unit = known_unit(text)
    if unit is None:
        return "", f"the file says {quoted(text)}; write the unit" if text else "the file states no unit; write it"
    doubts = ["the unit is a guess from the name"] if content.guessed else []
    if unit.measures(units.PRESSURE) and not unit.gauge and not re.search(r"(r|i|pa) ?\(?a", text, re.IGNORECASE):
        doubts.append("this means absolute pressure; a gauge is in barg, psig or kPag")
    if any(map(unit.measures, (units.ENERGY, units.MASS, units.VOLUME, units.AMOUNT))):
        doubts.append(_MAY_BE_A_TOTAL)
    return text, "; ".join(doubts)


def _plain(number: float) -> str:
    return f"{number:.0f}" if 1e5 <= abs(number) < 1e12 else f"{number:.6g}"


def _tag_name(stem: str, taken: set[str]) -> str:
    plain = re.sub(r"[^\w .:/-]+", " ", stem)
    first = re.sub(r"^\W+|\W+$", "", " ".join(plain.split())[:90]) or "tag"
    name, number = first, 1
    while name.casefold() in taken:
        number += 1
        name = f"{first}-{number}"
    taken.add(name.casefold())
    return name


def _scalar(text: str) -> str:
    """Quoted unless YAML is sure to read it as this text. A heading must not reach into the environment either."""
    if re.fullmatch(r"[^\W\d_][\w /^-]*\w|[KCFAVWmt]", text) and not re.fullmatch(
        r"(?i)yes|no|on|off|true|false|null", text
    ):
        return text
    escaped = "".join(c if c.isprintable() else f"\\u{ord(c):04x}" for c in json.dumps(text, ensure_ascii=False))
    return escaped.replace("${", "$${")
