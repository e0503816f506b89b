"""Single animals. These hold uploaded rows, so a visitor sees none of it."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from core.base.presentation import Download, Item, Table
from core.base.result import Result
from core.base.table_files import to_csv
from core.base.words import chance, count
from core.charts.spec import Axis, Colour, Figure, Panel, Points, Symbol
from core.moult.timing.tables import ANIMALS, SUSPECTS
from core.moult.timing.views.common import Place, who

MOST_POINTS = 1500
MOST_ROWS = 200
CLEAR = 0.9
STYLES: dict[str, tuple[Colour, Symbol]] = {
    "Moulted": ("red", "triangle"),
    "Did not moult": ("blue", "circle"),
    "Uncertain": ("grey", "square"),
    "Suspect size": ("black", "cross"),
}


def animals(place: Place) -> Iterator[Item]:
    rows, suspects = place.rows(ANIMALS), place.rows(SUSPECTS)
    if rows.empty:
        return
    yield _scatter(place, rows)
    if len(suspects):
        note = "Check these against the field sheets. Their growth has been discounted."
        yield _records(place, f"{count(len(suspects), 'pair')} may hold a mistyped size", suspects, note)
    doubtful = rows.iloc[np.argsort((rows["p_moulted"] - 0.5).abs().to_numpy(), kind="stable")]
    note = "The least certain come first. The download holds every pair."
    yield _records(place, "Each animal's probability of having moulted", doubtful, note)


def _scatter(place: Place, rows: pd.DataFrame) -> Figure:
    panels = []
    for sex, all_of_sex in rows.groupby("sex"):
        some = all_of_sex.iloc[:: -(-len(all_of_sex) // MOST_POINTS)]
        days = (pd.to_datetime(some["recapture_date"]) - pd.to_datetime(some["release_date"])).dt.days
        growth = some["recapture_length"] - some["release_length"]
        # One wild value would flatten all the others.
        reach = 3 * growth.abs().quantile(0.95)
        growth = growth.clip(-reach, reach) if reach else growth
        tests = [some["p_mistyped"] > 0.5, some["p_moulted"] > CLEAR, some["p_moulted"] < 1 - CLEAR]
        verdict = np.select(tests, ["Suspect size", "Moulted", "Did not moult"], "Uncertain")
        layers = [
            Points(
                x=days[chosen],
                y=growth[chosen],
                name=name,
                colour=colour,
                symbol=symbol,
                hollow=symbol != "cross",
            )
            for name, (colour, symbol) in STYLES.items()
            if (chosen := verdict == name).any()
        ]
        panels.append(
            Panel(title=who(sex), x=Axis("Days at liberty"), y=Axis(f"Growth ({place.unit})"), layers=layers)
        )
    clear = int(((rows["p_moulted"] - 0.5).abs() > CLEAR - 0.5).sum())
    title = f"In {clear:,} of {count(len(rows), 'pair')} it is clear whether the animal moulted"
    how = "Each mark is a pair of captures; large files are thinned, and wild values drawn at the edge. "
    how += "Clear means at least 90% sure."
    return Figure(
        title=title, how_to_read=how, alt=f"Growth against time at liberty. {title}.", panels=panels
    )


def _records(place: Place, title: str, rows: pd.DataFrame, note: str) -> Table:
    lines = [
        {
            "Tag": row.tag,
            "Sex": row.sex,
            "At liberty": f"{row.release_date} to {row.recapture_date}",
            f"Size ({place.unit})": f"{row.release_length:.5g} to {row.recapture_length:.5g}",
            "Moulted": chance(row.p_moulted),
            "Mistyped": chance(row.p_mistyped),
            "Source": f"{row.file}, line {row.line}",
        }
        for row in rows.head(MOST_ROWS).itertuples()
    ]
    frame = pd.DataFrame(lines).drop(columns=["Mistyped"] if place.facts.model == "basic" else [])
    shown = f" The first {MOST_ROWS} of {len(rows):,} are shown." if len(rows) > MOST_ROWS else ""
    return Table(title=title, frame=frame, note=note + shown)


def downloads(result: Result) -> list[Download]:
    labels = {ANIMALS: "Each animal's probability of having moulted", SUSPECTS: "Suspect records"}
    return [
        Download(f"moult_{table.name}.csv", label, partial(to_csv, table.of(result)))
        for table, label in labels.items()
        if len(table.of(result))
    ]
