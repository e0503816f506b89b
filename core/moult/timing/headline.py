"""The answer in plain words."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from core.base.checks import Check
from core.base.words import listing, percent, with_interval
from core.moult.model.benefit import best_windows, estimate
from core.moult.model.closures import closed_days
from core.moult.model.moults import Measure
from core.moult.model.season import CLEAR, PLURAL, Season, Standing, by_location
from core.moult.model.year import MONTH_NAMES, MONTH_OF_DAY, Months, months_name, runs

if TYPE_CHECKING:
    from core.moult.timing.advice.shift import Shift

WIDEST_COMMON_PEAK = 8  # months
LEAST_GAIN = 0.02  # of the moults, for other dates to be worth naming
BETTER_DATES = "Better dates are"
STANDINGS: dict[Standing, str] = {
    "worse": "does worse than random dates",
    "level": "is not clearly better than random dates",
    "better": "does better than random dates",
}


def headline(
    seasons: Sequence[Season], checks: Sequence[Check], shifts: Sequence["Shift"], *, recent: bool
) -> str:
    """A closure that was given leads. `checks` that failed replace the last sentence with a warning."""
    advised = [season for season in seasons if season.advised]
    withheld = listing((season.name for season in seasons if not season.advised), 4)
    refusal = f"No advice for {withheld}: their growth can't be told from measuring error." * bool(withheld)
    if not advised:
        return f"{refusal} Don't rely on this run to set any dates."
    names = {season.name for season in advised}
    shifts = [shift for shift in shifts if shift.since.name in names]
    given = any(season.given for season in advised)
    closure, moved = _closure_sentences(advised), shift_sentence(shifts, recent=recent)
    # Better dates, or the sentence on a shift, already tell where a single peak is.
    told = BETTER_DATES in closure and not any(map(has_peaks_apart, _by_sex(advised).values()))
    told |= len(advised) == len(shifts) == 1 and recent and shifts[0].peak_moved and shifts[0].months_differ
    timing = [f"{peak_sentence(advised, brief=given)}." * (not told), moved]
    failed = listing(check.name for check in checks if check.level == "fail")
    caveat = f"Don't rely on this yet: the run failed on {failed}." if failed else _caveat(advised)
    findings = [closure, *timing] if given else [*timing, closure]
    return " ".join(filter(None, [*findings, refusal, caveat]))


def _by_sex(seasons: Sequence[Season]) -> dict[str, list[Season]]:
    sexes = {plural: [season for season in seasons if season.sex == sex] for sex, plural in PLURAL.items()}
    return {plural: found for plural, found in sexes.items() if found}


def _stretch(months: Months, names: Sequence[str]) -> str:
    return months_name(months, names).replace(" to ", " or " if len(months) == 2 else " to ")


def peak_months(seasons: Sequence[Season]) -> list[Months]:
    """The stretches in which these seasons' peaks lie; none if they are unclear or all over the year."""
    flags = np.isin(np.arange(12), [month for season in seasons for peak in season.peaks() for month in peak])
    return runs(flags) if flags.sum() <= WIDEST_COMMON_PEAK else []


def has_peaks_apart(seasons: Sequence[Season]) -> bool:
    """Whether several stretches are peaks of one season, and not only of different locations."""
    return len(peak_months(seasons)) > 1 and any(len(season.peaks()) > 1 for season in seasons)


def peak_words(seasons: Sequence[Season], month_names: Sequence[str] = MONTH_NAMES) -> str:
    """Such as "May or June"; empty if the peak is unclear."""
    stretches = [_stretch(months, month_names) for months in peak_months(seasons)]
    return (", and " if has_peaks_apart(seasons) else ", or ").join(stretches)


def _peak_phrase(seasons: Sequence[Season], brief: bool) -> str:
    stretches = [f"in {_stretch(months, MONTH_NAMES)}" for months in peak_months(seasons)]
    if not stretches:
        return "show no common peak" if len(seasons) > 1 else "show no clear peak"
    if has_peaks_apart(seasons):
        peaks = f"have {'two' if len(stretches) == 2 else 'several'} peaks"
        return peaks if brief else f"{peaks}, {listing(stretches)}"
    return f"moult most {', or '.join(stretches)}" + ", by location" * (len(stretches) > 1)


def peak_sentence(seasons: Sequence[Season], *, brief: bool = False) -> str:
    """A `brief` one counts several peaks, and leaves their months to the key numbers."""
    phrases = {plural: _peak_phrase(found, brief) for plural, found in _by_sex(seasons).items()}
    if len(set(phrases.values())) == 1:
        phrases = {listing(phrases): next(iter(phrases.values()))}
    sentence = "; ".join(f"{who} {phrase}" for who, phrase in phrases.items())
    clear = [bool(season.peaks()) for season in seasons]
    if len(by_location(seasons)) > 1 and any(clear) and not all(clear):
        sentence = f"where a peak is clear, {sentence}"
    return sentence[0].upper() + sentence[1:]


