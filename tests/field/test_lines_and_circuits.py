"""Lines, exchangers and circuits with few sensors."""

import re

import numpy as np
import pytest

from heatledger.analytics.analysis import summarize
from heatledger.dashboards.balance import balance_of
from heatledger.dashboards.display import Display
from heatledger.dashboards.report import ReportData, _Period, render_report
from tests.support.rough import CELSIUS, DAY, KW, analysed, at, causes, house, noisy, site_of
from tests.support.sites import design_point

PRICES = {"heat": "0.05 USD/kWh"}
LAGGED = {"insulation": [{"thickness": "50 mm", "conductivity": "0.05 W/(m*K)"}], "outer_coefficient": "10 W/(m^2*K)"}
LINE = {"kind": "pipe", "length": "100 m", "outer_diameter": "0.1 m"}
PER_KELVIN = 1 / (np.log(2) / (2 * np.pi * 0.05) + 1 / (10 * np.pi * 0.2))
"""W/(m K) through that insulation."""


def site(tags, asset, step="1 h"):
    return site_of({"site": {"step": step}, "prices": PRICES, "tags": tags, "assets": {"x": asset}})


def test_a_steam_line_at_no_pressure_and_without_flow_is_shut():
    inputs = {"inlet_pressure": "p", "ambient_temperature": "20 degC"}
    line = site({"p": {"unit": "barg"}}, {**LINE, **LAGGED, "fluid": "steam", "inputs": inputs})
    hours = np.arange(48)
    found = analysed(line, at(60 * hours, p=np.where(hours < 12, 9, 0.01)))["assets"]["x"]
    assert found["heat_loss_kwh"] == pytest.approx(12 * 100 * PER_KELVIN * 160 / 1000, rel=0.01)
    assert found["running_hours"] == 12


def test_the_range_of_a_bare_line_outdoors_holds_the_wind_that_it_had_to_guess():
    def line(**inputs):
        return {
            **LINE,
            "outdoor": True,
            "inputs": {"fluid_temperature": "180 degC", "ambient_temperature": "10 degC", **inputs},
        }

    found = analysed(site({"t": CELSIUS}, line(fluid_temperature="t")), at(60 * np.arange(5), t=180))
    spread = found["quality"]["x"]["results"]["heat_loss_kw"]["spread"]
    calm, windy = (design_point(site({}, line(wind_speed=f"{wind} m/s")))["x"]["heat_loss_kw"] for wind in (1, 5))
    assert spread["plus_minus"] == pytest.approx((windy - calm) / 2, rel=0.05)
    assert spread["sensor"] == spread["guesses"][0] == "the wind"


def two_ends(flow, ratio):
    """500 m of hot water at 120 °C, read for 60 days. Its loss is `ratio` times the sound one from day 30 on."""
    inputs = {"fluid_temperature": "in", "outlet_temperature": "out", "flow": "flow", "ambient_temperature": "10 degC"}
    line = {**LINE, **LAGGED, "length": "500 m", "fluid": "water", "inputs": inputs}
    day = np.arange(60 * 24) / 24
    flows = flow * (1 + 0.2 * np.sin(day))
    out = 10 + 110 * np.exp(-500 * PER_KELVIN * np.where(day < 30, 1, ratio) / (4240 * flows))
    readings = at(day * DAY, **{"in": noisy(120 + 0 * day, 0.001), "out": noisy(out, 0.001), "flow": noisy(flows)})
    return summarize(site({"in": CELSIUS, "out": CELSIUS, "flow": {"unit": "kg/s"}}, line), readings)


def test_both_end_temperatures_give_a_measured_loss_and_a_verdict():
    sound, wet = two_ends(1.0, 1.0), two_ends(1.0, 1.8)
    assert sound.assets["x"].results["measured_loss_kw"].value == pytest.approx(
        500 * PER_KELVIN * 107.3 / 1000, rel=0.02
    )
    assert sound.actions == []
    (action,) = wet.actions
    assert action.cost_per_year == pytest.approx(0.8 * 22.7 * 8766 * 0.05, rel=0.08)


def test_a_drop_that_is_too_small_gives_no_verdict_and_says_what_would_show():
    (finding,) = (each for each in two_ends(30.0, 1.8).findings if each.method == "line loss")
    assert finding.degrading is None
    assert re.search(r"would show once it is [56] times", finding.summary)


def water(inlet, outlet, **flow):
    return {"inlet": {"fluid": "water", "temperature": inlet}, "outlet": {"temperature": outlet}, **flow}


def plate(minutes, ntu, step="1 h", keys=None, **flow):
    """Balanced counterflow between water at about 90 and 20 °C."""
    hot, cold = noisy(90.0, 0.02, len(minutes)), noisy(20.0, 0.05, len(minutes))
    rise = ntu / (1 + ntu) * (hot - cold)
    asset = {"kind": "exchanger", "hot": water("h1", "h2", **flow), "cold": water("c1", "c2"), **(keys or {})}
    readings = at(minutes, h1=hot, h2=noisy(hot - rise, 0.002), c1=cold, c2=noisy(cold + rise, 0.002))
    return summarize(site(dict.fromkeys(readings, CELSIUS), asset, step), readings)


