from dataclasses import replace

import numpy as np
import pytest

from core.moult.model.animals import Animals
from core.moult.model.choice import explore
from core.moult.model.form import Calendar, ModelForm
from core.moult.model.simulate import CYCLES, TagStudy, simulate
from core.moult.model.year import Periods
from core.moult.model.year_effects import YearModel
from core.moult.model.year_signals import YearSignals, year_signals


def signals(lateness, error=4.0):
    return YearSignals(
        2010 + np.arange(len(lateness)), np.array(lateness), np.full(len(lateness), error**2), 0
    )


def test_each_years_peak_is_found():
    late = (-25, 10, 30, -10, 0, 20)
    data = simulate(
        TagStudy(cycle=replace(CYCLES["annual"], late=late), years=6, animals=1500, evidence={}), 1
    )
    animals = Animals.from_pairs(data.pairs, (), Periods.parse("months"))
    found = year_signals(explore(animals, ModelForm(calendar=Calendar((31,), (134,)))).at_mode, animals)
    assert found.years.tolist()[:6] == list(range(2021, 2027))
    assert (found.peak + found.lateness)[:6] == pytest.approx(134 + np.array(late), abs=12)


def test_ordinary_variation_is_seldom_called_a_shift_and_a_lasting_move_nearly_always():
    rng, step = np.random.default_rng(1), 30 * (np.arange(10) >= 5)
    varying = [YearModel([signals(rng.normal(0, 18.4, 10))]).change_year() for _ in range(150)]
    moved = [YearModel([signals(rng.normal(step, 4))]).change_year() for _ in range(30)]
    assert np.mean([year is not None for year in varying]) <= 0.12 and moved.count(2015) >= 28


def test_one_odd_last_year_is_no_lasting_shift():
    assert YearModel([signals([0, 2, -3, 1, 0, -2, 3, 40])]).change_year() is None


def test_the_long_run_is_as_uncertain_as_a_mean_of_so_many_years():
    lateness = 18 * np.tile([1.0, -1.0], 8)
    (effects,) = YearModel([signals(lateness, 1)]).sample(2000, np.random.default_rng(1))
    assert effects.sd.mean() == pytest.approx(19, abs=2)
    assert effects.long_run()[0].std() == pytest.approx(19 / 4, rel=0.15)


def test_a_thinly_tagged_sex_borrows_its_years_from_the_other():
    lateness = np.array([-25, 10, 30, -10, 0, 20, -20, -5.0])
    _, males = YearModel([signals(lateness, 2), signals(lateness, 35)]).sample(1000, np.random.default_rng(1))
    (alone,) = YearModel([signals(lateness, 35)]).sample(1000, np.random.default_rng(1))
    assert np.ptp(males.effects.mean(axis=0)) > 35 > 15 > np.ptp(alone.effects.mean(axis=0))
