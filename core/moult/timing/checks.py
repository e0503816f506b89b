"""Named verdicts on the fits, each with what to do next."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from core.base.checks import Check, Criterion, Limits
from core.base.words import count, listing, percent
from core.inference.diagnostics import MOST_R_HAT
from core.inference.stan.sampling import Convergence
from core.moult.model.groups import Group, LeftOut
from core.moult.model.season import MoultSeason, group_name, months_in_words
from core.moult.timing.advice.checks import closure_checks
from core.moult.timing.advice.predictive import CLEAR_INCREMENT
from core.moult.timing.advice.shift import shift_sentence
from core.moult.timing.fits import Fits
from core.moult.timing.settings import MoultSettings
from core.moult.timing.tables import CYCLE_NAMES

Tables = Mapping[str, pd.DataFrame]
FEWEST_IN_A_STATE = 10
INCREMENT_LIMITS = Limits(warn_below=CLEAR_INCREMENT)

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
MODEL_FIT = Criterion(
    "model fit",
    "--compare tries other models of growth. If you set --cycle or --model, try their defaults too.",
)
GROWTH_MODEL = Criterion("growth model", "Run again with that model, and see how far the answer moves.")
CYCLE = Criterion("moult cycle", "Tag more animals, or set --cycle if you know how they moult.")
PEAK_SHIFT = Criterion("peak shift", "See “Over the years”. --years chooses the years that the advice uses.")
FILES_AGREE = Criterion("files agree", "Run each file alone, and use the one most like the fished stock.")
YEARLY_VARIATION = Criterion("yearly variation", "Add the tags of more years, or widen the closure.")
YEARS_APART = 7  # days between two years' intervals
PAIRS_FITTED = Criterion("pairs fitted")
TIME_BOXES = Criterion("time boxes", "Try another --span-years.")


def of_run(
    fits: Fits, seasons: Sequence[MoultSeason], tables: Tables, settings: MoultSettings
) -> Iterator[Check]:
    runs = {group.name: group for group in fits.groups}
    runs |= {f"{group.name} {span}": group for spans in fits.spans.values() for span, group in spans.items()}
    yield convergence_check(
        {
            (name if fit is group.fit else f"{name} ({fit.job.form.cycle})"): fit.convergence
            for name, group in runs.items()
            for fit, _ in group.cycles.weighed
        }
    )
    yield identification_check(seasons)
    yield separation_check(fits.groups, seasons, tables)
    if advised := [group for group, season in zip(fits.groups, seasons, strict=True) if season.advised]:
        yield cycle_check(advised, tables)
    yield from shift_checks(fits, settings)
    yield from source_checks(tables)
    yield predictive_check(tables)
    if settings.model == "robust":
        yield suspects_check(tables)
    yield from evidence_checks(tables)
    yield from comparison_checks(advised, tables)
    yield from closure_checks([season for season in seasons if season.advised], settings)
    if settings.span_years:
        yield time_box_check(tables, fits.thin_spans)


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
    if any(run.out_of_time for run in runs.values()):
        figures += "; a longer run was stopped at the time limit, --max-minutes"
    if any(run.r_hat > MOST_R_HAT for run in runs.values()):
        return CONVERGENCE.fail(f"The chains disagree for {unsettled} ({figures}).")
    message = f"The sampler struggled for {unsettled} ({figures}), so intervals may be too narrow."
    return CONVERGENCE.warn(message)


def left_out_checks(left_out: Sequence[LeftOut]) -> Iterator[Check]:
    if left_out:
        yield GROUPS_LEFT_OUT.warn(f"There is no estimate for {listing(left_out, 6)}.")


def pairs_check(read: int, fits: Fits, left_out: Sequence[LeftOut]) -> Check:
    """The account of the pairs that the model received."""
    fitted, earlier = (sum(len(group.pairs) for group in groups) for groups in (fits.groups, fits.earlier))
    thin = sum(group.pairs for group in left_out)
    others = {
        "in groups that were left out": thin,
        "from before the moult shifted": earlier,
        "under the legal size": read - fitted - earlier - thin,
    }
    reasons = listing(f"{number:,} are {why}" for why, number in others.items() if number)
    return PAIRS_FITTED.note(
        f"The estimates rest on {fitted:,} of {count(read, 'usable pair')}"
        + (f"; {reasons}." if reasons else ".")
    )


def identification_check(seasons: Sequence[MoultSeason]) -> Check:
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


def _timing_is_unknown(season: MoultSeason) -> bool:
    return not season.identified.any() and sum(block.identified for block in season.blocks) < 2


def separation_check(groups: Sequence[Group], seasons: Sequence[MoultSeason], tables: Tables) -> Check:
    """Timing can be learnt only from a mix of animals that clearly did and did not moult."""
    if silent := [season.name for season in seasons if not season.advised]:
        return MOULT_SIGNAL.fail(
            f"For {listing(silent, 4)}, growth can't be told from measuring error, so the records don't "
            "show when animals moult. No advice is given."
        )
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
        ~(values["increment"] / values["measuring_error"]).map(INCREMENT_LIMITS.allows)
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


def cycle_check(groups: Sequence[Group], tables: Tables) -> Check:
    cycles = tables["cycle"].set_index(["location", "sex"])
    findings: dict[bool, list[str]] = {True: [], False: []}
    for group in groups:
        rows = cycles.loc[[(group.location, group.sex)]].query("weight > 0")
        moults = " or ".join(f"{row.estimate:.1f} ({CYCLE_NAMES[row.seasons]})" for row in rows.itertuples())
        findings[len(rows) == 1].append(f"{moults} for {group.name}")
    if findings[False]:
        return CYCLE.warn(
            "The data can't choose between a seasonal and a continuous cycle, so the intervals span both. "
            f"Moults a year: {listing(findings[False], 4)}."
        )
    moults = f"Moults a year: {listing(findings[True], 4)}."
    if len(groups[0].cycles.fits) == 1:
        return CYCLE.note(f"The cycle was set, and not tested. {moults}")
    return CYCLE.ok(f"One cycle predicts clearly better than the other. {moults}")


def shift_checks(fits: Fits, settings: MoultSettings) -> Iterator[Check]:
    if fits.shifts:
        yield PEAK_SHIFT.warn(shift_sentence(list(fits.shifts.values()), recent=settings.years == "recent"))
    elif fits.shift_tested:
        yield PEAK_SHIFT.ok("No lasting shift of the moult stands out from the early and late years.")
    else:
        yield PEAK_SHIFT.note("Too few years show their timing to test for a lasting shift of the moult.")


def source_checks(tables: Tables) -> Iterator[Check]:
    if "sources" not in tables:
        return
    rows = tables["sources"]
    shares = rows.set_index(["location", "sex", "file"])["estimate"].map(percent)
    apart = [
        f"for {group_name(row.location, row.sex)}, {percent(row.estimate)} from {row.file} but "
        f"{shares[row.location, row.sex, row.clearly_above]} from {row.clearly_above}"
        for row in rows[rows["clearly_above"] != ""].itertuples()
    ]
    if apart:
        yield FILES_AGREE.warn(f"The files disagree on the share protected: {'; '.join(apart[:4])}.")
    else:
        yield FILES_AGREE.ok("Fitted one by one, the files don't clearly disagree on the share protected.")


def comparison_checks(groups: Sequence[Group], tables: Tables) -> Iterator[Check]:
    if "comparison" not in tables:
        if skewed := [group.name for group in groups if group.cycles.small_moults]:
            yield GROWTH_MODEL.warn(
                f"For {listing(skewed, 4)}, many small moults would fit the growth better, though they are "
                "too small to count and may only mimic uneven growth. --repeated-moults shows their answer."
            )
        return
    table = tables["comparison"]
    better = table[(table["lower"] > 0) & table["converged"]].drop_duplicates(["location", "sex"])
    if len(better):
        gains = [f"for {group_name(row.location, row.sex)}: {row.model}" for row in better.itertuples()]
        message = f"Another growth model predicts clearly better ({'; '.join(gains[:4])})."
        yield GROWTH_MODEL.warn(message)
    else:
        yield GROWTH_MODEL.ok("No other growth model that was tried predicts clearly better.")


def year_checks(seasons: Sequence[MoultSeason], tables: Tables, settings: MoultSettings) -> Iterator[Check]:
    spreads = {season.location: season.year_sd.mean() for season in seasons if season.year_sd is not None}
    if spreads:
        days = [
            count(round(sd), "day") + (f" in {name}" if len(spreads) > 1 else "")
            for name, sd in spreads.items()
        ]
        yield YEARLY_VARIATION.note(
            f"A year's moult typically comes early or late by {listing(days, 4)}. The advice allows for that."
        )
    elif len(apart := _years_apart(tables["yearly_peaks"])):
        yield YEARLY_VARIATION.warn(
            f"The peak clearly differs between years for {_names(apart)}. The intervals hold for the tagged "
            "years together, and are too narrow for years to come."
        )
    elif seasons and settings.yearly_variation and settings.model != "basic":
        yield YEARLY_VARIATION.note(
            "The tags cover too few years to show how much years differ, so the intervals hold for "
            "the tagged years only."
        )


def _years_apart(peaks: pd.DataFrame) -> pd.DataFrame:
    if peaks.empty:
        return peaks
    ends = peaks.groupby(["location", "sex"], as_index=False).agg({"lower": "max", "upper": "min"})
    return ends[ends["lower"] - ends["upper"] > YEARS_APART]


def time_box_check(tables: Tables, thin: Sequence[str]) -> Check:
    if "peak_shift" not in tables:
        message = "No group has enough pairs in two time boxes, so no shift is estimated."
        return TIME_BOXES.warn(message)
    if thin:
        return TIME_BOXES.warn(f"Left out of the time boxes: {listing(thin, 4)}.")
    return TIME_BOXES.ok("Every time box has enough pairs.")
