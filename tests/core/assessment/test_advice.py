import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from core.assessment.codec import assessments_of
from core.assessment.draws import ReferencePoints
from core.assessment.limits import Limit
from core.assessment.stock import About
from core.assessment.views.answer import answer_of
from core.assessment.views.sections import advice_section, projections_section
from core.assessment.views.what_if import what_ifs
from core.base.errors import InputError
from core.base.words import chance
from core.charts.interactive import to_plotly
from core.charts.spec import Figure
from tests.core.assessment.schaefer import advised, stock_at


@pytest.mark.parametrize("p_star", [0.1, 0.3, 0.5])
def test_abc_is_the_quantile_of_the_catch_at_the_threshold(p_star):
    advice = advised(stock_at(500), mfmt=0.8, p_star=p_star).tables["advice"].set_index("name")
    limits = stats.lognorm(0.2, scale=0.8 * 0.2 * 500)
    assert advice["catch"].to_dict() == pytest.approx(
        {"ofl": limits.median(), "abc": limits.ppf(p_star)}, rel=0.02
    )
    assert advice["p_overfishing"].to_dict() == pytest.approx({"ofl": 0.5, "abc": p_star}, abs=0.001)


def test_the_years_between_take_the_last_catch():
    result = advised(stock_at(500, spread=0, noise=0), advice_year=2023, project_years=3)
    biomass = 520 + 0.4 * 520 * 0.48 - 80
    assert result.tables["advice"]["catch"].tolist() == pytest.approx([0.2 * biomass] * 2)
    assert result.tables["assumed_years"]["year"].tolist() == [2021, 2022]
    assert set(result.tables["projections"]["year"]) == {2023, 2024, 2025}


def test_each_option_has_its_risks_and_those_of_each_limit():
    result = advised(
        stock_at(500, spread=0), policy="us", msst=1, catch=[200], limit=["Low=400", "45%"], project_years=1
    )
    options = result.tables["advice_options"].set_index("option")
    assert options["catch"].tolist() == pytest.approx([0, 80, 80, 100, 100, 200])
    assert options["change"]["catch 200"] == 1.5 and options["extrapolated"].tolist() == [False] * 5 + [True]
    left = stats.lognorm(0.1, scale=600 - options["catch"])
    assert options["p_overfished"].to_numpy() == pytest.approx(left.cdf(500), abs=0.03)
    risks = result.tables["limit_risks"].query("year == 2022").groupby("limit")["chance"].apply(list)
    assert risks["Low (400.0)"] == pytest.approx(left.cdf(400), abs=0.03)
    assert risks["45% of B0"] == pytest.approx(left.cdf(450), abs=0.03)


@pytest.mark.parametrize("biomass", [150, 300, 450])
def test_a_larger_catch_never_looks_the_safer(biomass):
    tables = advised(stock_at(biomass), catch=[10, 30, 45, 60, 90]).tables
    options = tables["advice_options"].sort_values("catch")
    assert options["rebuilt"].fillna(9999).is_monotonic_increasing
    risks = (
        tables["projections"]
        .pivot(index="option", columns="year", values="p_overfished")
        .loc[options["option"]]
    )
    assert (risks.diff().iloc[1:] >= 0).all(axis=None)


def test_a_depleted_stock_leads_with_the_worse_risk_and_its_rebuilding():
    stock = stock_at(200, spread=0, noise=0)
    result = advised(stock)
    rebuilt = result.tables["advice_options"].set_index("option")["rebuilt"]
    assert rebuilt["no catch"] == 2025  # 200, 264, 342, 432, 530
    assert np.isnan(rebuilt["last year's catch"])
    assert answer_of(result, {}).verdict.key == "overfished"


def test_advice_beyond_the_record_is_marked_beside_the_number():
    result = advised(stock_at(900, spread=0), policy="us")
    assert result.tables["advice"]["extrapolated"].all() and answer_of(result, {}).caution
    assert "Extrapolated advice" in [check.name for check in result.checks_at("warning")]


def test_unreliable_reference_points_give_no_catch():
    stock = stock_at(500, doubt="MSY is not determined")
    result = advised(stock, policy="us")
    assert result.tables["advice"]["catch"].isna().all() and result.tables["projections"].empty
    assert result.tables["advised"]["catch"].isna().all() and answer_of(result, {}).caution
    assert "basis_of_the_advice" in [check.key for check in result.checks_at("warning")]


