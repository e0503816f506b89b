"""A fit to ICES files, as draws that can be projected."""

import numpy as np
import pandas as pd

from core.assessment.stock import About
from core.base.checks import Criterion
from core.casal.fit.spawning_stock import SpawningStock, year_class_words
from core.casal.fit.stock.fitted import FittedStock
from core.casal.fit.stock.model import fished
from core.casal.fit.stock.relation import fit_relation
from core.inference.intervals import Z90, Interval
from core.population.age.arithmetic import Array
from core.population.age.catch_at_age import STREAMS, StockPopulation, spawning_parts
from core.population.age.renewal import deviation_of, following
from core.population.age.simple import per_recruit

DRAWS = 1000
SERIES = "SSB"
CATCH_WEIGHTS = Criterion("Catch weights", "Add cw.dat, the mean weight at age in the catch.")


def assess(
    fit: FittedStock, f_ages: tuple[int, int], biology_years: int, seed: int, draws: int = DRAWS
) -> SpawningStock | About:
    """Only the reason, for a stock that has no reference points."""
    stock, layout, mode = fit.stock, fit.model.layout, fit.mode
    about = About(series=SERIES, zone="all", unit="tonnes")
    last = stock.last_catch_year - fit.years[0]
    ages = layout.age_count
    size = layout.size
    lag = int(fit.ages[0])
    weight = stock.stock_weight if stock.catch_weight is None else stock.catch_weight
    spawners = fit.abundance()
    if stock.maturity is None or weight is None or not (spawners.estimate > 0).all():
        return about.doubted("the files give no spawning biomass")
    if last + 1 - lag < 3 or not weight[: last + 1][-biology_years:].any():
        return about.doubted("the files have too few year classes, or no catch weights")

    def recent(values: Array) -> Array:
        return values[: last + 1][-biology_years:].mean(0)[:, None]

    rng, usual_m = np.random.default_rng(seed), recent(fit.natural_mortality)
    alive = per_recruit(np.minimum(np.exp(-usual_m), 1 - 1e-9), plus_group=True)
    unfished = float(spawning_parts(alive, 0 * usual_m, usual_m, *map(recent, stock.spawning)).sum())
    parents, classes = spawners.estimate[: last + 1 - lag], slice(lag, last + 1)
    relation = fit_relation(parents, fit.recruitment[classes], unfished, draws, rng)
    curve, centre = relation.curve, fit.model.windows(mode.states, mode.log_q)[last]
    window = rng.multivariate_normal(
        centre, mode.covariance[last], draws, method="eigh", check_valid="ignore"
    ).T
    window[:, 0] = centre
    f, chosen = np.exp(window[layout.f_columns]), (fit.ages >= f_ages[0]) & (fit.ages <= f_ages[1])
    mortality, *spawning = (each[last, :, None] for each in (fit.natural_mortality, *stock.spawning))
    biomass = _alike(spawners, last, spawning_parts(np.exp(window[:ages]), f, mortality, *spawning).sum(0))
    rate = _alike(fit.mean_fishing(*f_ages), last, f[chosen].mean(0))
    rate[last + 1 :] = np.nan
    usual, coming = (curve.recruits(biomass[year - max(lag, 1)]) for year in (last, last + 1))
    if last + 1 < len(fit.years):  # a survey has already seen the coming year
        numbers = np.exp(window[size : size + ages])
        deviation = deviation_of(numbers[0] / coming, relation.log_sd)
    else:
        errors = rng.standard_normal(f.shape) * (np.arange(draws) > 0)
        numbers = fished(np.exp(window[:ages]), mortality, f).state.numbers[0] * np.exp(
            fit.survival_noise * errors
        )
        before = deviation_of(np.exp(window[0]) / usual, relation.log_sd)
        deviation = following(before, relation.persistence, errors[0])
        numbers[0] = coming * np.exp(relation.log_sd * deviation - relation.log_sd**2 / 2)

    at = max(
        range(len(fit.surveys)),
        key=lambda at: (stock.surveys[at].years[-1] >= stock.last_catch_year, len(stock.surveys[at].ages)),
    )
    survey, constants = fit.surveys[at], np.array(layout.age_constants[at])
    catchability = np.exp(window[2 * size + constants]) * (constants >= 0)[:, None]
    if stock.surveys[at].biomass:
        catchability = catchability[0] * recent(stock.spawning[0])
    elif stock.surveys[at].plus_group:
        catchability[layout.pooled_from[at] :] = catchability[layout.pooled_from[at]]
    gear = f * recent(fit.selectivity) / fit.selectivity[last, :, None]  # as uncertain as the last year's
    population = StockPopulation(
        first_year=stock.last_catch_year + 1,
        numbers=numbers,
        spawners=biomass[last + 2 - max(lag, 1) : last + 1],
        plateau=curve.plateau,
        saturation=curve.saturation,
        segmented=curve.segmented,
        level=np.ones(1),
        log_sd=np.full(1, relation.log_sd),
        persistence=np.full(1, relation.persistence),
        deviation=deviation,
        mortality=usual_m,
        selectivity=gear / gear.max(0),
        mean_f=gear[chosen].mean(0) / gear.max(0),
        catch_weight=recent(weight),
        landed_weight=recent(weight if stock.landed_weight is None else stock.landed_weight),
        spawning=np.array([recent(part) for part in stock.spawning]),
        catchability=catchability,
        survey_timing=survey.timing,
        survival_sd=fit.survival_noise,
        stream=np.arange(draws, dtype=float) % STREAMS,
        seed=seed,
    )
    years, shape = min(biology_years, last + 1), "Beverton-Holt relation, under a prior on its steepness"
    if curve.segmented:
        shape = "segmented relation"
    assumptions = [
        f"Recruitment follows a fitted {shape}.",
        year_class_words(relation.log_sd, relation.persistence, "fitted"),
        f"Weights, maturity, M and selectivity are the means of the last {years} years.",
    ]
    if stock.landed_weight is not None:
        assumptions.append("Catches include discards, and FMSY is judged by the landings.")
    lacking = "The files have no catch weights that can be used, so catches are weighed by the stock weights."
    noise = np.hypot(survey.year_noise, np.nanmean(survey.noise) / np.sqrt(len(survey.noise)))
    update = {"proxy": relation.lacking, "assumptions": tuple(assumptions), "survey_noise": float(noise)}
    recruitment = {"year": fit.years[classes], "spawners": parents, "recruits": fit.recruitment[classes]}
    return SpawningStock(
        about=about.changed(**update),
        population=population,
        years=fit.years,
        biomass=biomass,
        best_first=False,
        rate=rate,
        catches=pd.Series(_catches(fit, weight), fit.years)[: last + 1],
        recruitment=pd.DataFrame(recruitment).assign(expected=curve.recruits(parents[:, None])[:, 0]),
        checks=[CATCH_WEIGHTS.warn(f"{lacking} MSY and the advice may be off.")]
        if stock.catch_weight is None
        else [],
    )


def _catches(fit: FittedStock, weight: Array) -> Array:
    """As reported, with the model's where a value is missing."""
    modelled = fished(fit.numbers.T, fit.natural_mortality.T, fit.fishing_mortality.T).catch.T
    return (np.where(np.isnan(fit.stock.catch), modelled, fit.stock.catch) * weight).sum(1)


def _alike(series: Interval, last: int, draws: Array) -> Array:
    """Years by draws. Each draw is as many standard deviations out in every year as it is in the last."""
    log_sd = np.log(series.upper / series.estimate) / Z90
    errors = np.log(draws / draws[0])
    errors[1:] -= np.median(errors)
    return series.estimate[:, None] * np.exp(log_sd[:, None] * errors / max(log_sd[last], 1e-9))
