"""The closed loop, on a stock whose steady states have closed forms."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from core.assessment.harvest_rules import HarvestRule
from core.assessment.loop.perception import Errors
from core.assessment.loop.scores import best, scores, tune
from core.assessment.loop.simulate import with_error, with_refits
from core.assessment.loop.world import Replicates, World
from tests.core.assessment.schaefer import advised, stock_at

PERFECT = World(assessment_error=0, survey_error=0, implementation_error=0, process_error=0)


def tried(stock, texts, world, replicates=20, years=200):
    replicates = Replicates.drawn(stock.draws, replicates, years, seed=1)
    outcome = with_error(stock, [HarvestRule.parse(text) for text in texts], world, replicates)
    return outcome, scores(
        stock, outcome, replicates.rows, stock.points.bmsy, 0.3 * stock.points.bmsy
    ).set_axis(texts)


def test_with_perfect_information_each_rule_settles_where_theory_says():
    _, table = tried(
        stock_at(700, spread=0.05), ["f=1", "f=0.5", "catch=64", "status-quo", "ices", "catch=110"], PERFECT
    )
    assert table["yield"].tolist() == pytest.approx([1, 0.75, 0.64, 0.8, 1, 0], abs=0.005)
    assert table["b_ratio"].tolist() == pytest.approx([1, 1.5, 1.6, 1 + 0.2**0.5, 1, 0], abs=0.005)
    assert table["p_collapse"].tolist() == table["p_overfished"].tolist() == [0, 0, 0, 0, 0, 1]


def test_lower_productivity_and_drift_act_as_stated():
    stock = stock_at(500, spread=0)
    _, poorer = tried(stock, ["f=1"], PERFECT.trials()["lower productivity"])
    assert poorer["b_ratio"].item() == pytest.approx(2 * (1 - 0.2 / 0.3), abs=0.005)
    outcome, _ = tried(stock, ["f=1"], PERFECT.trials()["drifting catchability"], years=11)
    assert outcome.rate[0, 0, -1] == pytest.approx(0.2 * 1.02**10)
    base, poor = (
        tried(stock, ["f=1"], world, years=20)[0].biomass for world in (World(), World(poor_run=True))
    )
    assert np.array_equal(base[..., :11], poor[..., :11]) and (poor[..., 12] < base[..., 12]).all()


def test_the_ramps():
    depletion = np.array([0.05, 0.1, 0.25, 0.4, 0.8])
    known = SimpleNamespace(mfmt=1, over={"b0": depletion, "btrigger": np.array([0.5, 2])}.get)
    assert HarvestRule.parse("40-10").share_of_fmsy(known) * depletion == pytest.approx([0, 0, 0.2, 0.4, 0.8])
    assert HarvestRule.parse("ices").share_of_fmsy(known) == pytest.approx([0.5, 1])


@pytest.mark.parametrize(
    "text", ["standard", "ices", "nz", "p-star=0.3", "40-10", "f=0.7,cap=10%", "catch=33"]
)
@pytest.mark.parametrize("biomass", [110, 300, 800])
def test_the_loops_first_catch_is_the_advice_under_that_rule(text, biomass):
    stock = stock_at(biomass, spread=0, noise=0, draws=20)
    outcome, _ = tried(stock, ["f=1", text], PERFECT, years=2)
    assert outcome.catch[1, 0, 0] == pytest.approx(advised(stock, rule=text).tables["advised"]["catch"][0])


@pytest.mark.parametrize("biomass", [100, 500, 900])
def test_the_standard_rule_brings_any_stock_to_a_good_yield(biomass):
    _, table = tried(stock_at(biomass, spread=0.3), ["standard"], World(), replicates=200, years=50)
    assert table["yield"].item() > 0.7 and table["p_collapse"].item() <= 0.05


@pytest.mark.parametrize("p_star", [0.1, 0.4])
def test_a_p_star_rule_overfishes_that_often(p_star):
    world = World(lag=0, implementation_error=0)
    _, table = tried(stock_at(500, spread=0.3), [f"p-star={p_star}"], world, replicates=1000, years=30)
    assert table["p_overfishing"].item() == pytest.approx(p_star, abs=0.03)


def test_the_error_is_sized_from_the_run_and_a_lag_hides_recent_luck():
    errors = Errors.of(stock_at(500, spread=0.3, rho=0.25), None)
    assert (errors.catch_sd, errors.status_sd, errors.bias) == pytest.approx(
        (0.3, 0.3, np.log(1.25)), abs=0.02
    )
    noisy = replace(PERFECT, process_error=1)
    prompt, late = (tried(stock_at(500), ["f=1"], replace(noisy, lag=lag), 200, 30)[0].rate for lag in (0, 1))
    assert prompt == pytest.approx(0.2) and np.log(late[..., 1:]).std() == pytest.approx(0.1, rel=0.05)


def test_rules_share_their_luck_and_keep_their_caps():
    world = World(implementation_error=0)
    together, _ = tried(stock_at(700), ["index", "f=0.8,cap=5%", "f=0.8"], world, replicates=900, years=12)
    alone, _ = tried(stock_at(700), ["f=0.8"], world, replicates=900, years=12)
    assert np.array_equal(together.catch[2], alone.catch[0])
    changes = np.abs(together.catch[..., 1:] / together.catch[..., :-1] - 1)
    assert np.quantile(changes[:2], 0.99, axis=(1, 2)) == pytest.approx([0.2, 0.05])


def test_the_index_rule_follows_the_survey():
    rising, falling = (
        tried(stock_at(size, spread=0), ["index"], PERFECT, years=6)[0].catch for size in (400, 950)
    )
    assert rising[0, 0, -1] > 82 and falling[0, 0, -1] < 78


def test_tuning_finds_the_edge_of_the_risk():
    stock = stock_at(600)

    def score(rules, final):
        return tried(stock, [rule.text for rule in rules], World(), 400 if final else 100, 30)[1].reset_index(
            names="rule"
        )

    table = tune(stock, HarvestRule.parse("f=0.5"), 0.2, score)
    tuned = best(table[table["final"]], 0.2)
    assert (
        0.1
        < tuned["p_floor"]
        <= 0.2
        < score([HarvestRule.parse("f=1").with_value(1.15 * tuned["value"])], True)["p_floor"].item()
    )


@dataclass(frozen=True)
class LastSurvey:
    """An estimator that believes its last survey, and fails on every third."""

    biomass: float = 500
    years: int = 0

    def observed(self, row, before, year, rng, drift):
        return LastSurvey(year.state[0] * np.exp(0.1 * rng.normal()), self.years + 1)

    def fit(self, seed):
        if self.years % 3 == 0:
            return None
        stock = stock_at(self.biomass, draws=20)

        model = replace(stock.model, first_year=2021 + self.years)
        return replace(stock, model=model, catches=stock.catches.rename(lambda year: year + self.years))


def test_refits_give_the_same_numbers_on_any_workers_and_failures_are_counted():
    stock, rules = stock_at(500), [HarvestRule.parse("f=1"), HarvestRule.parse("catch=50")]
    world, replicates = World(lag=0, implementation_error=0), Replicates.drawn(stock.draws, 3, 8, seed=1)
    one = with_refits(stock, LastSurvey(), rules, world, replicates, workers=1)
    assert (one.fits.tolist(), one.failures.tolist()) == ([21, 0], [6, 0])
    assert np.array_equal(one.catch[0, :, 3], one.catch[0, :, 2])
    assert pd.Series(one.rate[0].ravel()).between(0.1, 0.4).all() and (one.catch[1] == 50).all()
    assert np.array_equal(with_error(stock, rules, world, replicates).biomass[1], one.biomass[1])
    assert np.array_equal(
        with_refits(stock, LastSurvey(), rules, world, replicates, workers=2).catch, one.catch
    )


@pytest.mark.parametrize(
    "text", ["banana", "f", "f=-1", "f=nan", "p-star=0.6", "p-star=0", "index=2", "f=1,cap=0", "f=1,cap=20"]
)
def test_a_bad_rule_is_refused(text):
    with pytest.raises(ValueError, match=r"rule|cap"):
        HarvestRule.parse(text)
