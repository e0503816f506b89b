"""Policies, a council's own terms and rebuilding plans, on a stock whose years have closed forms."""

import numpy as np
import pytest
from scipy import stats

from core import api
from core.assessment.advice.run import check_terms
from core.assessment.settings import AdviceSettings
from core.assessment.views.answer import answer_of
from core.assessment.views.what_if import what_ifs
from core.base.errors import InputError
from tests.core.assessment.schaefer import advised, stock_at


def exact(biomass, **about):
    return stock_at(biomass, spread=0, noise=0, draws=20, **about)


def catch_of(stock, **settings):
    return advised(stock, **settings).tables["advised"]["catch"][0]


def plan_of(stock, **settings):
    return advised(stock, **settings).tables["rebuilding"].set_index("name")["value"]


def grown(biomass, years, catch=0.0, rate=0.0, growth=0.4):
    for _ in range(years):
        biomass += growth * biomass * (1 - biomass / 1000) - catch - rate * biomass
    return biomass


@pytest.mark.parametrize(
    ("policy", "biomass", "catch", "verdict"),
    [
        ("us", 900, 180, "healthy"),
        ("us", 450, 90, "below_target"),
        ("ices", 450, 90, "healthy"),
        ("ices", 200, 40 * 200 / 250, "overfishing"),
        ("ices", 120, 162.24 - 150, "overfished"),
        ("ices", 60, 0, "overfished"),
        ("nz", 900, 120, "healthy"),
        ("nz", 450, 90 * 450 / 500, "below_target"),
        ("nz", 110, 0, "overfished"),
        ("standard", 300, 60 * 300 / 500, "overfished"),
    ],
)
def test_each_preset_gives_its_catch_and_its_status(policy, biomass, catch, verdict):
    result = advised(exact(biomass), policy=policy)
    catch = min(catch, 0.2 * biomass**2 / 250) if policy == "ices" else catch
    assert result.tables["advised"].loc[0, ["policy", "basis"]].tolist() == [policy, "model"]
    assert result.tables["advised"]["catch"][0] == pytest.approx(catch)
    assert result.tables["advice"]["catch"].tolist() == pytest.approx([0.2 * biomass] * 2)
    assert answer_of(result, {}).verdict.key == verdict and answer_of(result, {}).advice != "No catch advice"


def test_the_policies_beside_the_chosen_one_are_what_each_would_give():
    stock = stock_at(230)
    beside = advised(stock).tables["policies"].set_index("policy")["catch"]
    assert beside.to_dict() == {name: catch_of(stock, policy=name) for name in beside.index}


@pytest.mark.parametrize("biomass", [520, 700, 990])
def test_the_standard_policy_never_fishes_down_a_surplus_that_only_the_model_has_seen(biomass):
    assert 20 < catch_of(exact(biomass, catches=(20, 20, 20))) < 50
    assert catch_of(exact(biomass, catches=(150, 150, 150))) == pytest.approx(100)


@pytest.mark.parametrize(("growth", "share"), [(0.4, 1), (0.75, 0.9), (1.0, 0.8), (1.6, 0.8)])
def test_the_standard_policy_leaves_a_margin_under_the_msy_of_a_fast_stock(growth, share):
    stock = exact(600, growth=growth, catches=(500, 500, 500))
    assert catch_of(stock) == pytest.approx(share * 250 * growth)


def test_the_standard_policy_falls_back_on_catch_and_index():
    def fallback(**about):
        result = advised(exact(600, doubt="MSY is unknown", **about))
        assert result.tables["advised"]["basis"][0] == "index" and answer_of(result, {}).caution
        return result.tables["advised"]["catch"][0]

    steady = fallback(index_trend=1.0, index_level=1.0)
    assert steady == pytest.approx(np.mean([60, 120, 80]))
    assert fallback(index_trend=1.0, index_level=1.0, biomass_doubt="unseen") == pytest.approx(0.9 * steady)
    assert fallback(index_trend=0.9, index_level=1.0) == pytest.approx(0.9 * steady)
    assert fallback(index_trend=3.0, index_level=1.0) == pytest.approx(1.2 * steady)
    assert fallback(index_trend=1.0, index_level=0.1) < steady / 2
    assert fallback(index_trend=1.0, index_level=0.001) == 0


def test_a_councils_own_points_replace_ours_and_ours_stay_beside_them():
    tables = advised(exact(600), policy="us", fmsy=0.1, bmsy=800, limit=["MSST=650"]).tables
    points = tables["reference_points"].set_index("name")["estimate"]
    assert points.to_dict() == pytest.approx(
        {"msy": 100, "bmsy": 800, "fmsy": 0.1, "model_bmsy": 500, "model_fmsy": 0.2, "msst": 650}
    )
    last = tables["status"].iloc[-1]
    assert [last["b_ratio"], last["f_ratio"]] == pytest.approx([0.75, 80 / 60])
    assert tables["advice"]["catch"][0] == pytest.approx(60)


