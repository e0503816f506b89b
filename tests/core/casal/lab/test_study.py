import json
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.base.answer import MOST_WORDS
from core.base.errors import InputError
from core.base.presentation import Choice
from core.base.source import Source
from core.casal.fit.stock.example import simulate_files
from core.casal.fit.stock.fitted import fit_stock
from core.casal.formats.ices.reading import read_stock
from core.casal.study.analysis import ANALYSIS
from core.casal.study.batch import FitSummary, RecoveredValues
from core.casal.study.describe import size
from core.casal.study.estimators.estimate import Cause
from core.casal.study.scores import summary_row, verdict_row
from core.casal.study.settings import Estimator, StudySettings, Sweepable, Truth
from core.casal.study.simulator import simulate
from core.casal.study.stock import error_of_mean_recruitment, fishery_from
from core.casal.study.sweep import sweep_points
from core.casal.study.tables import StudyFacts
from core.charts.interactive import to_plotly
from core.charts.spec import Figure
from core.inference.intervals import Interval

ONE = {"truth": ("pulse_unfished",), "estimator": ("casal2",), "low_start": 9e6}


def study(sources=(), **values):
    return ANALYSIS.execute(sources, StudySettings.checked(workers=1, **values))


def show_everything(result):
    json.dumps(result.facts, allow_nan=False)
    answer = ANALYSIS.answer(result.for_visitors())
    assert len(answer.sentence.split()) <= MOST_WORDS and 1 <= len(answer.chart.panels) <= 2
    items = [item for section in ANALYSIS.sections for item in section.build(result)]
    for what_if in ANALYSIS.what_ifs(result):
        usual = {c.key: c.options[-1] if isinstance(c, Choice) else c.default for c in what_if.controls}
        items += what_if.answer(usual).items
    for text in (result.headline, *(i.title for i in items), *map(str, ANALYSIS.key_numbers(result))):
        assert "nan" not in text.lower().split() and "nan%" not in text
    return items


def message(result, name):
    return next(check for check in result.checks if check.name == name)


@pytest.fixture(scope="module")
def default():
    return study()


@pytest.fixture(scope="module", params=["simulated", "north_sea_cod"])
def files(request):
    if request.param == "simulated":
        return simulate_files(1).sources
    folder = request.getfixturevalue("shared") / "casal/data" / request.param
    return [Source.from_path(path) for path in sorted(folder.glob("*.dat"))]


@pytest.mark.slow
def test_a_study_stored_in_format_1_reruns_to_the_same_numbers(rerun):
    stored, fresh = rerun("format-1/casal-study")
    assert set(stored.checks) <= set(fresh.checks)
    assert ANALYSIS.answer(fresh).headline == ANALYSIS.answer(stored).headline
    assert fresh.tables.keys() == stored.tables.keys() and fresh.facts.keys() == stored.facts.keys()
    assert StudyFacts.of(fresh).models.keys() == StudyFacts.of(stored).models.keys()
    for name, table in stored.tables.items():
        # Rounding steers a search that stalls, so only its start can be held to.
        kept = {"search_path": [0], "searches": [1]}.get(name, slice(None))
        pd.testing.assert_frame_equal(
            fresh.tables[name].iloc[kept], table.iloc[kept], check_dtype=False, rtol=1e-4, atol=1e-5, obj=name
        )


def test_the_default_study_shows_the_two_biases_and_removes_them(default):
    summary = default.tables["summary"].set_index("scenario")
    assert summary["bias"].iloc[:3].to_dict() == pytest.approx(
        {"baranov": 0.0345, "pulse_fished": -0.015, "pulse_unfished": 0}, abs=0.0015
    )
    assert summary["missed"].iloc[2:].sum() == summary["failed"].sum() == 0
    answer, worst = ANALYSIS.answer(default), size(summary["bias"]["baranov"])
    assert answer.verdict.key == "biased" and not answer.caution
    assert all(worst in text for text in (answer.sentence, answer.chart.title, answer.figures[0].value))
    assert all(check.level == "ok" for check in default.checks)


def test_a_skewed_error_has_one_figure_though_its_mean_and_median_differ():
    result = study(**ONE, replicates=5, assumed_mortality=0.45, survey_cv=1.0)
    row, answer = result.tables["summary"].iloc[0], ANALYSIS.answer(result)
    assert size(row["bias"]) != size(row["median_bias"])
    assert all(
        size(row["bias"]) in text for text in (answer.sentence, answer.chart.title, answer.figures[0].value)
    )
    assert size(row["median_bias"]) not in ANALYSIS.sections[0].build(result)[0].frame.iloc[0, 1]


