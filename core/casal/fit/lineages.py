"""A fitted Casal2 model's spawning stocks, as draws that can be projected."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from core.assessment.stock import About
from core.casal.fit.directions import Directions, read_directions
from core.casal.fit.spawning_stock import SpawningStock, year_class_words
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import RESTORED, Casal2Fit
from core.casal.model.fitting.surface import batches
from core.casal.model.observations import Index
from core.population.age.arithmetic import Array, total
from core.population.age.description import Conditions, Values
from core.population.age.future import CATCH, Future
from core.population.age.history import ModelRun, fisheries_of, run
from core.population.age.probing import Lineage, Probe, lineages_of
from core.population.age.recruitment import Recruitment, strengths_of
from core.population.age.renewal import deviation_of, following, persistence_of

MOST_STOCKS = 6
USUAL_LOG_SD = 0.6
FEWEST_YEAR_CLASSES = 5
FLAT_STEEPNESS = 0.99
UNITS = {"tonnes": "tonnes", "kgs": "kg", "grams": "grams"}


def free_years(
    model: Casal2Model, recruitments: Sequence[Recruitment], fit: Casal2Fit | None = None
) -> Array:
    """Marks the years whose year class is estimated. Given the `fit`, not those on a bound."""
    strengths = {varied.series for varied in strengths_of(model.stock, recruitments)}
    targets = [estimate.target for estimate in model.estimates]
    free = {target.parameter for target in targets}
    targets += [t for rule in model.transformations if free & set(rule.parameters) for t in rule.targets]
    positions = [
        position
        for target in targets
        for position, name in zip(target.positions, target.names, strict=True)
        if target.parameter in strengths
        if fit is None or (name in fit.estimates and fit.estimates[name].status in ("estimated", RESTORED))
    ]
    return np.isin(np.arange(len(model.stock.years)), positions)


def points_of(fit: Casal2Fit, count: int, rng: np.random.Generator) -> Array:
    """The best fit, then draws from the normal approximation, in mirrored pairs."""
    if not fit.found:
        return np.empty((1, 0))
    best, surface = fit.found.point, fit.surface
    spread = rng.standard_normal((count // 2, len(best))) @ fit.found.laplace.root.T
    return np.vstack([best, np.clip(best + np.vstack([spread, -spread]), surface.lower, surface.upper)])[
        :count
    ]


def main_index(model: Casal2Model, lineage: Lineage) -> Index | None:
    """The one seen most lately, and then most often."""
    indices = [
        index
        for index in model.observations
        if isinstance(index, Index) and set(index.sample.groups[0]) & set(lineage.categories)
    ]
    return max(indices, key=lambda index: (index.sample.years.max(), len(index.sample.years)), default=None)


@dataclass(frozen=True, eq=False)
class _Part:
    """Some draws of a lineage. The next four are years by draws."""

    future: Future
    biomass: Array
    rate: Array
    recruits: Array
    expected: Array
    b0: Array


def assess(
    model: Casal2Model, fit: Casal2Fit, points: Array, sampled: bool, seed: int
) -> Iterator[SpawningStock | About]:
    """Only the reason, for a stock that has no reference points. `sampled` points are the posterior's."""
    lineages = lineages_of(model.stock)
    if not lineages:
        yield About(series="", zone="all", unit="", doubt="the model has no spawning biomass")
    for position, lineage in enumerate(lineages):
        label = lineage.spawning.label
        unit = UNITS[model.units] if lineage.weighed else "fish"
        about = About(series=label, zone=label if len(lineages) > 1 else "all", unit=unit)
        if position >= MOST_STOCKS:
            yield about.doubted(f"only a model's first {MOST_STOCKS} stocks are given reference points")
            continue
        with np.errstate(all="ignore"):
            probe = Probe(fit.run.history, lineage)
            if probe.fished is None:
                yield about.doubted("the model has no catch")
            elif not probe.reproduces(probe.future()):
                doubt = "the model's stocks interbreed, or its fish don't age exactly once a year"
                yield about.doubted(doubt)
            else:
                yield _Draws(model, fit, lineage, np.random.default_rng(seed)).assessed(
                    about, points, sampled
                )


