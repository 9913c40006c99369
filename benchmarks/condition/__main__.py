"""The condition methods against known truth: python -m benchmarks.condition [--coal FOLDER]"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.condition import bundles, scores
from benchmarks.condition.coal import FAULTS, coal_plant
from benchmarks.condition.lines import line
from benchmarks.condition.plant import Plant
from benchmarks.condition.scores import column
from heatledger.series import DAY

# The methods were tuned on seeds below this one.
FIRST_SEED = 100_000


def groups(rows):
    yield "all", rows
    for key in ("group", "subgroup"):
        for name in sorted({row[key] for row in rows} - {None}):
            yield name, [row for row in rows if row[key] == name]


def plugging(seeds):
    others = [scores.plugging(seed, bundles.OTHER_WAYS) | {"subgroup": None} for seed in seeds(1800)]
    for name, rows in [*groups([scores.plugging(seed) for seed in seeds(1800)]), *list(groups(others))[1:]]:
        miss, cubic = (np.median(column(rows, key)) for key in ("miss", "cubic"))
        held = column(rows, "held").mean()
        print(f"plugging, {name}: {len(rows)} histories, median miss {miss:.1%} (cubic {cubic:.1%}), held {held:.1%}")


def insulation(seeds):
    for name, rows in groups([scores.insulation(seed) for seed in seeds(480)]):
        right, declined, false, told = (np.nanmean(column(rows, k)) for k in ("right", "declined", "false", "told"))
        error = column(rows, "error")
        print(
            f"insulation, {name}: {len(rows)} lines, right {right:.1%}, declined {declined:.1%}, false {false:.1%}, "
            f"step told from ageing {told:.1%}, "
            f"ratio off by {np.median(error):.1%} (within 10 %: {(error <= 0.1).mean():.1%})"
        )


def fouling(seeds):
    rows = [scores.fouling(seed) for seed in seeds(200)]
    low, high = np.nanquantile(column(rows, "loss"), (0.1, 0.9))
    found = column(rows, "found").mean()
    print(f"fouling: {len(rows)} exchangers, found at 10 % loss {found:.1%}, reported as {low:.1%} to {high:.1%}")
    print(f"fouling: for steady deposits, the limit date's range held {np.nanmean(column(rows, 'held')):.1%}")
    rows = [scores.clean_year(seed) for seed in seeds(100)]
    print(
        f"fouling: {len(rows)} clean years assessed weekly, {column(rows, 'false').sum():.0f} with a false finding, "
        f"{column(rows, 'cleared').sum():.0f} cleared at the end, "
        f"median swing in UA {np.median(column(rows, 'swing')):.0%}"
    )


def boilers(seeds):
    with ProcessPoolExecutor(2) as pool:
        sound, losing = (list(pool.map(score, seeds(100))) for score in (scores.rough_year, scores.rough_loss))
    for name, rows in groups(sound):
        weekly = np.concatenate([row["weekly"] for row in rows])
        print(
            f"sound boilers, {name}: {len(rows)} years, efficiency off by at most {column(rows, 'error').max():.2f} "
            f"points ({(weekly <= 0.5).mean():.1%} of {len(weekly)} weeks within 0.5), "
            f"{sum(len(row['false']) for row in rows)} false findings, {column(rows, 'priced').sum():.0f} priced, "
            f"{column(rows, 'named').sum():.0f} of {column(rows, 'failed').sum():.0f} failed sensors named"
        )
    for name, rows in groups(losing):
        print(f"boilers that lose 3 points, {name}: {len(rows)}, found {column(rows, 'found').mean():.0%}")


def coal(folder):
    plant = coal_plant(folder)
    days = np.unique(plant.readings["coal"].time // DAY)
    false = sum(finding.degrading is True for day in days for finding in plant.findings(int(day + 1) * DAY))
    print(f"coal unit as it is, assessed after each of {len(days)} days: {false} false findings")
    for finding in plant.findings():
        print(f"  {finding.asset}, {finding.method}: {finding.degrading}. {finding.summary}")
    for fault, (method, _, _) in FAULTS.items():
        for sudden in (False, True):
            finding = coal_plant(folder, fault, sudden=sudden).finding(method)
            print(f"coal unit, {fault}, {'suddenly' if sudden else 'slowly'}: {finding.degrading}. {finding.summary}")


def speed(seeds):
    plants = [Plant(case.site, case.readings) for case in (line(seed, "indoors") for seed in seeds(20))]
    started = time.process_time()
    for plant in plants:
        plant.findings()
    years = sum(len(plant.hourly["line"]) for plant in plants) / 8766
    print(f"speed: {1000 * (time.process_time() - started) / years:.0f} ms of processor time for each line-year")


def main():
    parts = {part.__name__: part for part in (plugging, insulation, fouling, boilers, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=[*parts, "coal"], nargs="+", default=[*parts, "coal"])
    parser.add_argument("--coal", type=Path, help="the folder with the coal unit's readings.csv")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of cases")
    options = parser.parse_args()
    for name in options.only:
        if name != "coal":
            parts[name](lambda count: range(options.first_seed, options.first_seed + round(count * options.share)))
        elif options.coal:
            coal(options.coal)
        else:
            print("coal unit: left out, as --coal was not given")


if __name__ == "__main__":
    main()
