"""`shrimp status` from a file to what readers see."""

import json

import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.base.words import chance
from core.charts.spec import Figure
from core.shrimp.status.analysis import ANALYSIS
from core.shrimp.validation.simulators import PellaTomlinson, simulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

METHODS = ["averaged", "harvest-fraction", "constant-catch"]


def history(levels=(0.2, 1.5, 0.6), years=30, seed=0):
    rate = np.interp(np.linspace(0, 1, years), [0, 0.5, 0.7], levels)
    return simulate(PellaTomlinson(1.6, 0.3), rate, np.random.default_rng(seed), fishing_noise=0.05)


def table_of(stock, **columns):
    years = 1990 + np.arange(len(stock.index))
    return pd.DataFrame({"year": years, "index": stock.index, "catch": stock.catch}).assign(**columns)


QUICK = {"sweeps": 20}


def run(table, **settings):
    source = Source("shrimp.csv", table.to_csv(index=False).encode())
    result = ANALYSIS.execute(
        [source], ANALYSIS.settings.checked(**{"peels": 0, "workers": 1, **QUICK, **settings})
    )
    shown(result)
    return result


def run_shared(shared, name, **settings):
    return ANALYSIS.execute(
        [Source.from_path(shared / "shrimp/data" / name)],
        ANALYSIS.settings(peels=0, workers=1, **QUICK | settings),
    )


def points(result, zone="all"):
    return result.tables["reference_points"].query("zone == @zone").set_index("name")


def shown(result):
    """Every item, having checked that a visitor's view builds too."""
    json.dumps(dict(result.facts), allow_nan=False)
    for version in (result.for_visitors(), result):
        items = [item for section in ANALYSIS.sections for item in section.build(version)]
        assert ANALYSIS.key_numbers(version)
        for what_if in ANALYSIS.what_ifs(version):
            items += what_if.answer({control.key: control.default for control in what_if.controls}).items
        assert all(len(item.data()) for item in items if isinstance(item, Figure))
    return items


def failures(result):
    return {check.name for check in result.checks_at("fail")}


@pytest.fixture(scope="module")
def example():
    return ANALYSIS.execute(
        ANALYSIS.example()[0], ANALYSIS.example()[1].model_copy(update={"peels": 0, "workers": 1})
    )


@pytest.mark.slow
def test_the_example_finds_its_simulated_truth(example):
    for zone, msy in {"14": 18, "17": 13.5, "19": 24, "all": 55.5}.items():
        assert points(example, zone).loc["msy", "estimate"] == pytest.approx(msy, rel=0.08)
    last = example.tables["status"].query("year == 2024").set_index("zone")
    assert last.loc["17", "p_overfished"] > 0.8 > 0.2 > last.loc["14", "p_overfished"]
    assert last["council_action"].to_dict() == {"all": False, "14": False, "17": True, "19": False}
    assert "one 17" in ANALYSIS.answer(example).caution


@pytest.mark.slow
def test_years_past_the_landings_are_provisional_and_have_no_fishing_rate(example):
    status = example.tables["status"]
    assert status["provisional"].equals(status["year"] == 2025)
    assert status["f_ratio"].isna().equals(status["provisional"])
    assert status["p_overfishing"].isna().equals(status["provisional"])
    assert status["b_ratio"].notna().all()


@pytest.mark.slow
def test_an_index_only_zone_gets_no_msy(example):
    assert set(example.tables["abundance"]["zone"]) == {"21"}
    assert "21" not in {*example.tables["status"]["zone"], *example.tables["reference_points"]["zone"]}
    assert any("not MSY-based" in item.title for item in shown(example) if item.group == "Zone 21")


@pytest.mark.slow
def test_fmsy_is_the_harvest_fraction_behind_f_ratio(example):
    estimates = points(example, "14")["estimate"]
    assert estimates["fmsy"] == pytest.approx(estimates["msy"] / estimates["bmsy"])
    status = example.tables["status"].query("zone == '14' and not provisional")
    harvest = status["catch_ratio"] * estimates["msy"] / (status["b_ratio"] * estimates["bmsy"])
    assert (harvest / estimates["fmsy"]).tolist() == pytest.approx(status["f_ratio"].tolist(), rel=0.05)


