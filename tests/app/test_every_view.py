"""Every tab and every setting of every analysis, drawn without a browser."""

import re
from html import escape

import pytest

from app.widgets.form_state import Entries
from core.base.fields import fields_of
from core.registry import MODULES, analysis_named
from core.reports.content import contents_of
from core.runs.examples import example_id, example_run
from core.runs.library import Library

# The tabs of the last release, beside "What if", "Checks", "Tables" and "About this run".
RELEASED_TABS = {
    "moult": (
        "Answer|Closure options|Decision table|Over the years|Tag records|Model fit|Animals|Completeness"
    ),
    "moult validate": "Answer|Each set",
    "shrimp forecast": "Outlook|Zones|Indices|Accuracy|Predictors|Zones compared|Indices compared",
    "shrimp status": "Status|Projections|Yield curve|Year by year|Fit|Refits|Cross-check",
    "shrimp recruitment": "Comparison|Each stock|Fits",
    "shrimp validate": "Accuracy|Details",
    "casal study": (
        "Recovery|Every pair|Other estimates|One replicate|Sweep|Pulse or Baranov|Why searches fail"
    ),
    "casal fit": (
        "The stock|Projections|Reference points|Fit to the data|Parameters|Posterior and profiles|Comparisons"
    ),
    "rules": "Rules compared|Catches|Robustness|The test",
}


def words(page):
    return " ".join(element.proto.body for element in page.get("html"))


def open_tab(page):
    (tab,) = (tab for tab in page.tabs if len(tab.children))
    return tab


@pytest.mark.parametrize("name", RELEASED_TABS)
def test_every_released_tab_keeps_its_title_and_so_its_address(name):
    titles = [section.title for section in analysis_named(name).sections]
    assert set(RELEASED_TABS[name].split("|")[1:]) <= set(titles[1:])


@pytest.mark.parametrize("name", MODULES)
def test_a_result_opens_on_its_answer_with_at_most_four_tabs(open_page, answer_of, name):
    page, answer = open_page(name.split()[0], run=example_id(name)), answer_of(example_run(name))
    assert len(page.tabs) <= 4 and open_tab(page).label == "Advice"
    assert escape(answer.sentence) in words(page) and escape(answer.verdict.label) in words(page)
    assert all(escape(figure.value) in words(open_tab(page)) for figure in answer.figures)


@pytest.mark.slow
@pytest.mark.parametrize("shared", [False, True], ids=["scientist", "visitor"])
@pytest.mark.parametrize("name", MODULES)
def test_every_part_draws_at_its_own_address(open_page, name, shared):
    page = open_page(name.split()[0], shared=shared, run=example_id(name))
    run = example_run(name)
    contents = contents_of((run.for_visitors() if shared else run).result)
    parts = {title: ("Evidence", items[0].title) for title, items in contents.evidence.items()}
    parts |= {
        contents.analysis.sections[0].title: ("Advice", ""),
        "Checks": ("Evidence", "Verdict"),
        "Key figures": ("Evidence", contents.key_numbers[0].label),
        "Tables": ("Data and method", "The result’s tables"),
        "About this run": ("Data and method", "Provenance"),
    }
    if contents.what_ifs:
        parts["What if"] = ("What if", "fa-notice")
    for part, (tab, expected) in parts.items():
        page.query_params["tab"] = part
        page.run()
        shown = words(open_tab(page))
        assert not page.exception and open_tab(page).label == tab and escape(expected) in shown, part
        assert 'class="fa fa-notice fail"' not in shown
        if part != "Tables":  # whose columns keep the names that scripts use
            said = re.sub(r"<style.*?</style>|<[^>]+>|\S+\.\w+", " ", shown, flags=re.DOTALL)
            assert not re.findall(
                r"--[a-z]\S+|\b[a-z]+_[a-z]+\b|fishadvice (?:runs|moult|shrimp|casal)", said
            ), part


@pytest.mark.parametrize("name", MODULES)
def test_every_setting_has_a_widget(open_page, name):
    fields = fields_of(analysis_named(name).settings)
    opened = {f"group-{name}-{field.group}": True for field in fields}
    page = open_page(name.split()[0], state=opened, view=name, new="1")
    kinds = ("selectbox", "multiselect", "text_area", "text_input", "checkbox")
    labels = [widget.label.strip("`") for kind in kinds for widget in page.get(kind)]
    pickers = {"The fitted stock", "The runs to combine, in the order of their weights"}
    assert sorted(set(labels) - pickers) == sorted(field.label for field in fields)


@pytest.mark.parametrize(
    ("typed", "taken"), [("0", False), ("1e30", False), ("many", False), ("1,000", True)]
)
def test_a_bad_setting_is_explained_and_stops_the_run(open_page, typed, taken):
    page = open_page("casal", new="1")
    next(box for box in page.text_input if box.label == "Replicates").set_value(typed).run()
    assert ("Replicates: give a" in words(page)) != taken
    assert next(button for button in page.button if button.label == "Run").disabled != taken


@pytest.mark.parametrize("view", ["moult", "present", "compare"])
def test_a_broken_link_is_explained(open_page, view):
    assert "fa-notice fail" in words(open_page(view, run="../nothing"))


def test_the_glossary_keeps_overfished_and_overfishing_apart(open_page):
    text = words(open_page("glossary"))
    assert "<dt>Overfished" in text and "<dt>Overfishing" in text


@pytest.mark.parametrize("view", ["overview", "library", "stock", "compare", "present"])
def test_every_page_of_published_advice_names_its_stock_and_verdict(
    open_page, home, copy_example, answer_of, view
):
    older, newer = (copy_example(home, "casal fit") for _ in range(2))
    for run, title in ((older, "Last year"), (newer, "This year")):
        Library(home).publish(run.id, title, stock="Bank hake", totals="public", override=True)
    said = words(open_page(view, shared=True, name="bank hake", run=[newer.id, older.id]))
    assert escape(answer_of(newer).verdict.label) in said and ("Bank hake" in said or "This year" in said)
    if view == "compare":
        assert "Before: Last year" in said and "Now: This year" in said


def test_a_refusal_that_needs_no_fit_comes_before_the_run_and_the_form_keeps_its_files(open_page):
    files = tuple(Library().sources(example_id("casal fit")))
    entries = Entries(files=files, values={("casal fit alone", "advice_year"): "1990"})
    page = open_page("casal", state={"form-casal": entries}, view="casal fit", new="1")
    assert "1990" in words(page) and "fa-notice fail" in words(page) and "fa-notice ok" not in words(page)
    assert next(button for button in page.button if button.label == "Run").disabled
    entries.values.clear()
    assert not next(button for button in page.run().button if button.label == "Run").disabled
    assert page.session_state["form-casal"].files == files


def test_a_result_opens_with_one_chart_and_its_first_sections_address_with_all(open_page):
    opened = open_page("casal", run=example_id("casal fit"))
    linked = open_page("casal", run=example_id("casal fit"), tab="The stock")
    assert len(opened.get("plotly_chart")) == 1 < len(linked.get("plotly_chart"))
