"""What both stores must do alike."""

from contextlib import closing

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from heatledger.series import DAY, HOUR, MINUTE, Series, Table
from heatledger.store.folder import open_store
from heatledger.store.interface import BEGINNING, END, Row, level_for

T = 1_700_000_000_000 // DAY * DAY
LINE, TANK = ("pipe", "line"), ("tank", "t-1")


@pytest.fixture
def store(tmp_path, settings):
    with closing(open_store(tmp_path, "works", settings)) as opened:
        yield opened


def points(series):
    return [(int(t) - T, None if np.isnan(v) else v) for t, v in zip(series.time, series.value, strict=True)]


def series(*pairs):
    return Series.of([T + time for time, _ in pairs], [value for _, value in pairs])


def minutes(first, **columns):
    arrays = {name: np.array(values, dtype=float) for name, values in columns.items()}
    return Table(T + (first + np.arange(len(next(iter(arrays.values()))))) * MINUTE, arrays)


def assert_same(found, expected):
    assert_array_equal(found.time, expected.time)
    assert found.columns.keys() == expected.columns.keys()
    for name, values in expected.columns.items():
        assert_array_equal(found.columns[name], values)


def test_a_new_store_is_empty(store):
    assert store.read_readings(["a"], BEGINNING, END) == store.last_readings(["a"], END) == {}
    assert store.read_results("step", [LINE], BEGINNING, END) == {}
    assert store.span() is store.result_span("day", LINE) is None
    assert store.tags() == store.result_keys("step") == store.row_names() == store.read_rows("finding") == []


def test_readings_come_back_exactly_and_a_range_excludes_its_end(store):
    values = [82, 82.5, 0.1 + 0.2, -1e-300, 1e300, 2.0**70]
    store.write_readings({"a": series(*enumerate(values)), "b": series((0, 1)), "none": series()})
    assert points(store.read_readings(["a"], T, T + 6)["a"]) == list(enumerate(values))
    assert {tag: points(s) for tag, s in store.read_readings(["a", "b", "c"], T + 1, T + 2).items()} == {
        "a": [(1, 82.5)]
    }
    assert store.tags() == ["a", "b"]


def test_a_correction_replaces_a_reading_whether_good_or_bad(store):
    store.write_readings({"a": series((0, 1), (1, 2), (2, nan), (3, 4), (4, 5), (5, nan), (6, 7))})
    store.write_readings({"a": series((0, 10), (1, nan), (3, np.inf), (5, 60), (6, nan))})
    found = store.read_readings(["a"], T, T + 9)["a"]
    assert points(found) == [(0, 10), (1, None), (2, None), (3, None), (4, 5), (5, 60), (6, None)]


def test_the_readings_next_to_a_time_may_be_bad_or_years_away(store):
    store.write_readings({"a": series((-900 * DAY, 3), (5, nan), (9, 4)), "b": series((7, nan))})
    store.write_readings({"b": series((7, 8))})
    assert {tag: points(s) for tag, s in store.last_readings(["a", "b"], T + 5).items()} == {"a": [(-900 * DAY, 3)]}
    assert {tag: points(s) for tag, s in store.last_readings(["a", "b"], T + 9).items()} == {
        "a": [(5, None)],
        "b": [(7, 8)],
    }
    assert {tag: points(s) for tag, s in store.first_readings(["a", "b"], T + 5).items()} == {
        "a": [(5, None)],
        "b": [(7, 8)],
    }
    assert store.span() == (T - 900 * DAY, T + 9)
    assert store.span(["b"]) == (T + 7, T + 7)


def test_the_nearest_readings_come_in_order_from_either_end_of_a_range(store):
    store.write_readings({"a": Series(T + np.arange(20_000), np.arange(20_000.0)), "b": series((3, nan), (8, 2))})
    newest, oldest = (store.nearest_readings(["a", "b"], T + 2, T + 19_000, 9000, newest=n) for n in (True, False))
    assert newest["a"].value.tolist() == list(range(10_000, 19_000))
    assert oldest["a"].value.tolist() == list(range(2, 9002))
    assert points(newest["b"]) == points(oldest["b"]) == [(3, None), (8, 2)]
    assert store.nearest_readings(["b"], T + 9, T + 99, 5, newest=True) == {}


