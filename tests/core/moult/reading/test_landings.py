import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.moult.model.closures import Window
from core.moult.model.year import MONTH_NAMES
from core.moult.reading.options import TagOptions
from core.moult.reading.reader import read_tags
from core.moult.timing.advice.options import costs_for

TAGS = b"release_date,recapture_date,release_length,recapture_length,sex\n2018-01-01,2018-03-01,70,72,F"
PLAIN = ["month,landings,price", *(f"{month},{100 * month},{month + 10}" for month in range(1, 13))]


def landings(lines, name=None):
    sources = [Source("tags.csv", TAGS), Source("costs.csv", "\n".join(lines).encode())]
    return read_tags(sources, TagOptions(landings=name)).data.landings


def test_a_closure_displaces_its_share_of_each_month():
    displaced = costs_for(landings(PLAIN), "All", "F").displaced([Window.parse("12-01..01-10")])
    assert displaced["catch_displaced"] == pytest.approx(1200 + 100 * 10 / 31)
    assert displaced["revenue_displaced"] == pytest.approx(1200 * 22 + 1100 * 10 / 31)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Month,Landings,Price", "{name:.3}-23,{catch},{price}"),
        ("Month,Landings,ex_vessel_price_aud", "{name} 2023,{catch},{price}"),
        ("month,landings,AUD per kg,sex", "{month:02}/2023,{catch},{price},both"),
        ("date,landings,price", "2023-{month:02}-15,{catch},{price}"),
    ],
)
def test_other_ways_to_write_landings_give_the_same(header, row):
    rows = [
        row.format(month=month, name=name, catch=100 * month, price=month + 10)
        for month, name in enumerate(MONTH_NAMES, 1)
    ]
    assert landings([header, *rows], "costs.csv").equals(landings(PLAIN))


def test_years_are_averaged_and_locations_are_kept_apart_or_added():
    lines = ["Year,Month,Zone,Catch (kg)"] + [
        f"{year},{month},{zone},{catch}"
        for year, zone, catch in ((2020, "North", 10), (2021, "North", 30), (2021, "South", 5))
        for month in MONTH_NAMES
    ]
    table = landings(lines)
    assert [costs_for(table, place, "M").catch[0] for place in ("north", "South", "All")] == [20, 5, 25]
    assert costs_for(table, "South", "F").basis == "catch"
    with pytest.raises(InputError, match="nothing for females in East, only for North and South"):
        costs_for(table, "East", "F")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("3,-5,10", "line 4: .*negative"),
        ("3,lots,10", "line 4: .*not a number"),
        ("3,5,", "line 4: .*“price” is missing"),
        ("3,5,-1", "line 4: .*“price” is negative"),
        ("13,5,10", "line 4: '13' is not a month"),
        ("2,5,10", "line 4: .*already given"),
        ("", "no landings in March"),
    ],
)
def test_bad_landings_are_refused_by_file_line_and_cause(row, cause):
    with pytest.raises(InputError, match=f"costs.csv.*{cause}"):
        landings([*PLAIN[:3], row, *PLAIN[4:]])


def test_a_named_file_must_be_given_and_hold_landings():
    with pytest.raises(InputError, match="isn't among the files"):
        landings(PLAIN, "other.csv")
    with pytest.raises(InputError, match="Landings need a month and a catch"):
        landings(["month,boats", "1,4"], "costs.csv")


def tags_and(lines):
    return read_tags([Source("tags.csv", TAGS), Source("costs.csv", "\n".join(lines).encode())], TagOptions())


@pytest.mark.parametrize(
    ("header", "row", "units"),
    [
        ("Month,Landings (t),Price ($/kg)", "2,60", ("t", "$")),
        ("Month,Tonnes landed,Beach $/kg", "2,60", ("t", "$")),
        ("Month,Catch (t),$/kg", "2,$60.00", ("t", "$")),
        ("month,landings_kg,price", "2000,€60", ("kg", "€")),
        ("month,catch_t,price_aud_per_kg", "2,60", ("t", "AUD")),
        ("Month,Catch ('000 kg),Price (NZ$ per tonne)", '2,"60,000"', ("kg", "NZ$")),
        ("Month,Catch (t),Value ($'000)", "2,120", ("t", "$")),
        ("Month,Catch (t),Price (cents/kg)", "2,6000", ("t", "$")),
        ("Month,Catch,Unit,Price ($/kg)", "2,tonnes,60", ("t", "$")),
    ],
)
def test_revenue_is_in_whole_units_of_its_currency(header, row, units):
    data = tags_and([header, *(f"{month},{row}" for month in MONTH_NAMES)]).data
    assert data.landings["revenue"].tolist() == pytest.approx([120_000] * 12)
    assert (data.catch_unit, data.currency) == units


def test_tonnes_at_a_price_with_no_unit_are_doubted():
    checks = tags_and(["month,landings (t),price", *PLAIN[1:]]).account.checks
    assert [check.level for check in checks if check.name == "Units"] == ["warning"]


def test_totals_and_unfilled_months_are_not_counted():
    assert landings([*PLAIN, "Whole year,7800,"]).equals(landings(PLAIN))
    zones = [
        f"{year},{month},{zone},{catch * (year == 2020 or month < 7)}"
        for year in (2020, 2021)
        for month in range(1, 13)
        for zone, catch in (("A", month), ("B", 20), ("State", month + 20))
    ]
    assert costs_for(landings(["year,month,zone,catch", *zones]), "All", "F").catch.tolist() == list(
        range(21, 33)
    )


def test_prices_that_change_their_unit_are_refused():
    with pytest.raises(InputError, match=r"line 12: .*100 times larger"):
        landings([*PLAIN[:11], "11,1100,2100", "12,1200,2200"])


@pytest.mark.parametrize("name", ["landings", "beach_price", "currency_signs", "unit_as_header"])
def test_the_shared_price_files(shared, name):
    sources = [Source.from_path(shared / "cases" / "moult-landings" / f"{own}.csv") for own in ("tags", name)]
    costs = costs_for(read_tags(sources, TagOptions()).data.landings, "All", "F")
    assert costs.displaced([Window.parse("1 Apr-31 Oct")])["revenue_displaced"] == pytest.approx(32.35e6)
