"""A Casal2 model inside a closed loop: its own observations go on, and it is refitted as written."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from core.assessment.stock import Assessment
from core.base.source import Source
from core.casal.fit.lineages import assess, main_index, points_of
from core.casal.fit.reading import Variation, read_varied
from core.casal.fit.settings import FitSettings
from core.casal.fit.spawning_stock import SpawningStock, assessment_of
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import fit_model
from core.casal.model.fitting.surface import Surface
from core.casal.model.likelihoods import Sample
from core.casal.model.objective import Evaluation
from core.casal.model.observations import AgeFrequency, Index, LengthFrequency
from core.casal.model.priors import Estimate, Prior
from core.population.age.arithmetic import Array
from core.population.age.description import Conditions, Elements, Parameter, Varying
from core.population.age.future import Future, FutureState
from core.population.age.history import ModelRun, fisheries_of
from core.population.age.probing import Probe, lineages_of
from core.population.age.recruitment import strengths_of
from core.population.age.tagging import Tagging
from core.population.age.varying import ByYear
from core.population.projection import Year

DRAWS = 100
STILL_RUNNING = 5


@dataclass(frozen=True, eq=False)
class NewYear:
    """Each fishery's catch, in the model's order, and the year's data by their labels."""

    catches: list[float]
    observed: Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class ModelAssessor:
    """Indices and frequencies of the last five years go on at their usual spacing, with their last errors.

    No more fish are tagged. `points` are the stored draws' parameters.
    """

    files: tuple[Source, ...]
    settings: FitSettings
    truth: Future
    points: Array
    added: tuple[NewYear, ...] = ()

    def observed(
        self, row: int, before: FutureState, year: Year[FutureState], rng: np.random.Generator, drift: float
    ) -> Self:
        model, run, probe = _truth(self.files, self._variation, tuple(self.points[row].tolist()))
        effort = self.truth.varied(np.array([row])).effort_at(year.rate)
        lived = probe.year(before.numbers, effort, year.state.recruits / probe.r0)
        history, first = ModelRun(run.history.start, [lived]), model.stock.years[:1]
        last, observed = model.stock.years[-1], {}
        for observation in model.observations:
            sample = observation.sample
            is_main = observation is main_index(model, probe.lineage)
            running = is_main or sample.years.max() > last - STILL_RUNNING
            spacing = STILL_RUNNING
            if len(sample.years) > 1:
                spacing = max(int(np.median(np.diff(np.sort(sample.years))[-3:])), 1)
            due = (last + len(self.added) + 1 - sample.years.max()) % spacing == 0
            if isinstance(observation, Index | AgeFrequency | LengthFrequency) and running and due:
                one = _rows(sample, [sample.years.argmax()], first)
                with np.errstate(all="ignore"):
                    expected = replace(observation, sample=one).expected(history)
                if isinstance(observation, Index):
                    expected = drift * expected * run.nuisance_q.get(observation, 1)
                if expected.sum() > 0:
                    observed[sample.label] = one.simulated(expected, run.conditions, rng).observed
        catches = [float(f.as_stated(lived.removals[f])[0]) for f in fisheries_of(model.stock)]
        return replace(self, added=(*self.added, NewYear(catches, observed)))

    def fit(self, seed: int) -> Assessment | None:
        model = self.model()
        fit = fit_model(model, starts=1, seed=seed)
        if not fit.found or fit.found.laplace.remaining > 0.1:
            return None
        found = next(assess(model, fit, points_of(fit, DRAWS, np.random.default_rng(seed)), False, seed))
        return assessment_of(found, self.settings) if isinstance(found, SpawningStock) else None

    @property
    def _variation(self) -> Variation:
        return self.settings.config, self.settings.m_scale, self.settings.skip_survey

    def model(self) -> Casal2Model:
        """Read afresh, since its series are lengthened in place."""
        model, count = read_varied(self.files, *self._variation), len(self.added)
        stock, [lineage] = model.stock, lineages_of(model.stock)
        years = stock.years[-1] + 1 + np.arange(count)
        for at, fishery in enumerate(fisheries_of(stock)):
            assert fishery.catches
            _lengthen(fishery.catches, [year.catches[at] for year in self.added], years)
        strengths = strengths_of(model.stock, lineage.recruitments)
        releases = {t.released for t in stock.processes(Tagging)}
        varying: list[Any] = []
        for varied in stock.varying:
            if isinstance(varied, ByYear):
                if varied in strengths:
                    added_values = np.ones(count)
                elif varied.parameter in releases:
                    added_values = np.zeros(count * len(varied.parameter.start))
                else:
                    added_values = np.tile(varied.series.start[-len(varied.parameter.start) :], count)
                _lengthen(varied.series, added_values, years)
                marked = varied.standardised
                varied = replace(varied, standardised=None if marked is None else np.pad(marked, (0, count)))
            else:
                varied = _Held(varied, len(stock.years))
            varying.append(varied)
        observations = []
        for observation in model.observations:
            old: Sample = observation.sample
            new = {
                year: added.observed[old.label]
                for year, added in zip(years, self.added, strict=True)
                if old.label in added.observed
            }
            sample = _rows(
                old, [*range(len(old.years)), *[old.years.argmax()] * len(new)], np.array([*old.years, *new])
            )
            sample = replace(sample, observed=np.vstack([old.observed, *new.values()]))
            observations.append(replace(observation, sample=sample))  # type: ignore[type-var]
        estimates = [
            *model.estimates,
            *filter(None, (self._year_classes(model, v.series) for v in strengths)),
        ]
        longer = replace(stock, years=np.r_[stock.years, years], varying=varying)
        return replace(model, stock=longer, observations=observations, estimates=estimates)

    def _year_classes(self, model: Casal2Model, series: Parameter) -> Estimate | None:
        """The last one estimated moves on a year with each year of data, if the model estimates any."""
        targets = [*(estimate.target for estimate in model.estimates), *model.transformed]
        free = [position for target in targets if target.parameter is series for position in target.positions]
        if not free:
            return None
        positions = tuple(range(max(free) + 1, max(free) + 1 + len(self.added)))
        target = Elements(
            series,
            positions,
            tuple(f"{model.parameters.owners[series].label}{{{position}}}" for position in positions),
        )
        each, cv = np.ones(len(positions)), np.sqrt(np.expm1(max(float(self.truth.log_sd[0]), 0.1) ** 2))
        prior = Prior("prior->new year classes", "lognormal", target, {"mu": each, "cv": cv * each})
        return Estimate(target=target, prior=prior, lower=0.01 * each, upper=100 * each)