def test_times_before_1970_are_kept(store):
    store.write_readings({"a": Series.of([-DAY], [1])})
    assert store.read_readings(["a"], -2 * DAY, -1)["a"].time.tolist() == [-DAY]


@pytest.mark.parametrize("name", ["a b,c=d", 'O\'Brien "x"', "TT/1\\b °µ", "x' OR '1'='1", "#1 %s"])
def test_names_stay_text(store, name):
    store.write_readings({name: series((0, 1)), "other": series((0, 2))})
    store.write_results("step", {("pipe", name): minutes(0, **{name: [1, 2]})}, T, T + HOUR)
    store.write_results("step", {("pipe", name): minutes(0, **{name: [3]})}, T, T + HOUR)
    assert {tag: points(s) for tag, s in store.read_readings([name], T, T + 1).items()} == {name: [(0, 1)]}
    assert_same(
        store.read_results("step", [("pipe", name)], T, T + HOUR, [name])["pipe", name], minutes(0, **{name: [3]})
    )
    store.drop_readings([name], END)
    assert list(store.read_readings([name, "other"], T, T + 1)) == ["other"]


def test_writes_in_any_order_and_size_leave_the_last_value_of_each_time(store):
    random, expected = np.random.default_rng(1), {}
    for size in [1] * 20 + [3, 12_000, 40, 2500, 1, 700]:
        first = int(random.integers(0, 9000))
        times, values = first + np.arange(size) * int(random.integers(1, 3)), random.normal(size=size)
        store.write_readings({"a": Series(T + times, values)})
        expected |= dict(zip(times.tolist(), values.tolist(), strict=True))
    assert points(store.read_readings(["a"], BEGINNING, END)["a"]) == sorted(expected.items())
    for start in random.integers(3000, 12_000, 5).tolist():
        within = [(t, v) for t, v in sorted(expected.items()) if start <= t < start + 3000]
        assert points(store.read_readings(["a"], T + start, T + start + 3000)["a"]) == within
        assert points(store.last_readings(["a"], T + start + 3000)["a"]) == within[-1:]
        assert points(store.first_readings(["a"], T + start)["a"]) == within[:1]


@pytest.mark.parametrize("asked", [120, 550])
def test_of_many_tags_only_those_asked_for_come_back(store, asked):
    store.write_readings({f"t{n}": series((0, n)) for n in range(600)})
    tags = [f"t{n}" for n in range(asked)]
    for found in (store.read_readings(tags, T, T + 1), store.last_readings(tags, T + 1)):
        assert {tag: s.value[0] for tag, s in found.items()} == {f"t{n}": n for n in range(asked)}


def test_thinned_readings_keep_their_extremes(store):
    store.write_readings({"a": series((0, 1), (1, 9), (2, nan), (3, 2), (HOUR, nan), (40 * DAY + 5, 7))})
    columns = {"mean": np.array([4.0, 7]), "min": np.array([1.0, 7]), "max": np.array([9.0, 7])}
    assert_same(store.thin_readings(["a"], T, T + 50 * DAY, HOUR)["a"], Table(T + np.array([0, 40 * DAY]), columns))


def test_dropping_readings_spares_later_ones_and_other_tags(store):
    store.write_readings({"a": series((0, 1), (1, 2)), "count": series((0, 5))})
    store.drop_readings(["a"], T + 1)
    found = store.read_readings(["a", "count"], BEGINNING, END)
    assert {tag: points(s) for tag, s in found.items()} == {"a": [(1, 2)], "count": [(0, 5)]}


