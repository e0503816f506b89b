"""Animals that moult as real ones do, and the advice that their tags do and don't hold."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.moult.model.animals import TagData
from core.moult.model.closures import Window, closed_days
from core.moult.model.form import Catchability
from core.moult.model.simulate import CYCLES, Cycle, MoultPeak, TagStudy, as_csv, simulate, simulate_all
from core.moult.timing.analysis import ANALYSIS
from core.moult.timing.example import PRICES, TONNES
from core.moult.timing.settings import MoultSettings

ANNUAL = TagStudy(cycle=CYCLES["annual"], animals=700, evidence={})
SEPTEMBER = Cycle([MoultPeak(257)])


def advise(*files, **settings):
    sources = [Source(f"{name}.csv", as_csv(data)) for name, data in zip("ab", files, strict=False)]
    result = ANALYSIS.execute(sources, MoultSettings(workers=1, engine="embedded", **settings))
    for section in ANALYSIS.sections:
        section.build(result)
    return result


def check(result, name):
    return next(check for check in result.checks if check.name == name)


def protected(result, table="closure"):
    return result.tables[table].query("measure == 'animals'")


def truth(scenario, dates):
    return scenario.protected(closed_days([Window.parse(dates)]))


@pytest.mark.parametrize(
    ("scenario", "dates", "seasons", "a_year"),
    [
        (ANNUAL, "05-01..05-31", 1, 1),
        (replace(ANNUAL, cycle=CYCLES["twice-yearly"]), "05-01..11-14", 2, 1.5),
        (replace(ANNUAL, unfished=range(4, 10), animals=1500), "05-01..11-14", 1, 1),
        (
            replace(ANNUAL, cycle=Cycle([MoultPeak(2, share=0.7)], habit=0.6, skew=0.4), typos=0.02),
            "12-15..01-31",
            1,
            0.7,
        ),
    ],
)
@pytest.mark.usefixtures("full_effort")
@pytest.mark.slow
def test_seasonal_moulters_get_the_seasonal_cycle_and_their_true_protection(scenario, dates, seasons, a_year):
    result = advise(simulate(scenario, 1), closure=(dates,))
    cycle = result.tables["cycle"].iloc[0]
    assert (cycle["cycle"], cycle["seasons"]) == ("seasonal", seasons) and cycle["weight"] > 0.7
    assert cycle["estimate"] == pytest.approx(a_year, abs=0.1)
    assert protected(result)["estimate"].item() == pytest.approx(truth(scenario, dates), abs=0.13)
    assert check(result, "peak shift").level == "ok" and not result.checks_at("fail")


@pytest.mark.parametrize("repeated", [False, True])
@pytest.mark.slow
def test_independent_moults_get_the_continuous_cycle(repeated):
    cycle = advise(simulate(TagStudy(animals=600, repeated=repeated, evidence={}), 1)).tables["cycle"].iloc[0]
    assert (cycle["cycle"], cycle["weight"]) == ("continuous", 1)
    assert cycle["estimate"] == pytest.approx(2.86, abs=0.6)


def test_where_the_data_cannot_choose_the_interval_spans_both_cycles():
    # So few moult that a second moult, which would tell the cycles apart, is not to be expected.
    result = advise(simulate(replace(ANNUAL, cycle=Cycle([MoultPeak(134, share=0.15)]), animals=150), 1))
    assert result.tables["cycle"]["weight"].min() >= 0.25 and check(result, "moult cycle").level == "warning"
    assert set(result.arrays["season"][0, :, 0]) >= {-1, 0}


@pytest.mark.slow
def test_large_animals_that_skip_are_followed_and_a_legal_size_counts_only_them():
    cycle = Cycle([MoultPeak(134, share=0.6)], size_slope=-1.5)
    data, year = simulate(replace(ANNUAL, cycle=cycle), 1), np.ones(365, bool)
    everyone, legal = (advise(data, closure=("01-01..12-31",), min_size=size) for size in (None, 106))
    slope = everyone.tables["parameters"].set_index("parameter").loc["share_slope", "estimate"]
    assert slope == pytest.approx(-1.5 / 12, rel=0.35)
    expected = cycle.protected(year, smallest=0.5)
    assert protected(legal)["estimate"].item() == pytest.approx(expected, abs=0.1)
    assert check(legal, "legal size").level == "warning"
    compare = next(
        what_if for what_if in ANALYSIS.what_ifs(everyone) if what_if.title == "Compare the options"
    )
    cell = compare.answer({"soft": 0, "loss": 0, "size": 106}).items[0].frame["Animals protected"][0]
    assert int(cell.partition("%")[0]) == pytest.approx(100 * expected, abs=10)


@pytest.mark.slow
def test_a_pleopod_that_had_no_time_to_regrow_does_not_spoil_its_rate():
    scenario = replace(ANNUAL, evidence={"pleopod": (0.02, 0.98)}, recorded=1, too_soon=0.9, animals=400)
    rates = [
        advise(simulate(scenario, 1), regrowth_time=allowed, cycle="seasonal")
        .tables["evidence"]["moulted"]
        .item()
        for allowed in (True, False)
    ]
    assert rates[0] > 0.92 and rates[1] < 0.8


@pytest.mark.slow
def test_the_correction_for_lost_tags_comes_near_the_truth():
    scenario = replace(ANNUAL, cycle=CYCLES["skipping"], animals=1500, tag_loss=0.3)
    result = advise(simulate(scenario, 1), closure=("03-01..07-31",), cycle="seasonal")
    shares = protected(result, "tag_loss").set_index("tag_loss")["estimate"]
    assert shares[0] < 0.61 and shares[0.3] == pytest.approx(0.65, abs=0.05)


@pytest.mark.parametrize("growth", [[0] * 40 + [1, -1] * 4, [0] * 50 + [1] * 25 + [2] * 3 + [-1] * 2])
@pytest.mark.slow
def test_growth_within_measuring_error_gets_no_advice(growth):
    pairs = simulate(replace(ANNUAL, animals=len(growth), decimals=0), 1).pairs
    result = advise(TagData(pairs.assign(recapture_length=pairs["release_length"] + growth)))
    answer = ANALYSIS.answer(result)
    assert check(result, "moult signal").level == "fail"
    assert answer.verdict.key == "no_moult" and not any("%" in figure.value for figure in answer.figures)
    assert result.tables["closure"].empty and not ANALYSIS.what_ifs(result)


@pytest.mark.slow
def test_a_sex_that_shows_no_moult_gets_no_advice_while_the_other_does():
    both = [replace(ANNUAL, animals=80, increment=0, increment_sd=1), replace(ANNUAL, animals=150, sex="M")]
    result = advise(simulate_all(both, 1), cycle="seasonal")
    answer = ANALYSIS.answer(result)
    assert answer.verdict.key == "proposed" and "females" in answer.caution
    assert set(result.tables["closure"]["sex"]) == {"M"} and check(result, "moult signal").level == "fail"


@pytest.mark.slow
def test_a_moved_peak_is_found_unasked_and_the_advice_follows_it():
    before = replace(ANNUAL, animals=200, first_year=2010, years=5)
    data = simulate_all([before, replace(before, first_year=2015, cycle=SEPTEMBER)], 1)
    result = advise(data, closure=("04-01..06-30",))
    assert result.facts["groups"][0]["since"] == 2015
    assert ANALYSIS.answer(result).verdict.key == "misses" and protected(result)["estimate"].item() < 0.1
    assert result.tables["peak_shift"]["estimate"][1] == pytest.approx(123, abs=25)
    assert len(result.tables["animals"]) > 390 > result.tables["groups"]["pairs"].item()


@pytest.mark.slow
def test_files_that_disagree_are_named():
    early, late = (replace(ANNUAL, animals=150, cycle=cycle) for cycle in (CYCLES["annual"], SEPTEMBER))
    first = simulate(early, 1)
    for scenario, level in ((late, "warning"), (early, "ok")):
        second = simulate(scenario, 2).pairs
        result = advise(
            first,
            TagData(second.assign(tag="b" + second["tag"])),
            closure=("03-15..07-15",),
            cycle="seasonal",
        )
        assert check(result, "files agree").level == level
        assert ("from a.csv but" in check(result, "files agree").message) == (level == "warning")


def test_the_decision_table_weighs_and_costs_each_option(moult_template_result):
    rows = protected(moult_template_result, "options").set_index(["sex", "option"])
    assert rows.loc["F"].index.tolist()[:3] == ["1 May to 14 Nov", "Early", "Late"]
    assert rows.loc[rows["best_value"]].index.get_level_values("sex").tolist() == ["F", "M"]
    assert rows["value"].tolist() == pytest.approx((rows["estimate"] / rows["cost_share"]).tolist())
    assert max(rows.loc[("M", "Early"), "p_best"], rows.loc[("F", "Late"), "p_best"]) < 0.01
    assert rows.groupby("sex")["p_best"].sum().tolist() == pytest.approx([1, 1])
    early = rows.loc["F", "Early"]
    assert early["catch_displaced"] == pytest.approx(1000 * sum(TONNES[3:6]))
    assert early["revenue_displaced"] == pytest.approx(1000 * np.dot(TONNES[3:6], PRICES[3:6]))
    frontier = protected(moult_template_result, "frontier").query("sex == 'F'")
    assert (frontier["cost_share"] <= frontier["budget"] + 1e-9).all()
    assert frontier.query("budget >= @early.cost_share")["estimate"].iloc[0] >= early["estimate"] - 0.01


def test_the_page_repeats_the_decision_table_from_stored_draws(moult_template_result):
    visitors = moult_template_result.for_visitors()
    compare = next(
        what_if for what_if in ANALYSIS.what_ifs(visitors) if what_if.title == "Compare the options"
    )
    (table,) = compare.answer({control.key: control.default for control in compare.controls}).items
    stored = next(section for section in ANALYSIS.sections if section.title == "Decision table").build(
        visitors
    )[0]
    pd.testing.assert_frame_equal(table.frame, stored.frame)


@pytest.mark.parametrize("entry", ["04-01", "Early=", "Early=April", "Early=04-31..05-30", "=tasmania"])
def test_a_bad_option_is_refused(entry):
    with pytest.raises(InputError, match="Setting option"):
        MoultSettings.checked(option=(entry,))


@pytest.mark.slow
def test_the_shared_cases(shared):
    def run(name):
        return ANALYSIS.execute(
            [Source.from_path(shared / "cases" / name / "tags.csv")], MoultSettings(workers=1)
        )

    assert ANALYSIS.answer(run("moult-nobody-moulted")).verdict.key == "no_moult"
    assert run("moult-shifted-peak").facts["groups"][0]["since"] == 2015


@pytest.mark.slow
def test_years_that_vary_widen_the_answer_and_are_no_shift():
    late = (20, -22, 5, 25, -15, -25, 18, -6)
    study = replace(ANNUAL, cycle=replace(ANNUAL.cycle, late=late), years=8, animals=1200)
    result = advise(simulate(study, 1), closure=("05-01..11-14",), cycle="seasonal")
    row, peaks = protected(result).iloc[0], result.tables["yearly_peaks"].set_index("year")
    assert result.facts["groups"][0]["since"] is None and row["upper"] - row["lower"] > 0.2
    assert row["estimate"] == pytest.approx(0.68, abs=0.07) and row["bad_year"] == pytest.approx(
        0.37, abs=0.12
    )
    assert peaks.loc[2021:2028, "estimate"].tolist() == pytest.approx(135 + np.array(late), abs=14)


@pytest.mark.slow
def test_catchability_is_checked_when_unstated_and_allowed_for_when_stated():
    data = simulate(replace(ANNUAL, animals=1200, catchability=Catchability(3, 0, 60)), 1)
    options = {"closure": ("05-01..11-14",), "cycle": "seasonal"}
    unstated = advise(data, option=("Early=1 Apr-31 May", "Late=15 Apr-14 Jun"), **options)
    keen = unstated.tables["catchability"].query("ratio == 3").set_index("option")
    assert check(unstated, "catchability").level == "warning" and keen.loc["Late", "overtakes"]
    assert keen.loc["1 May to 14 Nov", "estimate"] == pytest.approx(0.72, abs=0.08)
    assert protected(advise(data, catchability=3, **options))["estimate"].item() == pytest.approx(
        0.72, abs=0.08
    )
