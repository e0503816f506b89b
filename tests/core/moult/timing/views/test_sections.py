from dataclasses import replace

import pandas as pd

from core.base.presentation import Table
from core.charts.spec import Bars, Figure, Region
from core.charts.static import to_png
from core.moult.model.closures import Window
from core.moult.timing.analysis import ANALYSIS
from core.moult.timing.tables import seasons_of
from core.moult.timing.views.season_chart import season_figure


def items(result):
    return [item for section in ANALYSIS.sections for item in section.build(result)]


def test_every_figure_draws(moult_template_result):
    figures = [item for item in items(moult_template_result) if isinstance(item, Figure)]
    assert len(figures) == 8
    assert all(to_png(figure, width=5).startswith(b"\x89PNG") for figure in figures)


def test_the_answer_fits_on_slides(moult_template_result):
    answer = ANALYSIS.sections[0].build(moult_template_result)
    assert 2 <= len(answer) <= 5 and all(len(item.title) <= 95 for item in answer)
    assert all(item.frame.shape[1] <= 6 for item in answer if isinstance(item, Table))


def test_visitors_see_no_tag(moult_template_result):
    def shown(result):
        return " ".join(item.frame.to_csv() for item in items(result) if isinstance(item, Table))

    assert "NF2021-" in shown(moult_template_result) and ANALYSIS.downloads(moult_template_result)
    visitors = moult_template_result.for_visitors()
    assert "NF2021-" not in shown(visitors) and not ANALYSIS.downloads(visitors)
    assert ANALYSIS.key_numbers(visitors) == ANALYSIS.key_numbers(moult_template_result)


def test_blocks_are_hatched_and_a_closure_over_new_year_is_drawn_in_two(moult_template_result):
    block = {
        "location": "North",
        "sex": "F",
        "first_month": 12,
        "last_month": 1,
        "identified": True,
        "unseen": False,
    }
    result = replace(
        moult_template_result, tables={**moult_template_result.tables, "blocks": pd.DataFrame([block])}
    )
    layers = season_figure("", seasons_of(result), proposal=[Window.parse("11-01..02-28")]).panels[0].layers
    assert [list(layer.x) for layer in layers if isinstance(layer, Bars) and layer.hatched] == [[1, 12]]
    assert [(layer.x0, layer.x1) for layer in layers if isinstance(layer, Region)] == [
        (0.5, 2.5),
        (10.5, 12.5),
    ]


def test_the_answer_fits_a_first_screen_and_visitors_get_the_same(moult_template_result):
    answer, visitors = (
        ANALYSIS.answer(own) for own in (moult_template_result, moult_template_result.for_visitors())
    )
    assert len(answer.sentence.split()) <= 25 and len(answer.figures) == 3 and len(answer.chart.panels) == 2
    assert (answer.headline, answer.figures) == (visitors.headline, visitors.figures)
    assert answer.verdict.key == "improvable"
