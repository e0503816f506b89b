"""Against closed forms, above all for what no stored Casal2 run covers."""

from math import exp, lgamma, log, log1p, sqrt

import numpy as np
import pytest
from scipy import optimize, stats

from core.base.errors import InputError
from core.population.age.recruitment import Recruitment
from core.population.reference_points import StockRecruit

S = exp(-0.2)
AFTER_M = 1000 * np.array([S, S**2, S**3, S**4 / (1 - S)])
TWO_SEXES = [
    ("names fish", "names m f"),
    ("categories fish\nproportions 1", "categories m f\nproportions 0.25 0.75"),
]
SSB = "@derived_quantity SSB\ntype abundance\ncategories *\nselectivities One\ntime_step one\n"
BEVERTON_HOLT = (
    "recruitment_constant",
    "recruitment_beverton_holt\nssb SSB\nsteepness 0.6\nrecruitment_multipliers 1*5",
)
INDEX = """@catchability q
type free
q 0.5
@observation index
type abundance
categories fish
selectivities One
time_step one
time_step_proportion 1
catchability q
likelihood lognormal
years 2000 2001
obs 2000 2600
error_value 0.2 0.3
"""
AGES = """@observation ages
type proportions_at_age
categories fish
selectivities One
time_step one
time_step_proportion 1
likelihood multinomial
min_age 2
max_age 3
years 2000
table obs
2000 0.3 0.7
end_table
table error_values
2000 100
end_table
"""
FISHERIES = """mortality_instantaneous
table catches
year a b
2000 600 300
end_table
table method
method category selectivity u_max time_step penalty
a * One 0.1 one P
b * One 0.9 one none
end_table"""


def close(ours, theirs):
    np.testing.assert_allclose(np.ravel(ours), np.ravel(theirs), rtol=1e-9)


def recruits(result):
    return [amount for year in result.history.years for amount in year.recruits.values()]


def test_the_derived_phase_is_the_exact_equilibrium(run):
    close(run().history.start.state.numbers, AFTER_M)
    close(run("", ("age_plus true\n", "")).history.start.state.numbers, 1000 * S ** np.arange(1, 5))


def test_an_iterative_phase_stops_at_the_first_listed_year_that_has_converged(run):
    def oldest(years):
        return 1000 * sum(S**age for age in range(4, years + 1))

    phase = "iterative\nyears 90\nconvergence_years 10 30 60\nlambda 0.001"
    close(run("", ("derived", phase)).history.start.state.numbers[0, -1], oldest(30))
    close(run("", ("derived", "iterative\nyears 7")).history.start.state.numbers[0, -1], oldest(7))


def test_cinitial_keeps_the_ratio_of_combined_categories(run):
    phase = "@initialisation_phase c\ntype cinitial\ncategories m+f\ntable n\nm+f 40 80 0 4\nend_table\n"
    initial = run(phase, *TWO_SEXES, ("phases start", "phases start c")).history.start.state.numbers
    close(initial, [[10, 20, 0, 1], [30, 60, 0, 3]])


@pytest.mark.parametrize(
    ("order", "lag"),
    [
        ("Ageing Recruit Die", 1),
        ("Recruit Die Ageing", 1),
        ("Recruit Ageing Die", 2),
        ("Die Ageing Recruit", 0),
    ],
)
def test_the_lag_follows_the_order_of_the_year(model, order, lag):
    assert (
        model(SSB, BEVERTON_HOLT, ("Ageing Recruit Die", order)).stock.processes(Recruitment)[0].curve.lag
        == lag
    )


def test_recruits_follow_the_spawners_of_the_last_phase(run):
    half = " ".join(map(str, AFTER_M / 2))
    phase = f"@initialisation_phase c\ntype cinitial\ncategories fish\ntable n\nfish {half}\nend_table\n"
    result = run(SSB + phase, BEVERTON_HOLT, ("phases start", "phases start c"))
    x = (1000 + AFTER_M.sum() / 2) / (1000 + AFTER_M.sum())
    close(recruits(result)[0], 1000 * x / (1 - 2 / 2.4 * (1 - x)))


