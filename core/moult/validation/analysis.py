"""The `moult validate` analysis, and how the recovery of a simulated season is drawn."""

import numpy as np
import pandas as pd

from core.base.account import Reading
from core.base.analysis import Analysis
from core.base.answer import MOST_FIGURES, Answer, State, Verdict
from core.base.presentation import Item, KeyNumber, Section, Table
from core.base.progress import Progress
from core.base.result import Result
from core.base.words import count, interval, percent
from core.charts.spec import Axis, Figure, Layer, Line, Panel, Points
from core.moult.model.season import months_in_words
from core.moult.model.year import MONTHS
from core.moult.timing.analysis import GLOSSARY
from core.moult.timing.tables import FORMAT_1_MODEL
from core.moult.timing.views.common import MONTH_AXIS, dates, share
from core.moult.validation.settings import RecoverySettings
from core.moult.validation.tables import ESTIMATES, MONTHLY, PROTECTION, RECOVERY, REPLICATES, TABLES

OUTCOMES = {
    "ok": (Verdict("recovered", "Season recovered", State.GOOD), "recovers the moult season"),
    "warning": (Verdict("partly", "Partly recovered", State.POOR), "recovers the moult season only in part"),
    "fail": (Verdict("not_recovered", "Not recovered", State.BAD), "does not recover the moult season"),
}

TERMS = ("Moult", "Moult probability", "Not identified", "90% interval", "R-hat")


def _points(error: float) -> str:
    return f"{100 * error:.1f}"


def answer(result: Result) -> Answer:
    monthly, scores = MONTHLY.of(result), REPLICATES.of(result)
    # Runs of format 1 have no check of recovery, and are judged by their error alone.
    levels = [check.level for check in RECOVERY.among(result.checks)]
    verdict, how = OUTCOMES[levels[0] if levels else RECOVERY.limits.level(scores["rmse"].mean())]
    caution = ""
    if not monthly["identified"].all():
        caution = f"This tagging can't see or separate {months_in_words(~monthly['identified'].to_numpy())}."
    elif doubts := [check for check in result.checks if check.level != "ok" and check.key != RECOVERY.key]:
        caution = f"The check of {doubts[0].name.lower()} was not passed."
    return Answer(
        verdict=verdict,
        sentence=f"This tagging {how}: the share of animals that moult in a month is typically "
        f"{_points(scores['rmse'].mean())} percentage points from the truth.",
        caution=caution,
        figures=tuple(key_numbers(result)[:MOST_FIGURES]),
        chart=months(result)[0],
        advice=verdict.label,
    )


def months(result: Result) -> list[Item]:
    monthly, scores = MONTHLY.of(result), REPLICATES.of(result)
    title = f"The fit is typically {_points(scores['rmse'].mean())} percentage points from the true season"
    figure = Figure(
        title=title,
        how_to_read="The line is the season that was simulated. Marks are the estimates and their 90% "
        "intervals, averaged over the sets. Hollow marks are months that this tagging can't see or "
        "separate.",
        alt=f"True and estimated monthly moult probabilities. {title}.",
        panels=[_panel(monthly)],
    )
    frame = pd.DataFrame(
        {
            "Month": [
                name + ("" if known else " *")
                for name, known in zip(MONTHS, monthly["identified"], strict=True)
            ],
            "True": monthly["true"].map(percent),
            "Mean estimate": monthly["estimate"].map(percent),
            "Mean 90% interval": [interval(row.lower, row.upper, percent) for row in monthly.itertuples()],
            "Interval holds the truth": monthly["coverage"].map(percent),
        }
    )
    note = f"Over {count(len(scores), 'simulated set')}." + (
        "" if monthly["identified"].all() else " * Not identified."
    )
    title = f"The 90% intervals hold the truth {percent(scores['coverage'].mean())} of the time"
    return [figure, Table(title=title, frame=frame, note=note)]


