"""The finished examples that ship with the product, all from our own simulators.

`python -m core.runs.examples [ANALYSIS ...]` rebuilds them.
"""

import shutil
import sys
from pathlib import Path

from core.registry import MODULES, analysis_named
from core.runs import storage
from core.runs.record import record
from core.runs.run import Run

FOLDER = Path(__file__).with_name("example_runs")


def example_id(analysis: str) -> str:
    return f"example-{analysis.replace(' ', '-')}"


EXAMPLE_IDS = tuple(example_id(name) for name in MODULES)


def example_run(analysis: str) -> Run:
    return storage.read_run(FOLDER / example_id(analysis))


def rebuild(name: str) -> None:
    analysis = analysis_named(name)
    sources, settings = analysis.example()
    run = record(analysis.execute(sources, settings), sources, settings, simulated=True)
    folder = FOLDER / example_id(name)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    storage.write_run(folder, run, sources)


if __name__ == "__main__":
    for requested in sys.argv[1:] or MODULES:
        rebuild(requested)
