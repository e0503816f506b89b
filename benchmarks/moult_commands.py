"""The whole moult command against the last release's, and its growth with the number of animals.

python -m benchmarks.moult_commands [default] [large] [pooled]
"""

import json
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.release import CHECKOUT, Cost, command, released
from core.moult.model.simulate import CYCLES, TagStudy, as_csv, simulate_all

TRUTHS = {
    "annual": TagStudy(animals=2000, cycle=CYCLES["annual"]),
    "twice-yearly": TagStudy(animals=2000, cycle=CYCLES["twice-yearly"]),
    "continuous": TagStudy(animals=2000),
}


def run(tree: Path, scenarios: Sequence[TagStudy], *flags: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "tags.csv"
        file.write_bytes(as_csv(simulate_all(scenarios, 1)))
        return command(tree, "moult", file, "--workers", "1", "--engine", "embedded", "--json", *flags)


def default() -> None:
    for name, scenario in TRUTHS.items():
        now, then = (run(tree, [scenario]).cpu for tree in (CHECKOUT, released()))
        print(f"{name}: {now:.1f} CPU s against {then:.1f}, {now / then:.2f} times (target: 1.5)", flush=True)


def large() -> None:
    few, many = (run(CHECKOUT, [replace(TRUTHS["annual"], animals=count)]) for count in (2000, 20_000))
    print(f"20,000 pairs: {many.cpu / few.cpu:.1f} times the CPU, {many.megabytes:.0f} MB (target: 1,000)")


def pooled() -> None:
    for repeated in (True, False):
        scenarios = [TagStudy(animals=200, repeated=repeated, location=name) for name in "ABC"]
        cost = run(CHECKOUT, scenarios, "--pool-locations", "--repeated-moults", "--cycle", "continuous")
        (check,) = (check for check in json.loads(cost.output)["checks"] if check["name"] == "convergence")
        print(
            f"pooled, {repeated=}: {cost.cpu:.0f} CPU s. {check['message']}",
            flush=True,
        )


if __name__ == "__main__":
    for study in (default, large, pooled):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
