"""Each study's reader gives the clean file's result, whatever form the file takes."""

import datetime as dt
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.base.errors import InputError
from core.base.source import Source
from core.inputs import decode, preview
from core.moult.reading.options import TagOptions
from core.moult.reading.reader import read_tags
from core.shrimp.reading import read_recruits, read_series
from core.shrimp.reading.options import ShrimpOptions

forms = runpy.run_path(str(Path(__file__).with_name("forms.py")))
FORMS, DATE_FORMS, text, written = (forms[name] for name in ("FORMS", "DATE_FORMS", "text", "written"))
PLACES = ["Baie Sainte-Thérèse", "São Tomé"]


def pair_rows():
    rows = [
        [
            "tag",
            "release_date",
            "recapture_date",
            "release_length",
            "recapture_length",
            "sex",
            "location",
            "damage",
        ]
    ]
    for n in range(24):
        released = dt.date(2018, 1, 3) + dt.timedelta(17 * n)
        recaptured = released + dt.timedelta(40 + 11 * n)
        rows.append(
            [
                f"K{n}",
                released,
                recaptured,
                80.5 + n,
                83.25 + n,
                "FM"[n % 2],
                PLACES[n // 12],
                [1, 0, None][n % 3],
            ]
        )
    return rows


def capture_rows():
    rows = [["tag", "date", "length", "sex", "location", "damage"]]
    for tag, released, recaptured, first, second, sex, place, regrew in pair_rows()[1:]:
        rows.append([tag, released, first, sex, place, None if regrew is None else "damaged"])
        rows.append([tag, recaptured, second, sex, place, "intact" if regrew else "damaged"])
    return rows


def series_rows():
    cells = [(place, year) for place in PLACES for year in range(2001, 2013)]
    rows = [
        [year, place, None if n == 4 else 900.25 + 31 * n, 1_200_000.5 + n]
        for n, (place, year) in enumerate(cells)
    ]
    return [["year", "zone", "cpue", "catch"], *rows]


def tags(source):
    return read_tags([source], TagOptions())


def series(source):
    return read_series([source], ShrimpOptions(), need_catch=True)


def recruits(source):
    return read_recruits([source], ShrimpOptions())


STUDIES = {
    "pairs": (tags, pair_rows()),
    "captures": (tags, capture_rows()),
    "series": (series, series_rows()),
    "recruits": (recruits, [["year", "stock", "ssb", "recruits"], *series_rows()[1:]]),
}


def assert_as_typed(study, content):
    """Against the rows that the file was written from, not against another reading."""
    reading = STUDIES[study][0](Source("data", content))
    if study in ("pairs", "captures"):
        found, (headers, *rows) = reading.data.pairs, pair_rows()
        found = found.assign(
            release_date=found["release_date"].dt.date, recapture_date=found["recapture_date"].dt.date
        )
    else:
        found, (headers, *rows) = reading.data.rows.rename(columns={"index": "cpue"}), STUDIES[study][1]
    pd.testing.assert_frame_equal(found[headers], pd.DataFrame(rows, columns=headers), check_exact=True)
    assert reading.account.rows_used == len(STUDIES[study][1]) - 1
    assert "Rows" not in [check.name for check in reading.account.checks if check.level != "ok"]


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(study, form):
    assert_as_typed(study, written(FORMS[form], STUDIES[study][1]))


@pytest.mark.parametrize("study", ["pairs", "captures"])
@pytest.mark.parametrize("form", DATE_FORMS)
def test_a_date_form_gives_the_clean_result(study, form):
    assert_as_typed(study, written(DATE_FORMS[form], STUDIES[study][1]))


def read_or_refuse(content, studies=STUDIES):
    source = Source("data", content)
    for read in (decode, lambda source: preview(source, TagOptions())):
        try:
            read(source)
        except InputError as error:
            assert error.file == "data"
    for study in studies:
        try:
            reading = STUDIES[study][0](source)
        except InputError as error:
            assert len(error.cause) > 15
            continue
        account = reading.account
        assert 0 < account.rows_used <= account.rows_read
        assert not account.set_aside.duplicated(["file", "line"]).any()
        if hasattr(reading.data, "pairs"):
            pairs = reading.data.pairs
            assert (pairs["recapture_date"] > pairs["release_date"]).all()
            assert np.isfinite(np.log(pairs[["release_length", "recapture_length"]])).all(axis=None)
            assert not pairs["line"].isin(account.set_aside["line"]).any()
        else:
            assert not np.isinf(reading.data.rows.select_dtypes("number")).any(axis=None)


@given(
    st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"year,cpue\n", b"tag,date,length,sex\n"]), st.binary()
)
def test_any_bytes_give_a_table_or_a_refusal(start, rest):
    read_or_refuse(start + rest)


SNIPPETS = [bytes([byte]) for byte in b'",;\t\n\r .-/019e\x00\xe9\xff'] + [
    b"",
    b"NA",
    b"9" * 30,
    "٣²".encode(),
]


@settings(max_examples=100)
@given(
    st.sampled_from(list(STUDIES)),
    st.sampled_from(list(FORMS)),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(SNIPPETS)), min_size=1, max_size=6
    ),
)
def test_a_damaged_file_gives_a_table_or_a_refusal(study, form, edits):
    content = written(FORMS[form], STUDIES[study][1])
    for place, cut, snippet in edits:
        at = int(place**2 * len(content))
        content = content[:at] + snippet + content[at + cut :]
    read_or_refuse(content, [study])


HEADERS = [
    *pair_rows()[0],
    "date",
    "length",
    "year",
    "zone",
    "cpue",
    "catch",
    "season",
    "species",
    "11",
    "14",
    "",
]
CELLS = ["", "NA", "0", "1", "2", "-1", "2001", "2002", "70.5", "1,234", "1e999", "F", "M", "Fall", "all"]
CELLS += ["2018-01-05", "13/02/2018", "01/02/18", "43200"]


@settings(max_examples=100)
@given(st.sampled_from(list(STUDIES)), st.data())
def test_any_cells_under_real_headers_give_a_table_or_a_refusal(study, data):
    headers = STUDIES[study][1][0] + data.draw(st.lists(st.sampled_from(HEADERS), max_size=2))
    row = st.lists(st.sampled_from(CELLS), min_size=len(headers), max_size=len(headers))
    rows = STUDIES[study][1][1 : data.draw(st.integers(1, 5))] + data.draw(st.lists(row, max_size=5))
    read_or_refuse(text([headers, *rows]).encode(), [study])
