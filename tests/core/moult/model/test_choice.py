"""The shape of growth must not choose the cycle."""

import numpy as np
import pytest

from core.moult.model.animals import Animals
from core.moult.model.choice import explore, shortlist
from core.moult.model.form import Calendar, ModelForm
from core.moult.model.simulate import CYCLES, Cycle, MoultPeak, TagStudy, simulate
from core.moult.model.year import Periods

MAY = 4


def leader(pairs):
    found = shortlist(ModelForm(), "auto", Animals.from_pairs(pairs, (), Periods.parse("months")))
    best = found.candidates[0]
    return best.form, best.at_mode.moults(0, 1).monthly_chance[0, MAY], found.small_moults


def tags(**scenario):
    return simulate(TagStudy(animals=1000, evidence={}, **scenario), 1).pairs


@pytest.mark.parametrize(
    ("growth", "by_size", "skewed"),
    [
        ({}, False, False),
        ({"size_slope": -0.3, "increment_sd": 1}, True, True),
        ({"skewed": True, "increment_sd": 2.5}, False, True),
    ],
)
def test_uneven_growth_is_not_taken_for_a_second_season(growth, by_size, skewed):
    form, may, _ = leader(tags(cycle=CYCLES["annual"], **growth))
    assert (form.seasons, form.counted, form.by_size, form.skewed) == (1, True, by_size, skewed)
    assert may == pytest.approx(0.464, abs=0.1)


def test_annual_moulters_whose_growth_does_not_add_up_are_still_annual():
    pairs = tags(cycle=CYCLES["annual"])
    once = pairs["release_length"] + np.random.default_rng(1).normal(5, 2, len(pairs)).round(1)
    form, may, _ = leader(
        pairs.assign(recapture_length=pairs["recapture_length"].mask(pairs["moults"] > 1, once))
    )
    assert (form.seasons, form.counted) == (1, False) and may == pytest.approx(0.464, abs=0.1)


def test_independent_moults_too_small_to_count_are_not_taken_for_seasons(monkeypatch):
    monkeypatch.setattr("core.moult.model.choice.COUNTABLE", np.inf)
    form, may, small_moults = leader(tags(repeated=True, increment=3, increment_sd=1.8))
    assert form.cycle == "continuous" and small_moults and may == pytest.approx(0.7, abs=0.2)


def test_a_season_with_a_long_tail_is_not_made_symmetric():
    cycle = Cycle([MoultPeak(270, 18)], skew=0.6)
    pairs = simulate(TagStudy(animals=8000, evidence={}, cycle=cycle), 1).pairs
    animals = Animals.from_pairs(pairs, (), Periods.parse("months"))
    found = (
        explore(animals, ModelForm(calendar=Calendar((9,), (270,)))).at_mode.moults(0, 1).monthly_chance[0]
    )
    assert found == pytest.approx(TagStudy(cycle=cycle).monthly, abs=0.03)


@pytest.mark.parametrize(("cycle", "kept"), [("annual", False), ("skipping", True)])
def test_size_is_left_out_where_no_animal_skips(cycle, kept):
    pairs = simulate(TagStudy(animals=4000, evidence={}, cycle=CYCLES[cycle]), 1).pairs
    animals = Animals.from_pairs(pairs, (), Periods.parse("months"))
    (found,) = shortlist(ModelForm(share_by_size=True), "seasonal", animals).candidates
    assert found.form.share_by_size == kept
