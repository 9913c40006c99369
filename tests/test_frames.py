import numpy as np
import pandas as pd
import pytest

import heatledger
from heatledger.analytics.jobs.recompute import compute_outdated
from heatledger.ingest.files import read_files
from heatledger.store.folder import DataFolder
from tests.support.sites import site_from

SITE = """
    site: {timezone: Europe/Madrid, step: 1 h}
    tags: {out: {unit: kW, valid: [0, 9000]}, fuel: {unit: kg/h, column: Fuel}}
    fuels: {oil: {mass_percent: {C: 87, H: 13}, hhv: 45 MJ/kg}}
    assets: {boiler: {kind: boiler, fuel: oil, rated_output: 2 MW, inputs: {heat_output: out, fuel_flow: fuel}}}
    """


@pytest.fixture
def frame():
    """January at a lower load than February, on one efficiency curve: 70 % plus 1 point for each 100 kW."""
    time = pd.date_range("2024-01-01", "2024-03-01", freq="h", inclusive="left")
    output = np.where(time.month == 1, 800, 1100) + 400 * np.sin(np.arange(len(time)) * np.pi / 12)
    return pd.DataFrame({"out": output, "Fuel": output / (0.7 + output / 10_000) / 12.5}, time.rename("Time"))


def test_a_frame_a_file_and_the_store_give_the_same_totals(frame, tmp_path):
    site = site_from(SITE, tmp_path)
    frame.to_csv(tmp_path / "export.csv")
    with DataFolder.of(site, site.data_folder) as data:
        data.import_readings(read_files(site, [tmp_path / "export.csv"])[0])
        compute_outdated(site, data)
    expected = frame["out"].groupby(frame.index.month).sum().to_numpy()
    for months in (
        heatledger.analyze(site, frame).totals("month"),
        heatledger.analyze(site, tmp_path / "export.csv").totals("month"),
        heatledger.analyze(site, heatledger.read_readings(site, tmp_path / "export.csv")).totals("month"),
        heatledger.stored_results(site, "month", end="2024-03-01"),
    ):
        assert months["boiler.heat_output_kwh"].to_numpy() == pytest.approx(expected)
        assert months.index[0] == pd.Timestamp("2023-12-31T23:00Z")


def test_a_busier_month_does_not_pass_for_a_better_one(frame):
    analysis = heatledger.analyze(site_from(SITE), frame)
    months = ("2024-01-01", "2024-02-01"), ("2024-02-01", "2024-03-01")
    comparison = analysis.compare("boiler", "direct_efficiency_hhv_pct", *months)
    totals = frame.groupby(frame.index.month).sum()
    before, after = 100 * totals["out"] / (12.5 * totals["Fuel"])
    assert comparison.plain_change == pytest.approx(after - before, abs=0.01)
    assert comparison.change == pytest.approx(0, abs=0.2)
    assert not analysis.findings()["degrading"].any()
    assert analysis.actions().empty


def test_steps_and_summary_are_frames_and_bad_values_are_unknown(frame):
    frame.iloc[0, 0] = 32767
    analysis = heatledger.analyze(site_from(SITE), frame)
    assert analysis.results()["boiler.load_pct"].iloc[:7:6].tolist() == pytest.approx([np.nan, 60], nan_ok=True)
    assert analysis.summary().loc["boiler", "capacity_kw"] == 2000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.reset_index(), "DatetimeIndex"),
        (lambda frame: frame.add_prefix("x"), "no column"),
        (lambda frame: frame.assign(out="Bad"), "other than numbers"),
    ],
)
def test_a_frame_that_cannot_be_used_says_why(frame, change, message):
    with pytest.raises(heatledger.InputError, match=message):
        heatledger.analyze(site_from(SITE), change(frame))
