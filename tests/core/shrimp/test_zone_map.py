from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from core.shrimp.zone_map import zone_map, zone_span

NAMES = [*map(str, range(23)), "9-12", "13-14", "1-21", "18-21", "Zone 7", "all", "North bay"]


def tiles(names):
    panel = zone_map(dict.fromkeys(names, ("blue", "Up", "+5%")))
    return {shape.label.split("\n")[0]: shape for shape in panel.layers if shape.name == "Up"}, panel


def test_zones_follow_the_coast():
    shapes, panel = tiles(["2", "7", "9-12", "19", "21"])
    assert shapes["19"].x[0] < shapes["9-12"].x[0] < shapes["7"].x[0] == shapes["2"].x[0]
    assert shapes["21"].x[0] == shapes["19"].x[0]
    assert shapes["21"].y[0] < shapes["19"].y[0] > shapes["2"].y[0]
    assert sum(shape.name == "No data" for shape in panel.layers) == 4


def test_names_of_zones():
    assert zone_span("Zone 9–12") == range(9, 13)
    assert [zone_span(name) for name in ("0", "22", "12-9", "A")] == [None] * 4


@given(st.lists(st.sampled_from(NAMES), unique=True))
def test_every_zone_has_one_tile_and_none_overlap(names):
    shapes, panel = tiles(names)
    assert set(shapes) == set(names)
    for a, b in combinations(panel.layers, 2):
        across = min(max(a.x), max(b.x)) - max(min(a.x), min(b.x))
        down = min(max(a.y), max(b.y)) - max(min(a.y), min(b.y))
        assert min(across, down) < 1e-9
