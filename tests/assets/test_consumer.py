from math import nan

import pytest
from CoolProp.CoolProp import PropsSI

from heatledger.analytics.engine import evaluate
from heatledger.errors import InputError
from heatledger.series import MINUTE, Series
from tests.support.sites import design_point, site_from
from tests.support.steps import crossed, near, over_steps, reasons

DEODORIZER = """
    assets:
      c:
        kind: consumer
        heat_capacity: 2.59 kJ/(kg*K)
        latent_heat: 347.7 kJ/kg
        streams:
          - flow: 2 t/h
            inlet: {fluid: dowtherm-a-vapor, temperature: 311.67 degC}
            outlet: {fluid: dowtherm-a, temperature: 270.25 degC}
        inputs:
          flow: 5353.81 kg/h
          inlet_temperature: 220 degC
          temperature: 260 degC
          volatiles_in_feed: 4.5 %
          volatiles_in_product: 0.05 %
          volatiles_in_distillate: 80 %
"""


def test_the_deodorizer_s_mass_and_heat_balance():
    found = design_point(DEODORIZER)["c"]
    assert found["distillate_flow_kg_s"] == near(298 / 3600)
    assert found["distillate_flow_kg_s"] / found["product_flow_kg_s"] == near(0.0589)
    assert found["process_duty_kw"] == near((5353.81 * 2.59 * 40 + 298 * 347.7) / 3600)
    assert found["duty_kw"] == near(2000 * (855.6 - 492.3) / 3600, rel=3e-3)
    assert found["unaccounted_kw"] == near(201.8 - 182.85, abs=0.5)


def test_evaporation_without_a_latent_heat_gives_no_process_duty():
    assert "process_duty_kw" not in design_point(DEODORIZER.replace("latent_heat: 347.7 kJ/kg", ""))["c"]


def test_a_mass_balance_that_cannot_close_is_unknown():
    found = over_steps(DEODORIZER.replace("80 %", "3 %"))["c"]
    assert found.results["distillate_flow_kg_s"] == near([nan])
    assert "cannot close" in reasons(found, "process_duty_kw")


def test_a_product_metered_by_volume_takes_its_fluid_s_properties():
    found = design_point("""
        assets:
          c: {kind: consumer, fluid: water, inputs: {flow: 3.6 m3/h, inlet_temperature: 15 degC, temperature: 80 degC}}
    """)["c"]
    cold, hot = (PropsSI("H", "T", kelvin, "P", 1e5, "Water") for kelvin in (288.15, 353.15))
    assert found["duty_kw"] == near(0.9991 * (hot - cold) / 1e3)


def test_a_medium_that_warms_up_is_unknown_unless_it_is_only_noise():
    text = """
        tags: {back: {unit: degC}}
        assets:
          c:
            kind: consumer
            streams: [{flow: 1 kg/s, inlet: {fluid: water, temperature: 80 degC}, outlet: {temperature: back}}]
    """
    found = over_steps(text, back=[70, 80.3, 90])["c"]
    assert found.results["duty_kw"] == near([41.92, 0, nan], rel=2e-3)
    assert "leaves hotter" in reasons(found, "duty_kw")


def test_a_fixed_load_counts_only_while_it_runs():
    text = "tags: {run: {unit: count}}\nassets: {c: {kind: consumer, inputs: {duty: 150 kW, running: run}}}"
    assert over_steps(text, run=[1, 0, nan])["c"].results["duty_kw"] == near([150, 0, nan])


def test_fuel_at_the_injectors_is_watched_by_viscosity_and_heat_up_rate():
    text = """
        site: {step: 10 min}
        tags: {fuel: {unit: degC}}
        fluids: {heavy: {density_at_15c: 985 kg/m3, viscosity: {50 degC: 380 cSt, 100 degC: 35 cSt}}}
        assets:
          c:
            kind: consumer
            fluid: heavy
            min_viscosity: 12 cSt
            max_viscosity: 13 cSt
            max_heat_up_rate: 120 K/h
            inputs: {temperature: fuel}
    """
    found = over_steps(text, fuel=[100, 135, 145])["c"]
    # Walther by hand: log log (v + 0.7) falls from 0.41172 to 0.19108 over 0.06248 in log T, and is 0.05358 at 135 °C.
    assert found.results["viscosity_cst"][:2] == near([35, 12.83], rel=3e-3)
    assert [crossed(found, step) for step in range(3)] == [{"too-thick"}, set(), {"too-thin"}]
    readings = {"fuel": Series.of([0, 10 * MINUTE, 20 * MINUTE], [100, 135, 145])}
    found = evaluate(site_from(text), readings, 0, 30 * MINUTE).assets["c"].computed
    assert found.results["heat_up_rate_k_h"] == near([nan, 210, 60])
    assert crossed(found, 1) == {"fast-heat-up"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("min_temperature: 90 degC, max_temperature: 80 degC", "must be above min_temperature"),
        ("max_viscosity: 13 cSt", "needs a fluid"),
    ],
)
def test_limits_that_cannot_work_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        site_from(f"assets: {{c: {{kind: consumer, {keys}}}}}")
