"""The headline that both kinds of fit share."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import pandas as pd

from core.base.checks import Check
from core.base.words import interval, listing, number


def spans(years: Iterable[int]) -> str:
    """Such as "1975 to 1978 and 1990", leaving out no year."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda p: p[1] - p[0])]
    return listing((f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs), len(runs))


def headline(measure: str, unit: str, latest: pd.Series, rest: str, checks: Sequence[Check]) -> str:
    size = f"{number(latest['estimate'])} {unit}".strip()
    if pd.notna(latest["lower"]):
        size += f" (90% interval {interval(latest['lower'], latest['upper'])})"
    failed = [check.name.lower() for check in checks if check.level == "fail"]
    doubt = f"Don't rely on this result: it fails on {listing(failed)}. " if failed else ""
    return f"{doubt}{measure} in {latest['year']} was {size}{rest}"
