"""The peak of the moult, in words."""

from collections.abc import Sequence

import numpy as np

from core.base.words import listing
from core.moult.model.closures import PLURAL
from core.moult.model.season import MoultSeason, by_location
from core.moult.model.year import MONTH_NAMES, Months, months_name, runs

WIDEST_COMMON_PEAK = 8  # months


def _by_sex(seasons: Sequence[MoultSeason]) -> dict[str, list[MoultSeason]]:
    sexes = {plural: [season for season in seasons if season.sex == sex] for sex, plural in PLURAL.items()}
    return {plural: found for plural, found in sexes.items() if found}


def _stretch(months: Months, names: Sequence[str]) -> str:
    return months_name(months, names).replace(" to ", " or " if len(months) == 2 else " to ")


def peak_months(seasons: Sequence[MoultSeason]) -> list[Months]:
    """The stretches in which these seasons' peaks lie; none if they are unclear or all over the year."""
    flags = np.isin(np.arange(12), [month for season in seasons for peak in season.peaks() for month in peak])
    return runs(flags) if flags.sum() <= WIDEST_COMMON_PEAK else []


def has_peaks_apart(seasons: Sequence[MoultSeason]) -> bool:
    """Whether several stretches are peaks of one season, and not only of different locations."""
    return len(peak_months(seasons)) > 1 and any(len(season.peaks()) > 1 for season in seasons)


def peak_words(seasons: Sequence[MoultSeason], month_names: Sequence[str] = MONTH_NAMES) -> str:
    """Such as "May or June"; empty if the peak is unclear."""
    stretches = [_stretch(months, month_names) for months in peak_months(seasons)]
    return (", and " if has_peaks_apart(seasons) else ", or ").join(stretches)


def _peak_phrase(seasons: Sequence[MoultSeason]) -> str:
    stretches = [f"in {_stretch(months, MONTH_NAMES)}" for months in peak_months(seasons)]
    if not stretches:
        return "show no common peak" if len(seasons) > 1 else "show no clear peak"
    if has_peaks_apart(seasons):
        return f"have {'two' if len(stretches) == 2 else 'several'} peaks, {listing(stretches)}"
    phrase = f"moult most {', or '.join(stretches)}"
    return f"{phrase}, by location" if len(stretches) > 1 else phrase


def peak_sentence(seasons: Sequence[MoultSeason]) -> str:
    phrases = {plural: _peak_phrase(found) for plural, found in _by_sex(seasons).items()}
    if len(set(phrases.values())) == 1:
        phrases = {listing(phrases): next(iter(phrases.values()))}
    sentence = "; ".join(f"{who} {phrase}" for who, phrase in phrases.items())
    clear = [bool(season.peaks()) for season in seasons]
    if len(by_location(seasons)) > 1 and any(clear) and not all(clear):
        sentence = f"where a peak is clear, {sentence}"
    return sentence[0].upper() + sentence[1:]
