"""A study's finding in plain words."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from core.base.words import capital, count, listing, percent
from core.casal.study.describe import MISS, OWN, WHEN, in_sentence, off_by, size, within


def headline(
    summary: pd.DataFrame, year_classes: pd.DataFrame, changes: Sequence[str], unmoved: Collection[str]
) -> str:
    """What was changed, the first two estimators, and the failures of all.

    `unmoved` are the estimators that ignore an assumption which was changed.
    """
    first, *others = (rows for _, rows in summary.groupby("estimator", sort=False))
    if first["estimator"].iloc[0] == OWN and not is_unsound(first).any():
        sentences = _own_assessment(first.iloc[0], year_classes)
        if OWN in unmoved:
            sentences += ["It ignores the changed assumptions.", *(_finding(r, unmoved) for r in others[:1])]
    else:
        sentences = [_finding(rows, unmoved) for rows in (first, *others[:1])]
    changed = [f"Changed: {listing(changes, 5)}."] if changes else []
    return " ".join([*changed, *sentences, *failed_fits(summary)])


def failed_fits(summary: pd.DataFrame) -> list[str]:
    failed = int(summary["failed"].sum())
    return [f"{failed:,} of {count(int(summary['replicates'].sum()), 'fit')} failed."] if failed else []


def _own_assessment(row: pd.Series, year_classes: pd.DataFrame) -> list[str]:
    years = year_classes[year_classes["scenario"] == row["scenario"]]
    lean = f"Mean recruitment comes out {off_by(row['bias'])}, and the" if is_biased(row) else "The"
    return [
        "On data simulated from this stock, the assessment typically misses a year's recruitment by "
        f"{size(years['rmse'].median())}, and the latest year's by {size(years['rmse'].iloc[-1])}.",
        f"{lean} yearly 90% intervals hold the truth {percent(years['coverage'].mean())} of the time.",
    ]


def is_biased(rows: pd.DataFrame | pd.Series) -> pd.Series:
    """A bias that Monte Carlo error could explain is no finding."""
    return abs(rows["bias"]) > np.fmax(MISS, 2 * rows["bias_se"])


def is_unsound(rows: pd.DataFrame) -> pd.Series:
    return rows["failed"] > 0.5 * rows["replicates"]


def _finding(rows: pd.DataFrame, unmoved: Collection[str]) -> str:
    who, unsound = capital(in_sentence(rows["estimator"].iloc[0])), is_unsound(rows)
    if rows["estimator"].iloc[0] in unmoved:
        who += ", which ignores a changed assumption,"
    cannot = f"can't estimate recruitment {listing(WHEN[truth] for truth in rows['truth'][unsound])}"
    if unsound.all():
        return f"{who} {cannot if len(rows) == 1 else 'fails for every truth'}."
    sound = rows[~unsound]
    biased = sound[is_biased(sound)]
    worst, scatter = sound["bias"].abs().max(), sound["rmse"].max()
    if len(biased):
        text = "puts recruitment " + listing(
            f"{off_by(row.bias)} {WHEN[row.truth]}" for row in biased.itertuples()
        )
    elif scatter > MISS:
        text = f"shows no clear bias over 1%, but typically misses mean recruitment by {size(scatter)}"
    else:
        text = f"recovers recruitment {within(worst)} on average"
    return f"{who} {text}{', and ' + cannot if unsound.any() else ''}."