@pytest.mark.parametrize("lost", [0.0, 0.3])
def test_four_thermometers_without_a_flow_meter_give_a_verdict(lost):
    hours = np.arange(2400)
    (finding,) = plate(60 * hours, 2 * (1 - lost * hours / 2400)).findings
    assert (finding.degrading, finding.cost_per_year) == (bool(lost), None)
    assert (finding.baseline, finding.now) == pytest.approx((2, 2 * (1 - lost)), rel=0.02)


@pytest.mark.parametrize("hours", [8, 17, 100])
@pytest.mark.parametrize("ends_at", [0.15, 0.9])
def test_fouling_within_each_run_is_found_wherever_the_readings_end(hours, ends_at):
    minutes = np.arange(0, 60 * hours * (12 + ends_at), 5)
    (finding,) = plate(minutes, 2 - minutes / (60 * hours) % 1, "5 min", flow="2 kg/s").findings
    assert (finding.degrading, finding.pattern) == (True, "each run")
    assert 0.25 < 1 - finding.now / finding.baseline < 0.52


@pytest.mark.parametrize("shape", [lambda day: 0.5 * (day % 1 < 0.4), lambda day: 0.3 * np.sin(2 * np.pi * day)])
def test_a_daily_rhythm_of_the_pumps_is_no_fouling(shape):
    minutes = np.arange(0, 30 * DAY, 5)
    assert plate(minutes, 1.8 + shape(minutes / DAY), "5 min").actions == []


@pytest.mark.parametrize(
    ("keys", "priced"), [({}, True), ({"recovers_heat": True}, True), ({"recovers_heat": False}, False)]
)
def test_lost_duty_has_a_price_only_where_fuel_makes_it_up(keys, priced):
    hours = np.arange(2400)
    (action,) = plate(60 * hours, 2 - hours / 2400, keys=keys, flow="2 kg/s").actions
    lost = 2 * 4.19 * 70 * (2 / 3 - 1 / 2)
    assert (action.cost_per_year / (0.05 * 8766) if priced else action.capacity_lost_kw) == pytest.approx(
        lost, rel=0.15
    )
    assert (action.capacity_lost_kw if priced else action.cost_per_year) is None


def test_a_heater_whose_valve_keeps_its_duty_loses_capacity_and_no_money():
    hours = np.arange(2400)
    approach = np.exp(-12 * (1 - 0.35 * hours / 2400) / (2 * 4.184))
    asset = {
        "kind": "exchanger",
        "hot": {"inlet": {"fluid": "steam", "temperature": "steam"}},
        "cold": water("20 degC", "out", flow="2 kg/s"),
    }
    readings = at(60 * hours, steam=noisy((80 - 20 * approach) / (1 - approach), 0.002), out=noisy(80.0, 0.002, 2400))
    (action,) = analysed(site(dict.fromkeys(readings, CELSIUS), asset), readings)["actions"]
    assert action["cost_per_year"] is None and action["capacity_lost_kw"] > 50


def circuit(*members):
    assets = {
        "b": {"kind": "boiler", "fuel": "natural-gas", "efficiency": "80 %", "inputs": {"heat_output": "heat"}},
        "main": {**LINE, **LAGGED, "inputs": {"fluid_temperature": "180 degC", "ambient_temperature": "20 degC"}},
        "dryer": {"kind": "consumer", "inputs": {"duty": "dryer"}},
        "c": {"kind": "circuit", "members": ["b", *members]},
    }
    return house({"heat": KW, "dryer": KW}, step="1 h", more={"assets": assets})


def report_data(summary):
    return ReportData(
        summary.period[0], summary.period[1] + 1, {name: each.hourly for name, each in summary.assets.items()}
    )


def test_every_side_of_a_diagram_is_over_the_same_time():
    hours, plant = np.arange(96), circuit("dryer")
    heat = np.where(hours < 48, 500, 900)
    summary = summarize(plant, at(60 * hours, heat=heat, dryer=np.where(hours < 48, heat - 20, np.nan)))
    balance = balance_of(Display(plant), "c", _Period(plant, report_data(summary), None).over_common_time("c"))
    assert [[flow.value for flow in side] for side in (balance.sources, balance.sinks)] == [[500], [480, 20]]


def test_a_circuit_without_a_consumer_has_heat_that_is_not_modelled_and_no_price_for_it():
    plant, readings = circuit("main"), at(60 * np.arange(48), heat=700)
    found = analysed(plant, readings)
    assert not [name for name in found["assets"]["c"] if "unaccounted_cost" in name]
    assert "unaccounted" not in [limit.name for limit in plant.outlines["c"].limits]
    assert causes(found) == []
    report = render_report(plant, report_data(summarize(plant, readings)))
    assert "Heat not modelled" in report and "Unaccounted" not in report
