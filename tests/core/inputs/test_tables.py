import io
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.inputs import decode, limits, preview
from core.inputs.labels import Labels
from core.inputs.loading import load_tables
from core.inputs.options import ReadOptions


def table(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return load_tables([Source("a.csv", content)], ReadOptions(**options))[0]


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        table(content, **options)
    return caught.value


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def cells(found):
    return found.head(100).to_numpy().tolist()


def test_lines_are_numbered_as_in_an_editor():
    found = table('Title\n\nyear,note,cpue\n2001,"two\nlines",5\n\n2002,,6\n')
    assert found.grid.lines.tolist() == [4, 7]
    assert cells(found) == [["2001", "two\nlines", "5"], ["2002", "", "6"]]


@pytest.mark.parametrize("note", ['"', '5" pot', '"soft shell'])
def test_a_stray_quote_swallows_no_rows(note):
    found = table(f"year,cpue,note\n2001,5,{note}\n2002,6,\n2003,7,{note}\n")
    assert [row[:2] for row in cells(found)] == [["2001", "5"], ["2002", "6"], ["2003", "7"]]


def test_quotes_may_be_escaped_with_a_backslash():
    found = table('year,note,cpue\n2001,"net \\"torn\\", mended",5,\n2002,"C:\\",6,\n')
    assert cells(found) == [["2001", 'net "torn", mended', "5"], ["2002", "C:\\", "6"]]


def test_a_row_with_a_stray_separator_is_set_aside():
    found = table("year,cpue,catch\n2001,5,10\n2002,6,5,11\n2003,7,12\n")
    assert found.rows_set_aside()[["line", "row"]].to_numpy().tolist() == [[3, "2002,6,5,11"]]


def test_a_lone_short_row_is_named():
    rows = [f"{year},5,10" for year in range(1980, 2010)]
    (check,) = table("\n".join(["year,cpue,catch", *rows, "2010,10"])).checks
    assert check.level == "warning" and "line 32" in check.message


def test_unquoted_decimal_commas_are_not_taken_for_row_names():
    assert "cells under 2 headers" in refusal("year,cpue\n1987,26,29\n1988,9,65\n1989,76,46\n").cause


def test_repeated_headers_take_the_group_above():
    found = table(",Release,,Recapture,\nTag,Date,Length,Date,Length\nK1,2018-01-01,70,2018-06-01,72\n")
    assert found.headers == ["Tag", "Release Date", "Release Length", "Recapture Date", "Recapture Length"]


def test_a_header_may_start_with_a_hash():
    assert table("#Event\tSex\n1\tF\n").headers == ["Event", "Sex"]
    assert table("#,year,cpue\n1,2001,5\n").headers[1:] == ["year", "cpue"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "mac_roman"])
def test_decode_gives_text_with_plain_line_ends(encoding):
    assert decode(Source("a", "Île Rousse\r\ncôte\rgröße".encode(encoding))) == "Île Rousse\ncôte\ngröße"


@pytest.mark.parametrize(
    ("name", "page"), [("Баренцево море", "cp1251"), ("東京湾", "cp932"), ("渤海", "gbk")]
)
def test_a_doubtful_code_page_is_asked_about_only_when_its_text_is_used(name, page):
    content = f"year,zone,note\n2001,A,{name}\n".encode(page)
    assert Labels("zones").read(table(content), "zone").tolist() == [0]
    with pytest.raises(InputError) as caught:
        Labels("zones").read(table(content), "note")
    assert page in dict(caught.value.question.options) and "--encoding" in caught.value.cause
    assert cells(table(content, encoding=page))[0][2] == name


