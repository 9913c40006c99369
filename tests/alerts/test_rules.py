import pytest

from heatledger.records import Event
from heatledger.series import DAY, HOUR, MINUTE
from tests.support.alerts import MONDAY, live, make_site

KETTLE = {"kind": "consumer", "min_temperature": "150 degC", "inputs": {"duty": "100 kW", "temperature": "TT-101"}}


def hot(**keys):
    return {"hot": {"watch": "TT-101", "above": "80 degC", **keys}}


def test_a_rule_without_a_delay_fires_on_the_first_step_and_not_at_the_limit_itself(open_room):
    room = open_room(make_site(rules=hot(above="176 degF")))
    room.step({"TT-101": 80})
    assert room.news() == []
    room.step({"TT-101": 80.02})
    assert room.news() == [["raised hot"]]
    assert room.standing()["hot"].detail == "TT-101 is 80.02 °C; the limit is 80.00 °C."
    room.step({"TT-101": 80})
    assert room.news() == [["cleared hot"]]


def test_a_delay_restarts_after_a_dip_but_only_pauses_for_a_bad_reading_or_a_restart(open_room):
    room = open_room(make_site(rules=hot(**{"for": "5 min"})))
    for value in (90, 90, 90, 90, 70, 90, 90, None, 90):
        room.step({"TT-101": value})
    room.restart()
    room.step({"TT-101": 90})
    assert room.standing() == {}
    room.step({"TT-101": 90})
    alert = room.standing()["hot"]
    assert (alert.since, alert.raised) == (MONDAY + 5 * MINUTE, MONDAY + 11 * MINUTE)


def test_a_rate_of_change_is_taken_over_its_window(open_room):
    rules = {"fast": {"watch": "TT-101", "rises_faster_than": "9 degF/min", "over": "2 min"}}
    room = open_room(make_site(rules=rules))
    for value in (100, 100, 109, 109, 109):
        room.step({"TT-101": value})
    assert room.news() == []
    room.step({"TT-101": 121})
    assert room.standing()["fast"].detail == "TT-101 is changing by 360 °C/h; the limit is 300 °C/h."
    room.step({"TT-101": 60})
    assert room.news() == [["raised fast"], ["cleared fast"]]


def test_a_kinds_limit_needs_no_rule_and_clears_only_two_kelvin_inside_and_after_a_while(open_room):
    room = open_room(make_site(assets={"kettle": KETTLE}))
    room.step({"TT-101": 140}, times=10)
    assert room.news() == [["raised kettle.too-cold"]]
    room.step({"TT-101": 151.9}, times=11)
    room.step({"TT-101": 152.1}, times=9)
    assert room.news() == []
    room.step({"TT-101": 152.1})
    assert room.news() == [["cleared kettle.too-cold"]]


def test_either_side_of_a_band_raises(open_room):
    room = open_room(make_site(rules=hot(below="20 degC")))
    titles = []
    for value in (10, 50, 90):
        room.step({"TT-101": value})
        titles += [alert.title for alert in room.desk.standing()]
    assert titles == ["Below its limit", "Above its limit"]


def test_a_stopped_asset_raises_nothing_and_silences_what_stood_without_resolving_it(open_room):
    rules = {"too-cold": {"for": "2 min"}}
    room = open_room(make_site(assets={"kettle": KETTLE, "vat": KETTLE}, rules=rules))
    room.data.log.add(Event(asset="vat", kind="outage", time=MONDAY, end=MONDAY + DAY))
    room.step({"TT-101": 140}, times=2)
    assert room.news() == [["raised kettle.too-cold"]]
    room.data.log.add(Event(asset="kettle", kind="outage", time=room.now, end=MONDAY + DAY))
    room.step({"TT-101": 160}, times=13)
    assert room.standing()["kettle.too-cold"].suppressed == "kettle is stopped"
    assert room.news() == []


def test_a_dead_source_is_one_alert_and_its_return_is_no_flood(open_room):
    tags = {f"TT-{n}": live("degC", f"t/{n}") for n in range(20)}
    room = open_room(make_site(tags))
    room.step(dict.fromkeys(tags, 50))
    room.report_health("broker", "source", False, tags=tuple(tags), detail="connection refused")
    room.step(times=14)
    assert room.news() == [["raised broker.source-down"]]
    assert room.standing()["TT-7.stale"].suppressed == "broker is down"

    room.report_health("broker", "source", True, tags=tuple(tags))
    room.step(times=3)
    room.step(dict.fromkeys(list(tags)[1:], 51), times=10)
    assert room.news() == [["cleared broker.source-down"], ["raised TT-0.stale"]]


