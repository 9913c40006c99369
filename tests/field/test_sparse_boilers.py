"""Boilers whose instruments are slow, coarse or few, or whose burners rest for hours."""

import numpy as np
import pandas as pd
import pytest

import heatledger
from heatledger.analytics.analysis import summarize
from tests.support.rough import CELSIUS, DAY, FLUE, KW, METERS, PERCENT, TOTAL, analysed, at, house, noisy, site_of

FLUE_TAGS = {"flue": CELSIUS, "oxygen": PERCENT}
EFFICIENCY = "direct_efficiency_hhv_pct"


def total_of(rate, minutes, digit=1.0):
    """What a counter shows of a rate per hour that is held from each reading to the next."""
    return 5e4 + digit * np.floor(np.append(0, np.cumsum(rate[:-1] * np.diff(minutes))) / 60 / digit + 1e-9)


def flue_of(lit, temperature=190.0):
    return {"flue": np.where(lit, temperature, 80), "oxygen": np.where(lit, 3, 20.9)}


@pytest.mark.parametrize("digit", [1, 1000])
def test_a_one_shift_boiler_counts_its_warm_up_and_its_meters_are_not_called_dead(digit):
    minutes = np.arange(0, 42 * DAY, 2)
    weekday, minute = minutes // DAY % 7 < 5, minutes % DAY
    lit, delivers = (weekday & (minute >= start) & (minute < 1080) for start in (300, 360))
    readings = at(minutes, gas=total_of(600.0 * lit, minutes, digit), heat=500.0 * delivers, **flue_of(lit))
    found = analysed(house({"gas": TOTAL, "heat": KW, **FLUE_TAGS}, METERS | FLUE), readings)
    assert found["assets"]["b"][EFFICIENCY] == pytest.approx(100 * 12 * 500 / (13 * 600), abs=0.4)
    assert found["actions"] == []


def test_a_burner_that_starts_every_three_hours_gets_the_cost_of_its_soot():
    minutes = np.arange(0, 60 * DAY, 5)
    lit, stack = minutes % 180 < 70, np.where(minutes < 30 * DAY, 190, 250)
    readings = at(minutes, gas=1000.0 * lit, **flue_of(lit, stack + np.round(np.sin(minutes), 1)))
    found = analysed(house({"gas": KW, **FLUE_TAGS}, {"fuel_flow": "gas", **FLUE}), readings)
    (action,) = found["actions"]
    # 60 K more at 3 % of oxygen loses 2.6 points of the higher heating value, out of about 83.
    assert action["cost_per_year"] == pytest.approx(8766 * 1000 * 70 / 180 * 0.04 * 2.6 / 83, rel=0.12)
    assert found["assets"]["b"]["firing_pct"] == pytest.approx(100 * 70 / 180, abs=0.1)


def test_a_flue_alone_shows_the_soot_of_a_cycling_boiler():
    minutes = np.arange(0, 40 * DAY, 2)
    lit, stack = minutes % 20 < 8, 190 + minutes / DAY * 1.5 + np.round(np.sin(minutes), 1)
    (action,) = analysed(house(FLUE_TAGS, FLUE), at(minutes, **flue_of(lit, stack)))["actions"]
    assert action["title"].startswith("Clean") and action["cost_per_year"] is None


def test_hourly_means_of_a_flue_that_hold_pauses_are_not_a_lean_burner():
    hours = np.arange(60 * 24)
    share = np.where(hours < 30 * 24, 1.0, 0.55)
    means = {tag: {**unit, "covers": "following"} for tag, unit in {"gas": KW, "heat": KW, **FLUE_TAGS}.items()}
    columns = {"gas": 1000 * share, "heat": 820 * share, "flue": 80 + 110 * share, "oxygen": 20.9 - 17.9 * share}
    readings = at(60 * hours, **{tag: noisy(values) for tag, values in columns.items()})
    found = analysed(house(means, METERS | FLUE, "1 h"), readings)
    assert found["assets"]["b"]["flue_oxygen_pct"] == pytest.approx(3, abs=0.05)
    assert found["actions"] == []


def test_the_output_that_is_estimated_from_short_firings_bears_the_shell_loss_of_the_pauses():
    minutes = np.arange(3 * DAY)
    lit = minutes % 100 < 6
    site = house({"gas": KW, **FLUE_TAGS}, {"fuel_flow": "gas", **FLUE}, shell_loss="10 kW")
    boiler = analysed(site, at(minutes, gas=1000.0 * lit, **flue_of(lit)))["assets"]["b"]
    absorbed = boiler["fuel_input_kwh"] * boiler["combustion_efficiency_hhv_pct"] / 100
    assert boiler["heat_output_kwh"] == pytest.approx(absorbed - 72 * 10, rel=0.02)


