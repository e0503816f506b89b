"""Steady states of each drawn map, and the largest catch among them."""

from dataclasses import dataclass

import numpy as np

from core.shrimp.status.averaged import forms
from core.shrimp.status.averaged.growth import MOST_LAGS, Batch, Structure

LOG_CROWDING = np.linspace(-4.0, 3.0, 71)


@dataclass(frozen=True, eq=False)
class SteadyStates(Batch):
    """In the units of the Series. `biomass` and `catch` trace the curve, from sparse to dense.

    `found` is false where the catch has no peak, or the stock would not settle there.
    """

    biomass: np.ndarray
    catch: np.ndarray
    msy: np.ndarray
    bmsy: np.ndarray
    found: np.ndarray


def steady_states(structure: Structure, weights: np.ndarray) -> SteadyStates:
    """Solve B' = B at each level of crowding, up to the first at which the stock can spare no catch."""
    grid = np.tile(LOG_CROWDING, (len(weights), 1))
    biomass, catch = _at(structure, weights, grid)
    # A positive catch beyond the unfished level belongs to a state that the stock can't reach.
    beyond = np.logical_or.accumulate((catch <= 0) & np.logical_or.accumulate(catch > 0, axis=1), axis=1)
    catch = np.where(beyond, np.minimum(catch, 0), catch)
    best = catch.argmax(axis=1)
    inner = np.clip(best, 1, len(LOG_CROWDING) - 2)
    peak = LOG_CROWDING[inner, None]
    for spacing in (LOG_CROWDING[1] - LOG_CROWDING[0], 0.02):
        left, middle, right = _at(structure, weights, peak + spacing * np.array([-1, 0, 1]))[1].T
        vertex = 0.5 * (left - right) / np.minimum(left - 2 * middle + right, -1e-12)
        peak = peak + spacing * np.clip(vertex, -1, 1)[:, None]
    bmsy, msy = _at(structure, weights, peak)
    harvest = msy / bmsy * np.exp(structure.log_catchability)
    found = (best == inner) & (msy[:, 0] > 0) & _settles(structure, weights, peak, harvest)
    return SteadyStates(biomass, catch, msy[:, 0], bmsy[:, 0], found)


def _at(structure: Structure, weights: np.ndarray, log_crowding: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    growth = structure.growth(weights, np.repeat(log_crowding[:, :, None], MOST_LAGS, axis=2))
    crowding = np.exp(log_crowding + structure.usual_log_crowding())
    biomass, removed = forms.steady_state(structure.form, crowding, growth)
    return biomass, removed * np.exp(-structure.log_catchability)


def _settles(structure: Structure, weights: np.ndarray, peak: np.ndarray, harvest: np.ndarray) -> np.ndarray:
    """Whether small departures die away under a constant harvest fraction."""
    inputs = np.repeat(peak[:, :, None], MOST_LAGS, axis=2)
    slopes = structure.growth_slopes(weights, inputs)[:, 0]
    companion = np.tile(np.eye(MOST_LAGS, k=-1), (len(weights), 1, 1))
    companion[:, 0] = slopes + np.eye(MOST_LAGS)[0]
    return (np.abs(np.linalg.eigvals(companion)).max(axis=1) < 1) & (harvest[:, 0] > 0)
