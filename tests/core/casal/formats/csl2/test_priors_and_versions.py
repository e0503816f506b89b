"""Priors, ties and transformations, against closed forms."""

from math import log

import numpy as np
import pytest
from scipy import stats

from core.base.errors import InputError
from core.casal.model.fitting import surface
from core.casal.model.fitting.fit import evaluate_model, fit_model
from core.casal.model.objective import Evaluation

R0, OWN = "process[Recruit].r0", "parameter_transformation[t]"
SEXES = [("names fish", "names fish f"), ("m 0.2", "m 0.3 0.1")]
BOTH_M = "process[Die].m{fish} process[Die].m{f}"
YEAR_CLASSES = (
    "recruitment_constant",
    "recruitment_beverton_holt\nrecruitment_multipliers 0.5 1.5 2 0.2 0.8\n"
    "ssb [type=abundance; categories=*; selectivities=One; time_step=one]",
)


def estimate(parameter, prior="uniform", bounds=(-1e4, 1e4), more=""):
    return (
        f"@estimate e\nparameter {parameter}\ntype {prior}\nlower_bound {bounds[0]}\n"
        f"upper_bound {bounds[1]}\n{more}\n"
    )


def transformation(kind, parameters, restored=False):
    return (
        f"@parameter_transformation t\ntype {kind}\nparameters {parameters}\n"
        f"prior_applies_to_restored_parameters {restored}\n"
    )


def at(model, values):
    return Evaluation(model, model.parameters.with_values(values))


def value(run, address):
    return run.model.parameters.find(address, None).of(run.conditions).ravel()


@pytest.mark.parametrize(
    ("prior", "density"),
    [
        ("beta\nmu 900\nsigma 200\na 500\nb 1500", stats.beta(2, 3, 500, 1000)),
        ("students_t\nmu 900\nsigma 50\ndf 5", stats.t(5, 900, 50)),
    ],
)
def test_a_prior_has_the_shape_of_its_density(model, prior, density):
    read = model(estimate(R0, prior))
    change = at(read, {R0: 1300}).total - at(read, {R0: 800}).total
    assert change == pytest.approx(density.logpdf(800) - density.logpdf(1300))


def test_students_t_has_casal2s_constant(run):
    assert run(estimate(R0, "students_t\nmu 1000\nsigma 30")).total == pytest.approx(log(30))


def test_a_difference_between_a_curve_and_a_parameter(run):
    prior = (
        "@additional_prior d\ntype element_difference\nparameter selectivity[s].values{2:3}\n"
        "second_parameter process[Die].m\nmultiplier 10\n@selectivity s\ntype logistic\na50 2\nato95 1\n"
    )
    assert run(prior, *SEXES).total == pytest.approx(10 * (0.2**2 + 0.85**2))


def test_same_ties_parameters_under_one_prior(model):
    more = "same process[Die].m{f}\nmcmc_fixed true\nestimation_phase 2"
    read = model(estimate("process[Die].m{fish}", "uniform_log", (0.01, 1), more), *SEXES)
    result = at(read, {"process[Die].m{fish}": 0.5})
    assert (*value(result, "process[Die].m"), result.total[0]) == pytest.approx((0.5, 0.5, log(0.5)))
    assert surface.Surface(read).mcmc_fixed.tolist() == [True]


@pytest.mark.parametrize(
    ("kind", "start", "moved", "m"),
    [
        ("average_difference", {"average": 0.2, "difference": 0.2}, (0.4, -0.2), [0.3, 0.5]),
        ("log_sum", {"log_total": log(0.4), "total_proportion": 0.75}, (0, 0.1), [0.1, 0.9]),
        ("orthogonal", {"product": 0.03, "quotient": 3}, (0.04, 4), [0.4, 0.1]),
    ],
)
def test_a_pair_is_transformed_and_restored(model, kind, start, moved, m):
    read, names = model(transformation(kind, BOTH_M), *SEXES), [f"{OWN}.{name}_parameter" for name in start]
    assert [value(at(read, {}), name)[0] for name in names] == pytest.approx(list(start.values()))
    assert value(at(read, dict(zip(names, moved, strict=True))), "process[Die].m") == pytest.approx(m)


@pytest.mark.parametrize(("kind", "power"), [("log", 0), ("inverse", -1), ("sqrt", 0.5)])
def test_a_restored_prior_has_the_mode_that_its_jacobian_gives(model, kind, power):
    """If ln x is normal, the density of x^p peaks where ln x = mu - p sigma²."""
    prior = estimate(f"{OWN}.{kind}_parameter", "normal_log\nmu 6\nsigma 0.5", (1e-5, 100))
    fit = fit_model(model(transformation(kind, R0, True) + prior), starts=1)
    found = fit.estimates[R0]
    assert found.estimate == pytest.approx(np.exp(6 - power / 4), rel=1e-5)
    assert (found.upper / found.estimate, found.status) == (
        pytest.approx(np.exp(1.645 / 2), rel=1e-3),
        "transformed",
    )


