"""The default method on stocks as they come: late surveys, several indices, gaps and priors."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from core.assessment.codec import assessments_of
from core.base.errors import InputError
from core.base.progress import silent
from core.base.schema import conformed
from core.charts.spec import Figure
from core.inference.diagnostics import Mixing
from core.population.projection import project, shocks_for
from core.shrimp.status import criteria
from core.shrimp.status import run as running
from core.shrimp.status.analysis import ANALYSIS
from core.shrimp.status.averaged import fitting
from core.shrimp.status.averaged.fitting import fit_stock, refit_until
from core.shrimp.status.averaged.method import estimate_of
from core.shrimp.status.averaged.model_error import with_model_error
from core.shrimp.status.averaged.problem import ProductionProblem
from core.shrimp.status.checks import GP_MATTERS
from core.shrimp.status.data import Index, StockSeries, without_hyperstable
from core.shrimp.status.estimate import FitDiagnostics, StatusDraws, StatusEstimate
from core.shrimp.status.refitting import StatusAssessor, Surveys
from core.shrimp.status.reliability import convergence, status_verdicts
from core.shrimp.status.settings import StatusSettings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

YEARS, MSY, BMSY = 1980 + np.arange(44), 1500, 5000


def schaefer(levels=(0.2, 1.6, 0.5, 1.5), forcing=0.0, seed=0, scatter=0.08):
    """Biomass in 45 years and catches in 44, with r = 0.6 and K = 10,000."""
    rng = np.random.default_rng(seed)
    rates = 0.3 * np.interp(np.arange(44), [0, 18, 30, 38], levels) * np.exp(rng.normal(0, scatter, 44))
    biomass = [2.0 * BMSY]
    for rate, shock in zip(rates, rng.normal(0, 0.04, 44) + forcing, strict=True):
        biomass.append(biomass[-1] * (1.6 - 0.3 * biomass[-1] / BMSY - rate) * np.exp(shock))
    return np.array(biomass), rates * biomass[:-1]


def survey(name, biomass, catchability, noise, seed, missing=slice(0, 0), **more):
    values = catchability * biomass[:44] * np.exp(np.random.default_rng(seed).normal(0, noise, 44))
    values[missing] = np.nan
    return Index(name, values, **more)


def stock_of(catch, *indices, **more):
    return StockSeries("all", "all", YEARS, indices, catch, **more)


def verdict(result):
    return ANALYSIS.answer(result).verdict.key


def result_of(*stocks, **settings):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running, "stocks_of", lambda *_: list(stocks))
        result = running.run_status(
            SimpleNamespace(named="hake"),
            StatusSettings(**{"peels": 0, "workers": 1, "sweeps": 25, **settings}),
            silent,
        )
    result = conformed(result, ANALYSIS.tables)
    for version in (result, result.for_visitors()):
        items = [item for section in ANALYSIS.sections for item in section.build(version)]
        assert all(len(item.data()) for item in items if isinstance(item, Figure))
        assert ANALYSIS.key_numbers(version) and not any("nan" in item.title.split() for item in items)
    return result


def level(result, name):
    (check,) = (check for check in result.checks if check.name == name)
    return check.level


def last(result):
    return result.tables["status"].iloc[-1]


def quick(stock, **settings):
    return fit_stock(stock, StatusSettings(**settings), quick=True).draws


BIOMASS, CATCH = schaefer()
YEARLY = survey("yearly", BIOMASS, 0.01, 0.1, 1, slice(0, 12))
BIENNIAL = survey("biennial", np.sqrt(BIOMASS[1:] * BIOMASS[:-1]), 40, 0.3, 2, YEARS % 2 == 0, time=0.5)
STOCK = stock_of(CATCH, YEARLY, BIENNIAL)


@pytest.fixture(scope="module")
def result():
    return result_of(STOCK, peels=3)


@pytest.mark.slow
def test_the_truth_is_found_from_the_first_catch_on(result):
    status = result.tables["status"]
    assert result.stock == "Hake status"
    assert status["year"].tolist() == YEARS.tolist() and status["reliable"].all()
    assert status["b_ratio"][3:].tolist() == pytest.approx((BIOMASS[3:-1] / BMSY).tolist(), rel=0.3)
    assert result.tables["reference_points"]["estimate"][0] == pytest.approx(MSY, rel=0.1)
    assert min(last(result)[["p_overfished", "p_overfishing"]]) > 0.8


@pytest.mark.slow
def test_each_index_has_its_own_catchability_and_noise(result):
    scores = result.tables["index_scores"].set_index("series")
    assert scores["catchability"]["biennial"] / scores["catchability"]["yearly"] == pytest.approx(
        4000, rel=0.2
    )
    assert scores["noise"][["yearly", "biennial"]].tolist() == pytest.approx([0.1, 0.3], rel=0.4)


@pytest.mark.slow
def test_diverging_chains_start_again_within_their_budget_and_keep_the_posterior(monkeypatch):
    biomass, catch = schaefer()
    stock, settings = stock_of(catch, survey("yearly", biomass, 0.01, 0.1, 1)), StatusSettings(sweeps=25)
    usual = fit_stock(stock, settings)
    monkeypatch.setattr(fitting, "MOST_DIVERGENT", -1)
    again = fit_stock(stock, settings)
    assert again.chains.restarts > usual.chains.restarts
    assert 0.5 <= again.chains.steps_taken / (25 * fitting.STEPS_A_SWEEP) < 3
    assert np.median(again.draws.steady.msy) == pytest.approx(np.median(usual.draws.steady.msy), rel=0.03)


@pytest.mark.slow
def test_the_sampler_converges_and_says_when_it_has_not(result):
    values = result.tables["diagnostics"].set_index("name")["value"]
    assert values["r_hat"] <= 1.01 and values["effective_draws"] >= 400
    diagnostics = [
        FitDiagnostics(mixing=Mixing(*pair)) for pair in ((1.005, 500), (1.005, 140), (1.02, 500), (1.2, 20))
    ]
    diagnostics.append(replace(diagnostics[0], divergent_share=0.1))
    diagnostics.append(replace(diagnostics[0], fitted_mixing=Mixing(1.08, 60)))
    assert [convergence(each).level for each in diagnostics] == [
        "ok",
        "warning",
        "warning",
        "fail",
        *["warning"] * 2,
    ]


@pytest.mark.slow
def test_the_panels_tables_agree_with_their_summaries(result):
    tables, values = result.tables, result.tables["diagnostics"].set_index("name")["value"]
    paths = (
        tables["retrospective"].query("quantity == 'b_ratio'").set_index(["last_year", "year"])["estimate"]
    )
    errors = [paths[year, year] / paths[2023, year] - 1 for year in (2020, 2021, 2022)]
    assert values["mohn_b"] == pytest.approx(np.mean(errors)) and abs(values["mohn_b"]) < 0.2
    made = tables["hindcast"]
    assert made.groupby("series").size().to_dict() == {"biennial": 2, "yearly": 3}
    assert np.abs(np.log(made["predicted"] / made["observed"])).mean() < 0.35
    fits = tables["index_fits"]
    assert fits["residual"].tolist() == pytest.approx(np.log(fits["observed"] / fits["estimate"]).tolist())
    assert fits["observed"].between(fits["lower"], fits["upper"]).mean() > 0.8
    assert set(tables["leave_out"]["series"]) == {"yearly", "biennial"}
    assert not {"index_fits", "hindcast", "landings"} & set(result.for_visitors().tables)
    for _, curve in tables["prior_curves"].groupby(["name", "series"]):
        assert np.trapezoid(curve["posterior"], np.log(curve["value"])) == pytest.approx(1, abs=0.15)


@pytest.mark.slow
def test_units_names_and_order_change_no_draw():
    renamed = replace(YEARLY, name="z", values=1000 * YEARLY.values)
    other = replace(stock_of(CATCH / 2.2046, BIENNIAL, renamed), zone="14")
    assert quick(other).position.b_ratio == pytest.approx(quick(STOCK).position.b_ratio, rel=1e-6)


def test_a_value_with_a_large_cv_counts_for_little():
    wild = replace(YEARLY, values=YEARLY.values * np.where(YEARS >= 2020, 3, 1))
    doubted = replace(wild, cv=np.where(YEARS >= 2020, 2.0, 0.1))
    believed, ignored = (
        np.median(quick(stock_of(CATCH, one)).position.b_ratio[:, -1]) for one in (wild, doubted)
    )
    assert believed > 1.3 * ignored and ignored == pytest.approx(BIOMASS[-2] / BMSY, rel=0.35)


def test_the_time_of_year_places_an_index():
    biomass, catch = schaefer(forcing=np.random.default_rng(5).normal(0, 0.2, 44))
    late = survey("late", biomass[1:], 1, 0.02, 3, time=1.0)
    estimate = np.median(quick(stock_of(catch, late)).biomass, axis=0)
    assert np.corrcoef(np.diff(np.log(estimate[1:])), np.diff(np.log(biomass[1:])))[0, 1] > 0.9


@pytest.mark.slow
def test_a_catch_far_above_the_surveyed_biomass_is_put_on_its_true_scale():
    """A Ricker stock that is surveyed, grows and is then fished. A walk in catch over biomass doubled it."""
    rng, biomass, catch = np.random.default_rng(0), [1.0], []
    for rate in np.interp(np.arange(44), [0, 22, 32], [0.3, 1.7, 0.9]) * np.exp(rng.normal(0, 0.05, 44)):
        grown = biomass[-1] * np.exp(2.2 * (1 - biomass[-1]) + rng.normal(0, 0.1))
        biomass.append(grown * np.exp(-rate))
        catch.append(grown - biomass[-1])
    rates = np.linspace(0, 2.2, 1000)
    bmsy = 1 - rates[np.argmax((1 - rates / 2.2) * np.expm1(rates))] / 2.2
    found = quick(stock_of(np.array(catch), survey("index", np.array(biomass), 1, 0.05, 1))).steady
    assert 1 / 1.6 < np.median(found.bmsy) / bmsy < 1.6


@pytest.mark.slow
def test_bmsy_has_an_allowance_for_scale_unless_catchability_is_stated(result):
    points = result.tables["reference_points"].set_index("name")
    assert points["estimate"]["bmsy"] == pytest.approx(
        np.median(assessments_of(result)[0].points.bmsy), rel=0.03
    )
    free, stated = (
        fit_stock(STOCK, StatusSettings(catchability_prior=prior), quick=True)
        for prior in ((), ("yearly=0.01,0.3",))
    )
    wider, same = (
        np.log(estimate_of(fit).draws.bmsy).std() / np.log(estimate_of(fit).points.bmsy).std()
        for fit in (free, stated)
    )
    assert 1.01 < wider < 1.3 and same == 1


@pytest.mark.slow
def test_a_stock_said_to_be_lightly_fished_may_have_an_msy_far_above_its_catches():
    biomass, catch = schaefer((0.05, 0.2, 0.15, 0.2))
    stock = stock_of(catch, survey("index", biomass, 1, 0.2, 13))
    usual, light = (
        np.mean(fit_stock(stock, StatusSettings(lightly_fished=said, sweeps=40)).draws.steady.msy > MSY)
        for said in (False, True)
    )
    assert light > 0.08 and light > 2 * usual


@pytest.mark.parametrize(
    ("median", "failed", "expected"),
    [
        (0.5, criteria.NO_CONTRAST, "warning"),
        (2.0, criteria.NO_CONTRAST, "fail"),
        (0.5, criteria.CONVERGENCE, "warning"),
        (2.0, criteria.CONVERGENCE, "fail"),
        (2.0, criteria.PRIOR_SENSITIVITY, "ok"),
        (1.05, criteria.PRIOR_SENSITIVITY, "warning"),
    ],
)
def test_a_doubtful_status_is_withheld_only_if_it_reassures(median, failed, expected):
    scores, ones = np.random.default_rng(0).normal(size=(1000, 1)), np.ones(1000)
    estimate = StatusEstimate(YEARS[:1], ones[:1], StatusDraws(ones, ones, median * np.exp(0.3 * scores)))
    assert status_verdicts(estimate, [failed.fail("why")], StatusSettings())[0].level == expected


@pytest.fixture(scope="module")
def erratic():
    """The same stock under effort that jumps about, so that the model's own error is large."""
    biomass, catch = schaefer(scatter=0.35)
    return fit_stock(
        stock_of(catch, survey("index", biomass, 1, 0.25, 1, slice(0, 20))), StatusSettings(), quick=True
    )


