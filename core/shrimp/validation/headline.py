"""The finding in two sentences, and its key numbers."""

import pandas as pd

from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import count, interval, percent
from core.shrimp.validation.settings import ValidationSettings
from core.shrimp.validation.tables import (
    ACCURACY,
)


def headline(accuracy: pd.DataFrame, settings: ValidationSettings) -> str:
    noise = settings.index_noise[0]
    chosen = accuracy[(accuracy["index_noise"] == noise) & (accuracy["question"] == "overfished")]
    ours, theirs = (
        chosen["estimate"][chosen["model"] == model].map(percent).tolist() for model in ("gp", "schaefer")
    )
    return (
        f"The method was right about whether the stock was overfished in {ours[0]} of one-species runs "
        f"and {ours[1]} of two-species ones ({count(settings.runs, 'run')} each, index noise {noise:g}). "
        f"A Schaefer model scored {theirs[0]} and {theirs[1]}."
    )


def key_numbers(result: Result) -> list[KeyNumber]:
    return [
        KeyNumber(
            f"Right biomass status, {row.family}",
            percent(row.estimate),
            f"90% interval {interval(row.lower, row.upper, percent)}; index noise {row.index_noise:g}",
        )
        for row in main_scores(result).itertuples()
    ]


def main_scores(result: Result) -> pd.DataFrame:
    table = ACCURACY.of(result).query("model == 'gp' and question == 'overfished'")
    return table[table["index_noise"] == table["index_noise"].min()]
