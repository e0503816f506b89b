"""Closures side by side: what each protects and costs, and how far that holds under other assumptions."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from core.base.presentation import Item, Table
from core.base.words import MISSING, capital, chance, count, listing, number, percent
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points
from core.moult.model.benefit import estimate
from core.moult.model.closures import PLURAL
from core.moult.model.form import Catchability
from core.moult.model.year import DAYS
from core.moult.timing.advice.options import chances_of_most
from core.moult.timing.advice.recommendation import ClosureOption, Recommendation
from core.moult.timing.tables import BEST_WINDOWS, CATCHABILITY, FRONTIER, TAG_LOSS
from core.moult.timing.views.common import ASSUMED, COLOUR, Place, dates, share, starred, who, with_star_note

SHOWN_BUDGETS = (0.05, 0.1, 0.2, 0.3, 0.5)
COST_NOTE = (
    "The cost is a year's landings on the closed days, so a month that is closed today looks cheap. Landings "
    "not given by sex or location count whole in each row: don't add rows up."
)
BRIEF = ("Sex", "Closure", "Animals protected", "In a bad year", "Cost a year", "Verdict")


def decision(place: Place) -> Iterator[Item]:
    if not any(own.options for own in place.recommendations):
        return
    yield decision_table(place, place.recommendations)
    yield cost_figure(place)
    if len(frontier := _of_animals(place.rows(FRONTIER))):
        yield _frontier_table(place, frontier[frontier["budget"].isin(SHOWN_BUDGETS)])
    if len(place.rows(CATCHABILITY)):
        yield _catchability(place)
    if len(place.rows(TAG_LOSS)):
        yield _tag_loss(_of_animals(place.rows(TAG_LOSS)))


def _of_animals(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["measure"] == "animals"]


def leaders(found: Sequence[Recommendation]) -> str:
    """Such as “Early” is the best value for females."""
    sexes: dict[str, list[str]] = {}
    for own in found:
        if own.best:
            sexes.setdefault(own.best.label, []).append(PLURAL[own.season.sex])
    if not sexes:
        return "The tags can't judge any of these dates"
    return "Best value: " + "; ".join(f"{label} for {listing(whom)}" for label, whom in sexes.items())


def _verdict(option: ClosureOption, advice: Recommendation) -> str:
    if option is advice.best:
        higher = any(own.value.mean() > option.value.mean() for own in advice.options if not own.judged)
        return "Best that the tags can judge" if higher else "Best value"
    if option in advice.tied:
        return "Can't be told from the best"
    if option.windows and not option.judged:
        return "The tags can't judge it"
    most = max(advice.options, key=lambda own: own.protected.mean())
    return "Protects most" if option is most else ""


def _line(place: Place, option: ClosureOption, advice: Recommendation, p_most: float) -> dict[str, str]:
    season, closed = option.season, option.dates or "no closure"
    identified = not season.rests_on_prior(option.windows, "animals")
    line = {
        "Sex": who(season.sex),
        "Closure": closed if option.named_by_dates else f"{option.name}: {closed}",
        "Days": str(option.days),
        "Animals protected": starred(share(estimate(option.protected)), identified),
        "In a bad year": percent(season.in_a_bad_year(option.windows)),
        "By chance": percent(season.by_chance(option.windows, "animals")),
        "Chance it protects most": chance(p_most) if len(advice.options) > 1 else MISSING,
        "Cost a year": place.cost(option),
    }
    if option.costs:
        displaced = option.costs.displaced(option.windows)
        line["Catch displaced"] = place.weight(displaced["catch_displaced"])
        if option.costs.basis == "revenue" and not place.facts.currency:
            line["Revenue displaced"] = place.money(displaced["revenue_displaced"])
    return line | {"Value": number(option.value.mean(), 2), "Verdict": _verdict(option, advice)}


def decision_table(place: Place, found: Sequence[Recommendation], *, brief: bool = False) -> Table:
    """A `brief` one fits on a slide."""
    frame = pd.DataFrame(
        _line(place, option, advice, p_most)
        for advice in found
        if advice.options
        for option, p_most in zip(advice.options, chances_of_most(advice), strict=True)
    )
    frame = frame[[name for name in frame if (frame[name] != MISSING).any() and (name in BRIEF or not brief)]]
    costed = any(option.costs for advice in found for option in advice.options)
    given_up = f"the year's {place.facts.cost_basis}" if costed else "the year"
    notes = [
        f"Value is the share of animals protected over the share of {given_up} given up. Brackets "
        "hold 90% intervals."
    ]
    if "In a bad year" in frame:
        notes.append("One year in ten is worse than a bad year.")
    if costed:
        notes.append(COST_NOTE)
    if "Animals protected" in frame and frame["Animals protected"].str.endswith("*").any():
        notes.append(ASSUMED)
    return Table(title=leaders(found), frame=frame, note=" ".join(notes), role="options")


def _frontier_table(place: Place, rows: pd.DataFrame) -> Table:
    columns = {
        "Sex": list(map(who, rows["sex"])),
        f"Most {place.facts.cost_basis} displaced": list(map(percent, rows["budget"])),
        "Best dates": [f"{dates(row.dates)}, {count(row.days, 'day')}" for row in rows.itertuples()],
        "Animals protected": [starred(share(row), row.identified) for row in rows.itertuples()],
        "Catch displaced": list(map(place.weight, rows["catch_displaced"])),
    }
    if rows["revenue_displaced"].notna().any():
        columns["Revenue displaced"] = list(map(place.money, rows["revenue_displaced"]))
    return Table(
        title="The best dates for each cost",
        frame=pd.DataFrame(columns),
        note=with_star_note(COST_NOTE, rows),
    )


def cost_figure(place: Place) -> Figure:
    """The cost is in revenue or catch if there are landings, and else in days."""
    costed, panels, found = len(place.rows(FRONTIER)) > 0, [], []
    basis = place.facts.cost_basis
    x = Axis(f"Share of the year's {basis} displaced", limits=(0, 1), percent=True)
    if not costed:
        x = Axis("Days closed", limits=(0, DAYS))
    for advice in place.recommendations:
        sex = advice.season.sex
        best = _of_animals(place.rows(FRONTIER if costed else BEST_WINDOWS, sex))
        if not costed:
            best = best[~best["shared"] & (best["protection"] == best["protection"].max())]
        cost, name = best["budget" if costed else "days"], f"Best dates for {PLURAL[sex]}"
        layers: list[Layer] = [
            Band(x=cost, lower=best["lower"], upper=best["upper"], name=name, colour=COLOUR[sex]),
            Line(x=cost, y=best["estimate"], name=name, colour=COLOUR[sex]),
            *_option_points(advice),
        ]
        if not costed:
            layers.append(
                Line(x=cost, y=best["chance"], name="Dates picked at random", colour="grey", dash="dot")
            )
        y = Axis("Animals protected", limits=(0, 1.08), percent=True)
        panels.append(Panel(title=who(sex), x=x, y=y, layers=layers))
        found.append(f"{percent(np.interp(0.1 if costed else 90, cost, best['estimate']))} of {PLURAL[sex]}")
    title = f"For {f'10% of the {basis}' if costed else '90 days'}, the best dates protect {listing(found)}"
    how = (
        "The curve is the most that one closure can protect for each cost, with its 90% interval. An option "
        "below it could protect more, or cost less, on other dates."
    )
    if any(season.blocks for season in place.seasons):
        how += " It rests partly on months that the data can't see or separate."
    return Figure(title=title, how_to_read=how, alt=f"Protection against cost. {title}.", panels=panels)


def _option_points(advice: Recommendation) -> Iterator[Points]:
    for is_best in (False, True):
        if options := [own for own in advice.options if (own is advice.best) == is_best]:
            shares = estimate(np.array([own.protected for own in options]).T)
            yield Points(
                x=[
                    own.costs.displaced(own.windows)["cost_share"] if own.costs else own.days
                    for own in options
                ],
                y=shares.estimate,
                lower=shares.lower,
                upper=shares.upper,
                labels=[own.name for own in options],
                name="Best value" if is_best else "Other options",
                colour="green" if is_best else "black",
                symbol="diamond" if is_best else "circle",
            )


def _catchability(place: Place) -> Table:
    fitted = {
        (own.season.sex, option.name): option.protected.mean()
        for own in place.recommendations
        for option in own.options
    }
    lines: dict[tuple[str, str], dict[str, str]] = {}
    rows = place.rows(CATCHABILITY)
    for row in rows.itertuples():
        first = {
            "Sex": who(row.sex),
            "Option": row.option,
            "As advised": percent(fitted.get((row.sex, row.option))),
        }
        header = capital(str(Catchability(row.ratio, row.days_before, row.days_after, row.at_release)))
        lines.setdefault((row.sex, row.option), first)[header] = percent(row.estimate)
    could = "could change" if rows["overtakes"].any() else "would not change"
    return Table(
        title=f"Another catchability at the moult {could} the choice",
        frame=pd.DataFrame(lines.values()).fillna(MISSING),
        note="The share of animals protected, if pots catch animals near a moult more or less readily than "
        "the rest. Keen animals make the moult seem earlier than it is.",
    )


def _tag_loss(rows: pd.DataFrame) -> Table:
    wide = rows.pivot_table("estimate", ["sex", "option"], "tag_loss", sort=False)
    frame = pd.DataFrame([(who(sex), option) for sex, option in wide.index], columns=["Sex", "Option"])
    for loss, shares in wide.items():
        frame[f"{percent(loss)} lost" if loss else "No loss"] = list(map(percent, shares))
    most = (wide.max(axis=1) - wide.min(axis=1)).max()
    return Table(
        title=f"Tags lost at the moult would raise the share protected by up to {100 * most:.0f} points",
        frame=frame,
        note="The share of animals protected, if this share of tags is shed at each moult. Animals that lose "
        "their tags are never counted as having moulted, so the records understate moulting. This is an "
        "approximate correction, with no new fit.",
    )
