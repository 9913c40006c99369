"""Totals and efficiencies do not depend on the step, the meters, how often they report, or cycling."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heatledger.analytics.engine import evaluate, look_back
from heatledger.analytics.readings.context import trimmed
from heatledger.demo.dynamic.instruments import pulses, refreshed
from heatledger.series import HOUR, MINUTE
from tests.support.rough import (
    CELSIUS,
    DAY,
    KW,
    T0,
    TOTAL,
    analysed,
    at,
    cycling_boiler,
    house,
    site_of,
    true_efficiency,
)

STEPS = st.sampled_from(["10 s", "1 min", "15 min", "1 h", "6 h", "1 d"])
DIGITS = st.sampled_from([0.001, 1.0, 11.0, 50.0])
LOADS = st.floats(150e3, 850e3)
MASSES = st.floats(15e6, 80e6)
KWH = 3.6e6


@settings(max_examples=25)
@given(STEPS, st.integers(0, 2**16), st.sampled_from([1 / 6, 1, 7, 60]), st.sampled_from([0, 1 / 3]))
def test_a_product_of_readings_totals_the_same_at_any_step(step, seed, every, offset):
    random, minutes = np.random.default_rng(seed), offset + np.arange(0, 600, every)
    flow, hot = random.choice([0.0, 2.0], len(minutes)), random.uniform(30, 90, len(minutes))
    asset = {"kind": "consumer", "heat_capacity": "2 kJ/(kg*K)"}
    asset["inputs"] = {"flow": "flow", "temperature": "hot", "inlet_temperature": "20 degC"}
    site = site_of({"site": {"step": step}, "tags": {"flow": {"unit": "kg/s"}, "hot": CELSIUS}, "assets": {"x": asset}})
    found = analysed(site, at(minutes, flow=flow, hot=hot))["assets"]["x"]
    assert found["duty_kwh"] == pytest.approx(np.sum(flow * 2 * (hot - 20)) * every / 60, rel=1e-9)


def metered(run, gas, minutes, digit, every, refresh=0.0, heat_digit=None):
    read = np.arange(1 / 3, minutes, every)
    served = np.maximum(refreshed(60 * read, refresh), 0) if refresh else 60 * read
    readings = at(read, gas=pulses(run.total(gas, served) / KWH, digit, 1e5))
    seconds = 60.0 * np.arange(minutes)
    heat = pulses(run.total(run.delivered, seconds) / KWH, heat_digit, 1e5) if heat_digit else run.delivered[0] / 1000
    return {"gas": TOTAL, "heat": TOTAL if heat_digit else KW}, readings | at(seconds / 60, heat=heat)


@settings(max_examples=30)
@given(
    STEPS.filter("10 s".__ne__),
    DIGITS,
    st.sampled_from([1, 2, 15, 60]),
    st.sampled_from([0, 300]),
    st.none() | DIGITS,
    LOADS,
    MASSES,
)
def test_a_cycling_boilers_totals_and_efficiency_do_not_depend_on_how_it_is_metered(
    step, digit, every, refresh, heat_digit, load, mass
):
    run, gas = cycling_boiler(5 * DAY, load, mass)
    tags, readings = metered(run, gas, 5 * DAY, digit, every, refresh, heat_digit)
    found = analysed(house(tags, step=step), readings)
    boiler = found["assets"]["b"]
    assert boiler["fuel_input_kwh"] == pytest.approx(np.ptp(readings["gas"].value), rel=1e-9)
    assert boiler["direct_efficiency_hhv_pct"] == pytest.approx(true_efficiency(run, gas), abs=0.5)
    assert found["actions"] == []


@settings(max_examples=10)
@given(DIGITS, st.sampled_from([1, 15]), LOADS, MASSES)
def test_every_total_and_efficiency_is_the_same_at_two_steps(digit, every, load, mass):
    tags, readings = metered(*cycling_boiler(2 * DAY, load, mass), 2 * DAY, digit, every)
    fine, coarse = (analysed(house(tags, step=step), readings)["assets"]["b"] for step in ("1 min", "6 h"))
    for name in (
        "fuel_input_kwh",
        "heat_output_kwh",
        "fuel_cost",
        "co2_kg",
        "direct_efficiency_hhv_pct",
        "heat_price_per_kwh",
    ):
        assert fine[name] == pytest.approx(coarse[name], rel=1e-9), name


@settings(max_examples=25)
@given(DIGITS, st.sampled_from([1, 2, 5]), st.floats(300e3, 700e3), st.floats(15e6, 40e6))
def test_the_trailing_efficiency_is_right_at_every_step(digit, every, load, mass):
    run, gas = cycling_boiler(DAY, load, mass)
    tags, readings = metered(run, gas, DAY, digit, every)
    results = evaluate(house(tags), readings, T0 + 8 * HOUR, T0 + 23 * HOUR).assets["b"].results
    assert results.column("direct_efficiency_hhv_pct") == pytest.approx(true_efficiency(run, gas), abs=2)
    assert results.column("available_capacity_kw") == pytest.approx(1000 - load / 1000, abs=0.01)


@settings(max_examples=20)
@given(DIGITS, st.sampled_from([1, 15]), st.integers(14 * 60, 2 * DAY - 200), LOADS)
def test_a_step_needs_only_the_readings_that_the_live_cycle_keeps(digit, every, minute, load):
    tags, readings = metered(*cycling_boiler(2 * DAY, load), 2 * DAY, digit, every)
    source = {"sources": {"broker": {"kind": "mqtt", "host": "127.0.0.1"}}}
    site = house(
        {name: {**tag, "source": "broker", "topic": name} for name, tag in tags.items()}, more=source, shell_loss="1 %"
    )
    start = T0 + minute * MINUTE
    kept = {tag: trimmed(site, tag, series, start - look_back(site, tag)) for tag, series in readings.items()}
    whole = evaluate(site, readings, T0, start + MINUTE).assets["b"].results
    for name, (value,) in evaluate(site, kept, start, start + MINUTE).assets["b"].results.columns.items():
        assert value == pytest.approx(whole.columns[name][-1], rel=1e-9, nan_ok=True), name
