"""The `casal study` analysis."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from core.base.account import Reading
from core.base.analysis import Analysis
from core.base.errors import InputError
from core.base.presentation import Download, Section
from core.base.progress import Progress
from core.base.result import Result
from core.base.source import Source
from core.casal.study.example import example, stock_template
from core.casal.study.settings import StudySettings
from core.casal.study.tables import TABLES
from core.casal.study.views import answer, evidence, replicate, theory

if TYPE_CHECKING:
    from core.casal.formats.ices.stock import Stock


def collect(paths: Sequence[Path]) -> Sequence[Source]:
    if not paths:
        return ()
    from core.casal.fit import gathering

    return gathering.collect(paths)


def read(sources: Sequence[Source], settings: StudySettings) -> "Reading[Stock | None]":
    """Files are optional. Given a stock's ICES files, the truth is that stock as fitted."""
    if not sources:
        return Reading(None)
    from core.casal.fit.archive import unpack
    from core.casal.formats.ices.reading import read_with_account

    sources = unpack(sources)
    if model := next((source for source in sources if source.name.lower().endswith(".csl2")), None):
        raise InputError(
            "A study's truth comes from ICES files. Fit a Casal2 model with casal fit.", model.name
        )
    reading = read_with_account(sources)
    return Reading(reading.data, reading.account)


def run(stock: "Stock | None", settings: StudySettings, progress: Progress) -> Result:
    from core.casal.study.run import run_stock_study, run_study

    return run_study(settings, progress) if stock is None else run_stock_study(stock, settings, progress)


ANALYSIS = Analysis(
    name="casal study",
    title="Assessment simulation lab",
    summary="Simulates a fishery, assesses it, and shows whether the true recruitment comes back. "
    "Give a stock's ICES files to make that stock the truth.",
    settings=StudySettings,
    files="optional",
    collect=collect,
    read=read,
    run=run,
    tables=TABLES,
    sections=(
        Section("Recovery", answer.build),
        Section("Every pair", evidence.every_pair),
        Section("Other estimates", evidence.other_estimates),
        Section("One replicate", replicate.build),
        Section("Sweep", evidence.sweep),
        Section("Pulse or Baranov", theory.pulse_or_baranov),
        Section("Why searches fail", theory.why_searches_fail),
    ),
    key_numbers=answer.key_numbers,
    what_ifs=lambda result: (*theory.what_ifs(result), *replicate.what_ifs(result)),
    downloads=replicate.downloads,
    example=example,
    templates=(Download("simulated_ices_stock.zip", "ICES files of a simulated stock", stock_template),),
    method=(
        "We simulate many fisheries whose true recruitment is known, give each one's catch, survey and age "
        "frequencies to an assessment model, and compare its estimate with the truth. The Casal2 model takes "
        "the catch in one pulse and assumes an unfished start. A matching model assumes what is true. "
        "The default design is that of Kienzle (2018)."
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
        "Year class": "The fish born in one year.",
        "Delay-difference model": "A model that follows the total stock, without ages.",
        "Survival analysis": "Reads mortality from the ages at which each year class is caught.",
        "Objective": "The measure of misfit that an assessment makes as small as it can.",
    },
)
