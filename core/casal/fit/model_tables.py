"""The tables of a Casal2 fit."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from core.casal.csl2 import likelihoods
from core.casal.csl2.calculus import Array, join, largest, stack
from core.casal.csl2.fitting import Fit
from core.casal.csl2.model import Model
from core.casal.csl2.objective import Evaluation
from core.casal.csl2.observations import AgeFrequency, Observation
from core.casal.csl2.phases import Given
from core.casal.csl2.population import Population
from core.casal.csl2.uncertainty import Z90

WHOLE_STOCK = "Whole stock"
SHARES = ("exploitation",)
SERIES_TABLES = ("biomass", "depletion", "recruitment", "exploitation", "selectivity")


@dataclass(frozen=True, eq=False)
class Output:
    """A positive quantity by year or age, bound for `table`. Its interval stops at `ceiling`."""

    table: str
    series: str
    values: Array
    ceiling: float = np.inf


def model_tables(fit: Fit) -> dict[str, pd.DataFrame]:
    model, run = fit.model, fit.run
    estimates = [{"parameter": name, **asdict(row)} for name, row in fit.estimates.items()]
    scores = [("total", fit.objective), *((name, float(part.sum())) for name, part in run.components.items())]
    tables = {
        "estimates": pd.DataFrame(estimates, columns=["parameter", "estimate", "lower", "upper", "status"]),
        "objective": pd.DataFrame(scores, columns=["component", "value"]),
    }
    frames = _with_intervals(fit)
    for name in SERIES_TABLES:
        along = {"age": model.ages} if name == "selectivity" else {"year": model.years}
        parts = [frame.assign(series=o.series, **along) for o, frame in frames if o.table == name]
        if parts:
            tables[name] = pd.concat(parts, ignore_index=True)[
                ["series", *along, "estimate", "lower", "upper"]
            ]
    expected = [frame for output, frame in frames if output.table == "fits"]
    if fits := [_fits(run, o, frame) for o, frame in zip(model.observations, expected, strict=True)]:
        tables["fits"] = pd.concat(fits, ignore_index=True)
    if catches := list(_catches(run.population)):
        tables["catches"] = pd.concat(catches, ignore_index=True)
    return tables | {"numbers": _numbers(run.population)}


def main_quantity(model: Model) -> str:
    """The spawning biomass of the first recruitment, else the first derived quantity, else all fish."""
    spawning = (recruitment.curve.ssb for recruitment in model.recruitments if recruitment.curve)
    return next(spawning, next(iter(model.quantities), WHOLE_STOCK))


def _outputs(run: Evaluation) -> Iterator[Output]:
    model, population = run.model, run.population
    for label, yearly in population.quantities.items():
        yield Output("biomass", label, stack(yearly))
        if (unfished := _unfished(population, label)) is not None:
            yield Output("depletion", label, stack(yearly) / unfished[:, None])
    if not model.quantities:
        weighed = stack(population.before[0]) * population.schedules.weights[:, :1]
        yield Output("biomass", WHOLE_STOCK, weighed.sum(axis=(2, 3)))
    for process, recruits in population.recruits.items():
        yield Output("recruitment", process.label, stack(recruits))
    if population.harvests:
        yield Output("exploitation", "All fisheries", _exploitation(population))
    estimated = {estimate.prior.target.parameter for estimate in model.estimates}
    for label, selectivity in model.selectivities.items():
        if selectivity.shape != "constant":
            alpha = selectivity.parameters.get("alpha")
            ceiling = np.inf if alpha is None or alpha in estimated else alpha.start[0]
            yield Output("selectivity", label, population.schedules.selectivities[label], ceiling)
    for label, expected in run.expected.items():
        yield Output("fits", label, expected)


def _unfished(population: Population, label: str) -> Array | None:
    model = population.model
    for process in model.recruitments:
        if process.curve and process.curve.ssb == label:
            return None if isinstance(model.phases[process.curve.b0_phase], Given) else population.b0(process)
    phase = max((process.curve.b0_phase for process in model.recruitments if process.curve), default=0)
    return None if isinstance(model.phases[phase], Given) else population.by_phase[phase][label]


def _exploitation(population: Population) -> Array:
    """The share that a year's fisheries take of the most heavily fished age."""
    yearly = []
    for year in range(len(population.model.years)):
        spared = np.ones((1, 1, 1))
        for harvest in population.harvests:
            spared = spared * (1 - harvest.share_removed(harvest.rates[year]))
        yearly.append(largest(1 - spared))
    return stack(yearly)


def _with_intervals(fit: Fit) -> list[tuple[Output, pd.DataFrame]]:
    """By the delta method, on the log scale, or the logit scale for a share."""
    with np.errstate(all="ignore"):
        outputs = list(_outputs(fit.run))
        values = join([output.values for output in outputs], 1)[0]
        margins = np.full(len(values), np.nan)
        if fit.optimum and fit.uncertainty:
            slopes = fit.surface.derivatives(lambda run: [o.values for o in _outputs(run)], fit.optimum.z)[1]
            margins = Z90 * fit.uncertainty.deviations(slopes) / np.where(values > 0, values, 1)
    frames, at = [], 0
    for output in outputs:
        value, margin = values[at : at + output.values.size], margins[at : at + output.values.size]
        share = value * (output.table in SHARES) * (value < 1)
        factors = np.exp(np.minimum(margin / (1 - share), 50) * np.array([[-1], [1]]))
        lower, upper = np.minimum(value * factors / (1 + share * (factors - 1)), output.ceiling)
        frames.append((output, pd.DataFrame({"estimate": value, "lower": lower, "upper": upper})))
        at += output.values.size
    return frames


def _fits(run: Evaluation, observation: Observation, expected: pd.DataFrame) -> pd.DataFrame:
    sample = observation.sample
    ages = observation.ages.astype(float) if isinstance(observation, AgeFrequency) else [np.nan]
    groups = ["+".join(run.model.categories[category] for category in group) for group in sample.groups]
    cells = pd.MultiIndex.from_product([sample.years, groups, ages], names=["year", "category", "age"])
    with np.errstate(all="ignore"):
        errors = likelihoods.adjusted_errors(sample, run.values) * sample.error_multiplier
        residuals = likelihoods.residuals(sample, run.expected[sample.label], run.values)
    frame = cells.to_frame(index=False).assign(observed=sample.observed.ravel())
    frame.insert(0, "series", sample.label)
    return frame.join(expected).assign(
        likelihood=sample.likelihood, error=errors.ravel(), residual=residuals.ravel()
    )


def _catches(population: Population) -> Iterator[pd.DataFrame]:
    for harvest in population.harvests:
        rates, vulnerable, capped = (
            stack(part)[0] for part in (harvest.rates, harvest.vulnerable, harvest.capped)
        )
        for at, fishery in enumerate(harvest.fisheries):
            catch = harvest.catches[0, :, at]
            yield pd.DataFrame(
                {
                    "fishery": fishery.label,
                    "year": population.model.years,
                    "catch": catch,
                    "taken": rates[:, at] * vulnerable[:, at],
                    "rate": rates[:, at],
                    "capped": capped[:, at] & (catch > 0),
                }
            )


def _numbers(population: Population) -> pd.DataFrame:
    model = population.model
    names = ["time_step", "year", "category", "age"]
    cells = pd.MultiIndex.from_product([model.steps, model.years, model.categories, model.ages], names=names)
    return cells.to_frame(index=False).assign(value=np.array(population.ends).ravel())
