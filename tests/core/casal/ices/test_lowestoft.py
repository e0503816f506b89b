from dataclasses import replace

import numpy as np
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.stock.example import simulate_files
from core.casal.formats.ices.lowestoft import read_grid, read_surveys
from core.casal.formats.ices.reading import read_stock

FILES = {source.name: source for source in simulate_files(1).sources}


def grid(body, layout=1, encoding="utf-8"):
    return read_grid(Source("x.dat", f"Title\n1 2\n2001 2002\n1 3\n{layout}\n{body}".encode(encoding)))


def edited(name, old, new):
    assert old.encode() in FILES[name].content
    return [
        *(FILES | {name: Source(name, FILES[name].content.replace(old.encode(), new.encode(), 1))}).values()
    ]


@pytest.mark.parametrize(
    ("layout", "body", "values"),
    [
        (1, "1 2 3\r\n\r\n4\t5  6e0", [[1, 2, 3], [4, 5, 6]]),
        (1, "1,2,3\n4, 5, 6 # note", [[1, 2, 3], [4, 5, 6]]),
        (2, "1 2 3", [[1, 2, 3], [1, 2, 3]]),
        (3, "7", [[7, 7, 7], [7, 7, 7]]),
        (5, "1\n2", [[1, 1, 1], [2, 2, 2]]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_layouts(layout, body, values, encoding):
    assert grid(body, layout, encoding).values.tolist() == values


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("1 2 3\n4 5", "line 7: .* 3 values, not 2"),
        ("2001 1 2 3\n2002 4 5 6", "line 6: .* 3 values, not 4"),
        ("1,5 2,5 3\n4 5 6", "line 6: 1,5 is not a number"),
        ("1 2 inf\n4 5 6", "line 6: inf is not a number"),
        ("1 2 3", "promises 2001 to 2002"),
    ],
)
def test_bad_rows_are_refused_by_line(body, cause):
    with pytest.raises(InputError, match=cause):
        grid(body)


def test_a_survey_is_divided_by_effort_and_keeps_gaps():
    text = "Title\n101\nSpring trawl\t\n2001 2003\n1 1 0.25 0.75\n1 2\n2 10 NA 99\n4 -1 8 99\n0 5 5 99\n"
    [table] = read_surveys(Source("survey.dat", text.encode()))
    assert (table.survey.name, table.survey.timing, table.spare_columns) == ("Spring trawl", 0.5, 1)
    np.testing.assert_array_equal(table.survey.index, [[5, np.nan], [np.nan, 2], [np.nan, np.nan]])


def test_survey_ages_beyond_the_plus_group_join_it():
    usual = read_stock([*FILES.values()]).data.surveys[0]
    older = read_stock(edited("survey.dat", "\n1 6\n", "\n4 9\n")).data.surveys[0]
    assert older.ages.tolist() == [4, 5, 6, 7]
    np.testing.assert_allclose(older.index[:, -1], usual.index[:, 3:].sum(axis=1))


def test_a_survey_may_run_one_year_beyond_the_catches():
    reading = read_stock(edited("survey.dat", "1996 2025", "1998 2027"))
    assert (reading.data.years[-1], reading.data.last_catch_year) == (2026, 2025)
    assert reading.account.set_aside["reason"].tolist() == ["outside the years of the catches"]
    peeled = reading.data.until(2024)
    assert (peeled.years[-1], peeled.last_catch_year, peeled.surveys[0].years[-1]) == (2024, 2023, 2024)


@pytest.mark.parametrize(
    "names",
    [
        ["COD_cn.dat", "COD_nm.dat", "COD_sw.dat", "COD_mo.dat", "COD_survey.dat"],
        ["CANUM.TXT", "natmor.txt", "west.txt", "matprop.txt", "fleet.txt"],
        ["a.dat", "b.dat", "c.dat", "d.dat", "e.dat"],
    ],
)
def test_files_are_known_by_name_or_title(names):
    stock = read_stock(
        [replace(source, name=name) for source, name in zip(FILES.values(), names, strict=True)]
    ).data
    usual = read_stock([*FILES.values()]).data
    for field in ("catch", "natural_mortality", "stock_weight", "maturity"):
        np.testing.assert_array_equal(getattr(stock, field), getattr(usual, field))


@pytest.mark.parametrize(
    ("sources", "cause"),
    [
        ([FILES["cn.dat"], FILES["survey.dat"]], "must include nm.dat"),
        ([*FILES.values(), replace(FILES["cn.dat"], name="other_cn.dat")], "also holds catch numbers"),
        (edited("nm.dat", "1996 2025", "2000 2025"), "nm.dat: This file covers years 2000 to 2025"),
        (edited("nm.dat", "\n0.2", "\nNA"), "nm.dat, line 6"),
        (edited("mo.dat", "0.5 ", "50 "), "mo.dat, line 6: .* from 0 to 1"),
        (edited("cn.dat", "1996 2025", "1 999999999"), "cn.dat, line 3"),
        (edited("survey.dat", "1996 2025", "1996 2020"), "more rows than years"),
        (edited("survey.dat", "1996 2025", "1896 1925"), "No survey"),
    ],
)
def test_unusable_stocks_are_refused(sources, cause):
    with pytest.raises(InputError, match=cause):
        read_stock(sources)
