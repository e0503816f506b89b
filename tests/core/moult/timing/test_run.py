from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.base.schema import conformed
from core.base.source import Source
from core.moult.model.animals import TagData
from core.moult.model.closures import closed_days
from core.moult.model.simulate import SEASONS, TagStudy, as_csv, simulate, simulate_all
from core.moult.model.year import MONTH_OF_DAY
from core.moult.timing import example
from core.moult.timing.analysis import ANALYSIS
from core.moult.timing.run import run_study
from core.moult.timing.settings import MoultSettings
from core.moult.timing.views.common import places

QUICK = {"workers": 1, "engine": "embedded", "cycle": "continuous"}


def study(data, **settings):
    result = conformed(run_study(data, MoultSettings(**QUICK, **settings)), ANALYSIS.tables)
    for section in ANALYSIS.sections:
        section.build(result)
    return result


def level(result, name):
    return next(check.level for check in result.checks if check.name == name)


def test_the_template_recovers_its_true_seasons(moult_template_result):
    result = moult_template_result
    monthly = result.tables["monthly"].assign(true=[*example.FEMALES.monthly, *example.MALES.monthly])
    assert monthly["identified"].all() and result.simulated and not result.checks_at("fail")
    assert monthly["true"].between(monthly["lower"] - 0.01, monthly["upper"]).mean() >= 0.75
    assert np.sqrt(((monthly["estimate"] - monthly["true"]) ** 2).mean()) < 0.05


def test_a_sex_without_a_closure_gets_a_labelled_best_window(moult_template_result):
    closure = moult_template_result.tables["closure"]
    assert closure.groupby("sex")["basis"].unique().map(list).to_dict() == {
        "F": ["given"],
        "M": ["best window"],
    }
    shares = closure.pivot(index=["sex", "measure"], columns="protection", values="estimate")
    assert (shares["some"] > shares["full"]).all()


def test_the_two_templates_hold_the_same_pairs():
    pairs, captures = (
        ANALYSIS.read([Source(file.name, file.content())], MoultSettings())
        .data.pairs.set_index("tag")
        .sort_index()
        for file in ANALYSIS.templates[:2]
    )
    columns = ["sex", "release_date", "recapture_length", "damage", "pleopod", "maturity"]
    pd.testing.assert_frame_equal(pairs[columns], captures[columns])


@pytest.mark.slow
def test_centimetres_give_the_same_answer_as_millimetres():
    data = simulate(TagStudy(animals=100), 1)
    lengths = data.pairs[["release_length", "recapture_length"]] / 10
    mm, cm = study(data), study(TagData(data.pairs.assign(**lengths), data.evidence), unit="cm")
    pd.testing.assert_frame_equal(mm.tables["monthly"], cm.tables["monthly"])
    assert cm.tables["parameters"]["estimate"][0] == pytest.approx(
        mm.tables["parameters"]["estimate"][0] / 10
    )


@pytest.mark.slow
def test_typing_errors_are_listed_and_each_animal_is_judged():
    data = simulate(TagStudy(animals=400, typos=0.04), 1)
    result, truth = study(data), data.pairs.set_index("tag")
    suspects = truth.loc[result.tables["suspects"]["tag"], "mistyped"]
    assert suspects.mean() > 0.9 and suspects.sum() >= 0.6 * truth["mistyped"].sum()
    judged = result.tables["animals"].set_index("tag")["p_moulted"]
    assert ((judged > 0.5) == (truth["moults"] > 0)).mean() > 0.93
    assert {"animals", "suspects"}.isdisjoint(result.for_visitors().tables)


@pytest.mark.usefixtures("full_effort")
@pytest.mark.slow
def test_unfished_months_get_one_joint_estimate_and_the_headline_says_so():
    result = study(
        simulate(TagStudy(animals=500, unfished=range(4, 10)), 1),
        closure=("09-01..11-14",),
    )
    monthly, block = result.tables["monthly"], result.tables["blocks"].iloc[0]
    assert monthly.loc[~monthly["identified"], "month"].tolist() == [5, 6, 7, 8, 9, 10]
    assert block["estimate"] == pytest.approx(1 - np.prod(1 - np.array(SEASONS["published"][4:10])), abs=0.07)
    assert block["upper"] - block["lower"] < 0.2
    answer, (advice,) = ANALYSIS.answer(result), places(result)[0].recommendations
    assert answer.verdict.key == "unclear" and answer.caution
    # Inside the block only the prior could choose dates, so the advice takes it whole.
    assert closed_days(advice.best.windows)[np.isin(MONTH_OF_DAY, range(4, 10))].all()
    assert advice.best.days <= 214
    assert result.tables["tagging"].set_index("month")["narrows_by"].idxmax() in range(5, 11)


@pytest.mark.usefixtures("full_effort")
@pytest.mark.slow
def test_a_thin_location_is_left_out_alone_and_borrows_strength_when_pooled():
    data = simulate_all([TagStudy(animals=250, location="Big"), TagStudy(animals=15, location="Thin")], 1)
    alone, pooled = study(data, periods="quarters"), study(data, periods="quarters", pool_locations=True)
    assert alone.tables["groups"]["location"].tolist() == ["Big"]
    assert "females in Thin (too few pairs: 15" in " ".join(
        check.message for check in alone.checks_at("warning")
    )
    assert "Thin" in ANALYSIS.answer(alone).caution
    thin = pooled.tables["monthly"].query("location == 'Thin'").set_index("month")
    assert set(pooled.tables["closure"]["location"]) == {"Big", "Thin"}
    assert pooled.tables["convergence"]["r_hat"].max() < 1.05
    assert thin.loc[4, "estimate"] == thin.loc[6, "estimate"] and thin.loc[5, "lower"] > thin.loc[11, "upper"]


