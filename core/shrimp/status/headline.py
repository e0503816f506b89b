"""The answer in a few sentences, and its key numbers. An unreliable MSY is never stated as fact."""

from core.assessment.advice.headline import advice_numbers, advice_sentence
from core.assessment.digest import stock_digest
from core.assessment.status_figures import ratio
from core.base.digest import Digest
from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import capital, chance, interval, listing, number, percent
from core.shrimp.status import criteria
from core.shrimp.status.advice import stock_of
from core.shrimp.status.tables import ABUNDANCE, ALL
from core.shrimp.status.views.view import View, leading, views_of


def headline(result: Result) -> str:
    views = views_of(result)
    leads = leading(views)
    if len(leads) == 1:
        sentences = _in_full(leads[0]) + _others(views, leads)
    else:
        sentences = [_in_brief(view) for view in leads[:2]] + _others(views, leads[:2])
    advised = [(stock_of(view), _subject(view)) for view in leads[:2] if view.advised]
    return " ".join([*(advice_sentence(result, stock, subject) for stock, subject in advised), *sentences])


def digest(result: Result) -> Digest:
    views = views_of(result)
    leads = leading(views)
    places = {
        view.group: {"species": view.entry.species, "zone": view.entry.zone}
        for view in (*leads, *views)
        if len(view.points)
    }
    # Nothing about a depleted zone or index may be lost in the shortening.
    said = [_in_brief(view) for view in leads[:2]] + _others(views, leads[:2])
    return stock_digest(result, places, capital(" ".join(said).removeprefix("Whole stock: ")), leads[0].unit)


def key_numbers(result: Result) -> list[KeyNumber]:
    leads = leading(views_of(result))
    numbers = [
        [*(advice_numbers(result, stock_of(view)) if view.advised else ()), *_numbers(view)]
        for view in leads[:2]
    ]
    return numbers[0] if len(numbers) == 1 else [key for keys in numbers for key in keys[:2]]


def _subject(view: View) -> str:
    return (
        "the stock"
        if view.entry.species == view.entry.zone == ALL and not view.entry.covers
        else _in_a_sentence(view)
    )


def _in_a_sentence(view: View) -> str:
    return view.short_name + " together" * bool(view.entry.covers)


def _in_full(view: View) -> list[str]:
    entry, subject = view.entry, _subject(view)
    if not (view.knows_biomass or view.knows_fishing):
        what = "status" if view.reliable else "MSY or status"
        return [f"The data can't give a reliable {what} for {subject}: {entry.biomass_doubt}.", *_index(view)]
    landed, surveyed, msy = view.landed, view.surveyed, view.points.loc["msy"]
    findings = [f"{view.biomass_words(landed)} (risk {chance(landed['p_overfished'])})"] * view.knows_biomass
    findings += [
        f"{view.fishing_words(landed)} (risk {chance(landed['p_overfishing'])})"
    ] * view.knows_fishing
    first = f"In {landed['year']} {subject} {'were' if entry.covers else 'was'} {' and '.join(findings)}"
    if landed["council_action"]:
        first += "; a second year running calls for council action"
    if surveyed["provisional"] and view.knows_biomass:
        first += f"; provisionally, {view.biomass_words(surveyed)} in {surveyed['year']}"
    sentences = [f"{first}."]
    if not view.knows_biomass:
        sentences.insert(0, f"The data can't say whether {subject} is overfished: {entry.biomass_doubt}.")
    if not view.knows_fishing:
        sentences.append(f"The data can't say whether there is overfishing: {entry.fishing_doubt}.")
    if view.index_depleted and not view.overfished:
        sentences += _index(view)
    if view.reliable and view.diagnostic("productivity_change") < 0:
        year = view.diagnostic("productivity_change_year")
        sentences.append(f"Productivity seems to have fallen around {year:.0f}, so MSY may be out of reach.")
    if not view.reliable:
        return [*sentences, f"MSY is not reliable, so no catch is advised: {entry.doubt}."]
    if view.advised:
        return sentences
    bounds = interval(msy["lower"], msy["upper"])
    return [*sentences, f"MSY is about {view.amount(view.msy)} a year (90% interval {bounds})."]


