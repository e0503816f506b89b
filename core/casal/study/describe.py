"""Truths, estimators and errors in a reader's words."""

import math

import numpy as np
import pandas as pd

from core.base.words import MISSING, capital, number

STOCK = "stock"
OWN = "own_assessment"
MODEL, AS_WRITTEN, CHANGED = "model", "as_written", "changed"
B0, STATUS = "b0", "status"

MISS = 0.01  # an estimate further than this from the truth has missed it
ROUGH = 0.05  # a larger Monte Carlo error could hide a bias that matters
MOST_FAILED = 0.05  # a scenario with a larger share of failed fits gets no verdict

OK, NOT_OK, UNCLEAR, FAILED, NO_AGES = "OK", "Not OK", "Too close to call", "Fits failed", "No ages"

TRUTHS = {
    "baranov": "Fished all year",
    "pulse_fished": "Pulse, fished start",
    "pulse_unfished": "Pulse, unfished start",
    "baranov_fished": "All year, fished start",
    STOCK: "Your fitted stock",
    MODEL: "Your fitted model",
}
WHEN = {
    "baranov": "when fishing runs all year",
    "pulse_fished": "when the stock was already fished",
    "pulse_unfished": "with a pulse and an unfished start",
    "baranov_fished": "when an already fished stock is fished all year",
    STOCK: "for this stock",
    MODEL: "on its own data",
}
ESTIMATORS = {
    "casal2": "Casal2 model",
    "matching": "matching model",
    "pulse": "pulse model",
    "baranov": "Baranov model",
    "delay_difference": "delay-difference model",
    "survival": "survival analysis",
    OWN: "catch-at-age assessment",
    AS_WRITTEN: "model as written",
    CHANGED: "changed model",
}
CHOICES = {
    "baranov": "Baranov",
    "baranov_fished": "Baranov with a fished start",
    "pulse_fished": "pulse with a fished start",
    "pulse_unfished": "pulse with an unfished start",
    "beverton_holt": "Beverton-Holt",
    "casal2": "Casal2",
}


def choice_words(choice: str) -> str:
    return CHOICES.get(choice, choice.replace("_", " "))


def estimator_words(estimator: str) -> str:
    model, _, start = estimator.partition("/")
    return capital(ESTIMATORS[model]) + (f", {start} start" if start else "")


def in_sentence(estimator: str) -> str:
    """Such as "the pulse model"."""
    model, _, start = estimator.partition("/")
    return (
        ("" if model == "survival" else "the ") + ESTIMATORS[model] + (f" ({start} start)" if start else "")
    )


def scenario_words(truth: str, estimator: str) -> str:
    return f"{TRUTHS[truth]}: {estimator_words(estimator)}"


def level_words(parameter: str) -> str:
    """Such as "present status", followed by the stock where a model has several."""
    name, *stock = parameter.split(" ", 1)
    return " ".join([{B0: "B0", STATUS: "present status"}[name], *stock])


def where(truth: str, estimator: str) -> str:
    """A scenario inside a sentence."""
    return f"{in_sentence(estimator)} {WHEN[truth]}"


def size(error: float) -> str:
    """The size of a relative error, to a tenth of a percent while it is small."""
    if not math.isfinite(error):
        return MISSING
    return (
        f"{abs(error):.1%}"
        if abs(error) < 0.1
        else f"{number(100 * abs(error), 3 if abs(error) >= 1 else 2)}%"
    )


def signed(error: float) -> str:
    if not math.isfinite(error) or abs(error) < 0.0005:
        return size(error)
    return ("+" if error > 0 else "−") + size(error)


def off_by(error: float) -> str:
    return f"{size(error)} too {'high' if error > 0 else 'low'}"


def within(error: float) -> str:
    """A bound that is rounded up, so that it stays true."""
    return f"within {size(max(math.ceil(abs(error) * 1000), 1) / 1000)}"


def is_biased(rows: pd.DataFrame | pd.Series) -> pd.Series:
    """A bias that Monte Carlo error could explain is no finding."""
    return abs(rows["bias"]) > np.fmax(MISS, 2 * rows["bias_se"])


def is_unsound(rows: pd.DataFrame) -> pd.Series:
    return rows["failed"] > 0.5 * rows["replicates"]


def is_rough(row: pd.Series) -> bool:
    return not row["bias_se"] <= ROUGH
