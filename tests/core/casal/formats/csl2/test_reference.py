"""Against Casal2's own output. `test_simulated.py` makes the same claims without it."""

import json

import numpy as np
import pytest

from core.base.source import Source
from core.casal.formats.csl2.model import read_model
from core.casal.model.fitting.fit import fit_model
from core.casal.model.objective import Evaluation

CASES = [
    "talk_baranov",
    "talk_pulse_fished_start",
    "talk_pulse_virgin",
    "talk_stall",
    "noisy_plus_logistic",
    "year_class_strengths",
    "nonvirgin_state",
    "nonvirgin_cinitial",
]


def load(shared, name):
    folder = shared / "casal" / name
    model = read_model([Source.from_path(path) for path in folder.glob("*.csl2")])
    return model, json.loads((folder / "expected.json").read_text())


def evaluate(model, parameters):
    return Evaluation(model, model.parameters.with_values(parameters if isinstance(parameters, dict) else {}))


def assert_matches(run, expected, tolerance=1e-9, score_tolerance=1e-6):
    model, stock, years = run.model, run.model.stock, run.history.years
    removals = [next(iter(year.removals.values()), None) for year in years]

    def close(ours, theirs):
        theirs = list(theirs.values()) if isinstance(theirs, dict) else theirs
        np.testing.assert_allclose(np.ravel(ours), np.ravel(theirs), rtol=tolerance, atol=1e-9)

    def score(value):
        return pytest.approx(value, rel=1e-6, abs=score_tolerance)

    assert run.total[0] == score(expected["objective"])
    for name, value in expected["component_totals"].items():
        assert sum(
            part.sum() for key, part in run.components.items() if name in (key, key.split("(")[0])
        ) == score(value)
    for name, value in expected.get("components", {}).items():
        for observation in model.observations:
            label, seen = f"observation->{observation.sample.label}", observation.sample.years.tolist()
            if name[:-5] == label:
                assert run.components[label][seen.index(int(name[-4:])), 0] == score(value)
    for step, by_year in expected.get("numbers_at_age_end_of_step", {}).items():
        for year, numbers in by_year.items():
            close(years[int(year) - stock.years[0]].ends[model.steps.index(step)], numbers)
    for label, values in expected.get("expected_values", {}).items():
        close(run.expected[label], values)
    ours = {
        "initial_numbers": lambda: run.history.start.state.numbers,
        "ssb": lambda: run.history.series(stock.quantities[0].of),
        "recruits": lambda: [next(iter(year.recruits.values())) for year in years],
        "standardised_ycs": lambda: stock.varying[0].by_year(run.conditions),
        "nuisance_q": lambda: run.conditions[model.observations[0].catchability.q],
        "exploitation_rate": lambda: [removal.rate for removal in removals],
        "actual_catch": lambda: [removal.taken for removal in removals],
    }
    for key in ours.keys() & expected.keys():
        close(ours[key](), expected[key])


@pytest.mark.parametrize("point", ["at_config_values", "at_optimum"])
@pytest.mark.parametrize("case", CASES)
def test_a_run_matches_casal2(shared, case, point):
    model, expected = load(shared, f"reference/{case}")
    assert_matches(evaluate(model, expected[point]["parameters"]), expected[point])


@pytest.mark.parametrize("case", CASES)
def test_a_fit_reaches_the_optimum_from_the_files_start(shared, case):
    model, expected = load(shared, f"reference/{case}")
    fit = fit_model(model)
    assert fit.converged
    assert fit.objective <= expected["at_optimum"]["objective"] + 1e-3
    for name, value in expected["at_optimum"]["parameters"].items():
        assert fit.estimates[name].estimate == pytest.approx(value, rel=1e-4)


def test_the_older_simple_example(shared):
    model, expected = load(shared, "data/simple_old_syntax")
    for point in ("at_config_values", "at_stored_estimates"):
        assert_matches(evaluate(model, expected[point]["parameters"]), expected[point])
    # One search alone ends 0.32 higher, with the 2010 year class in its other valley.
    fit = fit_model(model, starts=1)
    assert fit.objective <= expected["at_stored_estimates"]["objective"]
    assert fit.estimates["process[Recruitment].b0"].estimate == pytest.approx(52_706.6, rel=1e-3)
    assert fit.estimates["process[Recruitment].ycs_values{2010}"].status == "at upper bound"


def test_the_newer_simple_example(shared):
    model, expected = load(shared, "data/simple_new_syntax")
    assert_matches(evaluate(model, expected["estimates"]), expected, 1e-4, 1e-3)
    fit = fit_model(model, starts=1)
    assert fit.objective <= expected["objective_asserted_in_report_csl2"] + 1e-8
    assert fit.estimates["process[Recruitment].b0"].estimate == pytest.approx(52_583, rel=1e-3)


def test_hake(shared):
    model, expected = load(shared, "data/hake")
    stored = expected["recomputed"]["at_stored_estimates"]
    assert_matches(evaluate(model, None), expected["recomputed"]["at_config_values"])
    assert_matches(evaluate(model, expected["stored"]["estimates"]), stored)
    fit = fit_model(model, starts=1)
    assert fit.objective <= stored["objective"] + 1e-7
    assert fit.estimates["process[Recruitment].b0"].estimate == pytest.approx(53_971.6, rel=1e-3)
    assert fit.estimates["selectivity[subaTANselA].ato95"].status in ("not determined", "at lower bound")
    assert "process[Recruitment].ycs_values{2017}" not in fit.estimates
