"""The Kobe plot, status by year, and abundance where there is no MSY."""

from core.assessment import status_figures
from core.assessment.status_figures import YEARS, every_year, ratio
from core.base.words import percent
from core.charts.spec import Axis, Band, Figure, Layer, Line, Panel, Points, ReferenceLine
from core.shrimp.status.tables import ABUNDANCE
from core.shrimp.status.views.view import View


def kobe(view: View) -> Figure:
    year = view.landed
    finding = f"{view.biomass_words(year)}, {view.fishing_words(year, 'with', 'without')}, in {year['year']}"
    title = view.titled(finding if view.has_status else "where the model puts the stock", view.has_status)
    return status_figures.kobe(view.status, view.draws("kobe"), view.msst, view.mfmt, title, view.group)


def trends(view: View) -> Figure:
    year = view.surveyed
    finding = f"biomass in {year['year']} was {ratio(year['b_ratio'])} times BMSY"
    title = view.titled(finding + " (provisional)" * bool(year["provisional"]), view.knows_biomass)
    return status_figures.trends(view.status, view.msst, view.mfmt, title, view.group)


def abundance(view: View) -> Figure:
    table = view.table(ABUNDANCE)
    last, reference = table.iloc[-1], table["reference"].iloc[0]
    table = every_year(table)
    layers: list[Layer] = [
        Band(x=table["year"], lower=table["lower"], upper=table["upper"], name="90% interval"),
        Line(x=table["year"], y=table["estimate"], name="Survey index"),
        Points(x=table["year"], y=table["estimate"], name="Survey index"),
        ReferenceLine(y=1, name=reference.capitalize()),
    ]
    finding = f"index in {last['year']} was {percent(last['estimate'])} of its reference (not MSY-based)"
    return Figure(
        title=f"{view.group}: the {finding}" if view.group else f"The {finding}",
        how_to_read=f"The survey index as a share of the {reference}. It shows how abundance has changed, "
        "and says nothing of whether the stock is overfished.",
        alt=f"The survey index relative to the {reference}, ending at {percent(last['estimate'])}.",
        panels=[Panel(x=YEARS, y=Axis("Share of the reference", percent=True), layers=layers)],
        group=view.group,
    )
