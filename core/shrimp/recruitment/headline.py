"""Findings as sentences."""

import pandas as pd

from core.base.words import count, interval, percent
from core.shrimp.recruitment import names

TITLES = {names.SEQUENTIAL: "Forecasting from earlier years", names.LEAVE_ONE_OUT: "Leaving one year out"}


def against(summary: pd.DataFrame, rival: str) -> pd.DataFrame:
    """A row for each validation that could be run, the stricter first."""
    return summary[summary["rival"] == rival]


def verdict(row: pd.Series) -> str:
    if row["lower"] <= 1 <= row["upper"]:
        return "about as accurate as"
    return "more accurate than" if row["ratio"] < 1 else "less accurate than"


def error(row: pd.Series) -> str:
    bounds = interval(row["lower"], row["upper"], percent)
    return f"{percent(row['ratio'])} of the curve's error (90% interval {bounds})"


def headline(summary: pd.DataFrame, species: str = "") -> str:
    sentences = []
    for _, row in against(summary, names.RICKER).iterrows():
        wins = f"beat the Ricker curve on {row['wins']:,} of {count(row['stocks'], 'stock')}"
        finding = wins if row["stocks"] > 1 else f"was {verdict(row)} the Ricker curve"
        subject = "which flatters GP-EDM, it" if row["validation"] == names.LEAVE_ONE_OUT else "GP-EDM"
        sentences.append(f"{TITLES[row['validation']]}, {subject} {finding}, with {error(row)}.")
    text = " ".join(sentences)
    return f"{species}: {text[:1].lower()}{text[1:]}" if species else text
