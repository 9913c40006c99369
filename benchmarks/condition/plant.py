"""Running made-up readings through the real engine."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from heatledger.analytics.condition import assess
from heatledger.analytics.engine import Engine
from heatledger.series import DAY, Series, Table
from heatledger.site import load_site

START = 1_704_067_200_000  # 2024-01-01


def site_of(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "site.yaml"
        path.write_text(text, encoding="utf-8")
        return load_site(path)


def moment(day):
    return START + round(day * DAY)


def readings_of(days, **columns):
    return {tag: Series.of(START + np.round(np.asarray(days) * DAY), values) for tag, values in columns.items()}


class Plant:
    """A site with its hourly results, which can be assessed as of any moment."""

    def __init__(self, site, readings, events=()):
        self.site, self.readings, self.events = site_of(site) if isinstance(site, str) else site, readings, events
        times = [int(t) for series in readings.values() for t in series.time[[0, -1]]] + [e.time for e in events]
        self.end = max(times)
        parts = {asset: [] for asset in self.site.assets}
        for evaluation in Engine(self.site, readings, events=events).evaluations(min(times), self.end + 1):
            for asset, outcome in evaluation.assets.items():
                parts[asset].append(outcome.hourly())
        self.hourly = {asset: Table.concat(tables) for asset, tables in parts.items()}

    def findings(self, as_of=None):
        return assess(self.site, self.hourly, self.readings, self.events, as_of or self.end)

    def finding(self, method, as_of=None):
        return next(finding for finding in self.findings(as_of) if finding.method == method)


def wander(random, size, memory):
    """Noise with a standard deviation of 1 that remembers about `memory` samples."""
    keep = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.standard_normal(size), zi=[keep * random.normal()])[0]


def lagged(values, memory):
    keep = np.exp(-1 / memory)
    return lfilter([1 - keep], [1, -keep], values, zi=[keep * values[0]])[0]
