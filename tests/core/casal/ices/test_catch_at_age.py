from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.base.progress import silent
from core.base.source import Source
from core.casal.fit.retrospective import peel_tables, revisions
from core.casal.fit.stock.chain import solve
from core.casal.fit.stock.checks import stock_checks
from core.casal.fit.stock.estimation import objective
from core.casal.fit.stock.example import simulate_files
from core.casal.fit.stock.fitted import fit_stock, simulate_stock
from core.casal.fit.stock.tabulate import peeled
from core.casal.fit.views.comparisons import mohn_rho
from core.casal.formats.ices.reading import read_stock
from core.inference.intervals import lognormal


@pytest.fixture(scope="module")
def fit():
    return fit_stock(read_stock(simulate_files(1).sources).data)


def dense_slopes(model, system):
    """The Jacobian of all residuals along all states and then the constants."""
    blocks, states = [], model.year_count * model.size
    for e in system:
        constant = e.columns >= 2 * model.size
        columns = np.where(
            constant, states + e.columns - 2 * model.size, e.years[:, None] * model.size + e.columns
        )
        block = np.zeros((len(e.years), states + model.constants))
        np.add.at(block, (np.arange(len(block))[:, None], columns), e.slopes)
        blocks.append(block)
    return np.vstack(blocks)


def test_slopes_are_exact(fit):
    model, (states, q) = fit.model, fit.model.start
    direction = np.random.default_rng(1).normal(size=states.size + len(q))

    def residuals(step):
        moved = (
            states + step * direction[: states.size].reshape(states.shape),
            q + step * direction[states.size :],
        )
        return np.concatenate([e.residuals for e in model.equations(*moved)])

    exact = dense_slopes(model, model.equations(states, q)) @ direction
    np.testing.assert_allclose(exact, (residuals(1e-6) - residuals(-1e-6)) / 2e-6, atol=1e-7)


def test_the_chain_agrees_with_dense_algebra(fit):
    model, noise = fit.model, fit.mode.noise
    system = model.equations(*model.start)
    slopes, weights = dense_slopes(model, system), noise[np.concatenate([e.groups for e in system])] ** -2
    covariance = np.linalg.inv(slopes.T * weights @ slopes)
    solution = solve(system, noise, model.year_count, model.size, model.constants)
    step = -covariance @ slopes.T @ (weights * np.concatenate([e.residuals for e in system]))
    np.testing.assert_allclose(np.r_[solution.state_step.ravel(), solution.constant_step], step, atol=1e-8)
    variances = np.concatenate([solution.variances(e) for e in system])
    np.testing.assert_allclose(variances, (slopes @ covariance * slopes).sum(axis=1), rtol=1e-7)
    assert solution.log_determinant == pytest.approx(-np.linalg.slogdet(covariance)[1])


def test_the_noise_minimises_the_marginal_objective(fit):
    model, mode = fit.model, fit.mode
    best = sum(objective(model, mode).values())
    for group in np.flatnonzero([not noise.fixed for noise in model.noises]):
        for factor in (0.95, 1.05):
            noise = mode.noise * np.where(np.arange(len(mode.noise)) == group, factor, 1)
            solution = solve(mode.system, noise, model.year_count, model.size, model.constants)
            other = type(mode)(**vars(mode) | {"noise": noise, "solution": solution})
            assert sum(objective(model, other).values()) > best


def test_intervals_cover_a_simulated_truth():
    covered, errors = [], []
    for seed in range(12):
        truth = simulate_files(seed)
        fit = fit_stock(read_stock(truth.sources).data)
        recruits, ssb = truth.numbers[:, 0], fit.abundance()
        assert fit.converged
        covered += [lognormal(fit.recruitment, np.sqrt(fit.mode.covariance[:, 0, 0])).covers(recruits)]
        covered += [(ssb.lower < truth.spawning_biomass) & (truth.spawning_biomass < ssb.upper)]
        errors.append(np.log(fit.recruitment / recruits))
    assert 0.85 < np.mean(covered) < 0.99
    assert abs(np.mean(errors)) < 0.03
    assert np.std(errors) < 0.15


def test_units_of_the_survey_change_nothing_but_q(fit):
    survey = fit.stock.surveys[0]
    scaled = type(survey)(**vars(survey) | {"index": survey.index * 1e6})
    refit = fit_stock(type(fit.stock)(**vars(fit.stock) | {"surveys": (scaled,)}))
    np.testing.assert_allclose(refit.recruitment, fit.recruitment, rtol=1e-6)
    np.testing.assert_allclose(refit.surveys[0].catchability, 1e6 * fit.surveys[0].catchability, rtol=1e-6)


def test_simulated_data_have_the_fitted_noise(fit):
    exact = simulate_stock(fit, np.random.default_rng(0), noise_scale=0)
    np.testing.assert_allclose(
        np.log(exact.catch / fit.stock.catch).ravel(), fit.mode.system[0].residuals, atol=1e-10
    )
    draws = [simulate_stock(fit, np.random.default_rng(seed)).surveys[0].index for seed in range(40)]
    np.testing.assert_allclose(
        np.log(draws / exact.surveys[0].index).std(axis=(0, 1)),
        np.hypot(fit.surveys[0].noise, fit.surveys[0].year_noise),
        rtol=0.1,
    )


