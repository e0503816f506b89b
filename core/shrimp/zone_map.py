"""A schematic map of the Gulf's statistical zones, drawn without any outline data.

Zones run from 1 at the Florida Keys, up the peninsula, west along the northern coast and down Texas to 21.
Each zone, or pool of zones, is one tile. Names that aren't such zones are tiled in rows instead.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from core.charts.spec import Axis, Colour, Layer, Panel, Shape

LAST_ZONE = 21
EAST_COAST, WEST_COAST = range(1, 7), range(20, 22)
STATES = (("Florida", 1, 9), ("Ala., Miss.", 10, 11), ("Louisiana", 12, 17), ("Texas", 18, 21))
GAP_WIDTH = 0.5
LAND_HEIGHT = 0.4


class Tile(NamedTuple):
    """`legend` names the colour. `label` is printed under the zone's name; `\\n` breaks it."""

    colour: Colour
    legend: str
    label: str


def zone_span(name: str) -> range | None:
    """The statistical zones that a name such as "14", "Zone 9" or "9-12" covers."""
    match = re.fullmatch(r"(?:zones?|z)?[ _]*([0-9]{1,2})(?: *[-–] *([0-9]{1,2}))?", name.strip().lower())
    if not match:
        return None
    first, last = int(match[1]), int(match[2] or match[1])
    return range(first, last + 1) if 1 <= first <= last <= LAST_ZONE else None


def outlined(names: Iterable[str]) -> dict[str, range]:
    """The names that have a place on the coast. Of two that overlap, the first has it."""
    spans: dict[str, range] = {}
    for name in names:
        span = zone_span(name)
        if span and not any(set(span) & set(other) for other in spans.values()):
            spans[name] = span
    return spans


def zone_map(zones: Mapping[str, tuple[Colour, str, str]], title: str = "") -> Panel:
    """A panel with a tile for each zone, from its (colour, legend name, label)."""
    tiles = {name: Tile(*tile) for name, tile in zones.items()}
    spans = outlined(tiles)
    layers, width, depth = _coast(spans, tiles) if spans else ([], 0.0, -0.3)
    others = [name for name in tiles if name not in spans]
    columns = max(int(width / 1.5), math.ceil(math.sqrt(1.5 * len(others))), 1)
    for at, name in enumerate(others):
        row, column = divmod(at, columns)
        layers.append(_tile(name, tiles[name], 1.5 * column, -depth - 0.3 - row, 1.5))
    hidden = Axis(visible=False)
    return Panel(x=hidden, y=hidden, layers=layers, title=title)


def _coast(spans: Mapping[str, range], tiles: Mapping[str, Tile]) -> tuple[list[Layer], float, float]:
    """Tiles from Texas to Florida under a strip of land, with their total width and depth."""
    stops = _stops(spans)
    west = [stop for stop in stops[:-1] if stop[1].start in WEST_COAST]
    east = [stop for stop in stops[len(west) + 1 :] if stop[1][-1] in EAST_COAST]
    north = stops[len(west) : len(stops) - len(east)]
    edges = [0.0]
    for name, _ in north:
        edges.append(edges[-1] + (1.0 if name else GAP_WIDTH))
    places = [
        (stop, left, 0, right - left) for stop, left, right in zip(north, edges, edges[1:], strict=False)
    ]
    places += [(stop, 0.0, -row, 1.0) for row, stop in enumerate(reversed(west), 1)]
    places += [(stop, max(edges[-1] - 1, float(bool(west))), -row, 1.0) for row, stop in enumerate(east, 1)]
    layers: list[Layer] = [
        _tile(name, tiles[name], left, top, width) if name else _box(left, top, width, 1, "grey", "No data")
        for (name, _), left, top, width in places
    ]
    for state, first, last in STATES:
        under = [at for at, (_, span) in enumerate(north) if first <= span[len(span) // 2] <= last]
        if under:
            left, right = edges[under[0]], edges[under[-1] + 1]
            label = state if right - left >= 1 else ""
            layers.append(_box(left, LAND_HEIGHT + 0.05, right - left, LAND_HEIGHT, "yellow", label=label))
    return layers, edges[-1], 1.0 + max(len(west), len(east))


def _stops(spans: Mapping[str, range]) -> list[tuple[str, range]]:
    """From west to east, with a nameless stop for each run of zones in between that has no data."""
    stops: list[tuple[str, range]] = []
    for name, span in sorted(spans.items(), key=lambda item: -item[1].start):
        if stops and span.stop < stops[-1][1].start:
            stops.append(("", range(span.stop, stops[-1][1].start)))
        stops.append((name, span))
    return stops


def _tile(name: str, tile: Tile, left: float, top: float, width: float) -> Shape:
    return _box(left, top, width, 1, tile.colour, tile.legend, f"{name}\n{tile.label}".strip())


def _box(
    left: float, top: float, width: float, height: float, colour: Colour, name: str = "", label: str = ""
) -> Shape:
    x, y = [left, left + width, left + width, left], [top, top, top - height, top - height]
    return Shape(x=x, y=y, colour=colour, name=name, label=label)
