"""A stock's advice over the years, beside the catches that were taken."""

from contextlib import suppress

import pandas as pd

from core.base.digest import SERIES
from core.base.errors import InputError
from core.base.presentation import Item, Table
from core.base.words import MISSING, count, day, number
from core.charts.spec import Axis, Bars, Figure, Layer, Panel, Points
from core.reports.content import contents_of
from core.runs.compare import digest_of
from core.runs.desk import Desk
from core.runs.stocks import StockRuns, kind_of

MOST_EDITIONS = 40


def history_items(desk: Desk, stock: StockRuns) -> list[Item]:
    """Of the kind of advice that leads the stock's page. Later runs' catches overrule earlier ones'."""
    rows, catches, kind = [], [], kind_of(stock.current[0].analysis) if stock.current else None
    for entry in [entry for entry in stock.published if kind_of(entry.analysis) == kind][:MOST_EDITIONS]:
        row = {
            "Published": day(entry.published),
            "Title": "Can't be read",
            "Advice": MISSING,
            "Status": MISSING,
        }
        with suppress(InputError):
            run = desk.load(entry.id)
            answer, digest = contents_of(run.result).answer, digest_of(run)
            row |= {
                "Title": run.title,
                "Advice": answer.advice or answer.sentence,
                "Status": answer.verdict.label,
            }
            catches.append(digest.catches[digest.catches["group"].isin(digest.catches["group"].head(1))])
            row["year"] = catches[-1].query("name == 'abc'")["year"].max()
        rows.append(row)
    if not rows:
        return []
    known = pd.concat([SERIES.rows(), *catches]).drop_duplicates(["name", "year"]).sort_values("year")
    taken, advised = (
        known[known["name"] == name].set_index("year")["estimate"].astype(float) for name in ("catch", "abc")
    )
    frame = pd.DataFrame(rows)
    if len(advised) and len(taken):
        frame["Catch taken that year"] = frame["year"].map(taken).map(number)
    table = Table(title="Advice by date", frame=frame.drop(columns="year", errors="ignore"))
    return [_figure(taken, advised), table] if len(taken) else [table]


def _figure(taken: pd.Series, advised: pd.Series) -> Figure:
    layers: list[Layer] = [Bars(x=taken.index, y=taken, name="Catch taken", colour="grey")]
    if len(advised):
        layers.append(Points(x=advised.index, y=advised, name="Advised", symbol="diamond"))
    both = (taken - advised).dropna()
    over = f"The catch was over the advice in {(both > 0).sum()} of {count(len(both), 'year')}"
    return Figure(
        title=over if len(both) else "Catches taken, and the advice",
        how_to_read="A bar that rises above its year's diamond is a catch over the advice.",
        alt="Yearly catches, with the catch that was advised for each year.",
        panels=[Panel(x=Axis("Year", plain=True), y=Axis("Catch"), layers=layers)],
    )
