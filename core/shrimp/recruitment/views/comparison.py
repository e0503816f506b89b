"""The models' errors side by side."""

import numpy as np
import pandas as pd

from core.base.presentation import Item, KeyNumber, Table
from core.base.result import Result
from core.base.words import count, interval, number, percent, with_interval
from core.charts.spec import Axis, Figure, Line, Panel, Points, ReferenceLine
from core.shrimp.recruitment import headline, names
from core.shrimp.recruitment.tables import STOCKS, SUMMARY

RATIO = "GP-EDM's error ÷ the rival's"


def key_numbers(result: Result) -> list[KeyNumber]:
    numbers = []
    for _, row in headline.against(SUMMARY.of(result), names.RICKER).iterrows():
        if row["stocks"] > 1:
            label = f"Stocks won against Ricker, {row['validation']}"
            numbers.append(KeyNumber(label, percent(row["share"]), f"{row['wins']:,} of {row['stocks']:,}"))
        detail = f"90% interval {interval(row['lower'], row['upper'], percent)}"
        numbers.append(
            KeyNumber(f"Error against Ricker's, {row['validation']}", percent(row["ratio"]), detail)
        )
    return numbers


def answer(result: Result) -> list[Item]:
    summary = SUMMARY.of(result)
    items: list[Item] = [_ratios(summary), _summary_table(summary)]
    return [*items, _stock_errors(STOCKS.of(result))] if summary["stocks"].max() > 1 else items


def each_stock(result: Result) -> list[Item]:
    rows = STOCKS.of(result)
    errors = rows.pivot(index=["stock", "validation"], columns="rival", values="rival_rmse")
    ours = headline.against(rows, names.RICKER).set_index(["stock", "validation"])
    frame = pd.concat([ours["rmse"].rename(names.GP), errors.loc[ours.index, list(names.MODELS[1:])]], axis=1)
    frame = frame.map(number).assign(Years=ours["years"].astype(str)).reset_index(names=["Stock", "Test"])
    note = "RMSE of log recruits. Lower is better; 0.1 is a miss of about 10%."
    return [Table(title="Each model's error on each stock", frame=frame, note=note)]


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _ratios(summary: pd.DataFrame) -> Figure:
    layers: list[Points | ReferenceLine] = [ReferenceLine(y=1.0, name="Equal error")]
    for validation, rows in summary.groupby("validation", sort=False):
        strict = validation == names.SEQUENTIAL
        layers.append(
            Points(
                x=np.arange(len(rows)) + (-0.1 if strict else 0.1),
                y=rows["ratio"],
                lower=rows["lower"],
                upper=rows["upper"],
                name=headline.TITLES[str(validation)],
                colour="blue" if strict else "orange",
                symbol="circle" if strict else "square",
            )
        )
    row = headline.against(summary, names.BEST_CURVE).iloc[0]
    x = Axis("Rival", (-0.5, len(names.RIVALS) - 0.5), list(enumerate(map(_capital, names.RIVALS))))
    return Figure(
        title=f"{headline.TITLES[row['validation']]}, GP-EDM was {headline.verdict(row)} the best curve",
        how_to_read="Below the dashed line, GP-EDM had less error. Lines are 90% intervals. Leaving a year "
        "out lets GP-EDM learn from later years, so forecasting is the fairer test.",
        alt=headline.headline(summary),
        panels=[Panel(x=x, y=Axis(RATIO, percent=True), layers=layers)],
    )


def _summary_table(summary: pd.DataFrame) -> Table:
    columns = {"Rival": list(map(_capital, names.RIVALS))}
    for validation, rows in summary.groupby("validation", sort=False):
        name = _capital(str(validation))
        if rows["stocks"].iloc[0] > 1:
            shares = rows[["share", "share_lower", "share_upper"]].to_numpy().tolist()
            columns[f"{name}: stocks won"] = [with_interval(a, b, c, percent) for a, b, c in shares]
        ratios = rows[["ratio", "lower", "upper"]].to_numpy().tolist()
        columns[f"{name}: relative error"] = [with_interval(a, b, c, percent) for a, b, c in ratios]
    wins = int((summary["ratio"] < 1).sum())
    return Table(
        title=f"GP-EDM has the smaller error in {wins} of {len(summary)} comparisons, "
        f"on {count(int(summary['stocks'].max()), 'stock')}",
        frame=pd.DataFrame(columns),
        note="Relative error is GP-EDM's RMSE over the rival's. Brackets hold 90% intervals. The best of the "
        "three curves is picked for each stock in hindsight.",
    )


def _stock_errors(stocks: pd.DataFrame) -> Figure:
    rows, panels = headline.against(stocks, names.RICKER), []
    ends = (0.0, float(rows[["rmse", "rival_rmse"]].max(axis=None)) * 1.05 + 1e-6)
    tests = {name: own for name in names.VALIDATIONS if len(own := rows[rows["validation"] == name])}
    for validation, own in tests.items():
        layers = (
            Line(x=ends, y=ends, name="Equal error", colour="black", dash="dash"),
            Points(x=own["rival_rmse"], y=own["rmse"], name="A stock", hollow=True),
        )
        x, y = Axis("Ricker's error (RMSE)", ends), Axis("GP-EDM's error (RMSE)", ends)
        panels.append(Panel(x=x, y=y, layers=layers, title=headline.TITLES[validation]))
    validation, own = next(iter(tests.items()))
    wins = f"{(own['ratio'] < 1).sum():,} of {count(len(own), 'stock')}"
    title = f"{headline.TITLES[validation]}, GP-EDM beat the Ricker curve on {wins}"
    how = "Each circle is a stock. Below the dashed line, GP-EDM predicted its log recruits better."
    return Figure(title=title, how_to_read=how, alt=f"{title}.", panels=panels)