@dataclass(frozen=True, eq=False)
class _Held:
    """Keeps the value of the last of the first `years`, as the truth does."""

    varied: Varying
    years: int

    @property
    def parameter(self) -> Parameter:
        return self.varied.parameter

    def by_year(self, conditions: Conditions) -> list[Array]:
        values = self.varied.by_year(conditions)
        return [values[min(at, self.years - 1)] for at in range(len(conditions.stock.years))]


@lru_cache(maxsize=2)
def _truth(
    files: tuple[Source, ...], variation: Variation, point: tuple[float, ...]
) -> tuple[Casal2Model, Evaluation, Probe]:
    model = read_varied(files, *variation)
    run = Surface(model).evaluate(np.array([point]))
    return model, run, Probe(run.history, lineages_of(model.stock)[0])


def _rows(sample: Sample, rows: list[Any], years: Array) -> Sample:
    dispersion = None if sample.dispersion is None else sample.dispersion[rows]
    kept = {"observed": sample.observed[rows], "errors": sample.errors[rows], "dispersion": dispersion}
    return replace(sample, years=years, rows=np.array(rows), **kept)  # type: ignore[arg-type]


def _lengthen(series: Parameter, values: Any, years: Array) -> None:
    series.start = np.r_[series.start, values]
    if series.years is not None:
        series.years = np.r_[series.years, np.repeat(years, len(values) // len(years))]