@pytest.mark.slow
def test_the_what_if_agrees_with_the_options_and_risk_rises_with_catch(example):
    options = example.tables["catch_options"].query("zone == '17'")
    assert (
        options["p_overfishing"].is_monotonic_increasing and options["p_overfished"].is_monotonic_increasing
    )
    assert options["p_overfishing"].iloc[0] == 0 and options["p_overfishing"].iloc[-1] > 0.9
    what_if, *_ = (w for w in ANALYSIS.what_ifs(example.for_visitors()) if w.group == "Zone 17")
    own = example.tables["advice_options"].query("zone == '17'").iloc[1]
    answer = what_if.answer({"catch": own["catch"], "p-star": 0.4, "years": 5})
    assert f"in 2027 is {chance(own['p_overfished'])}" in answer.sentence


@pytest.mark.slow
def test_the_answer_fits_on_slides_and_landings_stay_private(example):
    assert all(len(item.title) <= 90 for item in ANALYSIS.sections[0].build(example))
    assert "landings" in example.tables and "landings" not in example.for_visitors().tables


@pytest.mark.slow
def test_units_change_nothing_but_the_units():
    table = table_of(history())
    plain, scaled = (
        run(table),
        run(table.assign(index=table["index"] * 2.0**-20, catch=table["catch"] * 2.0**30)),
    )
    assert points(scaled).loc["msy", "estimate"] == pytest.approx(
        2.0**30 * points(plain).loc["msy", "estimate"], rel=0.05
    )
    assert scaled.tables["status"]["b_ratio"].tolist() == pytest.approx(
        plain.tables["status"]["b_ratio"].tolist(), rel=0.1
    )


@pytest.mark.slow
def test_thresholds_move_the_verdicts_but_not_the_estimates():
    table = table_of(history((0.2, 1.5, 1.4)))
    strict, lax = (run(table, **limits).tables["status"] for limits in ({}, {"msst": 0.3, "mfmt": 2.5}))
    assert strict[["b_ratio", "f_ratio"]].equals(lax[["b_ratio", "f_ratio"]])
    for name in ("p_overfished", "p_overfishing"):
        assert strict[name].iloc[-1] > 0.8 > 0.2 > lax[name].iloc[-1]
    assert strict["council_action"].iloc[-1] and not lax["council_action"].any()


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_gaps_and_zeros_are_carried(method):
    table = table_of(history(years=40))
    table.loc[[5, 6, 30], "index"] = table.loc[[12, 38, 39], "catch"] = np.nan
    table.loc[0, "catch"] = 0
    result = run(table.drop(index=17), method=method)
    assert points(result).loc["msy", "estimate"] == pytest.approx(0.3, rel=0.2)
    table.loc[22, "index"] = 0
    checks = run(table, method=method).checks
    assert {"zeros", "gaps in landings"} <= {check.name for check in checks}


@pytest.mark.slow
def test_a_lightly_fished_stock_gets_no_msy_or_advice_and_no_false_alarm():
    result = run(table_of(history((0.02, 0.1, 0.1))), sweeps=60)
    assert {"extrapolation", "prior sensitivity"} & failures(result)
    assert not points(result)["reliable"].any() and result.tables["advised"]["basis"][0] == "index"
    assert result.tables["advice"]["catch"].isna().all()
    assert result.tables["status"][["p_overfished", "p_overfishing"]].iloc[-1].max() < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_collapsed_stock_that_one_survey_flatters_is_not_called_healthy(shared, seed):
    """ICES puts West of Scotland whiting at a fifth of its trigger."""
    files = ANALYSIS.collect(sorted((shared / "shrimp/stocks/whiting-west-scotland").glob("*.csv")))
    result = ANALYSIS.execute(files, ANALYSIS.settings(seed=seed, peels=1, sweeps=20, workers=1))
    assert ANALYSIS.answer(result).verdict.key != "healthy"
    assert result.tables["advised"]["catch"][0] < 1.2 * result.tables["landings"]["catch"].dropna().iloc[-1]