def test_sheets_are_asked_about_when_several_hold_data():
    content = workbook(
        Notes=[["Read me"]], Brown=[["year", "cpue"], [2001, 5]], White=[["year", "cpue"], [2001, 7.125]]
    )
    assert [value for value, _ in refusal(content).question.options] == ["Brown", "White", "*"]
    assert float(cells(table(content, sheet="white"))[0][1]) == 7.125
    assert "no sheet “Pink”" in refusal(content, sheet="Pink").cause
    assert [found.name for found in load_tables([Source("a", content)], ReadOptions(sheet="*"))] == [
        "a [Brown]",
        "a [White]",
    ]
    assert preview(Source("a", content), ReadOptions()).to_dict("list") == {"year": ["2001"], "cpue": ["5"]}


def test_a_sheet_keeps_its_row_numbers_and_fills_merged_cells():
    rows = [[], [], [None, "zone", "year"], [None, "East", 2001], [None, None, 2002], [None, None, 2003]]
    found = table(workbook(lambda book: book["Data"].merge_cells("B4:B5"), Data=rows))
    assert found.grid.lines.tolist() == [4, 5, 6]
    assert cells(found) == [["East", "2001"], ["East", "2002"], ["", "2003"]]


def test_preview_of_a_long_file_shows_ten_rows():
    content = ("Title\nfoo;bar\n" + "1;é\n" * 400_000).encode("utf-16")
    assert preview(Source("a", content), ReadOptions()).to_dict("list") == {
        "foo": ["1"] * 10,
        "bar": ["é"] * 10,
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"year,cpue\n", "no rows"),
        (b"%PDF-1.7", "a PDF"),
        (b"<html><table>", "web page"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"\xd0\xcf\x11\xe0 broken", "damaged"),
        (np.random.default_rng(1).bytes(5000), "isn't a text file"),
        (b"\n" * (limits.MAX_ROWS + 2), "3,000,000 rows"),
        (b"a," * (limits.MAX_COLUMNS + 1), "2,000 columns"),
        (b"year,zone,cpue\n" + b"1,2,3\n" * 300 + (b'"x\n' + b"1,2,3\n" * 3) * 150, "never close"),
    ],
    ids=range(10),
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, cause):
    assert cause in refusal(content).cause


def test_two_far_apart_cells_are_refused_before_a_sheet_is_laid_out():
    content = workbook(lambda book: book["Data"].cell(1_000_000, 1500, 1), Data=[["year", "cpue"]])
    assert "cells in a sheet" in refusal(content).cause


def test_a_workbook_is_refused_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    out = io.BytesIO(workbook(Data=[["year", "cpue"], [2001, 5]]))
    with zipfile.ZipFile(out, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 2**21)
    assert "unpacks to more than" in refusal(out.getvalue()).cause


def test_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    for separator in ", ":
        assert "100 cells" in refusal(f"year{separator}cpue\n" + f"2001{separator}5\n" * 200).cause


def test_a_file_given_twice_is_refused():
    with pytest.raises(InputError, match=r"same as a\.csv"):
        load_tables([Source(name, b"year,cpue\n2001,5\n") for name in ("a.csv", "b.csv")], ReadOptions())


def test_a_choice_for_one_file_leaves_the_others_alone():
    options = ReadOptions(
        column=("a=b",), for_file=("C:\\data\\b.csv:date-order=day-first", "b.csv:column=c=d")
    )
    assert options.applied_to("b.csv").date_order == "day-first"
    assert options.applied_to("b.csv").column == ("a=b", "c=d")
    assert options.applied_to("ab.csv") == options


@pytest.mark.parametrize("values", [{"column": ["CL"]}, {"encoding": "hex"}, {"for_file": ["a.csv:seed=2"]}])
def test_bad_options_are_refused(values):
    with pytest.raises(InputError):
        ReadOptions.checked(**values)


def test_options_import_nothing_heavy():
    modules = "core.base.source, core.moult.reading.options, core.shrimp.reading.options"
    heavy = {"pandas", "pyarrow", "python_calamine"}
    code = f"import sys, {modules}; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_tab_after_each_comma_is_only_padding():
    assert list(table("year,\tcpue,\tcatch\n1931,\t6.5,\t3\n1932,\t2.9,\t4\n").headers) == [
        "year",
        "cpue",
        "catch",
    ]
