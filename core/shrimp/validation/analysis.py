"""The `shrimp validate` command, and how its result is drawn."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.account import Reading
from core.base.analysis import Analysis
from core.base.answer import Answer, State, Verdict
from core.base.presentation import Item, KeyNumber, Section, Table
from core.base.progress import Progress
from core.base.result import Result
from core.base.words import interval, percent, with_interval
from core.charts.spec import Axis, Bars, Colour, Figure, Layer, Line, Panel, Points, ReferenceLine
from core.shrimp.validation.scores import (
    ACCURACY,
    CALIBRATION,
    CALIBRATION_CHECK,
    COVERAGE,
    COVERAGE_CHECK,
    QUANTITIES,
    RUNS,
    RUNS_CHECK,
    TABLES,
    ValidationFacts,
)
from core.shrimp.validation.settings import ValidationSettings

MODELS: dict[str, tuple[str, Colour]] = {
    "gp": ("This method", "blue"),
    "schaefer": ("Schaefer model", "orange"),
    "known_bmsy": ("Raw index, true BMSY known", "grey"),
}
QUESTIONS = {"overfished": "Overfished or not", "overfishing": "Overfishing or not"}
MOST_POINTS = 400
CALIBRATED = Verdict("calibrated", "Stated chances hold", State.NEUTRAL)
OVERCONFIDENT = Verdict("miscalibrated", "Stated chances are off", State.POOR)


def answer(result: Result) -> Answer:
    one, two = main_scores(result)["estimate"].map(percent)
    warned = {check.name: check.message for check in result.checks_at("warning")}
    overconfident = warned.get(COVERAGE_CHECK.name) or warned.get(CALIBRATION_CHECK.name)
    schaefer = main_scores(result, "schaefer")["estimate"].map(percent)
    rival = KeyNumber("Right with a Schaefer model", " and ".join(schaefer), "one species, and two")
    figure = _accuracy_figure(result)
    return Answer(
        verdict=OVERCONFIDENT if overconfident else CALIBRATED,
        sentence=f"The method rightly told whether a simulated stock was overfished in {one} of one-species "
        f"runs and {two} of two-species runs.",
        caution=overconfident or warned.get(RUNS_CHECK.name, ""),
        figures=(*key_numbers(result), rival),
        chart=replace(figure, panels=figure.panels[:1]),
        advice=f"Right in {one} and {two} of runs",
    )


def key_numbers(result: Result) -> list[KeyNumber]:
    return [
        KeyNumber(
            f"Right biomass status, {row.family}",
            percent(row.estimate),
            f"90% interval {interval(row.lower, row.upper, percent)}; index noise {row.index_noise:g}",
        )
        for row in main_scores(result).itertuples()
    ]


def main_scores(result: Result, model: str = "gp") -> pd.DataFrame:
    table = ACCURACY.of(result).query("model == @model and question == 'overfished'")
    return table[table["index_noise"] == table["index_noise"].min()]


def _accuracy_figure(result: Result) -> Figure:
    panels = []
    for question, table in ACCURACY.of(result).groupby("question"):
        cases = table[table["model"] == "gp"]
        places = np.arange(len(cases), dtype=float)
        ticks = [
            (place, f"{case.family.capitalize()}, noise {case.index_noise:g}")
            for place, case in zip(places, cases.itertuples(), strict=True)
        ]
        layers = [
            Bars(
                x=places + 0.27 * (order - (table["model"].nunique() - 1) / 2),
                y=rows["estimate"],
                lower=rows["lower"],
                upper=rows["upper"],
                name=MODELS[str(model)][0],
                colour=MODELS[str(model)][1],
                width=0.25,
                hatched=model == "schaefer",
            )
            for order, (model, rows) in enumerate(table.groupby("model", sort=False))
        ]
        y = Axis("Share of runs right", (0, 1.02), percent=True)
        panels.append(Panel(x=Axis(ticks=ticks), y=y, layers=layers, title=QUESTIONS[str(question)]))
    one, two = main_scores(result)["estimate"].map(percent)
    return Figure(
        title=f"Biomass status was right in {one} of one-species and {two} of two-species runs",
        how_to_read=f"Each bar is the share of {ValidationFacts.of(result).runs} simulated stocks whose "
        "last year was judged rightly, with its 90% interval. An unreliable answer counts as wrong.",
        alt="The share of right answers from this method and from a Schaefer model, by stock and noise.",
        panels=panels,
    )


def _calibration_figure(result: Result) -> Figure:
    table, panels = CALIBRATION.of(result), []
    for question, title in (("overfished", "Overfished"), ("overfishing", "Overfishing")):
        rows = table[table["question"] == question]
        layers: list[Layer] = [
            Line(x=[0, 1], y=[0, 1], name="Perfect calibration", colour="grey", dash="dash"),
            Points(
                x=rows["stated"], y=rows["estimate"], lower=rows["lower"], upper=rows["upper"], name="Runs"
            ),
        ]
        x, y = (
            Axis(label, (-0.03, 1.03), percent=True) for label in ("Stated chance", "Share that were true")
        )
        panels.append(Panel(x=x, y=y, layers=layers, title=title))
    gap = ((table["estimate"] - table["stated"]).abs() * table["runs"]).sum() / max(table["runs"].sum(), 1)
    return Figure(
        title=f"Stated chances differed from what happened by {100 * gap:.0f} in 100, on average",
        how_to_read="Runs are grouped by the chance that the method stated. Points on the diagonal mean that "
        "such events came true just that often. Whiskers are 90% intervals.",
        alt="The share of runs in which an event was true, against its stated chance.",
        panels=panels,
    )


def _coverage_table(result: Result) -> Table:
    table = COVERAGE.of(result)
    frame = table.pivot(index=["family", "index_noise"], columns="name", values="estimate")[list(QUANTITIES)]
    stocks = [f"{family.capitalize()}, noise {noise:g}" for family, noise in frame.index]
    frame = frame.map(percent).rename(columns=QUANTITIES).reset_index(drop=True).rename_axis(columns=None)
    frame.insert(0, "Stocks", stocks)
    span = interval(table["estimate"].min(), table["estimate"].max(), percent)
    note = "The ratios are for the last year. A run with no estimate counts as a miss."
    return Table(title=f"The 90% intervals held the truth in {span} of runs", frame=frame, note=note)


def _estimates_figure(result: Result) -> Figure:
    runs, panels = RUNS.of(result), []
    runs = runs[runs["index_noise"] == runs["index_noise"].min()]
    for family, rows in runs.groupby("family"):
        rows = rows.head(MOST_POINTS)
        right = rows["reliable"] & ((rows["b_ratio"] < 1) == (rows["true_b_ratio"] < 1))
        x, y = rows["true_b_ratio"], rows["b_ratio"]
        layers: list[Layer] = [
            ReferenceLine(x=1),
            ReferenceLine(y=1),
            Points(x=x[right], y=y[right], name="Right", hollow=True),
            Points(x=x[~right], y=y[~right], name="Wrong or unreliable", colour="red", symbol="cross"),
        ]
        title = str(family).capitalize()
        panels.append(Panel(x=Axis("True B/BMSY"), y=Axis("Estimated B/BMSY"), layers=layers, title=title))
    error = (runs["b_ratio"] / runs["true_b_ratio"] - 1).abs().median()
    return Figure(
        title=f"The typical error in B/BMSY was {percent(error)}",
        how_to_read=f"Each point is one stock's last year, at index noise {runs['index_noise'].min():g}. "
        "Those in the upper left and lower right quarters were put on the wrong side of BMSY.",
        alt="Estimated against true B/BMSY for each simulated stock.",
        panels=panels,
    )


def _scores_table(result: Result) -> Table:
    table = ACCURACY.of(result)
    frame = pd.DataFrame(
        {
            "Stocks": table["family"].str.capitalize(),
            "Index noise": table["index_noise"].map("{:g}".format),
            "Model": [MODELS[model][0] for model in table["model"]],
            "Question": table["question"].map(QUESTIONS),
            "Right (90% interval)": [
                with_interval(row.estimate, row.lower, row.upper, percent) for row in table.itertuples()
            ],
            "Unreliable runs": table["unreliable"].map(str),
        }
    )
    note = f"Each series has {ValidationFacts.of(result).years} years."
    return Table(title="Every score", frame=frame, note=note)


def _accuracy(result: Result) -> list[Item]:
    return [_accuracy_figure(result), _calibration_figure(result), _coverage_table(result)]


def _details(result: Result) -> list[Item]:
    return [_estimates_figure(result), _scores_table(result)]


def run(data: None, settings: ValidationSettings, progress: Progress) -> Result:
    from core.shrimp.validation.run import run_validation

    return run_validation(settings, progress)


ANALYSIS: Analysis[None, ValidationSettings] = Analysis(
    name="shrimp validate",
    title="Shrimp status validation",
    summary="How often the default status method is right, on simulated stocks whose truth is known.",
    kind="research",
    settings=ValidationSettings,
    files="none",
    read=lambda sources, settings: Reading(None),
    run=run,
    sections=(Section("Accuracy", _accuracy), Section("Details", _details)),
    tables=TABLES,
    answer=answer,
    key_numbers=key_numbers,
    method="Stocks are simulated from a Pella-Tomlinson model (one species) and a Ricker prey with an unseen "
    "predator (two species), with parameters drawn for each run. Fishing rises past FMSY and then settles "
    "between 0.55 and 1.4 times it. Each stock's noisy index and its catches go through the default status "
    "method, and the last year's verdict is compared with the truth.",
    caveats=(
        "By default the simulated stocks have exact catches, steady productivity and smooth effort. "
        "Real data are seldom as kind.",
        "Many stocks end close to BMSY, where even a known BMSY gives some wrong verdicts.",
    ),
    example=lambda: ((), ValidationSettings(stock="Simulated shrimp stocks", runs=15)),
    glossary={
        "BMSY": "The biomass at which a stock gives its maximum sustainable yield (MSY).",
        "FMSY": "The fishing rate that gives MSY.",
        "Overfished": "Biomass is below BMSY.",
        "Overfishing": "The fishing rate is above FMSY.",
        "Index noise": "The survey's error on the log scale: 0.1 is about 10%.",
        "Calibration": "Whether events given a 70% chance come true about 70% of the time, and so on.",
        "Schaefer model": "The classic production model, whose yield peaks at half the unfished biomass.",
    },
)