@pytest.mark.slow
def test_the_models_error_widens_loose_fits_and_leaves_clear_ones_clear(erratic):
    clear = quick(stock_of(CATCH, survey("index", BIOMASS, 1, 0.05, 1)))
    (loose_before, loose_after), (clear_before, clear_after) = (
        [np.log(each.position.b_ratio[:, -1]) for each in (draws, with_model_error(draws))]
        for draws in (erratic.draws, clear)
    )
    assert loose_after.std() > loose_before.std() + 0.15 and clear_after.std() < clear_before.std() + 0.07
    assert np.median(loose_after) == pytest.approx(np.median(loose_before), abs=0.08)


@pytest.mark.slow
def test_the_models_error_reaches_the_projected_draws(erratic):
    estimate = estimate_of(erratic)
    model, points, status = estimate.population, estimate.points, estimate.draws
    steady = model.dynamics.steady_states()
    assert steady.msy == pytest.approx(points.msy) and steady.bmsy == pytest.approx(points.bmsy)
    assert np.log(points.fmsy).std() > np.log(erratic.draws.position.fmsy).std() + 0.08
    assert points.last_rate / points.fmsy == pytest.approx(status.f_ratio(estimate.catch)[:, -1])


@pytest.mark.slow
def test_a_peel_that_goes_on_from_the_full_fit_forgets_the_later_years():
    stock = stock_of(CATCH, replace(YEARLY, values=YEARLY.values * np.where(YEARS > 2019, 2.5, 1)), BIENNIAL)
    full, earlier = fit_stock(stock, StatusSettings(), quick=True), stock.until(2019)
    seen, warm, cold = (
        np.median(draws.position.b_ratio[:, 39])
        for draws in (full.draws, refit_until(full, earlier), quick(earlier))
    )
    assert warm == pytest.approx(cold, rel=0.15) and seen > 1.15 * cold


