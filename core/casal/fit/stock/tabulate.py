"""The tables of a fit to ICES files."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from core.assessment.diagnostics import Peel, Retrospective, peel, retrospective
from core.base.progress import Progress
from core.casal.fit.stock.estimation import objective
from core.casal.fit.stock.fitted import FittedStock, fit_stock
from core.casal.fit.stock.model import PlusGroupForm
from core.casal.formats.ices.catches import MIN_YEARS
from core.casal.formats.ices.stock import IcesStock
from core.inference.intervals import Interval, lognormal
from core.population.age.catch_at_age import spawning_parts

RARE_TAIL = 0.1


def main_ages(fit: FittedStock) -> tuple[int, int]:
    """The ages below the plus group that are well selected, and common in the catch.

    The old ages that give the catch's last tenth don't count: their F is poorly known, and matters little.
    """
    weight = next(
        (w for w in (fit.stock.catch_weight, fit.stock.stock_weight) if w is not None and w.any()), 1
    )
    caught = np.nansum(fit.stock.catch * weight, axis=0)
    common = caught.cumsum() - caught < (1 - RARE_TAIL) * caught.sum()
    selectivity = (fit.selectivity.mean(axis=0) * common)[:-1]
    shares = np.nansum(fit.stock.catch / fit.numbers.sum(axis=1, keepdims=True), axis=0)[:-1]
    selected = selectivity >= 0.7 * selectivity.max()
    ages = fit.ages[:-1][selected & (shares >= 0.1 * shares[selected].max())]
    return int(ages[0]), int(ages[-1])


def stock_tables(fit: FittedStock, main: str, f_ages: tuple[int, int]) -> dict[str, pd.DataFrame]:
    scores, last = objective(fit.model, fit.mode), fit.stock.last_catch_year
    log_sd = np.sqrt(np.einsum("yii->yi", fit.mode.covariance)[:, : len(fit.ages)])
    recruitment = _frame(
        lognormal(fit.recruitment, log_sd[:, 0]), series=f"Age {fit.ages[0]}", year=fit.years
    )
    fishing = _frame(fit.mean_fishing(*f_ages), series=f"F, ages {f_ages[0]} to {f_ages[1]}", year=fit.years)
    shown = sorted({int(fit.years[0]), (int(fit.years[0]) + last) // 2, last})
    cells = {"year": np.repeat(fit.years, len(fit.ages)), "age": np.tile(fit.ages, len(fit.years))}
    return {
        "estimates": _estimates(fit, recruitment),
        "objective": pd.DataFrame(
            [("total", sum(scores.values())), *scores.items()], columns=["component", "value"]
        ),
        "biomass": _frame(fit.abundance(), series=main, year=fit.years),
        "recruitment": recruitment,
        "exploitation": fishing[fishing["year"] <= last],
        "selectivity": pd.concat(
            [_frame(fit.selectivity_in(year), series=f"Fishery in {year}", age=fit.ages) for year in shown],
            ignore_index=True,
        ),
        "at_age": _frame(lognormal(fit.numbers.ravel(), log_sd.ravel()), **cells).assign(
            f=np.where(cells["year"] <= last, fit.fishing_mortality.ravel(), np.nan)
        ),
        "fits": pd.concat(_fits(fit), ignore_index=True),
    }


def peeled(fit: FittedStock, f_ages: tuple[int, int], peels: int, progress: Progress) -> Retrospective:
    """The stock as each refit saw it, without its last years."""
    stock = fit.stock
    count = min(peels, stock.last_catch_year - int(fit.years[0]) + 1 - MIN_YEARS)

    def series(one: FittedStock) -> dict[str, pd.Series]:
        chosen = (one.ages >= f_ages[0]) & (one.ages <= f_ages[1])
        spawners = spawning_parts(
            one.numbers, one.fishing_mortality, one.natural_mortality, *one.stock.spawning
        )
        return {
            "biomass": pd.Series(spawners.sum(1), one.years),
            "fishing": pd.Series(one.fishing_mortality[:, chosen].mean(1), one.years).loc[
                : one.stock.last_catch_year
            ],
            "recruitment": pd.Series(one.recruitment, one.years),
        }

    return retrospective(
        Peel(stock.last_year, fit),
        peel(stock, partial(_refit, fit.model.plus_group_form), count, progress=progress),
        series,
    )


def _refit(plus_group_form: PlusGroupForm, stock: IcesStock) -> FittedStock | None:
    refit = (
        fit_stock(stock, plus_group_form=plus_group_form)
        if stock.surveys and (stock.catch > 0).any()
        else None
    )
    return refit if refit and refit.converged else None


def _frame(values: Interval, **keys: object) -> pd.DataFrame:
    return pd.DataFrame(keys | values._asdict())


def _estimates(fit: FittedStock, recruitment: pd.DataFrame) -> pd.DataFrame:
    model, mode = fit.model, fit.mode
    names = [
        f"catchability[{survey.name}].q" + ("" if given.biomass else f"{{{age}}}")
        for survey, given in zip(model.surveys, fit.stock.surveys, strict=True)
        for age in fit.ages[survey.age_constants >= 0]
    ]
    q_sd = np.sqrt(mode.covariance[0].diagonal()[2 * model.size :])
    noise = _frame(
        lognormal(mode.noise, (2 * mode.freedom) ** -0.5), parameter=[n.name for n in model.noises]
    )
    recruits = recruitment.assign(
        parameter=[f"process[recruitment].recruits{{{year}}}" for year in fit.years]
    )
    parts = [
        _frame(lognormal(np.exp(mode.log_q), q_sd), parameter=names),
        noise[[not one.fixed for one in model.noises]],
    ]
    return pd.concat([*parts, recruits[noise.columns]], ignore_index=True).assign(status="estimated")


def _fits(fit: FittedStock) -> Iterator[pd.DataFrame]:
    """A survey's year effect counts as error. A residual is scaled by its own standard deviation."""
    model, mode = fit.model, fit.mode
    for at, series in enumerate([model.catch, *model.surveys]):
        equations = mode.system[at]
        gaps, noise = equations.residuals, mode.noise[equations.groups]
        if series is not model.catch:
            effect = model.layout.effects[at - 1]
            gaps = gaps - mode.states[series.years, effect]
            noise = np.hypot(noise, fit.surveys[at - 1].year_noise)
            equations = replace(equations, slopes=equations.slopes * (equations.columns != effect))
        variances = np.maximum(mode.solution.variances(equations), 0)
        yield _frame(
            lognormal(np.exp(series.logs + gaps), np.sqrt(variances)),
            series=series.name,
            year=fit.years[series.years],
            category="",
            age=np.where(at and fit.stock.surveys[at - 1].biomass, np.nan, fit.ages[series.ages]),
            observed=np.exp(series.logs),
        ).assign(
            likelihood="lognormal",
            error=np.sqrt(np.expm1(np.minimum(noise, 10) ** 2)),
            residual=-gaps / np.sqrt(np.maximum(noise**2 - variances, 1e-12)),
        )
