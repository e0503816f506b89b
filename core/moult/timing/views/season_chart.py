"""The season: its peak in words, and its twelve months with a closure drawn over them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.base.words import count, listing, percent
from core.charts.spec import Axis, Bars, Figure, Layer, Panel, Points, Region
from core.inference.intervals import from_draws
from core.moult.model.benefit import estimate
from core.moult.model.closures import PLURAL, Window, closed_days
from core.moult.model.season import MoultSeason, by_location
from core.moult.model.year import (
    DAYS,
    MONTH_DAYS,
    MONTH_NAMES,
    MONTH_STARTS,
    MONTHS,
    Months,
    months_name,
    runs,
)
from core.moult.timing.tables import EVIDENCE, GROUPS
from core.moult.timing.views.common import COLOUR, MONTH_AXIS, MONTH_NUMBERS, Place, who

WIDEST_COMMON_PEAK = 8  # months

Shading = Mapping[str, Sequence[Window]]
GIVEN, ADVISED, PROPOSAL = "Closed season", "Advised", "Proposal"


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


def peak_words(seasons: Sequence[MoultSeason]) -> str:
    """Such as "May or Jun"; empty if the peak is unclear."""
    stretches = [_stretch(months, MONTHS) for months in peak_months(seasons)]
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


def advice_figure(place: Place) -> Figure:
    """The season, under the closure that was given and the dates that are advised."""
    shading, titles = [], []
    for own in place.recommendations:
        options = {GIVEN: own.given, ADVISED: None if own.best is own.given else own.best}
        shown = {name: option for name, option in options.items() if option}
        shading.append({name: option.windows for name, option in shown.items()})
        shares = [f"{name.lower()} {percent(option.protected.mean())}" for name, option in shown.items()]
        titles.append(f"{who(own.season.sex)} protected: {', '.join(shares)}" if shares else "")
    title = peak_sentence(place.seasons) + (f" ({place.group})" if place.group else "")
    figure = _figure(title, place.seasons, shading, place.facts.literature, titles)
    return replace(figure, how_to_read=f"{figure.how_to_read} {_basis(place)}")


def season_figure(
    title: str,
    seasons: Sequence[MoultSeason],
    *,
    proposal: Sequence[Window] = (),
    literature: Mapping[str, Sequence[int]] | None = None,
) -> Figure:
    """The shading is the `proposal` if there is one, and else the closure that was given."""
    shading = [{PROPOSAL: proposal} if proposal else {GIVEN: season.given} for season in seasons]
    return _figure(title, seasons, shading, literature or {}, [""] * len(seasons))


def _figure(
    title: str,
    seasons: Sequence[MoultSeason],
    shading: Sequence[Shading],
    literature: Mapping[str, Sequence[int]],
    titles: Sequence[str],
) -> Figure:
    top = min(1.0, max(from_draws(season.moults.monthly_chance).upper.max() for season in seasons) + 0.1)
    panels = [
        Panel(
            title=own_title or who(season.sex),
            x=MONTH_AXIS,
            y=Axis("Animals moulting in the month", limits=(0, top), percent=True),
            layers=list(_layers(season, shaded, literature.get(season.sex, ()), top)),
        )
        for season, shaded, own_title in zip(seasons, shading, titles, strict=True)
    ]
    how = "Bars give the share of animals that moult in each month, with 90% intervals."
    if any(season.blocks for season in seasons):
        how += " The data can't see or separate the hatched months: don't read them one by one."
    alt = f"Monthly moult probability of {listing(season.name for season in seasons)}. {title}."
    return Figure(title=title, how_to_read=how, alt=alt, panels=panels, role="state")


def _layers(season: MoultSeason, shading: Shading, literature: Sequence[int], top: float) -> Iterator[Layer]:
    for name, windows in shading.items():
        yield from _shading(windows, name)
    months = estimate(season.moults.monthly_chance)
    yield from _bars(season.sex, season.identified, *map(np.asarray, months))
    if literature:
        x = np.array(literature) + 1
        y = np.full(len(x), top * 0.97)
        yield Points(x=x, y=y, name="Moult in the literature", colour="black", symbol="diamond")


def _basis(place: Place) -> str:
    """The evidence, the animals and the years that were used, and no others."""
    evidence = place.rows(EVIDENCE).query("recorded > 0")["evidence"].unique()
    pairs = count(int(place.rows(GROUPS)["pairs"].sum()), "pair")
    text = f"From {listing(['growth', *evidence])} in {pairs} of captures"
    text += (
        f", for animals of {place.facts.min_size:g} {place.unit} or more." if place.facts.min_size else "."
    )
    groups = GROUPS.of(place.result).assign(since=[group.since or 0 for group in place.facts.groups])
    for row in groups.loc[place.rows(GROUPS).index].query("since > 0").itertuples():
        text += f" {who(row.sex)}: from {row.since} on, as their peak has moved."
    return text


def _bars(
    sex: str, identified: np.ndarray, estimate: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> Iterator[Bars]:
    for known, chosen in ((True, identified), (False, ~identified)):
        if chosen.any():
            yield Bars(
                x=MONTH_NUMBERS[chosen],
                y=estimate[chosen],
                lower=lower[chosen],
                upper=upper[chosen],
                name=who(sex) if known else "Not identified",
                colour=COLOUR[sex] if known else "grey",
                hatched=not known,
            )


def _shading(windows: Sequence[Window], name: str) -> Iterator[Region]:
    edges, places = np.append(MONTH_STARTS, MONTH_DAYS.sum()), np.arange(13) + 0.5
    # The extra open day splits a closure at New Year, where the axis ends.
    for run in runs(np.append(closed_days(windows), False)):
        x0, x1 = np.interp([run[0], min(run[-1] + 1, DAYS)], edges, places)
        yield Region(x0=float(x0), x1=float(x1), name=name, colour="sky" if name == ADVISED else "green")
