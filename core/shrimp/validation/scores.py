"""Scores of the runs. None is dropped, and an unreliable answer is a wrong one."""

import numpy as np
import pandas as pd

from core.inference.intervals import Z90
from core.shrimp.validation.tables import CALIBRATION, QUANTITIES

CASE = ["family", "index_noise"]
TRUTHS = {"overfished": "true_b_ratio", "overfishing": "true_f_ratio"}
BINS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)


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
