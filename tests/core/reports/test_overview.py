"""The Overview's order, sentence and chart."""

from datetime import date

import numpy as np
import pytest

from benchmarks.dashboard import publish_stocks
from core.base.answer import State
from core.charts.spec import Points
from core.reports.overview import EDGE, in_a_sentence, overview_of, status_chart, worst_first
from core.runs.desk import Desk
from core.runs.library import Library
from core.runs.run import Damaged


@pytest.fixture
def listed(home):
    def listed():
        desk = Desk(home, lambda: False)
        return worst_first(desk, list(desk.stocks().values()))

    return listed


def test_stocks_are_listed_by_state_and_then_by_size_and_each_is_drawn_where_it_stands(home, listed):
    states = publish_stocks(home, 12)
    rows = listed()
    ranks = [(list(State).index(states[row.name]), row.lead.glance.b_ratio) for row in rows]
    assert len(rows) == 12 and ranks == sorted(ranks)
    worrying = sum(state is not State.GOOD for state in states.values())
    assert in_a_sentence(rows).startswith(f"{worrying} of 12") and rows[0].name in in_a_sentence(rows)
    assert rows[0].data_age(date(rows[0].lead.run.last_data_year + 4, 1, 1)) == 4
    (panel,) = status_chart(rows).panels
    drawn = {
        int(label): (x, y)
        for layer in panel.layers
        if isinstance(layer, Points)
        for label, x, y in zip(layer.labels, layer.x, layer.y, strict=True)
    }
    for place, row in enumerate(rows, start=1):
        assert drawn[place] == pytest.approx(
            np.minimum([row.lead.glance.b_ratio, row.lead.glance.f_ratio], EDGE)
        )


def test_advice_that_cannot_be_read_leads_the_list_and_is_not_drawn(home, listed):
    publish_stocks(home, 3)
    last = listed()[-1]
    (home / "runs" / last.lead.run.id / "run.json").write_text("{")
    first, *_ = rows = listed()
    assert first.name == last.name and isinstance(first.current[0], Damaged) and first.state is State.UNKNOWN
    assert (
        sum(len(layer.x) for layer in status_chart(rows).panels[0].layers if isinstance(layer, Points)) == 2
    )


def test_the_overview_is_kept_until_a_publication_changes(home):
    publish_stocks(home, 3)
    desk = Desk(home, lambda: False)
    first = overview_of(desk, desk.shelf())
    assert overview_of(desk, desk.shelf()) is first
    Library(home).publish(first.rows[0].lead.run.id, totals="withheld")
    rows = {row.name: row for row in overview_of(desk, desk.shelf()).rows}
    assert first.rows[0].lead.glance.trend and not rows[first.rows[0].name].lead.glance.trend
