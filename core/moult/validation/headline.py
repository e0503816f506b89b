"""The recovery in plain words."""

from collections.abc import Sequence

import pandas as pd

from core.base.checks import Check
from core.base.words import count, percent
from core.moult.model.closures import Window
from core.moult.model.season import months_in_words
from core.moult.validation.checks import RECOVERY
from core.moult.validation.recovery import Recovery
from core.moult.validation.settings import ValidationSettings


def headline(
    settings: ValidationSettings, found: Recovery, monthly: pd.DataFrame, checks: Sequence[Check]
) -> str:
    scores, closure, gaps = found.scores, found.protection, ~monthly["identified"].to_numpy()
    sentences = [
        "This tagging does not recover the season." * any(c.level == "fail" for c in RECOVERY.among(checks)),
        f"Over {count(settings.replicates, 'simulated set')} of {settings.animals:,} animals, the "
        f"{settings.model} model misses a month's moult probability by typically "
        f"{100 * scores['rmse'].mean():.1f} percentage points. Its 90% intervals hold the truth "
        f"{percent(scores['coverage'].mean())} of the time.",
        f"Closing {Window.parse(settings.closure)} truly protects {percent(closure['true'].mean())} of "
        f"animals, and the fits say {percent(closure['estimate'].mean())}.",
        f"This tagging can't see or separate {months_in_words(gaps)}." * bool(gaps.any()),
    ]
    return " ".join(filter(None, sentences))