def each_set(result: Result) -> list[Item]:
    estimates, scores = ESTIMATES.of(result), REPLICATES.of(result)
    shown = estimates[estimates["replicate"] <= 4].groupby("replicate")
    figure = Figure(
        title="What single tagging programmes would have found",
        how_to_read="Each panel is one simulated set: estimates with 90% intervals, and the truth as a line.",
        alt="True and estimated monthly moult probabilities in the first simulated sets.",
        panels=[_panel(rows, f"Set {number}") for number, rows in shown],
    )
    frame = pd.DataFrame(
        {
            "Set": scores["replicate"].astype(str),
            "Error (percentage points)": scores["rmse"].map(_points),
            "Intervals holding the truth": scores["coverage"].map(percent),
            "R-hat": scores["r_hat"].map("{:.3f}".format),
            "Sampler": np.where(scores["converged"], "Settled", "Not settled"),
        }
    )
    if len(closure := PROTECTION.of(result)):
        frame["Cycle chosen"] = [f"{row.cycle} ({percent(row.weight)})" for row in closure.itertuples()]
        frame[f"Protected (truly {percent(closure['true'].mean())})"] = list(map(share, closure.itertuples()))
    note = "Error is the root mean square over the twelve months."
    return [figure, Table(title="Every simulated set", frame=frame, note=note)]


def _panel(rows: pd.DataFrame, title: str = "") -> Panel:
    layers: list[Layer] = [Line(x=rows["month"], y=rows["true"], name="Truth", colour="black")]
    layers += [
        Points(
            x=some["month"],
            y=some["estimate"],
            lower=some["lower"],
            upper=some["upper"],
            name="Estimate" if identified else "Not identified",
            colour="blue" if identified else "grey",
            hollow=not identified,
        )
        for identified, some in rows.groupby("identified")
    ]
    return Panel(title=title, x=MONTH_AXIS, y=Axis("Animals moulting", percent=True), layers=layers)


def key_numbers(result: Result) -> list[KeyNumber]:
    scores = REPLICATES.of(result)
    spread = f"{interval(scores['rmse'].min(), scores['rmse'].max(), _points)} over the sets"
    numbers = [
        KeyNumber("Typical error in a month", f"{_points(scores['rmse'].mean())} points", spread),
        KeyNumber("Intervals holding the truth", percent(scores["coverage"].mean()), "The aim is 90%"),
    ]
    if len(closure := PROTECTION.of(result)):
        label = f"Protected by closing {dates(closure['dates'].iloc[0])}"
        truth = f"The truth is {percent(closure['true'].mean())}"
        numbers.append(KeyNumber(label, percent(closure["estimate"].mean()), truth))
    return [*numbers, KeyNumber("Fits that settled", f"{scores['converged'].sum()} of {len(scores)}")]


def run(nothing: None, settings: RecoverySettings, progress: Progress) -> Result:
    from core.moult.validation.run import run_validation

    return run_validation(settings, progress)


ANALYSIS: Analysis[None, RecoverySettings] = Analysis(
    name="moult validate",
    title="Moult validation",
    summary="Simulate tagging under a moult season of your choice, and see how well the model recovers it.",
    kind="research",
    settings=RecoverySettings,
    files="none",
    read=lambda sources, settings: Reading(None),
    run=run,
    sections=(Section("Answer", months), Section("Each set", each_set)),
    answer=answer,
    key_numbers=key_numbers,
    example=lambda: ((), RecoverySettings(stock="Annual moulters (simulated)", season="annual")),
    tables=TABLES,
    upgrade=lambda result, settings, stored_format: (result, {**FORMAT_1_MODEL, **settings}),
    glossary={term: GLOSSARY[term] for term in TERMS},
    method="Tagged animals are simulated under a known season, at liberty for 1 to 18 months within two "
    "years, as in the published design. Each set is fitted as real data would be, and scored against the "
    "truth.",
    caveats=(
        "The simulated animals are close to the model's assumptions, so real data will do somewhat worse.",
        "Error and coverage are themselves uncertain with fewer than about 20 sets.",
    ),
)
