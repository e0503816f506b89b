import json

import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.charts.spec import Figure
from core.reports.content import wording_of
from core.runs.examples import example_run
from core.shrimp.forecast import names
from core.shrimp.forecast.analysis import ANALYSIS
from core.shrimp.forecast.example import ZonedRicker, simulate_zones
from core.shrimp.forecast.settings import ForecastSettings

WARMING = ZonedRicker(growth=2.2, warming=0.25)
BOUNDS = ["estimate", "lower", "upper"]


def survey(zones="AB", years=8, columns=(), world=WARMING, seed=0):
    return simulate_zones(world, seed, zones, years)[["year", "zone", "cpue", *columns]]


def sources(rows):
    return [Source("survey.csv", rows.to_csv(index=False).encode())]


def execute(rows, **settings):
    return ANALYSIS.execute(
        sources(rows), ForecastSettings.checked(**{"workers": 1, "max_lags": 2} | settings)
    )


def history(rows, **settings):
    return ANALYSIS.read(sources(rows), ForecastSettings(**settings)).data.histories["all"]


def warnings(result):
    return {check.name for check in result.checks_at("warning")}


def show(result):
    """Builds everything that a page would, and returns its figures."""
    items = [item for section in ANALYSIS.sections for item in section.build(result.for_visitors())]
    for what_if in ANALYSIS.what_ifs(result):
        items += what_if.answer({control.key: control.high for control in what_if.controls}).items
    words = [result.headline, *(item.title for item in items), *(check.message for check in result.checks)]
    words += [f"{number.value} {number.detail}" for number in ANALYSIS.key_numbers(result)]
    assert not {"nan", "nan%", "inf", "None"} & set(" ".join(words).replace("(", " ").split())
    json.dumps(result.facts, allow_nan=False)
    assert not any(
        object in list(table.dtypes)
        for name, table in result.tables.items()
        if name in ("forecasts", "skill", "relevance", "responses", "scenarios", "correlation")
    )
    figures = [item for item in items if isinstance(item, Figure)]
    assert all(len(figure.data()) for figure in figures if figure.title[:4].isdigit())
    return figures


@pytest.fixture(scope="module")
def warm_rows():
    return survey("ABC", 14, ["temperature", "salinity"])


@pytest.fixture(scope="module")
def warm(warm_rows):
    return execute(warm_rows, first_year=2020)


def test_tables_keep_the_contract(warm, warm_rows):
    forecasts = warm.tables["forecasts"]
    assert list(zip(forecasts["zone"], forecasts["year"], strict=True)) == [
        (z, y) for z in "ABC" for y in range(2020, 2027)
    ]
    assert forecasts["observed"].isna().tolist() == (forecasts["year"] == 2026).tolist()
    assert forecasts["observed"].dropna().tolist() == pytest.approx(
        warm_rows.query("year >= 2020")["cpue"].tolist()
    )
    assert (forecasts["lower"] < forecasts["estimate"]).all() and (
        forecasts["estimate"] < forecasts["upper"]
    ).all()
    past, first = forecasts.dropna(), warm.tables["skill"].iloc[0]
    assert (first["model"], first["zone"], first["chosen"]) == (names.BLEND, "all", True)
    assert first["rmse"] == pytest.approx(np.sqrt((np.log(past["observed"] / past["estimate"]) ** 2).mean()))
    assert first["coverage"] == past["observed"].between(past["lower"], past["upper"]).mean()
    assert set(warm.tables["skill"]["model"]) >= {*names.BASELINES, names.PLAIN, names.INFORMED}
    assert sorted(set(warm.tables["outlook"]["year"])) == [2026, 2027, 2028]
    assert len(show(warm)) > 10


@pytest.mark.slow
def test_changing_a_later_year_changes_no_earlier_forecast(warm, warm_rows):
    changed = warm_rows.copy()
    later = changed["year"] >= 2023
    changed.loc[later, ["cpue", "temperature", "salinity"]] *= [0.01, 1.3, 0.5]
    changed.loc[later & (changed["zone"] == "B"), "cpue"] = 0.0
    newcomer = changed[later & (changed["zone"] == "A")].assign(zone="AA")
    other = execute(pd.concat([changed, newcomer]), first_year=2020)

    def made_by_2022(result):
        rows = result.tables["backtests"]
        rows = rows[(rows["year"] - rows["years_ahead"] <= 2022) & (rows["model"] != names.INFORMED)]
        return rows[BOUNDS].to_numpy()

    assert np.array_equal(made_by_2022(warm), made_by_2022(other))
    before, after = (
        result.tables["forecasts"].query("year == 2024")["estimate"].to_numpy() for result in (warm, other)
    )
    assert (before != after).all()