def test_a_whole_kilowatt_hour_counter_fails_no_element():
    electric = {"voltage": "400 V", "elements": 12}
    inputs = {"electric_power": "power", "firing_rate": "rate"}
    boiler = {"kind": "boiler", "rated_output": "100 kW", "electric": electric, "inputs": inputs}
    site = site_of({"tags": {"power": TOTAL, "rate": PERCENT}, "assets": {"b": boiler}})
    minutes = np.arange(2 * DAY)
    for sound in (12, 10):
        readings = at(minutes, power=total_of(70 * sound / 12 + 0.0 * minutes, minutes), rate=70)
        failed = summarize(site, readings).assets["b"].hourly.column("failed_elements")
        assert failed[6:] == pytest.approx(12 - sound)


def test_a_tank_whose_level_swells_by_day_is_no_dead_meter():
    hours = np.arange(25 * 24)
    heat = np.where((hours % 24 >= 6) & (hours % 24 < 20), 400.0, 160.0)
    stock = 60_000 - np.append(0, np.cumsum(heat[:-1])) / 0.8 / 10 + 150 * np.sin(2 * np.pi * (hours - 9) / 24)
    tags, fuels = {"gas": {"unit": "kg", "meter": "falling"}, "heat": KW}, {"diesel": {"hhv": "10 kWh/kg"}}
    site = house(tags, step="1 h", more={"fuels": fuels}, fuel="diesel")
    found = analysed(site, at(60 * hours, gas=np.round(stock), heat=heat))
    assert found["assets"]["b"][EFFICIENCY] == pytest.approx(80, abs=1)
    assert found["actions"] == []


def test_a_heat_meter_that_stands_still_at_low_load_is_named_beside_the_efficiency():
    minutes = np.arange(0, 60 * DAY, 60)
    heat = noisy(80.0, 0.05, size=len(minutes))
    readings = at(minutes, gas=total_of(heat / 0.8, minutes), heat=total_of(heat * (minutes < 40 * DAY), minutes))
    site = house({"gas": TOTAL, "heat": TOTAL}, step="1 h")
    assert [action["title"] for action in analysed(site, readings)["actions"]] == ["Check the heat meter heat"]
    assert any("in doubt" in flag for flag in summarize(site, readings).assets["b"].results[EFFICIENCY].flags)


def test_five_minutes_of_heat_from_the_boilers_metal_do_not_make_heat_free():
    site = house({"gas": TOTAL, "heat": KW})
    boiler = analysed(site, at(np.arange(5), gas=5e4, heat=300))["assets"]["b"]
    assert (boiler[EFFICIENCY], boiler["heat_price_per_kwh"]) == (None, None)


@pytest.mark.parametrize("step", ["1 h", "6 h", "1 d"])
def test_a_summer_day_ends_at_the_plants_midnight_whatever_the_step(step):
    time = pd.date_range("2025-03-28", "2025-04-04", freq="h", tz="Europe/Madrid", inclusive="left")
    consumer = {"kind": "consumer", "inputs": {"duty": "q"}}
    site = site_of({"site": {"step": step, "timezone": "Europe/Madrid"}, "tags": {"q": KW}, "assets": {"c": consumer}})
    days = heatledger.analyze(site, pd.DataFrame({"q": 1.0 * time.day}, index=time)).totals("day")
    assert days["c.duty_kwh"].dropna().tolist() == pytest.approx([28 * 24, 29 * 24, 30 * 23, 31 * 24, 24, 48, 72])


def test_sensors_that_fall_silent_together_are_one_action():
    hours = np.arange(20 * 24)
    heard = np.where(hours < 15 * 24, 1.0, np.nan)
    flue = {tag: heard * noisy(value, size=len(hours)) for tag, value in (("flue", 190.0), ("oxygen", 3.0))}
    site = house({"gas": KW, **FLUE_TAGS}, {"fuel_flow": "gas", **FLUE}, "1 h")
    (action,) = analysed(site, at(60 * hours, gas=noisy(500.0, size=len(hours)), **flue))["actions"]
    assert (action["title"], action["cause"]) == ("Check the connection to flue, oxygen", "instrument")


def test_two_lagging_readings_that_agree_by_chance_are_not_the_flues_oxygen():
    minutes = np.arange(DAY)
    oxygen = np.array([20.9, 20.9, 20.9, 12.0, 12.5, 20.9, 20.9, 9.0, 3.0, 3.0])[minutes % 10]
    found = analysed(house(FLUE_TAGS, FLUE), at(minutes, oxygen=oxygen, flue=np.where(oxygen < 19, 190, 80)))
    assert found["assets"]["b"]["flue_oxygen_pct"] == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize(("loss", "priced"), [(0.045, False), (0.12, True)])
def test_a_loss_near_the_scatter_of_the_days_is_listed_without_a_price(loss, priced):
    hours = np.arange(60 * 24)
    gas = 500 * (1 + loss * (hours >= 30 * 24)) * (1 + 0.015 * np.array([1, -1, 0])[hours // 24 % 3])
    readings = at(60 * hours, gas=noisy(gas), heat=noisy(400.0, size=len(hours)))
    (action,) = analysed(house({"gas": KW, "heat": KW}, step="1 h"), readings)["actions"]
    assert (action["cost_per_year"] is not None) == priced
