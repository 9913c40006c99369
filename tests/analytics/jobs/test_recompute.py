import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from typer.testing import CliRunner

from heatledger.analytics import engine
from heatledger.analytics.analysis import summarize
from heatledger.analytics.jobs import window
from heatledger.analytics.jobs.catch_up import CatchUp
from heatledger.analytics.jobs.findings import ConditionJob
from heatledger.analytics.jobs.recompute import compute_outdated, request_recompute
from heatledger.analytics.jobs.retention import Retention
from heatledger.cli import build_app
from heatledger.errors import HeatledgerError
from heatledger.records import ACTIONS, FINDINGS, Event, Finding
from heatledger.series import DAY, HOUR, MINUTE, Series, merge_readings
from heatledger.site.storage import StoreSettings
from heatledger.store.folder import DataFolder
from heatledger.store.interface import BEGINNING, END
from tests.support.jobs import assert_as_analysed, at, history, make_site, stored
from tests.support.servers import free_port, wait_until
from tests.support.sites import site_from

T = at("2024-03-29T10:20+01:00")
LAST = T + 4 * DAY
READINGS = history(T, LAST, every=10 * MINUTE)
SQLITE = StoreSettings()


@pytest.fixture(autouse=True)
def small_windows(monkeypatch):
    monkeypatch.setattr(engine, "WINDOW_STEPS", 60)


def imported(site, folder, readings=READINGS):
    data = DataFolder.of(site, folder / "heatledger-data")
    data.import_readings(readings)
    return data


def interrupt_after(windows):
    seen = []

    def progress(done, total):
        seen.append(done)
        if len(seen) > windows:
            raise KeyboardInterrupt

    return progress


def test_an_import_gives_the_totals_of_analyze(tmp_path, settings):
    site = make_site(settings, step="10 min")
    with imported(site, tmp_path) as data:
        computed = compute_outdated(site, data)
        assert_as_analysed(site, data.store, READINGS, T, LAST)
        months = stored(site, data.store, "dryer", "month")
        assert data.import_readings(READINGS) == 0
        assert data.ledger.outdated() == {}
    assert (computed.assets, computed.span) == (4, (T, LAST))
    assert months.columns["duty_kwh"].sum() == pytest.approx(READINGS["load"].value.sum() / 6)


def test_dense_readings_are_read_in_pieces_with_the_same_results(tmp_path, monkeypatch):
    monkeypatch.setattr(window, "READINGS_AT_ONCE", 10_000)
    site, readings = make_site(SQLITE), history(T, T + 12 * HOUR, every=5000)
    with imported(site, tmp_path, readings) as data:
        sizes, real = [], data.store.read_readings
        data.store.read_readings = lambda *asked: sizes.append(len((got := real(*asked)).get("load", ()))) or got
        compute_outdated(site, data)
        assert_as_analysed(site, data.store, readings, T, T + 12 * HOUR)
    assert 0 < max(sizes) < len(readings["load"]) / 2


def test_years_without_readings_are_not_computed(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "WINDOW_STEPS", 24 * 30)
    site = make_site(SQLITE, step="1 h")
    readings = merge_readings([history(T - 2000 * DAY, T - 1999 * DAY), history(T, T + DAY)])
    with imported(site, tmp_path, readings | {"plugged": Series.of([T - 9000 * DAY], [5])}) as data:
        request_recompute(site, data)
        # A meter that is read again within 400 days would still give a total for them.
        assert compute_outdated(site, data).steps < 4 * 24 * 500
        assert stored(site, data.store, "dryer", "day").columns["duty_kw_hours"].sum() == pytest.approx(
            2 * (24 + 9 / 60)
        )


