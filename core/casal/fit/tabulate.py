"""The tables of a Casal2 fit."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from core.base.schema import Schema
from core.casal.fit import tables
from core.casal.formats.csl2.model import Casal2Model
from core.casal.model.fitting.fit import Casal2Fit
from core.casal.model.fitting.surface import batches
from core.casal.model.objective import Evaluation
from core.casal.model.observations import (
    AgeFrequency,
    AgeShare,
    Index,
    LengthFrequency,
    Observation,
    Recaptures,
)
from core.inference.intervals import from_draws, lognormal
from core.population.age.arithmetic import Array, ratio, stack
from core.population.age.description import AgeModel, Quantity
from core.population.age.history import GivenNumbers, InitialState, fisheries_of
from core.population.age.lengths import ByLength
from core.population.age.mortality import exploitation
from core.population.age.recruitment import Recruitment
from core.population.age.selectivity import constant, double_exponential

WHOLE_STOCK = "Whole stock"
KINDS: dict[type, tables.Kind] = {
    Index: "index",
    AgeFrequency: "age frequency",
    LengthFrequency: "length frequency",
    Recaptures: "recaptures",
    AgeShare: "share at age",
}


@dataclass(frozen=True, eq=False)
class Output:
    """A positive quantity by year or age, bound for `table`. Its interval stops at `ceiling`."""

    table: Schema
    series: str
    values: Array
    ceiling: float = np.inf


def model_tables(
    model: Casal2Model, fit: Casal2Fit, posterior: Array | None = None
) -> dict[str, pd.DataFrame]:
    """With draws of the `posterior`, the series are its medians and quantiles."""
    stock, run, frames = model.stock, fit.run, _with_intervals(model, fit)
    if posterior is not None:
        sampled = _from_posterior(model, fit, posterior)
        frames = [*sampled, *frames[len(sampled) :]]
    scores = [("total", fit.objective), *((name, float(part.sum())) for name, part in run.components.items())]
    parts = {
        tables.ESTIMATES: [
            tables.ESTIMATES.frame([{"parameter": n, **asdict(e)} for n, e in fit.estimates.items()])
        ],
        tables.OBJECTIVE: [tables.OBJECTIVE.rows(scores)],
    }
    for table in tables.SERIES:
        along = {"age": stock.ages} if table is tables.SELECTIVITY else {"year": stock.years}
        parts[table] = [frame.assign(series=o.series, **along) for o, frame in frames if o.table is table]
    expected = [frame for output, frame in frames if output.table is tables.FITS]
    parts[tables.FITS] = [_fits(run, o, frame) for o, frame in zip(model.observations, expected, strict=True)]
    if all(isinstance(observation, Index | AgeFrequency) for observation in model.observations):
        parts[tables.FITS] = [frame.drop(columns=["length", "kind"]) for frame in parts[tables.FITS]]
    parts[tables.CATCHES] = list(_catches(run))
    parts[tables.NUMBERS] = [_numbers(model, run)]
    return {table.name: pd.concat(rows, ignore_index=True) for table, rows in parts.items() if rows}


def main_quantity(stock: AgeModel) -> Quantity | None:
    """The spawning biomass of the first recruitment, else the first derived quantity."""
    spawning = (recruitment.curve.ssb for recruitment in stock.processes(Recruitment) if recruitment.curve)
    return next(spawning, next(iter(stock.quantities), None))


def _outputs(model: Casal2Model, run: Evaluation) -> Iterator[Output]:
    stock, years = model.stock, run.history.years
    for quantity in stock.quantities:
        yearly = stack([year.quantities[quantity] for year in years])
        yield Output(tables.BIOMASS, quantity.label, yearly)
        if (unfished := _unfished(run.history.start, quantity)) is not None:
            yield Output(tables.DEPLETION, quantity.label, yearly / unfished)
    if not stock.quantities:
        weighed = stack([year.before[0] * year.conditions.weights(0) for year in years])
        yield Output(tables.BIOMASS, WHOLE_STOCK, weighed.sum((1, 2)))
    for process in stock.processes(Recruitment):
        yield Output(tables.RECRUITMENT, process.label, stack([year.recruits[process] for year in years]))
    if fisheries_of(stock):
        yield Output(tables.EXPLOITATION, "All fisheries", run.history.series(exploitation))
    moving = {estimate.target.parameter for estimate in model.estimates}
    moving |= {follower.parameter for _, follower in model.ties}
    moving |= {target.parameter for target in model.transformed}
    for label, curve in model.selectivities.items():
        selectivity = curve.selectivity if isinstance(curve, ByLength) else curve
        if selectivity.shape is not constant:
            alpha = None if selectivity.shape is double_exponential else selectivity.parameters.get("alpha")
            ceiling = np.inf if alpha is None or alpha in moving else alpha.start[0]
            yield Output(tables.SELECTIVITY, label, run.conditions.once(curve.at), ceiling)
    for label, expected in run.expected.items():
        yield Output(tables.FITS, label, expected)


def _unfished(start: InitialState, quantity: Quantity) -> Array | None:
    """None where the stock did not start from an equilibrium."""
    stock = start.conditions.stock
    curves = [recruitment.curve for recruitment in stock.processes(Recruitment) if recruitment.curve]
    own = next((curve for curve in curves if curve.ssb is quantity), None)
    phase = own.b0_phase if own else max((curve.b0_phase for curve in curves), default=0)
    if isinstance(stock.phases[phase], GivenNumbers):
        return None
    return start.conditions[own.b0] if own else start.by_phase[phase][quantity]


def _with_intervals(model: Casal2Model, fit: Casal2Fit) -> list[tuple[Output, pd.DataFrame]]:
    """By the delta method, on the log scale, or the logit scale for a share."""
    with np.errstate(all="ignore"):
        outputs = list(_outputs(model, fit.run))
    values, deviations = fit.spread(lambda run: [output.values for output in _outputs(model, run)])
    log_sds, frames, at = deviations / np.where(values > 0, values, 1), [], 0
    for output in outputs:
        value, log_sd = values[at : at + output.values.size], log_sds[at : at + output.values.size]
        share = value * (value < 1) if output.table is tables.EXPLOITATION else 0 * value
        factors = np.array(lognormal(1, log_sd / (1 - share))[1:])
        lower, upper = np.minimum(value * factors / (1 + share * (factors - 1)), output.ceiling)
        frames.append((output, pd.DataFrame({"estimate": value, "lower": lower, "upper": upper})))
        at += output.values.size
    return frames


def _from_posterior(model: Casal2Model, fit: Casal2Fit, points: Array) -> list[tuple[Output, pd.DataFrame]]:
    parts = []
    for batch in batches(points, model.stock):
        with np.errstate(all="ignore"):
            outputs = [o for o in _outputs(model, fit.surface.evaluate(batch)) if o.table is not tables.FITS]
        parts.append([output.values + np.zeros(len(batch)) for output in outputs])
    draws = (np.hstack(each) for each in zip(*parts, strict=True))
    return [(o, pd.DataFrame(from_draws(d, axis=1)._asdict())) for o, d in zip(outputs, draws, strict=True)]


def _fits(run: Evaluation, observation: Observation, expected: pd.DataFrame) -> pd.DataFrame:
    sample, categories = observation.sample, run.model.stock.categories
    ages = observation.ages.astype(float) if isinstance(observation, AgeFrequency | AgeShare) else [np.nan]
    lengths = (
        observation.measured.lengths if isinstance(observation, LengthFrequency | Recaptures) else [np.nan]
    )
    shown = (
        [key.categories for key in observation.tagged.length_keys]
        if isinstance(observation, Recaptures)
        else sample.groups
    )
    groups = ["+".join(categories[category] for category in group) for group in shown]
    cells = pd.MultiIndex.from_product(
        [sample.years, groups, ages, lengths], names=["year", "category", "age", "length"]
    )
    with np.errstate(all="ignore"):
        errors = sample.effective_errors(run.conditions)
        residuals = sample.residuals(run.expected[sample.label], run.conditions)
    return cells.to_frame(index=False).assign(
        **expected,
        series=sample.label,
        kind=KINDS[type(observation)],
        observed=sample.observed.ravel(),
        likelihood=sample.likelihood,
        error=errors.ravel(),
        residual=residuals.ravel(),
    )


def _catches(run: Evaluation) -> Iterator[pd.DataFrame]:
    years = run.history.years
    for fishery in years[0].removals:
        assert fishery.catches
        catch = run.conditions[fishery.catches].ravel()[: len(years)]
        removals = [year.removals[fishery] for year in years]
        taken, rate = (
            np.ravel([getattr(removal, name) for removal in removals]) for name in ("taken", "rate")
        )
        if fishery.by_rate:
            catch = catch * ratio(taken, rate)
        yield pd.DataFrame(
            {
                "fishery": fishery.label,
                "year": run.model.stock.years,
                "catch": catch,
                "taken": taken,
                "rate": rate,
                "capped": np.ravel([removal.capped for removal in removals]) & (catch > 0),
            }
        )


def _numbers(model: Casal2Model, run: Evaluation) -> pd.DataFrame:
    stock, names = model.stock, ["time_step", "year", "category", "age"]
    cells = pd.MultiIndex.from_product([model.steps, stock.years, stock.categories, stock.ages], names=names)
    ends = np.swapaxes([year.ends for year in run.history.years], 0, 1)
    return cells.to_frame(index=False).assign(value=ends.ravel())
