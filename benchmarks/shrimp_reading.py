"""CPU time of the shrimp readers, as ratios to the last release and to a file a tenth of the size.

python -m benchmarks.shrimp_reading
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.release import CHECKOUT, LAST_RELEASE, python, released

AGAINST_RELEASE, AT_TEN_TIMES = 1.2, 10
ROUNDS = 3
YEARS = 50
# Runs in either tree, and prints the least CPU time for each folder.
TIMER = """
import sys, time
from pathlib import Path
from core.base.source import Source
from core.shrimp.reading import read_recruits, read_series
from core.shrimp.reading.options import ShrimpOptions

for folder in map(Path, sys.argv[1:]):
    sources, times = [Source.from_path(path) for path in sorted(folder.iterdir())], []
    for _ in range(5):
        start = time.process_time()
        if folder.name.startswith("recruits"):
            read_recruits(sources, ShrimpOptions())
        else:
            read_series(sources, ShrimpOptions(), need_catch=not folder.name.startswith("forecast"))
        times.append(time.process_time() - start)
    print(min(times))
"""


def series(parts: int, name: str, *columns: str, years: int = YEARS) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    rows = pd.MultiIndex.from_product([range(1, parts + 1), range(2025 - years, 2025)], names=[name, "year"])
    sizes = rng.normal(6, 1, parts).repeat(years)
    values = {column: rng.lognormal(sizes, 0.3).round(1) for column in columns}
    return pd.DataFrame(values, rows).reset_index()


def layouts(scale: int) -> dict[str, list[pd.DataFrame]]:
    return {
        "one stock": [series(1, "zone", "index", "catch", years=YEARS * scale).drop(columns="zone")],
        "fleets": [series(10 * scale, "fleet", "catch"), series(1, "zone", "index").drop(columns="zone")],
        "zones": [series(20 * scale, "zone", "index", "catch")],
        "forecast": [series(20 * scale, "zone", "index", "temperature")],
        "recruits": [series(60 * scale, "stock", "ssb", "recruits")],
    }


def main() -> int:
    with tempfile.TemporaryDirectory() as root:
        folders = []
        for scale in (1, 10):
            for name, tables in layouts(scale).items():
                folders.append(folder := Path(root, f"{name} {scale}"))
                folder.mkdir()
                for at, table in enumerate(tables):
                    table.to_csv(folder / f"{at}.csv", index=False)
        trees = (CHECKOUT, released(LAST_RELEASE))
        runs = [[python(tree, "-c", TIMER, *folders).output.split() for tree in trees] for _ in range(ROUNDS)]
    ours, theirs = np.array(runs, float).min(axis=0).reshape(2, 2, -1)
    ratios, growth = ours / theirs, ours[1] / ours[0]
    shown = {"seconds": ours[0], "to release": ratios[0], "10x: to release": ratios[1], "10x: to 1x": growth}
    print(pd.DataFrame(shown, index=list(layouts(1))).round(3).to_string())
    met = ratios.max() <= AGAINST_RELEASE and growth.max() <= AT_TEN_TIMES
    print(f"Targets of {AGAINST_RELEASE} and {AT_TEN_TIMES}: {'met' if met else 'missed'}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
