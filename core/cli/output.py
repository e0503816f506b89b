"""What the commands print and write. Only results go to standard output."""

import json
import os
import sys
import textwrap
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from core.base.answer import Answer, confidence_in
from core.base.errors import InputError
from core.base.presentation import KeyNumber, Table
from core.base.progress import Progress
from core.base.strict_json import plain
from core.base.table_files import to_csv
from core.registry import analysis_named
from core.runs import disk
from core.runs.run import Run, RunSummary

JSON_FLAG = click.option("--json", "as_json", is_flag=True, help="Print the outcome as JSON.")
EXPORT_FLAG = click.option(
    "--export",
    type=Path,
    metavar="FOLDER",
    help="Also write every table as CSV, and the result's other files, into this folder.",
)
PUBLICATION_KEYS = ("title", "note", "published", "overridden", "stock", "totals", "edited")
WIDTH = 100
LOG_EVERY_SECONDS = 5


def print_json(value: Any) -> None:
    click.echo(json.dumps(plain(value), allow_nan=False))


def summary_json(run: RunSummary, answer: Answer) -> dict[str, Any]:
    return {
        "study": run.analysis.split()[0],
        "run": run.id,
        "headline": run.headline,
        "answer": {
            "verdict": answer.verdict.key,
            "label": answer.verdict.label,
            "state": answer.verdict.state.value,
            "sentence": answer.sentence,
            "caution": answer.caution,
            "figures": [asdict(figure) for figure in answer.figures],
            "advice": answer.advice,
            "change": answer.change,
        },
        "checks": [asdict(check) for check in run.checks],
        "analysis": run.analysis,
        "stock": run.stock,
        "created": run.created,
        "last_data_year": run.last_data_year,
        "simulated": run.simulated,
        "publication": run.publication and {key: getattr(run.publication, key) for key in PUBLICATION_KEYS},
    }


def show_run(run: Run, as_json: bool, **extra: Any) -> None:
    for check in (*run.result.checks_at("fail"), *run.result.checks_at("warning")):
        verdict = "Failed check" if check.level == "fail" else "Warning"
        click.echo(f"{verdict} ({check.name}): {check.advice}", err=True)
    answer = analysis_named(run.result.analysis).answer(run.result)
    if as_json:
        provenance = {
            "settings": run.settings,
            "inputs": list(map(asdict, run.inputs)),
            "versions": run.versions,
        }
        print_json(summary_json(run.summary(), answer) | provenance | extra | {"tables": run.result.tables})
    else:
        click.echo("\n\n".join(_paragraphs(run, answer)))


def _paragraphs(run: Run, answer: Answer) -> Iterator[str]:
    result = run.result
    analysis = analysis_named(result.analysis)
    marked = " (simulated data)" if result.simulated and "simulated" not in run.title.lower() else ""
    yield f"{run.title}{marked}: {answer.verdict.label}"
    yield "\n".join(textwrap.fill(words, WIDTH) for words in (answer.sentence, answer.caution) if words)
    for check in result.checks_at("fail"):
        yield textwrap.fill(f"FAILED CHECK ({check.name}): {check.message}", WIDTH)
    if answer.figures:
        yield "\n".join(map(_figure_line, answer.figures))
    yield f"{confidence_in(answer, result.checks).sentence}."
    said = {(figure.label, figure.value) for figure in answer.figures}
    if further := [key for key in analysis.key_numbers(result) if (key.label, key.value) not in said]:
        yield "\n".join(["Further figures", *map(_figure_line, further)])
    for item in analysis.sections[0].build(result):
        if isinstance(item, Table):
            yield f"{item.title}\n{item.frame.to_string(index=False)}"
    if "account" in result.tables:
        rows = result.tables["account"].to_dict("records")
        yield "Rows: " + "; ".join(
            f"{r['rows']:,} {r['outcome']} ({r['reason']})".removesuffix(" ()") for r in rows
        )
    state = "published" if run.publication else "a draft"
    yield f"Run {run.id}, {state}. `fishadvice serve` shows its charts."


def _figure_line(figure: KeyNumber) -> str:
    return f"{figure.label}: {figure.value}" + (f" ({figure.detail})" if figure.detail else "")


def write_file(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        disk.replace_bytes(path, content)
    except OSError as error:
        raise InputError(f"The file can't be written: {error.strerror}.", str(path)) from None


def export_files(run: Run, folder: Path) -> None:
    for name, table in run.result.tables.items():
        write_file(folder / f"{name}.csv", to_csv(table))
    for download in analysis_named(run.result.analysis).downloads(run.result):
        write_file(folder / download.name, download.content())
    click.echo(f"Wrote the run's files to {folder}.", err=True)


@contextmanager
def progress_on_stderr() -> Iterator[Progress]:
    """One line that rewrites itself on a terminal; an occasional line in a log."""
    terminal = sys.stderr.isatty()
    last, announced = 0.0, set[str]()

    def report(fraction: float, step: str) -> None:
        nonlocal last
        kind = step.partition(" ")[0]  # a new kind of step is never skipped, as it may be a long one
        if kind not in announced or time.monotonic() - last >= (0.1 if terminal else LOG_EVERY_SECONDS):
            announced.add(kind)
            last = time.monotonic()
            line = f"{fraction:4.0%} {step}"
            click.echo(f"\r{line[:78]:<78}" if terminal else line, err=True, nl=not terminal)

    try:
        yield report
    finally:
        if terminal:
            click.echo(f"\r{'':<78}\r", err=True, nl=False)


@contextmanager
def quiet_stdout() -> Iterator[None]:
    """Send whatever a library or its C code prints to standard error, so that the JSON stands alone."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
