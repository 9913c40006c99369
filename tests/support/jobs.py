"""A small plant whose jobs run on a clock that the test moves."""

from datetime import datetime

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from heatledger.analytics import totals
from heatledger.analytics.engine import evaluate
from heatledger.analytics.jobs.catch_up import CatchUp
from heatledger.analytics.jobs.live import LiveCycle
from heatledger.series import MINUTE, SECOND, Series, Table, from_datetime, group_readings, merge_readings
from heatledger.store.columns import known_part
from heatledger.store.folder import DataFolder
from heatledger.store.forwarder import Forwarder
from heatledger.store.interface import BEGINNING, END
from tests.support.sites import site_from

SITE = """
site: {{name: works, timezone: Europe/Berlin, step: {step}}}
store: {store}
tags:
  load: {{unit: kW, max_age: 10 min}}
  energy: {{unit: kWh, meter: true, max_age: 20 min}}
  oil: {{unit: degC, max_age: 10 min}}
  flow: {{unit: t/h, max_age: 10 min}}
  plugged: {{unit: count}}
assets:
  dryer: {{kind: consumer, inputs: {{duty: {{tag: load, scale: {scale}}}}}}}
  kettle: {{kind: consumer, inputs: {{duty: energy, temperature: oil}}}}
  loop: {{kind: circuit, members: [dryer, kettle]}}
  h5:
    kind: feedwater_heater
    tubes: 1000
    tube_inner_diameter: 15 mm
    max_velocity: 2.4 m/s
    velocity_density: 1000 kg/m^3
    inputs: {{flow: flow, plugged_tubes: plugged}}
"""


def at(text):
    return from_datetime(datetime.fromisoformat(text))


def make_site(settings, folder=None, step="1 min", scale=1, **store):
    if settings.url:
        store |= {"url": settings.url, "database": settings.database}
    return site_from(SITE.format(step=step, store=store, scale=scale), folder)


def history(start, end, every=MINUTE, seed=1):
    random, time = np.random.default_rng(seed), np.arange(start, end, every)
    readings = {
        tag: Series(time, random.normal(level, level / 20, len(time)))
        for tag, level in {"load": 700, "oil": 200, "flow": 1200}.items()
    }
    readings["energy"] = Series(time, 1e6 + np.cumsum(random.uniform(4, 6, len(time))))
    return readings | {"plugged": Series.of([start], [20])}


def stored(site, store, asset, level="step"):
    key = (site.assets[asset].kind, asset)
    return store.read_results(level, [key], BEGINNING, END).get(key, Table())


def assert_as_analysed(site, store, readings, start, end, events=(), now=None):
    """The stored steps and totals are those of one evaluation of all the readings, which is what `analyze` does."""
    for asset, outcome in evaluate(site, readings, start, end, events=events, now=now).assets.items():
        hours = outcome.hourly()
        levels = {period: totals.roll_up(site, asset, hours, period) for period in ("day", "month")}
        for level, table in {"step": outcome.results, "hour": hours, **levels}.items():
            found, expected = stored(site, store, asset, level), known_part(table)
            assert_array_equal(found.time, expected.time, err_msg=f"{asset} {level}")
            assert found.columns.keys() == expected.columns.keys(), f"{asset} {level}"
            for name, values in expected.columns.items():
                assert_allclose(found.columns[name], values, rtol=1e-9, atol=1e-9, err_msg=f"{asset} {level} {name}")


class Plant:
    def __init__(self, site, folder, start, patience=60):
        self.site, self.folder, self.patience = site, folder, patience
        self.start, self.now = start, start
        self.sent, self.evaluated = {}, []
        self.open()

    def open(self):
        self.data = DataFolder.of(self.site, self.folder)
        self.live = LiveCycle(self.site, self.data, lambda: self.now, self.patience)
        self.catch_up = CatchUp(self.site, self.data, lambda: self.now)
        self.forwarder = Forwarder(self.data)

    def restart(self):
        self.data.close()
        self.open()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.data.close()

    def send(self, readings, forward=True):
        if isinstance(readings, dict):
            readings = [(tag, t, v) for tag, s in readings.items() for t, v in zip(s.time, s.value, strict=True)]
        self.data.spool.append(readings)
        self.sent = merge_readings([self.sent, group_readings(readings)])
        if forward:
            assert self.forwarder.drain()

    def cycle(self, end):
        """Runs the live cycle as the step that ends at `end` closes."""
        self.now = end + 5 * SECOND
        evaluation = self.live.run()
        self.evaluated += [] if evaluation is None else evaluation.time.tolist()
        return evaluation

    def play(self, readings, end, catch_up=True):
        """Sends the readings as time reaches them, and runs the jobs at each step."""
        first = self.site.step_start(self.now) + self.site.step
        for step_end in range(first, end + 1, self.site.step):
            self.send({tag: s.between(self.now, step_end + 5 * SECOND) for tag, s in readings.items()})
            self.cycle(step_end)
            if catch_up:
                self.catch_up.run()

    def settle(self):
        while CatchUp(self.site, self.data, lambda: self.now).run():
            pass

    def stored(self, asset, level="step"):
        return stored(self.site, self.data.store, asset, level)

    def assert_as_analysed(self):
        self.settle()
        assert self.data.ledger.outdated() == {}
        end, events = self.data.ledger.watermark(), self.data.log.events()
        assert_as_analysed(self.site, self.data.store, self.sent, self.start, end, events, now=end)

    def record(self, method):
        """The arguments of each later call to a method of the store."""
        calls, real = [], getattr(self.data.store, method)

        def recording(*arguments):
            calls.append(arguments)
            return real(*arguments)

        setattr(self.data.store, method, recording)
        return calls
