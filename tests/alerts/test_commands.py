import json

import numpy as np
import pytest
from typer.testing import CliRunner

from heatledger.cli import build_app
from heatledger.series import MINUTE, Series, iso
from heatledger.site import load_site
from tests.support.alerts import MONDAY

SITE = """
sources: {broker: {kind: mqtt, host: 127.0.0.1}}
tags: {TT-101: {unit: degC, source: broker, topic: a}}
alerts:
  rules:
    hot: {watch: TT-101, above: 80 degC, clear_below: 75 degC, for: 5 min}
  channels:
    chat: {url: "${CHAT_URL:-}"}
    mail: {url: "${MAIL_URL:-}"}
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "site.yaml").write_text(SITE, encoding="utf-8")
    for name, value in (("HEATLEDGER_DATA_DIR", str(tmp_path / "data")), ("CHAT_URL", ""), ("MAIL_URL", "")):
        monkeypatch.setenv(name, value)
    return lambda command, *more: CliRunner().invoke(build_app(), ["alerts", command, str(tmp_path), *more])


def test_test_tries_each_channel_and_fails_if_one_does(run, mail, hook, monkeypatch):
    assert "no channel to try" in str(run("test").exception)
    monkeypatch.setenv("MAIL_URL", mail.url)
    result = run("test")
    assert (result.exit_code, result.stdout) == (0, "chat: off, because it has no url\nmail: sent\n")
    monkeypatch.setenv("CHAT_URL", hook.url)
    hook.status = 404
    result = run("test")
    assert result.exit_code == 1
    assert "chat: FAILED" in result.stdout
    assert [letter["subject"] for letter in mail.messages] == ["[plant] Test message"] * 2


def test_alerts_are_listed_acknowledged_and_shelved_beside_the_job(run, open_room, tmp_path):
    assert "no data folder" in str(run("list").exception)
    room = open_room(load_site(tmp_path))
    room.step({"TT-101": 90}, times=5)

    def state():
        [alert] = json.loads(run("list", "--json").stdout)["alerts"]
        return alert["state"]

    assert state() == "new"
    run("acknowledge", "hot", "--by", "shift B")
    assert state() == "acknowledged"
    assert "has no unit" in str(run("shelve", "hot", "--for", "8").exception)
    run("shelve", "hot", "--for", "8 h")
    assert "shelved" in run("list").stdout
    run("unshelve", "hot")
    assert state() == "acknowledged"
    assert "TT-101 above 80 °C" in run("rules").stdout


def test_replay_finds_the_same_in_a_file_and_in_the_store_and_leaves_no_trace(run, open_room, tmp_path):
    minutes = np.arange(400)
    values = np.round(np.random.default_rng(1).normal(60, 1, 400), 2)
    values[10:13] = values[20:40] = 90
    values[40:50] = 77
    values[200:300] = 55.5
    kept = (minutes < 100) | (minutes >= 130)
    series = Series.of(MONDAY + MINUTE * minutes[kept], values[kept])
    rows = [f"{iso(time)},{value}" for time, value in zip(series.time.tolist(), series.value, strict=True)]
    (tmp_path / "day.csv").write_text("\n".join(["time,TT-101", *rows]), encoding="utf-8")
    room = open_room(load_site(tmp_path))
    room.data.import_readings({"TT-101": series})

    for source in ([], [str(tmp_path / "day.csv")]):
        found = json.loads(run("replay", *source, "--json").stdout)["alerts"]
        assert [(alert["rule"], alert["raised"][11:16], alert["cleared"][11:16]) for alert in found] == [
            ("hot", "08:25", "08:50"),
            ("TT-101.stale", "09:49", "10:10"),
            ("TT-101.stuck", "12:20", "13:00"),
        ]
    assert "would have raised 1 alert." in run("replay", "--to", "2025-03-03 09:00").stdout
    assert "TT-101 is 90 °C" in " ".join(run("replay", "--each").stdout.split())
    assert room.desk.history(0, 2**60) == []
