"""Findings as sentences, from the result's tables."""

import pandas as pd

from core.shrimp.forecast import names
from core.words import count, interval, listing, number, percent, with_interval

RIVALS = {
    names.PERSISTENCE: "repeating last year",
    names.FIVE_YEAR: "a five-year mean",
    names.LONG_TERM: "the long-term mean",
    names.FOREST: "a random forest",
}
VERDICTS = {"better": "more accurate than", "level": "about as accurate as", "worse": "less accurate than"}
UNTESTED = "Too few years could be scored to say how accurate the forecasts are."


def headline(summary: pd.DataFrame, outlook: pd.DataFrame) -> str:
    next_year = outlook[outlook["years_ahead"] == 1]
    findings = [
        f"{names.species_title(row.species)} in {row.year}: {prospects(next_year[next_year['species'] == row.species])}."
        for row in summary[:2].itertuples()
    ]
    if len(summary) > 2:
        findings = [f"Next year, over {len(summary)} species: {prospects(next_year, 'zone forecasts')}."]
    return " ".join([*findings, record(summary) + "."])


def prospects(rows: pd.DataFrame, unit: str = "zones") -> str:
    """Of next year's rows, such as "6 of 9 zones are likely above average, and none below"."""
    calls = rows["p_above"].map(names.call)
    if len(rows) == 1:
        estimate, lower, upper = rows[["estimate", "lower", "upper"]].iloc[0]
        return f"an index of {number(estimate)} (90% interval {interval(lower, upper)}), {calls.iloc[0]}"
    above, below = int((calls == names.ABOVE).sum()), int((calls == names.BELOW).sum())
    if not above and not below:
        return f"none of the {len(rows)} {unit} is clearly above or below average"
    (most, side), (rest, other) = sorted([(above, "above"), (below, "below")], key=lambda pair: -pair[0])
    verb = "is" if most == 1 else "are"
    return f"{most} of {len(rows)} {unit} {verb} likely {side} average, and {rest or 'none'} {other}"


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


def assumed(assumptions: pd.DataFrame, temperature_change: float | None) -> str:
    sentences = []
    for (predictor, source), rows in assumptions.groupby(["predictor", "source"], sort=False):
        recent = f"each zone's mean of the last {names.RECENT_YEARS} years"
        partly = len(rows) < (assumptions["predictor"] == predictor).sum()
        subject = f"Next year's {predictor}" + f" in {count(len(rows), 'zone')}" * int(partly)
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