@pytest.mark.slow
def test_time_boxes_find_a_shifted_peak():
    before = TagStudy(animals=200, first_year=2016, evidence={})
    after = replace(before, first_year=2021, season=np.roll(before.season, 3))
    shift = study(simulate_all([before, after], 1), span_years=5, years="all").tables["peak_shift"].iloc[1]
    assert shift["span"] == "2020-2024" and shift["lower"] > 30
    assert shift["estimate"] == pytest.approx(91, abs=30)


@pytest.mark.parametrize(
    ("truth", "option"), [({"repeated": True}, "repeated_moults"), ({"size_slope": -0.3}, "size_effect")]
)
@pytest.mark.slow
def test_loo_prefers_the_growth_model_that_made_the_data(truth, option):
    data = simulate(TagStudy(animals=200, increment_sd=1, evidence={}, **truth), 1)
    result = study(data, periods="quarters", **{option: True})
    best, plain = (row for _, row in result.tables["comparison"].iterrows())
    assert best["used"] and plain["upper"] < 0
    assert result.tables["parameters"]["estimate"][0] == pytest.approx(5, abs=0.4)


@pytest.mark.usefixtures("full_effort")
@pytest.mark.slow
def test_repeated_moults_lose_where_growth_does_not_add_up():
    result = study(
        simulate(TagStudy(animals=200, increment_sd=1, evidence={}), 1),
        periods="quarters",
        repeated_moults=True,
    )
    assert level(result, "growth model") == "warning"
    assert result.tables["comparison"]["model"][0] == "one moult, one increment"


@pytest.mark.slow
def test_predictive_checks_notice_repeated_moults():
    data = simulate(TagStudy(animals=300, repeated=True, evidence={}), 1)
    assert level(study(data, periods="quarters"), "model fit") == "warning"


def test_data_in_which_nobody_moulted_fail_and_the_headline_says_so():
    result = study(simulate(TagStudy(animals=100, season=[0] * 12, evidence={}), 1), periods="quarters")
    assert level(result, "moult signal") == "fail" and ANALYSIS.answer(result).verdict.key == "no_moult"


def test_refusals_come_before_any_fit():
    with pytest.raises(InputError, match="too few pairs: 12, where 30"):
        study(simulate(TagStudy(animals=12), 1))
    with pytest.raises(InputError, match="location 'Nrth', but the data hold only North"):
        study(simulate(TagStudy(location="North"), 1), closure=("Nrth:tasmania",))
    pairs = simulate(TagStudy(), 1).pairs
    with pytest.raises(InputError, match="no animal grew"):
        study(TagData(pairs.assign(recapture_length=pairs["release_length"])))


@pytest.mark.parametrize("model", ["robust", "basic"])
@pytest.mark.usefixtures("full_effort")
@pytest.mark.slow
def test_real_western_rock_lobster(shared, model):
    source = Source.from_path(shared / "moult" / "data" / "wrl_dpird_seven_mile_2018.csv")
    result = ANALYSIS.execute([source], MoultSettings(model=model, **QUICK))
    assert result.tables["convergence"]["r_hat"].max() < 1.05 and not result.simulated
    for _, monthly in result.tables["monthly"].groupby("sex"):
        assert monthly.loc[monthly["identified"], "month"].tolist() == [2, 3, 4, 5, 6, 7]
    errors = result.tables["parameters"].query("parameter == 'measuring_error'")["estimate"]
    assert errors.tolist() == pytest.approx([0.45, 0.45], abs=0.08)
    assert len(result.tables["closure"]) == 4


@pytest.mark.parametrize(
    "name", ["wrl_fisher_returns.csv", "wrl_fisher_returns_uwa.csv", "mudcrab_heeia.csv"]
)
def test_real_files_with_too_few_pairs_say_so(shared, name):
    with pytest.raises(InputError, match="too few"):
        ANALYSIS.execute([Source.from_path(shared / "moult" / "data" / name)], MoultSettings(**QUICK))


@pytest.mark.parametrize("model", ["robust", "basic"])
@pytest.mark.usefixtures("full_effort")
@pytest.mark.slow
def test_one_simulated_field_season_shows_only_the_months_between_its_trips(model):
    """The claims made of the real lobsters, on a like design: trips from February to July, and November."""
    scenario = TagStudy(animals=320, years=1, unfished=(0, 7, 8, 9, 11), increment=3, noise=0.45, evidence={})
    result = study(simulate(scenario, 1), model=model)
    monthly, values = result.tables["monthly"], result.tables["parameters"].set_index("parameter")
    assert {3, 4, 5, 6} <= set(monthly.loc[monthly["identified"], "month"]) <= {2, 3, 4, 5, 6, 7, 11}
    assert values.loc["measuring_error", "estimate"] == pytest.approx(0.45, abs=0.1)
    assert result.tables["convergence"]["r_hat"].max() < 1.05


def test_a_file_with_too_few_pairs_says_so():
    with pytest.raises(InputError, match="too few"):
        ANALYSIS.execute([Source("few.csv", as_csv(simulate(TagStudy(animals=18), 1)))], MoultSettings())


def test_a_yearly_survey_says_nothing_about_timing():
    pairs = simulate(TagStudy(animals=80, season=[0.05] * 12), 1).pairs
    dates = {"release_date": pd.Timestamp("2020-11-10"), "recapture_date": pd.Timestamp("2021-11-10")}
    result = study(TagData(pairs.assign(**dates)))
    assert level(result, "identified months") == "fail" and ANALYSIS.answer(result).verdict.key == "unclear"
    assert places(result)[0].recommendations[0].best is None
