"""Sound and unsound boilers that cycle, idle and lose their sensors."""

import numpy as np
import pytest

import heatledger
from heatledger.analytics.analysis import summarize
from heatledger.analytics.condition import assess
from heatledger.analytics.engine import evaluate
from heatledger.cli.check import describe
from heatledger.periods import combine
from heatledger.series import HOUR, Table
from tests.support.rough import (
    CELSIUS,
    DAY,
    FLUE,
    KW,
    METERS,
    PERCENT,
    T0,
    TOTAL,
    analysed,
    at,
    house,
    noisy,
)
from tests.support.sites import design_point

RATES = {"gas": KW, "heat": KW}
WITH_FLUE = {**RATES, "flue": CELSIUS, "oxygen": PERCENT}


def hourly(days, **columns):
    """Hourly readings with 0.5 % of noise. A column is a number, or a function of the day."""
    day = np.arange(days * 24) / 24
    values = {tag: each(day) if callable(each) else each + 0 * day for tag, each in columns.items()}
    return at(day * DAY, **{tag: noisy(each) for tag, each in values.items()})


def flue_house(**keys):
    return house(WITH_FLUE, METERS | FLUE, "1 h", **keys)


def test_a_cycling_boiler_is_80_percent_at_every_level_and_says_over_how_long():
    minutes = np.arange(3 * DAY)
    site, readings = house(RATES), at(minutes, gas=noisy(1000.0 * (minutes % 34 < 17)), heat=noisy(400.0, size=3 * DAY))
    found = analysed(site, readings)
    assert found["assets"]["b"]["direct_efficiency_hhv_pct"] == pytest.approx(80, abs=0.3)
    assert found["assets"]["b"]["heat_price_per_kwh"] == pytest.approx(0.05, rel=0.005)
    assert found["actions"] == []
    outcome = evaluate(site, readings, T0 + 8 * HOUR, T0 + 72 * HOUR).assets["b"]
    days = combine(
        site.outlines["b"].results, outcome.hourly().between(T0 + 24 * HOUR, 2**60), T0 + HOUR * np.array([24, 48])
    )
    for table in (outcome.results, outcome.hourly(), days):
        assert table.column("direct_efficiency_hhv_pct") == pytest.approx(80, abs=0.8)
    assert outcome.results.column("efficiency_window_h") == pytest.approx(10 * 34 / 60, abs=0.1)
    assert outcome.results.column("available_capacity_kw") == pytest.approx(600, abs=3)
    assert not outcome.stopped.any()


def test_a_night_on_standby_counts_in_the_efficiency_and_a_stop_does_not_count_in_the_headline():
    minutes = np.arange(7 * DAY)
    shift = (minutes % DAY >= 480) & (minutes % DAY < 960)
    standby = analysed(house(RATES), at(minutes, gas=np.where(shift, 1000, 60), heat=800.0 * shift))
    assert standby["assets"]["b"]["direct_efficiency_hhv_pct"] == pytest.approx(100 * 6400 / 8960)
    assert standby["assets"]["b"]["heat_price_per_kwh"] == pytest.approx(0.04 * 8960 / 6400)
    asset = summarize(house(RATES), at(minutes, gas=1000.0 * shift, heat=800.0 * shift)).assets["b"]
    assert (asset.results["heat_output_kw"].value, asset.results["heat_output_kw"].while_running) == (0, 800)
    assert (asset.running_hours, asset.stopped_hours) == pytest.approx((56, 112))


