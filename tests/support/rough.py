"""Plants as they really behave and are really metered, written out as readings."""

import json

import numpy as np

from heatledger.analytics.analysis import summarize
from heatledger.analytics.figures import as_json
from heatledger.demo.dynamic.boiler import Design, siegert, simulate
from heatledger.series import MINUTE, Series
from tests.support.sites import site_from

T0 = 1_736_121_600_000  # Monday 2025-01-06, at midnight UTC
DAY = 1440
KW, TOTAL, CELSIUS, PERCENT = {"unit": "kW"}, {"unit": "kWh", "meter": True}, {"unit": "degC"}, {"unit": "%"}
METERS = {"fuel_flow": "gas", "heat_output": "heat"}
FLUE = {"flue_temperature": "flue", "flue_oxygen": "oxygen", "air_temperature": "20 degC"}


def house(tags, inputs=METERS, step="1 min", more=None, **keys):
    """A site with one 1 MW gas boiler, `b`, whose gas costs 0.04 USD/kWh."""
    boiler = {"kind": "boiler", "fuel": "natural-gas", "rated_output": "1 MW", "inputs": inputs, **keys}
    fuels = {"natural-gas": {"price": "0.04 USD/kWh"}}
    return site_of({"site": {"step": step}, "fuels": fuels, "tags": tags, "assets": {"b": boiler}} | (more or {}))


def site_of(document):
    return site_from(json.dumps(document))


def at(minutes, **columns):
    """Readings at these minutes after T0. A NaN is a blank cell."""
    time = T0 + np.round(np.asarray(minutes) * MINUTE).astype(np.int64)
    full = {tag: np.broadcast_to(values, time.shape).astype(float) for tag, values in columns.items()}
    return {tag: Series(time, values).good() for tag, values in full.items()}


def noisy(values, share=0.005, size=None, seed=0):
    random = np.random.default_rng([seed, int(np.sum(values) * 1000) % 2**31])
    return np.round(values * (1 + share * random.standard_normal(size or np.shape(values))), 3)


def analysed(site, readings, events=()):
    """What `analyze --json` gives."""
    return as_json(summarize(site, readings, events))


def causes(found):
    return sorted(action["cause"] for action in found["actions"])


def cycling_boiler(minutes, load=400e3, heat_capacity=40e6):
    """A 1 MW on-off boiler: its run, and the gas that it takes in each stretch, in W."""
    design = Design(1e6, 1.0, heat_capacity, band=6.0, shell_loss=10e3, above_room=60.0, purge_loss=2e6)
    edges = np.arange(0.0, 60 * minutes + 1201, 600)
    run = simulate(design, edges, np.full(len(edges) - 1, load), np.ones(len(edges) - 1, dtype=bool))
    return run, run.fire * 1e6 / siegert(170.0, 0.03, "gas")


def true_efficiency(run, gas):
    """In %, over whole cycles."""
    starts = run.time[1:-1][(run.fire[1:] > 0) & (run.fire[:-1] == 0)][[0, -1]]
    return 100 * np.diff(run.total(run.delivered, starts))[0] / np.diff(run.total(gas, starts))[0]
