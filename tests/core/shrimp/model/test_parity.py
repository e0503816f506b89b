"""Against GPEDM's results, within the tolerances that come with them."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from core.shrimp.model import gp
from core.shrimp.model.likelihood import Likelihood
from core.shrimp.model.search import rprop

CASES = ["01_single_series", "02_zones_global", "03_zones_local", "04_covariate", "05_missing_values"]


def numbers(values):
    return np.array(values, dtype=float)


def close(ours, theirs):
    assert ours == pytest.approx(numbers(theirs), rel=1e-6, abs=1e-6, nan_ok=True)


def hyper_of(stored):
    return gp.Hyper(numbers(stored["phi"]), stored["ve"], stored["sigma2"], stored["rho"])


def load(shared, name):
    folder = shared / "shrimp" / "reference" / name
    expected = json.loads((folder / "expected.json").read_text())
    settings = expected["settings"]
    rows = pd.read_csv(folder / settings["input"])
    y = rows[settings["y"]].to_numpy()
    y = np.log(y) if settings["log"] else y
    population = pd.factorize(rows[settings["pop"]])[0] if settings["pop"] else np.zeros(len(y), dtype=int)
    covariates = rows[settings.get("covariates", [])].to_numpy(dtype=float)
    x = np.column_stack([gp.lagged(y, settings["E"], population), covariates])
    time = rows[settings["time"]].to_numpy()
    return SimpleNamespace(
        x=x,
        y=y,
        population=population,
        time=time,
        expected=expected,
        scaling=settings["scaling"],
        lags=settings["E"],
        folder=folder,
    )


@pytest.fixture(scope="module", params=CASES)
def case(request, shared):
    case = load(shared, request.param)
    stored = hyper_of(case.expected["hyperparameters"])
    case.stored = gp.fit(case.x, case.y, case.population, scaling=case.scaling, fixed=stored)
    return case


def test_log_posterior(case):
    assert len(case.stored.y) == case.expected["n_train"]
    close(case.stored.log_posterior, case.expected["log_posterior"])


def test_scaling_constants(case):
    for code, constants in enumerate(case.expected["scaling_constants"].values()):
        for name, value in constants.items():
            close(getattr(case.stored.scaling, name)[code], value)


def test_predictions_in_sample_and_left_out(case):
    x = np.where(case.stored.used[:, None], case.x, np.nan)
    schemes = {"in_sample": case.stored.predict(x, case.population), "loo": gp.leave_one_out(case.stored)}
    for scheme, ours in schemes.items():
        for name in ("mean", "var_f", "var_y"):
            close(getattr(ours, name), case.expected["predictions"][scheme][name])
        close(gp.rmse(case.y, ours.mean), case.expected["scores"][scheme]["rmse"])
        close(gp.r2(case.y, ours.mean), case.expected["scores"][scheme]["r2"])


def test_forecast(case):
    theirs = case.expected["forecast"]
    codes = np.unique(case.population)
    given = list(theirs.get("covariates", {}).values())
    x = np.array([[*case.y[case.population == code][::-1][: case.lags], *given] for code in codes])
    ours = case.stored.predict(x, codes)
    for name in ("mean", "var_f", "var_y"):
        close(getattr(ours, name), np.atleast_1d(theirs[name]))


def test_own_fit_reaches_the_best_known_mode(case):
    model = gp.fit(case.x, case.y, case.population, scaling=case.scaling)
    assert model.log_posterior >= case.expected["log_posterior"] - 1e-6
    assert model.log_posterior >= case.expected["exact_gradient_fit"]["log_posterior"] - 1e-5
    held_out = gp.leave_one_out(model).mean
    theirs = numbers(case.expected["predictions"]["loo"]["mean"])
    assert np.nanmax(np.abs(held_out - theirs)) < 0.03 * np.nanstd(case.y)
    assert gp.rmse(case.y, held_out) == pytest.approx(case.expected["scores"]["loo"]["rmse"], rel=0.005)


def test_gpedm_search_stops_where_gpedm_does(case):
    likelihood = Likelihood(case.stored.x, case.stored.y, case.stored.population)
    hyper = rprop(likelihood, None if case.population.any() else 0.5)
    model = gp.fit(case.x, case.y, case.population, scaling=case.scaling, fixed=hyper)
    close(model.log_posterior, case.expected["log_posterior"])


def test_yearly_refits(shared):
    case = load(shared, "08_honest_sequential")
    table = pd.read_csv(case.folder / "table.csv")
    means = []
    for year, theirs in case.expected["refits"].items():
        past, now = case.time < int(year), case.time == int(year)
        training = case.x[past], case.y[past], case.population[past]
        stored = gp.fit(*training, scaling="local", fixed=hyper_of(theirs["hyperparameters"]))
        close(stored.log_posterior, theirs["log_posterior"])
        forecast = stored.predict(case.x[now], case.population[now])
        close(forecast.mean, table.refit_mean[table.year == int(year)])
        close(forecast.var_y, table.refit_var_y[table.year == int(year)])
        own = gp.fit(*training, scaling="local")
        assert own.log_posterior >= theirs["log_posterior"] - 1e-6
        means.extend(own.predict(case.x[now], case.population[now]).mean)
    observed, scores = table.observed.to_numpy(), case.expected["scores"]["refit_mean"]
    assert gp.rmse(observed, np.array(means)) == pytest.approx(scores["rmse"], abs=0.01)
    assert gp.r2(observed, np.array(means)) == pytest.approx(scores["r2"], abs=0.02)
