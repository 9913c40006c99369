import numpy as np
import pytest

from benchmarks.condition.plant import Plant, moment, readings_of, site_of
from benchmarks.condition.scores import HEATER
from heatledger.analytics.condition import assess, sparse_tags
from heatledger.series import Table
from tests.support.condition import day_of, entry

# Its velocity limit allows 215 plugged tubes.
DESIGN = "tubes: 1191\n    tube_inner_diameter: 14.85 mm\n    max_velocity: 2.4 m/s\n    "
# Three tubes a leak, at uneven intervals, about a curve that would reach 215 on day 5,000.
COUNTS = 3.0 * np.arange(41)
DAYS = 5000 * ((COUNTS + 2 * (COUNTS % 2)) / 215) ** (1 / 2.5)


def site(keys=""):
    return site_of(HEATER.format(design=DESIGN + keys, flow=1460))


def plugging(days=DAYS, counts=COUNTS, log=(), keys=""):
    return Plant(site(keys), readings_of(days, plugged=counts), log).finding("plugging")


def test_a_count_that_speeds_up_is_carried_to_its_limit_with_the_cubic_beside_it():
    finding = plugging()
    assert (finding.degrading, finding.limit, finding.now) == (True, 215, 120)
    assert day_of(finding.limit_date) == pytest.approx(5000, abs=100)
    assert finding.limit_date_early < moment(5000) < finding.limit_date_late
    assert finding.details["growth_exponent"] == pytest.approx(2.5, abs=0.3)
    cubic = np.roots(np.polyfit(DAYS, COUNTS - 215, 3))
    day = int(cubic[np.isreal(cubic)].real.max())
    assert finding.details["cubic_limit_date"] == str(np.datetime64("2024-01-01") + np.timedelta64(day, "D"))
    assert finding.fan[0][1:] == pytest.approx((120, 120, 120))
    assert all(low <= mid <= high for _, low, mid, high in finding.fan)


def test_time_between_failures_and_availability_use_the_logged_repairs():
    between = (DAYS[-1] - DAYS[-3]) / 2
    details = plugging().details
    assert details["days_between_failures"] == pytest.approx(between, rel=0.12)
    assert details["availability_pct"] == pytest.approx(100 * between / (between + 4), abs=1)
    log = [entry("heater", "outage", DAYS[-3] - 10, DAYS[-3]), entry("heater", "outage", 100, 160)]
    assert plugging(log=log).details["availability_pct"] == pytest.approx(100 * between / (between + 10), abs=2)


def test_counts_taken_at_overhauls_give_a_date_but_no_time_between_failures():
    days = 365.0 * np.arange(12)
    finding = plugging(days, np.round(215 * (days / 5000) ** 2.5))
    assert day_of(finding.limit_date) == pytest.approx(5000, abs=100)
    assert "days_between_failures" not in finding.details


def test_a_count_that_a_historian_repeats_every_day_gives_the_same_date():
    days = np.arange(np.ceil(DAYS[-1]) + 1)
    finding = plugging(days, COUNTS[np.searchsorted(DAYS, days, side="right") - 1])
    # The limit is a thousand days off, and the median of the draws is good to about 1 % of that.
    assert day_of(finding.limit_date) == pytest.approx(day_of(plugging().limit_date), abs=40)


@pytest.mark.parametrize("keys", ["", "in_service: 2024-01-01"])
def test_a_record_that_begins_in_middle_age_still_finds_the_date(keys):
    assert day_of(plugging(DAYS[20:], COUNTS[20:], keys=keys).limit_date) == pytest.approx(5000, abs=150)


def test_the_log_alone_is_enough():
    log = [entry("heater", "plugging", 0, total=0), *(entry("heater", "plugging", day, tubes=3) for day in DAYS[1:])]
    (finding,) = assess(site(), {"heater": Table()}, {}, log, log[-1].time)
    assert finding.limit_date == plugging().limit_date
    assert sparse_tags(site()) == {"plugged"}


@pytest.mark.parametrize("slip", [0, 900, 9000])
def test_one_mistyped_count_changes_little(slip):
    counts = COUNTS.copy()
    counts[25] = slip
    assert day_of(plugging(counts=counts).limit_date) == pytest.approx(day_of(plugging().limit_date), abs=40)


@pytest.mark.parametrize("log", [[], [entry("heater", "replacement", 4000)]], ids=["unlogged", "logged"])
def test_a_new_bundle_starts_afresh(log):
    finding = plugging(np.append(DAYS, [4100, 4300]), np.append(COUNTS, [0, 1]), log)
    assert (finding.degrading, finding.now, finding.limit_date) == (None, 1, None)
    assert "Too little data" in finding.summary


def test_a_count_that_has_stood_for_years_is_not_degrading():
    assert plugging([0, 400, 800], [2, 2, 2]).degrading is False


def test_a_bundle_past_its_limit_is_dated_when_it_got_there():
    finding = plugging([0, 100, 200, 300], [150, 200, 220, 230])
    assert (finding.degrading, day_of(finding.limit_date)) == (True, 200)


def test_thin_walls_bring_the_date_forward_and_a_clean_inspection_does_not_put_it_back():
    def inspected(**classes):
        return day_of(plugging(log=[entry("heater", "inspection", DAYS[-1], **classes)]).limit_date)

    assert inspected(class_a=1063, class_b=8) == pytest.approx(day_of(plugging().limit_date), abs=1)
    # 95 more tubes are the thinner quarter of class C: 65 % gone now, and 70 % when 70/65 as old.
    assert inspected(class_a=691, class_c=380) == pytest.approx(DAYS[-1] * 70 / 65, abs=40)
    assert inspected(class_a=971, class_d=100) == pytest.approx(DAYS[-1], abs=1)


def test_the_economic_date_is_where_repairs_outrun_the_average_cost_of_a_life():
    finding = plugging(keys="repair_cost: 50000 USD\n    replacement_cost: 4000000 USD")
    # For a power law that is when (β - 1) × the repairs so far have cost as much as the bundle.
    repairs = 4_000_000 / 50_000 / 1.5
    assert day_of(finding.economic_date) == pytest.approx(5000 * (3 * repairs / 215) ** (1 / 2.5), rel=0.08)
