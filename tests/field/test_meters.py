"""Totals from meters, rows of means and stocks. Each expected value follows from how the readings are made."""

import numpy as np
import pandas as pd
import pytest

import heatledger
from heatledger.analytics.engine import evaluate
from heatledger.errors import InputError
from heatledger.series import MINUTE
from tests.support.rough import DAY, KW, T0, TOTAL, analysed, at, causes, house, noisy, site_of


def consumer(tag, step="1 min"):
    return site_of(
        {"site": {"step": step}, "tags": {"q": tag}, "assets": {"c": {"kind": "consumer", "inputs": {"duty": "q"}}}}
    )


def energy(tag, minutes, values, step="1 min"):
    return analysed(consumer(tag, step), at(minutes, q=values))["assets"]["c"]["duty_kwh"]


def gas_house(unit, **tag):
    fuels = {"natural-gas": {"hhv": "36 MJ/m3"}}
    return house({"gas": {"unit": unit, **tag}, "heat": KW}, more={"fuels": fuels})


def test_a_whole_cubic_metre_counter_gives_the_right_efficiency_at_every_step():
    minutes = np.arange(DAY)
    readings = at(minutes, gas=np.floor(5000 + 40 * minutes / 60), heat=340)
    results = evaluate(gas_house("m3", meter=True), readings, T0, T0 + (DAY - 2) * MINUTE).assets["b"].results
    efficiency = results.column("direct_efficiency_hhv_pct")
    assert efficiency[180:] == pytest.approx(85, abs=0.3)
    assert np.nanmax(np.abs(efficiency - 85)) < 2


def test_a_float32_total_near_twenty_million():
    minutes = np.arange(2 * DAY)
    readings = at(minutes, gas=(2e7 + 40 * minutes / 60).astype(np.float32), heat=340)
    found = analysed(gas_house("m3", meter=True), readings)
    assert found["assets"]["b"]["direct_efficiency_hhv_pct"] == pytest.approx(85, abs=0.1)


def test_hour_ending_means_are_set_beside_the_totalisers_same_hours():
    hours = np.arange(10 * 24 + 1)
    heat = np.where((hours % 24 > 8) & (hours % 24 <= 16), 800.0, 80.0)
    site = house({"gas": TOTAL, "heat": {**KW, "covers": "preceding"}}, step="1 h")
    readings = at(60 * hours, gas=1e5 + np.cumsum(heat / 0.8), heat=heat)
    assert analysed(site, readings)["assets"]["b"]["direct_efficiency_hhv_pct"] == pytest.approx(80)
    steps = evaluate(site, readings, T0, T0 + 10 * DAY * MINUTE).assets["b"].results
    assert steps.column("direct_efficiency_hhv_pct")[6:] == pytest.approx(80)


@pytest.mark.parametrize("tag", [KW, {**KW, "covers": "following"}, {**KW, "covers": "preceding"}])
@pytest.mark.parametrize("step", ["15 min", "1 h", "1 d"])
def test_daily_means_for_a_month_total_the_month(tag, step):
    assert energy(tag, DAY * np.arange(30), 1000, step) == pytest.approx(720_000)


@pytest.mark.parametrize("covers", ["following", "preceding"])
def test_monthly_bills_stay_in_their_months(covers):

    firsts = np.arange("2025-01", "2025-08", dtype="datetime64[M]")
    dated = (firsts[:-1] if covers == "following" else firsts[1:]).astype("datetime64[ms]")
    bills = [3100.0, 2800, 2500, 1500, 900, 600]
    frame = pd.DataFrame({"q": bills}, index=dated)
    months = heatledger.analyze(consumer({"unit": "kWh", "covers": covers}, "1 d"), frame).totals("month")
    assert months["c.duty_kwh"].tolist() == pytest.approx(bills)


def test_a_missing_row_of_amounts_is_a_gap_and_its_neighbour_is_not_stretched():
    site = consumer({"unit": "kWh", "covers": "following"}, "1 h")
    days = np.delete(np.arange(14), 7)
    found = analysed(site, at(DAY * days, q=240))
    assert (found["assets"]["c"]["duty_kwh"], found["assets"]["c"]["duty_kw"]) == pytest.approx((13 * 240, 10))
    assert found["quality"]["c"]["results"]["duty_kw"]["coverage_pct"] == pytest.approx(100 * 13 / 14)


def test_a_running_total_cannot_also_cover_intervals():
    with pytest.raises(InputError, match="needs only `meter`"):
        consumer({**TOTAL, "covers": "following"})


