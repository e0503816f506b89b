"""Findings as sentences, from the result's tables."""

import pandas as pd

from core.base.words import count, interval, listing, number, percent, with_interval
from core.shrimp.forecast import names

RIVALS = {
    names.PERSISTENCE: "repeating last year",
    names.FIVE_YEAR: "a five-year mean",
    names.LONG_TERM: "the long-term mean",
    names.FOREST: "a random forest",
}
VERDICTS = {"better": "more accurate than", "level": "about as accurate as", "worse": "less accurate than"}
UNTESTED = "Too few years could be scored to say how accurate the forecasts are."


def prospects(rows: pd.DataFrame, unit: str = "zones") -> str:
    """Of next year's rows, such as "6 of 9 zones are likely above average, and none below"."""
    if len(rows) == 1:
        call = names.call(rows["p_above"].iloc[0])
        call = "not clearly above or below average" if call == names.NEAR else f"likely {call}"
        estimate, lower, upper = rows[["estimate", "lower", "upper"]].iloc[0]
        return f"an index of {number(estimate)} (90% interval {interval(lower, upper)}), {call}"
    (most, side), (rest, other) = tally(rows)
    if not most:
        return f"no {one_of(unit)} is clearly above or below average"
    verb = "is" if most == 1 else "are"
    return f"{most} of {len(rows)} {unit} {verb} likely {side} average, and {rest or 'none'} {other}"


def in_brief(rows: pd.DataFrame, unit: str) -> str:
    (most, side), _ = tally(rows)
    if not most:
        return "Not clearly above or below average"
    if len(rows) == 1:
        return f"Likely {side} average"
    return f"Likely {side} average in {most} of {len(rows)} {unit}"


def one_of(parts: str) -> str:
    return "index" if parts == "indices" else parts.removesuffix("s")


def parts_of(part: str) -> str:
    return "indices" if part == "index" else f"{part}s"


def tally(rows: pd.DataFrame) -> list[tuple[int, str]]:
    """How many zones are likely above average and how many below, the larger number first."""
    calls = rows["p_above"].map(names.call)
    sides = [(int((calls == names.ABOVE).sum()), "above"), (int((calls == names.BELOW).sum()), "below")]
    return sorted(sides, key=lambda side: -side[0])


def record(summary: pd.DataFrame) -> str:
    """How past forecasts fared against the best baseline."""
    verdicts = summary["verdict"]
    if (verdicts == "untested").all():
        return UNTESTED.rstrip(".")
    if verdicts.nunique() == 1:
        rival = RIVALS[summary["rival"].iloc[0]] if summary["rival"].nunique() == 1 else "the best baseline"
        return f"Past forecasts were {VERDICTS[verdicts.iloc[0]]} {rival}"
    words = {"better": "beat", "level": "matched", "worse": "lost to", "untested": "weren't tested against"}
    (first, species), *others = [
        (words[str(v)], listing(rows["species"], 3)) for v, rows in summary.groupby("verdict")
    ]
    clauses = [f"{first} the best baseline for {species}", *(f"{verb} it for {who}" for verb, who in others)]
    return f"Past forecasts {listing(clauses)}"


def comparison(row: pd.Series) -> str:
    if row["verdict"] == "untested":
        return UNTESTED
    ratio = with_interval(row["ratio"], row["ratio_lower"], row["ratio_upper"], percent)
    return (
        f"From {row['first_year']} to {row['year'] - 1} the forecasts were {VERDICTS[row['verdict']]} "
        f"{RIVALS[row['rival']]}, the best baseline. Their error was {ratio} of its error."
    )


def assumed(assumptions: pd.DataFrame, temperature_change: float | None, part: str) -> str:
    sentences = []
    for (predictor, source), rows in assumptions.groupby(["predictor", "source"], sort=False):
        recent = f"each {part}'s mean of the last {names.RECENT_YEARS} years"
        partly = len(rows) < (assumptions["predictor"] == predictor).sum()
        subject = f"Next year's {predictor}"
        if partly:
            subject += f" in {count(len(rows), part, parts_of(part))}"
        if source == names.FROM_SETTING:
            sentences.append(f"{subject} was set to {temperature_change:+g} from {recent}.")
        elif source == names.FROM_FILE:
            sentences.append(f"{subject} was given in the file.")
        else:
            spread = number(rows["sd"].iloc[0], 2)
            sentences.append(
                f"{subject} is unknown, and was taken as {recent}, give or take {spread} (one sd)."
            )
    return " ".join(sentences)