def test_b0_may_come_from_a_later_phase(run):
    swaps = [
        BEVERTON_HOLT,
        ("phases start", "phases short start"),
        ("r0 1000", "b0 5000\nb0_initialisation_phase start"),
    ]
    result = run(SSB + "@initialisation_phase short\ntype iterative\nyears 2\n", *swaps)
    close(result.history.series(result.model.stock.quantities[0].of), [5000] * 5)


def test_both_spellings_of_year_classes_mean_the_same_cohorts(run):
    spellings = [
        "ycs_values 2 1 3 5 1\nycs_years 1999:2003\nstandardise_ycs_years 2000:2001",
        "recruitment_multipliers 2 1 3 5 1\nstandardise_years 2001:2002",
        "ycs_values 2 1 3 5 1\nstandardise_years 2001:2002",
    ]
    for spelling in spellings:
        swaps = [BEVERTON_HOLT, ("recruitment_multipliers 1*5", spelling), ("steepness 0.6", "steepness 1")]
        close(recruits(run(SSB, *swaps)), [2000, 500, 1500, 5000, 1000])


@pytest.mark.parametrize("by_length", [True, False])
def test_mean_weight(run, by_length):
    growth = (
        f"@age_length g\ntype von_bertalanffy\nlinf 50\nk 0.3\nt0 -0.5\ncv_first 0.1\ncv_last 0.3\n"
        f"by_length {by_length}\n"
        "time_step_proportions 0.5\nlength_weight [type=basic; a=0.01; b=3; units=grams]\n"
    )
    ages = np.arange(1, 5)
    length = 50 * (1 - np.exp(-0.3 * (ages + 1)))
    x = length if by_length else ages
    weight = 1e-8 * length**3 * (1 + np.interp(x, x[[0, -1]], [0.1, 0.3]) ** 2) ** 3
    swap = ("names fish", "names fish\nage_lengths g")
    close(run(growth, swap).conditions.weights(0), weight)
    close(run(growth + "distribution none\n", swap).conditions.weights(0), 1e-8 * length**3)


def test_only_the_fishery_over_its_own_u_max_is_capped_and_charged_once(run):
    swaps = [
        ("mortality_constant_rate", FISHERIES + "\ntime_step_ratio 1 0"),
        ("time_steps one", "time_steps one two"),
    ]
    result = run("@time_step two\nprocesses Die\n@penalty P\ntype process\nmultiplier 3\n", *swaps)
    vulnerable = AFTER_M.sum() / sqrt(S)
    taken = 0.1 * vulnerable * 600 / 900
    close(result.history.years[0].ends[0], AFTER_M * (1 - (taken + 300) / vulnerable))
    close(result.total, 3 * (600 - taken) ** 2)


def test_an_event_catches_numbers_in_its_own_years(run):
    event = "@process Fish\ntype mortality_event\ncategories fish\nyears 2001\ncatches 500\n"
    event += "selectivities [type=knife_edge; e=3]\n"
    ends = [year.ends[0] for year in run(event, ("Recruit Die", "Recruit Die Fish")).history.years]
    close(ends[0], AFTER_M)
    close(ends[1], AFTER_M * (1 - 500 / AFTER_M[2:].sum() * np.array([0, 0, 1, 1])))


def test_multipliers_and_process_error_of_an_index(run):
    extra = "process_error 0.1\nerror_value_multiplier 2\nlikelihood_multiplier 3\n"
    sigma, expected = np.sqrt(np.log1p(4 * np.array([0.05, 0.1]))), 0.5 * AFTER_M.sum()
    density = stats.norm.logpdf(np.log([2000, 2600]), log(expected) - sigma**2 / 2, sigma)
    close(run(INDEX + extra).total, 3 * (-density.sum() - log(2 * np.pi)))