def test_simulated_recruitment_follows_its_truth(fit):
    true = simulate_files(1).numbers[:-5, 0]
    assert np.corrcoef(np.log(true), np.log(fit.recruitment[:-5]))[0, 1] >= 0.95


def test_the_retrospective_is_the_ordinary_fit_on_fewer_years(fit):
    found = peeled(fit, (3, 5), 3, silent)
    table, failed = peel_tables(found)["retrospective"], found.failed
    ends = [
        fit_stock(fit.stock.until(year), plus_group_form=fit.model.plus_group_form).abundance().estimate[-1]
        for year in (2024, 2023, 2022)
    ]
    assert not failed and list(table.groupby("peel")["year"].max()) == [2025, 2024, 2023, 2022]
    assert mohn_rho(table) == pytest.approx(np.mean(ends / fit.abundance().estimate[[-2, -3, -4]]) - 1)


def test_a_refit_that_fails_is_counted(fit):
    survey = fit.stock.surveys[0]
    late = replace(survey, years=survey.years[-3:], index=survey.index[-3:])
    found = peeled(fit_stock(replace(fit.stock, surveys=(late,))), (3, 5), 4, silent)
    assert found.failed >= 2 and found.failed + found.paths["last_year"].nunique() == 5
    assert f"{found.failed} refits failed" in revisions(found).message


@pytest.mark.parametrize(
    ("stock", "file", "column"),
    [
        ("north_sea_cod", "published_sam.csv", 1),
        ("gb_haddock", "published_sam.csv", 1),
        ("gb_haddock", "published_asap.csv", 7),
    ],
)
def test_real_recruitment_follows_the_published_series(shared, stock, file, column):
    folder = shared / "casal" / "data" / stock
    fit = fit_stock(read_stock([Source.from_path(path) for path in folder.iterdir()]).data)
    published = pd.read_csv(folder / file, index_col=0).iloc[:, column - 1].loc[fit.years[:-5]]
    assert fit.converged
    assert np.corrcoef(np.log(published), np.log(fit.recruitment[:-5]))[0, 1] >= 0.95


def test_a_plus_group_that_is_fished_less_is_found_and_named(fit):
    """Forced to share the F of the age before, it would hold too few fish."""
    f, numbers = fit.fishing_mortality.copy(), fit.numbers.copy()
    f[:, -1] = 0.25 * f[:, -2]
    for year in range(1, len(numbers)):
        alive = numbers[year - 1] * np.exp(-0.2 - f[year - 1])
        numbers[year, 1:] = [*alive[:-2], alive[-2:].sum()]
    truth = replace(fit, fishing_mortality=f, numbers=numbers)
    refit = fit_stock(simulate_stock(truth, np.random.default_rng(1), 0.5))
    assert refit.numbers[10:, -1].sum() == pytest.approx(numbers[10:, -1].sum(), rel=0.3)
    levels = [{c.name: c.level for c in stock_checks(one)}["Plus group"] for one in (fit, refit)]
    assert levels == ["ok", "warning"]


def test_old_fish_that_vanish_are_not_taken_for_old_fish_that_escape(fit):
    numbers = fit.numbers.copy()
    for year in range(1, len(numbers)):
        alive = numbers[year - 1] * np.exp(-0.2 - fit.fishing_mortality[year - 1])
        numbers[year, 1:] = [*alive[:-2], 0.6 * alive[-2:].sum()]
    refit = fit_stock(simulate_stock(replace(fit, numbers=numbers), np.random.default_rng(1), 0.5))
    assert refit.abundance().estimate[-1] < 1.2 * numbers[-1] @ fit.stock.spawning[0][-1]


@pytest.mark.parametrize(("keys", "shared_from"), [("0 1 2 3 3 3 3", 3), ("0 1 2 3 4 5 6", 6)])
def test_a_configuration_decides_which_ages_share_their_f(keys, shared_from):
    config = Source("model.cfg", f"$keyLogFsta\n{keys}\n{'-1 ' * 7}\n".encode())
    fit = fit_stock(read_stock([*simulate_files(1).sources, config]).data)
    gaps = np.abs(np.diff(np.log(fit.fishing_mortality))).max(0)
    assert fit.converged and fit.own_f_chance is None
    assert (gaps[shared_from:] < 0.01).all() and (gaps[:shared_from] > 0.01).all()


@pytest.mark.slow
def test_sets_simulated_by_sam_are_fitted_about_as_well_as_sam_fits_them(shared):
    folder, errors, held = shared / "casal/simulated/winter_flounder", [], []
    truths = pd.read_csv(folder / "truth.csv")
    for row in truths.itertuples():
        found = fit_stock(
            read_stock([*map(Source.from_path, (folder / str(row.replicate)).iterdir())]).data
        ).abundance()
        errors.append(np.log(found.estimate[-1] / row.true))
        held.append(found.lower[-1] < row.true < found.upper[-1])
    assert np.linalg.norm(errors) < 1.15 * np.linalg.norm(np.log(truths["sam"] / truths["true"]))
    assert np.mean(held) > 0.8
