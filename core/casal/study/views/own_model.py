"""The answer for a Casal2 model: do recruitment, B0 and present status come back?"""

import pandas as pd

from core.base.presentation import Item, KeyNumber, Table
from core.base.result import Result
from core.base.words import capital, count, interval, percent
from core.casal.study.describe import estimator_words, level_words, signed, size
from core.casal.study.tables import PARAMETERS, SUMMARY, YEAR_CLASSES
from core.casal.study.views.common import failed_fits, of_scenario, styles
from core.casal.study.views.evidence import SCORES, coverage_axis, score_columns
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points, ReferenceLine
from core.inference.intervals import LEVEL


def build(result: Result) -> list[Item]:
    return [yearly_figure(result), _scores_table(result)]


def key_numbers(result: Result) -> list[KeyNumber]:
    """Of the changed model, if there is one."""
    summary = SUMMARY.of(result)
    leading = summary.iloc[-1]
    numbers = [
        KeyNumber(
            f"Bias in {row.quantity}",
            signed(row.bias),
            f"{estimator_words(leading['estimator'])}; give or take {size(row.bias_se)}; "
            f"{percent(row.coverage)} of 90% intervals hold the truth",
        )
        for row in of_scenario(scores(result), leading["scenario"]).head(3).itertuples()
    ]
    return [*numbers, failed_fits(summary)]


def scores(result: Result) -> pd.DataFrame:
    """Mean recruitment and the levels, scenario by scenario."""
    summary, levels = SUMMARY.of(result), PARAMETERS.of(result)
    parts = []
    for at, row in enumerate(summary.itertuples()):
        own = of_scenario(levels, row.scenario)
        parts += [
            summary.iloc[[at]].assign(quantity="mean recruitment"),
            own.assign(quantity=own["parameter"].map(level_words), estimator=row.estimator),
        ]
    return pd.concat([part for part in parts if len(part)], ignore_index=True)


def _scores_table(result: Result) -> Table:
    rows, summary = scores(result), SUMMARY.of(result)
    frame = {
        "Refit": list(rows["estimator"].map(estimator_words)),
        "Quantity": list(rows["quantity"].map(capital)),
        **score_columns(rows),
        "90% of errors": [interval(row.error_p5, row.error_p95, signed) for row in rows.itertuples()],
    }
    sets = count(int(summary["replicates"].iloc[0]), "data set")
    return Table(
        title="How well recruitment, B0 and present status come back",
        frame=pd.DataFrame(frame),
        note=f"From {sets} simulated from the fitted model. Errors are relative to the truth. {SCORES}",
    )


def yearly_figure(result: Result) -> Figure:
    summary = SUMMARY.of(result)
    errors: list[Layer] = [ReferenceLine(y=0)]
    coverage: list[Layer] = [ReferenceLine(y=LEVEL)]
    typical: list[str] = []
    for row in summary.itertuples():
        rows, name = of_scenario(YEAR_CLASSES.of(result), row.scenario), estimator_words(row.estimator)
        year, (colour, symbol) = rows["year"], styles(summary)[row.estimator]
        errors += [
            Band(
                x=year,
                lower=rows["error_p5"],
                upper=rows["error_p95"],
                name=f"{name}: 90% of fits",
                colour=colour,
            ),
            Line(
                x=year, y=rows["median_bias"], name=name, colour=colour, dash="dash" if typical else "solid"
            ),
        ]
        coverage.append(Points(x=year, y=rows["coverage"], name=name, colour=colour, symbol=symbol))
        if rows["rmse"].notna().any():
            typical.append(f"{size(rows['rmse'].median())} ({name.lower()})")
    title = f"A year's recruitment is typically out by {' or '.join(typical)}"
    title = title if typical else "No refit gave an estimate of recruitment"
    years = Axis("Year of recruitment", plain=True)
    return Figure(
        title=title,
        how_to_read="In the first panel each line is the median error of a year's estimate. The second shows "
        "how often its 90% interval holds the truth. Where some year classes are estimated, only "
        "those are shown.",
        alt=f"Error in recruitment by year, and the coverage of its intervals. {title}.",
        panels=[
            Panel(title="Error", x=years, y=Axis("Error in recruitment", percent=True), layers=errors),
            Panel(title="Coverage", x=years, y=coverage_axis(), layers=coverage),
        ],
    )
