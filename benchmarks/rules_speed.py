"""Harvest rules against the command that fitted the stock, and refits on one worker against two."""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks.release import CHECKOUT, command
from core.registry import analysis_named

REPLICATES = 24


def fitted(name: str, folder: Path) -> tuple[str, float]:
    template = analysis_named(name).templates[0]
    (file := folder / template.name).write_bytes(template.content())
    cost = command(CHECKOUT, *name.split(), file, "--json", home=folder)
    return json.loads(cost.output)["run"], cost.cpu


def main(folder: Path) -> None:
    for name in ("casal fit", "shrimp status"):
        run, seconds = fitted(name, folder)
        cost = command(CHECKOUT, "rules", run, home=folder)
        print(
            f"{name}: {cost.cpu:.1f} s, {cost.cpu / seconds:.2f} times the fit (target: 2), "
            f"{cost.megabytes:.0f} MB"
        )
    if "--no-refits" in sys.argv:
        return
    refits(run, folder)


def refits(run: str, folder: Path) -> None:
    flags = ("--refit", "--rule", "f=0.75", "--replicates", str(REPLICATES), "--json", "--workers")
    one, two = (command(CHECKOUT, "rules", run, *flags, workers, home=folder) for workers in "12")
    same = json.loads(one.output)["tables"] == json.loads(two.output)["tables"]
    print(f"Refits: {one.wall:.0f} s, {one.wall / two.wall:.2f} times faster on two workers (target: 1.7)")
    print(f"The same numbers: {same}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
