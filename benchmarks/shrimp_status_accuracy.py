"""How often the default status method is right, beside a Schaefer model, on simulated stocks.

About a second of CPU a run. The method was developed on seeds 777 and 1000, so report on any other.
"""

import argparse
import time

from core.shrimp.validation.analysis import ANALYSIS
from core.shrimp.validation.settings import ValidationSettings
from core.shrimp.validation.trial import FAMILIES

TARGETS = dict(zip(FAMILIES, (0.90, 0.85), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    started = time.perf_counter()
    result = ANALYSIS.execute([], ValidationSettings(**vars(parser.parse_args())))
    for name in ("accuracy", "coverage", "calibration"):
        print(f"\n{name}\n{result.tables[name].round(3).to_string(index=False)}")
    scores = result.tables["accuracy"].query(
        "model == 'gp' and question == 'overfished' and index_noise == 0.05"
    )
    print()
    for score in scores.itertuples():
        print(f"{score.family}: {score.estimate:.1%} against a target of {TARGETS[score.family]:.0%}")
    print(f"{time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
