"""Closures side by side: what each protects and costs, and how far that holds if tags are shed."""

from collections.abc import Iterator

import pandas as pd

from core.base.presentation import Item, Table
from core.base.words import chance, count, listing, number, percent
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points
from core.moult.model.season import PLURAL
from core.moult.timing.tables import FRONTIER, OPTIONS, TAG_LOSS
from core.moult.timing.views.common import COLOUR, Place, dates, share, starred, who, with_star_note

SHOWN_BUDGETS = (0.05, 0.1, 0.2, 0.3, 0.5)
COST_NOTE = (
    "Displaced: a year's landings on the closed days, in the file's units. A month with no landings today "
    "looks free. Landings not given by sex or location count whole in each row, so don't add rows up."
)


def decision(place: Place) -> Iterator[Item]:
    if place.rows(OPTIONS).empty:
        return
    yield decision_table(place.rows(OPTIONS))
    if len(frontier := place.rows(FRONTIER)):
        yield cost_figure(place)
        yield frontier_table(frontier[frontier["budget"].isin(SHOWN_BUDGETS)], place.facts.cost_basis)
    yield _tag_loss(_of_animals(place.rows(TAG_LOSS)))


def _of_animals(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["measure"] == "animals"]


def _protected(rows: pd.DataFrame) -> list[str]:
    return [starred(share(row), row.identified) for row in rows.itertuples()]


def _closed(rows: pd.DataFrame) -> list[str]:
    return [f"{dates(row.dates)}, {count(row.days, 'day')}" for row in rows.itertuples()]


def _displaced(rows: pd.DataFrame) -> dict[str, list[str]]:
    headers = {"catch_displaced": "Catch displaced", "revenue_displaced": "Revenue displaced"}
    return {
        header: list(map(number, rows[name]))
        for name, header in headers.items()
        if name in rows and rows[name].notna().any()
    }


def leaders(rows: pd.DataFrame) -> str:
    """Such as “Early” protects the most females."""
    best = _of_animals(rows).sort_values("p_best", ascending=False, kind="stable").drop_duplicates("sex")
    sexes = best.sort_values("sex").groupby("option", sort=False)["sex"]
    sure = "protects" if best["p_best"].min() >= 0.9 else "likeliest protects"
    return listing(f"“{name}” {sure} the most {listing(map(PLURAL.get, own))}" for name, own in sexes)


def decision_table(rows: pd.DataFrame, *, brief: bool = False) -> Table:
    """From rows of the `options` table. A `brief` one fits on a slide."""
    rows = _of_animals(rows)
    several, displaced = rows["option"].nunique() > 1, _displaced(rows)
    columns = {"Sex": list(map(who, rows["sex"])), "Option": list(rows["option"]), "Closed": _closed(rows)}
    if brief:
        columns["Option"] = [
            f"{name}: {dates(codes)}" for name, codes in rows[["option", "dates"]].to_numpy()
        ]
        del columns["Closed"]
        if len(displaced) > 1:
            both = [f"{catch}; {revenue}" for catch, revenue in zip(*displaced.values(), strict=True)]
            displaced = {"Catch; revenue displaced": both}
    columns |= {"Animals protected": _protected(rows), "By chance": list(map(percent, rows["chance"]))}
    columns |= {"Chance it is best": list(map(chance, rows["p_best"]))} if several else {}
    notes = ["By chance: the same for as many days closed at random. Brackets hold 90% intervals."]
    if several:
        notes.append("Best means that it protects most, whatever it costs.")
    if displaced:
        notes.append(COST_NOTE)
    title = leaders(rows) if several else "What these dates protect"
    note = with_star_note(" ".join(notes), rows)
    return Table(title=title, frame=pd.DataFrame(columns | displaced), note=note, role="options")


def frontier_table(rows: pd.DataFrame, basis: str) -> Table:
    rows = _of_animals(rows)
    columns = {
        "Sex": list(map(who, rows["sex"])),
        f"Most {basis} displaced": list(map(percent, rows["budget"])),
        "Best dates": _closed(rows),
        "Animals protected": _protected(rows),
    }
    note = with_star_note(COST_NOTE, rows)
    return Table(
        title="The best dates for each cost", frame=pd.DataFrame(columns | _displaced(rows)), note=note
    )


def cost_figure(place: Place) -> Figure:
    panels, found = [], []
    basis = place.facts.cost_basis
    for sex in place.sexes:
        best, options = (_of_animals(place.rows(table, sex)) for table in (FRONTIER, OPTIONS))
        name, colour = f"Best dates for {PLURAL[sex]}", COLOUR[sex]
        layers: list[Layer] = [
            Band(x=best["budget"], lower=best["lower"], upper=best["upper"], name=name, colour=colour),
            Line(x=best["budget"], y=best["estimate"], name=name, colour=colour),
            Points(
                x=options["cost_share"],
                y=options["estimate"],
                lower=options["lower"],
                upper=options["upper"],
                labels=list(options["option"]),
                name="Options",
                colour="black",
            ),
        ]
        x = Axis(f"Share of the year's {basis} displaced", limits=(0, 1), percent=True)
        y = Axis("Animals protected", limits=(0, 1.08), percent=True)
        panels.append(Panel(title=who(sex), x=x, y=y, layers=layers))
        found.append(f"{percent(best.set_index('budget').loc[0.1, 'estimate'])} of {PLURAL[sex]}")
    title = f"For 10% of the {basis}, the best dates protect {listing(found)}"
    how = (
        "The curve is the most that one closure can protect for each cost, with its 90% interval. An option "
    )
    how += "below it could protect more, or cost less, on other dates."
    return Figure(title=title, how_to_read=how, alt=f"Protection against cost. {title}.", panels=panels)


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
