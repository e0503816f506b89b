"""The single fits and the Schaefer model against GPEDM's results."""

import json

import numpy as np
import pandas as pd
import pytest

from core.shrimp.model import gp
from core.shrimp.status.data import Parts
from core.shrimp.status.schaefer import fit_schaefer
from core.shrimp.status.single.dynamics import Design, Form, fit_escapement, fit_form
from core.shrimp.status.single.steady import (
    constant_catch_peak,
    constant_catch_runs,
    harvest_peak,
    yield_curve,
)

RICKER = [f"ricker {transform}" for transform in ("none", "log", "gr1", "gr2")]
POLACHECK = [f"{stock} {form}" for stock in ("albacore", "hake", "lobster") for form in ("none", "gr2")]
CASES = [*RICKER, "sedar gr2", *POLACHECK]


def expected(shared, folder):
    return json.loads((shared / "shrimp/reference" / folder / "expected.json").read_text())


def one_series(path):
    table = pd.read_csv(path)
    return Parts(table["index"].to_numpy(float)[None], table["catch"].to_numpy(float)[None])


def load(shared, case):
    stock, transform = case.split()
    if stock == "sedar":
        table = pd.read_csv(shared / "shrimp/data/sedar87_brown.csv")
        grids = (table.pivot(index="size", columns="time", values=v).to_numpy() for v in ("cpue", "catch"))
        return Parts(*grids, steps_a_year=2), expected(shared, "07_sedar87_brown")
    if stock == "ricker":
        parts = one_series(shared / "shrimp/reference/06_fishery_ricker/input.csv")
        return parts, expected(shared, "06_fishery_ricker")["fits"][transform]
    parts = one_series(shared / f"shrimp/data/polacheck_{stock}.csv")
    return parts, expected(shared, "09_polacheck")["stocks"][stock]["fits"][transform]


def stored_hyper(reference):
    hyper = reference["hyperparameters"]
    return gp.Hyper(np.array(hyper["phi"]), hyper["ve"], hyper["sigma2"], hyper["rho"])


def refit(parts, reference, fixed=None):
    return fit_form(Design.of(parts, reference["E"]), Form(reference["ytrans"], reference["b"]), fixed=fixed)


def close(reference):
    return pytest.approx(np.array(reference, dtype=float), rel=1e-6, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize("case", CASES)
def test_arithmetic_at_the_stored_values(shared, case):
    parts, reference = load(shared, case)
    dynamics = refit(parts, reference, stored_hyper(reference))
    assert dynamics.design.most_catchability == close(reference["b_max"])
    assert dynamics.model.log_posterior == close(reference["log_posterior"])
    ours, theirs = gp.leave_one_out(dynamics.model), reference["predictions"]["loo"]
    index = dynamics.as_index(ours)
    assert index.T.ravel() == close(theirs["index"])
    for field in ("mean", "var_f", "var_y"):
        assert getattr(ours, field).reshape(index.shape).T.ravel() == close(theirs[field])
    runs, curve = yield_curve(dynamics), reference["yield_curve"]
    comparable = np.flatnonzero(curve["comparable"])
    assert runs.catch[0, comparable] == close(np.array(curve["catch"])[comparable])
    assert runs.index[0, comparable] == close(np.array(curve["index"])[comparable])


@pytest.mark.parametrize("case", CASES)
def test_our_fit_is_never_below_gpedms(shared, case):
    parts, reference = load(shared, case)
    assert refit(parts, reference).model.log_posterior >= reference["log_posterior"] - 1e-6
    free = fit_escapement(parts, reference["E"], reference["ytrans"])
    assert free.model.log_posterior >= reference["log_posterior"] - 1e-6


@pytest.mark.parametrize("case", ["ricker none", "ricker log", "ricker gr2", "sedar gr2"])
def test_msy_from_our_own_fit(shared, case):
    parts, reference = load(shared, case)
    peak = harvest_peak(yield_curve(refit(parts, reference)))
    assert peak.catch[0] == pytest.approx(reference["msy"]["msy"], rel=0.005)
    assert peak.index[0] / reference["b"] == pytest.approx(reference["msy"]["b_msy"], rel=0.005)


def test_constant_catch_stops_at_the_first_collapse(shared):
    parts = one_series(shared / "shrimp/reference/06_fishery_ricker/input.csv")
    reference = expected(shared, "06_fishery_ricker")["constant_catch"]
    dynamics = fit_form(Design.of(parts, 1), Form("none", None), fixed=stored_hyper(reference))
    assert dynamics.model.log_posterior == close(reference["log_posterior"])
    assert gp.leave_one_out(dynamics.model).mean == close(reference["predictions"]["loo"]["mean"])
    assert fit_form(dynamics.design, dynamics.form).model.log_posterior >= reference["log_posterior"]
    steady, weights = reference["steady_state"], dynamics.model.alpha[None]
    runs = constant_catch_runs(dynamics, np.array([steady["catch"]], float), weights, parts.index[:, -1])
    still = np.abs(steady["last_change"]) < 1e-7
    assert still.sum() > 15
    assert runs.index[0, still] == close(np.array(steady["index"])[still])
    assert 500 < constant_catch_peak(dynamics, weights)[1].catch[0] < 550


@pytest.mark.parametrize("stock", ["albacore", "hake", "lobster"])
def test_schaefer(shared, stock):
    parts = one_series(shared / f"shrimp/data/polacheck_{stock}.csv")
    reference = expected(shared, "09_polacheck")["stocks"][stock]["schaefer"]
    fit = fit_schaefer(parts.index[0], parts.catch[0], np.random.default_rng(0))
    ours = {"r": fit.r, "K": fit.k, "q": fit.q, "sigma": fit.sigma}
    assert ours | {"msy": fit.best.msy[0], "b_msy": fit.best.bmsy[0]} == pytest.approx(reference, rel=1e-4)
