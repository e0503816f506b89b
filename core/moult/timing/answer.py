"""What a moult result says at first sight, and what comparisons read of it."""

from collections.abc import Iterator, Sequence

from core.base.answer import MOST_FIGURES, MOST_WORDS, Answer, State, Verdict
from core.base.digest import FIGURES, Digest
from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import capital, count, interval, listing, percent
from core.moult.model.benefit import estimate
from core.moult.model.season import NO_LOCATION, PLURAL, SINGULAR, group_name, months_in_words
from core.moult.timing.advice.peaks import peak_sentence
from core.moult.timing.advice.recommendation import ClosureOption, Recommendation
from core.moult.timing.tables import LEFT_OUT, MoultFacts, seasons_of
from core.moult.timing.views.closures import peak_number
from core.moult.timing.views.common import places
from core.moult.timing.views.season_chart import advice_figure

NO_MOULT = Verdict("no_moult", "No moult seen", State.UNKNOWN)
UNCLEAR = Verdict("unclear", "Timing unclear", State.UNKNOWN)
WELL_PLACED = Verdict("well_placed", "Closure well placed", State.GOOD)
IMPROVABLE = Verdict("improvable", "Better dates exist", State.POOR)
PROPOSED = Verdict("proposed", "Closure proposed", State.NEUTRAL)


def answer(result: Result) -> Answer:
    """It leads with the location and sex that the advice would help most."""
    everywhere = places(result)
    found = [own for place in everywhere for own in place.recommendations]
    if not found:
        return Answer(
            verdict=NO_MOULT,
            sentence="No closure can be advised: growth between captures can't be told from measuring error.",
            caution="Don't use this run to set any dates.",
            advice="None",
        )
    lead = max(found, key=_urgency)
    place = next(place for place in everywhere if lead in place.recommendations)
    verdict = _verdict(lead)
    return Answer(
        verdict=verdict,
        sentence=next(words for words in _sentences(lead, found) if len(words.split()) <= MOST_WORDS),
        caution=next(_cautions(result, lead, found), ""),
        figures=tuple(_figures(lead, place.recommendations))[:MOST_FIGURES],
        chart=advice_figure(place),
        advice=_advice(lead),
        change=f"{100 * lead.gain:+.0f} points protected" if _moves(lead) else "",
    )


def _moves(own: Recommendation) -> bool:
    """Whether the data show that the closure that was given should change."""
    return bool(own.given and own.given.judged and own.advised is not own.given)


def _urgency(own: Recommendation) -> tuple[bool, bool, bool, float]:
    unjudged = bool(own.given and not own.given.judged)
    protected = float(own.advised.protected.mean()) if own.advised else 0.0
    return _moves(own), unjudged, bool(own.advised), own.gain if _moves(own) else bool(own.given) - protected


def _verdict(lead: Recommendation) -> Verdict:
    if not lead.advised or (lead.given and not lead.given.judged):
        return UNCLEAR
    if not lead.given:
        return PROPOSED
    if not _moves(lead):
        return WELL_PLACED
    if lead.season.against_chance(lead.season.given) == "better":
        return IMPROVABLE
    return Verdict("misses", f"Misses the {PLURAL[lead.season.sex]}", State.BAD)


def _advice(lead: Recommendation) -> str:
    if not lead.advised:
        return "No dates"
    if lead.advised is lead.given:
        return "Keep the closure"
    return f"Close {lead.advised.dates} for {lead.season.name}"


def _share(option: ClosureOption) -> str:
    return percent(option.protected.mean())


def _sentences(lead: Recommendation, found: Sequence[Recommendation]) -> Iterator[str]:
    """The fullest first; the last is always short enough."""
    advised, given, who = lead.advised, lead.given, lead.season.name
    if not advised:
        yield "No dates can be advised: the dates of capture can't show when in the year animals moult."
        return
    both = [own.advised for own in found if own.advised and own.season.location == lead.season.location]
    if len(both) == len(found) == 2:
        yield from _for_both_sexes(found, both)
    share = _share(advised)
    if advised is given:
        yield (
            f"Keep the closure for {who}, {advised.dates}: it protects {share}, and moving it would "
            "not clearly do better."
        )
        yield f"Keep the closure: it protects {share} of {PLURAL[lead.season.sex]}."
        return
    instead = f", not {_share(given)}" if given and _moves(lead) and lead.gain > 0 else ""
    if advised.basis == "option":
        yield (
            f"Choose “{advised.name}” for {who}, {advised.dates}: it protects most for its cost, "
            f"{share} of them{instead}."
        )
        yield f"Choose “{advised.name}” for {who}: it protects most for its cost, {share} of them."
    elif instead:
        yield f"Move the closure for {who} to {advised.dates}. It would protect {share} of them{instead}."
    elif len(lead.options) > 1:
        yield f"Close {advised.dates} for {who}: these dates protect most for their cost, {share} of them."
    else:
        yield f"Close {advised.dates} for {who}: these {advised.days} days would protect {share} of them."
    yield f"Close {advised.dates} to protect {share} of {PLURAL[lead.season.sex]}."


