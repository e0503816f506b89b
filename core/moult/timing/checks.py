"""Named verdicts on a run, each with what to do next."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from core.base.checks import Check, Criterion, Limits
from core.base.words import count, listing
from core.inference.diagnostics import MOST_R_HAT
from core.inference.stan.sampling import Convergence
from core.moult.model.groups import Group, LeftOut
from core.moult.model.season import Season, group_name, months_in_words
from core.moult.timing.settings import MoultSettings

Tables = Mapping[str, pd.DataFrame]
FEWEST_IN_A_STATE = 10
CLEAR_INCREMENT = Limits(warn_below=2)  # measuring errors

CONVERGENCE = Criterion("convergence", "Pool months with --periods, or fit the robust model without options.")
GROUPS_LEFT_OUT = Criterion("groups left out", "Add records, or try --pool-locations.")
IDENTIFIED_MONTHS = Criterion(
    "identified months", "Pool months with --periods, or catch animals in more months."
)
MOULT_SIGNAL = Criterion(
    "moult signal", "Add records with longer times at liberty, or other signs of a moult."
)
EVIDENCE = Criterion("evidence", "Check that 1 means a sign of a moult.")
SUSPECT_RECORDS = Criterion("suspect records", "Check the listed records.", Limits(warn_above=0.05))
MODEL_FIT = Criterion("model fit", "Try --compare: animals may moult repeatedly, or grow by size.")
GROWTH_MODEL = Criterion("growth model", "Run again with the better model.")
CLOSURE_DATES = Criterion("closure dates")
CLOSURE_GIVEN = Criterion("closure given")
TIME_BOXES = Criterion("time boxes", "Try another --span-years.")


def _names(table: pd.DataFrame) -> str:
    return listing(dict.fromkeys(group_name(row.location, row.sex) for row in table.itertuples()), 4)


def convergence_check(runs: Mapping[str, Convergence]) -> Check:
    divergences = sum(run.divergences for run in runs.values())
    figures = (
        f"worst R-hat {max(run.r_hat for run in runs.values()):.3f}, "
        f"at least {min(run.effective_draws for run in runs.values()):,.0f} effective draws, "
        f"{count(divergences, 'divergence')}"
    )
    unsettled = listing((name for name, run in runs.items() if not run.reached), 4)
    if not unsettled:
        return CONVERGENCE.ok(f"Four independent chains agree on every fit ({figures}).")
    if any(run.r_hat > MOST_R_HAT for run in runs.values()):
        return CONVERGENCE.fail(f"The chains disagree for {unsettled} ({figures}).")
    message = f"The sampler struggled for {unsettled} ({figures}), so intervals may be too narrow."
    return CONVERGENCE.warn(message)


def left_out_checks(left_out: Sequence[LeftOut]) -> Iterator[Check]:
    if left_out:
        yield GROUPS_LEFT_OUT.warn(f"There is no estimate for {listing(left_out, 6)}.")


def identification_check(seasons: Sequence[Season]) -> Check:
    gaps = [f"{months_in_words(~season.identified)} for {season.name}" for season in seasons if season.blocks]
    if not gaps:
        return IDENTIFIED_MONTHS.ok("The dates of capture tell every period from its neighbours.")
    if all(_timing_is_unknown(season) for season in seasons):
        message = "The dates of capture say next to nothing about timing."
        return IDENTIFIED_MONTHS.fail(message)
    return IDENTIFIED_MONTHS.warn(
        f"The data can't see or can't separate {'; '.join(gaps[:4])}{'; and more' if gaps[4:] else ''}. "
        "Use the joint estimates for those months.",
    )


def _timing_is_unknown(season: Season) -> bool:
    return not season.identified.any() and sum(block.identified for block in season.blocks) < 2


def separation_check(groups: Sequence[Group], tables: Tables) -> Check:
    """Timing can be learnt only from a mix of animals that clearly did and did not moult."""
    states = tables["animals"].groupby(["location", "sex"])["p_moulted"]
    clear = states.agg(lambda chance: min((chance > 0.8).sum(), (chance < 0.2).sum()))
    lopsided = [
        group.name
        for group in groups
        if clear[group.location, group.sex] < min(FEWEST_IN_A_STATE, len(group.pairs) / 10)
    ]
    if lopsided:
        message = (
            f"Among {listing(lopsided, 4)}, few animals clearly moulted or few clearly did not, "
            "so the timing rests largely on the prior. Don't set dates by it."
        )
        return MOULT_SIGNAL.verdict("fail" if len(lopsided) == len(groups) else "warning", message)
    values = tables["parameters"].pivot(index=["location", "sex"], columns="parameter", values="estimate")
    blurred = values[
        ~(values["increment"] / values["measuring_error"]).map(CLEAR_INCREMENT.allows)
    ].reset_index()
    if len(blurred):
        message = (
            f"For {_names(blurred)}, a moult adds less than twice the measuring error, so the answer leans "
            "on the other evidence and on the model's shape for growth."
        )
        return MOULT_SIGNAL.warn(message)
    return MOULT_SIGNAL.ok("The growth of a moult stands clear of measuring error.")


def evidence_checks(tables: Tables) -> Iterator[Check]:
    evidence = tables["evidence"]
    backwards = evidence[evidence["moulted_upper"] < evidence["unmoulted_lower"]]
    if len(backwards):
        yield EVIDENCE.warn(
            f"{listing(backwards['evidence'].unique())} is more common in animals that did not moult.",
        )


def suspects_check(tables: Tables) -> Check:
    suspects, pairs = len(tables["suspects"]), len(tables["animals"])
    if not suspects:
        return SUSPECT_RECORDS.ok("No size looks mistyped.")
    message = (
        f"A size looks mistyped in {suspects:,} of {count(pairs, 'pair')}. Such growth is discounted, and "
        "the records are listed for checking."
    )
    return SUSPECT_RECORDS.judge(suspects / pairs, message)


def predictive_check(tables: Tables) -> Check:
    table = tables["predictive"]
    missed = table[~table["consistent"]]
    if missed.empty:
        return MODEL_FIT.ok(f"The model reproduces all {len(table)} summaries of the data.")
    first = missed.iloc[0]
    return MODEL_FIT.warn(
        f"For {_names(missed)}, the model misses {len(missed)} of {len(table)} summaries of the data, such "
        f"as {first['statistic']} ({first['among']}). Treat the intervals as too narrow.",
    )


def comparison_checks(tables: Tables) -> Iterator[Check]:
    if "comparison" not in tables:
        return
    table = tables["comparison"]
    better = table[(table["lower"] > 0) & table["converged"]].drop_duplicates(["location", "sex"])
    if len(better):
        gains = [f"for {group_name(row.location, row.sex)}: {row.model}" for row in better.itertuples()]
        message = f"Another growth model predicts clearly better ({'; '.join(gains[:4])})."
        yield GROWTH_MODEL.warn(message)
    else:
        yield GROWTH_MODEL.ok("No other growth model that was tried predicts clearly better.")


def closure_checks(seasons: Sequence[Season], settings: MoultSettings) -> Iterator[Check]:
    if any(isinstance(rule.dates, str) for rule in settings.rules):
        yield CLOSURE_DATES.note("Preset dates are used. Confirm them against the rules in force.")
    without = [season.name for season in seasons if not season.given]
    if settings.closure and without:
        yield CLOSURE_GIVEN.note(
            f"No closure was given for {listing(without, 4)}, so the best window is shown. It is not a rule.",
        )


def time_box_check(tables: Tables, thin: Sequence[str]) -> Check:
    if "peak_shift" not in tables:
        message = "No group has enough pairs in two time boxes, so no shift is estimated."
        return TIME_BOXES.warn(message)
    if thin:
        return TIME_BOXES.warn(f"Left out of the time boxes: {listing(thin, 4)}.")
    return TIME_BOXES.ok("Every time box has enough pairs.")
