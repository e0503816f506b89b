"""Every table of every run, zipped: a folder for each run, with CSV files and one workbook."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from core.base.table_files import safe_name, to_csv, to_xlsx, unique
from core.reports.content import VERDICTS, Advice, check_name


def build(advices: Sequence[Advice]) -> bytes:
    output = io.BytesIO()
    folders: set[str] = set()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for advice in advices:
            folder = unique(safe_name(f"{advice.run.result.analysis}-{advice.run.id}"), folders)
            tables = _tables(replace(advice, full=True))
            for name, table in tables.items():
                archive.writestr(f"{folder}/{name}.csv", to_csv(table))
            archive.writestr(f"{folder}/tables.xlsx", to_xlsx(tables), zipfile.ZIP_STORED)
    return output.getvalue()


def _tables(advice: Advice) -> dict[str, pd.DataFrame]:
    """The result's tables keep their names; `about` leads, so that a workbook opens on the advice."""
    taken: set[str] = set()
    tables = {unique(safe_name(name), taken): table for name, table in advice.run.result.tables.items()}
    checks = pd.DataFrame(
        [(check.name, check.level, check.message) for check in advice.checks],
        columns=["name", "level", "message"],
    )
    return {unique("about", taken): _about(advice), **tables, unique("checks", taken): checks}


def _about(advice: Advice) -> pd.DataFrame:
    rows = [("Title", advice.title), ("Subject", advice.byline), *(("Status", mark) for mark in advice.marks)]
    rows += [("Verdict", advice.answer.verdict.label), ("Advice", advice.answer.headline)]
    rows += [
        (f"{VERDICTS['fail']} check", f"{check_name(check)}: {check.message}") for check in advice.failed
    ]
    rows += [
        ("Quality", advice.confidence.sentence),
        ("Note", advice.note),
        ("Method", advice.analysis.method),
    ]
    rows += [("Caveat", caveat) for caveat in advice.analysis.caveats]
    rows.append(("Intervals", "The columns lower and upper bound a 90% interval."))
    if any(name in advice.run.result.tables for name in advice.run.result.confidential):
        held = sorted(advice.run.result.confidential & set(advice.run.result.tables))
        rows.append(("Confidential", f"These tables hold uploaded rows: {', '.join(held)}."))
    rows += [(label, line) for label, value in advice.provenance() for line in value.split("\n")]
    return pd.DataFrame([row for row in rows if row[1]], columns=["item", "value"])
