"""`fishadvice casal fit`. The readers and the fitting code are imported when first used."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from core.assessment.disclosure import DISCLOSURE
from core.assessment.glossary import ADVICE_TERMS
from core.assessment.stock import Assessment, Assessor
from core.assessment.views.digest import digest
from core.assessment.views.what_if import what_ifs
from core.base.account import Reading
from core.base.analysis import Analysis, Values
from core.base.fields import fields_of
from core.base.presentation import Download, Item, Section
from core.base.progress import Progress
from core.base.result import Result
from core.base.source import Source
from core.casal.fit.assessments import upgrade
from core.casal.fit.settings import CASAL2, ICES, FitSettings
from core.casal.fit.stock.example import simulate_files, zipped
from core.casal.fit.tables import POINTS, TABLES
from core.casal.fit.views import advice, answer, comparisons, evidence, parameters

if TYPE_CHECKING:
    from core.casal.fit.reading import ModelInput, StockInput


def _collect(paths: Sequence[Path]) -> Sequence[Source]:
    from core.casal.fit.gathering import collect

    return collect(paths)


def _read(sources: Sequence[Source], settings: FitSettings) -> "Reading[ModelInput | StockInput]":
    from core.casal.fit.reading import read

    return read(sources, settings)


def _run(data: "ModelInput | StockInput", settings: FitSettings, progress: Progress) -> Result:
    from core.casal.fit.run import run

    return run(data, settings, progress)


def _preview(data: "ModelInput | StockInput") -> list[Item]:
    from core.casal.fit.views.preview import preview

    return preview(data)


def _until(data: "ModelInput | StockInput", year: int) -> "ModelInput | StockInput":
    from core.casal.fit.reading import until

    return until(data, year)


def _assessor(result: Result, stock: Assessment, sources: Sequence[Source], values: Values) -> Assessor:
    from core.casal.fit.assessor import ModelAssessor
    from core.casal.fit.reading import StockInput
    from core.casal.fit.stock.assessor import StockAssessor
    from core.inputs.archive import unpack

    settings = ANALYSIS.stored_settings(sources, values)
    data, truth = _read(sources, settings).data, cast(Any, stock.model)
    if isinstance(data, StockInput):
        return StockAssessor.of(data.stock, data.f_ages, truth, settings)
    return ModelAssessor(tuple(unpack(sources)), settings, truth, result.arrays[POINTS])


def unused(sources: Sequence[Source]) -> list[str]:
    """The settings that are for the other kind of files."""
    from core.casal.fit.reading import kind_of

    group = {"casal2": ICES, "ices": CASAL2}.get(kind_of(sources))
    return [field.name for field in fields_of(FitSettings) if field.group == group]


def _example() -> tuple[Sequence[Source], FitSettings]:
    from core.casal.fit.example import simulate_model

    return [simulate_model(seed=1).source], FitSettings(stock="Simulated trawl fishery")


ANALYSIS = Analysis(
    name="casal fit",
    title="Stock assessment",
    summary="Fit a Casal2 model (a .csl2 file with its includes), or a stock's ICES files (cn.dat, nm.dat, "
    "survey.dat and the rest). Give the files, their folder or a zip.",
    kind="catch",
    disclosure=DISCLOSURE,
    settings=FitSettings,
    files="required",
    collect=_collect,
    read=_read,
    preview=_preview,
    run=_run,
    unused=unused,
    tables=TABLES,
    upgrade=upgrade,
    sections=(
        Section("The stock", answer.the_stock),
        Section("Projections", advice.projections),
        Section("Reference points", advice.reference_points),
        Section("Fit to the data", evidence.fits),
        Section("Parameters", parameters.parameters),
        Section("Posterior and profiles", parameters.inference),
        Section("Comparisons", comparisons.comparisons),
    ),
    key_numbers=answer.key_numbers,
    what_ifs=what_ifs,
    answer=answer.answer,
    assessor=_assessor,
    digest=digest,
    until=_until,
    method="An age-structured model follows each year class through fishing and natural mortality, and is "
    "fitted to surveys and age samples. A Casal2 model is run as its files define it. ICES files are "
    "fitted with a state-space catch-at-age model, in which selectivity may drift and the data set their "
    "own weights. Intervals come from the curvature of the fit at its best values, or from MCMC. Reference "
    "points come from yield and spawners per recruit, with a stock-recruit relation.",
    caveats=(
        "The intervals hold only if the model does. They leave out errors in fixed inputs, such as natural "
        "mortality, growth or unreported catch.",
        "Each survey is taken to be equally efficient in all years. A gradual change can go unnoticed.",
        "The latest year classes have been seen least, and later data often revise them.",
        "Reference points take the stock-recruit relation, growth and selectivity to hold in the long run.",
    ),
    example=_example,
    glossary={
        **ADVICE_TERMS,
        "F0.1": "The rate at which more fishing adds a tenth of the yield that it adds to an unfished stock.",
        "F40": "The rate that leaves 40% of the spawning biomass that a recruit would give if unfished.",
        "R-hat": "How far the sampler's chains disagree. It should be 1.01 or less.",
        "Spawning biomass": "The total weight of the fish that are old enough to breed.",
        "Unfished level": "The spawning biomass that average recruitment would sustain with no fishing (B0).",
        "Recruitment": "The number of young fish that join the stock in a year.",
        "Year class": "The fish born in one year.",
        "Exploitation rate": "The share of the fish caught in a year, at the age that is fished hardest.",
        "Fishing mortality": "The rate F at which fishing removes fish. On its own, 0.2 takes 18% a year "
        "and 0.7 takes half.",
        "Natural mortality": "The rate M at which fish die of causes other than fishing.",
        "Selectivity": "How readily the gear catches fish of each age.",
        "Objective": "The score that a fit minimises: how far the model is from its data and priors.",
        "Residual": "The gap between an observation and the model.",
        "Cap": "The largest share of the stock that a Casal2 model lets a fishery take.",
    },
    templates=(
        Download("config.csl2", "A Casal2 model (simulated)", lambda: _example()[0][0].content),
        Download(
            "ices-stock.zip",
            "A stock's ICES files (simulated)",
            lambda: zipped(simulate_files(seed=1).sources),
        ),
    ),
)
