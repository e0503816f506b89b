"""Hake's gradient and whole command, against version 1.0: python -m benchmarks.casal_fit_speed"""

import sys
from pathlib import Path
from statistics import median

from benchmarks.release import CHECKOUT, SHARED, command, python, released

HAKE = SHARED / "casal" / "data" / "hake" / "config.csl2"
ROUNDS = 3

GRADIENT = """
import sys, time, timeit
from pathlib import Path
from threadpoolctl import threadpool_limits
from core.casal.fit.analysis import ANALYSIS
from {surface} import Surface

surface = Surface(ANALYSIS.read(ANALYSIS.collect([Path(sys.argv[1])]), ANALYSIS.settings()).data.model)
gradient = surface.{gradient}
with threadpool_limits(1):
    print(min(timeit.repeat(lambda: gradient(surface.start), timer=time.process_time, number=10)) / 10)
"""
OURS = GRADIENT.format(surface="core.casal.model.fitting.surface", gradient="problem().objective")
RELEASED = GRADIENT.format(surface="core.casal.csl2.surface", gradient="gradient")


def milliseconds(tree: Path, program: str) -> float:
    return 1000 * float(python(tree, "-c", program, HAKE).output)


def main() -> None:
    ours, theirs = milliseconds(CHECKOUT, OURS), milliseconds(released(), RELEASED)
    print(f"Gradient: {ours:.2f} ms against {theirs:.1f}, {theirs / ours:.0f} times faster (target 15)")
    rounds = [[command(tree, "casal", "fit", HAKE) for tree in (CHECKOUT, released())] for _ in range(ROUNDS)]
    ours, theirs = (median(cost.cpu for cost in costs) for costs in zip(*rounds, strict=True))
    print(f"Command: {ours:.1f} CPU s against {theirs:.1f}, a ratio of {ours / theirs:.2f} (target 1)")
    ours, theirs = (max(cost.megabytes for cost in costs) for costs in zip(*rounds, strict=True))
    print(f"Memory: {ours:.0f} MB against {theirs:.0f} (target 600)")


if __name__ == "__main__":
    if not HAKE.is_file():
        sys.exit("Skipped: the reference folder ../shared is absent.")
    main()