def _index(view: View) -> list[str]:
    if view.index_depleted:
        return [f"The index has fallen to {percent(view.entry.index_level)} of its highest level."]
    return [
        f"The index in {last.year} was {percent(last.estimate)} of the {last.reference}."
        for last in view.table(ABUNDANCE).tail(1).itertuples()
    ]


def _in_brief(view: View) -> str:
    finding = "the data can't give a reliable status"
    if view.knows_biomass or view.knows_fishing:
        year = view.landed
        findings = [view.biomass_words(year)] * view.knows_biomass + [
            view.fishing_words(year)
        ] * view.knows_fishing
        finding = f"{' and '.join(findings)} in {year['year']}"
        finding += ", which calls for council action" * bool(year["council_action"])
        finding += "; whether it is overfished is not known" * (not view.knows_biomass)
    if view.index_depleted and not view.overfished:
        finding += f"; its index is at {percent(view.entry.index_level)} of its highest level"
    return f"{capital(_in_a_sentence(view))}: {finding}."


def _others(views: list[View], told: list[View]) -> list[str]:
    """The gravest finding among the stocks not yet spoken of, and any depleted index left unsaid."""
    rest = [view for view in views if view not in told]
    others = [view for view in rest if len(view.points)]
    findings = {
        "Two years of overfishing call for council action in": [
            view for view in others if view.knows_fishing and view.landed["council_action"]
        ],
        "The stock is more likely overfished than not in": [view for view in others if view.overfished],
        "Overfishing is more likely than not in": [view for view in others if view.overfishing],
        "No reliable status can be given for": [view for view in others if not view.has_status],
        "Neither overfishing nor an overfished stock is likely in": others,
    }
    said = [(text, some) for text, some in findings.items() if some][:1]
    named = [view for _, some in said for view in some if view.overfished]
    if depleted := [view for view in rest if view.index_depleted and view not in named]:
        limit = percent(criteria.DEPLETED_INDEX.limits.warn_below)
        said.append((f"The index is under {limit} of its highest level in", depleted))
    return [f"{text} {listing(map(_in_a_sentence, some), 4)}." for text, some in said]


def _numbers(view: View) -> list[KeyNumber]:
    lead, entry = f"{capital(view.short_name)}: " if view.group else "", view.entry
    if not (view.reliable or view.knows_biomass or view.knows_fishing):
        return [KeyNumber(f"{lead}MSY and status", "Not reliable", capital(view.reason))]
    surveyed, landed, msy = view.surveyed, view.landed, view.points.loc["msy"]
    numbers = [
        KeyNumber(
            f"{lead}B/BMSY, {surveyed['year']}{' (provisional)' if surveyed['provisional'] else ''}",
            ratio(surveyed["b_ratio"]),
            f"90% interval {interval(surveyed['b_lower'], surveyed['b_upper'], ratio)}; "
            f"{chance(surveyed['p_overfished'])} chance overfished",
        ),
        KeyNumber(
            f"{lead}F/FMSY, {landed['year']}",
            ratio(landed["f_ratio"]),
            f"90% interval {interval(landed['f_lower'], landed['f_upper'], ratio)}; "
            f"{chance(landed['p_overfishing'])} chance of overfishing",
        ),
        KeyNumber(
            f"{lead}MSY{f', {view.unit}' if view.unit else ''} a year",
            number(view.msy),
            f"90% interval {interval(msy['lower'], msy['upper'])}",
        ),
    ]
    return [
        KeyNumber(key.label, "Not reliable", capital(doubt)) if doubt else key
        for key, doubt in zip(numbers, (entry.biomass_doubt, entry.fishing_doubt, entry.doubt), strict=True)
    ]
