"""The live cycle, the alerts and the stored history of plants with slow, coarse and failing instruments."""

import numpy as np
import pytest

from heatledger.analytics.jobs import inputs
from heatledger.analytics.jobs.recompute import compute_outdated, request_recompute
from heatledger.demo.dynamic.instruments import pulses
from heatledger.records import ASSET_STATUS, AssetStatus
from heatledger.series import HOUR, MINUTE, SECOND
from heatledger.service.replay import replay_readings
from heatledger.store.folder import DataFolder
from tests.support.alerts import ControlRoom, live, make_site
from tests.support.jobs import Plant, assert_as_analysed, stored
from tests.support.rough import CELSIUS, DAY, KW, T0, TOTAL, at, cycling_boiler, house, noisy, site_of

BOILER = {"kind": "boiler", "fuel": "natural-gas", "rated_output": "1 MW", "min_efficiency": "75 %"}


def watched(tags=None, inputs=None, step="5 min", **alerts):
    tags = {"gas": live("kWh", "gas", meter=True), "heat": live("kW", "heat"), **(tags or {})}
    boiler = {**BOILER, "inputs": {"fuel_flow": "gas", "heat_output": "heat", **(inputs or {})}}
    return make_site(tags, {"b": boiler}, {"step": step}, **alerts)


def play(site, folder, readings, minutes):
    """The status after each step, and the messages sent."""
    room, statuses, sent_until = ControlRoom(site, folder, T0), [], T0
    for end in range(T0 + site.step, T0 + minutes * MINUTE + 1, site.step):
        room.now, parts = end + 5 * SECOND, {tag: s.between(sent_until, end) for tag, s in readings.items()}
        room.data.spool.append([(tag, t, v) for tag, s in parts.items() for t, v in zip(s.time, s.value, strict=True)])
        room.job.observe(room.live.run().steps())
        room.wait(40 * SECOND)
        statuses.append(room.data.state.get_as(ASSET_STATUS + "b", AssetStatus))
        sent_until = end
    news = room.news()
    room.data.close()
    return statuses, news