def test_the_verdicts_are_kienzles_and_follow_the_tolerance(default):
    verdicts = default.tables["verdicts"]
    assert list(verdicts["recruitment_verdict"]) == ["Not OK", *["OK"] * 5]
    assert list(verdicts["initial_verdict"]) == ["Not OK", "Not OK", *["OK"] * 4]
    for tolerance, expected in ((0.01, ["Not OK", "Not OK", "OK"]), (0.05, ["OK"] * 3)):
        other = study(replicates=30, estimator=("casal2",), tolerance=tolerance, low_start=9e6)
        assert list(other.tables["verdicts"]["recruitment_verdict"]) == expected


def test_the_low_start_stalls_above_the_profiles_minimum(default):
    theirs, ours = (row for _, row in default.tables["searches"].iterrows())
    profile = default.tables["profile"]
    assert theirs["estimate"] / theirs["true"] > 1.01 and theirs["objective"] > ours["objective"] + 100
    assert ours["estimate"] == pytest.approx(ours["true"], rel=1e-5)
    assert profile["objective"].min() == pytest.approx(ours["objective"], abs=1e-6)
    assert profile.set_index("recruitment")["capped_years"][1.5e6] > 0


def test_every_figure_draws_and_the_answer_fits_a_slide(default):
    for item in show_everything(default):
        if isinstance(item, Figure) and not item.group:
            json.dumps(to_plotly(item), allow_nan=False)
    assert all(len(item.title) <= 95 for item in ANALYSIS.sections[0].build(default))


def made_up(errors, causes):
    estimates = 100 * (1 + np.array(errors))
    recovery = RecoveredValues(
        np.full(len(errors), 100.0), Interval(estimates, estimates - 15, estimates + 15)
    )
    return FitSummary(recruitment=recovery, cause=np.array(causes), capped_years=np.zeros(len(errors)))


def test_a_failed_fit_stays_in_every_count():
    outcome = made_up([0.1, -0.2, 0.0, 0.0], [0, 0, 0, Cause.NOT_CONVERGED])
    row = summary_row(outcome)
    assert (row["replicates"], row["failed"], row["missed"], row["coverage"]) == (4, 1, 3, 0.5)
    assert (row["bias"], row["rmse"], row["coverage_se"]) == pytest.approx(
        (-0.1 / 3, (0.05 / 3) ** 0.5, 0.25)
    )
    assert row["bias_se"] == pytest.approx(np.std([0.1, -0.2, 0], ddof=1) / 3**0.5)
    assert verdict_row(outcome, 0.02)["recruitment_verdict"] == "Fits failed"


def test_a_verdict_is_withheld_when_chance_could_turn_it():
    outcome = made_up(np.linspace(-0.2, 0.22, 20), [0] * 20)
    assert verdict_row(outcome, 0.02)["recruitment_verdict"] == "Too close to call"


def test_an_unidentifiable_study_names_its_cause_and_gives_no_answer():
    result = study(**ONE | {"estimator": ("survival",)}, replicates=4, history="constant")
    rows = result.tables["replicates"]
    assert set(rows["cause"]) == {"the data can't determine recruitment"} and rows["lower"].isna().all()
    assert message(result, "Fits").level == "fail" and ANALYSIS.answer(result).verdict.key == "failed"
    assert result.tables["summary"]["bias"].isna().all()
    show_everything(result)


def test_every_pair_of_truth_and_assumption_is_a_scenario():
    chosen = {"truth": ("baranov", "pulse_fished"), "estimator": ("pulse", "baranov")}
    result = study(**ONE | chosen, assumed_start=("unfished", "known"), replicates=5)
    summary = result.tables["summary"].set_index("scenario")
    right = {"baranov/baranov/unfished", "baranov/baranov/known", "pulse_fished/pulse/known"}
    assert len(summary) == 8 and set(summary.index[summary["rmse"] < 1e-5]) == right


def test_a_sweep_shows_what_a_wrong_natural_mortality_does():
    result = study(**ONE, replicates=10, sweep="assumed_mortality")
    bias = result.tables["sweep"].set_index("value")["bias"]
    assert list(bias.index) == ["0.2", "0.3", "0.4", "0.5", "0.6"]
    assert bias.is_monotonic_increasing and abs(bias["0.4"]) < 1e-5 and bias["0.6"] > 0.1
    show_everything(result)


@pytest.mark.parametrize("name", get_args(Sweepable))
def test_any_setting_can_be_swept_with_no_values_given(name):
    points = sweep_points(StudySettings(sweep=name))
    assert len({getattr(point, name) for point in points.values()}) == len(points) >= 2


