"""A study's finding at first sight. Its figure for an error is always the bias: the mean over replicates."""

from dataclasses import replace

import pandas as pd

from core.base.answer import MOST_FIGURES, Answer, State, Verdict
from core.base.result import Result
from core.base.words import count
from core.casal.study.checks import CHANGES
from core.casal.study.describe import (
    CHANGED,
    MISS,
    OWN,
    STOCK,
    WHEN,
    in_sentence,
    is_biased,
    is_rough,
    is_unsound,
    off_by,
    size,
    within,
)
from core.casal.study.tables import SUMMARY, YEAR_CLASSES
from core.casal.study.views import own_model, recovery
from core.casal.study.views.common import of_own_model, of_scenario
from core.casal.study.views.evidence import year_class_figure

# These judge a method, not a stock, so they take none of a stock's colours.
BIASED = Verdict("biased", "Biased", State.NEUTRAL)
UNBIASED = Verdict("unbiased", "No clear bias", State.NEUTRAL)
UNDECIDED = Verdict("undecided", "Too few fits to tell", State.UNKNOWN)
FAILED = Verdict("failed", "Fits failed", State.UNKNOWN)
LONGEST_CAUTION = 16


def answer(result: Result) -> Answer:
    summary = SUMMARY.of(result)
    if of_own_model(result):
        (verdict, sentence), chart = _own_model(result), own_model.yearly_figure(result)
    else:
        verdict, sentence = _first_estimator(result)
        if summary["truth"].iloc[0] == STOCK:
            chart = year_class_figure(result, summary.iloc[0])
        else:
            chart = recovery.error_figure(result, recovery.leading(summary))
    figures = recovery.key_numbers(result)[:MOST_FIGURES]
    return Answer(
        verdict=verdict,
        sentence=sentence,
        caution=_caution(result),
        figures=tuple(replace(one, label=one.label.replace("B0", "unfished biomass")) for one in figures),
        chart=chart,
    )


def _first_estimator(result: Result) -> tuple[Verdict, str]:
    """Where it does worst."""
    summary = SUMMARY.of(result)
    rows = summary[summary["estimator"] == summary["estimator"].iloc[0]]
    first = rows.iloc[0]
    who = f"In simulations, {in_sentence(first['estimator'])}"
    if len(unsound := rows[is_unsound(rows)]):
        return FAILED, f"{who} can't estimate recruitment {WHEN[unsound['truth'].iloc[0]]}."
    if len(biased := rows[is_biased(rows)]):
        worst = _worst(biased)
        return BIASED, f"{who} puts recruitment {off_by(worst['bias'])} {WHEN[worst['truth']]}."
    if rows["rmse"].max() <= MISS and first["estimator"] != OWN:
        return UNBIASED, f"{who} recovers recruitment {within(rows['bias'].abs().max())} on average."
    verdict = UNDECIDED if any(is_rough(row) for _, row in rows.iterrows()) else UNBIASED
    if first["estimator"] == OWN:
        typical = of_scenario(YEAR_CLASSES.of(result), first["scenario"])["rmse"].median()
        return verdict, f"{who} typically misses a year's recruitment by {size(typical)}."
    return (
        verdict,
        f"{who} typically misses mean recruitment by {size(rows['rmse'].max())}, with no clear bias.",
    )


def _own_model(result: Result) -> tuple[Verdict, str]:
    """Of the changed model, if there is one."""
    leading = SUMMARY.of(result).iloc[-1]
    how = "with the changed assumptions" if leading["estimator"] == CHANGED else "as written"
    who = f"Refitted {how} to simulated data, the model"
    if is_unsound(leading):
        return FAILED, f"{who} fails most of the time."
    rows = of_scenario(own_model.scores(result), leading["scenario"])
    rows = rows.assign(quantity=rows["quantity"].str.replace("B0", "unfished biomass"))
    if leading["replicates"] - leading["failed"] < 2:
        worst = _worst(rows)
        return (
            UNDECIDED,
            f"One refit, which can't show a bias, puts {worst['quantity']} {off_by(worst['bias'])}.",
        )
    if len(biased := rows[is_biased(rows)]):
        worst = _worst(biased)
        return BIASED, f"{who} puts {worst['quantity']} {off_by(worst['bias'])}."
    if rough := [row["quantity"] for _, row in rows.iterrows() if is_rough(row)]:
        return UNDECIDED, f"{who} varies too much to show the bias in {rough[0]}."
    return UNBIASED, f"{who} shows no clear bias in recruitment, unfished biomass or present status."


def _worst(rows: pd.DataFrame) -> pd.Series:
    return rows.iloc[int(rows["bias"].abs().argmax())]


def _caution(result: Result) -> str:
    summary = SUMMARY.of(result)
    if failed := int(summary["failed"].sum()):
        return f"{failed:,} of {count(int(summary['replicates'].sum()), 'fit')} failed."
    for check in CHANGES.among(result.checks):
        if len(check.message.split()) <= LONGEST_CAUTION:
            return check.message
        return "This study departs from the usual design, as its checks say."
    return ""
