from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from core.moult.model.benefit import Costs, best_windows, protected_shares, shifted_shares
from core.moult.model.closures import Window, closed_days
from core.moult.model.moults import Moults
from core.moult.model.season import MonthBlock, MoultSeason, shared_windows
from core.moult.model.seasonal import season_of_bins
from core.moult.model.simulate import CYCLES, SEASONS
from core.moult.model.year import BIN_MONTHS, BIN_STARTS, DAYS, MONTH_DAYS, MONTH_OF_DAY
from core.moult.timing.views.season_chart import peak_sentence

P = np.array(SEASONS["published"])
HAZARD = -np.log1p(-P)
windows = st.builds(Window, st.integers(0, 364), st.integers(1, 365))


def known(hazard=HAZARD, blocks=(), **rest):
    return MoultSeason("All", "F", Moults.from_hazard(np.atleast_2d(hazard)), blocks, **rest)


def test_both_measures_match_their_closed_forms():
    closure = [Window.parse("05-01..11-14")]
    animals = 1 - np.prod(1 - P[4:10]) * (1 - P[10]) ** (14 / 30)
    moults = (HAZARD[4:10].sum() + HAZARD[10] * 14 / 30) / HAZARD.sum()
    assert known().benefit(closure, "animals") == pytest.approx([animals])
    assert known().benefit(closure, "moults") == pytest.approx([moults])


@pytest.mark.parametrize("dates", ["05-01..07-14", "11-20..04-10"])
def test_soft_shell_protection_matches_simulated_animals(dates):
    closure, soft = [Window.parse(dates)], 25
    moults = np.random.default_rng(1).poisson((HAZARD / MONTH_DAYS)[MONTH_OF_DAY], (8000, 365))
    closed = closed_days(closure)
    while_soft = np.array([[closed[(day + lag) % 365] for lag in range(soft + 1)] for day in range(365)])
    for protection, days in (("some", while_soft.any(axis=1)), ("full", while_soft.all(axis=1))):
        season = known(soft_days=soft)
        animals, share = moults[:, days].any(axis=1).mean(), moults[:, days].sum() / moults.sum()
        assert season.benefit(closure, "animals", protection) == pytest.approx([animals], abs=0.02)
        assert season.benefit(closure, "moults", protection) == pytest.approx([share], abs=0.012)


@given(windows, st.integers(0, 180))
def test_full_protection_never_exceeds_some(window, soft):
    some, full = (protected_shares([window], soft, kind) for kind in ("some", "full"))
    plain = protected_shares([window], 0, "full")
    assert (full <= plain).all() and (plain <= some).all() and some.max() <= 1
    assert shifted_shares([Window(0, window.days)], soft, "full")[window.start] == pytest.approx(full)


@given(windows, st.integers(0, 11))
def test_no_window_beats_the_best_of_its_length(window, roll):
    season = known(np.roll(HAZARD, roll))
    best = best_windows(season.softness, [window.days])
    assert season.benefit(best, "moults")[0] >= season.benefit([window], "moults")[0] - 1e-9


def test_soft_days_move_the_best_window_later():
    assert known(soft_days=40).closure[0].start > known().closure[0].start + 10


def test_a_shared_window_lies_between_the_two_seasons():
    early, late = (known(np.where(np.arange(12) == month, 1, 0.01)) for month in (3, 5))
    assert shared_windows([early, late], [91])[0].code == "04-01..06-30"


def test_a_prior_never_chooses_the_best_window_or_the_peak():
    season = known(np.append(HAZARD[:11], 9), (MonthBlock((11,), False, True),), window_days=31)
    assert season.closure[0].code == "05-01..05-31"
    assert season.peaks() == [(4,)]


def test_a_benefit_rests_on_the_prior_only_where_it_needs_what_is_unknown():
    season = known(blocks=(MonthBlock((7, 8, 9), True, False), MonthBlock((11, 0), False, True)))

    def rests(dates, measure="animals"):
        return season.rests_on_prior([Window.parse(dates)], measure)

    assert not rests("05-01..11-14")
    assert rests("09-01..11-14") and rests("12-01..01-31") and rests("05-01..11-14", "moults")


def test_a_flat_season_has_no_peak():
    assert not known(np.random.default_rng(1).gamma(20, 0.01, (500, 12))).peaks()


def in_seasons(name, cuts, **rest):
    """The season whose shares are exactly those of a simulated cycle."""
    edges = np.append(BIN_STARTS, DAYS)
    shares = sum(
        peak.share * np.diff(norm.cdf(edges + year, peak.day + 0.5, peak.spread))
        for peak in CYCLES[name].peaks
        for year in (-DAYS, 0, DAYS)
    )
    moults = Moults((shares / BIN_MONTHS)[None], season_of_bins(cuts)[None], np.zeros(1))
    return MoultSeason("All", "F", moults, (), **rest)


@pytest.mark.parametrize(
    ("name", "cuts"), [("annual", (31,)), ("skipping", (31,)), ("twice-yearly", (4, 23))]
)
@pytest.mark.parametrize("dates", ["05-01..05-31", "05-01..11-14", "11-10..05-10"])
def test_seasonal_protection_matches_counted_animals(name, cuts, dates):
    closure = [Window.parse(dates)]
    counted = CYCLES[name].protected(closed_days(closure))
    assert in_seasons(name, cuts).benefit(closure, "animals") == pytest.approx([counted], abs=0.008)


@given(windows, st.integers(0, 60), st.sampled_from(["animals", "moults"]))
def test_chance_is_the_mean_over_every_start_with_the_soft_days_counted(window, soft, measure):
    season = known(soft_days=soft)
    every = [season.benefit([Window(start, window.days)], measure)[0] for start in range(0, DAYS, 3)]
    assert season.by_chance([window], measure) == pytest.approx(np.mean(every), abs=0.004)
    assert season.by_chance([window], "moults") == pytest.approx(min(1, (window.days + soft) / DAYS))


def test_two_peaks_are_called_two_peaks_even_when_one_is_always_the_higher():
    assert (
        peak_sentence([in_seasons("twice-yearly", (4, 23))])
        == "Females have two peaks, in May and in November"
    )
    assert peak_sentence([in_seasons("annual", (31,))]) == "Females moult most in May"


def test_size_and_tag_loss_move_the_odds_of_a_season():
    season = in_seasons("skipping", (31,))
    assert replace(season, tag_loss=0.5).moults.a_year == pytest.approx([0.65 / (0.65 + 0.5 * 0.35)])
    sized = replace(season, fitted=replace(season.fitted, slope=np.log([0.5])), middle=90, sizes=(90, 91))
    assert replace(sized, min_size=91).moults.a_year == pytest.approx([0.65 / (0.65 + 2 * 0.35)])
    assert replace(sized, min_size=200).moults.a_year == replace(sized, min_size=91).moults.a_year


@given(windows, st.integers(0, 11))
def test_no_window_of_the_same_cost_beats_the_best(window, roll):
    season, costs = known(), Costs(np.roll(np.arange(12.0), roll), np.full(12, np.nan))
    budget = costs.displaced([window])["cost_share"]
    best = costs.best_within(budget + 1e-9, season.softness)
    assert costs.displaced(best)["cost_share"] <= budget + 1e-8
    assert season.benefit(best, "moults")[0] >= season.benefit([window], "moults")[0] - 1e-9
