"""A stock as the Stan program takes it.

The data are freed of their units, rounded, and put in an order of their own, so that neither units nor the
layout of a file can change a draw.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.base.errors import InputError
from core.base.words import listing
from core.inference.stan.programs import StanValues
from core.shrimp.status.averaged import priors
from core.shrimp.status.averaged.priors import Prior
from core.shrimp.status.data import Index, StockSeries, without_zeros
from core.shrimp.status.settings import MOST_AVERAGED_LAGS, StatusSettings

LEAST_INDEX_SD = 0.03
STARTING_PRODUCTIVITIES = (0.15, 0.3, 0.6, 1.2)


@dataclass(frozen=True, eq=False)
class ProductionProblem:
    stock: StockSeries
    settings: StatusSettings

    @cached_property
    def indices(self) -> list[Index]:
        """Those that can say something: a lone value only sets its own catchability."""
        stated = self.settings.catchability_priors
        useful = [
            index
            for index in self.stock.indices
            if index.surveyed and (np.isfinite(index.values).sum() > 1 or index.name.casefold() in stated)
        ]
        return sorted(
            useful, key=lambda index: np.nan_to_num(_centred(index.values), nan=99).round(3).tolist()
        )

    @cached_property
    def log_indices(self) -> np.ndarray:
        """Indices by years."""
        return np.log(without_zeros(np.array([index.values for index in self.indices], float)))

    @cached_property
    def cvs(self) -> np.ndarray:
        """A value with no CV takes its index's median CV; 0 where the index has none."""
        cvs = np.zeros_like(self.log_indices)
        for row, index in zip(cvs, self.indices, strict=True):
            if index.cv is not None and (given := index.cv > 0).any():
                row[:] = np.where(given, index.cv, np.median(index.cv[given]))
        return np.hypot(cvs, LEAST_INDEX_SD)

    @cached_property
    def times(self) -> np.ndarray:
        shape = self.stock.years.shape
        return np.clip(np.nan_to_num([np.broadcast_to(index.time, shape) for index in self.indices]), 0, 1)

    @cached_property
    def catch_unit(self) -> float:
        """The largest catch over three years running."""
        known = self.stock.catch[np.isfinite(self.stock.catch)]
        return float(np.convolve(known, np.ones(3) / 3, mode="valid").max())

    @cached_property
    def covariate(self) -> np.ndarray | None:
        """In standard deviations from its mean. A missing year is average."""
        wanted = self.settings.productivity
        if not wanted:
            return None
        by_name = {name.casefold(): values for name, values in self.stock.covariates.items()}
        values = by_name.get(wanted.casefold(), np.full(1, np.nan))
        if len(np.unique(values[np.isfinite(values)])) < 2:
            raise InputError(
                f"--productivity names {wanted!r}, but {self.stock.name.lower()} has no such column that "
                f"varies. Its covariates: {listing(self.stock.covariates) or 'none'}."
            )
        return np.nan_to_num((values - np.nanmean(values)) / np.nanstd(values))

    @cached_property
    def priors(self) -> dict[str, Prior]:
        settings, catch = self.settings, self.stock.catch
        first = catch[np.isfinite(catch)][:3].mean() / self.catch_unit
        depletion = settings.stated(settings.depletion_prior)
        peak_yield = priors.peak_yield(self.catch_unit)
        return {
            "peak_yield": peak_yield.vaguer if settings.lightly_fished else peak_yield,
            "growth": priors.growth(settings),
            "shape": priors.SHAPE,
            "depletion": Prior.stating(*depletion) if depletion else priors.depletion(first),
        }

    @cached_property
    def noise_priors(self) -> list[Prior]:
        return [priors.EXTRA_NOISE if row.max() > LEAST_INDEX_SD else priors.WHOLE_NOISE for row in self.cvs]

    @cached_property
    def catchability_priors(self) -> dict[int, Prior]:
        """By position among the indices."""
        stated = self.settings.catchability_priors
        names = [index.name.casefold() for index in self.indices]
        found = {at: stated.get(name) or stated.get("") for at, name in enumerate(names)}
        return {at: Prior.stating(*values) for at, values in found.items() if values}

    @cached_property
    def catch_order(self) -> np.ndarray:
        """Each year's position among the known catches followed by the unknown."""
        return np.argsort(np.argsort(np.isnan(self.stock.catch), kind="stable"))

    @cached_property
    def data(self) -> StanValues:
        catch, levels = self.stock.catch / self.catch_unit, np.nanmean(self.log_indices, axis=1)
        seen = series, year = np.nonzero(np.isfinite(self.log_indices))
        catchabilities = np.array(
            [
                prior.for_stan(np.exp(levels[at]) / self.catch_unit)
                for at, prior in self.catchability_priors.items()
            ]
        ).reshape(-1, 4)
        reals = {
            "time": self.times[seen],
            "log_index": self.log_indices[seen] - levels[series],
            "known_variance": self.cvs[seen] ** 2,
            "covariate": np.zeros(len(catch)) if self.covariate is None else self.covariate,
            "yield_prior": self.priors["peak_yield"].for_stan(self.catch_unit),
            **{f"{name}_prior": self.priors[name].for_stan() for name in ("growth", "shape", "depletion")},
            "extra_centre": np.log([prior.median for prior in self.noise_priors]),
            "extra_scale": np.array([prior.scale for prior in self.noise_priors]),
            "catchability_centre": catchabilities[:, 1],
            "catchability_scale": catchabilities[:, 2],
        }
        return {name: values.round(5) + 0.0 for name, values in reals.items()} | {
            "T": len(catch),
            "lags": self.settings.lags or MOST_AVERAGED_LAGS,
            "flexible": int(not self.settings.curve_only),
            "K": int(np.isfinite(catch).sum()),
            "known_catch": np.array([float(f"{value:.5g}") for value in catch[np.isfinite(catch)]]),
            "catch_at": self.catch_order + 1,
            "E": int((catch != 0).sum()),
            "fished": np.flatnonzero(catch != 0) + 1,
            "I": len(self.indices),
            "N": len(series),
            "series": series + 1,
            "year": year + 1,
            "fished_hard": int(not self.settings.lightly_fished),
            "V": int(self.covariate is not None),
            "Q": len(catchabilities),
            "with_prior": np.array(list(self.catchability_priors), int) + 1,
        }

    def starts(self, rng: np.random.Generator) -> list[StanValues]:
        """One for each chain, from slow to fast growth. Biomass follows the indices, and starts unfished."""
        data = {name: np.asarray(values) for name, values in self.data.items()}
        years, lags = np.arange(data["T"] + 1), int(data["lags"])
        counts, sums = (np.bincount(data["year"] - 1, weights) for weights in (None, data["log_index"]))
        seen = np.flatnonzero(counts)
        path = np.interp(years, seen, sums[seen] / counts[seen])
        level = np.quantile(path, 0.9) - 0.5
        path -= level
        path[: seen[0]] = np.linspace(0.7, path[seen[0]], seen[0] + 1)[:-1]
        known = np.isfinite(self.stock.catch)
        catch = np.maximum(np.interp(years[:-1], years[:-1][known], data["known_catch"]), 1e-3)
        # No start may have a catch near the size of its stock.
        fastest = 0.5 / np.quantile(catch / np.exp(path[:-1]), 0.97)
        return [
            {
                "log_yield": rng.normal(-0.1, 0.1),
                "log_productivity": np.log(min(productivity, fastest)),
                "log_shape": rng.normal(0.55, 0.1),
                "logit_before": rng.normal(),
                "logit_thinning": rng.normal(),
                "log_mean_process": -2.0,
                "atanh_memory": 0.0,
                "log_bend": -2.0,
                "bends": rng.normal(0, 0.3, 3),
                "delays": rng.normal(0, 0.3, (0, 2, 3)[lags - 1]),
                "effect": np.zeros(data["V"]),
                "coupling": 0.9,
                "lateness": 0.0,
                "log_effort_sd": -2.0,
                "momentum": np.zeros(2),
                "drift": np.zeros(1 + data["E"] // 12),
                "log_extra": np.full(data["I"], -1.7),
                "log_level": np.full(data["I"], level),
                "log_unknown_catch": np.log(catch[~known]),
                "x": path + rng.normal(0, 0.03, len(path)),
            }
            for productivity in STARTING_PRODUCTIVITIES
        ]


def _centred(values: np.ndarray) -> np.ndarray:
    logs = np.log(without_zeros(values))
    return logs - np.nanmean(logs)
