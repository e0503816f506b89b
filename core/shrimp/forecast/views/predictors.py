"""Which predictors matter, their response curves, and the dynamic correlation between zones."""

import pandas as pd

from core.base.presentation import Item, Note, Table
from core.base.result import Result
from core.base.words import capital, count, interval, listing, percent, with_interval
from core.charts.spec import Axis, Band, Colour, Figure, Line, Panel, ReferenceLine, Shape
from core.shrimp.forecast import names
from core.shrimp.forecast.tables import (
    CHOICES,
    CORRELATION,
    RELEVANCE,
    RESPONSES,
    SUMMARY,
    WEIGHTS,
    ForecastFacts,
)
from core.shrimp.forecast.views import common
from core.shrimp.forecast.views.common import decimals, signed

MOST_PANELS = 9

MOST_ZONES_DRAWN = 14
# An interval this wide is little narrower than the prior's, which is 0.73.
VAGUE = 0.6


def build(result: Result) -> list[Item]:
    items: list[Item] = []
    facts = ForecastFacts.of(result)
    for summary in SUMMARY.of(result).itertuples():
        relevance, responses, choices, weights = common.of_species(
            result, summary.species, RELEVANCE, RESPONSES, CHOICES, WEIGHTS
        )
        group = names.species_title(summary.species) if common.several(result) else ""
        if len(relevance):
            items.append(_relevance(relevance, group))
        curves = list(responses.groupby("predictor", sort=False))
        items += [
            _curves(curves[at : at + MOST_PANELS], relevance, group, facts)
            for at in range(0, len(curves), MOST_PANELS)
        ]
        items.append(_choices(choices, weights, summary.model, group))
    return items


def _verdict(relevant: bool, weight: float) -> str:
    return "Matters" if relevant else "Unclear" if weight > 0 else "Dropped"


def _relevance(rows: pd.DataFrame, group: str) -> Table:
    matter = rows["predictor"][rows["relevant"]]
    verb = "improves" if len(matter) == 1 else "improve"
    title = capital(
        f"{listing(matter, 4)} clearly {verb}" if len(matter) else "no predictor clearly improves"
    )
    columns = {
        "Predictor": rows["predictor"].tolist(),
        "Verdict": list(map(_verdict, rows["relevant"], rows["weight"])),
        "Evidence": [decimals(value, 1) for value in rows["evidence"]],
        "Change in error": list(map(signed, rows["error_change"])),
        "Weight of models using it": list(map(percent, rows["weight"])),
    }
    note = (
        "The model was refitted with and without each predictor. Evidence is the gain in log predictive "
        "probability, and 3 or more is clear. The error is leave-one-out RMSE. A covariate short of 3 is "
        "dropped; unclear lags keep the weight that their evidence earns."
    )
    return Table(title=f"{title} the forecast", frame=pd.DataFrame(columns), note=note, group=group)


def _curves(
    curves: list[tuple[str, pd.DataFrame]], relevance: pd.DataFrame, group: str, facts: ForecastFacts
) -> Figure:
    tested, panels = relevance.drop_duplicates("predictor").set_index("predictor"), []
    ends = min(rows["lower"].min() for _, rows in curves), max(rows["upper"].max() for _, rows in curves)
    y = Axis("Effect (times)", (min(ends[0], 0.8), max(ends[1], 1.25)), log=True)
    for predictor, rows in curves:
        fact = tested.loc[predictor]
        colour: Colour = "blue" if fact["relevant"] else "grey"
        layers = (
            Band(x=rows["value"], lower=rows["lower"], upper=rows["upper"], colour=colour),
            Line(x=rows["value"], y=rows["estimate"], colour=colour),
            ReferenceLine(y=1.0),
        )
        x = (
            Axis(f"Times the {facts.part}'s average", log=True)
            if fact["kind"] == "lag"
            else Axis(f"Above the {facts.part}'s average")
        )
        title = f"{capital(predictor)}: {_verdict(fact['relevant'], fact['weight']).lower()}"
        panels.append(Panel(x=x, y=y, layers=layers, title=title))
    swings = {
        name: rows["estimate"].max() / rows["estimate"].min()
        for name, rows in curves
        if tested["relevant"][name]
    }
    title = "No predictor has a clear effect on the index"
    if swings:
        strongest = max(swings, key=swings.__getitem__)
        title = f"{capital(strongest)} moves the index most: {swings[strongest]:.1f}-fold over its range"
    return Figure(
        title=title,
        how_to_read="Each curve shows how the index changes as one predictor moves and the others stay at "
        f"their average, with a 90% interval. It is a mean over {facts.parts}, and flat means no effect on "
        "the whole.",
        alt=f"Response curves for {listing(name for name, _ in curves)}. {title}.",
        panels=panels,
        group=group,
    )


