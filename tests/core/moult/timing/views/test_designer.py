import numpy as np
import pytest

from core.base.errors import InputError
from core.base.presentation import Choice, Slider
from core.moult.model.closures import Window
from core.moult.model.moults import Moults
from core.moult.model.season import MoultSeason
from core.moult.timing.analysis import ANALYSIS
from core.moult.timing.tables import seasons_of
from core.moult.timing.views.common import share
from core.moult.timing.views.designer import chance_of_beating, shortest_window


def defaults(what_if):
    return {c.key: c.options[0] if isinstance(c, Choice) else c.default for c in what_if.controls}


def only_in(month, hazard):
    return MoultSeason("All", "F", Moults.from_hazard(np.outer(hazard, np.arange(12) == month) + 1e-9), ())


def test_the_current_dates_repeat_the_closure_table(moult_template_result):
    move = ANALYSIS.what_ifs(moult_template_result)[0]
    sentence = move.answer(defaults(move)).sentence
    assert share(moult_template_result.tables["closure"].iloc[0]) in sentence
    with pytest.raises(InputError, match="not a day"):
        move.answer(defaults(move) | {"first": "13-45"})


def test_every_control_can_go_to_its_ends(moult_template_result):
    for what_if in ANALYSIS.what_ifs(moult_template_result.for_visitors()):
        for control in what_if.controls:
            ends = (control.low, control.high) if isinstance(control, Slider) else ("12-31", "02-29")
            for value in getattr(control, "options", ends):
                sentence = what_if.answer(defaults(what_if) | {control.key: value}).sentence
                assert sentence.endswith(".") and "nan" not in sentence and "–" not in sentence


def test_the_chance_of_beating_the_current_closure(moult_template_result):
    females = seasons_of(moult_template_result)[0]
    assert chance_of_beating(females, [Window.parse("04-01..11-14")]) > 0.99
    assert chance_of_beating(females, [Window.parse("06-01..11-14")]) == 0
    assert chance_of_beating(females, [Window.parse("04-01..10-15")]) > 0.95


def test_the_shortest_closure_matches_its_closed_form():
    # 1 − exp(−h·days/30) reaches one half after 30·ln 2 / h days.
    season = only_in(5, np.linspace(1, 3, 201))
    assert shortest_window([season], 0.5, "animals", "some", sure=True).days == np.ceil(30 * np.log(2) / 1.1)
    assert shortest_window([season], 0.49, "moults", "some", sure=False).days == 15
    assert shortest_window([season], 0.95, "animals", "some", sure=False) is None


def test_the_shortest_shared_closure_serves_each_sex_across_new_year():
    window = shortest_window([only_in(11, [1]), only_in(0, [1])], 0.5, "moults", "some", sure=False)
    assert window.code == "12-16..01-16"
