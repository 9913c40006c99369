from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatledger.analytics import totals
from heatledger.analytics.engine import evaluate
from heatledger.analytics.readings import timeline
from heatledger.analytics.readings.context import first_needed, last_needed
from heatledger.analytics.status import asset_statuses
from heatledger.records import Event
from heatledger.series import DAY, HOUR, MINUTE, Series, from_datetime
from tests.support.sites import site_from

T0 = 1_700_006_400_000  # a UTC midnight


def consumer(tag, settings="{}"):
    return site_from(f"site: {settings}\ntags: {{q: {tag}}}\nassets: {{c: {{kind: consumer, inputs: {{duty: q}}}}}}")


def days(site, series, start, end):
    outcome = evaluate(site, {"q": series}, start, end).assets["c"]
    return totals.roll_up(site, "c", outcome.hourly(), "day")


@pytest.mark.parametrize("step", ["1 min", "15 min", "1 h", "1 d"])
def test_a_value_sent_on_change_is_weighted_by_time(step):
    site = consumer("{unit: kW, max_age: forever}", f"{{step: {step}}}")
    day = days(site, Series.of([T0, T0 + 8 * HOUR, T0 + 8 * HOUR + MINUTE], [0, 700, 0]), T0, T0 + DAY)
    assert day.columns["duty_kwh"] == pytest.approx([700 / 60])
    assert day.columns["duty_kw"] == pytest.approx([700 / 60 / 24])
    assert day.columns["duty_kw_hours"] == pytest.approx([24])


def test_a_gap_is_not_filled_and_shows_in_the_coverage():
    site = consumer("{unit: kW, max_age: 30 min}")
    day = days(site, Series.of([T0, T0 + 6 * HOUR], [100, 200]), T0, T0 + DAY)
    assert (day.columns["duty_kwh"][0], day.columns["duty_kw_hours"][0]) == pytest.approx((150, 1))


def test_a_bad_reading_ends_the_hold_and_the_gap_has_a_reason():
    site = consumer("{unit: kW}")
    evaluation = evaluate(site, {"q": Series.of([T0, T0 + 2 * MINUTE], [100, np.nan])}, T0, T0 + 3 * MINUTE)
    np.testing.assert_array_equal(evaluation.assets["c"].results.columns["duty_kw"], [100, 100, np.nan])
    status = asset_statuses(site, evaluation)["c"].results["duty_kw"]
    assert (status.value, status.reason) == (None, "no good reading of q")


@pytest.mark.parametrize(
    ("meter", "energy"),
    [
        ([40482.83, 0, 40482.83, 0, 40484.52], 1.69),
        ([40482, 40483, 0, 1, 2, 3], 4),
        ([40482, 40483, 9999999, 40485, 40486], 4),
        ([40482, 40483, *[0] * 200, 40900, 40901], 419),
        ([100, 101, 900000, 900001], 2),
    ],
    ids=["dropouts", "reset", "spike", "long dropout", "new meter"],
)
def test_a_meter_never_gives_a_negative_or_a_huge_step(meter, energy):
    series = Series.of(T0 + MINUTE * np.arange(len(meter)), meter)
    assert days(consumer("{unit: kWh, meter: true}"), series, T0, T0 + DAY).columns["duty_kwh"] == pytest.approx(
        [energy]
    )


@pytest.mark.parametrize(
    ("zone", "date", "hours"),
    [("Europe/Madrid", (2024, 3, 31), 23), ("Europe/Madrid", (2024, 10, 27), 25), ("Asia/Kolkata", (2024, 3, 31), 24)],
)
def test_days_follow_the_plants_clock(zone, date, hours):
    site = consumer("{unit: kW, max_age: forever}", f"{{timezone: {zone}, step: 1 h}}")
    midnight = from_datetime(datetime(*date, tzinfo=ZoneInfo(zone)))
    table = days(site, Series.of([midnight - DAY], [10]), midnight - DAY, midnight + 2 * DAY)
    assert table.between(midnight, midnight + 1).columns["duty_kwh"] == pytest.approx([10 * hours])


def test_a_months_efficiency_is_its_heat_over_its_fuel():
    site = site_from("""
        site: {step: 1 h}
        tags: {out: {unit: kW}, fuel: {unit: kg/s}}
        fuels: {oil: {mass_percent: {C: 87, H: 13}, hhv: 45 MJ/kg}}
        assets: {b: {kind: boiler, fuel: oil, inputs: {heat_output: out, fuel_flow: fuel}}}
        """)
    time = [T0, T0 + DAY]
    readings = {"out": Series.of(time, [3600, 225]), "fuel": Series.of(time, [0.1, 0.01])}
    hours = evaluate(site, readings, T0, T0 + 2 * DAY).assets["b"].hourly()
    month = totals.roll_up(site, "b", totals.roll_up(site, "b", hours, "day"), "month")
    assert month.columns["direct_efficiency_hhv_pct"] == pytest.approx([100 * 3825 / 4950])


