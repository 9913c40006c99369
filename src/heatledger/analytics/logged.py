"""What the maintenance log changes in an asset's inputs."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from heatledger.analytics.readings import Timeline
from heatledger.assets.design import Asset
from heatledger.records import Event
from heatledger.series import Series
from heatledger.site.models import OUTAGE
from heatledger.site.site import FOREVER

PLUGGED = "plugged_tubes"


def logged_inputs(asset: Asset, readings: Mapping[str, Series], events: Sequence[Event]) -> dict[str, Timeline]:
    """The inputs that the asset's log entries change, in SI."""
    inputs = {}
    if outages := [(event.time, event.end or FOREVER) for event in events if event.kind == "outage"]:
        times = np.unique([-FOREVER, *(moment for outage in outages for moment in outage)])
        during = np.any([(times >= start) & (times < end) for start, end in outages], axis=0)
        inputs[OUTAGE] = Timeline(times, during.astype(np.float64))
    counted = [event for event in events if event.counts_tubes]
    if counted and (PLUGGED in asset.signals or PLUGGED in asset.open_inputs):
        counts = plugged_counts(asset, readings, counted)
        inputs[PLUGGED] = Timeline(counts.time, counts.value)
    return inputs


def plugged_counts(asset: Asset, readings: Mapping[str, Series], events: Iterable[Event]) -> Series:
    """The count of plugged tubes over time. A reading or a logged total sets it; logged tubes add to it.

    A constant in the site is the count before the first entry. Without one, it is unknown until something sets it.
    """
    signal = asset.signals.get(PLUGGED)
    # Each change is a time, whether it sets the count, and a number. At equal times additions come first.
    changes: list[tuple[int, bool, float]] = []
    if signal and signal.constant is not None:
        changes.append((-FOREVER, True, signal.constant))
    tags, scale = (signal.tags, signal.scale) if signal else ((), 1.0)
    for tag in tags:
        series = readings.get(tag, Series.of())
        tubes = series.value * scale
        changes += [(int(time), True, float(count)) for time, count in zip(series.time, tubes, strict=True)]
    for event in events:
        total = 0.0 if event.kind == "replacement" else event.values.get("total", event.values.get("plugged"))
        if total is not None or "tubes" in event.values:
            changes.append((event.time, total is not None, event.values["tubes"] if total is None else total))
    changes.sort(key=lambda change: change[:2])
    counts = [np.nan]
    for _, sets, number in changes:
        counts.append(number if sets else counts[-1] + number)
    return Series.of([time for time, _, _ in changes], counts[1:])
