"""The averaged method, from a stock to its estimate."""

from dataclasses import replace

import numpy as np

from core.base.progress import Progress, silent
from core.base.words import count, percent
from core.inference.diagnostics import Mixing
from core.shrimp.status import criteria
from core.shrimp.status.averaged import forms
from core.shrimp.status.averaged.growth import MOST_LAGS
from core.shrimp.status.averaged.sampler import CHAINS, Draws, Sampler
from core.shrimp.status.averaged.series import Series
from core.shrimp.status.averaged.steady import SteadyStates, steady_states
from core.shrimp.status.estimate import (
    FEWEST_DRAWS,
    OPTION_CATCHES,
    Estimate,
    NoEstimate,
    Outlook,
    Parameter,
    Position,
    Symptoms,
    Variant,
    curve_of,
    evenly,
    spread,
)
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.stocks import Stock, without_zeros

GOOD_R_HAT = 1.06
MOST_ROUNDS = 8
# The prior gives 7% to a mean harvest fraction below 0.03. Data that nearly double that see no fishing.
SLIGHT_HARVEST, SLIGHT_SHARE = 0.03, 0.13


def estimate_averaged(
    stock: Stock, settings: StatusSettings, rng: np.random.Generator, progress: Progress = silent
) -> Estimate:
    series = Series.of(without_zeros(stock.index), stock.catch)
    draws, states, r_hat = _sample(series, settings, rng, progress)
    found = np.flatnonzero(states.found)
    if len(found) < FEWEST_DRAWS:
        raise NoEstimate(criteria.NO_STEADY_STATE, "the fitted dynamics have no largest sustainable catch")
    slight = float(np.mean(draws.structure.log_catchability < np.log(SLIGHT_HARVEST)))
    symptoms = Symptoms(
        1 - float(states.found.mean()), catch_without_effect=slight > SLIGHT_SHARE, r_hat=r_hat
    )
    kept = found[evenly(len(found))]
    draws, states = draws.take(kept), states.take(kept)
    harvest = np.exp(draws.structure.log_catchability[:, 0])
    msy = states.msy * series.catch_unit
    position = Position(
        msy, states.bmsy * series.catch_unit / harvest, np.exp(draws.log_biomass) / states.bmsy[:, None]
    )
    curve = curve_of(
        states.catch[:, ::-1] * series.catch_unit,
        states.biomass[:, ::-1] / np.median(states.bmsy),
        float(np.median(msy)),
        beyond=0.0,
    )
    parameters = {
        "catchability": harvest * series.index_unit / series.catch_unit,
        "index_noise": draws.noise.index_sd[:, 0],
        "process_noise": draws.noise.process_sd[:, 0],
    }
    return Estimate(
        stock.years,
        stock.catch,
        position,
        index_msy=spread(states.bmsy * series.index_unit),
        outlook=_outlook(series, draws, states, rng),
        curve=curve,
        variants=_variants(draws, msy),
        parameters=tuple(Parameter(name, *spread(values)) for name, values in parameters.items()),
        symptoms=symptoms,
    )


def r_hat(values: np.ndarray) -> float:
    """Rows run through the chains."""
    return Mixing.of(values.reshape(-1, CHAINS).T[:, :, None]).r_hat


def _sample(
    series: Series, settings: StatusSettings, rng: np.random.Generator, progress: Progress
) -> tuple[Draws, SteadyStates, float]:
    """Sample until the chains agree on MSY and on the last year's status."""
    sampler = Sampler(series, rng, settings.lags)
    rounds: list[Draws] = []
    states: list[SteadyStates] = []
    for done in range(MOST_ROUNDS):
        progress(1 - 0.6 ** (done + 1), "Averaging over models")
        rounds.append(sampler.sample(settings.sweeps))
        states.append(steady_states(rounds[-1].structure, rounds[-1].weights))
        draws, steady = Draws.joined(rounds), SteadyStates.joined(states)
        worst = max(r_hat(steady.msy), r_hat(np.exp(draws.log_biomass[:, -1]) / steady.bmsy))
        if worst < GOOD_R_HAT:
            break
    return draws, steady, worst


def _outlook(series: Series, draws: Draws, states: SteadyStates, rng: np.random.Generator) -> Outlook:
    """Where the last years' landings are not in, the last known harvest fraction is assumed."""
    structure = draws.structure
    shocks = draws.noise.process_sd * rng.standard_normal((len(states.msy), 2))

    def following(log_biomass: np.ndarray, harvest: np.ndarray, shock: np.ndarray) -> np.ndarray:
        growth = structure.growth(draws.weights, structure.inputs(log_biomass, harvest)[:, -1:])
        return log_biomass[:, -1:] + forms.log_change(structure.form, growth, harvest[:, -1:], shock)

    harvest = structure.harvest(series.catch, draws.log_biomass)
    last_landed = np.flatnonzero(series.landed)[-1]
    harvest[:, last_landed:] = harvest[:, last_landed, None]
    log_biomass, harvest = draws.log_biomass[:, -MOST_LAGS:], harvest[:, -MOST_LAGS:]
    before = following(log_biomass, harvest, shocks[:, :1])
    catches = OPTION_CATCHES * np.median(states.msy)
    log_biomass = np.hstack([log_biomass, before])
    after = np.hstack(
        [
            following(log_biomass, np.hstack([harvest, structure.harvest(c, before)]), shocks[:, 1:])
            for c in catches
        ]
    )
    bmsy = states.bmsy[:, None]
    return Outlook(
        catches * series.catch_unit, (np.exp(before) / bmsy)[:, 0], np.exp(np.minimum(after, 20)) / bmsy
    )


def _variants(draws: Draws, msy: np.ndarray) -> tuple[Variant, ...]:
    structure = draws.structure
    groups = [("lags", count(lags, "lag"), structure.lags[:, 0] == lags) for lags in range(1, MOST_LAGS + 1)]
    harvest = np.exp(structure.log_catchability[:, 0])
    for third in np.array_split(np.argsort(harvest), 3):
        label = f"{percent(harvest[third].min())} to {percent(harvest[third].max())} caught a year"
        groups.append(("catchability", label, np.isin(np.arange(len(msy)), third)))
    groups += [("timing", name, structure.form[:, 0] == form) for form, name in enumerate(forms.NAMES)]
    return tuple(
        replace(
            Variant(varied, choice, *np.append(spread(msy[among]), among.mean())),
            label=choice.removesuffix(" caught a year"),
        )
        for varied, choice, among in groups
        if among.sum() >= FEWEST_DRAWS
    )