readings_of = st.dictionaries(st.integers(0, 400), st.floats(0, 1000) | st.just(np.nan), max_size=30)


@given(readings_of, st.integers(1, 90))
def test_step_means_match_a_count_of_every_millisecond(readings, max_age):
    series, step = Series.of(list(readings), list(readings.values())), 20
    starts = np.arange(40, 400, step)
    expected = []
    for start in starts:
        latest = [(t, max((r for r in readings if r <= t), default=None)) for t in range(start, start + step)]
        good = [r for t, r in latest if r is not None and t - r < max_age and not np.isnan(readings[r])]
        expected.append(np.mean([readings[r] for r in good]) if good else np.nan)
    read = timeline(consumer(f"{{unit: kW, max_age: {max_age} ms}}"), "q", series)
    np.testing.assert_allclose(read.means(np.append(starts, 400)), expected, atol=1e-9)


@given(readings_of, st.integers(1, 399), st.sampled_from(["{unit: kW}", "{unit: kWh, meter: true, max_age: 40 min}"]))
def test_results_do_not_depend_on_how_time_is_cut(readings, cut, tag):
    site = consumer(tag)
    series = Series.of([T0 + minute * MINUTE + 7000 for minute in readings], list(readings.values()))
    whole = evaluate(site, {"q": series}, T0, T0 + 400 * MINUTE).assets["c"].results.columns["duty_kw"]
    start = T0 + cut * MINUTE
    first, last = first_needed(site, "q", series, start), last_needed(site, "q", series, start + MINUTE)
    near = series.between(first or 0, (last or 2**60) + 1)
    alone = evaluate(site, {"q": near}, start, start + MINUTE).assets["c"].results.columns["duty_kw"]
    np.testing.assert_allclose(alone, whole[cut : cut + 1], atol=1e-9)


def test_the_log_adds_to_a_count_of_plugged_tubes_and_a_replacement_clears_it():
    site = site_from("""
        site: {step: 1 d}
        tags: {plugged: {unit: count}}
        assets:
          h:
            kind: feedwater_heater
            tubes: 1191
            tube_inner_diameter: 14.85 mm
            max_velocity: 2.4 m/s
            velocity_density: 1000 kg/m^3
            inputs: {flow: 1460 t/h, plugged_tubes: plugged}
        """)
    events = [
        Event(asset="h", kind="plugging", time=T0 + DAY, values={"tubes": 6}),
        Event(asset="h", kind="plugging", time=T0 + 2 * DAY, values={"total": 100}),
        Event(asset="h", kind="outage", time=T0 + 3 * DAY, end=T0 + 4 * DAY),
        Event(asset="h", kind="replacement", time=T0 + 4 * DAY),
    ]
    readings = {"plugged": Series.of([T0 - 900 * DAY], [90])}
    outcome = evaluate(site, readings, T0, T0 + 5 * DAY, events=events).assets["h"]
    assert outcome.results.columns["tubes_left"].tolist() == [125, 119, 115, 115, 215]
    assert outcome.stopped.tolist() == [False, False, False, True, False]


def test_a_boiler_in_a_logged_outage_adds_no_capacity():
    site = site_from("assets: {b: {kind: boiler, rated_output: 1 MW}, c: {kind: circuit, members: [b]}}")
    outage = Event(asset="b", kind="outage", time=T0 + MINUTE, end=T0 + 2 * MINUTE)
    results = evaluate(site, {}, T0, T0 + 3 * MINUTE, events=[outage]).assets["c"].results
    assert results.columns["capacity_kw"].tolist() == [1000, 0, 1000]


def test_a_count_of_plugs_is_still_halved_to_tubes_once_work_is_logged():
    site = site_from("""
        site: {step: 1 d}
        tags: {plugs: {unit: count}}
        assets:
          h: {kind: feedwater_heater, tubes: 1000, inputs: {plugged_tubes: {tag: plugs, scale: 0.5}}}
        """)
    events = [Event(asset="h", kind="plugging", time=T0 + DAY, values={"tubes": 10})]
    outcome = evaluate(site, {"plugs": Series.of([T0], [180])}, T0, T0 + 2 * DAY, events=events).assets["h"]
    assert outcome.results.columns["plugged_pct"].tolist() == pytest.approx([9, 10])