def test_settings_that_do_nothing_are_pointed_out():
    assert "steepness has no effect" in message(study(**ONE, replicates=2, steepness=0.5), "Design").message
    assert "changed nothing" in message(study(**ONE, replicates=2, sweep="steepness"), "Design").message


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"estimate": ("selectivity",)}, "no curve to estimate"),
        ({"estimator": ("survival",), "age_sample": 0}, "needs age data"),
        (
            {"estimator": ("delay_difference",), "estimate": ("year_classes", "catchability")},
            "one number a year",
        ),
        ({"exploitation_low": 0.9}, "exploitation-low is above"),
        ({"exploitation": (0.1, 0.2)}, "each of the 20 years"),
        ({"selectivity": "knife_edge", "selectivity_age": 13}, "miss the stock"),
        ({"assumed_selectivity": "knife_edge", "assumed_selectivity_age": 13}, "no age is caught"),
        ({"sweep": "ages", "sweep_value": ("5", "many")}, "can't use the value many"),
        ({"sweep": "ages", "sweep_value": ("5",)}, "at least two values"),
        ({"sweep_value": ("5",)}, "needs a setting"),
        ({"replicates": 5, "detail_replicate": 6}, "one of the 5 replicates"),
        ({"replicates": 100_000, "sweep": "ages"}, "more than the limit"),
        ({"truth": ()}, "at least one truth"),
    ],
)
def test_nonsense_is_refused_with_its_cause(values, cause):
    with pytest.raises(InputError, match=cause):
        study(**values)


def some(*choices):
    return st.sampled_from(choices)


ANY_STUDY = st.fixed_dictionaries(
    {
        "truth": st.tuples(some(*get_args(Truth))),
        "estimator": st.tuples(some(*get_args(Estimator))),
        "ages": st.integers(3, 6),
        "years": st.integers(3, 7),
        "replicates": st.integers(1, 2),
    },
    optional={
        "estimate": st.lists(
            some("year_classes", "selectivity", "catchability", "natural_mortality"), max_size=2
        ),
        "survey_cv": some(0.001, 0.3, 2),
        "age_sample": some(0, 1, 100),
        "plus_group": st.booleans(),
        "natural_mortality": some(0.01, 2),
        "recruitment": some("random", "beverton_holt"),
        "selectivity": some("logistic", "knife_edge", "dome"),
        "selectivity_width": some(0.2, 50),
        "exploitation_low": some(0.001, 0.8),
        "pulse_time": some(0, 1),
        "survey_measure": some("weight"),
        "assumed_start": st.tuples(some("unfished", "known", "estimated")),
        "assumed_mortality": some(0.01, 2),
        "assumed_catchability": some(1e-9, 1e3),
        "u_max": some(0.05, 0.999),
    },
)


@settings(max_examples=20)
@given(ANY_STUDY)
@pytest.mark.slow
def test_any_study_gives_a_whole_result_or_a_refusal(values):
    try:
        result = study(low_start=9e6, **values)
    except InputError as error:
        assert error.cause.endswith(".")
        return
    rows = result.tables["replicates"]
    assert (rows["converged"] == (rows["cause"] == "")).all()
    assert rows.query("converged").eval("0 < lower <= estimate <= upper").all()
    show_everything(result)


def test_a_fitted_stock_is_the_truth_for_its_own_assessment(files):
    result, fitted = (
        study(files, replicates=4, estimator=("matching", "baranov")),
        fit_stock(read_stock(files).data),
    )
    by_year = dict(list(result.tables["year_classes"].groupby("scenario")))
    assert set(by_year) == {"stock/own_assessment", "stock/baranov"}
    for rows in by_year.values():
        np.testing.assert_allclose(rows["true"], fitted.recruitment)
        assert 0.01 < rows["rmse"].median() < 0.2 and rows["coverage"].mean() > 0.75
    assert "account" in result.tables and "detail_years" not in result.for_visitors().tables
    assert len(show_everything(result.for_visitors())) < len(show_everything(result))


def test_the_simulator_replays_a_fitted_history(files):
    fitted = fit_stock(read_stock(files).data)
    numbers = simulate(fishery_from(fitted, StudySettings()), 1, [1]).numbers[..., 0]
    np.testing.assert_allclose(numbers[0], fitted.numbers[0])
    survival = np.exp(-fitted.fishing_mortality - fitted.natural_mortality)
    np.testing.assert_allclose(numbers[1:, 1], (fitted.recruitment * survival[:, 0])[:-1])
    np.testing.assert_allclose(numbers[1:, -1], (numbers * survival)[:-1, -2:].sum(1))


def test_the_error_of_mean_recruitment_agrees_with_the_fits_covariance(files):
    fitted = fit_stock(read_stock(files).data)
    both = [0, fitted.model.size]
    covariance = fitted.mode.solution.covariance[0][np.ix_(both, both)]
    shares = fitted.recruitment[:2] / fitted.recruitment[:2].sum()
    assert error_of_mean_recruitment(fitted, 2) == pytest.approx(
        np.sqrt(shares @ covariance @ shares), rel=1e-6
    )


def test_the_template_runs_and_less_noise_gives_smaller_errors():
    template = ANALYSIS.templates[0]
    sweep = {"sweep": "noise_scale", "sweep_value": ("0.1", "2")}
    result = study(
        [Source(template.name, template.content())], replicates=3, estimator=("matching",), **sweep
    )
    quiet, loud = result.tables["sweep"]["rmse"]
    assert quiet < loud / 2