def test_a_blip_of_a_source_is_no_alert_and_an_untried_one_is_not_resolved(open_room):
    room = open_room(make_site())
    for ok, minutes in ((False, 1), (True, 1), (False, 3)):
        assert room.news() == []
        room.report_health("broker", "source", ok)
        room.wait(minutes * MINUTE)
    room.report_health("broker", "source", None)
    room.restart()
    room.wait(5 * MINUTE)
    assert room.news() == [["raised broker.source-down"]]


@pytest.mark.parametrize(
    ("name", "kind", "severity", "rule"),
    [
        ("plc/2", "device", "warning", "device-down"),
        ("store", "store", "critical", "store-down"),
        ("live", "job", "critical", "job-failed"),
    ],
)
def test_each_part_of_the_service_has_its_rule(open_room, name, kind, severity, rule):
    room = open_room(make_site())
    room.report_health(name, kind, False, detail="it broke")
    room.wait(3 * MINUTE)
    assert room.news() == [[f"raised {name}.{rule}"]]
    assert [(alert.severity, alert.detail) for alert in room.desk.standing()] == [(severity, "it broke")]


def test_a_spool_that_gets_worse_is_told_again_and_a_note_about_history_is_only_shown(open_room):
    room = open_room(make_site(channels={"chat": {"url": "json://127.0.0.1/unused", "severity": "info"}}))
    room.report_health("history", "site", False, severity="info")
    for severity in ("warning", "critical"):
        room.report_health("spool", "spool", False, severity=severity)
        room.wait(5 * MINUTE)
    assert room.news() == [["raised spool.spool-trouble"]] * 2
    assert "history.site-changed" in room.standing()


def test_only_live_tags_go_stale_and_not_for_the_time_that_the_service_was_off(open_room):
    tags = {"TT-101": live("degC", "a"), "round": {"unit": "degC"}, "tripped": live("count", "b")}
    room = open_room(make_site(tags))
    room.step({"TT-101": 50, "round": 40, "tripped": 0})
    room.restart(after=DAY)
    room.step(times=9)
    assert room.standing() == {}
    room.step(times=55)
    assert room.news() == [["raised TT-101.stale"]]


def test_a_stuck_sensor_is_one_alert_and_its_value_raises_no_other(open_room):
    site = make_site(assets={"kettle": KETTLE}, site={"step": "5 min"}, rules={"too-cold": {"for": "2 h"}})
    room = open_room(site)
    for n in range(22):
        room.step({"TT-101": round(160 + (-1) ** n * (1 + n % 5) + 0.01 * n, 2)})
    room.step({"TT-101": 140.5}, times=26)
    assert room.news() == [["raised TT-101.stuck"]]
    assert list(room.standing()) == ["TT-101.stuck"]


def test_instruments_that_disagree_for_hours_are_named_and_losing_one_resolves_nothing(open_room):
    tags = {name: {"unit": "degC", "accuracy": "0.5 K"} for name in ("TT-A", "TT-B", "TT-C")}
    kettle = {"kind": "consumer", "inputs": {"duty": "100 kW", "temperature": list(tags)}}
    room = open_room(make_site(tags, {"kettle": kettle}, {"step": "1 h"}))
    room.step({"TT-A": 200, "TT-B": 200, "TT-C": 208}, times=11)
    assert room.news() == []
    room.step({"TT-A": 200, "TT-B": 200, "TT-C": 208})
    detail = room.standing()["kettle.instruments-disagree"].detail
    assert "differ by 8 °C" in detail
    assert detail.endswith("Suspects: TT-C.")
    room.step({"TT-A": 200, "TT-B": 200}, times=10)
    assert room.news() == [["raised kettle.instruments-disagree"]]
    room.step(dict.fromkeys(tags, 200), times=6)
    assert room.news() == [["cleared kettle.instruments-disagree"]]


def test_a_rule_that_is_taken_away_ends_its_alert_without_an_all_clear(open_room):
    room = open_room(make_site(rules=hot()))
    room.step({"TT-101": 90})
    room.restart(make_site())
    room.wait(HOUR)
    assert room.news() == [["raised hot"]]
    assert [event.what for event in room.desk.history(0, room.now)] == ["raised", "withdrawn"]