def _for_both_sexes(found: Sequence[Recommendation], advised: Sequence[ClosureOption]) -> Iterator[str]:
    females, males = advised
    shares = f"{_share(females)} of females and {_share(males)} of males"
    if all(own.advised is own.given for own in found):
        yield f"Keep the closure: it protects {shares}, and moving it would not clearly do better."
    elif females.basis == males.basis == "option" and females.name == males.name:
        yield f"Choose “{females.name}”: it protects most for its cost, {shares}."
    elif all(len(own.options) == 1 and not own.given for own in found):
        yield (
            f"Close {females.dates} for females and {males.dates} for males, to protect "
            f"{_share(females)} and {_share(males)} of them."
        )


def _cautions(result: Result, lead: Recommendation, found: Sequence[Recommendation]) -> Iterator[str]:
    """The gravest first."""
    missing = _missing(result, found)
    if failed := [
        check for check in result.checks_at("fail") if not (missing and check.key == "moult_signal")
    ]:
        also = f", and has no advice for {missing}" if missing else ""
        yield f"Don't rely on this yet: the run failed its check of {failed[0].name.lower()}{also}."
    if missing:
        covered = listing(dict.fromkeys(own.season.location for own in found), 3)
        scope = "" if covered == NO_LOCATION else f"This covers {covered} alone. "
        yield f"{scope}The records can't support advice for {missing}."
    gaps = months_in_words(~lead.season.identified)
    if lead.given and not lead.given.judged:
        yield f"The tags can't tell what {lead.given.dates} protects: they can't see or separate {gaps}."
    if lead.season.unseen.any():
        yield f"No tags cover {months_in_words(lead.season.unseen)}, so a peak there would be missed."
    if lead.advised and lead.season.rests_on_prior(lead.advised.windows, "animals"):
        yield f"The tags can't separate {gaps}, so this figure rests partly on assumption."
    if years := sorted({group.since for group in MoultFacts.of(result).groups if group.since}):
        yield f"The moult shifted in about {listing(years)}, so the advice there rests on the years since."
    if others := [own.season.name for own in found if own is not lead and _moves(own)]:
        yield f"The closure should also change for {listing(others, 3)}."


def _missing(result: Result, found: Sequence[Recommendation]) -> str:
    """The groups with no advice; a location by its name alone where neither sex has any."""
    groups = [(row.location, row.sex) for row in LEFT_OUT.of(result).itertuples()]
    groups += [(season.location, season.sex) for season in seasons_of(result) if not season.advised]
    covered = {own.season.location for own in found}
    names = (group_name(location, sex) if location in covered else location for location, sex in groups)
    return listing(dict.fromkeys(names), 4)


def _figures(lead: Recommendation, here: Sequence[Recommendation]) -> Iterator[KeyNumber]:
    for own in sorted(here, key=lambda own: own is not lead):
        if own.advised:
            share, lower, upper = map(float, estimate(own.advised.protected))
            yield KeyNumber(
                f"{capital(own.season.name)} protected",
                percent(share),
                f"{own.advised.dates}; 90% interval {interval(lower, upper, percent)}",
            )
    if lead.advised:
        label = f"The {SINGULAR[lead.season.sex]} closure lasts"
        chance = lead.season.by_chance(lead.advised.windows, "animals")
        yield KeyNumber(
            label, count(lead.advised.days, "day"), f"Random dates would protect {percent(chance)}"
        )
    yield from (peak_number([own.season]) for own in here)


def digest(result: Result) -> Digest:
    seasons = [season for season in seasons_of(result) if season.advised]
    if not seasons:
        return Digest(status=NO_MOULT.label, advice="None")
    figures = [
        (season.name, name, label, float(draws.mean()))
        for season in seasons
        for name, label, draws in (
            ("protected", "Share of animals protected", season.benefit(season.closure, "animals")),
            ("moults_a_year", "Moults a year", season.moults.a_year),
        )
    ]
    lead = max((own for place in places(result) for own in place.recommendations), key=_urgency)
    return Digest(status=peak_sentence(seasons), advice=_advice(lead), figures=FIGURES.rows(figures))
