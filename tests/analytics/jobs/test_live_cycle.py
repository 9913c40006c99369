import numpy as np
import pytest

from heatledger.analytics.jobs.live import LiveCycle
from heatledger.records import ASSET_STATUS, TAG_STATUS, AssetStatus, Event, TagStatus
from heatledger.series import DAY, HOUR, MINUTE, SECOND, Series, merge_readings
from heatledger.site.storage import StoreSettings
from heatledger.store.folder import DataFolder
from heatledger.store.interface import StoreUnavailable
from tests.support.jobs import Plant, at, history, make_site
from tests.support.servers import Influxd, wait_until
from tests.support.sites import site_from

T = at("2024-01-31T23:50+01:00")


@pytest.fixture
def plant(tmp_path, settings):
    with Plant(make_site(settings), tmp_path, T) as running:
        yield running


@pytest.fixture
def on_sqlite(tmp_path):
    with Plant(make_site(StoreSettings()), tmp_path, T) as running:
        yield running


def duty(evaluation):
    return evaluation.assets["dryer"].results.columns["duty_kw"].tolist()


def steps_written(calls):
    return sorted((asset, start, end) for level, tables, start, end in calls if level == "step" for _, asset in tables)


def test_live_results_and_totals_equal_analyze_across_midnight_and_a_restart(plant):
    readings = history(T, T + HOUR, every=17 * SECOND)
    readings["energy"] = history(T, T + HOUR, every=4 * MINUTE + 7)["energy"]
    readings["energy"].value[2] = 0
    readings["load"].value[9:20] = np.nan
    plant.play(readings, T + 7 * MINUTE)
    plant.restart()
    plant.play(readings, T + 14 * MINUTE)
    plant.assert_as_analysed()
    assert len(plant.stored("kettle", "month")) == 2
    assert plant.evaluated == list(range(T, T + 14 * MINUTE, MINUTE))


def test_a_step_is_computed_only_once_it_has_closed(on_sqlite):
    plant = on_sqlite
    plant.send([("load", T, 600), ("load", T + 45 * SECOND, 1000)])
    assert duty(plant.cycle(T + MINUTE)) == [700]
    assert plant.cycle(T + 2 * MINUTE - 1) is None
    assert plant.data.state.get_as(ASSET_STATUS + "dryer", AssetStatus).results["duty_kw"].value == 700
    assert plant.data.state.get_as(TAG_STATUS + "load", TagStatus).value == 1000


def test_a_cycle_reads_only_new_readings_and_writes_each_step_once(on_sqlite):
    plant, readings = on_sqlite, history(T, T + HOUR, every=2 * SECOND)
    plant.play(readings, T + 2 * MINUTE)
    reads, lasts, writes = (plant.record(name) for name in ("read_readings", "last_readings", "write_results"))
    plant.play(readings, T + 4 * MINUTE, catch_up=False)
    assert ([start for _, start, _ in reads], lasts) == ([T + 2 * MINUTE, T + 3 * MINUTE], [])
    plant.settle()
    expected = [(asset, T + n * MINUTE, T + (n + 1) * MINUTE) for asset in plant.site.assets for n in (2, 3)]
    assert steps_written(writes) == sorted(expected)


def test_a_corrected_reading_recomputes_just_what_it_touches(plant):
    plant.play(history(T, T + HOUR), T + MINUTE)
    plant.send({tag: s.between(T + MINUTE, T + HOUR) for tag, s in history(T, T + HOUR).items()})
    plant.cycle(T + HOUR)
    plant.settle()
    writes = plant.record("write_results")
    plant.send([("load", T + 20 * MINUTE, np.nan)])
    plant.assert_as_analysed()
    assert T + 20 * MINUTE not in plant.stored("dryer").time
    assert {asset for _, tables, _, _ in writes for _, asset in tables} == {"dryer", "loop"}
    assert all(T + 19 * MINUTE <= start < end < T + 55 * MINUTE for _, start, end in steps_written(writes))


def test_a_stall_a_day_offline_and_an_hour_arriving_late_leave_no_step_out(plant):
    readings, late = history(T, T + 2 * DAY, every=2 * MINUTE), (T + 5 * HOUR, T + 6 * HOUR)
    plant.play(readings, T + MINUTE)
    plant.send({tag: s.between(T + MINUTE, T + 6 * MINUTE) for tag, s in readings.items()})
    assert len(plant.cycle(T + 6 * MINUTE).time) == 5
    plant.restart()
    assert plant.cycle(T + DAY).time[0] == T + DAY - 15 * MINUTE
    for span in ((T + 6 * MINUTE, late[0]), (late[1], T + DAY), late):
        plant.send({tag: s.between(*span) for tag, s in readings.items()})
        plant.assert_as_analysed()
    assert len(plant.stored("dryer")) == 24 * 60


