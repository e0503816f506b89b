"""The `shrimp validate` command."""

from collections.abc import Sequence

from core.base.account import Reading
from core.base.analysis import Analysis
from core.base.progress import Progress
from core.base.result import Result
from core.base.source import Source
from core.shrimp.validation.settings import ValidationSettings
from core.shrimp.validation.tables import TABLES
from core.shrimp.validation.views import SECTIONS, answer, key_numbers


def read(sources: Sequence[Source], settings: ValidationSettings) -> Reading[None]:
    return Reading(None)


def run(data: None, settings: ValidationSettings, progress: Progress) -> Result:
    from core.shrimp.validation.run import run_validation

    return run_validation(settings, progress)


def example() -> tuple[list[Source], ValidationSettings]:
    return [], ValidationSettings(stock="Simulated shrimp stocks", runs=15)


ANALYSIS = Analysis(
    name="shrimp validate",
    title="Shrimp status validation",
    summary="How often the default status method is right, on simulated stocks whose truth is known.",
    kind="research",
    settings=ValidationSettings,
    files="none",
    read=read,
    run=run,
    sections=SECTIONS,
    tables=TABLES,
    answer=answer,
    key_numbers=key_numbers,
    method="Stocks are simulated from a Pella-Tomlinson model (one species) and a Ricker prey with an unseen "
    "predator (two species), with parameters drawn for each run. Fishing rises past FMSY and then settles "
    "between 0.55 and 1.4 times it. Each stock's noisy index and its catches go through the default status "
    "method, and the last year's verdict is compared with the truth.",
    caveats=(
        "By default the simulated stocks have exact catches, steady productivity and smooth effort. "
        "Real data "
        "are seldom as kind.",
        "Many stocks end close to BMSY, where even a known BMSY gives some wrong verdicts.",
    ),
    example=example,
    glossary={
        "BMSY": "The biomass at which a stock gives its maximum sustainable yield (MSY).",
        "FMSY": "The fishing rate that gives MSY.",
        "Overfished": "Biomass is below BMSY.",
        "Overfishing": "The fishing rate is above FMSY.",
        "Index noise": "The survey's error on the log scale: 0.1 is about 10%.",
        "Calibration": "Whether events given a 70% chance come true about 70% of the time, and so on.",
        "Schaefer model": "The classic production model, whose yield peaks at half the unfished biomass.",
    },
)