class _Draws:
    def __init__(
        self, model: Casal2Model, fit: Casal2Fit, lineage: Lineage, rng: np.random.Generator
    ) -> None:
        self.model, self.fit, self.lineage, self.rng = model, fit, lineage, rng
        self.estimated = free_years(model, lineage.recruitments)
        self.shown = free_years(model, lineage.recruitments, fit)
        self.index = main_index(model, lineage)
        history = fit.run.history
        self.recruits, self.expected = (
            history.series(of)[:, 0] for of in (lineage.recruits, lineage.expected_recruits)
        )
        self.directions: Directions = read_directions(model, strengths_of(model.stock, lineage.recruitments))
        strengths = self.recruits / self.expected
        self.years = self.shown & (strengths > 0)
        if self.directions.years is not None:
            self.years = self.directions.years & (strengths > 0)
        self.measured = self.years.sum() >= FEWEST_YEAR_CLASSES and np.ptp(strengths[self.years]) > 1e-6
        self.log_sd = float(np.log(strengths[self.years]).std(ddof=1)) if self.measured else USUAL_LOG_SD
        # Casal2 draws each year's class on its own.
        persists = self.measured and self.directions.log_sd is None and self.directions.years is None
        self.persistence = persistence_of(np.log(strengths[self.years])) if persists else 0.0
        self.level = float(self.directions.level)
        if self.directions.resampled and self.years.any():
            self.level *= float(strengths[self.years].mean())

    def assessed(self, about: About, points: Array, sampled: bool) -> SpawningStock:
        fit, lineage, years = self.fit, self.lineage, self.model.stock.years
        parts = [
            self._part(batch, not sampled and at == 0)
            for at, batch in enumerate(batches(points, self.model.stock))
        ]
        biomass, rate, recruits, expected, b0 = (
            np.hstack([getattr(part, name) + np.zeros(part.future.draws) for part in parts])
            for name in ("biomass", "rate", "recruits", "expected", "b0")
        )
        future, log_sd = Future.joined([part.future for part in parts]), self.log_sd
        if self.measured and len(points) > 1:  # the best fit shrinks year classes to their prior; draws don't
            log_sd = float(np.nanmedian(np.log(recruits / expected)[self.years].std(0, ddof=1)))
        log_sd = min(log_sd, 1.5) if self.directions.log_sd is None else self.directions.log_sd
        future = replace(
            future,
            log_sd=np.full(1, log_sd),
            persistence=np.full(1, self.persistence),
            deviation=deviation_of(recruits[-1] / expected[-1], log_sd),
        ).at_level(self.level)
        if not sampled:
            future, biomass, rate = _centred(future, biomass, rate)
        curve, lag = lineage.curve, lineage.curve.lag if lineage.curve else 0
        spawners = pd.Series(fit.run.history.series(lineage.spawning.of)[:, 0]).shift(lag)
        classes = {"year": years, "spawners": spawners, "recruits": self.recruits, "expected": self.expected}
        flat = not curve or (not curve.domed and fit.run.conditions[curve.steepness].item() >= FLAT_STEEPNESS)
        noise = self.index.sample.effective_errors(fit.run.conditions)[-1].mean() if self.index else 0.2
        basis = "@project" if self.directions.log_sd is not None else "fitted" if self.measured else "assumed"
        update = {
            "proxy": "the model's recruitment does not depend on its spawners" if flat else "",
            "survey_noise": float(np.sqrt(np.log1p(noise**2))),
            "assumptions": (
                year_class_words(log_sd, self.persistence, basis),
                "The fisheries' relative rates stay as in the last year. Anything that varies with time "
                "returns to its usual value, unless its block names the last year of projections.",
            ),
        }
        return SpawningStock(
            about=about.changed(**update),
            population=future,
            years=years,
            biomass=biomass,
            rate=rate,
            catches=pd.Series(self._catches(about.zone == "all"), years),
            recruitment=pd.DataFrame(classes)[self.estimated],
            best_first=not sampled,
            b0=b0 if curve else None,
        )

    def _catches(self, alone: bool) -> Array:
        """As stated, unless they must be split among stocks, or turned from numbers or rates into weight."""
        run, fisheries = self.fit.run, fisheries_of(self.model.stock)
        if alone and len({f.weighed for f in fisheries}) == 1 and not any(f.by_rate for f in fisheries):
            return total(
                run.conditions[f.catches][: len(run.history.years), 0] for f in fisheries if f.catches
            )
        return run.history.series(self.lineage.catch)[:, 0]

    def _part(self, points: Array, best_first: bool) -> _Part:
        lineage, history = self.lineage, self.fit.run.history
        if points.size:
            values = self.model.resolved(self.fit.surface.values(points))[0]
            history = run(self.model.stock, self._with_unseen(values, len(points), best_first))
        return _part_of(history, lineage, self.index, len(points))

    def _with_unseen(self, values: Values, count: int, best_first: bool) -> Values:
        """The latest year classes, which a model assumes, are as uncertain as those to come."""
        if not self.estimated.any():
            return values
        last = np.flatnonzero(self.estimated)[-1]
        unseen = np.arange(len(self.estimated)) > last
        shocks, changed = self.rng.standard_normal((len(unseen), count)), dict(values)
        for varied in strengths_of(self.model.stock, self.lineage.recruitments):
            strength = varied.flat(Conditions(self.model.stock, values))[last]
            deviation, drawn = deviation_of(strength, self.log_sd), np.ones(shocks.shape)
            for year in np.flatnonzero(unseen):
                deviation = following(deviation, self.persistence, shocks[year])
                drawn[year] = np.exp(self.log_sd * deviation - self.log_sd**2 / 2)
            if best_first:
                drawn[:, 0] = 1
            free = unseen if varied.standardised is None else unseen & ~varied.standardised[: len(unseen)]
            series = values.get(varied.series, varied.series.start[:, None]) * np.ones(count)
            series[: len(unseen)] *= np.where(free[:, None], drawn, 1)
            changed[varied.series] = series
        return changed


def _part_of(history: ModelRun, lineage: Lineage, index: Index | None, count: int) -> _Part:
    future = Probe(history, lineage, index.snapshot if index else None).future()
    series = (
        lambda year: year.quantities[lineage.spawning],
        lineage.rate,
        lineage.recruits,
        lineage.expected_recruits,
    )
    biomass, rate, recruits, expected = map(history.series, series)
    b0 = history.start.conditions[lineage.curve.b0][0] if lineage.curve else np.zeros(1)
    return _Part(
        replace(future, numbers=future.numbers + np.zeros(count)), biomass, rate, recruits, expected, b0
    )


def _centred(future: Future, biomass: Array, rate: Array) -> tuple[Future, Array, Array]:
    """A model bends, so draws that are symmetric in its parameters must be brought back to the best fit."""

    def pull(draws: Array) -> Array:
        middle = np.median(draws, axis=-1, keepdims=True)
        factor = np.where(middle > 0, draws[..., :1] / middle, 1.0)
        return np.where(np.arange(draws.shape[-1]) > 0, factor, 1.0)

    numbers = future.numbers * pull(future.state.measures[1, CATCH])
    moved = replace(future, numbers=numbers, spawners=future.spawners * pull(future.spawners))
    return moved, biomass * pull(biomass), np.minimum(rate * pull(rate), 1)