def test_a_result_that_is_no_longer_valid_disappears(store):
    first = minutes(0, loss_kw=[1, 2, 3, 4, 5], ratio=[1, 1, 1, 1, 1])
    store.write_results("step", {LINE: first, ("pipe", "other"): first, TANK: first}, T, T + HOUR)
    again = {LINE: minutes(1, loss_kw=[20, nan, np.inf], ratio=[nan, nan, 2]), TANK: Table()}
    store.write_results("step", again, T + MINUTE, T + 4 * MINUTE)
    found = store.read_results("step", [LINE, ("pipe", "other"), TANK], T, T + HOUR)
    expected = minutes(0, loss_kw=[1, 20, nan, nan, 5], ratio=[1, nan, nan, 2, 1])
    assert_same(found[LINE], expected.rows(np.array([0, 1, 3, 4])))
    assert_same(found["pipe", "other"], first)
    assert_same(found[TANK], first.rows(np.array([0, 4])))


def test_levels_are_kept_apart(store):
    store.write_results("step", {LINE: minutes(0, loss_kw=[1, 2])}, T, T + HOUR)
    store.write_results("day", {TANK: minutes(0, loss_kwh=[24])}, T, T + DAY)
    assert list(store.read_results("day", [LINE, TANK], T, T + DAY)) == [TANK]
    assert (store.result_keys("step"), store.result_keys("hour"), store.result_keys("day")) == ([LINE], [], [TANK])
    assert store.result_span("step", LINE) == (T, T + MINUTE)


def test_results_can_be_picked_by_name_and_thinned(store):
    store.write_results("step", {LINE: minutes(0, a=[1, 3, nan, 8], mean_b=[nan, nan, 5, 7])}, T, T + HOUR)
    assert_same(store.read_results("step", [LINE], T, T + HOUR, ["mean_b", "c"])[LINE], minutes(2, mean_b=[5, 7]))
    means = minutes(0, a=[2, nan, 8], mean_b=[nan, nan, 6]).rows(np.array([0, 2]))
    for names in (None, ["a", "mean_b"]):
        assert_same(store.read_results("step", [LINE], T, T + HOUR, names, every=2 * MINUTE)[LINE], means)


def test_rows_keep_their_text_and_can_be_replaced(store):
    text = 'Wet "lagging", 3\\4 = <bad> °C\\'
    store.write_rows("finding", [Row(T, {"asset": "a b", "area": ""}, {"why": text, "cost": 3, "due": None})])
    store.write_rows("finding", [Row(T + 1, {"asset": "c"}, {"why": "two\nlines", "cost": nan})])
    assert store.read_rows("finding") == [
        Row(T, {"asset": "a b"}, {"why": text, "cost": 3.0}),
        Row(T + 1, {"asset": "c"}, {"why": "two lines"}),
    ]
    assert (store.row_names(), store.result_keys("step")) == (["finding"], [])
    store.write_rows("finding", [Row(T, {"asset": "a b"}, {"why": "dry"})], replace=True)
    assert store.read_rows("finding") == [Row(T, {"asset": "a b"}, {"why": "dry"})]
    store.write_rows("finding", [], replace=True)
    assert store.read_rows("finding") == []


def test_sites_that_share_a_database_leave_each_other_alone(store, tmp_path, settings):
    with closing(open_store(tmp_path, "next door", settings)) as other:
        for each in (store, other):
            each.write_readings({"a": series((0, 1))})
            each.write_results("step", {LINE: minutes(0, loss_kw=[1])}, T, T + HOUR)
            each.write_rows("finding", [Row(T, {}, {"why": "wet"})])
        other.write_readings({"a": series((0, nan)), "b": series((0, 2))})
        other.drop_readings(["a"], END)
        other.write_results("step", {LINE: Table(), TANK: minutes(0, loss_kw=[1])}, T, T + HOUR)
        other.write_rows("finding", [], replace=True)
    assert {tag: points(s) for tag, s in store.read_readings(["a", "b"], T, T + 1).items()} == {"a": [(0, 1)]}
    assert list(store.read_results("step", [LINE, TANK], T, T + HOUR)) == store.result_keys("step") == [LINE]
    assert (store.tags(), len(store.read_rows("finding"))) == (["a"], 1)


@pytest.mark.parametrize(("days", "level"), [(1, "step"), (30, "hour"), (365, "day"), (3650, "month")])
def test_longer_charts_use_coarser_totals(days, level):
    assert level_for(T, T + days * DAY, MINUTE) == level
