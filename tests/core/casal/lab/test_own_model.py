import json
import re

import numpy as np
import pandas as pd
import pytest

from core.base import memory
from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.example import simulate_model
from core.casal.fit.stock.example import simulate_files
from core.casal.formats.csl2.model import read_model
from core.casal.model.fitting.fit import fit_model
from core.casal.model.objective import Evaluation
from core.casal.study.analysis import ANALYSIS, unused
from core.casal.study.own_model import refit
from core.casal.study.own_model.assumptions import changed_model, designs, mean_mortality
from core.casal.study.settings import StudySettings
from core.charts.interactive import to_plotly
from core.charts.spec import Figure
from tests.core.base.test_parallel import local_cluster

ESTIMATED_M = """
@parameter_transformation log_m
type log
parameters process[Mortality].m{fish}

@estimate M
parameter parameter_transformation[log_m].log_parameter
type uniform
lower_bound -3
upper_bound 0
"""


@pytest.fixture(scope="module")
def text():
    return simulate_model(seed=1).source.content.decode()


@pytest.fixture(scope="module")
def precise(text):
    """A hundredth of the variance, so that the priors' pull on the estimates is slight."""
    return re.sub(r"(?m) 0\.15$", " 0.015", re.sub(r"(?m)^(\d{4}) 150$", r"\1 15000", text))


@pytest.fixture(scope="module")
def wrong_m(precise):
    return study(precise, replicates=6, assumed_mortality=0.35, survey_cv=0.3)


def files(text):
    return [Source("config.csl2", text.encode())]


def study(text, **values):
    return ANALYSIS.execute(files(text), StudySettings.checked(**{"workers": 1} | values))


def assumed(text, **values):
    design = designs(StudySettings(**values), Evaluation(read_model(files(text))))[-1]
    return Evaluation(changed_model(files(text), None, design, None))


def draw_everything(result):
    for item in (item for section in ANALYSIS.sections for item in section.build(result.for_visitors())):
        assert "nan" not in item.title.lower()
        if isinstance(item, Figure):
            json.dumps(to_plotly(item), allow_nan=False)
    assert "nan" not in f"{result.headline} {ANALYSIS.key_numbers(result)}"


@pytest.mark.slow
def test_as_written_the_truth_comes_back(wrong_m, precise):
    fit = fit_model(read_model(files(precise)))
    levels = wrong_m.tables["parameters"].query("scenario == 'model/as_written'").set_index("parameter")
    years = wrong_m.tables["year_classes"].query("scenario == 'model/as_written'")
    assert levels["true"]["b0"] == pytest.approx(fit.estimates["process[Recruitment].b0"].estimate, rel=1e-4)
    assert levels["bias"].abs().max() < 0.02 and abs(wrong_m.tables["summary"]["bias"][0]) < 0.01
    assert len(years) == 25 and 0.002 < years["rmse"].median() < 0.02 and years["coverage"].mean() > 0.75
    assert wrong_m.tables["replicates"]["estimate"].nunique() == 12


@pytest.mark.slow
def test_a_wrong_natural_mortality_shows_as_bias_and_is_named(wrong_m):
    changed = wrong_m.tables["summary"].iloc[1]
    assert changed["bias"] > 0.3 and changed["coverage"] == changed["failed"] == 0
    assert ANALYSIS.answer(wrong_m).verdict.key == "biased" and "0.35" in ANALYSIS.answer(wrong_m).caution
    assert "natural mortality 0.35" in wrong_m.stock
    assert any("--survey-cv has no effect" in check.message for check in wrong_m.checks)
    draw_everything(wrong_m)


@pytest.mark.slow
def test_a_replicate_is_the_same_on_any_workers_and_in_any_study(wrong_m, precise):
    shared = study(precise, replicates=2, workers=2).tables["replicates"]
    pd.testing.assert_frame_equal(shared, wrong_m.tables["replicates"].head(2), check_exact=True)


def test_failed_refits_are_counted(text, monkeypatch):
    monkeypatch.setattr(refit, "search", lambda *_: None)
    result = study(text, replicates=2, sweep="assumed_steepness", sweep_value=("0.6", "1"))
    assert list(result.tables["replicates"]["converged"]) == [False, False]
    assert list(result.tables["sweep"]["failed"]) == [2, 2] and result.tables["summary"]["coverage"][0] == 0
    assert ANALYSIS.answer(result).verdict.key == "failed" and result.checks[0].level == "fail"
    draw_everything(result)


