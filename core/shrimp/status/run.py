"""A status run: every stock assessed, and the answers gathered into a Result."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from core.assessment.advice.run import check_advice_year, with_advice
from core.base.checks import Check
from core.base.errors import InputError
from core.base.parallel import map_tasks
from core.base.progress import Progress
from core.base.result import Result
from core.base.words import listing
from core.shrimp.reading.series import ShrimpData
from core.shrimp.species import species_title
from core.shrimp.status import criteria, tabulate
from core.shrimp.status.advice import fished_stocks
from core.shrimp.status.aggregate import aggregate_msy
from core.shrimp.status.assessment import Assessment, assess, together
from core.shrimp.status.checks import checks_of, depletion_checks, named
from core.shrimp.status.data import Stock
from core.shrimp.status.estimate import Estimate
from core.shrimp.status.headline import headline
from core.shrimp.status.relative import relative_abundance
from core.shrimp.status.risk import Risks
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.stocks import stocks_of
from core.shrimp.status.tables import (
    ALL,
    STATUS,
    Entry,
    StatusFacts,
    shortened,
)
from core.shrimp.status.verdicts import index_level

MOST_STOCKS = 100


class Gathered:
    """The tables, arrays and checks of all stocks."""

    def __init__(self, settings: StatusSettings) -> None:
        self.settings = settings
        self.frames: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self.arrays: dict[str, np.ndarray] = {}
        self.entries: list[Entry] = []
        self.checks: list[tuple[str, Check]] = []

    def add_assessment(self, assessment: Assessment, repeats_a_zone: bool = False) -> None:
        stock, estimate = assessment.stock, assessment.estimate
        self.entries.append(
            Entry(
                species=assessment.species,
                zone=assessment.zone,
                name=assessment.name,
                shown=not repeats_a_zone,
                covers=assessment.covers,
                doubt="" if assessment.reliable else assessment.doubts[0].message,
                biomass_doubt=assessment.status_doubts[0],
                fishing_doubt=assessment.status_doubts[1],
                index_level=index_level(stock) if stock else None,
                first_projected=estimate.population.first_year if estimate and estimate.population else None,
            )
        )
        self._add("reference_points", tabulate.reference_points(assessment))
        status = tabulate.status(estimate, self.settings, assessment.status_doubts) if estimate else None
        self._add("status", status)
        if not repeats_a_zone:
            self.checks += [
                (assessment.name, check) for check in checks_of(assessment, status, self.settings)
            ]
        if estimate:
            self._add_estimate(estimate, assessment.reliable)
        if estimate and assessment.review:
            for name, table in tabulate.of_review(assessment.review, estimate.symptoms).items():
                self._add(name, table)
        if stock and estimate and estimate.population and estimate.surveys is not None:
            position = len(self.entries) - 1
            self.arrays[f"dynamics_{position}"] = estimate.population.numbers.astype(np.float32)
            self.arrays[f"surveys_{position}"] = estimate.surveys.astype(np.float32)
        if assessment.schaefer:
            self._add("schaefer", tabulate.schaefer(assessment.schaefer))
        if stock:
            self._add("landings", tabulate.landings(stock))
        if stock and estimate and self.settings.method == "harvest-fraction":
            self._add("sedar_ratios", tabulate.sedar_ratios(stock, estimate))
        if stock and stock.surveyed and (not assessment.reliable or any(assessment.status_doubts)):
            self._add("abundance", relative_abundance(stock, self.settings.reference_span))

    def add_index_only(self, stock: Stock) -> None:
        self.entries.append(
            Entry(species=stock.species, zone=stock.zone, name=stock.name, index_level=index_level(stock))
        )
        self.checks += [(stock.name, check) for check in depletion_checks(stock)]
        table = relative_abundance(stock, self.settings.reference_span)
        self._add("abundance", table)
        message = f"with no catches, abundance is set against the {table['reference'].iloc[0]}"
        self.checks.append((stock.name, criteria.INDEX_ONLY.note(f"{message}. It is not MSY-based.")))

    def joined(self) -> dict[str, pd.DataFrame]:
        joined = {name: pd.concat(frames, ignore_index=True) for name, frames in self.frames.items()}
        return {STATUS.name: STATUS.rows()} | joined

    def _add_estimate(self, estimate: Estimate, reliable: bool) -> None:
        self._add("yield_curve", tabulate.yield_curve(estimate))
        self._add("sensitivity", tabulate.sensitivity(estimate))
        self._add("parameters", tabulate.parameters(estimate))
        self._keep("kobe", tabulate.kobe_draws(estimate))
        outlook = estimate.outlook
        if outlook is None or not np.isfinite(outlook.after).all():
            return
        limit = self.settings.mfmt * estimate.draws.msy * outlook.before
        msy = float(self.frames["reference_points"][-1]["estimate"].iloc[0])
        # Stored as multiples of MSY, which single precision holds whatever the unit.
        for name, draws in {
            "catches": outlook.catches / msy,
            "limit": limit / msy,
            "after": outlook.after,
        }.items():
            self._keep(name, draws)
        risks = Risks(outlook.catches, limit, outlook.after, self.settings.msst)
        self._add("catch_options", tabulate.catch_options(risks, msy, int(estimate.years[-1]) + 1, reliable))

    def _keep(self, name: str, draws: np.ndarray) -> None:
        self.arrays[f"{name}_{len(self.entries) - 1}"] = np.minimum(draws, 1e30).astype(np.float32)

    def _add(self, name: str, table: pd.DataFrame | None) -> None:
        if table is not None and len(table):
            self.frames[name].append(
                table.assign(species=self.entries[-1].species, zone=self.entries[-1].zone)
            )


def run_status(data: ShrimpData, settings: StatusSettings, progress: Progress) -> Result:
    stocks = [stock for stock in stocks_of(data) if stock.fished or stock.surveyed]
    check_advice_year(
        settings, [stock.years[np.isfinite(stock.catch)][-1] for stock in stocks if stock.fished]
    )
    assessments = _assess_all([stock for stock in stocks if stock.fished], settings, progress)
    units = {stock.unit for stock in stocks if stock.fished}
    if not settings.catch_unit and len(units) == 1:
        settings = settings.model_copy(update={"catch_unit": units.pop()})
    gathered = Gathered(settings)
    for species in dict.fromkeys(stock.species for stock in stocks):
        own = [assessment for assessment in assessments if assessment.species == species]
        unfished = [stock for stock in stocks if stock.species == species and not stock.fished]
        _gather_species(gathered, own, unfished)
    joined = gathered.joined()
    if (aggregate := aggregate_msy(assessments, np.random.default_rng(settings.seed))) is not None:
        joined["aggregate"] = aggregate
    result = Result(
        analysis="shrimp status",
        headline="",
        stock=_title(stocks, data),
        checks=named(gathered.checks),
        tables=joined,
        last_data_year=max(int(s.years[np.isfinite(s.index) | np.isfinite(s.catch)][-1]) for s in stocks),
        arrays=gathered.arrays,
        facts=StatusFacts(
            stocks=tuple(gathered.entries),
            **settings.model_dump(include={"method", "msst", "mfmt", "catch_unit"}),
        ).stored(),
    )
    result = with_advice(result, fished_stocks(result), settings)
    return replace(result, headline=headline(result))


def _title(stocks: list[Stock], data: ShrimpData) -> str:
    """Empty unless the run is of one known species."""
    species = {data.named if stock.species == ALL else stock.species for stock in stocks}
    return f"{species_title(shortened(species.pop()))} status" if len(species) == 1 and all(species) else ""


def _assess_all(stocks: list[Stock], settings: StatusSettings, progress: Progress) -> list[Assessment]:
    if len(stocks) > MOST_STOCKS:
        raise InputError(f"{len(stocks)} zones have catches, and the limit is {MOST_STOCKS}. Pool some.")
    named_indices = {index.name.casefold(): index.name for stock in stocks for index in stock.indices}
    if unknown := set(settings.catchability_priors) - {"", *named_indices}:
        known = listing(named_indices.values(), 12)
        raise InputError(f"--catchability-prior names {min(unknown)!r}, but the indices are: {known}.")
    if len(stocks) == 1:
        assessments = [assess(stocks[0], settings, progress)]
    else:
        assessments = map_tasks(
            partial(assess, settings=settings),
            stocks,
            workers=settings.workers,
            scheduler=settings.scheduler,
            progress=progress,
            step="Assessing each stock",
        )
    if not any(assessment.schaefer for assessment in assessments):
        reasons = (f"{a.name.lower()} ({a.doubts[0].message})" for a in assessments)
        raise InputError(f"Status can't be estimated for {listing(reasons, 3)}.")
    return assessments


def _gather_species(gathered: Gathered, assessments: list[Assessment], unfished: list[Stock]) -> None:
    """With no landings for the whole stock, its place is taken by the sum of the zones that have some."""
    has_whole = ALL in [a.zone for a in assessments] + [stock.zone for stock in unfished]
    estimated = [assessment for assessment in assessments if assessment.estimate]
    every_zone = len(estimated) == len(assessments) + len(unfished)
    if not has_whole and (every_zone or len(estimated) > 1):
        gathered.add_assessment(
            together(estimated, every_zone, gathered.settings), repeats_a_zone=len(estimated) == 1
        )
    for assessment in assessments:
        gathered.add_assessment(assessment)
    for stock in unfished:
        gathered.add_index_only(stock)