@pytest.mark.parametrize(
    ("said", "median"),
    [({"natural_mortality": 0.1}, 0.122), ({"max_age": 54}, 0.122), ({"resilience": "medium"}, 0.4)],
)
def test_life_history_sets_the_prior_on_growth(said, median):
    prior = ProductionProblem(STOCK, StatusSettings(**said)).priors["growth"]
    assert prior.stated and prior.median == pytest.approx(median, rel=0.01) and prior.scale < 0.6


@pytest.mark.slow
def test_the_gaussian_process_decides_where_crowding_is_delayed(result):
    rng, biomass, catch, earlier = np.random.default_rng(0), [0.8], [], 0.8
    for rate in np.interp(np.arange(44), [0, 22, 32], [0.1, 0.7, 0.35]) * np.exp(rng.normal(0, 0.05, 44)):
        left = biomass[-1] * (1 - rate)
        catch.append(biomass[-1] - left)
        biomass.append(left * np.exp(1.8 * (1 - 0.5 * left - 0.5 * earlier) + rng.normal(0, 0.08)))
        earlier = left
    stock = stock_of(np.array(catch), survey("index", np.array(biomass), 1, 0.05, 1))
    flexible, plain = (
        estimate_of(fit_stock(stock, StatusSettings(curve_only=alone), quick=True)) for alone in (False, True)
    )
    simple = result.tables["diagnostics"].set_index("name")["value"]["gp_share"]
    assert plain.diagnostics.gp_share == 0 and simple < GP_MATTERS < flexible.diagnostics.gp_share
    assert flexible.population.dynamics.process.mean() < plain.population.dynamics.process.mean()


