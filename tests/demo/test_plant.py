"""What heatledger finds in the simulated plant, against what the simulator put there."""

from collections import defaultdict

import numpy as np
import pytest

from heatledger.analytics.engine import evaluate
from heatledger.analytics.jobs.inputs import StoredReadings
from heatledger.analytics.status import asset_statuses
from heatledger.demo.example import load_example
from heatledger.demo.faults import month_of_faults
from heatledger.demo.history import at_step, fill_history
from heatledger.demo.plant import Plant
from heatledger.records import FINDINGS, TAG_STATUS, Finding, TagStatus
from heatledger.series import DAY, HOUR, MINUTE, YEAR, merge_readings
from heatledger.store.folder import DataFolder
from heatledger.store.interface import BEGINNING, END
from heatledger.tables.timestamps import parse_timestamp
from heatledger.units import result_unit
from tests.support.kinds import DEMO_KINDS

ORIGIN = parse_timestamp("2027-03-09T16:27:13Z")


@pytest.fixture(scope="module")
def site():
    return load_example()


@pytest.fixture(scope="module")
def data(site, tmp_path_factory):
    with DataFolder.of(site, tmp_path_factory.mktemp("history")) as data:
        fill_history(Plant(site, ORIGIN), data)
        yield data


@pytest.fixture(scope="module")
def found(data):
    every = (Finding(**finding) for listed in data.state.all(FINDINGS).values() for finding in listed)
    return {(finding.asset, finding.method): finding for finding in every}


def run(plant, start, end, step):
    readings = plant.readings(start - 2 * HOUR, end, step)
    return evaluate(at_step(plant.site, step), readings, start, end, events=plant.events())


def past_limits(site, evaluation):
    """For each asset's default rule, the times at which its result is beyond the limit."""
    times = defaultdict(list)
    for asset, outcome in evaluation.assets.items():
        for limit in site.outlines[asset].limits:
            values = result_unit(limit.result).to_si(outcome.results.column(limit.result))
            low = -np.inf if limit.below is None else limit.below
            high = np.inf if limit.above is None else limit.above
            beyond = ((values < low) | (values > high)) & (limit.when_stopped | ~outcome.stopped)
            if beyond.any():
                times[asset, limit.name] += evaluation.time[beyond].tolist()
    return times


def test_the_site_has_its_kinds_and_the_plant_every_tag(site):
    assert {asset.kind for asset in site.assets.values()} == DEMO_KINDS
    readings = Plant(site, ORIGIN).readings(ORIGIN - YEAR, ORIGIN + 3 * YEAR, 7 * HOUR)
    assert readings.keys() == site.tags.keys()
    assert [tag for tag, series in readings.items() if np.isnan(site.tags[tag].screen(series.value)).any()] == []


def test_a_reading_does_not_depend_on_the_span_or_the_spacing_asked_for(site):
    plant, middle = Plant(site, ORIGIN), ORIGIN - 3 * HOUR
    whole = plant.readings(ORIGIN - DAY, ORIGIN, 10 * MINUTE)
    parts = merge_readings([plant.readings(ORIGIN - DAY, middle, MINUTE), plant.readings(middle, ORIGIN, 2 * MINUTE)])
    for tag, series in whole.items():
        np.testing.assert_allclose(parts[tag].value[np.isin(parts[tag].time, series.time)], series.value, err_msg=tag)


def test_just_what_was_made_to_wear_is_found_degrading(found):
    heaters = ("unit-7-heater-5", "unit-8-heater-5", "unit-9-heater-5", "unit-9-heater-6")
    assert {key for key, finding in found.items() if finding.degrading} == {
        ("vapour-main", "insulation"),
        ("condensate-main", "insulation"),
        ("oil-return", "insulation"),
        ("fuel-preheater", "fouling"),
        ("vaporizer-2", "stack"),
        ("brine-line", "scaling"),
        *((heater, "plugging") for heater in heaters),
    }


@pytest.mark.parametrize(
    ("line", "ratio", "pattern"),
    [
        ("vapour-main", 1.6, "gradual"),
        ("condensate-main", 1.45, "gradual"),
        ("oil-return", 2.4, "step"),
        ("oil-supply", 1.3, "steady"),
        ("steam-line", 1.0, "steady"),
    ],
)
def test_insulation_is_judged_as_it_was_simulated(found, line, ratio, pattern):
    assert found[line, "insulation"].now == pytest.approx(ratio, rel=0.05)
    assert found[line, "insulation"].pattern == pattern


