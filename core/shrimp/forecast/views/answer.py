"""What a forecast says at first sight, and what comparisons read of it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.base.answer import MOST_FIGURES, Answer, State, Verdict
from core.base.digest import FIGURES, SERIES, Digest
from core.base.presentation import Item, KeyNumber, Note, Table
from core.base.result import Result
from core.base.words import capital, chance, interval, listing, number, percent, shortened
from core.charts.spec import Axis, Bars, Figure, Layer, Panel
from core.shrimp.forecast import findings, names
from core.shrimp.forecast.tables import ASSUMPTIONS, OUTLOOK, SKILL, SUMMARY, SURVEY, ForecastFacts
from core.shrimp.forecast.views import common, zones
from core.shrimp.forecast.views.common import MOST_PANELS, by_species, next_year

MOST_ROWS = 12
VERDICTS = {
    "above": Verdict("above_average", "Above average", State.GOOD),
    "below": Verdict("below_average", "Below average", State.POOR),
    "unclear": Verdict("no_clear_change", "Mixed or near average", State.NEUTRAL),
}


def answer(result: Result) -> Answer:
    rows, summary, facts = next_year(result), SUMMARY.of(result), ForecastFacts.of(result)
    if len(summary) == 1:
        subject, unit = names.species_title(summary["species"].iloc[0], facts.named), facts.parts
    else:
        subject, unit = f"{len(summary)} species", f"{facts.part} forecasts"
    when = f"in {rows['year'].iloc[0]}" if rows["year"].nunique() == 1 else "next year"
    (most, side), (rest, _) = findings.tally(rows)
    caution = ""
    if (summary["verdict"] == "worse").any():
        caution = findings.record(summary[summary["verdict"] == "worse"]) + "."
    elif (summary["verdict"] == "untested").any():
        caution = findings.UNTESTED
    elif (summary["ratio"] >= 1).any():
        caution = "Past forecasts did no better than a simple rule, such as the recent average."
    leads = most > rest and 2 * most >= len(rows)
    return Answer(
        verdict=VERDICTS[side if leads else "unclear"],
        sentence=f"{shortened(subject, 40)} {when}: {findings.prospects(rows, unit)}.",
        caution=caution,
        figures=_figures(result),
        chart=_chart(result),
        advice=findings.in_brief(rows, unit),
    )


def _figures(result: Result) -> tuple[KeyNumber, ...]:
    """The outlook of each species, then its record."""
    numbers = key_numbers(result)
    return tuple(sorted(numbers, key=lambda figure: figure.value.endswith(("times", "%")))[:MOST_FIGURES])


def _chart(result: Result, most_panels: int = 2) -> Figure:
    rows, facts = next_year(result), ForecastFacts.of(result)
    if rows["zone"].nunique() > 1:
        return replace(outlook_figure(rows, facts, most_panels), role="state")
    lone = len(rows) == 1 and rows["zone"].iloc[0] == names.EVERY
    title = names.species_title(rows["species"].iloc[0], facts.named)
    figure = zones.course(
        result.tables, title if lone else names.zone_title(rows["zone"].iloc[0], facts.part)
    )
    panels = figure.panels[:most_panels]
    return replace(figure, group="", role="state", panels=panels)


def build(result: Result) -> list[Item]:
    rows, summary = next_year(result), SUMMARY.of(result)
    facts = ForecastFacts.of(result)
    items: list[Item] = [_chart(result, zones.MOST_PANELS)]
    if rows["zone"].nunique() > 1:
        items.append(_intervals(rows, facts))
    if rows["zone"].nunique() <= MOST_ROWS and len(summary) <= 2:
        items.append(_table(rows, facts.part))
    if (summary["verdict"] != "untested").any():
        items.append(_skill(result))
    else:
        items.append(Note(title="These forecasts are untested", text=findings.UNTESTED))
    assumptions = ASSUMPTIONS.of(result)
    if len(assumptions):
        texts = {
            title: findings.assumed(own, facts.temperature_change, facts.part)
            for title, own in by_species(assumptions)
        }
        distinct = set(texts.values())
        text = (
            distinct.pop()
            if len(distinct) == 1
            else " ".join(f"{who}: {what}" for who, what in texts.items())
        )
        title = f"The outlook depends on next year's {listing(assumptions['predictor'].unique(), 3)}"
        items.append(Note(title=title, text=text))
    return items


def key_numbers(result: Result) -> list[KeyNumber]:
    rows, numbers = next_year(result), []
    summary, facts = SUMMARY.of(result), ForecastFacts.of(result)
    for row in summary[:2].itertuples():
        own, title = rows[rows["species"] == row.species], names.species_title(row.species, facts.named)
        if len(own) == 1:
            estimate, lower, upper = own[names.BOUNDS].iloc[0]
            detail = f"90% interval {interval(lower, upper)}"
            numbers.append(KeyNumber(f"{title} index, {row.year}", number(estimate), detail))
        else:
            (most, side), (rest, other) = findings.tally(own)
            label = f"{title} {facts.parts} likely {side} average"
            detail = f"in {row.year}; {rest or 'none'} likely {other}"
            numbers.append(KeyNumber(label, f"{most} of {len(own)}", detail))
        if row.verdict != "untested":
            label = f"{title} error" if len(summary) > 1 else "Error"
            label += f" against {findings.RIVALS[row.rival]}"
            detail = f"90% interval {row.ratio_lower:.2f} to {row.ratio_upper:.2f}; under 1 is better"
            numbers.append(KeyNumber(label, f"{row.ratio:.2f} times", detail))
    if len(summary) == 1 and summary["verdict"].iloc[0] != "untested":
        row = summary.iloc[0]
        detail = f"of {row['forecasts']:,} past forecasts; 90% is ideal"
        numbers.append(KeyNumber("Surveys inside the 90% interval", percent(row["coverage"]), detail))
    return numbers


def outlook_figure(rows: pd.DataFrame, facts: ForecastFacts, most_panels: int = MOST_PANELS) -> Figure:
    groups = list(by_species(rows))[: min(most_panels, MOST_PANELS)]
    finding = findings.prospects(rows, facts.parts if len(groups) == 1 else f"{facts.part} forecasts")
    scale = "A schematic map, not to scale. " if facts.parts == "zones" else ""
    return Figure(
        title=f"{_when(rows)}: {finding}",
        how_to_read=f"{scale}Each tile gives one {facts.part} and its forecast against its "
        f"long-term average. Likely means a chance of at least {percent(names.LIKELY)}.",
        alt=" ".join(f"{title}: {findings.prospects(own, facts.parts)}." for title, own in groups),
        panels=[
            common.outlook_map(own, title if len(groups) > 1 else "", facts.part) for title, own in groups
        ],
    )


def _when(rows: pd.DataFrame) -> str:
    return str(rows["year"].iloc[0]) if rows["year"].nunique() == 1 else "Next year"


def _intervals(rows: pd.DataFrame, facts: ForecastFacts) -> Figure:
    groups, panels = list(by_species(rows))[:MOST_PANELS], []
    for title, own in groups:
        layers = common.beside(own, "Forecast and 90% interval", own["average"], "Long-term average")
        y = Axis(common.INDEX, (0, float(own[["upper", "average"]].max(axis=None)) * 1.05))
        title = f"{title}, {own['year'].iloc[0]}" if len(groups) > 1 else ""
        panels.append(Panel(x=common.zone_axis(own["zone"], facts.part), y=y, layers=layers, title=title))
    low, high = ((rows[end] / rows["estimate"]).median() - 1 for end in ("lower", "upper"))
    return Figure(
        title=f"{_when(rows)}: a survey may be {percent(-low)} under its forecast or {percent(high)} over",
        how_to_read=f"Each dot is one {facts.part}'s forecast, and nine surveys in ten "
        "should fall on its line. The title gives a typical range.",
        alt=f"Forecasts with 90% intervals, from {interval(*rows['estimate'].agg(['min', 'max']))}.",
        panels=panels,
    )


def _table(rows: pd.DataFrame, part: str) -> Table:
    groups, columns = list(by_species(rows)), {}
    for title, own in groups:
        own = own.set_index("zone")
        name = f"{title}, {own['year'].iloc[0]}" if len(groups) > 1 else "Forecast"
        columns[f"{name} (90% interval)"] = pd.Series(common.bounded(own), own.index)
        if len(groups) == 1:
            columns["Long-term average"] = own["average"].map(number)
        columns["Chance above average" if len(groups) == 1 else f"{title}: chance above average"] = own[
            "p_above"
        ].map(chance)
    frame = pd.DataFrame(columns).reindex(rows["zone"].unique()).fillna("–").reset_index(names=part.title())
    return Table(
        title=f"{_when(rows)}: each {part}'s forecast, and its chance of being above average",
        frame=frame,
        note="In the units of the survey file.",
        role="options",
    )


def _skill(result: Result) -> Figure:
    skill, summary = SKILL.of(result), SUMMARY.of(result)
    shown = skill[(skill["zone"] == names.EVERY) & (skill["chosen"] | skill["model"].isin(names.BASELINES))]
    groups, panels = list(by_species(shown.dropna(subset="rmse")))[:MOST_PANELS], []
    for title, own in groups:
        labels = ["This forecast", *map(capital, own["model"][1:])]
        x, errors = np.arange(len(own)), own["rmse"].to_numpy()
        layers: list[Layer] = [
            Bars(x=x[:1], y=errors[:1]),
            Bars(x=x[1:], y=errors[1:], colour="grey", hatched=True),
        ]
        axis = Axis(ticks=list(enumerate(labels)))
        y = Axis("Error (RMSE of log index)")
        panels.append(Panel(x=axis, y=y, layers=layers, title=title if len(summary) > 1 else ""))
    return Figure(
        title=findings.record(summary),
        how_to_read=f"Shorter is better. Each year from {summary['first_year'].min()} on was forecast from "
        "earlier years only, and compared with the survey.",
        alt=" ".join(findings.comparison(row) for _, row in summary.iterrows()),
        panels=panels,
    )


def digest(result: Result) -> Digest:
    summary, ahead, survey = SUMMARY.of(result), OUTLOOK.of(result), SURVEY.of(result)
    several = len(summary) > 1
    first = ahead[ahead["years_ahead"] == 1]
    figures = [
        (_group(row.species, row.zone, several), "forecast", "Next year's index", row.estimate)
        for row in first.itertuples()
    ]
    figures += [
        (
            _group(row.species, names.EVERY, several),
            "error_ratio",
            "Error over the best baseline's",
            row.ratio,
        )
        for row in summary.dropna(subset="ratio").itertuples()
    ]
    seen = survey.assign(estimate=survey["index"], lower=float("nan"), upper=float("nan"))
    return Digest(
        figures=FIGURES.rows(figures),
        series=_series(seen, several),
        outlook=_series(ahead, several),
    )


def _group(species: str, zone: str, several: bool) -> str:
    titles = [names.species_title(species)] if several else []
    if zone != names.EVERY:
        titles.append(names.zone_title(zone))
    return ", ".join(titles)


def _series(rows: pd.DataFrame, several: bool) -> pd.DataFrame:
    return SERIES.rows(
        (
            _group(row.species, row.zone, several),
            "index",
            common.INDEX,
            row.year,
            row.estimate,
            row.lower,
            row.upper,
        )
        for row in rows.itertuples()
    )
