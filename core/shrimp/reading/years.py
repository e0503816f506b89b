"""The years of all the files, taken together."""

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import Asker, quoted
from core.inputs.labels import fold
from core.shrimp.reading.checks import YEARS
from core.shrimp.reading.pool import Pool
from core.shrimp.reading.values import in_full

# A first or last year is lone if it is over this many years from the next, and far beyond any other gap.
EARLY_GAP, LATE_GAP = 10, 5
LEAST_YEARS = 5


def on_one_calendar(pool: Pool) -> None:
    """Beside a file whose years are in full, 5 to 23 are years too, and not steps."""
    last = pd.concat(pool.values.values()).groupby("table")["year"].max()
    for number in last.index[(last < 100) & (last.max() > 1900)]:
        for rows in pool.values.values():
            if (own := rows["table"] == number).any():
                rows.loc[own, "year"] = in_full(pool.tables[number], rows["year"][own].to_numpy())


def refuse_unknown_season(pool: Pool, told: str | None) -> None:
    """A season of one year alone, beside seasons of many, is mistyped unless --season-order names it."""
    rows = pd.concat([pool.values["index"], pool.values["catch"]]).query("season != 0")
    years, names = rows.groupby("season")["year"].nunique(), pool.names.of("season")
    known = [names[season] for season in years.index[years >= LEAST_YEARS]]
    for season in years.index[years == 1] if known else ():
        if fold(names[season]) not in map(fold, (told or "").split(",")):
            raise InputError(
                f"The season {quoted(names[season])} is unknown: other years have "
                f"{listing(map(quoted, known), 12)}. Mend it, or name every season with --season-order.",
                *pool.place(rows[rows["season"] == season].iloc[0]),
            )


def refuse_surveys_after(pool: Pool, advice_year: int | None) -> None:
    index = pool.values["index"]
    if advice_year and len(late := index[index["year"] > advice_year]):
        first = late.sort_values(["year", "table", "row"]).iloc[0]
        raise InputError(
            f"This survey is dated {first['year']:.0f}, after the advice year, {advice_year}. Mend its year, "
            "leave it out, or give a later --advice-year.",
            *pool.place(first),
        )


def query_lone_year(pool: Pool, answer: str) -> None:
    """2091 after 2018 is probably 2019, and would otherwise be reported as the latest year."""
    rows = pd.concat([pool.values["index"], pool.values["catch"]])
    years = np.unique(rows["year"])
    if len(years) < LEAST_YEARS or answer == "keep":
        return
    gaps = np.diff(years)
    usual = 2 * gaps[1:-1].max()
    for year, near, least in ((years[-1], years[-2], LATE_GAP), (years[0], years[1], EARLY_GAP)):
        if abs(year - near) <= max(least, usual):
            continue
        cause = f"The year {year} stands alone, {abs(year - near)} years from {near}"
        if answer == "ask":
            first = rows[rows["year"] == year].iloc[0]
            table = pool.tables[int(first["table"])]
            raise Asker(table.name).ask(
                f"{cause}. If it is mistyped, mend it.",
                "lone_year",
                f"Is {year} right?",
                [("keep", "Yes, keep it"), ("drop", "No, leave it out")],
                table.line(int(first["row"])) if first["row"] >= 0 else None,
            )
        pool.keep({name: own[own["year"] != year] for name, own in pool.values.items()}, "lone year")
        pool.checks.append(YEARS.note(f"{cause}, and was left out."))
