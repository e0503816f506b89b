import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from core.base import table_files
from core.base.table_files import to_csv, to_xlsx
from core.reports import build_report


def sheets_of(workbook):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(workbook))}


def test_csv_starts_no_formula_and_leaves_numbers_alone():
    frame = pd.DataFrame(
        {"=name": ["=1+1", "@a", "-2+3", "-2.5%", "Île", None], "n": [-1.5, 2, 3, 4, 5, np.nan]}
    )
    assert (
        to_csv(frame).decode()
        == "\ufeff'=name,n\r\n'=1+1,-1.5\r\n'@a,2.0\r\n'-2+3,3.0\r\n-2.5%,4.0\r\nÎle,5.0\r\n,\r\n"
    )
    assert frame.iloc[0, 0] == "=1+1"


@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=5))
def test_csv_keeps_numbers_exactly(values):
    read = pd.read_csv(io.BytesIO(to_csv(pd.DataFrame({"x": values}))))
    assert read["x"].tolist() == values


def test_xlsx_holds_text_as_typed_and_numbers_as_numbers():
    typed = ["=1+1", "{=1+1}", "<b>x</b>", "<r>a & b</r>", "mailto:a", "007", "龍蝦"]
    frame = pd.DataFrame({"=name": typed, "n": [1.5, np.nan, np.inf, 4, 5, 6, 7], "ok": True})
    sheet = openpyxl.load_workbook(io.BytesIO(to_xlsx({"t": frame})))["t"]
    assert [(c.value, c.data_type, c.hyperlink) for c in sheet["A"]] == [
        (t, "s", None) for t in ["=name", *typed]
    ]
    assert [cell.value for cell in sheet["B"]][1:4] == [1.5, None, "inf"]
    assert sheet["C2"].value is True


def test_a_table_past_the_row_limit_continues_on_further_sheets(monkeypatch):
    monkeypatch.setattr(table_files, "EXCEL_ROWS", 3)
    assert sheets_of(to_xlsx({"t": pd.DataFrame({"n": range(5)}), "T": pd.DataFrame({"empty": []})})) == {
        "t": [("n",), (0,), (1,)],
        "t-2": [("n",), (2,), (3,)],
        "t-3": [("n",), (4,)],
        "T-4": [("empty",)],
    }


def test_the_zip_has_every_table_twice_and_no_path_from_a_name(make_run):
    frame = pd.DataFrame({"x": [1]})
    run = make_run(place="../up", failed=True, tables={"monthly": frame, "../a/b": frame})
    archive = zipfile.ZipFile(io.BytesIO(build_report([run, run], "zip")))
    files = ["about.csv", "monthly.csv", "a-b.csv", "checks.csv", "tables.xlsx"]
    assert archive.namelist() == [
        f"{run}/{file}" for run in ("trial-0-run-1", "trial-0-run-1-2") for file in files
    ]
    sheets = sheets_of(archive.read("trial-0-run-1/tables.xlsx"))
    assert sheets["monthly"] == [("x",), (1,)]
    advice = sheets["about"].index(("Advice", f"{run.result.headline} Few were tagged."))
    assert sheets["about"][advice + 1] == ("Failed check", "Convergence: The chains disagree.")


def test_a_visitors_zip_holds_no_uploaded_row(make_run):
    run = make_run(tables={"pairs": pd.DataFrame({"tag": ["secret"]})}, confidential=frozenset({"pairs"}))

    def contents(run):
        archive = zipfile.ZipFile(io.BytesIO(build_report([run], "zip")))
        csv = [archive.read(name).decode() for name in archive.namelist() if name.endswith(".csv")]
        return str([csv, sheets_of(archive.read(archive.namelist()[-1]))])

    assert "secret" in contents(run)
    assert "These tables hold uploaded rows: pairs." in contents(run)
    assert "secret" not in contents(run.for_visitors())
