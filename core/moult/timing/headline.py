"""The answer in plain words."""

from collections.abc import Sequence

import numpy as np

from core.base.checks import Check
from core.base.words import listing, percent, with_interval
from core.moult.model.benefit import estimate
from core.moult.model.season import PLURAL, Season, by_location
from core.moult.model.year import MONTH_NAMES, months_name, runs

WIDEST_COMMON_PEAK = 8  # months


def headline(seasons: Sequence[Season], checks: Sequence[Check]) -> str:
    """`checks` that failed replace the last sentence with a warning."""
    failed = listing(check.name for check in checks if check.level == "fail")
    caveat = f"Don't rely on this yet: the run failed on {failed}." if failed else _caveat(seasons)
    return " ".join(filter(None, [f"{peak_sentence(seasons)}.", _benefit_sentence(seasons), caveat]))


def _by_sex(seasons: Sequence[Season]) -> dict[str, list[Season]]:
    sexes = {plural: [season for season in seasons if season.sex == sex] for sex, plural in PLURAL.items()}
    return {plural: found for plural, found in sexes.items() if found}


def peak_words(seasons: Sequence[Season], month_names: Sequence[str] = MONTH_NAMES) -> str:
    """Where the busiest month lies, such as "May or June"; empty if that is unclear."""
    peaks = np.array([season.peak_months() for season in seasons])
    if not 0 < peaks.any(axis=0).sum() <= WIDEST_COMMON_PEAK:
        return ""
    stretches = runs(peaks.max(axis=0))
    names = [
        months_name(run, month_names).replace(" to ", " or " if len(run) == 2 else " to ")
        for run in stretches
    ]
    return (", " if len(names) > 2 else " or ").join(names)


def peak_sentence(seasons: Sequence[Season]) -> str:
    peaks = {plural: peak_words(found) for plural, found in _by_sex(seasons).items()}
    unclear = "no common peak" if len(by_location(seasons)) > 1 else "no clear peak"
    if len(set(peaks.values())) == 1:
        peaks = {listing(peaks): next(iter(peaks.values()))}
    parts = [
        f"{who} moult most in {when}" if when else f"{who} show {unclear}" for who, when in peaks.items()
    ]
    sentence = "; ".join(parts)
    if (
        any(peaks.values())
        and len(by_location(seasons)) > 1
        and not all(s.peak_months().any() for s in seasons)
    ):
        sentence = f"where a peak is clear, {sentence}"
    return sentence[0].upper() + sentence[1:]


def _benefit_sentence(seasons: Sequence[Season]) -> str:
    several = len(by_location(seasons)) > 1
    clauses: dict[bool, list[str]] = {}
    for found in _by_sex(seasons).values():
        benefits = {season: estimate(season.benefit(season.closure, "animals")) for season in found}
        season = min([season for season in found if season.given] or found, key=benefits.__getitem__)
        dates = "" if season.given else f" ({season.closure[0]})"
        who = season.name if several else PLURAL[season.sex]
        middle, lower, upper = map(float, benefits[season])
        share = with_interval(middle, lower, upper, percent)
        clauses.setdefault(bool(season.given), []).append(f"{share} of {who}{dates}")
    what = "at least part of a moult" if seasons[0].soft_days else "a moult"
    openings = {
        True: "the closed season covers",
        False: f"the best {seasons[0].window_days}-day window would cover",
    }
    sentence = "; ".join(f"{openings[given]} {what} for {listing(who)}" for given, who in clauses.items())
    return f"Where protection is least, {sentence}." if several else f"{sentence[0].upper()}{sentence[1:]}."


def _caveat(seasons: Sequence[Season]) -> str:
    gaps = np.any([~season.identified for season in seasons], axis=0)
    if not gaps.any():
        return ""
    months = "the months" if gaps.all() else listing(months_name(run) for run in runs(gaps))
    alike = all((season.identified == ~gaps).all() for season in seasons)
    rests = any(season.rests_on_prior(season.closure, "animals") for season in seasons)
    effect = "these figures rest partly on assumption" if rests else "a peak there could be missed"
    return f"{'The' if alike else 'For some groups the'} data can't see or separate {months}, so {effect}."
