"""What a list says of a run. It is stored beside the run, so that a list opens no table."""

import logging
import math
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata

from core.base.answer import Answer, State, Verdict
from core.base.result import Result
from core.runs.withholding import analysis_of, has_totals

TREND_YEARS = 30
UNREAD = Verdict("unread", "Open the result", State.UNKNOWN)


@dataclass(frozen=True, eq=False)
class Glance:
    """`answer` lacks its chart. `trend` is the stock over its target in recent years, ending in the latest,
    and `f_ratio` is the latest fishing rate over its own. `discreet` is the answer for when the totals are
    withheld, unless the run holds none.
    """

    answer: Answer
    trend: tuple[float, ...] = ()
    f_ratio: float | None = None
    holds_totals: bool = True
    discreet: Answer | None = None

    def without_totals(self) -> "Glance":
        """With no ratio and no trend."""
        if not self.holds_totals:
            return self
        answer = self.discreet or Answer(verdict=UNREAD, sentence="The yearly totals are withheld.")
        return Glance(answer, discreet=answer)

    @property
    def b_ratio(self) -> float | None:
        return self.trend[-1] if self.trend else None


@cache
def this_version() -> str:
    """A glance holds for the version that wrote it. Another may word the same result differently."""
    try:
        return metadata.version("fishadvice")
    except metadata.PackageNotFoundError:
        return ""


def glance_of(result: Result, read_files: bool = True) -> Glance | None:
    """None if the analysis can't read its own result: that must lose no finished fit, and stop no list."""
    try:
        analysis = analysis_of(result)
        answer, digest = analysis.answer(result), analysis.digest(result)
        holds_totals = has_totals(result, read_files)
        discreet = analysis.disclosure.answer(result, answer) if holds_totals else None
    except Exception:
        logging.getLogger(__name__).exception("No answer could be read from a run of %s", result.analysis)
        return None
    series = digest.series
    leading = series[series["group"].isin(series["group"].head(1))].sort_values("year")
    stock, fishing = (
        [float(value) for value in leading.loc[leading["name"] == name, "estimate"] if math.isfinite(value)]
        for name in ("b_ratio", "f_ratio")
    )
    return Glance(
        replace(answer, chart=None, figures=tuple(answer.figures)),
        tuple(round(value / digest.target, 4) for value in stock[-TREND_YEARS:]),
        round(fishing[-1], 4) if fishing else None,
        holds_totals,
        discreet,
    )