def shift_sentence(shifts: Sequence["Shift"], *, recent: bool) -> str:
    if not shifts:
        return ""
    years = listing(sorted({shift.year for shift in shifts}))
    if len(shifts) > 1:
        places = by_location([shift.since for shift in shifts]).values()
        names = listing((own[0].name if len(own) == 1 else f"females and {own[1].name}" for own in places), 4)
        change = f"For {names} the peak shifted in about {years}"
    else:
        (shift,) = shifts
        before, since = (MONTH_NAMES[MONTH_OF_DAY[day]] for day in shift.peaks)
        days = round(shift.days[0])
        how = (
            f"from {before} to {since}"
            if shift.months_differ
            else f"{abs(days)} days {'later' if days > 0 else 'earlier'}"
        )
        what = f"peak moved {how}" if shift.peak_moved else "timing of the moult shifted"
        change = f"For {shift.since.name} the {what} in about {years}"
    if recent:
        return f"{change}, so their advice rests on the years since."
    return f"{change}, so advice from all years is out of date."


def _closure_sentences(seasons: Sequence[Season]) -> str:
    """For each sex, of the location where the closure does worst. Where it fails one sex, only of that."""
    several = len(by_location(seasons)) > 1
    clauses: dict[Standing | None, list[Season]] = {standing: [] for standing in (*STANDINGS, None)}
    for found in _by_sex(seasons).values():
        season = min([season for season in found if season.given] or found, key=rank)
        clauses[season.against_chance(season.given) if season.given else None].append(season)
    if clauses["worse"] or clauses["level"]:
        clauses["better"] = []
    text = " ".join(_clause(standing, some, several) for standing, some in clauses.items() if some)
    opening = "At its weakest" if any(season.given for season in seasons) else "Where it does least"
    return f"{opening}, {text[0].lower()}{text[1:]}" if several else text


def rank(season: Season) -> tuple[int, float]:
    """Sorts seasons by how well their closures do, the worst first."""
    standing = list(STANDINGS).index(season.against_chance(season.closure))
    return standing, float(season.benefit(season.closure, "animals").mean())


def _clause(standing: Standing | None, seasons: Sequence[Season], several: bool) -> str:
    measure: Measure = "animals" if standing in ("better", None) else "moults"
    names = [season.name if several else PLURAL[season.sex] for season in seasons]
    shares = [_share(season.benefit(season.closure, measure)) for season in seasons]
    chances = [percent(season.by_chance(season.closure, measure)) for season in seasons]
    against = f"against {listing(dict.fromkeys(chances))} by chance"
    partly = " at least in part" * bool(seasons[0].soft_days)
    if standing is None:
        whom = listing(
            f"{share} of {name} ({s.closure[0]})"
            for share, name, s in zip(shares, names, seasons, strict=True)
        )
        return f"The best {seasons[0].window_days}-day window would protect {whom}{partly}, {against}."
    if standing == "better":
        whom = listing(f"{share} of {name}" for share, name in zip(shares, names, strict=True))
        return f"The closed season {STANDINGS[standing]}: it protects {whom}{partly}, {against}."
    better = []
    for season, name in zip(seasons, names, strict=True):
        windows = best_windows(season.softness, [int(closed_days(season.given).sum())])
        held = season.benefit(windows, "moults")
        gain = held - season.benefit(season.given, "moults")
        if gain.mean() > LEAST_GAIN and (standing == "worse" or (gain > 0).mean() >= CLEAR):
            whose = f" for {name}" * (len(seasons) > 1)
            better.append(f"{windows[0]}{whose} ({percent(held.mean())})")
    return (
        f"The closed season {STANDINGS[standing]} for {listing(names)}: it covers {listing(shares)} of their "
        f"moults, {against}." + f" {BETTER_DATES} {listing(better)}." * bool(better)
    )


def _share(draws: np.ndarray) -> str:
    middle, lower, upper = map(float, estimate(draws))
    return with_interval(middle, lower, upper, percent)


def _caveat(seasons: Sequence[Season]) -> str:
    gaps = np.any([~season.identified for season in seasons], axis=0)
    if not gaps.any():
        return ""
    months = "the months" if gaps.all() else listing(months_name(run) for run in runs(gaps))
    alike = all((season.identified == ~gaps).all() for season in seasons)
    rests = any(season.rests_on_prior(season.closure, "animals") for season in seasons)
    effect = "these figures rest partly on assumption" if rests else "a peak there could be missed"
    return f"{'The' if alike else 'For some groups the'} data can't see or separate {months}, so {effect}."
