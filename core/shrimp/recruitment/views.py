"""The answer, the models' errors side by side, and each stock's curves."""

import numpy as np
import pandas as pd

from core.base.answer import MOST_FIGURES, Answer, State, Verdict
from core.base.presentation import Item, KeyNumber, Note, Table
from core.base.result import Result
from core.base.words import capital, count, interval, number, percent, with_interval
from core.charts.spec import Axis, Figure, Line, Panel, Points, ReferenceLine
from core.shrimp.recruitment.comparison import accuracy, against, relative_error, standing
from core.shrimp.recruitment.tables import (
    BEST_CURVE,
    BEVERTON_HOLT,
    COLUMNS,
    CURVES,
    GP,
    LEAVE_ONE_OUT,
    MODELS,
    PREDICTIONS,
    RICKER,
    RIVALS,
    SCHNUTE,
    SEQUENTIAL,
    STOCKS,
    SUMMARY,
    TITLES,
    VALIDATIONS,
)

RATIO = "GP-EDM's error ÷ the rival's"
MOST_STOCKS_DRAWN = 50
VERDICTS = {
    "better": Verdict("better", "More accurate", State.NEUTRAL),
    "level": Verdict("level", "About as accurate", State.NEUTRAL),
    "worse": Verdict("worse", "Less accurate", State.NEUTRAL),
}


def answer(result: Result) -> Answer:
    summary = SUMMARY.of(result)
    row = against(summary, RICKER).iloc[0]
    test = TITLES[row["validation"]]
    sentence = f"{test}, the flexible model (GP-EDM) was {accuracy(row)} the Ricker curve"
    if row["stocks"] > 1:
        sentence += f", winning on {row['wins']:,} of {row['stocks']:,} stocks"
    caution = ""
    if row["validation"] == LEAVE_ONE_OUT:
        caution = "The record is too short for true forecasts, and this test flatters the flexible model."
    return Answer(
        verdict=VERDICTS[standing(row)],
        sentence=f"{sentence}.",
        caution=caution,
        figures=tuple(key_numbers(result)[:MOST_FIGURES]),
        chart=_ratios(summary),
        advice=f"{percent(row['ratio'])} of the Ricker curve's error",
    )


def key_numbers(result: Result) -> list[KeyNumber]:
    numbers = []
    for _, row in against(SUMMARY.of(result), RICKER).iterrows():
        if row["stocks"] > 1:
            label = f"Stocks won against Ricker, {row['validation']}"
            numbers.append(KeyNumber(label, percent(row["share"]), f"{row['wins']:,} of {row['stocks']:,}"))
        detail = f"90% interval {interval(row['lower'], row['upper'], percent)}"
        numbers.append(
            KeyNumber(f"Error against Ricker's, {row['validation']}", percent(row["ratio"]), detail)
        )
    return numbers


def comparison(result: Result) -> list[Item]:
    summary = SUMMARY.of(result)
    items: list[Item] = [_ratios(summary), _summary_table(summary)]
    return [*items, _stock_errors(STOCKS.of(result))] if summary["stocks"].max() > 1 else items


def each_stock(result: Result) -> list[Item]:
    rows = STOCKS.of(result)
    errors = rows.pivot(index=["stock", "validation"], columns="rival", values="rival_rmse")
    ours = against(rows, RICKER).set_index(["stock", "validation"])
    frame = pd.concat([ours["rmse"].rename(GP), errors.loc[ours.index, list(MODELS[1:])]], axis=1)
    frame = frame.map(number).assign(Years=ours["years"].astype(str)).reset_index(names=["Stock", "Test"])
    note = "RMSE of log recruits. Lower is better; 0.1 is a miss of about 10%."
    return [Table(title="Each model's error on each stock", frame=frame, note=note)]


def _ratios(summary: pd.DataFrame) -> Figure:
    layers: list[Points | ReferenceLine] = [ReferenceLine(y=1.0, name="Equal error")]
    for validation, rows in summary.groupby("validation", sort=False):
        strict = validation == SEQUENTIAL
        layers.append(
            Points(
                x=np.arange(len(rows)) + (-0.1 if strict else 0.1),
                y=rows["ratio"],
                lower=rows["lower"],
                upper=rows["upper"],
                name=TITLES[str(validation)],
                colour="blue" if strict else "orange",
                symbol="circle" if strict else "square",
            )
        )
    row = against(summary, BEST_CURVE).iloc[0]
    x = Axis("Rival", (-0.5, len(RIVALS) - 0.5), list(enumerate(map(capital, RIVALS))))
    return Figure(
        title=f"{TITLES[row['validation']]}, GP-EDM was {accuracy(row)} the best curve",
        how_to_read="Below the dashed line, GP-EDM had less error. Lines are 90% intervals. Leaving a year "
        "out lets GP-EDM learn from later years, so forecasting is the fairer test.",
        alt=f"Against the best curve, GP-EDM had {relative_error(row)}.",
        panels=[Panel(x=x, y=Axis(RATIO, percent=True), layers=layers)],
    )


