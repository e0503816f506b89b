from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from core.moult.model.benefit import Costs
from core.moult.model.closures import Window, closed_days
from core.moult.model.moults import Moults
from core.moult.model.season import LENGTHS, MonthBlock, MoultSeason, shared_windows
from core.moult.model.year import BIN_DAYS, BIN_MIDDLES, BIN_MONTHS, MONTH_DAYS, MONTH_OF_DAY, around
from core.moult.timing.advice.options import options_table
from core.moult.timing.advice.recommendation import recommend


def bell(peak, spread=25):
    heights = (norm.pdf(around(BIN_MIDDLES - np.reshape(peak, (-1, 1))) / spread) + 1e-6) * BIN_DAYS
    return heights / heights.sum(axis=1, keepdims=True)


def annual(peak=135, doubt=4, seed=0, spread=25, **fields):
    rate = bell(np.random.default_rng(seed).normal(peak, doubt, 300), spread) / BIN_MONTHS
    return MoultSeason(
        "All", "F", Moults(rate, np.zeros(rate.shape, np.int8), np.zeros(300)), **{"blocks": ()} | fields
    )


def named(**dates):
    return {name: [Window.parse(text)] for name, text in dates.items()}


def test_value_is_the_share_protected_over_the_share_given_up():
    options = named(Peak="15 Apr-13 Jun", Long="1 Mar-31 Aug", Wrong="1 Oct-29 Nov")
    rows = options_table(recommend(annual(), options, None)).query("measure == 'animals'").set_index("option")
    assert rows.index.tolist() == ["Peak", "Long", "Wrong"] and rows["best_value"].tolist() == [
        True,
        False,
        False,
    ]
    assert rows.loc["Peak", "value"] == pytest.approx(
        (2 * norm.cdf(30 / np.hypot(25, 4)) - 1) * 365 / 60, rel=0.02
    )
    assert rows["p_best"].idxmax() == "Long"


def test_costly_months_turn_the_choice_and_a_month_with_no_landings_is_not_free():
    catch = np.array([1, 1, 1, 9, 3, 1, 1, 1, 1, 0, 1, 1.0]) * MONTH_DAYS
    options = named(Early="1 Apr-31 May", Late="1 May-30 Jun", Shut="1 Oct-31 Oct")
    assert (
        recommend(annual(130), options, None)
        .options[0]
        .beats(recommend(annual(130), options, None).options[1])
    )
    early, late, shut = recommend(annual(130), options, Costs(catch, np.full(12, np.nan))).options[:3]
    assert late.beats(early) and late.beats(shut)


def test_better_dates_join_the_options_and_only_a_closure_in_force_is_called_current():
    season = annual(given=(Window.parse("1 Oct-14 Nov"),))
    advice = recommend(season, {}, None)
    assert [own.name for own in advice.options] == [
        "1 Oct to 14 Nov",
        advice.best.dates,
    ] and advice.should_change
    assert advice.best.days == 45 and advice.best.windows[0].start == pytest.approx(135 - 22, abs=5)
    assert recommend(season, {}, None, current=True).options[0].name == "Current closure"


def test_two_options_either_side_of_an_uncertain_peak_cannot_be_told_apart():
    options = named(Early="10 Apr-8 Jun", Late="21 Apr-19 Jun")
    advice = recommend(annual(doubt=8), options, None)
    assert {own.name for own in (advice.best, *advice.tied)} == {"Early", "Late"}
    assert not recommend(annual(120, doubt=2), options, None).tied[1:]


@pytest.mark.parametrize("soft_days", [0, 20])
@pytest.mark.parametrize("peak", [135, 200, 280])
def test_whatever_the_prior_puts_inside_a_block_the_advice_takes_it_whole(peak, soft_days):
    season = annual(
        peak, spread=6, doubt=1, blocks=(MonthBlock(tuple(range(4, 10)), True, False),), soft_days=soft_days
    )
    advice = recommend(season, named(Inside="1 May-31 May"), None)
    assert advice.best.name != "Inside" and not season.rests_on_prior(advice.best.windows, "animals")
    assert advice.best.protected.mean() > 0.95


def test_unseen_months_are_never_advised():
    season = annual(20, blocks=(MonthBlock((11, 0), False, True),))
    assert not closed_days(recommend(season, {}, None).best.windows)[np.isin(MONTH_OF_DAY, (11, 0))].any()


def test_the_dates_do_not_turn_on_the_draws():
    seasons = [annual(seed=seed, doubt=8, likeliest=bell(135)[0]) for seed in range(8)]
    assert len({recommend(season, {}, None).best.windows for season in seasons}) == 1


@pytest.mark.parametrize("seed", range(4))
def test_a_longer_best_window_never_protects_less(seed):
    rng = np.random.default_rng(seed)
    moults = Moults.from_hazard(rng.gamma(0.5, 0.6, 12) * rng.gamma(8, 1 / 8, (50, 12)))
    season = MoultSeason(
        "All", "F", moults, (MonthBlock((seed, seed + 1), False, True),), soft_days=15 * seed
    )
    windows = shared_windows([season], LENGTHS)
    for measure in ("animals", "moults"):
        assert (np.diff([season.benefit([window], measure).mean() for window in windows]) > -1e-9).all()


def test_a_bad_year_matches_its_closed_form():
    # Years of spread 25, each early or late by 18 days, make a season of spread 31.
    season = replace(annual(doubt=0, spread=np.hypot(25, 18)), year_sd=np.full(300, 18.0))
    expected = norm.cdf((135 - 1.2816 * 18 - 120) / 25)
    assert season.in_a_bad_year([Window.parse("1 May-14 Nov")]) == pytest.approx(expected, abs=0.02)