def test_both_layouts_of_an_index_agree(run):
    table = ("obs 2000 2600\nerror_value 0.2 0.3", "table obs\n2001 2600 0.3\n2000 2000 0.2\nend_table")
    close(run(INDEX, table).total, run(INDEX).total)


def test_process_error_shrinks_a_sample(run):
    p = AFTER_M[1] / AFTER_M[1:].sum()
    close(run(AGES + "process_errors 25\n").total, -stats.binom.logpmf(6, 20, p))
    close(run(AGES + "error_value_multiplier 0.5\n").total, -stats.binom.logpmf(15, 50, p))
    assert run(AGES, ("2000 100", "2000 0")).total == 0


def test_categories_side_by_side_share_one_total(run):
    swaps = [
        *TWO_SEXES,
        ("categories fish", "categories m f"),
        ("0.3 0.7", "0.1 0.1 0.4 0.4\n"),
        ("min_age 2", "plus_group false\nmin_age 2"),
    ]
    result = run(AGES, *swaps)
    shares = np.outer([0.25, 0.75], [1, S]).ravel() / (1 + S)
    close(result.expected["ages"], shares)
    close(result.total, -lgamma(101) + 2 * lgamma(11) + 2 * lgamma(41) - np.log(shares) @ [10, 10, 40, 40])


def test_ageing_error_comes_before_the_age_range(run):
    read = AFTER_M @ np.array(
        [np.diff(stats.norm.cdf([1.5, 2.5, np.inf], age, 0.2 * age)) for age in range(1, 5)]
    )
    close(run(AGES + "ageing_error [type=normal; cv=0.2]\n").expected["ages"], read / read.sum())


def test_proportions_that_do_not_add_up_are_refused(model):
    with pytest.raises(InputError, match=r"line 43: .* add up to 0\.9"):
        model(AGES, ("0.3 0.7", "0.2 0.7"))


@pytest.mark.parametrize(
    ("likelihood", "prior"),
    [
        ("normal", "uniform"),
        ("normal", "uniform_log"),
        ("lognormal", "uniform"),
        ("lognormal", "uniform_log"),
        ("lognormal", "lognormal\nmu 0.2\ncv 0.3"),
    ],
)
def test_a_nuisance_q_is_the_best_free_q(run, likelihood, prior):
    extra = (
        INDEX.replace("lognormal", likelihood)
        + f"@additional_prior p\nparameter catchability[q].q\ntype {prior}\n"
    )
    best = optimize.minimize_scalar(lambda q: run(extra, ("q 0.5", f"q {q}")).total[0], bounds=(0.1, 1))
    solved = run(extra, ("free\nq 0.5", "nuisance\nlower_bound 0.01\nupper_bound 9"))
    assert solved.total[0] == pytest.approx(best.fun, abs=1e-8)
    clipped = run(extra, ("free\nq 0.5", "nuisance\nlower_bound 0.01\nupper_bound 0.1"))
    close(clipped.total, run(extra, ("q 0.5", "q 0.1")).total)


@pytest.mark.parametrize(
    ("prior", "score"),
    [
        ("uniform", 0),
        ("uniform_log", log(1000)),
        ("normal\nmu 800\ncv 0.5", 0.125),
        ("normal_by_stdev\nmu 800\nsigma 100", 2),
        ("normal_log\nmu 6\nsigma 2", log(1000) + (log(1000) - 6) ** 2 / 8),
        ("lognormal\nmu 1000\ncv 1", log(1000) + log1p(1) / 8),
    ],
)
def test_priors(run, prior, score):
    estimate = f"@estimate e\nparameter process[Recruit].r0\nlower_bound 1\nupper_bound 1e4\ntype {prior}\n"
    close(run(estimate).total, score)
    assert run(estimate, ("lower_bound 1\nupper_bound 1e4", "lower_bound 1000\nupper_bound 1000")).total == 0


