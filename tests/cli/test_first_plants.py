"""Three plants as a new user would set them up, with the mistakes made on the way."""

import datetime as dt
import json
import re

import numpy as np
import openpyxl
import pytest

from heatledger.errors import HeatledgerError
from heatledger.site import load_site
from tests.support.cli import heatledger
from tests.support.modbus import RegisterServer, float32
from tests.support.page import text_of
from tests.support.receivers import Webhook
from tests.support.servers import wait_until
from tests.support.service import RunningService

SITE, LOG = "mi planta", "año 2025.xlsx"
# Steam tables: 1,193.3 Btu/lb saturated at 125 psig, and 195.5 for water at 227 °F.
BTU_PER_LB = 1193.3 - 195.5
BOILER = """
fuels: {natural-gas: {price: 0.85 USD/therm}}
assets:
  boiler:
    kind: boiler
    fuel: natural-gas
    rated_output: 600 BoHP
    streams:
      - flow: Steam
        inlet: {fluid: water, temperature: Feed}
        outlet: {fluid: steam, pressure: Drum}
    inputs: {fuel_flow: Gas meter, flue_temperature: Stack, flue_oxygen: O2, air_temperature: 78 degF}
"""


@pytest.fixture(scope="module")
def dairy(tmp_path_factory):
    """120 days. From 2 March the load is lower and the stack fouls; direct efficiency follows the load alone."""
    folder, random = tmp_path_factory.mktemp("dairy"), np.random.default_rng(1)
    book = openpyxl.Workbook()
    book.active.append(["Boiler #1 hourly log"])
    book.active.append(["Date", "Time", "Gas meter", "Steam", "Drum", "Feed", "Stack", "O2", "Initials"])
    book.active.append([None, None, "therms", "klb/h", "psig", "°F", "°F", "%"])
    meter = 1_843_210.0
    for hour in range(120 * 24):
        time = dt.datetime(2025, 1, 1, tzinfo=dt.UTC) + dt.timedelta(hours=hour)
        steam = round((13 if hour < 60 * 24 else 9) + 4 * np.sin(hour * np.pi / 12) + random.normal(0, 0.4), 1)
        stack = round(330 + 5 * steam + max(0, hour / 24 - 60) + random.normal(0, 2))
        cells = [round(meter, 1), steam, 125, 227, stack, 4, "JM"] if not 500 < hour < 520 else []
        book.active.append([time.date() if time.hour == 0 else None, time.time(), *cells])
        meter += steam * BTU_PER_LB / 100 / (0.745 + 0.005 * steam)
    book.save(folder / LOG)
    heatledger("init", SITE, "--from", LOG, cwd=folder)
    (folder / SITE / "analytics" / "boiler.yaml").write_text(BOILER, encoding="utf-8")
    return folder, meter - 1_843_210


def test_the_draft_knows_a_running_total_and_check_offers_nothing_that_it_would_refuse(dairy):
    folder, _ = dairy
    draft = (folder / SITE / "site.yaml").read_text(encoding="utf-8")
    assert all(part in draft for part in ("name: mi planta", "units: us", "therms, meter: true}", "reads 1843210 to"))
    checked = heatledger("check", SITE, cwd=folder).stdout
    assert "electric" not in checked and "(1 asset, 6 tags, 0 sources)" in checked


def test_an_operators_spreadsheet_gives_a_report_that_is_not_misled_by_the_load(dairy):
    folder, therms = dairy
    done = heatledger("analyze", SITE, LOG, "--report", "informe.html", "--json", cwd=folder)
    assert "fuel_input_kw" in done.stdout and "excess_co2_kg_per_year" in done.stdout
    html = (folder / "informe.html").read_text(encoding="utf-8")
    fuel = text_of(html, "balance").partition("boiler ")[2].replace(",", "").split()
    assert (float(fuel[0]), fuel[1]) == (pytest.approx(therms / 10, rel=0.01), "MMBtu")
    assert float(fuel[2]) == pytest.approx(0.85 * therms, rel=0.015)
    plain, at_equal_load = text_of(html, "efficiency").partition(" Efficiency moves")[0].split()[-2:]
    assert plain in ("−1.8", "−1.9") and at_equal_load == "0.0"
    assert any(f"°F, gradually since about 2025-03-0{day}" in text_of(html, "actions") for day in (1, 2, 3))


