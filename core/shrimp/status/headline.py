"""The answer in a few sentences, and its key numbers. An unreliable MSY is never stated as fact."""

from core.base.presentation import KeyNumber
from core.base.result import Result
from core.base.words import chance, interval, listing, number, percent
from core.shrimp.status.tables import ABUNDANCE, ALL
from core.shrimp.status.views.view import View, capital, leading, ratio, views_of


def headline(result: Result) -> str:
    views = views_of(result)
    leads = leading(views)
    if len(leads) == 1:
        sentences = _in_full(leads[0]) + _others(views, leads)
    else:
        sentences = [_in_brief(view) for view in leads[:2]] + _others(views, leads[:2])
    return " ".join(sentences[:3])


def key_numbers(result: Result) -> list[KeyNumber]:
    leads = leading(views_of(result))
    numbers = [_numbers(view) for view in leads[:2]]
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
    if not view.reliable:
        refusal = f"The data can't give a reliable MSY or status for {_subject(view)}: {view.reason}."
        return [refusal] + [
            f"The index in {last.year} was {percent(last.estimate)} of the {last.reference}."
            for last in view.table(ABUNDANCE).tail(1).itertuples()
        ]
    landed, surveyed, msy = view.landed, view.surveyed, view.points.loc["msy"]
    was = "were" if view.entry.covers else "was"
    action = "; a second year running calls for council action" if landed["council_action"] else ""
    first = (
        f"In {landed['year']} {_subject(view)} {was} {view.biomass_words(landed)} "
        f"(risk {chance(landed['p_overfished'])}) and {view.fishing_words(landed)} "
        f"(risk {chance(landed['p_overfishing'])}){action}"
    )
    if surveyed["provisional"]:
        first += f"; provisionally, {view.biomass_words(surveyed)} in {surveyed['year']}"
    return [
        f"{first}.",
        f"MSY is about {view.amount(view.msy)} a year (90% interval {interval(msy['lower'], msy['upper'])}).",
    ]


def _in_brief(view: View) -> str:
    name = capital(_in_a_sentence(view))
    if not view.reliable:
        return f"{name}: the data can't give a reliable MSY or status."
    year = view.landed
    action = ", which calls for council action" if year["council_action"] else ""
    return f"{name}: {view.biomass_words(year)} and {view.fishing_words(year)} in {year['year']}{action}."


def _others(views: list[View], told: list[View]) -> list[str]:
    """The gravest finding among the stocks not yet spoken of."""
    others = [view for view in views if view not in told and len(view.points)]
    sound = [view for view in others if view.reliable]
    findings = {
        "Two years of overfishing call for council action in": [
            v for v in sound if v.landed["council_action"]
        ],
        "The stock is more likely overfished than not in": [
            v for v in sound if v.surveyed["b_ratio"] < v.msst
        ],
        "Overfishing is more likely than not in": [v for v in sound if v.landed["f_ratio"] > v.mfmt],
        "No reliable status can be given for": [view for view in others if not view.reliable],
        "Neither overfishing nor an overfished stock is likely in": sound,
    }
    return [f"{text} {listing(map(_in_a_sentence, some), 4)}." for text, some in findings.items() if some][:1]


def _numbers(view: View) -> list[KeyNumber]:
    lead = f"{capital(view.short_name)}: " if view.group else ""
    if not view.reliable:
        return [KeyNumber(f"{lead}MSY and status", "Not reliable", capital(view.reason))]
    surveyed, landed, msy = view.surveyed, view.landed, view.points.loc["msy"]
    return [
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