def _summary_table(summary: pd.DataFrame) -> Table:
    columns = {"Rival": list(map(capital, RIVALS))}
    for validation, rows in summary.groupby("validation", sort=False):
        name = capital(str(validation))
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
    rows, panels = against(stocks, RICKER), []
    ends = (0.0, float(rows[["rmse", "rival_rmse"]].max(axis=None)) * 1.05 + 1e-6)
    tests = {name: own for name in VALIDATIONS if len(own := rows[rows["validation"] == name])}
    for validation, own in tests.items():
        layers = (
            Line(x=ends, y=ends, name="Equal error", colour="black", dash="dash"),
            Points(x=own["rival_rmse"], y=own["rmse"], name="A stock", hollow=True),
        )
        x, y = Axis("Ricker's error (RMSE)", ends), Axis("GP-EDM's error (RMSE)", ends)
        panels.append(Panel(x=x, y=y, layers=layers, title=TITLES[validation]))
    validation, own = next(iter(tests.items()))
    wins = f"{(own['ratio'] < 1).sum():,} of {count(len(own), 'stock')}"
    title = f"{TITLES[validation]}, GP-EDM beat the Ricker curve on {wins}"
    how = "Each circle is a stock. Below the dashed line, GP-EDM predicted its log recruits better."
    return Figure(title=title, how_to_read=how, alt=f"{title}.", panels=panels)


def fits(result: Result) -> list[Item]:
    """Only for those who may see the uploaded rows."""
    stocks = list(PREDICTIONS.of(result).groupby("stock", sort=False))
    curves = CURVES.of(result).groupby("stock")
    items: list[Item] = [
        _fit(str(name), rows, curves.get_group(name)) for name, rows in stocks[:MOST_STOCKS_DRAWN]
    ]
    if len(stocks) > MOST_STOCKS_DRAWN:
        text = f"The table of predictions holds all {len(stocks):,}."
        items.append(Note(title=f"The first {MOST_STOCKS_DRAWN} stocks are drawn", text=text))
    return items


def _fit(stock: str, predictions: pd.DataFrame, curves: pd.DataFrame) -> Figure:
    every = predictions[predictions["validation"] == LEAVE_ONE_OUT]
    tested = predictions[predictions["validation"] == SEQUENTIAL]
    tested = tested if len(tested) else every
    years = tested.set_index("year").reindex(np.arange(tested["year"].min(), tested["year"].max() + 1))
    recruits = every["ssb"] * np.exp(every["observed"])
    along_stock = (
        Points(x=every["ssb"], y=recruits, name="Observed", colour="black"),
        Line(x=curves["ssb"], y=curves["ricker"], name=RICKER, colour="orange", dash="dash"),
        Line(x=curves["ssb"], y=curves["beverton_holt"], name=BEVERTON_HOLT, colour="green", dash="dot"),
        Line(x=curves["ssb"], y=curves["schnute"], name=SCHNUTE, colour="purple"),
    )
    along_time = (
        Points(x=every["year"], y=recruits, name="Observed", colour="black"),
        Line(x=years.index, y=years["ssb"] * np.exp(years["gp_edm"]), name=GP),
        Line(
            x=years.index,
            y=years["ssb"] * np.exp(years["ricker"]),
            name=RICKER,
            colour="orange",
            dash="dash",
        ),
    )
    errors = {name: ((tested[column] - tested["observed"]) ** 2).sum() for name, column in COLUMNS.items()}
    name, test = "" if stock == "all" else stock, TITLES[tested["validation"].iloc[0]]
    title = f"{min(errors, key=errors.__getitem__)} had the least error"
    if name:
        title = f"{name}: {title}"
    return Figure(
        title=title,
        how_to_read="The curves see only that year's spawning stock. GP-EDM also sees earlier years.",
        alt=f"Recruits against spawning stock, and predictions over time. {title}.",
        panels=[
            Panel(x=Axis("Spawning stock"), y=Axis("Recruits"), layers=along_stock, title="Fitted curves"),
            Panel(x=Axis("Year class", plain=True), y=Axis("Recruits"), layers=along_time, title=test),
        ],
        group=name,
    )
