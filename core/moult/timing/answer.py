"""What a moult result says at first sight, and what comparisons read of it."""

from collections.abc import Iterator, Sequence

from core.base.answer import MOST_FIGURES, MOST_WORDS, Answer, State, Verdict
from core.base.digest import FIGURES, Digest
from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import capital, count, interval, listing, number, percent
from core.moult.model.benefit import estimate
from core.moult.model.closures import PLURAL
from core.moult.model.season import NO_LOCATION, group_name, months_in_words
from core.moult.timing.advice.recommendation import ClosureOption, Recommendation
from core.moult.timing.tables import GROUPS, LEFT_OUT, PARAMETERS, MoultFacts, seasons_of
from core.moult.timing.views.closures import peak_number
from core.moult.timing.views.common import Place, places
from core.moult.timing.views.fit import growth_figure
from core.moult.timing.views.season_chart import advice_figure

NO_MOULT = Verdict("no_moult", "No moult seen", State.UNKNOWN)
UNCLEAR = Verdict("unclear", "Timing unclear", State.UNKNOWN)
WELL_PLACED = Verdict("well_placed", "Closure well placed", State.GOOD)
IMPROVABLE = Verdict("improvable", "Better dates exist", State.POOR)
PROPOSED = Verdict("proposed", "Closure proposed", State.NEUTRAL)
# The caution that each check's warning gives, the gravest first.
DOUBTS = {
    "files_agree": "The files disagree on how many animals a closure protects.",
    "peak_shift": "The moult has shifted, so advice from all the years is out of date.",
    "catchability": (
        "If pots catch newly moulted animals more or less readily than assumed, this advice could change."
    ),
    "moult_signal": "Growth shows only weakly which animals moulted.",
    "yearly_variation": "Years differ, and too few were tagged to say by how much.",
    "model_fit": "The model misses some features of the data, so these figures are less sure than they look.",
}


def answer(result: Result) -> Answer:
    """It leads with the location and sex that the advice would help most."""
    everywhere = places(result)
    found = [own for place in everywhere for own in place.recommendations]
    if not found:
        place = places(result, advice=False)[0]
        return Answer(
            verdict=NO_MOULT,
            sentence="No closure can be advised: growth between captures can't be told from measuring error.",
            caution="Don't use this run to set any dates.",
            figures=tuple(_records(place)),
            chart=growth_figure(place, "Growth can't be told from measuring error"),
            advice="None",
        )
    lead = max(found, key=_urgency)
    place = next(place for place in everywhere if lead in place.recommendations)
    both = _for_both_sexes(found)
    unsaid = [own.season.name for own in found if own.should_change and own is not lead and not both]
    return Answer(
        verdict=_verdict(lead),
        sentence=both or next(words for words in _sentences(lead, place) if len(words.split()) <= MOST_WORDS),
        caution=next(_cautions(result, lead, found, unsaid), ""),
        figures=tuple(_figures(lead, place))[:MOST_FIGURES],
        chart=advice_figure(place),
        advice=_advice(lead, found),
        change=f"{100 * lead.gain:+.0f} points protected" if lead.should_change else "",
    )


def _urgency(own: Recommendation) -> tuple[bool, bool, bool, float]:
    unjudged = bool(own.given and not own.given.judged)
    protected = float(own.best.protected.mean()) if own.best else 0.0
    return (
        own.should_change,
        unjudged,
        bool(own.best),
        own.gain if own.should_change else bool(own.given) - protected,
    )


def _verdict(lead: Recommendation) -> Verdict:
    if not lead.best or (lead.given and not lead.given.judged):
        return UNCLEAR
    if not lead.given:
        return PROPOSED
    if not lead.should_change:
        return WELL_PLACED
    if lead.season.against_chance(lead.season.given) == "better":
        return IMPROVABLE
    return Verdict("misses", f"Misses the {PLURAL[lead.season.sex]}", State.BAD)


def _advice(lead: Recommendation, found: Sequence[Recommendation]) -> str:
    """For both sexes where the lead is, and a count of the other locations."""
    if all(map(_keeps, found)):
        return "Keep the closure"
    here = [own for own in found if own.season.location == lead.season.location]
    dates = {
        PLURAL[own.season.sex]: "no change" if _keeps(own) else own.best.dates if own.best else "no dates"
        for own in here
    }
    advice = capital("; ".join(f"{whom}: {words}" for whom, words in dates.items()))
    if others := len({own.season.location for own in found}) - 1:
        return f"{advice} ({lead.season.location}, and {count(others, 'more location')})"
    return advice if lead.season.location == NO_LOCATION else f"{advice} ({lead.season.location})"


def _keeps(own: Recommendation) -> bool:
    return bool(own.given and own.given.judged and not own.should_change)


def _share(option: ClosureOption) -> str:
    return percent(option.protected.mean())


def _sentences(lead: Recommendation, place: Place) -> Iterator[str]:
    """The fullest first; the last is always short enough."""
    best, given, who = lead.best, lead.given, lead.season.name
    if not best:
        yield "No dates can be advised: the dates of capture can't show when in the year animals moult."
        return
    share, cost = _share(best), place.cost(best)
    if lead.tied:
        first, second = (own for own in lead.options if own in (best, lead.tied[0]))
        choice = f"Choose {first.label} or {second.label} for {who}"
        yield (
            f"{choice}: they protect most for their cost, {_share(first)} and {_share(second)}, and can't "
            "be told apart."
        )
        yield f"{choice}: their value can't be told apart."
    if best is given:
        reason = (
            "the most for its cost" if len(lead.options) > 1 else "and moving it would not clearly do better"
        )
        yield f"Keep {best.label} for {who}: it protects {share}, {reason}."
    elif not best.named_by_dates:
        yield (
            f"Choose {best.label} for {who}, {best.dates}: it protects most for its cost, {share} for {cost}."
        )
        yield f"Choose {best.label} for {who}: it protects most for its cost, {share} for {cost}."
    elif given and lead.should_change and len(lead.options) == 2 and lead.gain > 0:
        yield (
            f"Move the closure for {who} to {best.dates}. It would protect {share} of them, not "
            f"{_share(given)}."
        )
    elif sum(own.judged for own in lead.options) > 1:
        yield f"Close {best.dates} for {who}: these dates protect most for their cost, {share} for {cost}."
    else:
        yield f"Close {best.dates} for {who}: these {best.days} days would protect {share} of them."
    yield f"Close {best.dates} to protect {share} of {PLURAL[lead.season.sex]}."


