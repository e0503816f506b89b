"""The tabs that every run has: its checks, its tables and its provenance."""

from collections.abc import Mapping
from functools import partial

import pandas as pd
import streamlit as st

from app.widgets import address, text
from app.widgets.advice import SIGNS
from app.widgets.downloads import download, download_table
from core.base.fields import fields_of
from core.base.result import Result
from core.base.words import MISSING, day, setting_text
from core.registry import analysis_named
from core.reports.content import AS_FIRST_WORDED, check_name, contents_of
from core.reports.content import VERDICTS as VERDICT_WORDS
from core.runs.desk import Desk
from core.runs.run import Run
from core.runs.withholding import analysis_of

VERDICTS = {level: f"{SIGNS[level]}\N{NO-BREAK SPACE}{word}" for level, word in VERDICT_WORDS.items()}


def checks(result: Result) -> None:
    text.paragraph(
        "Each check asks whether the data and the model can bear the answer. A warning limits the advice; "
        "a failed check means that it should not be relied on by itself."
    )
    rows = [
        ("Note" if check.note else verdict, check_name(check), text.spoken(check.advice, result.analysis))
        for level, verdict in VERDICTS.items()
        for check in sorted(result.checks, key=lambda check: check.note)
        if check.level == level
    ]
    text.table(pd.DataFrame(rows, columns=["Verdict", "Check", "Finding"]), "Checks")


def account(tables: Mapping[str, pd.DataFrame], key: str) -> None:
    counted = {
        unit: tables[name]
        for name, unit in (("account", "rows"), ("pair_account", "pairs"))
        if name in tables
    }
    for column, (unit, counts) in zip(st.columns(2), counted.items(), strict=False):
        rows = [
            (f"{row['outcome'].capitalize()}: {row['reason']}".removesuffix(": "), f"{row[unit]:,}")
            for row in counts.to_dict("records")
        ]
        with column:
            text.table(
                pd.DataFrame(rows, columns=[f"What became of the {unit}", unit.title()]), f"The {unit}"
            )
    if len(tables.get("set_aside", ())):
        download_table(
            "Download the rows set aside, with their line numbers", "set-aside", tables["set_aside"], key
        )


def tables(desk: Desk, run: Run, *, inputs: bool) -> None:
    result = run.result
    if "account" in result.tables:
        account(result.tables, "set-aside")
    if not result.confidential <= {*result.tables, *result.arrays}:
        text.paragraph("Tables that hold uploaded rows are confidential, and left out here.", quiet=True)
    text.heading("The result’s tables", 3)
    if result.tables:
        spoken = {name: name.replace("_", " ").capitalize() for name in result.tables}
        name = address.choice("Table", "table", list(spoken), spoken, width=360)
        download_table("Download as CSV", name, result.tables[name], "table-csv")
        text.table(result.tables[name], name)
    for file in analysis_of(result).downloads(result):
        download(file.label, file.name, file.content, f"file-{file.name}")
    if inputs:
        for position, uploaded in enumerate(run.inputs):
            content = partial(_input_bytes, desk, run.id, position)
            name = uploaded.name.replace("\\", "/").rpartition("/")[2]
            download(f"Input: {uploaded.name}", name, content, f"input-{position}", small=True)


def about(run: Run) -> None:
    analysis = analysis_named(run.result.analysis)
    text.heading("Method", 3)
    text.paragraph(analysis.summary)
    text.paragraph(analysis.method)
    text.heading("Limits", 3)
    text.bullets(analysis.caveats)
    text.heading("Terms", 3)
    text.definitions(analysis.glossary)
    text.heading("Provenance", 3)
    labels = {field.name: field.label for field in fields_of(analysis.settings)}
    chosen = [field.name for field in fields_of(analysis.settings) if field.choices]
    rows = [
        ("Run", f"{run.id}, on {day(run.created, with_time=True)}"),
        *((f"File {file.name}", f"{file.size:,} bytes, SHA-256 {file.sha256}") for file in run.inputs),
        *(
            (
                labels.get(name, name),
                setting_text(value).replace("_", " " if name in chosen else "_") or MISSING,
            )
            for name, value in run.settings.items()
        ),
        ("Software", ", ".join(f"{name} {version}" for name, version in run.versions.items())),
    ]
    if run.result.headline != contents_of(run.result).answer.headline:
        rows.insert(1, (AS_FIRST_WORDED, run.result.headline))
    text.table(pd.DataFrame(rows, columns=["Item", "Value"]), "Provenance")


def _input_bytes(desk: Desk, run_id: str, position: int) -> bytes:
    return desk.library.sources(run_id)[position].content
