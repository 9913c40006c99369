"""A small sample of benchmarks/condition. The bounds allow for its size."""

import numpy as np
import pytest

from benchmarks.condition import bundles, scores
from benchmarks.condition.coal import FAULTS, coal_plant
from benchmarks.condition.scores import column
from heatledger.series import DAY

SEED = 200_000


def sample(score, count, **options):
    return [score(seed, **options) for seed in range(SEED, SEED + count)]


def test_plugging_dates_beat_the_cubic_and_their_range_is_honest():
    rows = sample(scores.plugging, 270)
    miss = np.median(column(rows, "miss"))
    assert miss < 0.25
    assert miss < 0.8 * np.median(column(rows, "cubic"))
    assert 0.73 < column(rows, "held").mean() < 0.87


def test_the_plugging_range_also_holds_for_bundles_that_do_not_wear_out():
    rows = sample(scores.plugging, 360, ways=bundles.OTHER_WAYS)
    for way in bundles.OTHER_WAYS:
        assert column([row for row in rows if row["group"] == way], "held").mean() >= 0.7, way


@pytest.mark.parametrize("seed", range(SEED, SEED + 7))
def test_a_sound_rough_boiler_has_its_efficiency_and_no_false_finding(seed):
    row = scores.rough_year(seed, every=49)
    assert row["error"] < 0.5
    assert (row["false"], row["priced"]) == ([], 0)


@pytest.mark.parametrize("seed", range(SEED, SEED + 4))
def test_a_rough_boiler_that_loses_three_points_is_found(seed):
    assert scores.rough_loss(seed)["found"]


def test_lines_indoors_and_out_are_judged_rightly():
    rows = sample(scores.insulation, 64)
    assert column(rows, "right").mean() >= 0.95
    assert np.mean(column([row for row in rows if row["subgroup"] == "indoors, Churchill-Chu"], "error") < 0.1) > 0.7


def test_fouling_is_found_by_the_time_it_has_cost_a_tenth():
    assert column(sample(scores.fouling, 24), "found").sum() >= 23


def test_twenty_clean_years_raise_no_finding():
    rows = sample(scores.clean_year, 20, every=60)
    assert not column(rows, "false").any()
    assert column(rows, "cleared").sum() >= 18


def test_the_coal_unit_as_it_is_never_has_a_finding(coal_unit):
    plant = coal_plant(coal_unit)
    for day in np.unique(plant.readings["coal"].time // DAY):
        assert not any(finding.degrading for finding in plant.findings(int(day + 1) * DAY))
    assert [finding.degrading for finding in plant.findings()] == [False] * 4


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_added_to_the_coal_unit_is_found(coal_unit, fault):
    assert coal_plant(coal_unit, fault).finding(FAULTS[fault][0]).degrading is True
