"""Does recruitment come back?"""

import numpy as np
import pandas as pd

from core.base.presentation import Item, KeyNumber, Table
from core.base.result import Result
from core.base.words import capital, count, interval, number, percent
from core.casal.study.describe import (
    MISS,
    NO_AGES,
    OK,
    STOCK,
    TRUTHS,
    UNCLEAR,
    estimator_words,
    in_sentence,
    off_by,
    scenario_words,
    signed,
    size,
    within,
)
from core.casal.study.tables import REPLICATES, SUMMARY, VERDICTS, YEAR_CLASSES, StudyFacts
from core.casal.study.views import own_model
from core.casal.study.views.common import (
    by_truth,
    cell,
    failed_fits,
    of_own_model,
    of_scenario,
    styles,
    truth_axis,
    verdict_note,
)
from core.casal.study.views.evidence import year_class_figure
from core.charts.spec import Axis, Figure, Layer, Line, Panel, Points, ReferenceLine, Region

MOST_POINTS = 150
RECENT_YEARS = 6


def build(result: Result) -> list[Item]:
    if of_own_model(result):
        return own_model.build(result)
    shown = leading(SUMMARY.of(result))
    if shown["truth"].iloc[0] == STOCK:
        return [year_class_figure(result, shown.iloc[0]), _recent_years(result, shown.iloc[0])]
    return [_verdicts(result, shown), error_figure(result, shown), _against_truth(result, shown)]


def key_numbers(result: Result) -> list[KeyNumber]:
    if of_own_model(result):
        return own_model.key_numbers(result)
    summary = SUMMARY.of(result)
    first = summary[summary["estimator"] == summary["estimator"].iloc[0]]
    numbers = [
        KeyNumber(
            f"Bias: {TRUTHS[row.truth][0].lower()}{TRUTHS[row.truth][1:]}",
            signed(row.bias),
            f"{estimator_words(row.estimator)}; "
            + (
                f"90% of fits {signed(row.error_p5)} to {signed(row.error_p95)}"
                if np.isfinite(row.bias)
                else "every fit failed"
            ),
        )
        for row in first.head(3).itertuples()
    ]
    if len(first) == 1 and not StudyFacts.of(result).exact:
        row = first.iloc[0]
        detail = f"of 90% intervals hold the truth (Monte Carlo error {percent(row['coverage_se'])})"
        numbers.append(KeyNumber("Coverage", percent(row["coverage"]), detail))
    if first["truth"].iloc[0] == STOCK:
        numbers = _by_year(of_scenario(YEAR_CLASSES.of(result), first["scenario"].iloc[0]))
    return [*numbers, failed_fits(summary)]


def _by_year(years: pd.DataFrame) -> list[KeyNumber]:
    latest = years.iloc[-1]
    spread = f"90% of fits {signed(latest['error_p5'])} to {signed(latest['error_p95'])}"
    return [
        KeyNumber("Error in a year's recruitment", size(years["rmse"].median()), "in a typical year"),
        KeyNumber(f"Error in {latest['year']}", size(latest["rmse"]), f"typically; {spread}"),
        KeyNumber(
            "Intervals that hold the truth", percent(years["coverage"].mean()), "of the yearly 90% intervals"
        ),
    ]


def _recent_years(result: Result, scenario: pd.Series) -> Table:
    rows = of_scenario(YEAR_CLASSES.of(result), scenario["scenario"]).tail(RECENT_YEARS)
    frame = {
        "Year": list(rows["year"].astype(str)),
        "Median error": list(rows["median_bias"].map(signed)),
        "90% of fits": [interval(row.error_p5, row.error_p95, signed) for row in rows.itertuples()],
        "Typical error (RMSE)": list(rows["rmse"].map(size)),
        "90% interval holds the truth": list(rows["coverage"].map(percent)),
    }
    sets = count(int(scenario["replicates"]), "data set")
    note = f"From {sets} simulated from the fitted stock, each assessed anew."
    return Table(
        title="Errors in the latest recruitments, on which advice rests", frame=pd.DataFrame(frame), note=note
    )


def leading(summary: pd.DataFrame) -> pd.DataFrame:
    """The first two estimators; the next tab has them all."""
    return summary[summary["estimator"].isin(summary["estimator"].unique()[:2])]


