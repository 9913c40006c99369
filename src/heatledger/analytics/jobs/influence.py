"""The times whose results can change when some of a tag's readings do."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from heatledger.analytics.engine import look_back
from heatledger.analytics.grid import Span
from heatledger.analytics.jobs.inputs import StoredReadings
from heatledger.analytics.readings.meters import CHANGES, LONGEST_GAP, STOCK_READINGS
from heatledger.analytics.readings.sensors import EARLIER, MIN_DURATION, MIN_REPEATS, at_rest, can_stick
from heatledger.analytics.readings.spacing import NEIGHBOURS
from heatledger.analytics.readings.timeline import RATE_SPAN
from heatledger.series import DAY, HOUR, Readings, Series, merge_readings
from heatledger.site import Site
from heatledger.site.site import SLOWEST_HELD
from heatledger.store.interface import BEGINNING, END, Store

_NEAREST = 2 * (EARLIER + MIN_REPEATS)


def influence(site: Site, store: Store, changed: Mapping[str, Sequence[Span]]) -> Iterator[tuple[str, Span]]:
    """For each range of changed readings, by tag. Ranges that lie in the same hours share their queries."""
    alike: dict[tuple[int, int], list[tuple[str, Span]]] = {}
    for tag, spans in changed.items():
        for start, end in spans:
            alike.setdefault((start // HOUR, end // HOUR), []).append((tag, (max(start, BEGINNING), min(end, END))))
    for ranges in alike.values():
        tags = {tag for tag, _ in ranges}
        before = _around(site, store, tags, [start for _, (start, _) in ranges], back=True)
        after = _around(site, store, tags, [end for _, (_, end) in ranges], back=False)
        for tag, (start, end) in ranges:
            first = _first_changed(site, tag, before.get(tag, Series.of()), start, end)
            last = _last_changed(site, tag, after.get(tag, Series.of()).between(end, END), end)
            yield tag, (first, min(last + RATE_SPAN + look_back(site, tag), END))


def _around(site: Site, store: Store, tags: set[str], moments: list[int], *, back: bool) -> Readings:
    first, last = min(moments), max(moments)
    meters = {tag for tag in tags if site.tags[tag].meter}
    found = StoredReadings(site, store).read(meters, first, last + 1)
    if others := tags - meters:
        span = (max(first - LONGEST_GAP, BEGINNING), first) if back else (last, min(last + LONGEST_GAP, END))
        near = store.nearest_readings(others, *span, _NEAREST, newest=back)
        found |= merge_readings([near, store.read_readings(others, first, last) if first < last else {}])
    return found


def _first_changed(site: Site, name: str, series: Series, start: int, end: int) -> int:
    tag, earlier = site.tags[name], series.between(BEGINNING, start)
    if not len(earlier):
        return start - LONGEST_GAP if tag.covers == "preceding" else start
    if tag.covers:
        return int(earlier.time[-NEIGHBOURS - 1 :][0]) - (0 if len(earlier) > NEIGHBOURS else LONGEST_GAP)
    good = earlier.good() or earlier
    changes = np.flatnonzero(np.diff(good.value)) + 1
    if tag.meter:
        changed = int(good.time[changes[-1]]) if len(changes) else BEGINNING
        later = series.good().between(start, END)
        at_rest_still = len(later) and later.time[-1] >= end - 1 and (later.value == good.value[-1]).all()
        if at_rest_still and start - changed > DAY:
            return int(good.time[-1])
        return int(good.time[changes[-CHANGES - 1] - 1 if len(changes) > CHANGES else 0])
    first = start
    if tag.max_age is None and site.max_age(name) < LONGEST_GAP:
        # How long these held went by the gaps that follow them.
        near = earlier.time[-NEIGHBOURS - 1 :]
        first = int(near[np.append(np.diff(near) > site.max_age(name), True)][0])
    if can_stick(site, name) and not at_rest(tag, good.value[-1:])[0]:
        # The run of equal values that ends here may only now prove to be stuck.
        run = int(good.time[changes[-1]]) if len(changes) else start - MIN_DURATION
        first = min(first, max(run, min(start - MIN_DURATION, int(good.time[-MIN_REPEATS - 1 :][0]))))
    return first


def _last_changed(site: Site, name: str, later: Series, end: int) -> int:
    tag, good = site.tags[name], later.good()
    changes = np.flatnonzero(np.diff(good.value)) + 1
    if tag.meter:
        needed = max(2 * CHANGES, STOCK_READINGS * (tag.meter == "falling"))
        return int(good.time[changes[needed]]) if len(changes) > needed else END
    if tag.covers:
        return int(later.time[NEIGHBOURS + 1]) if len(later) > NEIGHBOURS + 1 else END
    holds = max(site.max_age(name), 0 if tag.max_age else 3 * SLOWEST_HELD)
    if not len(later):
        return min(end + holds, END)
    if not can_stick(site, name):
        return int(later.time[0])
    if len(good) <= EARLIER:
        return min(int(later.time[-1]) + holds, END)
    # Whether a run that begins among the next readings is stuck goes by these, however long it then lasts.
    beyond = changes[changes > EARLIER]
    if len(beyond) or at_rest(tag, good.value[-1:])[0]:
        return int(good.time[beyond[0] if len(beyond) else EARLIER])
    return END