@pytest.mark.parametrize(("midnight", "hours"), [("2024-03-31T00:00+01:00", 23), ("2024-10-27T00:00+02:00", 25)])
def test_the_days_of_a_clock_change_total_right(tmp_path, midnight, hours):
    start = at(midnight)
    time = np.arange(start, start + 26 * HOUR, 5 * MINUTE)
    with Plant(make_site(StoreSettings(), step="1 h"), tmp_path, start) as plant:
        plant.play({"load": Series(time, np.full(len(time), 100.0))}, start + 26 * HOUR)
        plant.settle()
        days = plant.stored("dryer", "day")
    assert days.time.tolist() == [start, start + hours * HOUR]
    assert days.columns["duty_kwh"] == pytest.approx([100 * hours, 100 * (26 - hours)])
    assert plant.evaluated == list(range(start, start + 26 * HOUR, HOUR))


def test_a_clock_that_is_set_back_neither_repeats_steps_nor_stops_for_years(on_sqlite):
    plant = on_sqlite
    plant.cycle(T + 3 * MINUTE)
    assert plant.cycle(T + MINUTE) is None
    plant.cycle(T + 9000 * DAY)
    plant.send([("load", T + 4 * MINUTE, 650)])
    assert duty(plant.cycle(T + 5 * MINUTE)) == [650]


def test_log_entries_and_imports_reach_past_and_live_results(plant):
    readings = history(T, T + HOUR)
    plant.play(readings, T + 4 * MINUTE)
    with DataFolder.of(plant.site, plant.folder) as command:
        wrong = command.log.add(Event(asset="h5", kind="plugging", time=T + MINUTE, values={"tubes": 500}))
        plant.assert_as_analysed()
        command.log.correct(wrong.id, wrong.model_copy(update={"time": T + 3 * MINUTE, "values": {"tubes": 5}}))
        imported = {"plugged": Series.of([T - 400 * DAY, T], [3, 40])}
        assert (command.import_readings(imported), command.import_readings(imported)) == (2, 0)
    plant.sent = merge_readings([plant.sent, imported])
    plant.play(readings, T + 6 * MINUTE)
    plant.assert_as_analysed()
    assert plant.stored("h5", "hour").columns["plugged_tubes"] == pytest.approx([(3 * 40 + 3 * 45) / 6])


def test_readings_that_another_ingestor_stored_are_used(plant):
    plant.cycle(T + MINUTE)
    plant.data.store.write_readings({"load": Series.of([T + MINUTE], [640])})
    assert duty(plant.cycle(T + 2 * MINUTE)) == [640]


def test_steps_keep_coming_while_influxdb_hangs_or_is_down_and_are_stored_afterwards(tmp_path):
    with Influxd(tmp_path) as server, Plant(make_site(StoreSettings(url=server.url)), tmp_path, T) as plant:
        plant.send([("load", T, 100), ("plugged", T, 20)])
        plant.cycle(T + MINUTE)
        plant.live.close()
        plant.live = LiveCycle(plant.site, plant.data, lambda: plant.now, patience=0.1)
        with server.paused():
            for minute in (1, 2):
                plant.send([("load", T + minute * MINUTE, 200 * minute)], forward=False)
                assert duty(plant.cycle(T + (minute + 1) * MINUTE)) == [200 * minute]
        server.kill()
        assert not plant.forwarder.drain()
        plant.restart()
        evaluation = plant.cycle(T + 4 * MINUTE)
        assert (duty(evaluation), evaluation.tags.columns["plugged"].tolist()) == ([400], [20])
        with pytest.raises(StoreUnavailable):
            plant.data.store.prepare()
        server.start()
        wait_until(plant.forwarder.drain)
        plant.assert_as_analysed()
        assert plant.stored("dryer").columns["duty_kw"].tolist() == [100, 200, 400, 400]


def test_the_live_step_goes_on_while_history_is_being_recomputed(on_sqlite):
    plant = on_sqlite
    with plant.data.history_lock():
        plant.send([("load", T, 700)])
        assert duty(plant.cycle(T + MINUTE)) == [700]
        assert plant.catch_up.run() == 0
    plant.assert_as_analysed()