def test_a_past_forecast_is_the_one_that_would_have_been_issued(warm, warm_rows):
    issued = execute(warm_rows.query("year < 2022"), first_year=2022).tables["forecasts"]
    assert np.array_equal(issued[BOUNDS], warm.tables["forecasts"].query("year == 2022")[BOUNDS])


@pytest.mark.slow
def test_temperature_by_setting_file_and_slider_agree(warm, warm_rows):
    by_setting = execute(warm_rows, first_year=2026, temperature_change=1.0)
    recent = warm_rows.query("year > 2015").groupby("zone")["temperature"].mean()
    by_file = execute(pd.concat([warm_rows, (recent + 1).reset_index().assign(year=2026)]), first_year=2026)
    ours = by_setting.tables["forecasts"][BOUNDS].to_numpy()
    assert by_file.tables["forecasts"][BOUNDS].to_numpy() == pytest.approx(ours, rel=1e-3)
    assert set(by_file.tables["assumptions"]["source"]) == {names.FROM_FILE}
    (what_if,) = ANALYSIS.what_ifs(warm)
    points = what_if.answer({"change": 1.0}).items[0].panels[0].layers[0]
    assert points.y.to_numpy() == pytest.approx(ours[:, 0], rel=0.01)
    usual = warm.tables["forecasts"].query("year == 2026")["estimate"].to_numpy()
    assert np.log(ours[:, 0] / usual).mean() == pytest.approx(0.25, abs=0.1)


def test_an_unprecedented_or_unused_temperature_is_flagged(warm_rows):
    assert "Extrapolation" in warnings(
        execute(warm_rows, model="plain", first_year=2026, temperature_change=9)
    )
    assert "Next year's temperature" in warnings(execute(survey(years=6), temperature_change=1))


def blanked(rows, where, value=np.nan):
    return rows.assign(cpue=rows["cpue"].mask(rows.eval(where), value))


