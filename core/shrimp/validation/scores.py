"""The scores of the runs, and whether the stated uncertainty held. An unreliable answer is a wrong one."""

import numpy as np
import pandas as pd
from scipy.special import bdtr

from core.base.checks import Check, Criterion, Limits
from core.base.schema import Facts, Schema
from core.base.words import count, listing
from core.inference.intervals import LEVEL, Z90

QUANTITIES = {"b_ratio": "B/BMSY", "f_ratio": "F/FMSY", "msy": "MSY", "bmsy": "BMSY", "fmsy": "FMSY"}
_SHARE = "runs estimate lower upper"
_TRUTHS = " ".join(f"true_{name}" for name in QUANTITIES)
_ESTIMATES = " ".join(f"{name} {name}_lower {name}_upper" for name in QUANTITIES)

ACCURACY = Schema("accuracy", f"family index_noise model question {_SHARE} unreliable")
COVERAGE = Schema("coverage", f"family index_noise name {_SHARE} bias typical_error")
CALIBRATION = Schema("calibration", f"question stated {_SHARE}")
RUNS = Schema(
    "runs",
    f"family timing index_noise run reliable reason {_TRUTHS} p_overfished p_overfishing {_ESTIMATES} "
    "schaefer_reliable schaefer_b_ratio schaefer_f_ratio known_bmsy_b_ratio",
)
TABLES = (ACCURACY, COVERAGE, CALIBRATION, RUNS)

CASE = ["family", "index_noise"]
TRUTHS = {"overfished": "true_b_ratio", "overfishing": "true_f_ratio"}
BINS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)

ENOUGH_RUNS = 200
# A shortfall counts only where the whole interval of the share is this far from what was stated.
SLACK = 0.05

RUNS_CHECK = Criterion("runs", f"Raise --runs to {ENOUGH_RUNS}.", Limits(warn_below=ENOUGH_RUNS))
COVERAGE_CHECK = Criterion("coverage", "Read those intervals as too narrow.")
CALIBRATION_CHECK = Criterion("calibration", "Leave a margin when acting on a stated chance.")


class ValidationFacts(Facts):
    runs: int
    years: int


def share(hits: pd.Series) -> dict[str, float]:
    """The share that are true, with Wilson's 90% interval."""
    runs, estimate = len(hits), float(hits.mean())
    pull = Z90**2 / runs
    middle = (estimate + pull / 2) / (1 + pull)
    half = np.sqrt(pull * estimate * (1 - estimate) + pull**2 / 4) / (1 + pull)
    lower, upper = max(min(middle - half, estimate), 0.0), min(max(middle + half, estimate), 1.0)
    return {"runs": runs, "estimate": estimate, "lower": lower, "upper": upper}


def accuracy(runs: pd.DataFrame) -> pd.DataFrame:
    """How often the last year is put on the right side of BMSY (overfished) and of FMSY (overfishing)."""
    rows = []
    for (family, noise), case in runs.groupby(CASE):
        answers = [
            ("gp", "overfished", "b_ratio", case["reliable"]),
            ("gp", "overfishing", "f_ratio", case["reliable"]),
            ("schaefer", "overfished", "schaefer_b_ratio", case["schaefer_reliable"]),
            ("schaefer", "overfishing", "schaefer_f_ratio", case["schaefer_reliable"]),
            ("known_bmsy", "overfished", "known_bmsy_b_ratio", pd.Series(True, case.index)),
        ]
        for model, question, column, reliable in answers:
            right = reliable & ((case[column] < 1) == (case[TRUTHS[question]] < 1))
            labels = {"family": family, "index_noise": noise, "model": model, "question": question}
            rows.append(labels | share(right) | {"unreliable": int((~reliable).sum())})
    return pd.DataFrame(rows)


def coverage(runs: pd.DataFrame) -> pd.DataFrame:
    """How often the 90% interval holds the truth, and the median of estimate / truth - 1."""
    rows = []
    for (family, noise), case in runs.groupby(CASE):
        for name in QUANTITIES:
            truth = case[f"true_{name}"]
            error = case[name] / truth - 1
            held = truth.between(case[f"{name}_lower"], case[f"{name}_upper"])
            errors = {"bias": error.median(), "typical_error": error.abs().median()}
            rows.append({"family": family, "index_noise": noise, "name": name} | share(held) | errors)
    return pd.DataFrame(rows)


def calibration(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs grouped by the probability that was stated, with the share in which the event was true."""
    events = {"overfished": runs["true_b_ratio"] < 1, "overfishing": runs["true_f_ratio"] > 1}
    rows = []
    for question, happened in events.items():
        stated = runs[f"p_{question}"]
        for _, group in stated.groupby(pd.cut(stated, BINS, include_lowest=True), observed=True):
            rows.append({"question": question, "stated": group.mean()} | share(happened[group.index]))
    return CALIBRATION.frame(rows)


def runs_check(runs: int) -> Check:
    if RUNS_CHECK.limits.allows(runs):
        return RUNS_CHECK.ok(f"{count(runs, 'run')} of each kind, none dropped.")
    return RUNS_CHECK.warn(
        f"Scores from {runs} runs of each kind are rough; use {ENOUGH_RUNS} to quote them."
    )


def coverage_check(coverage: pd.DataFrame) -> Check:
    short = coverage["name"][coverage["upper"] < LEVEL - SLACK].unique()
    if names := listing(QUANTITIES[name] for name in short):
        return COVERAGE_CHECK.warn(f"The 90% intervals of {names} hold the truth too seldom in some cases.")
    return COVERAGE_CHECK.ok("No 90% interval holds the truth clearly less often than it should.")


def calibration_check(calibration: pd.DataFrame) -> Check:
    """The groups share one 10% chance of a false alarm, or one of a dozen would usually raise it."""
    runs, stated = calibration["runs"].astype(int), calibration["stated"]
    events = (runs * calibration["estimate"]).round().astype(int)
    so_few = bdtr(events, runs, (stated - SLACK).clip(0, 1))
    so_many = bdtr(runs - events, runs, (1 - stated - SLACK).clip(0, 1))
    off = 2 * np.minimum(so_few, so_many) * len(calibration) < 1 - LEVEL
    if off.any():
        return CALIBRATION_CHECK.warn(
            f"In {off.sum()} of {len(off)} groups, events did not come true as often as was stated."
        )
    return CALIBRATION_CHECK.ok("Events came true about as often as their stated probabilities.")