def _for_both_sexes(found: Sequence[Recommendation]) -> str:
    """One sentence for all the advice, where there is a single location and it fits."""
    best = [own.best for own in found if own.best and not own.tied]
    if not (len(best) == len(found) == 2 and best[0].season.location == best[1].season.location):
        return ""
    females, males = best
    shares = f"{_share(females)} of females and {_share(males)} of males"
    both_dates = f"Close {females.dates} for females and {males.dates} for males"
    alone = all(len(own.options) == 1 for own in found)
    sentence = ""
    if alone and all(own.best is own.given for own in found):
        sentence = f"Keep the closure: it protects {shares}, and moving it would not clearly do better."
    elif females.name == males.name and not alone:
        sentence = f"Choose {females.label}: it protects most for its cost, {shares}."
    elif females.basis == males.basis == "best window":
        if alone:
            sentence = f"{both_dates}, to protect {_share(females)} and {_share(males)} of them."
        else:
            sentence = f"{both_dates}: they protect most for their cost."
    elif not alone:
        sentence = (
            f"Choose {females.label} for females and {males.label} for males: they protect most for their "
            "cost."
        )
    return sentence if len(sentence.split()) <= MOST_WORDS else ""


def _cautions(
    result: Result, lead: Recommendation, found: Sequence[Recommendation], unsaid: Sequence[str]
) -> Iterator[str]:
    """The gravest first. `unsaid` are the groups that need another closure and are not in the sentence."""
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
    if lead.best and lead.season.rests_on_prior(lead.best.windows, "animals"):
        yield f"The tags can't separate {gaps}, so this figure rests partly on assumption."
    groups = zip(GROUPS.of(result)["location"], MoultFacts.of(result).groups, strict=True)
    if since := {location: group.since for location, group in groups if group.since}:
        where = "" if NO_LOCATION in since else f" in {listing(since, 3)}"
        years = listing(sorted(set(since.values())), 2)
        yield f"The moult{where} shifted in about {years}, so only the years since are used for it."
    if unsaid:
        yield f"The closure should also change for {listing(unsaid, 3)}."
    warned = {check.key for check in result.checks_at("warning")}
    yield from (doubt for key, doubt in DOUBTS.items() if key in warned)


def _missing(result: Result, found: Sequence[Recommendation]) -> str:
    """The groups with no advice; a location by its name alone where neither sex has any."""
    groups = [(row.location, row.sex) for row in LEFT_OUT.of(result).itertuples()]
    groups += [(season.location, season.sex) for season in seasons_of(result) if not season.advised]
    covered = {own.season.location for own in found}
    names = (group_name(location, sex) if location in covered else location for location, sex in groups)
    return listing(dict.fromkeys(names), 4)


def _figures(lead: Recommendation, place: Place) -> Iterator[KeyNumber]:
    """The lead's protection and cost, then the other sex's protection, a bad year or the peak."""
    if lead.best:
        yield _protected(lead.best)
        chance = percent(lead.season.by_chance(lead.best.windows, "animals"))
        if lead.best.costs:
            label = f"{capital(lead.best.costs.basis)} displaced a year"
            yield KeyNumber(
                label,
                place.cost(lead.best),
                f"In {count(lead.best.days, 'day')}; random dates would protect {chance}",
            )
        else:
            yield KeyNumber(
                f"Closed for {PLURAL[lead.season.sex]}",
                place.cost(lead.best),
                f"Random dates would protect {chance}",
            )
    yield from (_protected(own.best) for own in place.recommendations if own.best and own is not lead)
    yield from (peak_number([own.season]) for own in place.recommendations)
    yield from _records(place)


def _records(place: Place) -> Iterator[KeyNumber]:
    """What there is to show when there is little advice."""
    yield KeyNumber("Pairs of captures", f"{place.rows(GROUPS)['pairs'].sum():,}")
    values = place.rows(PARAMETERS).groupby("parameter")["estimate"].mean()
    for name, label in (("increment", "Growth put down to a moult"), ("measuring_error", "Measuring error")):
        yield KeyNumber(label, f"{number(values[name], 2)} {place.unit}")


def _protected(option: ClosureOption) -> KeyNumber:
    share, lower, upper = map(float, estimate(option.protected))
    detail = f"{option.dates}; 90% interval {interval(lower, upper, percent)}"
    if option.season.year_sd is not None:
        detail += f"; {percent(option.season.in_a_bad_year(option.windows))} in a bad year"
    return KeyNumber(f"{capital(option.season.name)} protected", percent(share), detail)


def digest(result: Result) -> Digest:
    seasons = [season for season in seasons_of(result) if season.advised]
    if not seasons:
        return Digest()
    figures = [
        (season.name, name, label, float(draws.mean()))
        for season in seasons
        for name, label, draws in (
            ("protected", "Share of animals protected", season.benefit(season.closure, "animals")),
            ("moults_a_year", "Moults a year", season.moults.a_year),
        )
    ]
    return Digest(figures=FIGURES.rows(figures))