AWKWARD = {
    "five years": (lambda: survey(years=5), "Skill"),
    "one zone": (lambda: survey("A").drop(columns="zone"), None),
    "one short zone": (lambda: survey("A", 5), "Skill"),
    "zeros": (lambda: blanked(survey(), "year % 4 == 0", 0.0), "Zeros under the log"),
    "a zone of zeros": (lambda: blanked(survey(), "zone == 'B'", 0.0), "Zones left out"),
    "a constant zone": (lambda: blanked(survey(), "zone == 'B'", 5.0), "Constant index"),
    "all constant": (lambda: survey().assign(cpue=5.0), "Constant index"),
    "a zone that ended": (lambda: blanked(survey(), "zone == 'B' and year > 2021"), "Latest survey"),
    "a new zone": (lambda: blanked(survey(), "zone == 'B' and year < 2023"), None),
    "a lost year": (lambda: blanked(survey(), "year == 2024"), None),
    "every other year": (lambda: survey(years=14).query("year % 2 == 1"), None),
    "constant temperature": (lambda: survey().assign(temperature=25.3), "Unusable predictors"),
    "patchy temperature": (
        lambda: survey(columns=["temperature"]).eval("temperature = temperature.where(zone == 'A')"),
        None,
    ),
    "huge units": (lambda: survey().eval("cpue = cpue * 1e12"), None),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_surveys_give_a_result_and_say_what_is_wrong(name):
    make, warning = AWKWARD[name]
    result = execute(make(), first_year=2025)
    forecasts = result.tables["forecasts"]
    assert np.isfinite(forecasts[BOUNDS]).all(axis=None) and (forecasts["lower"] > 0).all()
    assert forecasts["year"].max() == 2026 and not result.tables["skill"].duplicated(["model", "zone"]).any()
    assert warning is None or warning in warnings(result)
    assert show(result)


def test_species_stand_side_by_side_and_apart():
    brown, white = survey(years=8).assign(species="brown"), survey("BC", 8, seed=1).assign(species="white")
    both = execute(pd.concat([brown, white, survey(years=2).assign(species="pink")]), first_year=2025)
    alone = execute(white, first_year=2025).tables["forecasts"]
    assert np.array_equal(both.tables["forecasts"].query("species == 'white'")[BOUNDS], alone[BOUNDS])
    assert "Species left out" in warnings(both)
    assert [panel.title for panel in show(both)[0].panels] == ["Brown shrimp", "White shrimp"]


def test_pools_average_their_zones():
    rows = survey(["9", "10", "12", "13", "14", "15"])
    pooled = history(rows, pool=("preset",))
    assert pooled.zones == ("9-12", "13-14", "15")
    expected = rows.query("zone in ['13', '14']").groupby("year")["cpue"].mean()
    assert pooled.index[1, :-1] == pytest.approx(expected.to_numpy())
    assert history(survey("ABC"), pool=("a+C",)).zones == ("a+C", "B")
    assert history(survey(["11", "14"]), pool=("preset",)).zones == ("11", "14")


def test_sizes_are_summed_and_seasons_averaged():
    parts = [("Summer", "Large", 1), ("Summer", "Small", 2), ("Fall", "Large", 3), ("Fall", "Small", 4)]
    rows = pd.DataFrame(
        [(year, *part) for year in range(2010, 2020) for part in parts],
        columns=["year", "season", "size", "cpue"],
    )
    rows["temperature"] = np.where(rows["season"] == "Summer", 30, 20)
    yearly = history(rows.drop(index=[5, 38, 39]))
    assert np.array_equal(yearly.index[0, :3], [5, np.nan, 5], equal_nan=True)
    assert np.array_equal(yearly.environment[0, -2:, 0], [25, np.nan], equal_nan=True)


@pytest.mark.parametrize(
    ("years", "settings", "cause"),
    [
        (4, {}, "too short"),
        (8, {"first_year": 2030}, "ends in 2025"),
        (8, {"lags": 9}, "fewer --lags"),
        (8, {"lags": 0, "model": "plain"}, "at least one lag"),
        (8, {"pool": ("9",)}, "range such as"),
        (8, {"pool": ("9+77",)}, "zones are 9, 10 and 11"),
        (8, {"pool": ("9-10", "10-11")}, "two pools"),
    ],
)
def test_refusals_name_the_cause(years, settings, cause):
    rows = survey(["9", "10", "11"], years)
    with pytest.raises(InputError, match=cause):
        execute(rows, **settings)


def test_refuses_more_rows_than_its_limit():
    with pytest.raises(InputError, match="limit is 4,000"):
        history(survey(list(map(str, range(101))), 40))


def test_the_template_runs():
    (template,) = ANALYSIS.templates
    settings = ForecastSettings(workers=1, first_year=2026, model="drifting")
    result = ANALYSIS.execute([Source(template.name, template.content())], settings)
    assert len(result.tables["forecasts"]) == 6


def test_reference_covariates(shared):
    result = execute(
        pd.read_csv(shared / "shrimp/reference/04_covariate/input.csv"), first_year=2020, model="drifting"
    )
    relevant = result.tables["relevance"].set_index("predictor")["relevant"].to_dict()
    assert relevant == {"lag 1": True, "lag 2": False, "temperature": True, "salinity": False}


def test_plain_model_and_baselines_match_the_reference(shared):
    rows = pd.read_csv(shared / "shrimp/data/seamap_brown_zones.csv").query("year <= 1999")
    ours = (
        execute(rows, model="plain", max_lags=5, first_year=1997)
        .tables["backtests"]
        .query("years_ahead == 1")
    )
    ours = np.log(ours.pivot(index=["year", "zone"], columns="model", values="estimate"))
    theirs = pd.read_csv(shared / "shrimp/reference/08_honest_sequential/table.csv").query("year <= 1999")
    for model, column in {
        names.FIVE_YEAR: "mean_5yr",
        names.PERSISTENCE: "persistence",
        names.LONG_TERM: "zone_mean",
    }.items():
        assert ours[model].to_numpy() == pytest.approx(theirs[column].to_numpy())
    assert np.abs(ours[names.PLAIN].to_numpy() - theirs["refit_mean"].to_numpy()).mean() < 0.04


def test_a_simulated_covariate_that_matters_is_kept_and_one_that_does_not_is_dropped(warm):
    relevant = warm.tables["relevance"].set_index("predictor")["relevant"]
    assert relevant[["lag 1", "temperature", "salinity"]].tolist() == [True, True, False]


def test_the_baselines_are_plain_means_of_earlier_logs(warm, warm_rows):
    logs = np.log(warm_rows.query("zone == 'A' and year < 2024")["cpue"].to_numpy())
    rows = warm.tables["backtests"].query("zone == 'A' and year == 2024 and years_ahead == 1")
    ours = np.log(rows.set_index("model")["estimate"])[[names.PERSISTENCE, names.FIVE_YEAR, names.LONG_TERM]]
    assert ours.tolist() == pytest.approx([logs[-1], logs[-5:].mean(), logs.mean()])


def test_the_blend_follows_a_collapse():
    world = ZonedRicker(growth=0.7, zone_shock=0.1, survey_error=0.05, collapse=0.4)
    result = execute(survey("A", 20, world=world), first_year=2022, max_lags=1)
    errors = result.tables["skill"].query("zone == 'all'").set_index("model")["rmse"]
    assert errors[names.BLEND] < errors[names.PERSISTENCE]
    weights = result.tables["weights"].query("year == 2026").set_index("model")["weight"]
    assert weights.sum() == pytest.approx(1) and weights[names.FIVE_YEAR] < 0.1


@pytest.mark.parametrize(
    ("file", "settings", "title"),
    [
        ("blue_crab_states.csv", {}, "Blue crab"),
        ("a.csv", {"species": ("squid",)}, "Squid"),
        ("a.csv", {"stock": "Namibian hake"}, "Namibian hake"),
        ("a.csv", {}, "Survey"),
    ],
)
def test_the_species_is_named(file, settings, title):
    source = Source(file, sources(survey("A", 6))[0].content)
    result = ANALYSIS.execute([source], ForecastSettings(workers=1, max_lags=1, **settings))
    assert result.stock.startswith(title) and ANALYSIS.answer(result).figures[0].label.startswith(title)
    words = [ANALYSIS.title, *(number.label for number in ANALYSIS.key_numbers(result))]
    assert "shrimp" not in " ".join([*words, *(figure.title for figure in show(result))]).lower()


def test_separate_indices_are_not_called_zones():
    rows = survey(("index1", "index2"), 6).pivot(index="year", columns="zone", values="cpue").reset_index()
    result = execute(rows.assign(index1_cv=0.2))
    assert set(result.tables["outlook"]["zone"]) == {"1", "2"} and "zone" not in result.headline
    tabs = {section.title: section.build(result) for section in ANALYSIS.sections}
    shown = [title for title, items in tabs.items() if items]
    words = [text for items in tabs.values() for item in items for text in (*wording_of(item), item.group)]
    words += [check.message for check in result.checks]
    assert "Indices" in shown and "zone" not in " ".join([*shown, *words]).lower()
    assert "Texas" not in str(tabs["Outlook"][0]) and "Florida" not in str(tabs["Outlook"][0])


def test_cutting_back_equals_a_shorter_file_and_the_digest_lines_up():
    rows, settings = survey(years=9, columns=["temperature"]), ForecastSettings(workers=1, max_lags=1)
    cut = ANALYSIS.until(ANALYSIS.read(sources(rows), settings).data, 2022)
    result = ANALYSIS.run(cut, settings, lambda *_: None)
    shorter = execute(rows.query("year <= 2022"), max_lags=1)
    assert result.last_data_year == 2022
    assert result.tables["outlook"]["estimate"].tolist() == pytest.approx(
        shorter.tables["outlook"]["estimate"].tolist()
    )
    digest = ANALYSIS.digest(shorter.for_visitors())
    assert digest.series.query("group == 'Zone B'")["estimate"].tolist() == pytest.approx(
        rows.query("zone == 'B' and year <= 2022")["cpue"].tolist()
    )
    assert digest.outlook.query("group == 'Zone B'")["year"].tolist() == [2023, 2024, 2025]
    assert set(digest.outlook["name"]) == set(digest.series["name"])
    assert [item.role for item in ANALYSIS.sections[0].build(shorter)[:3]] == ["state", "", "options"]
    with pytest.raises(InputError, match="Up to 2018"):
        ANALYSIS.until(cut, 2018)


def test_the_answer_and_the_what_if_at_rest_count_the_same_zones():
    result = example_run("shrimp forecast").result
    answer, what_if = ANALYSIS.answer(result), ANALYSIS.what_ifs(result)[0]
    below = result.tables["outlook"].query("years_ahead == 1 and p_above <= 0.25").groupby("species").size()
    assert answer.verdict.key == ("below_average" if below.sum() >= 9 else "no_clear_change")
    assert [figure.value for figure in answer.figures[:2]] == [f"{zones} of 9" for zones in below]
    assert answer.chart.alt in [item.alt for item in what_if.answer({"change": 0.0}).items]
