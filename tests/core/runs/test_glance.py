"""A list says what the result says, without opening it, and gives a visitor no more than the result does."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from core.assessment.codec import assessments_of
from core.base.answer import Answer, State, Verdict, confidence_in
from core.base.checks import Check
from core.registry import analysis_named
from core.runs import disk, storage
from core.runs.desk import Desk
from core.runs.examples import example_id
from core.runs.glance import UNREAD
from core.runs.record import installed_versions
from core.runs.withholding import analysis_of

STORED = Path(__file__).parents[2] / "stored_runs"


def said(answer):
    return (
        answer.verdict,
        answer.sentence,
        answer.caution,
        tuple(answer.figures),
        answer.advice,
        answer.change,
    )


def saved_example(library, name):
    run = replace(library.load(example_id(name)), id=disk.new_id(), versions=installed_versions())
    library.save(run, library.sources(example_id(name)))
    return run


def test_a_new_run_is_listed_with_its_answer_and_ratios_and_no_table_is_opened(library, monkeypatch):
    run = saved_example(library, "casal fit")
    monkeypatch.setattr(storage, "read_run", None)
    glance = library.glance(library.shelf().runs[0])
    assert said(glance.answer) == said(analysis_named("casal fit").answer(run.result))
    last = run.result.tables["status"].dropna(subset=["b_ratio", "f_ratio"]).iloc[-1]
    share = last["b_ratio"] / assessments_of(run.result)[0].about.target_ratio
    assert (glance.b_ratio, glance.f_ratio) == pytest.approx((share, last["f_ratio"]), abs=1e-4)


@pytest.mark.parametrize("stored_format", ["format-1", "format-2"])
def test_an_older_run_is_opened_once_left_as_it_was_and_erased_whole(library, monkeypatch, stored_format):
    source = next(
        f for f in (STORED / stored_format).iterdir() if storage.read_summary(f).analysis == "casal fit"
    )
    folder = shutil.copytree(source, library.home / "runs" / disk.new_id())
    (run,), files = library.shelf().runs, sorted(folder.rglob("*"))
    expected = said(analysis_named("casal fit").answer(library.load(run.id).result))
    assert said(library.glance(run).answer) == expected
    monkeypatch.setattr(storage, "read_run", None)
    assert said(library.glance(run).answer) == expected and sorted(folder.rglob("*")) == files
    library.delete(run.id)
    library.purge(run.id)
    assert not list(library.home.rglob(f"*{run.id}*"))


def test_a_result_that_its_analysis_cannot_read_is_still_saved_and_listed(library, save):
    run = save(analysis="casal fit")
    answer = library.glance(library.summary(run.id)).answer
    assert (answer.verdict, answer.sentence) == (UNREAD, run.result.headline)


def test_a_visitor_gets_no_trend_catch_or_fishing_rate_where_totals_are_withheld(library):
    run = saved_example(library, "casal fit")
    library.publish(run.id, stock="Hake", totals="withheld", override=True)
    desk = Desk(library.home, lambda: False)
    (listed,) = desk.runs()
    glance, result = desk.glance(listed), desk.load(run.id).result
    assert (glance.trend, glance.f_ratio) == (listed.glance.trend, listed.glance.f_ratio) == ((), None)
    assert said(glance.answer) == said(analysis_of(result).answer(result))
    for answer in (glance.answer, listed.glance.answer, analysis_of(result).answer(result)):
        assert not answer.chart and "%" not in answer.change + answer.sentence
        assert not any("Catch" in figure.label or "Fishing" in figure.label for figure in answer.figures)
        assert answer.verdict == analysis_named("casal fit").answer(run.result).verdict


@pytest.mark.parametrize(
    ("levels", "caution", "expected"),
    [
        (["ok", "warning"], "", "ok"),
        (["ok", "warning"], "The survey is short.", "warning"),
        (["ok"], "The survey is short.", "warning"),
        (["ok", "fail"], "", "fail"),
        ([], "", "warning"),
    ],
)
def test_confidence_tells_a_failure_from_a_caution_and_both_from_a_sound_result(levels, caution, expected):
    answer = Answer(verdict=Verdict("healthy", "Healthy", State.GOOD), sentence="Carry on.", caution=caution)
    assert confidence_in(answer, [Check("fit", level, "") for level in levels]).level == expected
