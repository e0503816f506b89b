"""Status on the schematic map of the zones, and abundance where there is no MSY."""

from collections.abc import Sequence

from core.assessment.stock import Assessment
from core.assessment.views.status import YEARS, every_year, ratio
from core.base.words import listing, percent
from core.charts.spec import Axis, Band, Colour, Figure, Layer, Line, Panel, Points, ReferenceLine
from core.shrimp.status.tables import ABUNDANCE, shortened
from core.shrimp.zone_map import Tile, zone_map

LOOKS: dict[tuple[bool, bool], tuple[Colour, str]] = {
    (True, True): ("red", "Overfished, with overfishing"),
    (True, False): ("purple", "Overfished"),
    (False, True): ("orange", "Overfishing"),
    (False, False): ("green", "Within both thresholds"),
}


def status_maps(stocks: Sequence[Assessment]) -> list[Figure]:
    """A map for each species that has several zones."""
    by_species: dict[str, list[Assessment]] = {}
    for stock in stocks:
        if stock.about.zone != "all":
            by_species.setdefault(stock.about.species or "all", []).append(stock)
    return [_map(species, zones) for species, zones in by_species.items() if len(zones) > 1]


def _map(species: str, zones: list[Assessment]) -> Figure:
    tiles = {shortened(stock.about.zone): _tile(stock) for stock in zones}
    troubled = [zone for zone, tile in tiles.items() if tile.colour in ("red", "orange", "purple")]
    if troubled:
        finding = (
            f"a low stock or overfishing is likely in {'zones' if len(troubled) > 1 else 'zone'} "
            f"{listing(troubled, 5)}"
        )
    else:
        finding = (
            "no assessed zone is likely to be in trouble"
            if any(v.standing.known for v in zones)
            else "abundance by zone"
        )
    title = finding if species == "all" else f"{species}: {finding}"
    return Figure(
        title=title[0].upper() + title[1:],
        how_to_read="Each zone's latest status, as a sketch. B is B/BMSY and F is F/FMSY. A zone with no "
        "status shows its index as a share of its reference, which is not MSY-based.",
        alt="; ".join(f"{zone}: {tile.legend.lower()}" for zone, tile in tiles.items()) + ".",
        panels=[zone_map(tiles)],
    )


def _tile(stock: Assessment) -> Tile:
    standing = stock.standing
    if not (standing.known or standing.overfished or standing.overfishing):
        index = stock.table(ABUNDANCE)
        level = f"index {percent(index['estimate'].iloc[-1])}" if len(index) else "no index"
        return (
            Tile("blue", "Not reliable", level) if len(stock.estimates) else Tile("sky", "Index only", level)
        )
    ratios = (("B", standing.biomass, "b_ratio"), ("F", standing.fishing, "f_ratio"))
    label = "\n".join(f"{name} {'?' if row is None else ratio(row[column])}" for name, row, column in ratios)
    return Tile(*LOOKS[standing.overfished, standing.overfishing], label)


def abundance(stock: Assessment) -> Figure:
    table = stock.table(ABUNDANCE)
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
        title=f"{stock.group}: the {finding}" if stock.group else f"The {finding}",
        how_to_read=f"The survey index as a share of the {reference}. It shows how abundance has changed, "
        "and says nothing of whether the stock is overfished.",
        alt=f"The survey index relative to the {reference}, ending at {percent(last['estimate'])}.",
        panels=[Panel(x=YEARS, y=Axis("Share of the reference", percent=True), layers=layers)],
        group=stock.group,
    )