def test_requests_do_not_grow_with_the_assets(tmp_path, influx_settings):
    def requests(count):
        lines = [f"site: {{name: s{count}}}", f"store: {{url: '{influx_settings.url}', database: many}}", "tags:"]
        lines += [f"  t{n}: {{unit: kW}}" for n in range(count)] + ["assets:"]
        lines += [f"  a{n}: {{kind: consumer, inputs: {{duty: t{n}}}}}" for n in range(count)]
        with Plant(site_from("\n".join(lines)), tmp_path / str(count), T) as plant:
            readings = {f"t{n}": Series.of([T, T + MINUTE], [n, n]) for n in range(count)}
            plant.play(readings, T + MINUTE)
            calls, real = [], plant.data.store.api._call
            plant.data.store.api._call = lambda *args, **more: calls.append(args) or real(*args, **more)
            plant.play(readings, T + 2 * MINUTE)
            assert plant.stored(f"a{count - 1}", "month").columns["duty_kwh"] == pytest.approx([(count - 1) / 30])
            return len(calls)

    assert requests(2) == requests(120)


def test_memory_holds_only_the_last_few_readings(on_sqlite):
    plant = on_sqlite
    for hour in range(6):
        plant.send(history(T + hour * HOUR, T + (hour + 1) * HOUR))
        plant.cycle(T + (hour + 1) * HOUR)
    held = {tag: len(series) for tag, series in plant.live._recent.items()}
    assert held["load"] < 40
    assert held["energy"] < 150


@pytest.mark.parametrize("seed", range(2))
def test_any_mix_of_delays_corrections_stalls_and_restarts_ends_equal_to_analyze(on_sqlite, seed):
    plant, random = on_sqlite, np.random.default_rng(seed)
    readings = history(T, T + 3 * HOUR, every=47 * SECOND, seed=seed)
    flat = [(tag, int(t), v) for tag, s in readings.items() for t, v in zip(s.time, s.value, strict=True)]
    flat += [(tag, t, random.choice([np.nan, 0, v + 1])) for tag, t, v in flat if random.random() < 0.05]
    flat += [("plugged", T + int(t), 30 + n) for n, t in enumerate(random.integers(0, 3 * HOUR, 5))]
    arrivals = np.array([t + random.choice([0, 0, 0, 4 * SECOND, 2 * MINUTE, 50 * MINUTE]) for _, t, _ in flat])
    plant.send([("load", T, 700)])
    plant.cycle(T + MINUTE)
    sent_until = T - 1
    for end in T + np.cumsum(random.choice([1, 1, 2, 5, 25], 30)) * MINUTE + MINUTE:
        due = (arrivals > sent_until) & (arrivals <= (sent_until := end + random.integers(0, 9 * SECOND)))
        plant.send([flat[n] for n in np.flatnonzero(due)], forward=random.random() < 0.7)
        if random.random() < 0.15:
            plant.restart()
        plant.cycle(int(end))
        if random.random() < 0.5:
            plant.catch_up.run()
    assert plant.forwarder.drain()
    plant.cycle(int(end) + MINUTE)
    plant.assert_as_analysed()
    assert len(set(plant.evaluated)) == len(plant.evaluated)


def test_a_late_reading_of_a_boiler_reprices_the_losses_on_its_circuit(tmp_path):
    site = site_from("""
        tags: {flue: {unit: degC}}
        assets:
          heater:
            kind: boiler
            fuel: diesel
            rated_output: 1 MW
            inputs: {heat_output: 500 kW, flue_oxygen: 4 %, flue_temperature: flue, air_temperature: 20 degC}
          main:
            kind: pipe
            nominal_size: NPS 3
            length: 50 m
            inputs: {fluid_temperature: 200 degC, ambient_temperature: 20 degC}
          loop: {kind: circuit, members: [heater, main]}
    """)
    with Plant(site, tmp_path, T) as plant:
        plant.play({"flue": Series.of([T], [200])}, T + 3 * MINUTE)
        plant.send([("flue", T + MINUTE, 400)])
        plant.assert_as_analysed()
        before, after, _ = plant.stored("main").columns["heat_co2_kg_per_kwh"]
        assert after > 1.05 * before


def test_a_count_deep_in_a_long_spool_reaches_the_live_steps_after_a_restart(on_sqlite, monkeypatch):
    monkeypatch.setattr("heatledger.analytics.jobs.live._SPOOLED_AT_START", 1)
    plant = on_sqlite
    plant.play(history(T, T + MINUTE), T + MINUTE)
    plant.send([("plugged", T + 9, 300)], forward=False)
    plant.send([("load", T + 9, 1)], forward=False)
    plant.restart()
    plant.cycle(T + 2 * MINUTE)
    assert plant.forwarder.drain()
    assert plant.cycle(T + 3 * MINUTE).tags.columns["plugged"].tolist() == [300]


def test_what_another_ingestor_stored_during_a_stall_still_holds_after_it(on_sqlite):
    on_sqlite.cycle(T + MINUTE)
    on_sqlite.data.store.write_readings({"plugged": Series.of([T + 2 * MINUTE], [300])})
    assert on_sqlite.cycle(T + HOUR).tags.columns["plugged"][-1] == 300
