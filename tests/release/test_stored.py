"""What each release stored still opens, whole. `tools/freeze_release.py` says what went in."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import heatledger
from heatledger.alerts.courier import Courier
from heatledger.records import ACTIONS, ASSET_STATUS, FINDINGS, TAG_STATUS, Action, AssetStatus, Finding, TagStatus
from heatledger.series import HOUR
from heatledger.service.history import history_health, note_changes
from heatledger.store.alerts import AlertDesk
from heatledger.store.folder import DataFolder
from heatledger.store.forwarder import Forwarder
from tests.support import cli
from tests.support.receivers import Webhook
from tests.support.servers import Influxd
from tools.freeze_release import END, START

RELEASES = sorted(site.parent for site in Path(__file__).parent.glob("*/site.yaml"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=[release.name for release in RELEASES])


def test_this_version_has_been_kept():
    assert cli.heatledger("--version").stdout.split()[1] in [release.name for release in RELEASES]


def assert_history(site, folder):
    days = heatledger.stored_results(site, "day", "2026-01-01", "2026-01-03", data_dir=folder)
    assert days["tank.heat_loss_kwh"].tolist() == pytest.approx([23 * 39.15, 24 * 39.15], rel=0.005)
    assert days["heater.tubes_left"].tolist() == [125, 119]
    steps = heatledger.stored_results(site, "step", "2026-01-01", "2026-01-03", data_dir=folder)
    assert steps["tank.heat_loss_kw"].count() == 47
    with DataFolder.of(site, folder) as data:
        values = data.store.read_readings(["TT-101"], START, END)["TT-101"].value
    np.testing.assert_array_equal(values, [145] * 5 + [np.nan] + [145] * 42)


@each_release
@pytest.mark.parametrize("kept_as", ["data-folder.zip", "backup.zip"])
def test_a_data_folder_and_a_backup_open_whole(release, kept_as, tmp_path, monkeypatch):
    folder = tmp_path / "data"
    if kept_as == "backup.zip":
        cli.heatledger("restore", release, release / kept_as, "--data-dir", folder)
    else:
        shutil.unpack_archive(release / kept_as, folder)
    with Webhook() as hook:
        monkeypatch.setenv("KEPT_CHAT_URL", hook.url)
        site = heatledger.load_site(release)
        assert_history(site, folder)
        with DataFolder.of(site, folder) as data:
            log = [(entry.event.values, entry.event.note, entry.corrected_by) for entry in data.log.history()]
            assert log == [({"tubes": 60}, "", 2), ({"tubes": 6}, "señal", None)]

            assert [Finding(**found).now for found in data.state.get(FINDINGS + "heater")] == [96]
            assert [Action(**action).asset for action in data.state.get(ACTIONS)] == ["heater"]
            assert data.state.get_as(TAG_STATUS + "TT-101", TagStatus).value == 170
            assert data.state.get_as(ASSET_STATUS + "heater", AssetStatus).results["tubes_left"].value == 119

            assert AlertDesk(data.state).latest("too-hot").acknowledged_by == "operator"
            Courier(site, data, lambda: END + 2 * HOUR).deliver()
            assert any("too-hot" in text for text in hook.texts)

            assert Forwarder(data).drain()
            assert data.store.read_readings(["TT-101"], END, END + 1)["TT-101"].value.tolist() == [170]


def test_results_of_release_0_1_0_are_called_outdated_until_they_are_recomputed(tmp_path, monkeypatch):
    release, folder = Path(__file__).parent / "0.1.0", tmp_path / "data"
    shutil.unpack_archive(release / "data-folder.zip", folder)
    monkeypatch.setenv("KEPT_CHAT_URL", "json://127.0.0.1/unused")
    site = heatledger.load_site(release)

    def health():
        with DataFolder.of(site, folder) as data:
            assert note_changes(site, data.state, END) == []
            return history_health(site, data.state, data.ledger)

    assert "computed by heatledger 0.1.0" in health().detail and "heatledger recompute SITE" in health().detail
    partly = cli.heatledger("recompute", release, "--asset", "tank", "--data-dir", folder)
    assert "computed by heatledger 0.1.0" in partly.stderr and not health().ok
    cli.heatledger("recompute", release, "--data-dir", folder)
    assert health().ok
    assert_history(site, folder)


@each_release
def test_its_points_in_influxdb_are_still_read(release, tmp_path, monkeypatch):
    with Influxd(tmp_path) as database:
        database.query("CREATE DATABASE plant")
        database.write((release / "influxdb.txt").read_text(encoding="utf-8"), "plant")
        monkeypatch.setenv("KEPT_INFLUX_URL", database.url)
        (tmp_path / "data").mkdir()
        assert_history(heatledger.load_site(release), tmp_path / "data")