def _verdicts(result: Result, shown: pd.DataFrame) -> Table:
    verdicts = VERDICTS.of(result)
    columns, scores = {"Truth": [TRUTHS[truth] for truth in shown["truth"].unique()]}, []
    unclear = 0
    for estimator in shown["estimator"].unique():
        rows = verdicts[verdicts["estimator"] == estimator]
        # The median that decides a verdict would read as a second figure for the bias.
        columns[f"{estimator_words(estimator)}: recruitment"] = list(rows["recruitment_verdict"])
        initial = map(cell, rows["initial_verdict"], rows["initial_error"])
        columns[f"{estimator_words(estimator)}: initial numbers"] = list(initial)
        judged = pd.concat([rows["recruitment_verdict"], rows["initial_verdict"]])
        scores.append((in_sentence(estimator), f"{(judged == OK).sum()} of {(judged != NO_AGES).sum()}"))
        unclear += (judged == UNCLEAR).sum()
    (who, score), *others = scores
    title = f"{capital(who)} passes {score} tests" + "".join(f", {who} {score}" for who, score in others)
    title += f" ({unclear} undecided)" if unclear else ""
    note = verdict_note(result)
    if "baranov" in set(shown["scenario"]):
        note += " For the stock fished all year, the Casal2 model is given the true older fish."
    return Table(title=title, frame=pd.DataFrame(columns), note=note)


def error_figure(result: Result, shown: pd.DataFrame) -> Figure:
    style, tolerance = styles(SUMMARY.of(result)), StudyFacts.of(result).tolerance
    truths, estimators = list(shown["truth"].unique()), list(shown["estimator"].unique())
    layers: list[Layer] = [Region(y0=-tolerance, y1=tolerance, name="Within tolerance"), ReferenceLine(y=0)]
    for place, estimator in enumerate(estimators):
        rows = shown[shown["estimator"] == estimator]
        layers.append(
            Points(
                x=np.arange(len(truths)) + 0.3 * (place - (len(estimators) - 1) / 2),
                y=rows["bias"],
                lower=rows["error_p5"],
                upper=rows["error_p95"],
                name=estimator_words(estimator),
                colour=style[estimator][0],
                symbol=style[estimator][1],
            )
        )
    title = _largest_error(shown)
    x = truth_axis(truths)
    return Figure(
        title=title,
        how_to_read="Each marker is the bias in mean recruitment, and its whisker spans 90% of the "
        "simulated fisheries. On the dashed line the estimate is exactly right.",
        alt=f"Errors in recruitment for each truth and estimator. {title}.",
        panels=[Panel(x=x, y=Axis("Error in recruitment", percent=True), layers=layers)],
    )


def _largest_error(shown: pd.DataFrame) -> str:
    sound = shown.dropna(subset="bias")
    if sound.empty:
        return "No fit gave an estimate of recruitment"
    worst = sound.loc[sound["bias"].abs().idxmax()]
    if abs(worst["bias"]) < MISS:
        return f"On average, the estimate of recruitment is {within(worst['bias'])} of the truth"
    return f"At worst, {in_sentence(worst['estimator'])} puts recruitment {off_by(worst['bias'])}"


def _against_truth(result: Result, shown: pd.DataFrame) -> Figure:
    style, panels = styles(SUMMARY.of(result)), []
    drawn = {name: of_scenario(REPLICATES.of(result), name).head(MOST_POINTS) for name in shown["scenario"]}
    true = np.concatenate([rows["true"] for rows in drawn.values()])
    unit, units = (1e6, "millions") if true.max() >= 1e6 else (1.0, "fish")
    ends = np.array([true.min() * 0.95, true.max() * 1.05]) / unit
    for title, scenarios in by_truth(shown):
        layers: list[Layer] = [Line(x=ends, y=ends, name="Estimate equals truth", colour="grey", dash="dash")]
        for row in scenarios.itertuples():
            rows, (colour, symbol) = drawn[row.scenario].query("converged"), style[row.estimator]
            name = estimator_words(row.estimator)
            layers.append(
                Points(
                    x=rows["true"] / unit,
                    y=rows["estimate"] / unit,
                    name=name,
                    colour=colour,
                    symbol=symbol,
                    hollow=True,
                )
            )
        x, y = Axis(f"True recruitment ({units})"), Axis(f"Estimated ({units})")
        panels.append(Panel(title=title, x=x, y=y, layers=layers))
    totals = shown.groupby("estimator", sort=False)[["replicates", "missed"]].sum()
    shares = [
        f"{estimator_words(str(row.Index))} {row.replicates - row.missed:,} of {row.replicates:,}"
        for row in totals.itertuples()
    ]
    worst = shown.loc[shown["rmse"].fillna(np.inf).idxmax()]
    return Figure(
        title=f"Estimates within 1% of the truth: {'; '.join(shares)}",
        how_to_read=f"Each marker is one simulated fishery (at most {MOST_POINTS} a scenario; failed fits "
        "aren't drawn). Markers above the dashed line are overestimates.",
        alt=f"Estimated against true recruitment, up to {number(true.max())} fish. The largest typical error "
        f"is {size(worst['rmse'])}, for {scenario_words(worst['truth'], worst['estimator'])}.",
        panels=panels,
    )
