"""The recovery in plain words."""

import pandas as pd

from core.base.words import count, percent
from core.moult.model.season import months_in_words
from core.moult.validation.settings import ValidationSettings


def headline(settings: ValidationSettings, scores: pd.DataFrame, monthly: pd.DataFrame) -> str:
    gaps = ~monthly["identified"].to_numpy()
    return (
        f"Over {count(settings.replicates, 'simulated set')} of {settings.animals:,} animals, the "
        f"{settings.model} model misses a month's moult probability by typically "
        f"{100 * scores['rmse'].mean():.1f} percentage points. Its 90% intervals hold the truth "
        f"{percent(scores['coverage'].mean())} of the time."
    ) + (f" This tagging can't see or separate {months_in_words(gaps)}." if gaps.any() else "")
