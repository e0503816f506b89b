"""Real assessments against Casal2's stored output."""

import numpy as np
import pytest

from benchmarks.casal_assessments import gaps, load
from core.casal.fit.gathering import collect
from core.casal.formats.csl2.model import read_model
from core.casal.model.fitting.fit import fit_model
from core.casal.model.objective import Evaluation

NAMES = "ling orange_roughy southern_blue_whiting blue_cod complex_tag single_sex_tag hoki_complex".split()  # noqa: SIM905


@pytest.mark.parametrize("name", NAMES)
def test_the_objective_and_the_spawners_are_casal2s(shared, name):
    model, stored = load(shared / "casal" / "assessments" / name)
    assert {source: gap for source, (gap, allowed) in gaps(model, stored).items() if abs(gap) > allowed} == {}
    run = Evaluation(model, model.parameters.with_values(stored.get("evaluated_at") or stored["estimates"]))
    for quantity in model.stock.quantities if "derived_quantities" in stored else ():
        theirs = list(stored["derived_quantities"][quantity.label]["values"].values())
        np.testing.assert_allclose(run.history.series(quantity.of).ravel(), theirs, rtol=1e-4)


def test_orange_roughy_reaches_casal2s_minimum_at_a_capped_catch(shared):
    model, stored = load(shared / "casal" / "assessments" / "orange_roughy")
    fit, b0 = fit_model(model), "process[Recruitment].b0"
    assert fit.objective == pytest.approx(stored["objective_total"], abs=5e-4)
    assert fit.estimates[b0].estimate == pytest.approx(stored["estimates"][b0], rel=1e-3)


def test_an_estimate_that_fades_into_its_bound_is_on_it(shared):
    fit = fit_model(read_model(collect([shared / "casal" / "data" / "hake" / "config.csl2"])), starts=1)
    assert fit.estimates["selectivity[subaTANselA].ato95"].status == "at lower bound"
