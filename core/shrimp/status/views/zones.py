"""Status on the schematic map of the zones."""

from core.assessment.status_figures import ratio
from core.base.words import listing, percent
from core.charts.spec import Colour, Figure
from core.shrimp.status.tables import ABUNDANCE, shortened
from core.shrimp.status.views.view import View
from core.shrimp.zone_map import Tile, zone_map

LOOKS: dict[tuple[bool, bool], tuple[Colour, str]] = {
    (True, True): ("red", "Overfished, with overfishing"),
    (True, False): ("purple", "Overfished"),
    (False, True): ("orange", "Overfishing"),
    (False, False): ("green", "Within both thresholds"),
}


def status_maps(views: list[View]) -> list[Figure]:
    """A map for each species that has several zones."""
    by_species: dict[str, list[View]] = {}
    for view in views:
        if view.entry.zone != "all":
            by_species.setdefault(view.entry.species, []).append(view)
    return [_map(species, zones) for species, zones in by_species.items() if len(zones) > 1]


def _map(species: str, zones: list[View]) -> Figure:
    tiles = {shortened(view.entry.zone): _tile(view) for view in zones}
    troubled = [zone for zone, tile in tiles.items() if tile.colour in ("red", "orange", "purple")]
    if troubled:
        finding = (
            f"a low stock or overfishing is likely in zone{'s' * (len(troubled) > 1)} {listing(troubled, 5)}"
        )
    else:
        finding = (
            "no assessed zone is likely to be in trouble"
            if any(v.has_status for v in zones)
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


def _tile(view: View) -> Tile:
    if not (view.has_status or view.overfished or view.overfishing):
        index = view.table(ABUNDANCE)
        level = f"index {percent(index['estimate'].iloc[-1])}" if len(index) else "no index"
        return Tile("blue", "Not reliable", level) if len(view.points) else Tile("sky", "Index only", level)
    ratios = (
        ("B", view.surveyed["b_ratio"], view.knows_biomass),
        ("F", view.landed["f_ratio"], view.knows_fishing),
    )
    label = "\n".join(f"{name} {ratio(value) if known else '?'}" for name, value, known in ratios)
    return Tile(*LOOKS[view.overfished, view.overfishing], label)