def test_priors_on_a_vector_see_its_raw_values(run):
    swaps = [BEVERTON_HOLT, ("1*5", "1 2 4 8 5\nstandardise_years 2000:2004")]
    prior = SSB + "@additional_prior p\nparameter process[Recruit].recruitment_multipliers\nmultiplier 10\n"
    close(run(prior + "type vector_average\nk 1\n", *swaps).total, 90)
    close(run(prior + "type vector_smoothing\n", *swaps).total, 10 * (1 + 4 + 49))
    smooth = "type vector_smoothing\nr 1\nlog_scale true\nlower_bound 2\nupper_bound 4\n"
    close(run(prior + smooth, *swaps).total, 20 * log(2) ** 2)


def test_a_model_without_a_finite_stock_is_refused(run):
    with pytest.raises(InputError, match="not finite"):
        run("", ("m 0.2", "m 0"))


def test_observations_that_name_one_nuisance_q_each_solve_their_own(run):
    nuisance = INDEX.replace("free\nq 0.5", "nuisance\nlower_bound 0.01\nupper_bound 9")
    second = "@observation second" + nuisance.partition("@observation index")[2].replace(
        "2000 2600", "4000 5200"
    )
    both, alone = run(nuisance + second), run(nuisance)
    close(both.total, 2 * alone.total)
    close(both.expected["second"], 2 * alone.expected["index"])
    assert "each solves a q of its own" in both.model.remarks[-1]


def test_ricker_recruits_peak_below_the_unfished_stock(run):
    start = "@initialisation_phase low\ntype cinitial\ncategories fish\ntable n\nfish 100 200 300 400\n"
    ricker = BEVERTON_HOLT[0], BEVERTON_HOLT[1].replace("beverton_holt", "ricker")
    result = run(SSB + start, ricker, ("phases start", "phases start low"))
    [curve] = [process.curve for process in result.model.stock.processes(Recruitment)]
    b0, (most, knee) = result.conditions[curve.b0].item(), curve.shape(result.conditions)
    share = result.history.years[0].quantities[curve.ssb].item() / b0
    close(recruits(result)[1], 1000 * share * 3 ** (1.25 * (1 - share)))
    close(curve.response(np.array([0.2, 1]) * b0, result.conditions), [0.6, 1])
    stored = StockRecruit(1000 * most, knee, domed=True)
    close(stored.recruits(share * b0), recruits(result)[1])
    close(stored.settled(np.array([b0, 0.2 * b0 / 0.6, 0.01]) / 1000), [1000, 600, 0])


def test_a_catch_may_be_a_rate(run):
    rates = FISHERIES.replace("600 300", "0.05 0.2").replace("penalty\n", "penalty u\n")
    rates = rates.replace("0.1 one P", "0.9 one none true").replace("0.9 one none\n", "0.2 one P true\n")
    extra, swap = "@penalty P\ntype process\nmultiplier 100\n", ("type mortality_constant_rate\n", "")
    result = run(extra, swap, ("@selectivity One", f"type {rates}\n@selectivity One"))
    close(result.history.years[0].state.numbers, AFTER_M * (1 - 0.05 - 0.16))
    close(result.total, 100 * 0.04**2)


def test_the_dirichlet_multinomial(run):
    result = run(
        AGES.replace("multinomial", "dm") + "@likelihood dm\ntype dirichlet_multinomial\ntheta 0.2\n"
    )
    [observation], expected = result.model.observations, result.expected["ages"]
    truth = stats.dirichlet_multinomial(20 * expected.ravel(), 100)
    close(result.total, -truth.logpmf([30, 70]))
    rng = np.random.default_rng(1)
    shares = [
        observation.sample.simulated(expected, result.conditions, rng).observed[0, 0] for _ in range(2000)
    ]
    assert np.var(shares) == pytest.approx(truth.var()[0] / 100**2, rel=0.12)
    close(observation.sample.effective_errors(result.conditions), [17.5, 17.5])