def test_the_preheater_has_lost_its_18_percent_since_a_cleaning_and_that_is_capacity_not_fuel(found):
    fouling = found["fuel-preheater", "fouling"]
    (saving,) = fouling.savings
    assert fouling.now / fouling.baseline == pytest.approx(0.82, abs=0.02)
    assert (saving.logged, saving.time) == (True, ORIGIN - 150 * DAY)
    assert saving.before / saving.after == pytest.approx(0.7, abs=0.02)
    assert (fouling.cost_per_year, saving.saved_per_year) == (None, None)
    assert fouling.capacity_lost_kw > 0


def test_soot_and_scale_are_measured(found):
    stack = found["vaporizer-2", "stack"]
    assert stack.now - stack.baseline == pytest.approx(20, abs=2)
    assert stack.cost_per_year > 0
    # Haaland's formula at Re 5.3e6 gives 0.01902 for 0.42 mm and 0.01235 for 0.05 mm.
    assert found["brine-line", "scaling"].now == pytest.approx(0.01902 / 0.01235, rel=0.03)


@pytest.mark.parametrize(("heater", "now", "limit"), [("unit-9-heater-5", 152, 215), ("unit-9-heater-6", 66, 87)])
def test_the_date_at_which_the_plugging_law_reaches_the_limit_is_in_the_range(found, heater, now, limit):
    plugging = found[heater, "plugging"]
    true = ORIGIN + 17.5 * YEAR * ((limit / now) ** (1 / 2.8) - 1)
    assert (plugging.now, plugging.limit) == (now, limit)
    assert plugging.limit_date_early < true < plugging.limit_date_late


def test_the_failed_instruments_are_named_and_the_idle_vaporizer_is_advised(site, data):
    assert [tag for tag, status in data.state.all_as(TAG_STATUS, TagStatus).items() if status.stuck_since] == ["LT-321"]
    statuses = asset_statuses(site, run(Plant(site, ORIGIN), ORIGIN - 10 * MINUTE, ORIGIN, site.step))
    assert {tag for status in statuses.values() for pair in status.reconciliations for tag in pair.suspects} == {
        "TT-501C"
    }
    assert "start vaporizer-3" in statuses["vapour-header"].advice[0]


def test_the_history_has_over_13_whole_months_and_nothing_left_to_compute(data):
    key = ("consumer", "tanks-and-pits")
    months = data.store.read_results("month", [key], BEGINNING, END)[key]
    days = data.store.read_results("day", [key], BEGINNING, END)[key]
    assert len(months) >= 14
    # Its load is a constant 95 kW, so an hour lost or doubled where the step changes would show.
    np.testing.assert_allclose(days.column("duty_kwh")[:-1], np.full(400, 95 * 24))
    assert not data.ledger.outdated()


def test_old_history_stays_known_when_a_log_entry_has_it_computed_again(site, data):
    start = site.step_start(ORIGIN - 200 * DAY)
    tags = site.outlines["unit-9-heater-5"].tags
    evaluation = evaluate(
        site, StoredReadings(site, data.store).read(tags, start, start + 3 * HOUR), start, start + 3 * HOUR
    )
    assert not np.isnan(evaluation.assets["unit-9-heater-5"].results.column("duty_kw")).any()


def test_for_years_on_balances_close_and_sound_assets_stay_within_their_limits(site):
    evaluation = run(Plant(site, ORIGIN), ORIGIN, ORIGIN + 2 * YEAR, HOUR)
    for circuit in ("oil-loop", "terminal-loop", "vapour-header"):
        assert np.abs(evaluation.assets[circuit].results.column("unaccounted_pct")).max() < 8
    beyond = past_limits(site, evaluation)
    assert beyond.pop(("deodorizer-piping", "burn-risk"))
    # Sunshine on the steam line never lasts for the day that its rule waits.
    assert beyond.keys() <= {("oil-return", "insulation-failed"), ("steam-line", "insulation-failed")}
    assert ("oil-return", "insulation-failed") in beyond


def test_each_fault_shows_while_it_lasts_and_only_then(site):
    faults = month_of_faults(site, ORIGIN)
    plant = Plant(site, ORIGIN, faults)
    evaluation = run(plant, ORIGIN, ORIGIN + 30 * DAY, 10 * MINUTE)
    beyond = past_limits(site, evaluation)
    for fault in faults:
        if fault.asset:
            times = beyond[fault.asset, fault.rule]
            assert times, fault
            assert fault.start <= min(times) <= max(times) < fault.end
        else:
            assert len(set(plant.readings(fault.start, fault.end, MINUTE)[fault.tag].value)) <= 1
            assert len(set(plant.readings(fault.end, fault.end + HOUR, MINUTE)[fault.tag].value)) > 10
