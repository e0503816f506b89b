"""Tables for readers."""

import pandas as pd

from core.assessment.status_figures import ratio
from core.base.presentation import Table
from core.base.result import Result
from core.base.words import MISSING, chance, count, percent
from core.shrimp.status.tables import ABUNDANCE, AGGREGATE, SCHAEFER, SEDAR_RATIOS, StatusFacts
from core.shrimp.status.views.view import View, estimate_text, ratio_text

MOST_ROWS = 12


def overview(views: list[View]) -> list[Table]:
    """Every stock, a slide's worth at a time."""
    columns = ["Stock", "B/BMSY", "Chance overfished", "F/FMSY", "Chance of overfishing", "MSY a year"]
    frame = pd.DataFrame([[view.entry.name, *_overview_cells(view)] for view in views], columns=columns)
    zones = [view for view in views if view.entry.zone != "all"] or views
    sound = [view for view in zones if view.knows_biomass or view.knows_fishing]
    low, high = sum(view.overfished for view in sound), sum(view.overfishing for view in sound)
    noun = "stock" if zones is views else "zone"
    title = f"Of {count(len(sound), noun)} with a status: {low} probably overfished, {high} with overfishing"
    return [
        Table(
            title=title if sound else "Status of each stock",
            frame=frame.iloc[start : start + MOST_ROWS],
            note="The latest year of each, with 90% intervals. * is provisional: no landings yet.",
        )
        for start in range(0, len(frame), MOST_ROWS)
    ]


def reference_points(view: View) -> Table:
    unit = f", {view.unit}" if view.unit else ", in the unit of the catches"
    plain = view.facts.method == "constant-catch"
    meanings = [
        f"The largest steady catch a year{unit}",
        f"The biomass that gives it{', in index units' if plain else unit}",
        "A year's catch per unit of index"
        if plain
        else "A year's catch as a fraction of the surveyed biomass",
    ]
    frame = pd.DataFrame(
        {
            "Reference point": ["MSY", "BMSY", "FMSY"],
            "Estimate (90% interval)": [estimate_text(row) for _, row in view.points.iterrows()],
            "Meaning": meanings,
        }
    )
    note = f"Overfished is below {view.msst:g} × BMSY, and overfishing is above {view.mfmt:g} × FMSY."
    return Table(
        title=view.titled(
            f"MSY is about {view.amount(view.msy)} a year" if view.reliable else "the model's figures",
            view.reliable,
        ),
        frame=frame,
        note=note if view.reliable else f"Not for advice: {view.reason}.",
        group=view.group,
    )


def by_year(view: View) -> Table:
    rows = [
        {
            "Year": str(year["year"]),
            "B/BMSY": ratio_text(year, "b"),
            "Chance overfished": chance(year["p_overfished"]),
            "F/FMSY": ratio_text(year, "f"),
            "Chance of overfishing": chance(year["p_overfishing"]),
            "C/MSY": ratio_text(year, "catch"),
            "Note": "Provisional"
            if year["provisional"]
            else "Council action"
            if year["council_action"]
            else "",
        }
        for _, year in view.status[::-1].iterrows()
    ]
    note = "With 90% intervals. Council action marks a second year of overfishing in a row."
    return Table(
        title=view.titled("status by year", view.has_status),
        frame=pd.DataFrame(rows),
        note=note,
        group=view.group,
    )


def cross_check(view: View) -> Table:
    theirs = view.table(SCHAEFER).set_index("name")
    ours = [estimate_text(row) for _, row in view.points.iterrows()]
    ours.append(ratio_text(view.surveyed, "b") if len(view.status) else MISSING)
    frame = pd.DataFrame(
        {
            "Quantity": ["MSY", "BMSY", "FMSY", "Latest B/BMSY", "Reliable"],
            "Gaussian process": [*ours, _yes(view.reliable)],
            "Schaefer": [
                *(estimate_text(row) for _, row in theirs.iloc[:4].iterrows()),
                _yes(theirs["reliable"].all()),
            ],
        }
    )
    note = (
        "With 90% intervals. The Schaefer model assumes an unfished start, a symmetric yield curve and no "
        "natural variation, so its intervals tend to be too narrow."
    )
    title = f"{view.group}: beside a Schaefer model" if view.group else "Beside a Schaefer model"
    return Table(title=title, frame=frame, note=note, group=view.group)


def aggregate(result: Result) -> Table:
    table, unit = AGGREGATE.of(result), StatusFacts.of(result).catch_unit or "unit of the catches"
    frame = pd.DataFrame(
        {
            "Schaefer model": table["kind"].map({"sum": "Sum of separate fits", "pooled": "One pooled fit"}),
            f"MSY a year ({unit}; 90% interval)": [estimate_text(row) for _, row in table.iterrows()],
            "Reliable": table["reliable"].map(_yes),
        }
    )
    return Table(
        title="Aggregate MSY over the species and zones given", frame=frame, note=" ".join(table["covers"])
    )


def sedar_ratios(view: View) -> Table:
    year = view.table(SEDAR_RATIOS).iloc[-1]
    frame = pd.DataFrame(
        {
            "Ratio": ["B/BMSY", "F/FMSY"],
            "Like for like": [ratio(year["b_ratio"]), f"{year['f_ratio']:.3f}"],
            "As SEDAR 87 computes it": [ratio(year["b_ratio_sedar"]), f"{year['f_ratio_sedar']:.3f}"],
        }
    )
    note = (
        "SEDAR 87 adds the index over the seasons but takes the index at MSY from one season, which "
        "multiplies B/BMSY by the number of seasons. It also sets a season's harvest fraction against a "
        "year's. The like-for-like ratios use one time base above and below the line."
    )
    return Table(
        title=view.titled(f"status in {year['year']} on two time bases", view.has_status),
        frame=frame,
        note=note,
        group=view.group,
    )


def _overview_cells(view: View) -> list[str]:
    index = view.table(ABUNDANCE)
    level = f"Index at {percent(index['estimate'].iloc[-1])} of its reference" if len(index) else MISSING
    cells = [level, MISSING, MISSING, MISSING, "Not reliable" if len(view.points) else "No catches"]
    if view.knows_biomass:
        year = view.surveyed
        cells[:2] = (
            f"{year['year']}{'*' * bool(year['provisional'])}: {ratio_text(year, 'b')}",
            chance(year["p_overfished"]),
        )
    if view.knows_fishing:
        year = view.landed
        cells[2:4] = f"{year['year']}: {ratio_text(year, 'f')}", chance(year["p_overfishing"])
    if view.reliable:
        cells[4] = estimate_text(view.points.loc["msy"])
    return cells


def _yes(true: bool) -> str:
    return "Yes" if true else "No"
