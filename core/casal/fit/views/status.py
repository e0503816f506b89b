"""Status, reference points and catch advice."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from core.assessment.advice.headline import advice_numbers
from core.assessment.advice.views import RERUN_NEEDED, advice_items, projection_items, titled
from core.assessment.advice.what_if import advice_what_ifs
from core.assessment.status_figures import kobe, ratio, trends
from core.base.presentation import Item, KeyNumber, Note, Table, WhatIf
from core.base.result import Result
from core.base.words import MISSING, chance, interval, number, percent
from core.casal.fit.advice import View, stocks, views_of
from core.casal.fit.headline import verdict
from core.casal.fit.tables import STOCK_RECRUIT
from core.casal.fit.views.common import labels_of
from core.charts.spec import Axis, Figure, Layer, Line, Panel, Points

RATES = {"fmsy": "FMSY", "f01": "F0.1", "f40": "F40", "f35": "F35", "fmax": "Fmax"}
RECENT_CLASSES = 10


def status_items(result: Result) -> Iterator[Item]:
    for view in _reliable(result):
        stock, status, about = view.stock(), view.status, view.about
        year = status.dropna(subset="f_ratio").iloc[-1]
        title = titled(
            stock,
            f"in {year['year']}, biomass was {ratio(year['b_ratio'])} times BMSY and fishing "
            f"{ratio(year['f_ratio'])} times FMSY",
        )
        yield replace(
            kobe(status, view.arrays["cloud"], about.msst, about.mfmt, title, view.group), role="state"
        )
        yield from advice_items(result, stock)


def rerun_note(result: Result) -> list[Item]:
    return [] if views_of(result) else [RERUN_NEEDED]


def status_numbers(result: Result) -> list[KeyNumber]:
    views, numbers = _reliable(result)[:2], []
    for view in views:
        lead, status = f"{view.group}: " * bool(view.group), view.status
        numbers += advice_numbers(result, view.stock())
        for name, label, harm in (("b", "B/BMSY", "overfished"), ("f", "F/FMSY", "overfishing"))[
            : 3 - len(views)
        ]:
            last = status.dropna(subset=f"{name}_ratio").iloc[-1]
            ends = interval(last[f"{name}_lower"], last[f"{name}_upper"], ratio)
            detail = f"90% interval {ends}; chance {'of ' * (name == 'f')}{harm} {chance(last[f'p_{harm}'])}"
            label += " (proxy)" * bool(view.about.proxy)
            numbers.append(KeyNumber(f"{lead}{label}, {last['year']}", ratio(last[f"{name}_ratio"]), detail))
    return numbers


def projections(result: Result) -> list[Item]:
    return [item for stock in stocks(result) if not stock.doubt for item in projection_items(result, stock)]


def what_ifs(result: Result) -> list[WhatIf]:
    return [each for stock in stocks(result) if not stock.doubt for each in advice_what_ifs(result, stock)]


def reference_points(result: Result) -> list[Item]:
    items: list[Item] = []
    for view in views_of(result):
        about = view.about
        if about.doubt:
            text = f"No catch is advised, as {about.doubt}."
            items.append(Note(title="No reference points to rely on", text=text, group=view.group))
        else:
            title = titled(view.stock(), f"the stock is {verdict(view)}")
            items.append(trends(view.status, about.msst, about.mfmt, title, view.group))
        if len(view.points):
            items += [_points(view), *_relation(view)]
    return items


def _reliable(result: Result) -> list[View]:
    return [view for view in views_of(result) if not view.about.doubt]


def _points(view: View) -> Table:
    labels, about, rows = labels_of(view.result), view.about, []
    names = {
        "msy": f"MSY ({about.unit} a year)",
        "bmsy": f"BMSY ({labels.unit})",
        "b0": f"B0 ({labels.unit})",
    }
    share = partial(percent, decimals=1)
    for name, label in (names | RATES).items():
        if name in view.points.index:
            point, write = (
                view.points.loc[name],
                share if name in RATES and labels.kind == "casal2" else number,
            )
            ends = interval(point["lower"], point["upper"], write) if pd.notna(point["lower"]) else MISSING
            rows.append(
                (label + ", proxy" * (bool(about.proxy) and "msy" in name), write(point["estimate"]), ends)
            )
    return Table(
        title="Reference points" + ", not to be relied on" * bool(about.doubt),
        frame=pd.DataFrame(rows, columns=["Reference point", "Estimate", "90% interval"]),
        note=" ".join([f"{labels.fishing} is the measure of each rate.", *about.assumptions[1:]]),
        group=view.group,
    )


def _relation(view: View) -> Iterator[Figure]:
    labels, series = labels_of(view.result), view.about.series
    rows = STOCK_RECRUIT.of(view.result).dropna()
    rows = rows[rows["series"] == series]
    if rows.empty:
        return
    millions, curve = labels.fish_per_recruit / 1e6, rows.sort_values("spawners")
    early, late = rows.iloc[:-RECENT_CLASSES], rows.tail(RECENT_CLASSES)
    layers: list[Layer] = [
        Line(x=curve["spawners"], y=curve["expected"] * millions, name="Expected"),
        Points(
            x=early["spawners"],
            y=early["recruits"] * millions,
            name="Year classes",
            colour="grey",
            hollow=True,
        ),
        Points(
            x=late["spawners"],
            y=late["recruits"] * millions,
            name=f"From {late['year'].iloc[0]}",
            colour="orange",
            symbol="diamond",
        ),
    ]
    x = Axis(f"{labels.measure} ({labels.unit})", (0, 1.05 * rows["spawners"].max()))
    y = Axis("Recruits (million fish)", (0, 1.05 * millions * rows[["recruits", "expected"]].max().max()))
    yield Figure(
        title=f"Recent year classes were {percent(view.about.recent)} of what their spawners usually give",
        how_to_read="Each point is a year class, against the spawning biomass that it came from. The "
        "line is the "
        "stock-recruit relation behind MSY and the projections.",
        alt="Recruits against spawning biomass, with the stock-recruit relation.",
        panels=[Panel(x=x, y=y, layers=layers)],
        group=view.group,
    )
