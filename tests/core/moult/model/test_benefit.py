import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.moult.model.benefit import best_windows, protected_shares, shares_of_every_start
from core.moult.model.closures import Window, closed_days
from core.moult.model.season import MonthBlock, Season, months_in_words, shared_windows
from core.moult.model.simulate import SEASONS
from core.moult.model.year import MONTH_DAYS, MONTH_OF_DAY

P = np.array(SEASONS["published"])
HAZARD = -np.log1p(-P)
windows = st.builds(Window, st.integers(0, 364), st.integers(1, 365))


def known(hazard=HAZARD, blocks=(), **rest):
    return Season("All", "F", np.atleast_2d(hazard), blocks, **rest)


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
    assert shares_of_every_start(window.days, soft, "full")[window.start] == pytest.approx(full)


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
    assert months_in_words(season.peak_months()) == "May"


def test_a_benefit_rests_on_the_prior_only_where_it_needs_what_is_unknown():
    season = known(blocks=(MonthBlock((7, 8, 9), True, False), MonthBlock((11, 0), False, True)))

    def rests(dates, measure="animals"):
        return season.rests_on_prior([Window.parse(dates)], measure)

    assert not rests("05-01..11-14")
    assert rests("09-01..11-14") and rests("12-01..01-31") and rests("05-01..11-14", "moults")


def test_a_flat_season_has_no_peak():
    assert not known(np.random.default_rng(1).gamma(20, 0.01, (500, 12))).peak_months().any()
