"""The `casal study` analysis."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from core.base.account import Reading
from core.base.analysis import Analysis
from core.base.disclosure import Disclosure, Shown, all_words
from core.base.presentation import Download, Section
from core.base.progress import Progress
from core.base.result import Result
from core.base.source import Source
from core.casal.study.answer import answer
from core.casal.study.settings import MODEL_SETTINGS, TRUTH_SETTINGS, StudySettings
from core.casal.study.tables import TABLES
from core.casal.study.views import evidence, recovery, replicate, theory


def example() -> tuple[Sequence[Source], StudySettings]:
    return (), StudySettings(
        stock="Simulated fishery (Kienzle's design)",
        replicates=100,
        estimator=("casal2", "matching", "baranov", "delay_difference", "survival"),
        sweep="natural_mortality",
        sweep_value=("0.2", "0.4", "0.6"),
    )


def stock_template() -> bytes:
    from core.casal.fit.stock.example import simulate_files, zipped

    return zipped(simulate_files(seed=1).sources)


def model_template() -> bytes:
    from core.casal.fit.example import simulate_model

    return simulate_model(seed=1).source.content


if TYPE_CHECKING:
    from core.casal.formats.ices.stock import IcesStock
    from core.casal.study.own_model.run import OwnModel


def collect(paths: Sequence[Path]) -> Sequence[Source]:
    if not paths:
        return ()
    from core.casal.fit import gathering

    return gathering.collect(paths)


def read(sources: Sequence[Source], settings: StudySettings) -> "Reading[IcesStock | OwnModel | None]":
    """Files are optional. Given a Casal2 model or a stock's ICES files, the truth is their fit."""
    if not sources:
        return Reading(None)
    from core.casal.formats.csl2.includes import is_model_file
    from core.casal.formats.ices.folder import Choices
    from core.casal.formats.ices.reading import read_stock
    from core.casal.study.own_model.run import read_own_model
    from core.inputs.archive import unpack

    files = unpack(sources)
    choices = Choices(zero_catch=settings.zero_catch, jumps=settings.jumps)
    is_model = any(map(is_model_file, files))
    reading = read_own_model(files, settings) if is_model else read_stock(files, choices)
    return Reading(reading.data, reading.account)


def unused(sources: Sequence[Source]) -> Sequence[str]:
    """The settings that these files decide."""
    from core.casal.fit.reading import kind_of
    from core.casal.study.own_model.checks import USED

    of_model = [name for name in StudySettings.model_fields if name not in USED]
    return {"casal2": of_model, "ices": (*TRUTH_SETTINGS, *MODEL_SETTINGS), "": ()}[kind_of(sources)]


def run(truth: "IcesStock | OwnModel | None", settings: StudySettings, progress: Progress) -> Result:
    from core.casal.study.run import run_stock_study, run_study

    if truth is None:
        return run_study(settings, progress)
    from core.casal.study.own_model.run import OwnModel, run_model_study

    if isinstance(truth, OwnModel):
        return run_model_study(truth, settings, progress)
    return run_stock_study(truth, settings, progress)


ANALYSIS = Analysis(
    name="casal study",
    title="Assessment simulation lab",
    summary="Simulates a fishery, assesses it, and shows whether the true recruitment comes back. "
    "Give a Casal2 model or a stock's ICES files to make their fit the truth.",
    kind="research",
    disclosure=Disclosure(
        tables=(Shown("summary", "Recovery of the truth", "scenario bias coverage failed"),), answer=all_words
    ),
    settings=StudySettings,
    files="optional",
    collect=collect,
    read=read,
    run=run,
    unused=unused,
    tables=TABLES,
    sections=(
        Section("Recovery", recovery.build),
        Section("Every pair", evidence.every_pair),
        Section("Other estimates", evidence.other_estimates),
        Section("One replicate", replicate.build),
        Section("Sweep", evidence.sweep),
        Section("Pulse or Baranov", theory.pulse_or_baranov),
        Section("Why searches fail", theory.why_searches_fail),
    ),
    answer=answer,
    key_numbers=recovery.key_numbers,
    what_ifs=lambda result: (*theory.what_ifs(result), *replicate.what_ifs(result)),
    downloads=replicate.downloads,
    example=example,
    templates=(
        Download("simulated_ices_stock.zip", "ICES files of a simulated stock", stock_template),
        Download("config.csl2", "A Casal2 model (simulated)", model_template),
    ),
    method=(
        "We simulate many fisheries whose true recruitment is known, give each one's catch, survey and age "
        "frequencies to an assessment model, and compare its estimate with the truth. The Casal2 model takes "
        "the catch in one pulse and assumes an unfished start. A matching model assumes what is true. "
        "The default design is that of Kienzle (2018). A Casal2 model of your own is fitted first; its "
        "own observations are then simulated from that fit, and it is refitted to each set."
    ),
    caveats=(
        "These are simulated fisheries. The results say how a method behaves, not how any real stock stands.",
        "Catch, effort and ages are recorded without bias, so errors with real data are likely to be larger.",
        "A matching model is a best case: a real assessment doesn't know which assumptions are true.",
    ),
    glossary={
        "Recruitment": "The number of young fish that join the stock each year.",
        "Replicate": "One simulated fishery, with its own recruitment, fishing and noise.",
        "Casal2": "Stock assessment software from New Zealand. Here its model runs in our own code.",
        "Matching model": "An assessment whose assumptions are the ones that made the data.",
        "Pulse": "Fishing that takes the whole year's catch at one moment.",
        "Baranov": "The catch equation for fishing that runs all year, alongside natural deaths.",
        "Unfished start": "The stock had never been fished when the data begin.",
        "Initial numbers": "The fish at each age in the first year of data.",
        "Bias": "How far the estimates are from the truth on average.",
        "RMSE": "Root mean squared error: the typical distance of one estimate from the truth.",
        "Coverage": "How often the 90% interval holds the truth. It should be near 90%.",
        "Monte Carlo error": "The uncertainty that comes from running a limited number of replicates.",
        "Exploitation rate": "The share U of the catchable fish that is taken in a year.",
        "Natural mortality": "The rate M of deaths from causes other than fishing.",
        "Selectivity": "How readily the gear catches fish of each age.",
        "Catchability": "How much survey index one fish gives.",
        "B0": "The spawning biomass that the stock would have if it had never been fished.",
        "Present status": "The last year's spawning biomass, as a share of B0.",
        "Steepness": "The share of recruitment that is left when spawning biomass is 20% of B0.",
        "Year class": "The fish born in one year.",
        "Delay-difference model": "A model that follows the total stock, without ages.",
        "Survival analysis": "Reads mortality from the ages at which each year class is caught.",
        "Objective": "The measure of misfit that an assessment makes as small as it can.",
    },
)
