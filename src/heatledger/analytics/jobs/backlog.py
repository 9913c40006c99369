"""From the ledger's list of changes to the windows that must be computed again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from heatledger.analytics.engine import windows
from heatledger.analytics.grid import Span
from heatledger.analytics.jobs.influence import influence
from heatledger.analytics.jobs.inputs import dependents, readers
from heatledger.analytics.jobs.live import grace, live_span
from heatledger.analytics.jobs.window import LONG_SILENCE, Window, measured_tags, whole_hours
from heatledger.analytics.readings import extent
from heatledger.analytics.readings.spacing import NEIGHBOURS
from heatledger.series import DAY, HOUR
from heatledger.site import Site
from heatledger.store.folder import DataFolder
from heatledger.store.interface import BEGINNING, END
from heatledger.store.ledger import Outdated, Subject

Due = tuple[Subject, str]
"""An asset's steps, the whole site's, or the totals of an asset or of the site (which has no name)."""

_ORIGIN = "ledger/origin"
_SITE: Due = ("site", "")
_SITE_TOTALS: Due = ("totals", "")
# Windows a quarter of the size that the engine allows, so that writing one never keeps the live cycle waiting.
_SMALLER = 4
_NEAR = 30 * HOUR
"""Changes this close together, such as a file's daily rows, are looked up as one."""