def test_a_simplex_keeps_its_sum_and_scores_its_jacobian(model):
    strengths = "process[Recruit].recruitment_multipliers"
    blocks = transformation("simplex", strengths, True) + "sum_to_one false\n"
    read = model(blocks + estimate(f"{OWN}.simplex", "lognormal\nmu 1\ncv 0.5", (-10, 10)), YEAR_CLASSES)
    assert value(at(read, {}), strengths) == pytest.approx([0.5, 1.5, 2, 0.2, 0.8])
    names, y = surface.Surface(read).names, np.array([0.3, -1, 2, 0.5])

    def shares(y):
        return value(at(read, dict(zip(names, y, strict=True))), strengths) / 5

    slopes = [(shares(y + step) - shares(y - step))[:4] / 2e-6 for step in 1e-6 * np.eye(4)]
    scores = at(read, dict(zip(names, y, strict=True))).components
    assert shares(y).sum() == pytest.approx(1)
    assert scores["jacobian->t"] == pytest.approx(-np.linalg.slogdet(slopes)[1])
    sigma, x = np.sqrt(log(1.25)), 5 * shares(y)
    assert scores["prior->e"] == pytest.approx((np.log(x) + (np.log(x) / sigma + sigma / 2) ** 2 / 2).sum())
    shorter = at(read.until(2002), {})
    assert (value(shorter, strengths)[:3].sum(), len(surface.Surface(shorter.model).names)) == (
        pytest.approx(3),
        2,
    )


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (transformation("log", R0) + estimate(R0), "is transformed"),
        (transformation("log_sum", R0), "takes 2 single values"),
        (transformation("simplex", BOTH_M), "add up to 1"),
        (estimate(R0, "beta\nmu 900\nsigma 600\na 500\nb 1500"), "beta prior needs"),
        (estimate("process[Die].m", more=f"same {R0}"), "for each of the 2"),
    ],
)
def test_refusals(model, extra, cause):
    with pytest.raises(InputError, match=cause):
        model(extra, *SEXES)


def test_a_fit_that_would_not_fit_in_memory_is_refused(model, monkeypatch):
    read = model(estimate(R0))
    monkeypatch.setattr(surface, "MOST_MEMORY", surface.Surface(read).memory_needed - 1)
    with pytest.raises(InputError, match=r"config\.csl2, line 1: .* memory"):
        fit_model(read)
    assert evaluate_model(read).objective == 0


NEWER, NEITHER = ("selectivities One", "relative_m_by_age One"), ("selectivities One\n", "")


@pytest.mark.parametrize(
    ("swaps", "plus_group", "remark"),
    [([], False, "syntax of 2018"), ([NEWER], True, ""), ([NEITHER], True, "don't show their version")],
)
def test_the_plus_group_follows_the_version(model, swaps, plus_group, remark):
    read = model("", ("age_plus true\n", ""), *swaps)
    assert read.stock.plus_group == plus_group
    assert remark in "".join(read.remarks) and len(read.remarks) == bool(remark)


@pytest.mark.parametrize(
    ("comment", "first", "warned"),
    [("# Casal2 v22.09", 500, False), ("# Casal2 v26.02", 250, False), ("", 500, True)],
)
def test_standardising_follows_the_version(run, comment, first, warned):
    result = run(comment, NEWER, YEAR_CLASSES, ("0.2 0.8", "0.2 5.8"))
    assert next(iter(result.history.years[0].recruits.values())) == pytest.approx(first)
    assert any("standardise_years" in remark for remark in result.model.remarks) == warned


def test_mcmc_and_projections_are_described(model):
    read = model(
        "@mcmc m\ntype random_walk\nlength 5000\nkeep 10\nburn_in 1000\n"
        "@project p\ntype lognormal\nparameter process[Recruit].recruitment_multipliers\n"
        "years 2005:2006\nsigma 0.6\n"
        "@project faulty\ntype constant\n",
        YEAR_CLASSES,
    )
    [projected] = read.projections
    assert (read.has_mcmc, projected.years, projected.settings["sigma"]) == (True, (2005, 2006), 0.6)
    assert projected.parameter is read.stock.varying[0].series
    assert any("@project faulty is left out" in remark for remark in read.remarks)


def test_a_logistic_transformation_with_a_flat_restored_prior_peaks_in_the_middle(model):
    extra = (
        "@parameter_transformation t\ntype logistic\nparameters process[Die].m{fish}\nlower_bound 0.1\n"
        "upper_bound 0.5\nprior_applies_to_restored_parameters true\n@estimate e\ntype uniform\n"
        "parameter parameter_transformation[t].logistic_parameter\nlower_bound -9\nupper_bound 9\n"
    )
    assert evaluate_model(model(extra)).objective == pytest.approx(-np.log(0.4 * 0.25 * 0.75))
    m = fit_model(model(extra)).estimates["process[Die].m{fish}"]
    assert m.estimate == pytest.approx(0.3, abs=1e-4) and 0.1 < m.lower < m.upper < 0.5


@pytest.mark.parametrize("kind", ["average_difference", "log_sum", "orthogonal"])
def test_a_pair_takes_no_prior_on_its_restored_values(model, kind):
    assert at(model(transformation(kind, BOTH_M), *SEXES), {}).total == 0
    with pytest.raises(InputError, match="no prior on the restored values"):
        model(transformation(kind, BOTH_M, True), *SEXES)


@pytest.mark.parametrize(
    ("prior", "mode"),
    [("lognormal\nmu 900\ncv 0.5", 900 / 1.25**1.5), ("normal_log\nmu 6\nsigma 0.5", np.exp(5.75))],
)
def test_a_prior_that_vanishes_at_zero_may_be_bounded_there(model, prior, mode):
    fit = fit_model(model(estimate(R0, prior, (0, 1e4))), starts=1)
    assert fit.estimates[R0].estimate == pytest.approx(mode, rel=1e-4)