@pytest.mark.parametrize("policy", ["standard", "us", "ices", "nz"])
def test_a_stock_far_under_a_stated_blim_gets_zero_under_any_policy(policy):
    result = advised(exact(300), policy=policy, limit=["Blim=600"])
    assert result.tables["advised"]["catch"][0] == 0 and answer_of(result, {}).verdict.key == "overfished"


@pytest.mark.parametrize(("floor", "sigma"), [(0.1, 0.2), (0.5, 0.5), (1, 1)])
def test_min_sigma_floors_the_spread_of_the_limit(floor, sigma):
    advice = advised(stock_at(500), min_sigma=floor, p_star=0.3).tables["advice"]
    assert advice["catch"].tolist() == pytest.approx(
        [100, 100 * np.exp(stats.norm.ppf(0.3) * sigma)], rel=0.02
    )
    assert advice["p_overfishing"].tolist() == pytest.approx([0.5, 0.3], abs=0.002)


def test_agreed_catches_are_taken_in_order_and_the_last_holds():
    tables = advised(exact(500), interim_catch=[150, 20], advice_year=2024).tables
    assert tables["assumed_years"]["catch"].tolist() == [150, 20, 20]
    assert tables["advice"]["catch"][0] == pytest.approx(0.2 * grown(grown(500, 1, 150), 2, 20))
    assert advised(exact(500), interim_catch=[150, 20]).tables["advised"]["year"][0] == 2023
    with pytest.raises(InputError, match="interim-catch"):
        check_terms(AdviceSettings(interim_catch=(1, 2), advice_year=2022), [2020])


def test_the_model_gives_no_catch_for_a_distant_year():
    stock = stock_at(300, catches=(120, 120, 120))
    assert np.isnan(catch_of(stock, policy="us", advice_year=2045))
    tables = advised(stock, advice_year=2045).tables
    assert tables["advised"]["basis"][0] == "index" and tables["advice"]["catch"].tolist() == [0, 0]


def test_a_plan_just_rebuilds_the_stock_in_time():
    plan = plan_of(exact(200), rebuild_by=2028)
    assert plan[["tmin", "generation", "tmax", "year"]].tolist() == [4, 7, 10, 2028]
    assert 500 <= grown(200, 7, catch=plan["catch"]) < 503 and 500 <= grown(200, 7, rate=plan["rate"]) < 503


def test_tmax_follows_the_policy():
    slow = exact(200, growth=0.1)
    assert grown(200, 14, growth=0.1) < 500 < grown(200, 15, growth=0.1)
    assert plan_of(slow, policy="us")[["tmin", "tmax", "year"]].tolist() == [15, 22, 2043]
    assert plan_of(slow, policy="nz")["tmax"] == 30


def test_a_plan_that_cannot_be_met_is_said_to_be_so():
    result = advised(exact(200), rebuild_by=2023)
    assert result.tables["rebuilding"].set_index("name")["value"][["rate", "catch"]].isna().all()
    assert "rebuilding" in [check.key for check in result.checks_at("warning")]
    assert plan_of(exact(600)).empty


@pytest.mark.parametrize("policy", ["us", "nz", "standard"])
def test_an_earlier_deadline_never_allows_a_larger_catch(policy):
    catches = [catch_of(exact(200), policy=policy, rebuild_by=year) for year in (2023, 2026, 2028, 2040)]
    assert catches == sorted(catches) and catches[0] == 0 < catches[-1]


@pytest.mark.parametrize("policy", ["us", "nz", "ices", "standard"])
def test_no_policy_advises_more_than_a_stated_threshold_of_fishing(policy):
    assert catch_of(exact(600), policy=policy, mfmt=0.25) <= 0.25 * 0.2 * 600 + 1e-6


def test_the_fallback_ends_overfishing_that_is_known():
    stock = exact(600, doubt="MSY is unknown", index_trend=1.0, index_level=1.0)
    assert catch_of(stock, fmsy=0.05) == pytest.approx(0.05 * 600)


def test_a_plan_has_its_chance_and_binds_the_advice():
    result = advised(stock_at(200), policy="us", rebuild_by=2028, rebuild_chance=0.7)
    chances = result.tables["rebuilding_chances"].query("year == 2028").set_index("option")["chance"]
    assert chances[["highest rate", "highest catch"]].tolist() == pytest.approx([0.7, 0.7], abs=0.005)
    plan = result.tables["rebuilding"].set_index("name")["value"]
    assert result.tables["advised"]["catch"][0] == pytest.approx(plan["rate"] * 200, rel=0.02)
    easier = plan_of(stock_at(200), policy="us", rebuild_by=2032, rebuild_chance=0.5)
    reply = what_ifs(result)[-1].answer({"by": 2032, "chance": 0.5})
    assert easier["catch"] > plan["catch"] and f"{easier['catch']:.1f} t" in reply.sentence


@pytest.mark.slow
def test_on_a_fitted_stock_a_larger_catch_never_rebuilds_sooner(shared):
    result = api.run("casal fit", shared / "cases" / "ices-rebuild-order", policy="standard", peels=0)
    years = result.tables["advice_options"].sort_values("catch")["rebuilt"].astype(float).fillna(np.inf)
    assert years.is_monotonic_increasing and years.iloc[0] < years.iloc[-1]