def test_an_interrupted_recompute_goes_on_where_it_stopped_unless_the_site_has_changed(tmp_path):
    site, corrected = make_site(SQLITE, step="10 min"), make_site(SQLITE, step="10 min", scale=2)
    with imported(site, tmp_path) as data:
        compute_outdated(site, data)
        for version in (site, corrected):
            assert request_recompute(version, data)
            with pytest.raises(KeyboardInterrupt):
                compute_outdated(version, data, progress=interrupt_after(4))
        assert not request_recompute(make_site(SQLITE, step="10 min", scale=2), data)
        assert compute_outdated(corrected, data).span[1] < LAST - 12 * HOUR
        assert_as_analysed(corrected, data.store, READINGS, T, LAST)


def test_what_a_service_with_the_old_site_finished_is_done_again(tmp_path):
    site, corrected = make_site(SQLITE, step="10 min"), make_site(SQLITE, step="10 min", scale=2)
    with imported(site, tmp_path) as data:
        request_recompute(corrected, data)
        service = CatchUp(site, data)
        service.stop()
        assert service.run() == 1
        assert request_recompute(corrected, data)


def test_the_command_recomputes_an_asset_and_its_circuit_over_a_range(tmp_path):
    site = make_site(SQLITE, tmp_path, step="10 min")
    with imported(site, tmp_path) as data:
        compute_outdated(site, data)
        make_site(SQLITE, tmp_path, step="10 min", scale=2)
        options = ["--asset", "dryer", "--from", "2024-03-31", "--to", "2024-04-01"]
        result = CliRunner().invoke(build_app(), ["recompute", str(tmp_path), *options], catch_exceptions=False)
        ratio = stored(site, data.store, "dryer").columns["duty_kw"] / READINGS["load"].value
    assert "Computed 2 assets from 2024-03-30T23:00:00Z to 2024-03-31T22:00:00Z" in result.stdout
    assert (np.isclose(ratio, 2).sum(), np.isclose(ratio, 1).sum()) == (23 * 6, 73 * 6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--asset", "drier"], 'did you mean "dryer"'),
        (["--from", "03/04/2024"], "write it like 2024-01-15"),
        (["--from", "2024-05-01", "--to", "2024-04-01"], "must come before"),
        (["--cluster", "tcp://127.0.0.1:1"], "need InfluxDB"),
        (["--data-dir", "{}/elsewhere"], "has no readings"),
    ],
)
def test_the_command_explains_mistakes(tmp_path, options, message):
    imported(make_site(SQLITE, tmp_path), tmp_path).close()
    arguments = ["recompute", str(tmp_path), *(option.format(tmp_path) for option in options)]
    with pytest.raises(HeatledgerError, match=message):
        CliRunner().invoke(build_app(), arguments, catch_exceptions=False)


def test_local_workers_give_the_same_results(tmp_path):
    site = make_site(SQLITE, tmp_path, step="10 min")
    with imported(site, tmp_path) as data:
        compute_outdated(site, data, workers=2)
        assert_as_analysed(site, data.store, READINGS, T, LAST)


def test_a_cluster_that_loses_a_worker_gives_the_same_results(tmp_path, influx_settings):
    distributed = pytest.importorskip("distributed")
    site, port = make_site(influx_settings, tmp_path, step="10 min"), free_port()
    address = f"tcp://127.0.0.1:{port}"
    with imported(site, tmp_path) as data, ExitStack() as processes:

        def launch(module, *options):
            command = [sys.executable, "-m", f"distributed.cli.{module}", "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0", *options]
            process = processes.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            processes.callback(process.kill)
            return process

        launch("dask_scheduler", "--port", str(port))
        workers = {
            name: launch("dask_worker", address, "--no-nanny", "--nthreads", "1", "--name", name) for name in "ab"
        }
        client = processes.enter_context(distributed.Client(address, timeout=90, set_as_default=False))
        client.wait_for_workers(2, timeout=90)
        killed = []

        def kill_a_busy_worker(done, total):
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            if done and busy and not killed:
                killed.append(client.scheduler_info()["workers"][busy[0]]["name"])
                workers[killed[0]].kill()

        compute_outdated(site, data, cluster=address, progress=kill_a_busy_worker)
        assert killed
        wait_until(lambda: len(client.nthreads()) == 1)
        assert_as_analysed(site, data.store, READINGS, T, LAST)


