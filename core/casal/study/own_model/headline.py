"""What the refits of a Casal2 model showed, in plain words."""

from collections.abc import Mapping, Sequence

import pandas as pd

from core.base.words import listing, percent
from core.casal.study.describe import STATUS, level_words, off_by, signed, size
from core.casal.study.headline import failed_fits, is_biased, is_unsound

HELD_BY_PRIORS = 0.5  # an error under this share of what the refits themselves state
ROUGH = 0.05
NO_YEAR_CLASSES = "It estimates no year classes, so its recruitment only follows the stock's size."


def headline(tables: Mapping[str, pd.DataFrame], changes: Sequence[str], year_classes: bool) -> str:
    """The changed model leads, if there is one. `year_classes` says whether the model estimates any."""
    summary = tables["summary"]
    written, *changed = (row for _, row in summary.iterrows())
    sentences = [f"Refitted with {listing(changes)}, {_finding(row, tables)}." for row in changed]
    opening = "As written" if changed else "Refitted as written to data simulated from its own fit"
    sentences.append(f"{opening}, {_finding(written, tables)}.")
    if not changed and not is_unsound(written):
        sentences += _by_year(tables["year_classes"]) if year_classes else [NO_YEAR_CLASSES]
    if "sweep" in tables and len(bias := tables["sweep"]["bias"].dropna()):
        sentences.append(
            f"Across the sweep, the bias in mean recruitment runs from {signed(bias.min())} to "
            f"{signed(bias.max())}."
        )
    return " ".join([*sentences, *failed_fits(summary)])


def _by_year(years: pd.DataFrame) -> list[str]:
    latest = years.tail(1).to_dict("records")[0]
    sentences = [
        f"It typically misses a year's recruitment by {size(years['rmse'].median())}, and the latest "
        f"estimated ({latest['year']}) by {size(latest['rmse'])}; the yearly 90% intervals hold the truth "
        f"{percent(years['coverage'].mean())} of the time."
    ]
    if latest["rmse"] < HELD_BY_PRIORS * latest["stated_error"]:
        sentences.append(
            f"The error for {latest['year']} may flatter it: the model's own standard error is "
            f"{size(latest['stated_error'])}, so priors may be holding that year near the truth."
        )
    return sentences


def _finding(scenario: pd.Series, tables: Mapping[str, pd.DataFrame]) -> str:
    if is_unsound(scenario):
        return "the model fails in most refits"
    scores = {"mean recruitment": (scenario, "")}
    for _, row in tables.get("parameters", pd.DataFrame()).iterrows():
        if row["scenario"] == scenario["scenario"]:
            shares = f" ({percent(row['true'] * (1 + row['bias']))} of B0, truly {percent(row['true'])})"
            scores[level_words(row["parameter"])] = (row, shares * row["parameter"].startswith(STATUS))
    if scenario["replicates"] - scenario["failed"] < 2:
        errors = (f"{name} {off_by(row['bias'])}" for name, (row, _) in scores.items())
        return f"one refit, which can't show a bias, puts {listing(errors)}"
    biased = [f"{name} {off_by(row['bias'])}{more}" for name, (row, more) in scores.items() if is_biased(row)]
    parts = [f"puts {listing(biased)}"] if biased else []
    for rough, verb in ((False, "shows no clear bias in"), (True, "varies too much to show the bias in")):
        found = [
            f"{name} ({signed(row['bias'])} ± {size(row['bias_se'])})"
            for name, (row, _) in scores.items()
            if not is_biased(row) and is_rough(row) == rough
        ]
        parts += [f"{verb} {' or '.join(listing(found).rsplit(' and ', 1))}"] * bool(found)
    return f"the model {', and '.join(parts)}"


def is_rough(row: pd.Series) -> bool:
    """Whether Monte Carlo error could hide a bias that matters."""
    return bool(row["bias_se"] > ROUGH)
