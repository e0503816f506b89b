"""The single fits and the Schaefer model on stocks simulated from their own equations."""

import numpy as np
import pytest

from core.base.source import Source
from core.shrimp.status.analysis import ANALYSIS
from core.shrimp.status.data import Parts
from core.shrimp.status.schaefer import fit_schaefer
from core.shrimp.status.single.dynamics import Design, Form, fit_escapement, fit_form
from core.shrimp.status.single.steady import constant_catch_peak, harvest_peak, yield_curve

GROWTH, CAPACITY, CATCHABILITY = 1.5, 1000, 0.01
FRACTIONS = np.linspace(0, 0.77, 2000)
MSY = (FRACTIONS / (1 - FRACTIONS) * CAPACITY * (1 + np.log(1 - FRACTIONS) / GROWTH)).max()


def ricker(steps=100, seed=0):
    rng, biomass, rows = np.random.default_rng(seed), CAPACITY, []
    for fraction in np.minimum(np.linspace(0.05, 0.72, steps) * rng.uniform(0.6, 1.3, steps), 0.85):
        rows.append((CATCHABILITY * biomass, fraction * biomass))
        left = biomass * (1 - fraction)
        biomass = left * np.exp(GROWTH * (1 - left / CAPACITY) + rng.normal(0, 0.1))
    return np.transpose(rows)


@pytest.mark.parametrize("transform", ["none", "log", "gr2"])
def test_the_escapement_form_finds_catchability_and_msy(transform):
    fit = fit_escapement(Parts(*ricker()[:, None]), 1, transform)
    assert fit.form.catchability == pytest.approx(CATCHABILITY, rel=0.25)
    assert harvest_peak(yield_curve(fit)).catch[0] == pytest.approx(MSY, rel=0.15)


def test_a_constant_catch_collapses_at_or_below_msy():
    fit = fit_form(Design.of(Parts(*ricker()[:, None]), 1), Form("none", None))
    assert 0.8 * MSY < constant_catch_peak(fit, fit.model.alpha[None])[1].catch[0] < 1.05 * MSY


def test_seasons_double_a_steps_yield_and_sedars_biomass_ratio():
    lines = [
        f"{1990 + step // 2},{('Summer', 'Fall')[step % 2]},{index},{catch}"
        for step, (index, catch) in enumerate(ricker().T)
    ]
    source = Source("stock.csv", "\n".join(["year,season,cpue,catch", *lines]).encode())
    result = ANALYSIS.execute([source], ANALYSIS.settings(method="harvest-fraction", lags=1))
    assert result.tables["reference_points"]["estimate"][0] == pytest.approx(2 * MSY, rel=0.15)
    ratios = result.tables["sedar_ratios"]
    assert ratios["b_ratio_sedar"].tolist() == pytest.approx((2 * ratios["b_ratio"]).tolist())


def test_schaefer_recovers_its_own_equation():
    catch, biomass = np.interp(np.arange(30), [0, 15, 29], [20, 130, 50]), [1000.0]
    for taken in catch[:-1]:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000)) - taken)
    fit = fit_schaefer(0.02 * np.array(biomass), catch, np.random.default_rng(0))
    assert [fit.r, fit.k, fit.q] == pytest.approx([0.4, 1000, 0.02], rel=1e-4)
