import numpy as np
import pytest
from scipy import optimize

from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.example import simulate_model
from core.casal.formats.csl2.model import read_model
from core.casal.model.fitting.fit import fit_model
from core.casal.model.fitting.surface import Surface
from core.population.age.arithmetic import join
from core.population.age.history import fisheries_of
from core.population.age.mortality import exploitation

R0 = "process[Recruit].r0"
PER_RECRUIT = np.exp(-0.2) / (1 - np.exp(-0.2))
SIGMA = np.sqrt(np.log1p(0.2**2))
SURVEY = """@catchability q
type free
q 1
@observation index
type abundance
categories fish
selectivities One
time_step one
time_step_proportion 1
catchability q
likelihood lognormal
years 2000:2003
obs 9000*4
error_value 0.2
"""


def estimate(address, low, high):
    return f"@estimate\nparameter {address}\ntype uniform\nlower_bound {low}\nupper_bound {high}\n"


@pytest.mark.parametrize("low", [1, 0])
def test_the_estimate_and_interval_of_a_lognormal_mean(model, low):
    found = fit_model(model(SURVEY + estimate(R0, low, 1e9))).estimates[R0]
    best, margin = 9000 * np.exp(SIGMA**2 / 2) / PER_RECRUIT, np.exp(1.644854 * SIGMA / 2)
    assert found.estimate == pytest.approx(best, rel=1e-7)
    assert (found.lower, found.upper) == pytest.approx((best / margin, best * margin), rel=1e-4)


def test_a_parameter_on_its_bound_has_a_one_sided_interval(model):
    fit = fit_model(model(SURVEY + estimate(R0, 1, 1800)))
    found = fit.estimates[R0]
    assert fit.converged
    assert (found.status, found.estimate, found.upper) == (
        "at upper bound",
        pytest.approx(1800),
        pytest.approx(1800),
    )
    rise = fit.surface.heights(np.log([[found.lower]]))[0] - fit.objective
    assert rise == pytest.approx(1.644854**2 / 2, rel=1e-3)


def test_confounded_parameters_are_not_determined(model):
    fit = fit_model(model(SURVEY + estimate(R0, 100, 1e5) + estimate("catchability[q].q", 0.01, 100)))
    assert {row.status for row in fit.estimates.values()} == {"not determined"}
    assert (fit.estimates[R0].lower, fit.estimates[R0].upper) == pytest.approx((100, 1e5))


def test_gradients_are_exact_for_every_kind_of_parameter():
    addresses = [
        "process[Mortality].m",
        "process[Recruitment].steepness",
        "age_length[growth].k",
        "age_length[growth].cv_last",
        "length_weight[weight].b",
        "selectivity[Survey].a50",
        "observation[survey_biomass].process_error",
        "observation[catch_ages].process_errors{3}",
        "ageing_error[reading].cv",
        "process[Mortality].method_trawl{2010}",
    ]
    text = simulate_model(2).source.content.decode()
    text = text.replace("a50 1.5", "a50 1.6")  # Otherwise age 9 sits on the logistic's cut-off.
    text = text.replace("cv_first 0.1", "cv_first 0.1\ncv_last 0.2")
    text = text.replace("likelihood lognormal", "likelihood lognormal\nprocess_error 0.1")
    text = text.replace(
        "removal trawl", "removal trawl\nprocess_errors 80\nageing_error reading=[type=normal; cv=0.1]"
    )
    text = text.replace("b0 30000", "b0 9000") + "".join(
        estimate(address, 0.01, 5000) for address in addresses
    )
    surface = Surface(read_model([Source("config.csl2", text.encode())]))
    assert surface.evaluate(surface.start[None]).components["penalty->CatchTaken(Mortality)"].sum() > 0
    steps = 1e-6 * np.eye(len(surface.start))
    differences = (
        surface.evaluate(surface.start + steps).total - surface.evaluate(surface.start - steps).total
    ) / 2e-6
    assert np.abs(differences).min() > 1e-4
    np.testing.assert_allclose(
        surface.problem().objective(surface.start)[1], differences, rtol=1e-4, atol=1e-4
    )


def test_a_simulated_truth_is_recovered_from_a_collapsing_start():
    simulated = simulate_model(3)
    fit = fit_model(
        read_model([Source("config.csl2", simulated.source.content.replace(b"b0 30000", b"b0 2100"))])
    )
    covered = [
        fit.estimates[name].lower < true < fit.estimates[name].upper for name, true in simulated.truth.items()
    ]
    assert fit.converged
    assert np.mean(covered) > 0.6
    assert np.ravel(fit.run.history.series(fit.model.stock.quantities[0].of)) == pytest.approx(
        simulated.spawning_biomass, rel=0.3
    )


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        (estimate("process[Recruit].b0", 1, 2), "offers proportions and r0"),
        (estimate("process[Die].m{cod}", 0, 1), "no element cod"),
        (estimate(R0, 2, 1), "above upper_bound"),
        (estimate(R0, 1, 2) * 2, "already has"),
        (estimate(R0, 1, 2) + f"same {R0}\n", "already has"),
    ],
)
def test_bad_estimates_are_refused(model, extra, cause):
    with pytest.raises(InputError, match=cause):
        model(extra)


@pytest.mark.parametrize("multiplier", ["1", "1e6"])
def test_the_minimum_is_found_against_a_firm_catch_penalty(multiplier):
    text = simulate_model(1).source.content.decode().replace("Trawl 0.7", "Trawl 0.35")
    text = text.replace("log_scale true\nmultiplier 1000", f"multiplier {multiplier}")
    fit = fit_model(read_model([Source("config.csl2", text.encode())]), starts=1)
    surface = fit.surface

    [trawl] = fisheries_of(fit.model.stock)

    def pressure(run):
        """The share of the most fished age that each year's whole catch would be."""
        history, catches = run.history, trawl.catches.start[:, None]
        return [
            history.series(exploitation) * catches / history.series(lambda year: year.removals[trawl].taken)
        ]

    # So firm a penalty acts as a constraint, which an independent optimiser can take as one.
    unpenalised = surface.problem(1e-30)
    constrained = optimize.minimize(
        unpenalised.objective,
        fit.found.point,
        jac=True,
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda z: 0.35 - join(pressure(surface.evaluate(z[None]))),
            "jac": lambda z: -surface.slopes(pressure, z).T,
        },
    )
    assert fit.converged
    assert fit.objective == pytest.approx(constrained.fun, abs=0.02)
    assert {row.status for row in fit.estimates.values()} == {"estimated", "solved"}
