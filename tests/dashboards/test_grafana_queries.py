"""Every query of the dashboards, against a real InfluxDB. Grafana's macros are replaced as its source does it."""

import re

import pytest

from heatledger.alerts.job import AlertJob
from heatledger.analytics.jobs.live import LiveCycle
from heatledger.dashboards.grafana.boards import asset_dashboards, site_dashboards
from heatledger.dashboards.grafana.rows import RowsJob
from heatledger.demo.example import load_example
from heatledger.demo.history import at_step, fill_history
from heatledger.demo.plant import Plant
from heatledger.records import ACTIONS, HEALTH, Health
from heatledger.series import DAY, HOUR, MINUTE, SECOND
from heatledger.store.alerts import AlertDesk
from heatledger.store.folder import DataFolder
from tests.support.page import NOW
from tests.support.plant_history import AWKWARD_TITLE, plant_data, plant_site
from tests.support.servers import Influxd

UNITS = {"s": SECOND, "m": MINUTE, "h": HOUR, "d": DAY, "y": 365 * DAY}


class Grafana:
    def __init__(self, influx, site):
        self.influx, self.site = influx, site

    def ask(self, query, start=NOW - DAY, end=NOW, least=SECOND, **variables):
        """Rows as dictionaries, without those in which nothing is known."""
        interval = max(least, (end - start) // 1000 // SECOND * SECOND)
        macros = {
            "$timeFilter": f"time >= {start}ms and time <= {end}ms",
            "${__interval_ms}": "$__interval_ms",
            "$__interval_ms": str(interval),
            "now()": f"{NOW}ms",
            **{f"${{{name}:regex}}": re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", v) for name, v in variables.items()},
        }
        for macro, text in macros.items():
            query = query.replace(macro, text)
        return [
            dict(zip(series["columns"], row, strict=True))
            for series in self.influx.query(query, self.site.store.database)
            for row in series["values"]
            if any(value is not None for value in row[1:])
        ]

    def panel(self, panel, start, end=NOW, **variables):
        """The rows of each of its queries."""
        least = span(panel.get("interval", "1s"))
        return [self.ask(target["query"], start, end, least, **variables) for target in panel["targets"]]


def span(text):
    found = re.search(r"(\d+)([smhdy])", text)
    return int(found[1]) * UNITS[found[2]] if found else 0


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    with Influxd(tmp_path_factory.mktemp("influx")) as server:
        yield server


@pytest.fixture(scope="module")
def demo(influx, tmp_path_factory):
    site = load_example(INFLUX_URL=influx.url)
    with DataFolder.of(site, tmp_path_factory.mktemp("demo")) as data:
        # At the site's own step the last two days alone would take most of this test's time.
        fill_history(Plant(at_step(site, 4 * MINUTE), NOW - 15 * SECOND), data, days=60)
        live, alerts = LiveCycle(site, data, lambda: NOW, patience=120), AlertJob(site, data, lambda: NOW)
        alerts.observe(live.run().steps())
        alerts.tick()
        data.state.put(HEALTH + "store/store", Health(name="store", kind="store", ok=True))
        RowsJob(site, data, AlertDesk(data.state), lambda: NOW).run()
    return Grafana(influx, site)


def test_every_panel_and_variable_returns_data_from_the_demo(demo):
    empty = []
    for dashboard in (*site_dashboards(demo.site).values(), *asset_dashboards(demo.site).values()):
        choices = [{}]
        for variable in dashboard.get("templating", {}).get("list", []):
            values = [row["value"] for row in demo.ask(variable["query"])]
            choices = [{variable["name"]: value} for value in (values if variable["includeAll"] else values[:1])]
            assert choices, variable["query"]
        for panel in dashboard["panels"]:
            start, end = NOW - span(dashboard["time"]["from"]), NOW + span(dashboard["time"]["to"])
            if "timeFrom" in panel:
                start, end = NOW - span(panel["timeFrom"]), NOW
            for chosen in choices if "repeat" in panel else choices[:1]:
                if not any(demo.panel(panel, start, end, **chosen)):
                    empty.append((dashboard["title"], panel["title"], chosen))
    # The demo's third vaporizer stands idle, and a stopped boiler has no load. A stuck level is left out.
    allowed = {("Vaporizer 3", "Load"), ("Storage tank", "Level")}
    assert {(board.partition(" (")[0], title) for board, title, _ in empty} <= allowed, empty


def test_logged_work_appears_as_annotations(demo):
    (annotation,) = site_dashboards(demo.site)["overview"]["annotations"]["list"]
    rows = demo.ask(annotation["target"]["query"], NOW - 400 * DAY)
    assert any(row["title"].endswith(": Cleaning") for row in rows)


@pytest.fixture(scope="module")
def mill(influx, tmp_path_factory):
    site = plant_site("units: us", store=f"url: '{influx.url}', database: plant, timeout: 2 min")
    grafana = Grafana(influx, site)
    with plant_data(site, tmp_path_factory.mktemp("mill"), NOW, days=45) as grafana.data:
        grafana.job = RowsJob(site, grafana.data, AlertDesk(grafana.data.state), lambda: NOW)
        grafana.job.run()
        yield grafana


def titled(dashboard, title, kind):
    return next(panel for panel in dashboard["panels"] if (panel["title"], panel["type"]) == (title, kind))


@pytest.mark.parametrize(("days", "answering", "rows"), [(1, 0, 23), (365, 2, 46)])
def test_the_range_chooses_between_steps_and_totals_and_values_are_in_the_sites_units(mill, days, answering, rows):
    replies = mill.panel(titled(asset_dashboards(mill.site)["boiler"], "Heat output", "timeseries"), NOW - days * DAY)
    assert [len(reply) for reply in replies] == [rows if at == answering else 0 for at in range(3)]
    # 600 kW.
    assert replies[answering][0]["boiler.heat_output_kw"] == pytest.approx(2047.3, abs=0.1)


def test_a_month_of_the_demo_is_drawn_from_hourly_totals(demo):
    panel = site_dashboards(demo.site)["balance"]["panels"][0]
    assert [bool(reply) for reply in demo.panel(panel, NOW - 30 * DAY)] == [False, True, False]


def test_a_temperature_is_converted_with_its_zero(mill):
    panel = titled(asset_dashboards(mill.site)["main north"], "Jacket temperature", "timeseries")
    assert mill.panel(panel, NOW - DAY)[0][-1]["main north.measured_surface_temperature_c"] == pytest.approx(
        100.4, abs=1
    )


def test_a_present_value_vanishes_once_stale(mill):
    query = titled(asset_dashboards(mill.site)["boiler"], "Load", "stat")["targets"][0]["query"]
    assert mill.ask(query)[0]["last"] == pytest.approx(60)
    assert mill.ask(query.replace("now()", f"{NOW + 5 * HOUR}ms")) == []


def test_a_table_keeps_its_order_links_to_the_asset_and_loses_what_is_done(mill):
    query = titled(site_dashboards(mill.site)["overview"], "Action list", "table")["targets"][0]["query"]
    rows, actions = mill.ask(query), mill.data.state.get(ACTIONS)
    assert [row["Asset"] for row in rows] == [mill.site.title(action["asset"]) for action in actions]
    line = next(row for row in rows if row["Asset"] == AWKWARD_TITLE)
    assert line["dashboard"] == asset_dashboards(mill.site)["main north"]["uid"]
    mill.data.state.put(ACTIONS, [action for action in actions if action["asset"] == "heater"])
    mill.job.run()
    assert [row["Asset"] for row in mill.ask(query)] == ["Heater 5"]


def test_a_note_stays_text_in_an_annotation(mill):
    (annotation,) = asset_dashboards(mill.site)["heater"]["annotations"]["list"]
    (row,) = mill.ask(annotation["target"]["query"], NOW - 30 * DAY)
    assert row["text"] == "Plugged this time 14 &lt;b&gt;leak&lt;/b&gt;"
