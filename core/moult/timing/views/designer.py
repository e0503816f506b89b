"""The closure designer: questions answered from the stored draws, with no refit."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.base.errors import InputError
from core.base.presentation import Choice, Control, DayPicker, Reply, Slider, WhatIf
from core.base.result import Result
from core.base.words import capital, chance, count, listing, percent
from core.inference.intervals import LOWER
from core.moult.model.benefit import Costs, Protection, estimate, shifted_shares
from core.moult.model.closures import LITERATURE, PLURAL, Window, closed_days, literature_months
from core.moult.model.moults import Measure
from core.moult.model.season import MoultSeason, months_in_words, shared_windows
from core.moult.model.year import DAYS, MONTH_OF_BIN, day_code
from core.moult.timing.advice.options import benefit_rows
from core.moult.timing.tables import LANDINGS
from core.moult.timing.views.closures import benefit_table
from core.moult.timing.views.common import Place, places, share, who
from core.moult.timing.views.decision import decision_table, leaders
from core.moult.timing.views.season_chart import season_figure

BOTH = "Both sexes"
MEASURES: dict[str, Measure] = {"Share of animals": "animals", "Share of the year's moults": "moults"}
SURE = "With 95% certainty"
PROTECTIONS: dict[str, Protection] = {"Some protection": "some", "Full protection": "full"}
ASSUMED = " This rests partly on months that the data can't see or separate."
Values = Mapping[str, Any]


def what_ifs(result: Result) -> list[WhatIf]:
    return [replace(what_if, group=place.group) for place in places(result) for what_if in _questions(place)]


def _questions(place: Place) -> list[WhatIf]:
    first = place.seasons[0].closure[0]
    sexes = [who(sex) for sex in place.sexes]
    if len(sexes) > 1:
        sexes.append(BOTH)
    whom = Choice(key="sex", label="For", options=sexes)
    soft = Slider(key="soft", label="Soft-shell days", default=place.soft_days, low=0, high=180, step=1)
    length = Slider(
        key="days", label="Days closed", default=place.seasons[0].window_days, low=1, high=DAYS, step=1
    )
    # Each sex starts from its own dates, and both together from those of the first.
    own = {who(season.sex): season.closure[0] for season in place.seasons} | {BOTH: first}
    days = {
        "first": {sex: day_code(window.start) for sex, window in own.items()},
        "last": {sex: day_code(window.end) for sex, window in own.items()},
    }
    dates = [
        DayPicker(
            key=end, label=f"{capital(end)} closed day", default=by_sex[BOTH], default_by=("sex", by_sex)
        )
        for end, by_sex in days.items()
    ]
    goal: list[Control] = [
        Slider(key="target", label="Protection wanted (%)", default=60, low=5, high=99, step=1),
        Choice(key="measure", label="Measured as", options=list(MEASURES)),
        Choice(key="certainty", label="Reached", options=["On the best estimate", SURE]),
    ]
    if place.soft_days:
        goal.append(Choice(key="protection", label="Counting", options=list(PROTECTIONS)))
    sources = _literatures(place)
    questions = [
        WhatIf(title="Move the closure's dates", controls=[whom, *dates], answer=partial(_moved, place)),
        WhatIf(title="Find the best window", controls=[length, whom, soft], answer=partial(_best, place)),
        WhatIf(title="Find the shortest closure", controls=[*goal, whom], answer=partial(_shortest, place)),
        WhatIf(
            title="Compare with the literature",
            controls=[Choice(key="source", label="Moult months of", options=list(sources))],
            answer=lambda values: _against_literature(place, sources[values["source"]]),
        ),
    ]
    if any(own.options for own in place.recommendations):
        loss = Slider(key="loss", label="Tags lost at a moult (%)", default=0, low=0, high=50, step=1)
        controls = [soft, loss, *_size_slider(place)]
        questions.append(
            WhatIf(title="Compare the options", controls=controls, answer=partial(_compared, place))
        )
    if len(place.rows(LANDINGS)):
        label = f"Most {place.facts.cost_basis} displaced (%)"
        budget = Slider(key="budget", label=label, default=10, low=0, high=100, step=1)
        questions.append(
            WhatIf(
                title="Find the best dates for a cost",
                controls=[budget, whom],
                answer=partial(_cheapest, place),
            )
        )
    return questions


def _size_slider(place: Place) -> list[Slider]:
    """Only where the fit let moulting depend on size. Its lowest value counts every animal."""
    if not any(season.fitted.slope.any() for season in place.seasons):
        return []
    sizes = [size for season in place.seasons for size in season.sizes]
    step = 10.0 ** np.floor(np.log10(max(sizes) / 30))
    low, high = np.floor(min(sizes) / step) * step, np.ceil(max(sizes) / step) * step + step
    default = place.facts.min_size or low
    label = f"Minimum size ({place.unit})"
    return [
        Slider(
            key="size",
            label=label,
            default=default,
            low=min(low, default),
            high=max(high, default),
            step=step,
        )
    ]


def _compared(place: Place, values: Values) -> Reply:
    changes = {"soft_days": int(values["soft"]), "tag_loss": values["loss"] / 100}
    found = [
        place.recommend(replace(season, **changes, min_size=values.get("size", season.min_size)))
        for season in place.seasons
    ]
    shares = [
        f"{share(estimate(own.best.protected))} of {PLURAL[own.season.sex]}" for own in found if own.best
    ]
    sentence = f"{leaders(found)}."
    if shares:
        sentence += f" That would protect {listing(shares)}."
    if "size" in values:
        sentence += " Size changes the share that moults here, and not the timing."
    return Reply(sentence, [decision_table(place, found)])


def _cheapest(place: Place, values: Values) -> Reply:
    seasons, budget = _chosen(place, values), values["budget"] / 100
    each = [own for season in seasons if (own := place.costs(season.sex))]
    costs = Costs(*np.mean([(own.catch, own.revenue) for own in each], axis=0))
    windows = costs.best_within(budget, np.mean([season.softness for season in seasons], axis=0))
    limit = f"{percent(budget)} of the year's {costs.basis}"
    if not windows:
        return Reply(f"Even one closed day displaces more than {limit}.")
    return _appraise(f"Within {limit}, the best dates are {windows[0]}. They", seasons, windows[0])


def _chosen(place: Place, values: Values) -> list[MoultSeason]:
    return [season for season in place.seasons if values["sex"] in (BOTH, who(season.sex))]


def _moved(place: Place, values: Values) -> Reply:
    try:
        window = Window.between(values["first"], values["last"])
    except ValueError as error:
        raise InputError(f"{capital(str(error))}.") from None
    return _appraise(f"Closing {window} ({count(window.days, 'day')})", _chosen(place, values), window)


def _best(place: Place, values: Values) -> Reply:
    seasons = [replace(season, soft_days=int(values["soft"])) for season in _chosen(place, values)]
    window = shared_windows(seasons, [int(values["days"])])[0]
    return _appraise(f"The best {window.days}-day window, {window},", seasons, window)


def shortest_window(
    seasons: Sequence[MoultSeason], target: float, measure: Measure, protection: Protection, *, sure: bool
) -> Window | None:
    """The shortest window at which every season reaches `target`, over all 365 starts.

    Of the starts that do, it takes that with the largest benefit for the worst-off season.
    """

    def best_at(days: int) -> tuple[float, Window]:
        shares = shifted_shares([Window(0, days)], seasons[0].soft_days, protection)
        worst = np.min([_reached(season, shares, measure, sure) for season in seasons], axis=0)
        return float(worst.max()), Window(int(worst.argmax()), days)

    if best_at(DAYS)[0] < target:
        return None
    days = bisect_left(range(1, DAYS + 1), target, key=lambda days: best_at(days)[0]) + 1
    return best_at(days)[1]


def _reached(season: MoultSeason, shares: np.ndarray, measure: Measure, sure: bool) -> np.ndarray:
    # As for the best window, months that no tag saw earn nothing.
    draws = season.moults.benefit(shares * ~season.unseen[MONTH_OF_BIN], measure)
    rank = int(LOWER * (draws.shape[1] - 1))
    return np.partition(draws, rank, axis=1)[:, rank] if sure else draws.mean(axis=1)


def _shortest(place: Place, values: Values) -> Reply:
    seasons, measure, target = _chosen(place, values), MEASURES[values["measure"]], values["target"] / 100
    protection = PROTECTIONS.get(values.get("protection", ""), "some")
    window = shortest_window(seasons, target, measure, protection, sure=values["certainty"] == SURE)
    goal = f"{percent(target)} of {measure}" + (" with 95% certainty" if values["certainty"] == SURE else "")
    if window is None:
        unseen = any(season.unseen.any() for season in seasons)
        why = (
            "the months that the tags saw don't hold that much"
            if unseen
            else "too few animals moult in a year"
        )
        return Reply(f"No closure can be shown to protect {goal}: {why}.")
    found = _appraise("It", seasons, window)
    opening = f"The shortest closure that protects {goal} is {window} ({count(window.days, 'day')})."
    return replace(found, sentence=f"{opening} {found.sentence}")


def _appraise(subject: str, seasons: Sequence[MoultSeason], window: Window) -> Reply:
    shares = [f"{share(estimate(s.benefit([window], 'animals')))} of {PLURAL[s.sex]}" for s in seasons]
    chances = listing(percent(season.by_chance([window], "animals")) for season in seasons)
    partly = ", at least in part" if seasons[0].soft_days else ""
    sentence = f"{subject} would protect {listing(shares)}{partly}, against {chances} by chance."
    sentence += "".join(_against_current(season, window) for season in seasons if season.given)
    if any(season.rests_on_prior([window], "animals") for season in seasons):
        sentence += ASSUMED
    rows = [row | {"basis": "proposal"} for season in seasons for row in benefit_rows(season, [window])]
    rows += [row | {"basis": "as given"} for s in seasons if s.given for row in benefit_rows(s, s.given)]
    table = benefit_table("What the proposal protects", pd.DataFrame(rows), seasons[0].soft_days)
    return Reply(sentence, [season_figure(f"Closed {window}", seasons, proposal=[window]), table])


def chance_of_beating(season: MoultSeason, proposal: Sequence[Window]) -> float:
    """That it protects more animals than the closure that was given."""
    return float(
        (season.benefit(proposal, "animals") > season.benefit(season.given, "animals") + 1e-12).mean()
    )


def _against_current(season: MoultSeason, window: Window) -> str:
    if (closed_days([window]) == closed_days(season.given)).all():
        return f" For {PLURAL[season.sex]} these are the dates that were given."
    longer = window.days - int(closed_days(season.given).sum())
    length = f"{count(abs(longer), 'day')} {'longer' if longer > 0 else 'shorter'}" if longer else "as long"
    return (
        f" The chance that it protects more {PLURAL[season.sex]} than the closure that was given is "
        f"{chance(chance_of_beating(season, [window]))}, and it is {length}."
    )


def _literatures(place: Place) -> dict[str, Mapping[str, Sequence[int]]]:
    given = place.facts.literature
    named = {capital(name.replace("-", " ")): literature_months([name]) for name in LITERATURE}
    return {**({"The months given with this run": given} if given else {}), **named}


def _against_literature(place: Place, months: Mapping[str, Sequence[int]]) -> Reply:
    parts = []
    for season in place.seasons:
        if season.sex in months:
            flags = np.isin(np.arange(12), months[season.sex])
            held = estimate(season.moults.benefit(flags[MONTH_OF_BIN].astype(float), "animals"))
            parts.append(f"{share(held)} of {PLURAL[season.sex]} ({months_in_words(flags)})")
    if not parts:
        return Reply("That source gives no months for the sex that was fitted here.")
    sentence = f"Closing the literature's months would protect {listing(parts)}."
    if any(season.blocks for season in place.seasons):
        sentence += ASSUMED
    return Reply(sentence, [season_figure("The fit beside the literature", place.seasons, literature=months)])
