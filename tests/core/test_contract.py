"""What the pages, the commands and the reports rely on, checked for every analysis."""

import json
import re
from pathlib import Path

import lxml.html
import pytest

from core.base.answer import MOST_FIGURES, MOST_WORDS
from core.base.fields import fields_of
from core.base.presentation import Choice, Slider
from core.charts.interactive import to_plotly
from core.charts.spec import Figure
from core.registry import MODULES, analysis_named
from core.reports import build_report
from core.runs import storage
from core.runs.examples import FOLDER, example_id

STORED = sorted((Path(__file__).parents[1] / "stored_runs").glob("format-*/*"))
RUNS = [*(FOLDER / example_id(name) for name in MODULES), *STORED]

REQUIRED = {
    "moult": {
        "groups": "location sex pairs",
        "monthly": "location sex month estimate lower upper identified",
        "closure": "location sex measure estimate lower upper",
    },
    "shrimp forecast": {
        "forecasts": "zone year observed estimate lower upper",
        "skill": "model zone rmse r2 coverage",
        "relevance": "predictor relevant",
    },
    "shrimp status": {
        "reference_points": "zone name estimate lower upper reliable",
        "status": "zone year b_ratio f_ratio catch_ratio p_overfished p_overfishing",
    },
    "casal study": {
        "replicates": "scenario replicate true estimate lower upper converged",
        "summary": "scenario bias coverage failed",
    },
    "casal fit": {"estimates": "parameter estimate lower upper", "objective": "component value"},
}


def settings_of(control):
    if isinstance(control, Choice):
        return list(control.options)
    return [
        control.default,
        *([control.low, control.high] if isinstance(control, Slider) else ["01-01", "12-31"]),
    ]


def assert_drawable(items):
    for item in items:
        assert item.title
        if isinstance(item, Figure):
            assert item.how_to_read and item.alt and len(item.data())
            json.dumps(to_plotly(item), allow_nan=False)


def test_a_run_of_each_study_is_kept_from_the_first_format():
    assert {storage.read_summary(folder).analysis for folder in STORED} >= set(REQUIRED)


@pytest.mark.parametrize(
    ("stored_format", "others"), [("format-2", {"rules"}), ("format-3", {"rules", "assessment", "combine"})]
)
def test_a_run_of_each_analysis_is_kept_from_later_formats(stored_format, others):
    kept = [folder for folder in STORED if folder.parent.name == stored_format]
    assert {storage.read_summary(folder).analysis for folder in kept} >= {*REQUIRED, *others}


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_stored_runs_files_and_settings_are_still_taken_and_it_reports(folder):
    run = storage.read_run(folder)
    analysis = analysis_named(run.result.analysis)
    analysis.read(storage.read_sources(folder), analysis.settings.checked(**run.settings))
    page = lxml.html.fromstring(build_report([run], "html"))
    # The sheet sets a headline's caution apart from its first sentence.
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", run.result.headline):
        assert sentence in page.text_content()


@pytest.mark.slow
@pytest.mark.parametrize("audience", ["scientist", "visitor"])
@pytest.mark.parametrize("folder", RUNS, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_stored_run_opens_whole(folder, audience):
    run = storage.read_run(folder)
    result = run.result if audience == "scientist" else run.for_visitors().result
    analysis = analysis_named(result.analysis)
    assert result.headline and result.checks and result.simulated
    assert analysis.key_numbers(result) and analysis.sections[0].build(result)
    for section in analysis.sections:
        assert_drawable(section.build(result))
    assert all(download.content() for download in analysis.downloads(result))
    for name, columns in REQUIRED.get(result.analysis, {}).items():
        assert set(columns.split()) <= set(result.tables[name].columns)
    for what_if in analysis.what_ifs(result):
        usual = {control.key: settings_of(control)[0] for control in what_if.controls}
        assert_drawable(what_if.answer(usual).items)
        for control in what_if.controls:
            for value in settings_of(control)[1:]:
                assert what_if.answer(usual | {control.key: value}).sentence


@pytest.mark.parametrize("name", MODULES)
def test_every_setting_can_be_a_flag_and_a_widget(name):
    analysis = analysis_named(name)
    assert analysis.name == name
    for field in fields_of(analysis.settings):
        assert field.kind in (bool, int, float, str) and field.label and field.explanation
        assert field.name not in ("json", "export", "help", "files", "progress")
    taken = {
        "Advice",
        "What if",
        "Evidence",
        "Data and method",
        "Checks",
        "Key figures",
        "Tables",
        "About this run",
    }
    titles = [section.title for section in analysis.sections[1:]]
    assert len({*titles, *taken}) == len(titles) + len(taken)


@pytest.mark.parametrize("folder", RUNS, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_every_answer_fits_a_first_screen_and_is_the_same_for_a_visitor(folder):
    result = storage.read_run(folder).result
    answer, public = map(analysis_named(result.analysis).answer, (result, result.for_visitors()))
    assert answer.verdict.key and answer.verdict.label
    assert 0 < len(answer.sentence.split()) <= MOST_WORDS and len(answer.caution.split()) <= MOST_WORDS
    assert len(answer.figures) == MOST_FIGURES and all(
        figure.label and figure.value for figure in answer.figures
    )
    assert isinstance(answer.chart, Figure) and len(answer.chart.panels) <= 2
    assert_drawable([answer.chart])
    assert (public.verdict, public.headline, public.figures) == (
        answer.verdict,
        answer.headline,
        answer.figures,
    )
    said = [answer.verdict.label, answer.headline, answer.advice, answer.change, answer.chart.title]
    said += [f"{figure.label} {figure.value} {figure.detail}" for figure in answer.figures]
    assert not re.findall(
        r"\w=\d|--[a-z]|\bnan\b|\b(?:[BF]?MSY|ABC|OFL|SSB|B0|RMSE|CPUE)\b|P\*", " ".join(said)
    )
