"""What a forecast has in common with those of other years."""

import pandas as pd

from core.base.digest import FIGURES, SERIES, Digest
from core.base.result import Result
from core.shrimp.forecast import names
from core.shrimp.forecast.tables import OUTLOOK, SUMMARY, SURVEY

NAME, LABEL = "index", "Survey index"


def digest(result: Result) -> Digest:
    summary, ahead, survey = SUMMARY.of(result), OUTLOOK.of(result), SURVEY.of(result)
    several = len(summary) > 1
    first = ahead[ahead["years_ahead"] == 1]
    figures = [
        (_group(row.species, row.zone, several), "forecast", "Next year's index", row.estimate)
        for row in first.itertuples()
    ]
    figures += [
        (
            _group(row.species, names.EVERY, several),
            "error_ratio",
            "Error over the best baseline's",
            row.ratio,
        )
        for row in summary.dropna(subset="ratio").itertuples()
    ]
    seen = survey.assign(estimate=survey["index"], lower=float("nan"), upper=float("nan"))
    return Digest(
        figures=FIGURES.rows(figures),
        series=_series(seen, several),
        outlook=_series(ahead, several),
    )


def _group(species: str, zone: str, several: bool) -> str:
    titles = [names.species_title(species)] if several else []
    if zone != names.EVERY:
        titles.append(names.zone_title(zone))
    return ", ".join(titles)


def _series(rows: pd.DataFrame, several: bool) -> pd.DataFrame:
    return SERIES.rows(
        (_group(row.species, row.zone, several), NAME, LABEL, row.year, row.estimate, row.lower, row.upper)
        for row in rows.itertuples()
    )