def test_the_page_of_an_imported_site_shows_the_history_that_it_has(dairy):
    folder, _ = dairy
    heatledger("import", SITE, LOG, "--data-dir", folder / SITE / "data", cwd=folder)
    with RunningService(folder / SITE) as service:
        wait_until(lambda: "Clean the boiler" in service.get("/").text, "the finding")
        wait_until(lambda: "The imported readings end on 30 Apr 2025 23:00" in text_of(service.get("/").text), "a note")
        assert "in trouble" not in service.get("/").text
        assert "°C" not in text_of(service.get("/assets/boiler").text, "condition")
        (trace,) = service.get("/api/trend?asset=boiler&result=heat_output_kw").json()["traces"]
        assert np.mean(trace["value"]) == pytest.approx(9 * BTU_PER_LB, rel=0.03)
        report = service.get("/report").text
        assert "1 Apr 2025 – 30 Apr 2025" in text_of(report) and " 0.0 Efficiency moves" in text_of(report)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (("analyze", LOG, SITE), "the site comes first"),
        (("init", LOG), f'init plant --from "{LOG}"'),
        (("analyze", SITE, LOG, "out.html"), "put --report before it"),
        (("analyze", SITE, LOG, "--report", "reports/out.html"), "there is no folder reports"),
        (("log", "add", SITE, "cleaning", "boiler"), "the asset comes before the kind"),
        (("log", "add", SITE, "boiler", "cleaning", "--at", "5/1/2025"), "write the year first"),
    ],
)
def test_a_mistyped_command_says_what_to_type(dairy, arguments, advice):
    assert advice in heatledger(*arguments, cwd=dairy[0], fails=True).stderr


def test_a_forgotten_file_and_a_forgotten_meter_are_named(dairy, tmp_path):
    done = heatledger("analyze", SITE, cwd=dairy[0])
    assert "No file was given" in done.stderr and "It needs readings of Drum," in done.stdout
    assert "Gaps" not in done.stdout
    tags = (dairy[0] / SITE / "site.yaml").read_text(encoding="utf-8")
    (tmp_path / "site.yaml").write_text(tags, encoding="utf-8")
    assert "no assets yet" in heatledger("check", tmp_path).stdout
    (tmp_path / "site.yaml").write_text(tags.replace(", meter: true", "") + BOILER, encoding="utf-8")
    assert "give the tag `meter: true`" in heatledger("check", tmp_path, fails=True).stderr


@pytest.mark.parametrize(
    ("right", "wrong", "advice"),
    [
        ("timezone: UTC", "timezone: CST", 'write it like "America/Chicago"'),
        ("0.85 USD", "$0.85", "write the currency after it"),
        ("flue_oxygen", "flue_o2", 'did you mean "flue_oxygen"'),
        ("\n    inputs", "\n  inputs", "indent it further"),
        ("\n  boiler", "\nboiler", 'indent it under "assets"'),
    ],
)
def test_a_slip_in_the_site_gets_advice_that_mends_it(dairy, tmp_path, right, wrong, advice):
    text = (dairy[0] / SITE / "site.yaml").read_text(encoding="utf-8") + BOILER
    (tmp_path / "site.yaml").write_text(text.replace(right, wrong), encoding="utf-8")
    with pytest.raises(HeatledgerError, match=advice):
        load_site(tmp_path)


SCHOOL = """
site: {name: school, step: 1 s}
sources: {plc: {kind: modbus, host: 127.0.0.1, port: PORT, interval: 0.5 s}}
tags:
  supply: {unit: degC, source: plc, address: 0, scale: 0.1}
  return: {unit: degC, source: plc, address: 1, scale: 0.1}
  flow: {unit: m3/h, source: plc, address: 2, type: float32, byte_order: ABCD}
assets:
  boiler:
    kind: boiler
    fuel: natural-gas
    streams: [{flow: flow, inlet: {fluid: water, temperature: return}, outlet: {temperature: supply}}]
    inputs: {fuel_flow: 1200 kW}
alerts:
  group_wait: 1 s
  channels: {hook: {url: "HOOK"}}
  rules: {hot: {watch: supply, above: 80 degC}}
"""


def test_a_hot_water_plant_is_put_right_while_it_runs(tmp_path):
    with RegisterServer({1: {"holding": {0: [823, 614, *float32(42.3)[::-1]]}}}) as plc, Webhook() as hook:
        probed = heatledger("probe", "registers", 2, "--count", 2, "--host", "127.0.0.1", "--port", plc.port).stdout
        assert probed.partition("float32")[2].split()[:2] == ["(4.2e-08)", "42.3"]
        site, text = tmp_path / "site.yaml", SCHOOL.replace("PORT", str(plc.port)).replace("HOOK", hook.url)
        site.write_text(text, encoding="utf-8")

        def page():
            return text_of(service.get("/assets/boiler").text, "now")

        def output():
            return service.get("/api/assets").json()[0]["results"].get("heat_output_kw") or 0

        with RunningService(tmp_path) as service:
            wait_until(lambda: any("supply is 82.3 °C" in text for text in hook.texts), "the alert")
            wait_until(lambda: "check both meters" in page(), "doubt about the byte order's efficiency")
            assert "0.000000" not in page()
            swapped = text.replace(
                "inlet: {fluid: water, temperature: return}", "inlet: {fluid: water, temperature: supply}"
            )
            site.write_text(
                swapped.replace("outlet: {temperature: supply}", "outlet: {temperature: return}").replace(
                    "ABCD", "CDAB"
                ),
                encoding="utf-8",
            )
            wait_until(lambda: "inlet and outlet may be swapped" in page(), "the reason")
            site.write_text(text.replace("ABCD", "CDAB"), encoding="utf-8")
            # 42.3 m³/h × 982.5 kg/m³ × 4.191 kJ/(kg K) × 20.9 K
            wait_until(lambda: output() == pytest.approx(1011, rel=0.003), "the right output")