def _choices(choices: pd.DataFrame, weights: pd.DataFrame, model: str, group: str) -> Note:
    latest, lags = choices.iloc[-1], choices["lags"]
    text = f"For {latest['year']} the leading model has {count(latest['lags'], 'lag')}"
    text += f" and {latest['covariates']}." if latest["covariates"] else " and no covariate."
    text += " Its levels drift." if latest["drifting"] else " Its levels hold steady."
    if lags.nunique() > 1:
        text += f" Choosing afresh each year gave from {lags.min()} to {lags.max()} lags."
    if len(weights):
        own = weights[weights["year"] == latest["year"]].itertuples()
        shares = listing(f"{row.model} {percent(row.weight)}" for row in own)
        text += f" On their past errors, next year's weights are: {shares}."
    elif model == names.BLEND:
        text += (
            f" On its record, GP-EDM has {percent(latest['gp_weight'])} of next year's weight, "
            f"and the five-year mean {percent(1 - latest['gp_weight'])}."
        )
    return Note(title="What the data chose", text=text, group=group)


def likeness(result: Result) -> list[Item]:
    items: list[Item] = []
    facts = ForecastFacts.of(result)
    for title, rows in common.by_species(CORRELATION.of(result)):
        group = title if common.several(result) else ""
        overall, pairs = rows.iloc[0], rows[1:]
        finding = (
            f"The {facts.parts}' dynamic correlation is {decimals(overall['estimate'])} "
            f"(90% interval {interval(overall['lower'], overall['upper'], decimals)})"
        )
        zones = list(dict.fromkeys([*pairs["zone"], *pairs["other_zone"]]))
        if len(zones) <= MOST_ZONES_DRAWN:
            items.append(_grid(pairs, zones, finding, group, facts))
        items.append(_correlations(rows, group, facts))
    return items


def _look(estimate: float, lower: float, upper: float) -> tuple[Colour, str, str]:
    if upper - lower > VAGUE:
        return "grey", "? The data say little", "?"
    return ("blue", "Alike (0.5 or more)", "") if estimate >= 0.5 else ("orange", "Unlike (under 0.5)", "")


def _grid(pairs: pd.DataFrame, zones: list[str], finding: str, group: str, facts: ForecastFacts) -> Figure:
    cells = []
    for pair in pairs.itertuples():
        x, y = zones.index(pair.zone), -zones.index(pair.other_zone)
        colour, name, mark = _look(pair.estimate, pair.lower, pair.upper)
        xs, ys = [x - 0.5, x + 0.5, x + 0.5, x - 0.5], [y - 0.5, y - 0.5, y + 0.5, y + 0.5]
        cells.append(Shape(x=xs, y=ys, colour=colour, name=name, label=decimals(pair.estimate) + mark))
    part = facts.part.title()
    across = Axis(part, (-0.5, len(zones) - 1.5), list(enumerate(zones[:-1])))
    down = Axis(part, (0.5 - len(zones), -0.5), [(-at, zone) for at, zone in enumerate(zones) if at])
    return Figure(
        title=finding,
        how_to_read=f"Each cell is a pair of {facts.parts}. Near 1, both follow the same rule from past to "
        "future, so each helps to forecast the other. This isn't the correlation of their values.",
        alt=f"A grid of the dynamic correlation for each pair of {facts.parts}. {finding}.",
        panels=[Panel(x=across, y=down, layers=cells)],
        group=group,
    )


def _correlations(rows: pd.DataFrame, group: str, facts: ForecastFacts) -> Table:
    pairs = [
        f"All {facts.parts}",
        *(f"{a} and {b}" for a, b in zip(rows["zone"][1:], rows["other_zone"][1:], strict=True)),
    ]
    values = [
        with_interval(estimate, lower, upper, decimals)
        for estimate, lower, upper in rows[names.BOUNDS].to_numpy()
    ]
    return Table(
        title=f"Dynamic correlation, overall and for each pair of {facts.parts}",
        frame=pd.DataFrame({facts.parts.title(): pairs, "ρ (90% interval)": values}),
        note="From plain GP-EDM on the chosen predictors. The interval holds other hyperparameters fixed.",
        group=group,
    )