def test_retention_keeps_totals_and_counts_and_a_recompute_leaves_them_standing(tmp_path, settings, monkeypatch):
    monkeypatch.setattr(engine, "WINDOW_STEPS", 5000)
    site, end = make_site(settings, step="10 min", retention="7 d"), T + 10 * DAY
    readings = history(T, end, every=10 * MINUTE)
    with imported(site, tmp_path, readings) as data:
        retention = Retention(site, data, lambda: end)
        data.ledger.finish_steps(end)
        retention.run()
        assert data.store.span(["load"])[0] == T, "readings whose totals are still due must stay"
        compute_outdated(site, data)
        hours = stored(site, data.store, "loop", "hour")
        retention.run()
        assert T + 3 * DAY - 3 * HOUR < data.store.span(["load"])[0] <= T + 3 * DAY
        assert stored(site, data.store, "dryer").time[0] == T + 3 * DAY - 20 * MINUTE
        assert len(data.store.read_readings(["plugged"], BEGINNING, END)["plugged"]) == 1
        data.ledger.outdate(T, end)
        compute_outdated(site, data)
        again = stored(site, data.store, "loop", "hour")
        assert again.columns.keys() == hours.columns.keys()
        for name, values in hours.columns.items():
            np.testing.assert_allclose(again.columns[name], values)
        Retention(site, data, lambda: end + 9000 * DAY).run()
        assert data.store.span(["load"])[0] < T + 5 * DAY, "a clock that is years ahead must not take everything"


def test_findings_from_the_store_equal_those_of_analyze_and_follow_the_log(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "WINDOW_STEPS", 5000)
    site, start = make_site(SQLITE, step="1 d"), at("2018-01-01T00:00+01:00")
    days = np.arange(0, 2000, 100)
    readings = history(start, start + 2000 * DAY, every=DAY)
    readings["plugged"] = Series.of(start + days * DAY, np.round((days / 200) ** 2))
    with imported(site, tmp_path, readings) as data:
        job = ConditionJob(site, data)
        assert not job.run_if_due(), "the imported history has no results yet"
        compute_outdated(site, data)
        assert (job.run_if_due(), job.run_if_due()) == (True, False)
        expected = summarize(site, readings)
        saved = [Finding.model_validate(finding) for finding in data.state.get(FINDINGS + "h5")]
        assert saved == expected.assets["h5"].findings
        assert [finding.degrading for finding in saved] == [True]
        assert data.state.get(ACTIONS) == [action.model_dump(mode="json") for action in expected.actions]
        data.log.add(Event(asset="h5", kind="replacement", time=start + 1950 * DAY))
        compute_outdated(site, data)
        assert job.run_if_due()
        assert not data.state.get(FINDINGS + "h5")[0]["degrading"]


def test_an_asset_without_tags_gets_the_history_that_imports_add_before_and_after(tmp_path):
    assets = "{a: {kind: consumer, inputs: {duty: load}}, fixed: {kind: consumer, inputs: {duty: 5 kW}}}"
    site = site_from(f"site: {{step: 10 min}}\ntags: {{load: {{unit: kW}}}}\nassets: {assets}")
    with DataFolder.of(site, tmp_path) as data:
        for start, end in ((T + DAY, T + 2 * DAY), (T, T + HOUR), (T + 3 * DAY, LAST), (T, LAST)):
            data.import_readings({"load": READINGS["load"].between(start, end)})
            compute_outdated(site, data)
        assert_as_analysed(site, data.store, {"load": READINGS["load"]}, T, LAST)
        assert stored(site, data.store, "fixed", "month").columns["duty_kwh"].sum() == pytest.approx(5 * 96)