@pytest.mark.slow
def test_stated_priors_move_the_posterior():
    settings = {
        "growth_prior": "0.2,0.05",
        "depletion_prior": "0.6,0.05",
        "catchability_prior": ("Yearly=0.004,0.05",),
    }
    priors = result_of(STOCK, **settings).tables["priors"].query("stated").set_index("name")
    expected = {"growth": 0.2, "depletion": 0.6, "catchability": 0.004}
    assert priors["prior_estimate"].to_dict() == pytest.approx(expected)
    assert priors["estimate"].to_dict() == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"growth_prior": "0.4"}, "median and a CV"),
        ({"growth_prior": "nan,0.3"}, "above 0"),
        ({"depletion_prior": "90,0.1"}, "between 0.01 and 2"),
        ({"catchability_prior": ("yearly=",)}, "median and a CV"),
        ({"catchability_prior": ("weekly=1,0.2",)}, "indices are: yearly and biennial"),
        ({"max_age": 30, "resilience": "low"}, "only one of"),
        ({"productivity": "heat"}, "no such column"),
        ({"lightly_fished": True, "method": "constant-catch"}, "only with the method averaged"),
        ({"growth_prior": "0.4,0.3", "method": "constant-catch"}, "only with the method averaged"),
    ],
)
def test_priors_that_cannot_be_used_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        StatusSettings.checked(**settings)
        result_of(STOCK, **settings)