YARD = """
site: {currency: EUR}
prices: {heat: 0.06 EUR/kWh}
assets:
  lines: {kind: survey, file: lines.csv, material: mineral-wool, inputs: {ambient_temperature: 20 degC}}
  header: &line
    kind: pipe
    length: 25 m
    nominal_size: DN 80
    insulation: [{thickness: 50 mm, conductivity: 0.05 W/(m*K)}]
    outer_coefficient: 10 W/(m^2*K)
    inputs: {fluid_temperature: 175 degC}
  kettle: *line
  dryer: *line
"""
SEGMENTS = """Segment,Length (m),DN,Insulation (mm),Pipe temperature (°C),Jacket temperature (°C)
Header,40,150,60,180,31
Dryer branch,25,80,50,175,68
Valve station,2,100,0,178,
"""


@pytest.fixture
def yard(tmp_path):
    (tmp_path / "site.yaml").write_text(YARD, encoding="utf-8")
    (tmp_path / "lines.csv").write_text(SEGMENTS, encoding="utf-8")
    return tmp_path


def test_handheld_rounds_give_a_ranked_and_priced_list(yard):
    rows = ["date,asset,kind,surface temperature [°C],ambient temperature [°C]"]
    for month in range(1, 9):
        excess = {"header": 10, "kettle": 10 if month < 6 else 25, "dryer": 10 if month < 6 else 40}
        rows += [f"2025-{month:02}-15 09:30,{line},survey,{20 + kelvin},20" for line, kelvin in excess.items()]
    (yard / "rounds.csv").write_text("\n".join(rows), encoding="utf-8")
    assert "put --log before the file" in heatledger("analyze", yard, yard / "rounds.csv", fails=True).stderr
    listed = heatledger("analyze", yard, "--log", yard / "rounds.csv").stdout.partition("Waiting costs")[2]
    actions = re.findall(r"^ *\w+ +(\w+) .* ([\d,]+) EUR/year", listed, re.M)
    # Each kelvin of jacket is 10 W/(m² K) × π × 0.1889 m × 25 m = 148.4 W, or 78.0 EUR a year.
    assert [(name, float(cost.replace(",", ""))) for name, cost in actions] == [
        ("dryer", pytest.approx(30 * 78.0, rel=0.02)),
        ("kettle", pytest.approx(15 * 78.0, rel=0.02)),
    ]


def test_a_round_without_the_air_is_refused_and_thicker_insulation_saves_money(yard):
    jacket = "surface_temperature=35 degC"
    refused = heatledger("log", "add", yard, "dryer", "survey", jacket, fails=True)
    assert "needs ambient_temperature too" in refused.stderr
    given = ("--given", jacket, "--given", "ambient_temperature=20 degC")
    study = heatledger("study", "what-if", yard, "dryer", *given, "--set", "insulation.0.thickness=80 mm", "--json")
    (cost,) = (row for row in json.loads(study.stdout)["table"] if row["name"] == "dryer.loss_cost_per_h")
    # ln(188.9 / 88.9) / (2π 0.05) + 1 / (10π 0.1889) = 2.568 K m/W, and with 80 mm 3.405.
    assert cost["after"] / cost["before"] == pytest.approx(2.568 / 3.405, rel=0.005)


def test_a_survey_prices_its_segments_and_warns_of_a_hot_jacket(yard):
    study = heatledger("study", "survey", yard, "lines", "--json").stdout
    worst = json.loads(study)["table"][0]
    assert worst["segment"] == "Dryer branch"
    excess_kw = worst["measured_loss_kw"] - worst["heat_loss_kw"]
    assert worst["excess_cost_per_year"] == pytest.approx(excess_kw * 8766 * 0.06, rel=0.001)
    assert "make it a `pipe`" in heatledger("log", "add", yard, "lines", "survey", fails=True).stderr
    assert "hot enough to burn (limit 60 °C)" in heatledger("analyze", yard).stdout
    (yard / "lines.csv").write_text(SEGMENTS.replace(",68", ",40"), encoding="utf-8")
    assert "hot enough to burn" not in heatledger("analyze", yard).stdout
