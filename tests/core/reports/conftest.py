from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core import registry
from core.base.analysis import Analysis
from core.base.answer import Answer, State, Verdict
from core.base.checks import Check
from core.base.presentation import KeyNumber, Note, Section, Table
from core.base.result import Result
from core.base.settings import Settings
from core.charts.spec import Axis, Band, Bars, Figure, Line, Panel, Points, ReferenceLine, Region
from core.runs.run import InputFile, Publication, Run


def usual_items(place):
    share = np.array([0.1, 0.4, 0.7])
    months = Panel(
        x=Axis("Month", ticks=[(1, "Jan"), (2, "Feb"), (3, place)]),
        y=Axis("Share", percent=True),
        layers=[
            Region(x0=1.5, name="Closed"),
            Bars(x=[1, 2, 3], y=share, lower=share - 0.05, upper=share + 0.2, name=place),
        ],
    )
    years, index = np.arange(2000, 2005), np.array([3, 4, np.nan, 5, 6])
    series = Panel(
        x=Axis("Year", plain=True),
        y=Axis("CPUE"),
        layers=[
            ReferenceLine(y=4),
            Band(x=years, lower=index - 1, upper=index + 1),
            Line(x=years, y=index, name="Index"),
            Points(x=[2005], y=[7], lower=[5], upper=[10], labels=["Next"], name="Forecast"),
        ],
    )
    return [
        Figure(
            title="Most moult in March", how_to_read="Taller is more.", alt="Three bars.", panels=[months]
        ),
        Figure(title="The index is rising", how_to_read="Up is more.", alt="A line.", panels=[series]),
        Table(
            title="The limit is 215 t", frame=pd.DataFrame({"Zone": [place, "=1+1"], "Limit": ["215", "9"]})
        ),
        Note(title="One month is unknown", text=f"Few were tagged at {place}."),
    ]


@pytest.fixture
def make_run(monkeypatch):
    """Makes a run of a stand-in analysis, whose answer is `items`."""
    analyses = {}
    monkeypatch.setattr(registry, "analysis_named", analyses.__getitem__)

    def make(
        items=None,
        *,
        place="North",
        failed=False,
        published=False,
        keys=1,
        caution="Few were tagged.",
        chart=None,
        **fields,
    ):
        name = f"trial {len(analyses)}"
        figures = [KeyNumber(f"Protected at {place}", "68%", "90% interval 57% to 78%")]
        analyses[name] = Analysis(
            kind="research",
            tables=(),
            name=name,
            title="Moult timing",
            summary="",
            settings=Settings,
            files="none",
            read=None,
            run=None,
            example=None,
            sections=[Section("Answer", lambda result: usual_items(place) if items is None else items)],
            key_numbers=lambda result: figures * keys,
            answer=lambda result: Answer(
                verdict=Verdict("well_placed", "Well placed", State.GOOD),
                sentence=result.headline,
                caution=caution,
                figures=tuple(figures * keys)[:3],
                chart=chart,
            ),
            method="A hidden Markov model.",
            caveats=["Tags may be shed."],
            glossary={"CPUE": "Catch for each tow.", "Kobe plot": "Unused here."},
        )
        checks = (Check("fit", "ok", "The model fits."), Check("few_pairs", "warning", "Only 20 pairs."))
        checks += (Check("convergence", "fail", "The chains disagree."),) * failed
        tables = {"monthly": pd.DataFrame({"location": [place], "estimate": [0.68]})}
        result = Result(name, f"The closure protects 68% at {place}. Keep it.", checks, tables, place, 2020)
        return Run(
            id="run-1",
            created="2026-03-04T10:00:00+00:00",
            result=replace(result, **fields),
            settings={"seed": 7, "scheduler": "cluster-address"},
            inputs=(InputFile(f"{place}.csv", "ab" * 32, 1234),),
            versions={"fishadvice": "1.0.0"},
            publication=Publication("Spring advice", "Agreed.", "2026-03-05T09:00:00+00:00", failed)
            if published
            else None,
        )

    return make