@pytest.mark.parametrize(
    "spoil",
    [
        lambda total, m: np.where((m > 300) & (m < 900), np.nan, total),
        lambda total, m: np.where((m > 300) & (m < 900), 0, total),
        lambda total, m: total + 18_000 * ((m >= 700) & (m < 740)),
        lambda total, m: total + 1e7 * ((m >= 200) & (m < 203)) - total * ((m >= 900) & (m < 960)),
        lambda total, m: np.where((m > 300) & (m < 500), total[300], total),
        lambda total, m: total - 30 * (m % 97 == 50),
        lambda total, m: np.where((m % 300 > 100) & (m % 300 < 109), 10 ** (9 * np.sin(m * m) ** 2), total),
        lambda total, m: (total + 45_000) % 100_000,
        lambda total, m: (total + 10_000) % 65_536,
    ],
    ids=["gap", "zeros", "high burst", "both", "frozen gateway", "old values", "garbage", "five digits", "16 bits"],
)
def test_a_total_holds_whatever_happens_between_two_good_readings(spoil):
    minutes = np.arange(DAY + 1)
    assert energy(TOTAL, minutes, spoil(50_000 + 500 * minutes / 60, minutes)) == pytest.approx(12_000)


def test_a_counter_that_is_cleared_every_midnight_loses_only_that_reading():
    minutes = np.arange(3 * DAY)
    assert energy(TOTAL, minutes, minutes % DAY * 10.0) == pytest.approx(3 * 10 * (DAY - 1))


def test_fuel_burnt_after_a_pause_is_not_spread_over_the_pause():
    minutes = np.arange(DAY)
    firing = minutes % 60 < 15
    readings = at(minutes, q=1e4 + 10.0 * np.append(0, np.cumsum(firing[:-1])))
    duty = evaluate(consumer(TOTAL), readings, T0, T0 + (DAY - 1) * MINUTE).assets["c"].results.column("duty_kw")
    assert duty == pytest.approx(600 * firing[:-1])


def silo(minutes, noise=0.0):
    """It is emptied at 6 kg/h, and refilled with 400 kg over 10 minutes every three days."""
    filled = 400 * (minutes // (3 * DAY) + np.clip((minutes % (3 * DAY) - 2000) / 10, 0, 1))
    return np.round(900 - minutes / 10 + filled + noise * np.random.default_rng(1).standard_normal(len(minutes)), 1)


def pellet_boiler(meter):
    fuels = {"wood": {"hhv": "5 kWh/kg"}}
    return house(
        {"silo": {"unit": "kg", "meter": meter}},
        {"fuel_flow": "silo"},
        more={"fuels": fuels},
        fuel="wood",
        rated_output="40 kW",
    )


@pytest.mark.parametrize("noise", [0.0, 0.5])
def test_fuel_comes_from_a_falling_stock_with_refills(noise):
    minutes = np.arange(0, 9 * DAY + 1, 5)
    weights = silo(minutes, noise)
    weights[500] = 0
    found = analysed(pellet_boiler("falling"), at(minutes, silo=weights))
    assert found["assets"]["b"]["fuel_input_kwh"] == pytest.approx(9 * 24 * 6 * 5, rel=0.01)


def test_a_stock_that_is_called_a_running_total_is_unknown_and_named():
    minutes = np.arange(0, DAY + 31, 5)
    found = analysed(pellet_boiler(True), at(minutes, silo=silo(minutes)))
    assert found["assets"]["b"]["fuel_input_kwh"] is None
    assert "meter: falling" in found["quality"]["b"]["results"]["fuel_input_kw"]["gaps"]


def test_hourly_snapshots_of_a_burner_get_a_caution_and_means_do_not():
    hours = np.arange(72)
    readings = at(60 * hours, gas=noisy(1000.0, size=72), heat=noisy(205.0, size=72))

    def flags(tag):
        quality = analysed(house({"gas": tag, "heat": KW}, step="1 h"), readings)["quality"]
        return " ".join(quality["b"]["results"]["fuel_input_kw"].get("flags", []))

    assert "too sparse" in flags(KW)
    assert "too sparse" not in flags({**KW, "covers": "following"})


def test_a_value_read_less_often_than_daily_is_not_held_for_the_week():
    found = analysed(consumer(KW, "1 h"), at(7 * DAY * np.arange(8), q=100))
    assert found["assets"]["c"]["duty_kwh"] <= 800
    assert causes(found) == []