@pytest.mark.parametrize(("every", "step"), [(1, "1 min"), (15, "5 min")])
def test_a_totaliser_that_reports_between_steps_is_known_live_and_replay_agrees(tmp_path, every, step):
    minutes = np.arange(1 / 3, 150, every)
    readings = at(minutes, gas=5e4 + 1000 * minutes / 60) | at(np.arange(150), heat=800)
    site = watched(step=step, rules={"hungry": {"watch": "b.fuel_input_kw", "above": "900 kW", "for": "30 min"}})
    statuses, news = play(site, tmp_path, readings, 145)
    for status in statuses[len(statuses) // 4 :]:
        assert status.results["fuel_input_kw"].value == pytest.approx(1000)
        assert status.results["available_capacity_kw"].value == pytest.approx(200)
    assert any("provisional" in flag for flag in statuses[-1].results["fuel_input_kw"].flags) == (every > 1)
    assert news == [["raised hungry"]]
    assert [episode.rule for episode in replay_readings(site, readings, (0, 2**60), lambda *_: None).episodes] == [
        "hungry"
    ]


def test_a_coarse_counter_on_a_sound_boiler_raises_nothing_and_a_real_loss_does(tmp_path):
    minutes = np.arange(14 * 60)
    readings = at(minutes, gas=pulses(440 * minutes / 60, 11.0, 5e4), heat=np.where(minutes < 420, 374, 300))
    statuses, news = play(watched(), tmp_path, readings, 14 * 60)
    sound = statuses[6 * 12].results["direct_efficiency_hhv_pct"]
    assert sound.value == pytest.approx(85, abs=0.3)
    assert sound.window == pytest.approx(200 / 40 * HOUR, rel=0.05)
    assert sound.spread.plus_minus == pytest.approx(85 * 0.02 * 2**0.5, rel=0.02)
    assert news == [["raised b.low-efficiency"]]
    assert play(watched(), tmp_path / "sound", readings, 7 * 60)[1] == []


def test_standby_and_the_morning_warm_up_raise_nothing(tmp_path):
    minutes = np.arange(30 * 60)
    shift, warming = (minutes % DAY >= 120) & (minutes % DAY < 600), (minutes % DAY >= 90) & (minutes % DAY < 120)
    gas = np.where(shift | warming, 1000, 60)
    readings = at(minutes, gas=5e4 + np.cumsum(gas) / 60, heat=800.0 * shift)
    assert play(watched(step="10 min"), tmp_path, readings, 29 * 60)[1] == []


def test_an_analyser_that_dies_is_one_alert_about_the_analyser(tmp_path):
    minutes = np.arange(180)
    readings = at(minutes, gas=5e4 + 1000 * minutes / 60, heat=820, flue=190, oxygen=noisy(3.0 * (minutes < 60), 0.03))
    flue = {"flue_temperature": "flue", "flue_oxygen": "oxygen"}
    statuses, news = play(watched({"flue": live("degC", "f"), "oxygen": live("%", "o")}, flue), tmp_path, readings, 180)
    assert news == [["raised oxygen.stuck"]]
    assert "no oxygen at all" in statuses[-1].results["combustion_efficiency_hhv_pct"].reason


def test_a_tag_that_reports_every_half_hour_is_stale_only_once_it_misses_two(tmp_path):
    readings = at(np.arange(0, 300), gas=5e4 + np.arange(300) * 10.0) | at([0, 30, 60, 90, 120], heat=480)
    # Until its second reading, nothing says that it is slow.
    learning = [["raised heat.stale"], ["cleared heat.stale"]]
    assert play(watched(), tmp_path / "a", readings, 190)[1] == learning
    assert play(watched(), tmp_path / "b", readings, 215)[1] == [*learning, ["raised heat.stale"]]


def test_live_results_of_a_cycling_boiler_equal_analyze_through_restarts_gaps_and_a_stuck_sensor(tmp_path):
    run, gas = cycling_boiler(9 * 60)
    read, minutes = np.arange(1 / 3, 9 * 60, 15), np.arange(9 * 60)
    heat = noisy(400.0, size=len(minutes))
    heat[200:290], heat[400:430] = 401.5, np.nan
    readings = at(read, gas=pulses(run.total(gas, 60 * read) / 3.6e6, 11.0, 5e4)) | at(minutes, heat=heat)
    readings["gas"].value[20:22] = 0
    with Plant(watched(step="5 min"), tmp_path, T0) as plant:
        for hours in (3, 4, 7, 8.5):
            plant.play(readings, T0 + round(hours * HOUR))
            plant.assert_as_analysed()
            plant.restart()
        assert np.isnan(plant.stored("b").between(T0 + 200 * MINUTE, T0 + 290 * MINUTE).column("heat_output_kw")).all()


def test_history_in_short_windows_sees_how_a_long_run_began(tmp_path, settings, monkeypatch):
    monkeypatch.setattr("heatledger.analytics.engine.WINDOW_STEPS", 24)
    monkeypatch.setattr(inputs, "_COUNTS", (16, 64))
    minutes = np.arange(0, 8 * DAY, 5)
    frozen, dropped = (minutes > DAY) & (minutes < 6 * DAY), (minutes > 2 * DAY) & (minutes < 7 * DAY)
    readings = at(minutes, t=np.where(frozen, 61.5, noisy(60.0, 0.02, len(minutes))), q=(5e4 + minutes) * ~dropped)
    asset = {"kind": "consumer", "inputs": {"duty": "q", "temperature": "t"}}
    store = {"url": settings.url, "database": settings.database} if settings.url else {}
    site = site_of(
        {"site": {"step": "1 h"}, "store": store, "tags": {"t": CELSIUS, "q": TOTAL}, "assets": {"c": asset}}
    )
    with DataFolder.of(site, tmp_path) as data:
        data.import_readings(readings)
        compute_outdated(site, data)
        assert_as_analysed(site, data.store, readings, T0, T0 + 8 * DAY * MINUTE)
        (month,) = stored(site, data.store, "c", "month").column("temperature_c_hours")
        assert month == pytest.approx(3 * 24, abs=0.2)


@pytest.mark.parametrize(
    "tag", [KW, TOTAL, {"unit": "kWh", "covers": "preceding"}, {"unit": "kWh", "covers": "following"}]
)
def test_daily_rows_imported_one_by_one_total_as_if_imported_at_once(tmp_path, tag):
    site = house({"gas": tag}, {"fuel_flow": "gas"}, "1 h")
    values = np.array([500.0, 520, 300, 610, 480, 470, 530, 590])
    readings = at(DAY * np.arange(8), gas=np.cumsum(values) + 1e4 if tag is TOTAL else values)
    with DataFolder.of(site, tmp_path / "daily") as daily, DataFolder.of(site, tmp_path / "once") as once:
        for day in (0, 1, 2, 3, 5, 6, 4, 7):
            daily.import_readings(
                {"gas": readings["gas"].between(T0 + day * DAY * MINUTE, T0 + day * DAY * MINUTE + 1)}
            )
            compute_outdated(site, daily)
        once.import_readings(readings)
        request_recompute(site, once)
        compute_outdated(site, once)
        one, other = (stored(site, data.store, "b", "day").column("fuel_input_kwh") for data in (daily, once))
    expected = values * 24 if tag is KW else values[1:] if tag is TOTAL else values
    assert one[~np.isnan(one)] == pytest.approx(expected)
    assert other[~np.isnan(other)] == pytest.approx(expected)