@pytest.mark.slow
def test_zones_and_landings_that_cannot_be_used_are_named():
    table = table_of(history(years=20))
    short = table.assign(zone="B", index=table["index"].where(table["year"] < 2008))
    result = run(pd.concat([table.assign(zone="A"), short, table.assign(zone="C", index=np.nan)]))
    assert "coverage" in {check.key for check in result.checks} and failures(result) == {"too few data"}
    assert result.tables["status"].query("zone == 'B'")["year"].max() == 2009
    published = run(short, method="constant-catch")
    assert any(check.message.startswith("Zone B: 2 years of landings") for check in published.checks)


def test_steady_fishing_has_no_contrast():
    assert "no contrast" in failures(run(table_of(history((0.8, 0.8, 0.8)))))


@pytest.mark.slow
def test_species_are_added_up_and_a_short_series_is_left_out():
    tables = [table_of(history(seed=seed), species=name) for seed, name in enumerate(["brown", "white"])]
    result = run(pd.concat([*tables, tables[0].head(5).assign(species="pink")]))
    aggregate = result.tables["aggregate"].set_index("kind")
    assert aggregate["estimate"].tolist() == pytest.approx([0.6, 0.6], rel=0.12)
    assert "Left out for lack of data: Pink" in aggregate.loc["sum", "covers"]
    assert failures(result) == {"too few data"}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda table: table.head(8), "status needs 12"),
        (lambda table: table.assign(catch=0), "catch"),
        (lambda table: table.assign(index=3), "never changes"),
    ],
)
def test_data_that_cannot_answer_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        run(change(table_of(history())))


@pytest.mark.parametrize("settings", [{"lags": 5}, {"transform": "log"}, {"reference_years": "recent"}])
def test_settings_that_make_no_sense_are_refused(settings):
    with pytest.raises(InputError):
        ANALYSIS.settings.checked(**settings)


@pytest.mark.slow
def test_the_documented_command_reproduces_sedar_87(shared):
    result = run_shared(shared, "sedar87_brown.csv", method="harvest-fraction", lags=5)
    assert points(result)["estimate"][:2].tolist() == pytest.approx([215.07, 405.39], rel=0.005)
    ratios = result.tables["sedar_ratios"].query("year == 2022").iloc[0]
    published = {"b_ratio_sedar": 4.2342, "f_ratio_sedar": 0.039076, "b_ratio": 2.1171, "f_ratio": 0.067785}
    assert ratios[list(published)].to_dict() == pytest.approx(published, rel=0.005)
    assert "catchability at a bound" in failures(result)
    assert shown(result)


@pytest.mark.slow
def test_the_default_on_sedar_87_is_on_a_yearly_base(shared):
    result = run_shared(shared, "sedar87_brown.csv")
    last = result.tables["status"].iloc[-1]
    # The stock held up under catches that averaged 72, and peaked at 108.
    assert 60 < points(result).loc["msy", "estimate"] < 130 and points(result)["reliable"].all()
    assert last["catch_ratio"] * points(result).loc["msy", "estimate"] == pytest.approx(30.87, rel=0.01)
    assert last["p_overfished"] < 0.1 and last["p_overfishing"] < 0.1


@pytest.mark.slow
def test_the_default_recovers_each_regions_catchability(shared):
    table = run_shared(shared, "gpedm_ricker_harvest.csv").tables["parameters"]
    assert table.query("name == 'catchability'")["estimate"].tolist() == pytest.approx(
        [0.01, 0.005], rel=0.15
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize(("stock", "schaefer"), [("albacore", 19.45), ("hake", 261.2), ("lobster", 1758)])
def test_polachecks_stocks_are_plausible_or_flagged(shared, method, stock, schaefer):
    result = run_shared(shared, f"polacheck_{stock}.csv", method=method)
    msy = points(result).loc["msy"]
    if not msy["reliable"]:
        assert msy["reason"] and result.tables["advice"]["catch"].isna().all()
    elif "Schaefer cross-check" not in {check.name for check in result.checks_at("warning")}:
        assert msy["estimate"] == pytest.approx(schaefer, rel=0.3)
    if method == "averaged":
        assert (result.tables["status"]["p_overfished"].iloc[-1] > 0.5) == (stock != "hake")
