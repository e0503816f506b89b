"""Draws of the map and the biomass, by Metropolis within Gibbs on several chains at once.

A sweep moves the structure with the weights integrated out, draws the weights, moves the sizes of the errors
with the biomass integrated out, and draws the biomass. Those last two steps use dynamics linearised about
the last mean of the biomass, and are accepted or refused together against the exact dynamics.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.shrimp.status.averaged import priors
from core.shrimp.status.averaged.filtering import Filter, Noise
from core.shrimp.status.averaged.growth import Structure, fit_weights
from core.shrimp.status.averaged.pilot import Pilot, choose, first_noise, timed, typical, usual_log_pace
from core.shrimp.status.averaged.series import Series

CHAINS = 8
WARM_UP = 40
# Under a very noisy index the linearised draw is a poor proposal, and a strict chain would stall.
LEAST_ACCEPTANCE = 0.15
NOISE_STEPS = np.array([0.3, 0.15, 0.6, 0.5, 0.5])


@dataclass(frozen=True, eq=False)
class Draws:
    """Rows run through the chains, sweep after sweep."""

    structure: Structure
    noise: Noise
    weights: np.ndarray
    log_biomass: np.ndarray

    def take(self, rows: np.ndarray) -> "Draws":
        return Draws(
            self.structure.take(rows), self.noise.take(rows), self.weights[rows], self.log_biomass[rows]
        )

    @classmethod
    def joined(cls, batches: list["Draws"]) -> "Draws":
        return cls(
            Structure.joined([batch.structure for batch in batches]),
            Noise.joined([batch.noise for batch in batches]),
            np.concatenate([batch.weights for batch in batches]),
            np.concatenate([batch.log_biomass for batch in batches]),
        )


class Sampler:
    """`lags` fixes the number of lags, which is otherwise averaged over."""

    def __init__(self, series: Series, rng: np.random.Generator, lags: int | None = None) -> None:
        self.pilot = timed(series)
        self.series, self.rng, self.lags = self.pilot.series, rng, lags
        self.log_biomass = self.centre = np.tile(series.log_index, (CHAINS, 1))
        self.noise = first_noise(self.pilot, rng, CHAINS)
        self.structure = typical(*self.pilot.draw(rng, self.pilot.favourites, CHAINS), lags or 1)
        for sweep in range(1, WARM_UP + 1):
            self._sweep()
            if sweep == WARM_UP // 2:
                self.pilot = Pilot(self.series, self.log_biomass.mean(axis=0))

    def sample(self, sweeps: int) -> Draws:
        return Draws.joined([self._sweep() for _ in range(sweeps)])

    def _sweep(self) -> Draws:
        weights = self._move_map()
        self._move_biomass(weights)
        return Draws(self.structure, self.noise, weights, self.log_biomass)

    def _move_map(self) -> np.ndarray:
        given = self.series, self.log_biomass, self.noise.process_sd
        fit = fit_weights(self.structure, *given)
        density = priors.structure_density(self.structure)
        for propose in (self._jump, self._nudge, self._reshape):
            proposal, correction = propose()
            proposed_fit, proposed_density = fit_weights(proposal, *given), priors.structure_density(proposal)
            accepted = self._accept(
                proposed_fit.evidence + proposed_density - fit.evidence - density + correction
            )
            self.structure, fit = self.structure.where(accepted, proposal), fit.where(accepted, proposed_fit)
            density = np.where(accepted, proposed_density, density)
        return fit.draw(self.rng)

    def _jump(self) -> tuple[Structure, np.ndarray | float]:
        now = self.structure
        form, log_catchability = (
            column[:, None] for column in self.pilot.draw(self.rng, self.pilot.chances, CHAINS)
        )
        # Growth must match the catch, so the pace moves with the catchability.
        pace = now.log_pace + usual_log_pace(log_catchability) - usual_log_pace(now.log_catchability)
        power = now.power + priors.POWER_MEAN[form] - priors.POWER_MEAN[now.form]
        proposal = replace(now, form=form, log_catchability=log_catchability, log_pace=pace, power=power)
        return proposal, self.pilot.density(now) - self.pilot.density(proposal)

    def _nudge(self) -> tuple[Structure, np.ndarray | float]:
        now, steps = self.structure, self.rng.standard_normal((2, CHAINS, 1))
        reach = np.exp(self.rng.uniform(np.log(0.01), np.log(0.4), (CHAINS, 1)))
        catchability = now.log_catchability + reach * steps[0]
        return replace(now, log_catchability=catchability, power=now.power + 0.25 * steps[1]), 0.0

    def _reshape(self) -> tuple[Structure, np.ndarray | float]:
        now, steps = self.structure, self.rng.standard_normal((3, CHAINS, 1))
        lags = self.rng.integers(1, len(priors.LAG_CHANCES) + 1, (CHAINS, 1))
        return replace(
            now,
            lags=now.lags if self.lags else np.where(self.rng.random((CHAINS, 1)) < 0.5, lags, now.lags),
            log_pace=now.log_pace + 0.3 * steps[0],
            log_bend=now.log_bend + 0.9 * steps[1],
            log_length=now.log_length + 0.35 * steps[2],
        ), 0.0

    def _move_biomass(self, weights: np.ndarray) -> None:
        smoother = Filter(self.series, self.structure, weights, self.centre)
        before = self.noise
        fit, density = smoother.posterior(self.noise), priors.noise_density(self.noise)
        for _ in range(2):
            proposal = self._other_noise()
            proposed_fit, proposed_density = smoother.posterior(proposal), priors.noise_density(proposal)
            accepted = self._accept(proposed_fit.evidence + proposed_density - fit.evidence - density)
            self.noise, fit = self.noise.where(accepted, proposal), fit.where(accepted, proposed_fit)
            density = np.where(accepted, proposed_density, density)
        self.centre, drawn = smoother.draw(fit, self.rng)
        gain = smoother.correction(drawn, self.noise) - smoother.correction(self.log_biomass, before)
        accepted = self._accept(np.maximum(gain, np.log(LEAST_ACCEPTANCE)))
        self.noise = before.where(accepted, self.noise)
        self.log_biomass = np.where(accepted[:, None], drawn, self.log_biomass)

    def _other_noise(self) -> Noise:
        shape = self.noise.log_sd.shape
        steps = NOISE_STEPS * self.rng.standard_normal(shape) * (self.rng.random(shape) < 0.6)
        coupling = priors.COUPLINGS[choose(priors.COUPLING_CHANCES, self.rng, CHAINS)][:, None]
        switch = (self.rng.random((CHAINS, 1)) < 0.25) & (not self.series.late_catch)
        return Noise(self.noise.log_sd + steps, np.where(switch, coupling, self.noise.coupling))

    def _accept(self, log_ratio: np.ndarray) -> np.ndarray:
        return -self.rng.standard_exponential(CHAINS) < log_ratio
