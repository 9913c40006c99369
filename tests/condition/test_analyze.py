import json

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.condition.plant import Plant, moment, readings_of
from heatledger.cli import build_app
from heatledger.series import iso
from tests.support.condition import PIPE, cooler, jacket_of


def test_analyze_prints_the_condition_of_a_line(tmp_path):
    days = np.arange(400) / 4
    rows = [f"{iso(moment(day))},250,20,{jacket_of(1 + day / 200, 250, 20):.2f}" for day in days]
    (tmp_path / "line.csv").write_text("\n".join(["time,fluid,air,jacket", *rows]), encoding="utf-8")
    (tmp_path / "site.yaml").write_text(PIPE.format(step="1 h", keys="", jacket=""), encoding="utf-8")
    run = CliRunner().invoke(
        build_app(), ["analyze", str(tmp_path / "site.yaml"), str(tmp_path / "line.csv"), "--json"]
    )
    line = json.loads(run.stdout)["assets"]["line"]
    assert (line["degrading"], line["conductivity_ratio_now"]) == (True, pytest.approx(1.5, rel=0.01))
    assert line["limit_date_early"] < "2024-07-16" < line["limit_date"] < "2024-07-22" < line["limit_date_late"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(25))
def test_scraps_of_nonsense_give_findings_that_can_be_stored(seed):
    random = np.random.default_rng(seed)
    size = random.choice([1, 2, 3, 5, 9, 40, 300])
    days = np.cumsum(random.choice([1 / 24, 1, 20], size, p=random.dirichlet([0.5] * 3)))

    def anything(usual):
        values = usual * (1 + random.choice([0, 0.05, 1]) * random.standard_normal(size))
        return np.where(random.random(size) < random.choice([0, 0.5]), np.nan, values)

    line = PIPE.format(step="1 h", keys="outdoor: true" * (seed % 2), jacket="")
    exchanger = cooler(np.arange(2.0), 100)
    plants = [
        Plant(line, readings_of(days, fluid=anything(250), air=anything(20), jacket=anything(35))),
        Plant(exchanger.site, readings_of(days, **{t: anything(s.value[0]) for t, s in exchanger.readings.items()})),
    ]
    for plant in plants:
        findings = plant.findings()
        assert [finding.cause for finding in findings].count("degradation") == 1
        assert all(finding.summary for finding in findings)
        json.dumps([finding.model_dump() for finding in findings], allow_nan=False)