def test_old_data_are_said_to_be_old():
    (past,) = [check for check in advised(stock_at(500)).checks if check.key == "age_of_the_data"]
    assert past.level == "warning" and f"{date.today().year - 2020} years before" in past.message


def test_the_what_if_starts_from_the_stored_advice_and_everything_draws():
    stock = stock_at(400)
    result = advised(stock, advice_year=2022, catch=[50], limit=["20%"])
    questions = what_ifs(result)
    untouched = {control.key: control.default for control in questions[0].controls}
    answer, row = questions[0].answer(untouched), result.tables["advised"].iloc[0]
    assert untouched["catch"] == float(f"{row['catch']:.3g}") and questions[0].controls[0].high < 2 * 120
    assert all(chance(row[risk]) in answer.sentence for risk in ("p_overfishing", "p_overfished"))
    for item in (*advice_section(result), *projections_section(result), *answer.items):
        assert json.dumps(to_plotly(item), allow_nan=False) if isinstance(item, Figure) else len(item.frame)


@pytest.mark.parametrize(
    ("text", "level"),
    [("0.2", 200), ("soft=20%", 200), ("20% of B0", 200), ("0.5bmsy", 250), ("Blim=1e2", 100)],
)
def test_limits_are_read(text, level):
    assert Limit.parse(text).level(stock_at(500, draws=1).points) == pytest.approx(level)


@pytest.mark.parametrize(
    "settings",
    [
        {"p_star": 0.6},
        {"p_star": 0},
        {"limit": ["low"]},
        {"limit": ["1.2.3"]},
        {"catch": [-1]},
        {"advice_year": 2020},
        {"limit": ["1e308BMSY"]},
        {"limit": ["Blim=300", "Btrigger=200"]},
        {"limit": ["hard=30%", "soft=20%"]},
        {"bmsy": 200, "limit": ["Blim=300"]},
        {"policy": "eu"},
        {"rule": "banana"},
        {"rebuild_by": 2019},
        {"rebuild_chance": 1},
        {"fmsy": 0},
    ],
)
def test_bad_terms_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings)).replace("_", "-")):
        advised(stock_at(500), **settings)


def whole_of(*zones):
    points = ReferencePoints.summed([zone.points for zone in zones])
    catches = sum(zone.catches for zone in zones)
    return replace(zones[0], about=About(), model=None, zones=zones, drawn_points=points, catches=catches)


@pytest.mark.parametrize("year", [2021, 2024])
def test_zones_of_unlike_growth_add_up_to_the_whole(year):
    zones = stock_at(900, 0.5, growth=0.8, zone="A"), stock_at(300, growth=0.05, catches=(9, 5, 4), zone="B")
    result = advised(whole_of(*zones), *zones, advice_year=year)
    rows = pd.concat([result.tables["advice_options"], result.tables["advised"].assign(option="advised")])
    catches = rows.pivot(index="option", columns="zone", values="catch").dropna()
    assert {"ABC", "advised", "last year's rate"} <= set(catches.index)
    assert catches["all"].tolist() == pytest.approx((catches["A"] + catches["B"]).tolist())
    risks = result.tables["advice"].query("name == 'abc'")["p_overfishing"]
    assert risks.tolist() == pytest.approx([0.4] * 3, abs=0.001)


def test_one_catch_has_one_risk_in_every_table():
    tables = advised(stock_at(450), advice_year=2023, catch=[75]).tables
    risks = ["year", "p_overfishing", "p_overfished", "b_ratio"]
    own, share = (tables[name].query("catch == 75")[risks] for name in ("advice_options", "catch_options"))
    assert own.to_numpy().tolist() == share.to_numpy().tolist()
    first, second = (row for _, row in tables["projections"].query("option == 'catch 75'").head(2).iterrows())
    assert [first["p_overfishing"], second["p_overfished"]] == own[risks[1:3]].iloc[0].tolist()


def test_a_stored_stock_comes_back_whole():
    stock = stock_at(450, rho=0.1)
    (stored,) = assessments_of(advised(stock))
    assert stored.about.rho == 0.1 and stored.catches.to_dict() == stock.catches.to_dict()
    assert stored.trajectory.b_ratio == pytest.approx(stock.trajectory.b_ratio, rel=1e-3)
    assert stored.model.state == pytest.approx(stock.model.state)
    assert stored.standing.biomass["p_overfished"] == pytest.approx(
        stats.lognorm(0.2, scale=450).cdf(500), abs=0.03
    )