@pytest.mark.slow
def test_a_downturn_is_flagged_and_a_covariate_explains_it(result):
    heat = np.random.default_rng(4).normal(0, 0.3, 44) + 2.0 * (YEARS >= 2010)
    biomass, catch = schaefer((0.2, 1.4, 0.6, 0.6), forcing=-0.12 * heat)
    stock = stock_of(catch, survey("index", biomass, 1, 0.05, 6), covariates={"Heat": heat})
    blind, told = result_of(stock), result_of(stock, productivity="heat")
    assert [level(each, "productivity") for each in (blind, told, result)] == ["warning", "ok", "ok"]
    effect = told.tables["parameters"].set_index("name")["estimate"]["covariate_effect"]
    assert effect == pytest.approx(-0.12 * heat.std(), rel=0.45)


@pytest.mark.slow
def test_indices_that_conflict_are_named(result):
    rising = survey("rising", BIOMASS[:-1] * np.exp(0.09 * np.maximum(YEARS - 2008, 0)), 3, 0.1, 7)
    conflicted = result_of(stock_of(CATCH, YEARLY, rising), peels=1)
    assert [level(conflicted, name) for name in ("conflicting indices", "runs test")] == ["warning"] * 2
    assert level(result, "conflicting indices") == "ok"


@pytest.mark.slow
def test_a_collapsed_stock_is_called_overfished():
    biomass, catch = schaefer((0.2, 1.3, 1.8, 1.9))
    collapsed = result_of(stock_of(catch, survey("index", biomass, 1, 0.15, 8)))
    assert biomass[-2] / BMSY < 0.3 and last(collapsed)["reliable"] and last(collapsed)["p_overfished"] > 0.95
    assert verdict(collapsed) == "overfished" and level(collapsed, "depleted index") == "warning"


@pytest.mark.slow
def test_a_survey_that_began_after_a_collapse_does_not_make_the_stock_healthy():
    biomass, catch = schaefer((1.0, 2.2, 0.2, 0.1), forcing=-0.42 * (YEARS > 1998))
    misled = result_of(stock_of(catch, survey("index", biomass, 1, 0.2, 9, slice(0, 28))))
    assert biomass[-2] / BMSY < 0.6
    assert last(misled)["p_overfished"] > 0.5 or not last(misled)["b_reliable"]
    assert verdict(misled) != "healthy"


