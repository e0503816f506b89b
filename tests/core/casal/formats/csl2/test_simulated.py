"""The claims of `test_reference.py`, on simulated files and against code that shares nothing with ours."""

from math import exp, lgamma, log, log1p, sqrt

import numpy as np
import pytest
from scipy import optimize

from core.base.source import Source
from core.casal.fit.example import simulate_model
from core.casal.formats.csl2.model import read_model
from core.casal.model.fitting.fit import fit_model
from core.casal.model.objective import Evaluation

SIMULATED = simulate_model(4)
AGES = np.arange(1, 11)
OLDER_SYNTAX = [
    ("recruitment_multipliers 1*25", "ycs_values 1*25\nycs_years 2000:2024"),
    ("recruitment_multipliers{2001:2025}", "ycs_values{2000:2024}"),
    ("relative_m_by_age", "selectivities"),
    ("mortality_process", "mortality_instantaneous_process"),
]


def example(*swaps):
    text = SIMULATED.source.content.decode()
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new)
    return read_model([Source("config.csl2", text.encode())])


def logistic(a50, ato95):
    x = (a50 - AGES) / ato95
    return np.where(x < -5, 1, 1 / (1 + 19**x))


def by_the_manual(b0, a50, ato95, *strengths):
    """The example's objective and spawning biomass, written out from Casal2's equations."""
    model = example()
    index, survey_ages, catch_ages = (observation.sample.observed for observation in model.observations)
    weight = 1e-8 * (70 * (1 - np.exp(-0.25 * (AGES + 0.3)))) ** 3 * 1.01**3
    spawning, trawl, survey = weight * logistic(3.5, 1.5), logistic(a50, ato95), logistic(1.5, 1.5)
    numbers = np.exp(-0.25 * AGES)
    numbers[-1] /= 1 - exp(-0.25)
    r0 = b0 / (numbers * (1 + exp(0.25)) / 2 @ spawning)
    numbers, ssb, seen, score = r0 * numbers, [b0], [], log(b0)
    for year, catch in enumerate(model.penalties[0].fishery.catches.start):
        x = ssb[-1] / b0
        recruits = r0 * strengths[year] * x / (1 - 3 / 3.2 * (1 - x))
        before = np.array([recruits, *numbers[:-2], numbers[-2:].sum()])
        vulnerable = before * exp(-0.125) * trawl @ weight
        rate = min(catch / vulnerable, 0.7 / trawl.max())
        numbers = before * exp(-0.25) * (1 - rate * trawl)
        middle = (before + numbers) / 2
        ssb.append(middle @ spawning)
        seen.append(middle * survey @ weight)
        score += 1000 * log(catch / (rate * vulnerable)) ** 2
        for shares, fish in ((survey_ages[year], middle * survey), (catch_ages[year], before * trawl)):
            score -= lgamma(151) + 150 * shares @ np.log(fish / fish.sum())
            score += sum(lgamma(150 * share + 1) for share in shares)
        s = sqrt(log1p(0.25))
        score += log(strengths[year]) + (log(strengths[year]) / s + s / 2) ** 2 / 2
    s, gaps = sqrt(log1p(0.15**2)), np.log(index[:, 0] / seen)
    return score + (log(s) + ((gaps - gaps.mean()) / s) ** 2 / 2).sum(), ssb[1:]


@pytest.mark.parametrize("b0", [20_000, 14_000])
def test_a_run_matches_the_equations(b0):
    model, values = example(), SIMULATED.truth | {"process[Recruitment].b0": b0}
    run = Evaluation(model, model.parameters.with_values(values))
    score, ssb = by_the_manual(*values.values())
    assert (run.components["penalty->CatchTaken(Mortality)"].sum() > 0) == (b0 < 20_000)
    assert run.total[0] == pytest.approx(score, rel=1e-10)
    assert run.history.series(model.stock.quantities[0].of).ravel() == pytest.approx(ssb, rel=1e-10)


