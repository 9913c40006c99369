import numpy as np
import pytest

from heatledger.analytics.engine import evaluate
from heatledger.analytics.readings import timeline
from heatledger.analytics.status import asset_statuses, tag_statuses
from heatledger.series import MINUTE, Series
from tests.support.sites import site_from

EXCHANGERS = """
    tags:
      hot-flow: {unit: kg/s, accuracy: 1 %}
      cold-flow: {unit: kg/s, accuracy: 1 %}
      warm-flow: {unit: kg/s, accuracy: 1 %}
      t1: {unit: degC, accuracy: 0.05 K}
      t2: {unit: degC, accuracy: 0.05 K}
    assets:
      first:
        kind: exchanger
        hot: {flow: hot-flow, inlet: {fluid: water, temperature: t1}, outlet: {temperature: t2}}
        cold: {flow: cold-flow, inlet: {fluid: water, temperature: 20 degC}, outlet: {temperature: 40 degC}}
    """
SECOND = """\
  second:
        kind: exchanger
        hot: {flow: warm-flow, inlet: {fluid: water, temperature: 90 degC}, outlet: {temperature: 70 degC}}
        cold: {flow: cold-flow, inlet: {fluid: water, temperature: 40 degC}, outlet: {temperature: 60 degC}}
    """
SOUND = {"hot-flow": 10, "cold-flow": 10, "warm-flow": 10, "t1": 70, "t2": 50}


def statuses(text, values):
    site = site_from(text)
    return asset_statuses(site, evaluate(site, {tag: Series.of([0], [v]) for tag, v in values.items()}, 0, MINUTE))


def test_accuracies_add_in_quadrature_and_the_largest_is_named():
    status = statuses(
        """
        tags:
          flow: {unit: kg/s, accuracy: 1 %}
          hot: {unit: degC, accuracy: 0.5 K}
          cool: {unit: degF, accuracy: 0.36}
        assets:
          c:
            kind: consumer
            streams: [{flow: flow, inlet: {fluid: water, temperature: hot}, outlet: {temperature: cool}}]
        """,
        {"flow": 10, "hot": 60, "cool": 122},
    )["c"].results["duty_kw"]
    # By hand: 418 kW, of which 1 %, 0.5 K in 10 and 0.2 K in 10.
    assert status.spread.plus_minus == pytest.approx(418.2 * np.hypot(0.01, np.hypot(0.05, 0.02)), rel=0.005)
    assert (status.spread.sensor, status.spread.assumed) == ("hot", False)
    assert status.spread.share_pct == pytest.approx(100 * 25 / 30, abs=0.2)


def test_two_equally_good_meters_are_reconciled_between_their_readings():
    (pair,) = statuses(EXCHANGERS, SOUND | {"hot-flow": 10.1})["first"].reconciliations
    assert pair.agrees and not pair.suspects
    assert 837 < pair.reconciled < 843  # the two sides give 836 and 845 kW


def test_one_balance_alone_cannot_tell_which_of_its_meters_is_wrong():
    (pair,) = statuses(EXCHANGERS, SOUND | {"hot-flow": 12})["first"].reconciliations
    assert not pair.agrees
    assert {"hot-flow", "cold-flow"} <= set(pair.suspects)


@pytest.mark.parametrize("faulty", ["hot-flow", "cold-flow"])
def test_a_second_balance_points_at_the_faulty_meter(faulty):
    (pair,) = statuses(EXCHANGERS + SECOND, SOUND | {faulty: 12.5})["first"].reconciliations
    assert pair.suspects == [faulty]
    assert pair.reconciled == pytest.approx(836, rel=0.01)


def test_of_three_sensors_on_one_input_the_odd_one_is_named():
    tags = ", ".join(f"{name}: {{unit: kW, accuracy: 1 kW}}" for name in "abc")
    text = f"tags: {{{tags}}}\nassets: {{x: {{kind: consumer, inputs: {{duty: [a, b, c]}}}}}}"
    pairs = statuses(text, {"a": 100, "b": 110, "c": 100.5})["x"].reconciliations
    assert [pair.suspects for pair in pairs] == [["b"], [], ["b"]]


RANDOM = np.random.default_rng(1)
NOISY = np.round(145 + RANDOM.normal(0, 0.8, 200), 1)
SENSORS = {
    "a noisy sensor freezes": ("degC", [*NOISY, *[145.3] * 90], True),
    "a swinging sensor freezes": ("degC", [*np.round(145 + 9 * np.sin(np.arange(190) / 30), 3), *[145.3] * 90], True),
    "it froze only just now": ("degC", [*NOISY, *[145.3] * 30], False),
    "a coarse sensor on a held process": ("degC", [*np.round(NOISY / 2) * 2, *[146] * 900], False),
    "a ramp to the set point": ("degC", [*range(45, 145), *[145] * 900], False),
    "a settling process": ("degC", np.round(145 - 100 * np.exp(-np.arange(900) / 5), 1), False),
    "a pump stops": ("t/h", [*NOISY, *[0] * 900], False),
    "a count": ("count", [*np.cumsum(RANDOM.integers(1, 30, 50)), *[900] * 900], False),
}


@pytest.mark.parametrize("case", SENSORS)
def test_stuck_is_told_from_steady_in_a_file_and_live(case):
    unit, values, stuck = SENSORS[case]
    site = site_from(f"tags: {{t: {{unit: {unit}}}}}")
    series = Series.of(MINUTE * np.arange(len(values)), values)
    periods = timeline(site, "t", series).faults
    assert bool(periods) == stuck
    live = {}
    for end in range(0, len(values) + 7, 7):
        live = tag_statuses(site, {"t": series.between(0, end * MINUTE)}, live)
    assert live["t"].stuck_since == (periods[0].first if stuck else None)


@pytest.mark.parametrize(
    ("unit", "values", "fault"),
    [
        ("degC", [*[146] * 30, 0, 0, 146], "dead"),
        ("degF", [*NOISY, *[0] * 5], "dead"),
        ("t/h", [*NOISY, -9999, 145], "dead"),
        ("degC", [*NOISY, 3000, 145], "impossible"),
        ("barg", [2, 2.1, -3, 2], "impossible"),
        ("degC", [3, 2, 1, 0, 0, 0, -1], None),
        ("degC", [20, 2, 20, 2, 20, 0], None),
        ("barg", [2, 2.1, -0.9, 2], None),
        ("kW", [9990, 9995, 9999, 10_004], None),
    ],
)
def test_a_dead_or_impossible_sensor_is_found_without_a_valid_range(unit, values, fault):
    site = site_from(f"tags: {{t: {{unit: {unit}}}}}")
    read = timeline(site, "t", Series.of(MINUTE * np.arange(len(values)), values))
    assert [found.code for found in read.faults] == ([fault] if fault else [])
    assert np.isnan(read.value).any() == bool(fault)