class Backlog:
    """What is due at one moment. Only the holder of the folder's history lock may make one.

    The ledger is kept equal to what remains, so the work can stop anywhere and be taken up by another process.
    """

    def __init__(self, site: Site, data: DataFolder, now: int) -> None:
        self._site, self._data = site, data
        self._due: dict[Due, list[Span]] = {}
        self._ids: dict[Due, list[int]] = {}
        self._origin = self._until = self._running_hour = self._now = 0
        if listed := data.ledger.outdated():
            self._plan(listed, now)

    def _plan(self, listed: Mapping[int, Outdated], now: int) -> None:
        site, data = self._site, self._data
        measured, watermark = set(measured_tags(site)), data.ledger.watermark()
        known = data.state.get(_ORIGIN) or {"time": None, "revision": None}
        origin, revision = known["time"], data.ledger.revision()
        changed = [entry.start for entry in listed.values() if entry.subject == "tag" and entry.name in measured]
        if origin is None or known["revision"] != revision or min(changed, default=END) < origin:
            origin = self._first_step()
        self._until = self._computable_until(watermark, now)
        self._now = self._until if self._is_live(watermark, now) else now
        self._origin = self._until - LONG_SILENCE if origin is None else origin
        self._running_hour = site.hour_start(self._until)
        touched = list(self._touched(listed.values()))
        # Readings before or after all that was computed lengthen the history of every asset, even one that has no tags.
        earliest = min((entry.start for entry in listed.values() if entry.subject == "tag"), default=self._until)
        earliest = min([earliest, *(start for _, (start, _) in touched)]) if earliest < self._until else earliest
        if watermark is None:
            touched.append((_SITE, (earliest, self._until)))
        else:
            begun = watermark if known["time"] is None else known["time"]
            touched += [(_SITE, (earliest, begun)), (_SITE, (watermark, self._until))]
        self._due = self._settled(touched)
        with data.state.transaction():
            self._record(list(listed), list(self._due))
            data.state.put(_ORIGIN, {"time": origin, "revision": revision})
            if origin is not None and (watermark is None or watermark < self._until):
                data.ledger.advance(self._until)

    def windows(self, running_hour: bool) -> list[tuple[Window, list[Due], Span]]:
        """Newest first, each with what it settles. The running hour's totals are left unless asked for."""
        alike: dict[tuple[bool, Span], list[Due]] = {}
        for due, spans in self._due.items():
            for span in spans:
                alike.setdefault((due[0] == "totals", span), []).append(due)
        found = []
        for (only_totals, (start, end)), dues in alike.items():
            assets = tuple(self._site.assets if any(not name for _, name in dues) else (name for _, name in dues))
            closed, running = (
                (start, min(end, self._running_hour)),
                (max(start, self._running_hour), min(end, self._until)),
            )
            for part in windows(self._site, *closed, _SMALLER * len(assets)) if closed[0] < closed[1] else ():
                steps = None if only_totals else part
                window = Window(assets, self._hours(part, END), steps, True, end - start > 2 * LONG_SILENCE, self._now)
                found.append((window, dues, part))
            if running[0] < running[1] and not only_totals:
                found.append((Window(assets, running, running, False, now=self._now), dues, running))
            elif running[0] < running[1] and running_hour:
                hours = self._hours((running[0], self._until), self._until)
                found.append((Window(assets, hours, None, True, now=self._now), dues, running))
        return sorted(found, key=lambda entry: -entry[2][1])

    def settle(self, dues: list[Due], span: Span) -> None:
        for due in dues:
            self._due[due] = _without(self._due[due], [span])
        self._record([entry for due in dues for entry in self._ids[due]], dues)

    def _hours(self, span: Span, last: int) -> Span:
        start, end = whole_hours(self._site, *span)
        return max(start, self._origin), min(end, last)

    def _record(self, done: list[int], dues: list[Due]) -> None:
        remaining = [Outdated(*due, *span) for due in dues for span in self._due[due]]
        ids = iter(self._data.ledger.exchange(done, remaining))
        self._ids |= {due: [next(ids) for _ in self._due[due]] for due in dues}

    def _first_step(self) -> int | None:
        """History begins with the first measurement, as in `analyze`. Before it there would be only constants."""
        site, store = self._site, self._data.store
        found = store.first_readings(measured_tags(site) or site.tags, BEGINNING)
        if covering := [tag for tag in found if site.tags[tag].covers]:
            found |= store.nearest_readings(covering, BEGINNING, END, NEIGHBOURS + 1, newest=False)
        return min((site.step_start(extent(site, *each)[0]) for each in found.items()), default=None)

    def _is_live(self, watermark: int | None, now: int) -> bool:
        site = self._site
        return watermark is not None and watermark >= site.step_start(now - grace(site)) - live_span(site)

    def _computable_until(self, watermark: int | None, now: int) -> int:
        """The watermark. While no live cycle is moving it on, the end of the readings if that is later."""
        site = self._site
        closed = site.step_start(now - grace(site))
        if watermark is not None and self._is_live(watermark, now):
            return site.step_start(watermark)
        latest = self._data.store.nearest_readings(site.tags, BEGINNING, closed, NEIGHBOURS + 1, newest=True)
        ends = [min(site.step_start(extent(site, *each)[1] - 1) + site.step, closed) for each in latest.items()]
        return max([site.step_start(BEGINNING if watermark is None else watermark), *ends])

    def _touched(self, listed: Iterable[Outdated]) -> Iterator[tuple[Due, Span]]:
        site = self._site
        changed: dict[str, list[Span]] = {}
        for subject, name, start, end in listed:
            if subject == "tag":
                if name in site.tags:
                    changed.setdefault(name, []).append((start, end))
            elif not name:
                yield (subject, name), (start, end)
            elif name in site.assets:
                for asset in dependents(site)[name] if subject == "asset" else [name]:
                    yield (subject, asset), (start, end)
        if changed:
            # A long import may fill a silence, in which even the assets without any tags were not computed.
            long = _merged(s for spans in changed.values() for s in spans if s[1] - s[0] > DAY)
            for asset, outline in site.outlines.items():
                if not outline.tags:
                    yield from ((("asset", asset), span) for span in long)
            near = {tag: _merged(spans, _NEAR) for tag, spans in changed.items() if readers(site)[tag]}
            for tag, span in influence(site, self._data.store, near):
                yield from ((("asset", asset), span) for asset in readers(site)[tag])

    def _settled(self, touched: Iterable[tuple[Due, Span]]) -> dict[Due, list[Span]]:
        """In whole steps, within what can be computed, and with nothing listed twice."""
        site, ledger = self._site, self._data.ledger
        # Steps that the live cycle has begun stay listed for next time. Later ones it will compute anyway.
        last = max(self._until, site.step_start(ledger.horizon() or BEGINNING))
        gathered: dict[Due, list[Span]] = {}
        for due, (start, end) in touched:
            if start >= end:
                continue
            start, end = max(site.step_start(start), self._origin), min(site.step_start(end - 1) + site.step, last)
            if start < end:
                gathered.setdefault(due, []).append((start, end))
                if due[0] != "totals" and end > self._running_hour:
                    gathered.setdefault(("totals", due[1]), []).append((max(start, self._running_hour), end))
        old = any(start < self._until - DAY for spans in gathered.values() for start, _ in spans)
        pruned = [found] if old and (found := self._data.store.pruned()) else []
        whole = {"asset": _merged(gathered.get(_SITE, [])), "totals": _merged(gathered.get(_SITE_TOTALS, []))}
        for due, spans in gathered.items():
            if due[0] == "totals":
                spans = [self._hours(span, last) for span in spans]
            gathered[due] = _without(_merged(spans), [*pruned, *(whole[due[0]] if due[1] else [])])
        return {due: spans for due, spans in gathered.items() if spans and site.assets}


def _merged(spans: Iterable[Span], within: int = 0) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1] + within:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def _without(spans: list[Span], holes: Iterable[Span]) -> list[Span]:
    for first, last in holes:
        parts = (part for start, end in spans for part in ((start, min(end, first)), (max(start, last), end)))
        spans = [(start, end) for start, end in parts if start < end]
    return spans