@pytest.mark.parametrize("swaps", [[], OLDER_SYNTAX])
def test_a_fit_in_either_syntax_is_as_low_as_a_search_from_the_truth(swaps):
    fit = fit_model(example(*swaps), starts=1)
    surface, truth = fit.surface, np.array(list(SIMULATED.truth.values()))
    theirs = optimize.minimize(surface.problem().objective, np.log(truth), jac=True, method="BFGS")
    ours = [fit.estimates[name].estimate for name in surface.names]
    assert fit.converged
    assert fit.objective == pytest.approx(by_the_manual(*ours)[0], abs=1e-7)
    assert fit.objective <= theirs.fun + 1e-7
    assert ours == pytest.approx(np.exp(theirs.x), rel=1e-3)


@pytest.mark.parametrize("start", [150, 900, 90_000])
def test_exact_data_give_back_r0_from_a_start_that_cannot_supply_the_catch(model, start):
    numbers, catches, survey = 4000 / (1 - exp(-0.2)) * exp(-0.2), [], []
    for rate in (0.3, 0.7, 0.5, 0.8, 0.6):
        present = (numbers + 4000) * exp(-0.1)
        catches.append(rate * present)
        survey.append(numbers := present * (1 - rate) * exp(-0.1))
    rows = "".join(f"{2000 + year} {catch}\n" for year, catch in enumerate(catches))
    fishing = (
        f"mortality_instantaneous\ntable catches\nyear net\n{rows}end_table\ntable method\n"
        "method category selectivity u_max time_step penalty\nnet fish One 0.9 one none\nend_table"
    )
    extra = (
        "@observation index\ntype abundance\ncategories fish\nselectivities One\ntime_step one\n"
        "time_step_proportion 1\ncatchability [type=free; q=1]\nlikelihood normal\nyears 2000:2004\n"
        f"obs {' '.join(map(str, survey))}\nerror_value 0.001\n"
        "@estimate\nparameter process[Recruit].r0\ntype uniform\nlower_bound 100\nupper_bound 1e5\n"
    )
    fit = fit_model(model(extra, ("mortality_constant_rate", fishing), ("r0 1000", f"r0 {start}")))
    assert fit.converged
    assert fit.estimates["process[Recruit].r0"].estimate == pytest.approx(4000, rel=1e-5)


def test_one_start_finds_a_lower_valley_beyond_a_ridge(model):
    """A dome at age 1 or at age 4 explains the index alike. The file starts at 1, and the prior prefers 4."""
    extra = (
        "@selectivity Dome\ntype double_normal\nmu 0.5\nsigma_l 1.5\nsigma_r 1.5\n"
        "@observation index\ntype abundance\ncategories fish\nselectivities Dome\ntime_step one\n"
        "catchability [type=free; q=1]\nlikelihood lognormal\nyears 2000\nobs 1500\nerror_value 0.3\n"
        "@estimate\nparameter selectivity[Dome].mu\ntype normal_by_stdev\nmu 9\nsigma 5\n"
        "lower_bound -1\nupper_bound 7\n"
    )
    fit = fit_model(model(extra), starts=1)
    grid = np.linspace(-1, 7, 801)
    heights = fit.surface.evaluate(fit.surface.coordinates(grid[:, None])).total
    assert fit.found.others
    assert fit.estimates["selectivity[Dome].mu"].estimate == pytest.approx(grid[heights.argmin()], abs=0.01)


def test_a_fixed_element_is_left_out_and_a_flat_parameter_is_named():
    unused = "@estimate\nparameter selectivity[Spare].a50\ntype uniform\nlower_bound 1\nupper_bound 9\n"
    spare = f"@selectivity Spare\ntype logistic\na50 3\nato95 1\n{unused}@estimate B0"
    fit = fit_model(
        example(("0.02*25", "0.02*24 1"), ("20*25", "20*24 1"), ("@estimate B0", spare)), starts=1
    )
    assert fit.converged
    assert "process[Recruitment].recruitment_multipliers{2025}" not in fit.estimates
    assert fit.estimates["selectivity[Spare].a50"].status == "not determined"


def test_draws_of_a_fit_spread_as_its_intervals_do():
    fit = fit_model(example(), starts=1)
    [ssb] = fit.model.stock.quantities
    _, deviations = fit.spread(lambda run: [run.history.series(ssb.of)])
    points = fit.found.laplace.draws(2000, np.random.default_rng(1))
    drawn = fit.surface.evaluate(points).history.series(ssb.of)
    assert drawn.std(1)[:10] == pytest.approx(deviations[:10], rel=0.15)