@pytest.mark.slow
def test_a_healthy_status_that_hangs_on_one_index_is_withheld():
    biomass, catch = schaefer((0.2, 1.3, 1.8, 1.8))
    honest = survey("honest", biomass, 1, 0.3, 10, slice(0, 10))
    creeping = survey("creeping", np.maximum(biomass, 7000 + 50 * np.arange(45)), 1, 0.02, 11)
    misled = result_of(stock_of(catch, honest, creeping), peels=1)
    assert verdict(misled) != "healthy" and level(misled, "conflicting indices") == "warning"


@pytest.mark.slow
def test_a_hyperstable_index_does_not_hide_a_decline():
    sticky = survey("sticky", BIOMASS**0.2, 1, 0.01, 12)
    found = result_of(stock_of(CATCH, sticky, YEARLY))
    assert level(found, "hyperstable index") == "warning" and last(found)["p_overfished"] > 0.8
    assert found.tables["index_scores"]["series"].tolist() == ["yearly"]
    assert without_hyperstable(stock_of(CATCH, sticky, YEARLY, index_zones=("11", "14")))[1] == ("sticky",)


@pytest.mark.parametrize("noises", [(0.02, 0.6), (0.2, 0.2), (0.5, 0.05)])
def test_an_index_that_is_only_less_noisy_is_not_hyperstable(noises):
    for seed in range(100):
        indices = (survey(str(at), BIOMASS, 1, noise, [seed, at]) for at, noise in enumerate(noises))
        assert not without_hyperstable(stock_of(CATCH, *indices))[1]


@pytest.mark.slow
def test_a_mistyped_catch_does_not_make_the_stock_look_vast():
    mistyped = result_of(replace(STOCK, catch=CATCH * np.where(YEARS == 2000, 100, 1)))
    assert level(mistyped, "false comfort") == "fail" and verdict(mistyped) != "healthy"


@pytest.mark.slow
def test_a_depleted_index_is_told_where_nothing_else_can_be():
    falling = StockSeries("all", "9", YEARS, (Index("index", np.geomspace(10, 1, 44)),), np.full(44, np.nan))
    found = result_of(replace(STOCK, zone="14"), falling)
    assert level(found, "depleted index") == "warning" and "one 9" in ANALYSIS.answer(found).caution


@pytest.mark.slow
def test_the_stored_population_continues_the_fit(result):
    (stock,), status, rows = assessments_of(result.for_visitors()), last(result), np.arange(100)
    model, points = stock.model, stock.points
    assert model.first_year == 2024 and stock.draws == 1000
    assert np.median(points.last_rate / points.fmsy) == pytest.approx(status["f_ratio"], rel=0.03)
    assert np.median(model.state[:, 0] / points.bmsy) == pytest.approx(BIOMASS[-1] / BMSY, rel=0.3)
    calm = stock.population(rows, noise=0)
    path = project(calm, lambda _, state: calm.catch_at(state, points.fmsy[rows]), shocks_for(calm, 300, 0))
    assert np.median(np.abs(path.catch[:, -1] / points.msy[rows] - 1)) < 1e-4
    poorer = stock.population(rows, 0.7).dynamics.steady_states()
    assert np.median(poorer.msy / points.msy[rows]) == pytest.approx(0.7, abs=0.05)


@pytest.mark.slow
def test_simulated_surveys_keep_their_rhythm_and_can_be_refitted(result):
    (fitted,), stock, rng = assessments_of(result), STOCK, np.random.default_rng(0)
    surveys, now = Surveys.of(fitted), fitted.model.state[0, 0]
    for year in (2024, 2025):
        stock = surveys.observed(stock, 0, year, 900.0, (now, now), rng)
    assert [np.isfinite(index.values[-2:]).tolist() for index in stock.indices] == [
        [True, True],
        [False, True],
    ]
    assert stock.indices[0].values[-2:] == pytest.approx([YEARLY.values[-3:].mean()] * 2, rel=0.5)
    again = StatusAssessor(stock, surveys, StatusSettings(), fitted.about, 2026).fit(3)
    assert again.model.first_year == 2026 and np.median(again.points.msy) == pytest.approx(MSY, rel=0.15)
