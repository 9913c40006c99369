"""`heatledger check` and `heatledger schema`."""

import json
import textwrap
from typing import TYPE_CHECKING

import typer

from heatledger.cli.common import NO_ASSETS, SitePath
from heatledger.language.phrases import counted

if TYPE_CHECKING:
    from heatledger.site import Site


def register(app: typer.Typer) -> None:
    @app.command()
    def check(site: SitePath) -> None:
        """Report every mistake in a site, or else what each asset will compute and what would unlock more."""
        from heatledger.site import load_site

        print("\n".join(describe(load_site(site))))

    @app.command()
    def schema() -> None:
        """Print the JSON Schema with which an editor completes and checks site files."""
        from heatledger.site.schema import site_schema

        print(json.dumps(site_schema(), indent=1))


def describe(site: "Site") -> list[str]:
    from heatledger.site.models import tags_of

    lines = []
    for name, outline in site.outlines.items():
        lines += [f"{name} ({site.assets[name].kind})", _item("computes", ", ".join(outline.results) or "nothing yet")]
        lines += [_item("question", question) for question in site.assets[name].questions()]
        if unlocks := outline.unlocks():
            path, results = next(iter(unlocks.items()))
            lines.append(_item("best next", f"the input {path} would add {', '.join(results)}"))
        elif wanted := list(dict.fromkeys(outline.lacking.values()))[:3]:
            lines.append(_item("for more", f"start with {', '.join(wanted)}"))
    used = tags_of(site, site.assets)
    if unused := [tag for tag in site.tags if tag not in used]:
        lines.append(textwrap.fill(f"Stored, but used by no asset: {', '.join(unused)}", 110, break_on_hyphens=False))
    if not site.assets:
        lines.append(NO_ASSETS)
    parts = {"asset": len(site.assets), "tag": len(site.tags), "source": len(site.sources)}
    counts = ", ".join(counted(count, word) for word, count in parts.items())
    return [*lines, f"{site.document.path}: no mistakes ({counts})"]


def _item(label: str, text: str) -> str:
    return textwrap.fill(text, 110, initial_indent=f"  {label:<11}", subsequent_indent=" " * 13, break_on_hyphens=False)
