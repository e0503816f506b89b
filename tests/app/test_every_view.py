"""Every tab and every setting of every analysis, drawn without a browser."""

import re
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import app
from app.session import deployment
from core.base.fields import fields_of
from core.registry import MODULES, analysis_named
from core.runs.access import Gate
from core.runs.examples import example_id


@pytest.fixture
def open_page(home, monkeypatch):
    def open_page(view, *, shared=False, state=None, **query):
        monkeypatch.setattr(deployment, "home", home)
        monkeypatch.setattr(deployment, "gate", Gate(shared=shared))
        page = AppTest.from_file(Path(app.__file__).with_name("main.py"), default_timeout=120).run()
        page.switch_page(f"views/{view}.py")
        page.query_params.update(query)
        for key, value in (state or {}).items():
            page.session_state[key] = value
        page.run()
        assert not page.exception
        return page

    return open_page


def words(page):
    return " ".join(element.proto.body for element in page.get("html"))


@pytest.mark.parametrize("shared", [False, True], ids=["scientist", "visitor"])
@pytest.mark.parametrize("name", MODULES)
def test_every_tab_draws(open_page, name, shared):
    page = open_page(name.split()[0], shared=shared, run=example_id(name))
    for position, label in enumerate(tab.label for tab in page.tabs):
        page.query_params["tab"] = label
        page.run()
        assert not page.exception and len(page.tabs[position].children)
        assert 'class="fa fa-notice fail"' not in words(page.tabs[position])
        if label != "Tables":  # whose columns keep the names that scripts use
            said = re.sub(
                r"<style.*?</style>|<[^>]+>|\S+\.\w+", " ", words(page.tabs[position]), flags=re.DOTALL
            )
            assert not re.findall(
                r"--[a-z]\S+|\b[a-z]+_[a-z]+\b|fishadvice (?:runs|moult|shrimp|casal)", said
            ), label


@pytest.mark.parametrize("name", MODULES)
def test_every_setting_has_a_widget(open_page, name):
    fields = fields_of(analysis_named(name).settings)
    opened = {f"group-{name}-{field.group}": True for field in fields}
    sidebar = open_page(name.split()[0], state=opened, run=example_id(name)).sidebar
    kinds = ("selectbox", "multiselect", "text_area", "text_input", "checkbox")
    labels = [widget.label.strip("`") for kind in kinds for widget in sidebar.get(kind)]
    assert sorted(set(labels) - {"The fitted stock"}) == sorted(field.label for field in fields)


@pytest.mark.parametrize("typed", ["0", "1e30", "many"])
def test_a_bad_setting_is_explained_and_stops_the_run(open_page, typed):
    page = open_page("casal")
    next(box for box in page.text_input if box.label == "Replicates").set_value(typed).run()
    assert "Replicates: input should" in words(page)
    assert next(button for button in page.button if button.label == "Run").disabled


@pytest.mark.parametrize("view", ["moult", "present", "compare"])
def test_a_broken_link_is_explained(open_page, view):
    assert "fa-notice fail" in words(open_page(view, run="../nothing"))


def test_the_glossary_keeps_overfished_and_overfishing_apart(open_page):
    text = words(open_page("glossary"))
    assert "<dt>Overfished" in text and "<dt>Overfishing" in text
