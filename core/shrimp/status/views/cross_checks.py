"""The fit beside other ways of doing it: a Schaefer model, and SEDAR 87's ratios."""

import pandas as pd

from core.assessment.stock import Assessment
from core.assessment.views.status import estimate_text, ratio, ratio_text
from core.base.presentation import Table
from core.base.result import Result
from core.base.words import MISSING
from core.shrimp.status.tables import AGGREGATE, SCHAEFER, SEDAR_RATIOS, StatusFacts


def schaefer(stock: Assessment) -> Table:
    theirs = stock.table(SCHAEFER).set_index("name")
    ours = [estimate_text(row) for _, row in stock.estimates.head(3).iterrows()]
    ours.append(
        MISSING if stock.history.empty else ratio_text(stock.history.dropna(subset="b_ratio").iloc[-1], "b")
    )
    frame = pd.DataFrame(
        {
            "Quantity": ["MSY", "BMSY", "FMSY", "Latest B/BMSY", "Reliable"],
            "Gaussian process": [*ours, _yes(stock.reliable)],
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
    title = f"{stock.group}: beside a Schaefer model" if stock.group else "Beside a Schaefer model"
    return Table(title=title, frame=frame, note=note, group=stock.group)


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


def sedar_ratios(stock: Assessment) -> Table:
    year = stock.table(SEDAR_RATIOS).iloc[-1]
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
        title=stock.titled(f"status in {year['year']} on two time bases", stock.standing.known),
        frame=frame,
        note=note,
        group=stock.group,
    )


def _yes(true: bool) -> str:
    return "Yes" if true else "No"
