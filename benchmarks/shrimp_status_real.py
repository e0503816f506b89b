"""The default status method on published assessments, under other seeds, and on a 150-year record.

python -m benchmarks.shrimp_status_real [--seeds N]
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.release import CHECKOUT, SHARED, command
from benchmarks.shrimp_stocks import simulate
from core.shrimp.status.analysis import ANALYSIS

STOCKS = SHARED / "shrimp" / "stocks"
SERIES = ("polacheck_albacore", "polacheck_hake", "polacheck_lobster", "sedar87_brown")
# JABBA's base case leaves this index out.
SKIPPED = {"swordfish-south-atlantic": ("BRA_LL1",)}


def answer(files: list[Path], seed: int, skipped: tuple[str, ...]) -> dict[str, object]:
    result = ANALYSIS.execute(
        ANALYSIS.collect(files), ANALYSIS.settings(seed=seed, peels=0, workers=1, skip_index=skipped)
    )
    msy, last = result.tables["reference_points"].iloc[0], result.tables["status"].iloc[-1]
    given = {"MSY given": msy["reliable"], "status given": last["reliable"]}
    return {"msy": msy["estimate"], **last[["b_ratio", "f_ratio", "p_overfished"]], **given}


def real(seeds: int) -> None:
    published = json.loads((STOCKS / "published.json").read_text())
    stocks = {name: sorted((STOCKS / name).glob("*.csv")) for name in published}
    stocks |= {name: [SHARED / "shrimp" / "data" / f"{name}.csv"] for name in SERIES}
    for name, files in stocks.items():
        rows = pd.DataFrame(answer(files, seed, SKIPPED.get(name, ())) for seed in range(1, seeds + 1))
        print(f"\n{name}\n{rows.round(3).to_string(index=False)}")
        print(
            "B/BMSY moves with the seed by up to "
            f"{np.abs(rows['b_ratio'] / rows['b_ratio'][0] - 1).max():.1%}"
        )
        for theirs in published.get(name, {}).get("published", []):
            print({key: theirs[key] for key in ("method", "msy", "b_ratio", "f_ratio") if key in theirs})


def long_record() -> None:
    truth = simulate("continuous", 1001, years=150)
    table = pd.DataFrame({"year": 1875 + np.arange(150), "index": truth.indices[0], "catch": truth.catch})
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(file := Path(folder) / "stock.csv", index=False)
        cost = command(CHECKOUT, "shrimp", "status", file)
    print(f"\n150 years, the whole command: {cost.cpu:.0f} CPU seconds, {cost.megabytes:.0f} MB (target 500)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    if STOCKS.exists():
        real(parser.parse_args().seeds)
    else:
        print("Real stocks skipped: the reference folder ../shared is absent.")
    long_record()


if __name__ == "__main__":
    main()