def test_a_meter_read_each_morning_gives_each_day_a_whole_interval():
    minutes = np.arange(14 * DAY)
    heat = 800.0 * ((minutes % DAY >= 540) & (minutes % DAY < 1020) & (minutes // DAY % 7 < 5))
    total = 5e4 + np.append(0, np.cumsum(heat[:-1])) / 60 / 0.8
    site = house({"gas": TOTAL, "heat": KW}, step="1 h")
    readings = at(minutes, gas=np.where(minutes % DAY == 480, total, np.nan), heat=heat)
    hours = summarize(site, readings).assets["b"].hourly
    days = combine(site.outlines["b"].results, hours, T0 + 24 * HOUR * np.arange(14)).column(
        "direct_efficiency_hhv_pct"
    )
    assert days[~np.isnan(days)] == pytest.approx(80)
    assert np.count_nonzero(~np.isnan(days)) >= 10


def test_flue_results_are_those_of_the_firings_without_the_analysers_lag():
    seconds = np.arange(0, 86400, 10)
    lit, since = seconds % 1200 < 360, np.where(seconds % 1200 < 360, seconds % 1200, seconds % 1200 - 360)
    oxygen = np.where(lit, 3 + 17.9 * np.exp(-since / 15), 20.9 - 17.9 * np.exp(-since / 15))
    site = house({"gas": KW, "flue": CELSIUS, "oxygen": PERCENT}, {"fuel_flow": "gas", **FLUE}, "1 h")
    found = analysed(site, at(seconds / 60, gas=1000.0 * lit, flue=np.where(lit, 190, 80), oxygen=np.round(oxygen, 2)))
    steady = design_point(house({}, FLUE | {"flue_temperature": "190 degC", "flue_oxygen": "3 %"}))["b"]
    for name in ("excess_air_pct", "combustion_efficiency_hhv_pct", "flue_temperature_c"):
        assert found["assets"]["b"][name] == pytest.approx(steady[name], abs=0.15)
    assert found["assets"]["b"]["stack_loss_kwh"] == pytest.approx(
        7200 * (1 - steady["combustion_efficiency_hhv_pct"] / 100), rel=0.01
    )


def test_the_shell_loses_heat_between_firings_and_each_start_costs_a_purge():
    minutes = np.arange(2 * DAY)
    lit = minutes % 60 < 15
    tags, inputs = {"gas": KW, "flue": CELSIUS, "oxygen": PERCENT}, {"fuel_flow": "gas", **FLUE}
    site = house(tags, inputs, shell_loss="20 kW", purge_loss="5 kWh")
    found = analysed(site, at(minutes, gas=1000.0 * lit, flue=np.where(lit, 190, 80), oxygen=np.where(lit, 3, 20.9)))
    boiler = found["assets"]["b"]
    assert (boiler["shell_loss_kwh"], boiler["purge_loss_kwh"]) == pytest.approx((48 * 20, 47 * 5))
    # Each hour burns 250 kWh, of which the shell takes 20 and the purge 5.
    assert boiler["combustion_efficiency_hhv_pct"] - boiler["indirect_efficiency_hhv_pct"] == pytest.approx(10, abs=0.1)
    assert boiler["heat_output_kwh"] == pytest.approx(120 * boiler["indirect_efficiency_hhv_pct"], rel=0.01)


def test_soot_and_a_lean_burner_each_get_their_remedy_and_share_the_loss():
    efficiency = lambda day: 0.827 - 0.052 * day / 100  # noqa: E731
    readings = hourly(
        100, gas=lambda d: 500 / efficiency(d), heat=495, flue=lambda d: 190 + 0.5 * d, oxygen=lambda d: 3 + 0.05 * d
    )
    found = analysed(flue_house(), readings)
    actions = {action["title"].split()[0]: action["cost_per_year"] for action in found["actions"]}
    assert actions.keys() == {"Clean", "Tune"}
    assert sum(actions.values()) == pytest.approx(
        8766 * 0.04 * 500 * (1 / efficiency(100) - 1 / efficiency(0)), rel=0.15
    )


def test_a_yearly_cost_shows_its_hours_and_they_can_be_set():
    readings = hourly(60, gas=lambda day: np.where(day < 30, 500, 560), heat=400)
    (assumed,) = analysed(house(RATES, step="1 h"), readings)["actions"]
    (stated,) = analysed(house(RATES, step="1 h", hours_per_year="1440 h"), readings)["actions"]
    assert (assumed["hours_per_year"], stated["hours_per_year"]) == pytest.approx((8766, 1440))
    assert "as if these 60 days went on all year" in assumed["why"]
    assert stated["cost_per_year"] == pytest.approx(60 * 1440 * 0.04, rel=0.05)


@pytest.mark.parametrize(
    "columns",
    [
        {"gas": 500, "heat": 495},
        {"gas": 500, "heat": lambda day: 560 - 2.5 * day},
        {"gas": 500, "heat": lambda day: np.where(day < 30, 560, 410)},
        {"gas": 500, "heat": 410, "flue": lambda day: np.where(day < 30, 190, -14), "oxygen": 3},
        {"gas": 500, "heat": 410, "flue": lambda day: np.where(day < 30, 190, 26), "oxygen": 3},
        {"gas": 500, "heat": 410, "flue": 190, "oxygen": lambda day: np.where(day < 30, 3, 0)},
        {"gas": 500, "heat": 410, "flue": 190, "oxygen": lambda day: np.where(day < 30, 3, 20.9)},
        {"gas": 500, "heat": lambda day: np.where(day < 30, 410, 0)},
        {"gas": lambda day: np.where(day < 30, 500, 0), "heat": 410},
        {"gas": 500, "heat": 410, "flue": lambda day: np.where(day < 30, 190, np.nan), "oxygen": 3},
    ],
    ids=["99 %", "slides from 112 %", "falls from 112 %", "stack at -14", "stack at room", "no oxygen", "only air",
         "no heat", "no fuel", "silent"],
)  # fmt: skip
def test_what_cannot_be_true_is_one_instrument_action_without_a_price(columns):
    day = np.arange(60 * 24) / 24
    values = {tag: each(day) if callable(each) else each + 0 * day for tag, each in columns.items()}
    readings = at(day * DAY, **{tag: noisy(np.nan_to_num(each)) + 0 * each for tag, each in values.items()})
    found = analysed(flue_house() if "flue" in columns else house(RATES, step="1 h"), readings)
    assert [(action["cause"], action["cost_per_year"]) for action in found["actions"]] == [("instrument", None)]
    assert found["assets"]["b"].get("degrading") is not True
    if "flue" in columns or 0 in (values["gas"][-1], values["heat"][-1]):
        assert found["assets"]["b"]["direct_efficiency_hhv_pct"] == pytest.approx(82, abs=0.1)


def test_an_analyser_that_read_zero_all_summer_is_neither_the_baseline_nor_a_fault_on_its_return():
    alive = lambda day: (day < 40) | (day >= 100)  # noqa: E731
    site = house({"heat": KW, "flue": CELSIUS, "oxygen": PERCENT}, {"heat_output": "heat", **FLUE}, "1 h")
    found = analysed(site, hourly(150, heat=500, flue=lambda d: 190 * alive(d), oxygen=lambda d: 3 * alive(d)))
    assert found["assets"]["b"]["degrading"] is False
    assert found["assets"]["b"]["combustion_efficiency_hhv_pct"] == pytest.approx(82.7, abs=0.7), "by Siegert's formula"
    assert {(action["cause"], action["urgency"]) for action in found["actions"]} == {("instrument", "watch")}


def test_a_stuck_week_stays_out_of_results_and_trends():
    readings = hourly(60, gas=500, heat=400)
    readings["gas"].value[20 * 24 : 27 * 24] = 440.5
    summary = summarize(house(RATES, step="1 h"), readings)
    (trend,) = (finding for finding in summary.findings if finding.method == "direct efficiency")
    assert (trend.degrading, trend.savings) == (False, [])
    assert max(level for _, level in trend.history) < 80.5
    assert summary.assets["b"].results["direct_efficiency_hhv_pct"].value == pytest.approx(80, abs=0.05)
    assert "gas is stuck" in summary.assets["b"].results["fuel_input_kw"].reason


@pytest.mark.parametrize("drifting", ["heat", "gas"])
@pytest.mark.parametrize("swing", [0.0, 0.3])
def test_where_flue_and_meters_disagree_the_meter_is_named(drifting, swing):
    load = lambda day: 1 + swing * (np.sin(2 * np.pi * day) + 0.5 * np.sin(day / 15))  # noqa: E731
    error = {"heat": lambda day: 1 - day / 1000, "gas": lambda day: 1 + day / 1000}
    columns = {
        tag: lambda d, t=tag, kw=kw: kw * load(d) * (error[t](d) if t == drifting else 1)
        for tag, kw in (("gas", 600), ("heat", 490))
    }
    found = analysed(flue_house(), hourly(100, **columns, flue=lambda d: 190 + 50 * np.log(load(d)), oxygen=3))
    (action,) = found["actions"]
    assert (action["cause"], action["cost_per_year"]) == ("instrument", None)
    assert action["title"] == {"heat": "Check the heat meter heat", "gas": "Check the fuel meter gas"}[drifting]


def test_a_steady_finding_says_what_change_could_be_seen():
    (finding,) = summarize(house(RATES, step="1 h"), hourly(40, gas=500, heat=400)).findings
    assert 2 <= finding.detectable < 2.3
    assert f"A change of under {finding.detectable:.1f} points would not show" in finding.summary


@pytest.mark.parametrize(("second", "advised"), [(0.80, False), (0.815, False), (0.88, True)])
def test_advice_needs_a_saving_beyond_the_meters_error(second, advised):
    boilers = {
        f"b{n}": {"kind": "boiler", "fuel": "natural-gas", "rated_output": "1 MW",
                  "inputs": {"running": 1, "fuel_flow": f"gas{n}", "heat_output": f"heat{n}"}}
        for n in (1, 2)
    }  # fmt: skip
    assets = {**boilers, "c": {"kind": "circuit", "members": list(boilers)}}
    site = house(dict.fromkeys(["gas1", "heat1", "gas2", "heat2"], KW), more={"assets": assets})
    minutes = np.arange(DAY)
    found = analysed(site, at(minutes, gas1=1000.0 * (minutes % 20 < 10), heat1=400, gas2=400 / second, heat2=400))
    assert any("To save" in advice for advice in found["quality"]["c"]["advice"]) == advised
    assert found["assets"]["c"]["avoidable_cost_per_h"] == pytest.approx(
        0.04 * (500 - 400 / second) * advised, abs=0.05
    )


def test_check_asks_whether_a_gas_pressure_is_gauge():
    def site(pressure):
        return house({}, {"fuel_flow": "100 m3/h", "fuel_temperature": "15 degC", "fuel_pressure": pressure})

    assert "gauge or absolute?" in " ".join(" ".join(describe(site("300 mbar"))).split())
    assert design_point(site("300 mbar"))["b"]["fuel_input_kw"] is None
    for clear in ("300 mbarg", "1313 mbar", "1.313 bara"):
        assert site(clear).assets["b"].questions() == []


def test_check_asks_whether_a_volume_is_of_steam_or_of_feedwater():
    def site(**keys):
        ends = {
            "inlet": {"fluid": "water", "temperature": "105 degC"},
            "outlet": {"fluid": "steam", "pressure": "10 bar"},
        }
        return house({}, {}, streams=[{**ends, "flow": "194.4 m3/h", **keys}])

    assert "flow_at: outlet" in " ".join(" ".join(describe(site())).split())
    assert site(flow_at="outlet").assets["b"].questions() == []
    # Steam tables: 0.1944 m³/kg and 2,777.1 kJ/kg at 10 bar, and 440.3 kJ/kg for the water.
    assert design_point(site(flow_at="outlet"))["b"]["heat_output_kw"] == pytest.approx(2336.8 / 3.6, rel=0.002)


def test_the_range_of_a_wood_boiler_holds_the_moisture_that_it_had_to_guess():
    def spread(fuels):
        site = house({"gas": {"unit": "kg/h"}, "heat": KW}, more={"fuels": fuels}, fuel="wood")
        found = analysed(site, at(np.arange(120), gas=200, heat=400))
        return found["assets"]["b"]["direct_efficiency_hhv_pct"], found["quality"]["b"]["results"][
            "direct_efficiency_hhv_pct"
        ]["spread"]

    (value, guessed), (_, known) = spread({}), spread({"wood": {"moisture": "40 %"}})
    # The heating value goes with the dry share: 0.45 to 0.75 instead of 0.6.
    assert guessed["plus_minus"] == pytest.approx(value * (0.6 / 0.45 - 0.6 / 0.75) / 2, rel=0.02)
    assert (guessed["guesses"], known["guesses"]) == (["the fuel's moisture"], [])


def test_less_oxygen_saves_fuel_at_equal_output_though_the_fuel_is_metered():
    inputs = {"fuel_flow": "1000 kW", "heat_output": "720 kW", "flue_oxygen": "9.5 %", "flue_temperature": "285 degC"}
    site = house({}, inputs | {"air_temperature": "20 degC"})
    rows = {row["name"]: row for row in heatledger.study_what_if(site, "b", {"flue_oxygen": "3 %"}).as_json()["table"]}
    # Siegert's formula: 82.4 % of the lower heating value stays at 9.5 % of oxygen, and 87.9 % at 3 %.
    assert rows["b.fuel_input_kw"]["change_pct"] == pytest.approx(100 * (82.4 / 87.9 - 1), abs=0.5)
    assert rows["b.heat_output_kw"]["change"] == 0


def test_hours_in_the_form_that_release_0_1_0_stored_still_give_ratios_and_findings():
    site = house(RATES, step="1 h")
    summary = summarize(site, hourly(60, gas=lambda day: np.where(day < 30, 500, 560), heat=400))
    hours = summary.assets["b"].hourly
    added = ("_weight", "_sum", "_span", "running_hours")
    old = Table(hours.time, {name: values for name, values in hours.columns.items() if not name.endswith(added)})
    for table in (old, Table.concat([old.between(0, T0 + 500 * HOUR), hours.between(T0 + 500 * HOUR, 2**60)])):
        whole = combine(site.outlines["b"].results, table, np.array([T0]))
        assert whole.column("direct_efficiency_hhv_pct") == pytest.approx(100 * 400 / 530, abs=0.3)
        (finding,) = assess(site, {"b": table}, {}, [], summary.period[1])
        assert finding.cost_per_year == pytest.approx(60 * 8766 * 0.04, rel=0.06)