def test_an_assumed_value_is_no_longer_estimated(text):
    run = assumed(text + ESTIMATED_M, assumed_mortality=0.4, assumed_steepness=0.5)
    assert mean_mortality(run) == pytest.approx(0.4) and len(run.model.estimates) == 4
    steepness = run.model.parameters.find("process[Recruitment].steepness", run.model.place)
    assert steepness.of(run.conditions) == 0.5


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"assumed_selectivity": "knife_edge", "assumed_selectivity_age": 5}, lambda age: age >= 5),
        ({"assumed_selectivity": "flat"}, lambda age: age > 0),
        ({"assumed_selectivity_age": 2}, lambda age: 1 / (1 + 19 ** ((2 - age) / 2))),
    ],
)
def test_an_assumed_selectivity_replaces_the_fisherys(text, values, expected):
    run = assumed(text, **values)
    (fishery,) = run.history.years[0].removals
    selected = run.conditions.selected(fishery.selection).ravel()
    np.testing.assert_allclose(selected, expected(np.arange(1, 11)), atol=1e-3)
    assert len(run.model.estimates) == 2


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"sweep": "ages"}, "can vary only"),
        ({"assumed_selectivity": "flat", "assumed_curve": ("Net",)}, "no selectivity by age named Net"),
        ({"assumed_selectivity": "knife_edge", "assumed_selectivity_age": 40}, "no age is caught"),
    ],
)
def test_what_cannot_apply_is_refused_before_any_fit(text, values, cause):
    with pytest.raises(InputError, match=cause):
        ANALYSIS.read(files(text), StudySettings(**values))


def test_a_fisherys_selectivity_is_replaced_even_if_a_reported_biomass_uses_it(text):
    vulnerable = "@derived_quantity V\ntype biomass\ncategories fish\nselectivities Trawl\ntime_step year\n"
    assert len(assumed(text + vulnerable, assumed_selectivity="flat").model.estimates) == 2


def test_a_model_with_nothing_to_estimate_is_refused(text):
    with pytest.raises(InputError, match="estimates nothing"):
        study(text[: text.index("@estimate")])


def test_a_study_too_large_for_the_memory_is_refused(text, monkeypatch):
    monkeypatch.setattr(memory, "free_megabytes", lambda: 600)
    with pytest.raises(InputError, match="100,000 refits of this model needs about"):
        study(text, replicates=100_000)


def two_stocks(text):
    """The template twice over, side by side, with a second stock of half the size."""
    shared, own = text.split("@process Ageing")
    labels = re.findall(r"(?m)^@(?:process|derived_quantity|catchability|observation|estimate) (\S+)", text)
    blocks = re.findall(
        r"(?ms)^@(?:process|derived_quantity|catchability|observation|estimate) .*?(?=^@|\Z)", text
    )
    second = "".join(block for block in blocks if not block.startswith("@estimate trawl"))
    second = re.sub(rf"(?<!type )\b({'|'.join([*labels, 'fish'])})\b", r"\g<1>2", second)
    second = re.sub(
        r"(?m)^(\d{4}) (\d{3,4})$(?=[^@]*table method)", lambda row: f"{row[1]} {int(row[2]) // 2}", second
    )
    shared = shared.replace("names fish", "names fish fish2")
    shared = shared.replace(
        "Ageing Recruitment Mortality", "Ageing Ageing2 Recruitment Recruitment2 Mortality Mortality2"
    )
    return f"{shared}@process Ageing{own}{second}"


@pytest.mark.slow
def test_each_of_two_stocks_is_scored_and_a_cluster_gives_the_same_numbers(precise):
    text = two_stocks(precise)
    alone = study(text, replicates=2)
    with local_cluster(1, processes=False) as cluster:
        there = study(text, scheduler=cluster.scheduler_address, replicates=2)
    for name, table in alone.tables.items():
        pd.testing.assert_frame_equal(there.tables[name], table, check_exact=True)
    scores = alone.tables["parameters"].set_index("parameter")
    assert scores["true"]["b0 (SSB2)"] == pytest.approx(scores["true"]["b0 (SSB)"] / 2, rel=0.01)
    assert len(scores) == 4 and scores["rmse"].max() < 0.05 and not alone.tables["summary"]["failed"].any()
    draw_everything(alone)


def test_the_form_is_told_which_settings_the_files_decide(text):
    of_model, of_stock = set(unused(files(text))), set(unused(simulate_files(1).sources))
    assert {"truth", "estimator", "survey_cv"} <= of_model and not {
        "replicates",
        "assumed_steepness",
    } & of_model
    assert {"truth", "assumed_steepness"} <= of_stock and "estimator" not in of_stock
    assert not unused([]) and not unused([Source("a.zip", b"PK broken")])
