"""GP-EDM with catches. I is the index before a step's catch C, and b the catchability.

The escapement form takes e = I - b C at each lag as its inputs, and one of four responses:

    none  I[t]        log  log I[t]        gr1  log(I[t] / I[t-1])        gr2  log(I[t] / e[t-1])

The plain form has no b. Its inputs are the lags of I and then the lags of C.
"""

from dataclasses import dataclass

import numpy as np

from core.shrimp.model import gp
from core.shrimp.model.likelihood import closeness
from core.shrimp.status import criteria
from core.shrimp.status.data import Parts
from core.shrimp.status.estimate import NoEstimate
from core.shrimp.status.settings import Transform

# The search for b stops at GPEDM's absolute tolerance, or sooner where that is coarse for the data's units.
ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 2.0**-13, 3e-4
FEWEST_ROWS = 8
# Short series have more rival modes and are quick to fit, so each trial of b starts afresh.
MOST_COLD_ROWS = 120


@dataclass(frozen=True, eq=False)
class Design:
    """Lags on the last axis, newest first, for every size class and step."""

    parts: Parts
    index_lags: np.ndarray
    catch_lags: np.ndarray

    @classmethod
    def of(cls, parts: Parts, lags: int) -> "Design":
        index, catch = (
            np.array([gp.lagged(row, lags) for row in rows]) for rows in (parts.index, parts.catch)
        )
        if (np.isfinite(parts.index + (index + catch).sum(axis=2)).sum(axis=1) < FEWEST_ROWS).any():
            raise NoEstimate(
                criteria.TOO_FEW_DATA,
                f"too few complete runs of {lags + 1} steps are left to fit {lags} lags",
            )
        return cls(parts, index, catch)

    @property
    def population(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.parts.index)), self.parts.index.shape[1])

    @property
    def most_catchability(self) -> float:
        """Above this, some catch would exceed its stock."""
        fished = (self.catch_lags > 0) & np.isfinite(self.index_lags)
        if not fished.any():
            raise NoEstimate(criteria.NO_CONTRAST, "no catch was taken in a step that has an index")
        return float((self.index_lags[fished] / self.catch_lags[fished]).min())


@dataclass(frozen=True)
class Form:
    """`catchability` is None in the plain form."""

    transform: Transform
    catchability: float | None

    def inputs(self, index: np.ndarray, catch: np.ndarray) -> np.ndarray:
        if self.catchability is None:
            return np.concatenate([index, catch], axis=-1)
        return index - self.catchability * catch

    def base(self, index: np.ndarray, inputs: np.ndarray) -> np.ndarray | float:
        return {"gr1": index[..., 0], "gr2": inputs[..., 0]}.get(self.transform, 1.0)

    def response(self, following: np.ndarray, base: np.ndarray | float) -> np.ndarray:
        return following if self.transform == "none" else np.log(following / base)

    def index(self, response: np.ndarray, base: np.ndarray | float) -> np.ndarray:
        return response if self.transform == "none" else np.exp(response) * base


@dataclass(frozen=True, eq=False)
class FittedMap:
    design: Design
    form: Form
    model: gp.GaussianProcess

    def following(
        self, index: np.ndarray, catch: np.ndarray, weights: np.ndarray, noise: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """The next index, from lags shaped (map, run, size class, lag). `weights` has a row for each map."""
        model, scaling = self.model, self.model.scaling
        inputs = self.form.inputs(index, catch)
        scaled = (inputs - scaling.x_mean) / scaling.x_sd
        response = np.empty(scaled.shape[:-1])
        for size in range(scaled.shape[2]):
            near = closeness(model.hyper.phi, scaled[:, :, size].reshape(-1, scaled.shape[3]), model.x)
            share = model.hyper.sigma2 * np.where(model.population == size, 1.0, model.hyper.rho)
            response[:, :, size] = (near.reshape(*scaled.shape[:2], -1) @ (weights * share)[:, :, None])[
                ..., 0
            ]
        response = (response + noise * np.sqrt(model.hyper.ve)) * scaling.y_sd + scaling.y_mean
        return self.form.index(response, self.form.base(index, inputs))

    def drawn_weights(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Weights of maps drawn from the posterior, exact at the training rows and interpolated between."""
        model = self.model
        values, vectors = np.linalg.eigh(
            gp.kernel(model.hyper, model.x, model.population, model.x, model.population)
        )
        kept = values > 1e-8 * values[-1]
        sd = np.sqrt(model.hyper.ve / (values[kept] * (values[kept] + model.hyper.ve)))
        return model.alpha + (rng.standard_normal((count, kept.sum())) * sd) @ vectors[:, kept].T

    def as_index(self, prediction: gp.Prediction) -> np.ndarray:
        """Predictions of the training rows, by size class and step."""
        index, catch = self.design.index_lags, self.design.catch_lags
        base = self.form.base(index, self.form.inputs(index, catch))
        return self.form.index(prediction.mean.reshape(index.shape[:2]), base)


def fit_form(
    design: Design,
    form: Form,
    *,
    start: gp.Hyper | None = None,
    fixed: gp.Hyper | None = None,
    quick: bool = False,
) -> FittedMap:
    inputs = form.inputs(design.index_lags, design.catch_lags)
    with np.errstate(divide="ignore", invalid="ignore"):
        response = form.response(design.parts.index, form.base(design.index_lags, inputs))
    model = gp.fit(
        inputs.reshape(-1, inputs.shape[2]),
        response.ravel(),
        design.population,
        scaling="local",
        start=start,
        fixed=fixed,
        quick=quick,
    )
    return FittedMap(design, form, model)


def fit_escapement(parts: Parts, lags: int, transform: Transform = "gr2") -> FittedMap:
    """The escapement form at the catchability with the highest log posterior, by Brent's search."""
    design = Design.of(parts, lags)
    trials: dict[float, FittedMap] = {}
    warm = parts.index.size > MOST_COLD_ROWS

    def depth(catchability: float) -> float:
        form, nearest = (
            Form(transform, catchability),
            min(trials, key=lambda b: abs(b - catchability), default=0),
        )
        start = trials[nearest].model.hyper if warm and trials else None
        trials[catchability] = fit_form(design, form, start=start, quick=warm)
        return -trials[catchability].model.log_posterior

    most = design.most_catchability
    tolerance = max(min(ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE * most), 1e-6 * most)
    from scipy.optimize import minimize_scalar  # slow to import, and showing a saved run needs no fit

    best = float(minimize_scalar(depth, bounds=(0, most), method="bounded", options={"xatol": tolerance}).x)
    # Warm starts can follow a lesser mode, so a cold fit has the last word.
    return max(trials[best], fit_form(design, trials[best].form), key=lambda fit: fit.model.log_posterior)
