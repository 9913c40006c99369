"""Which stored results were computed with an earlier version of the site.

They are not recomputed unasked: only the user knows whether a change corrects a mistake or records new equipment.
"""

from collections.abc import Iterable

from heatledger.language.phrases import listed
from heatledger.records import Health
from heatledger.site import Site
from heatledger.site.fingerprints import fingerprints
from heatledger.store.ledger import Ledger
from heatledger.store.state import State

# Those of release 0.1.0, under "site/fingerprints", were made up differently and cannot be compared.
_FINGERPRINTS = "site/fingerprints-2"
_OUTDATED = "site/outdated"
_MOST_NAMED = 8


def note_changes(site: Site, state: State, moment: int) -> list[str]:
    """Remembers this site as the one in use. Returns the assets whose history up to `moment` it outdates."""
    present = fingerprints(site)
    with state.transaction():
        before = state.get(_FINGERPRINTS)
        changed = [] if before is None else [name for name, mark in present.items() if before.get(name) != mark]
        still = {name: time for name, time in (state.get(_OUTDATED) or {}).items() if name in present}
        state.put_many({_FINGERPRINTS: present, _OUTDATED: still | dict.fromkeys(changed, moment)})
    return changed


def note_recomputed(site: Site, state: State, assets: Iterable[str], moment: int) -> None:
    """These assets, and those that contain them, have been recomputed as far back as the user wants."""
    note_changes(site, state, moment)
    done = set(assets)
    with state.transaction():
        outdated = state.get(_OUTDATED)
        state.put(
            _OUTDATED,
            {
                name: time
                for name, time in outdated.items()
                if name in site.assets and done.isdisjoint(site.with_dependencies([name]))
            },
        )


def upgrade_notice(site: Site, ledger: Ledger) -> str:
    if (until := ledger.older_results_until()) is None:
        return ""
    return (
        f"The results before {site.local_time(until)} were computed by heatledger 0.1.0. Its efficiencies, prices of "
        "heat and findings are wrong for a plant that cycles, idles, or has coarse meters or dead sensors. "
        "`heatledger recompute SITE` renews them from the stored readings."
    )


def history_health(site: Site, state: State, ledger: Ledger) -> Health:
    if notice := upgrade_notice(site, ledger):
        since = ledger.older_results_until()
        return Health(name="history", kind="site", ok=False, severity="info", since=since, detail=notice)
    outdated: dict[str, int] = state.get(_OUTDATED) or {}
    if not outdated:
        return Health(name="history", kind="site", ok=True)
    names, until = list(outdated), max(outdated.values())
    which = listed(names, _MOST_NAMED)
    flags = "" if names[_MOST_NAMED:] else "".join(f' --asset "{n}"' if " " in n else f" --asset {n}" for n in names)
    detail = (
        f"The results of {which} before {site.local_time(until)} date from before a change to the site. "
        f"`heatledger recompute SITE{flags}` renews them; add --from DATE if the change holds only since then."
    )
    return Health(name="history", kind="site", ok=False, severity="info", since=until, detail=detail)
