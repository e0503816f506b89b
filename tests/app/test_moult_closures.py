"""A moult closure, entered with the date pickers."""

from datetime import date

from streamlit.testing.v1 import AppTest


def page():
    import streamlit as st

    from app.widgets.closure_picker import closure_picker
    from app.widgets.form_state import RunForm
    from core.base.source import Source
    from core.moult.timing.example import pairs_template
    from core.registry import analysis_named

    form = RunForm(analysis_named("moult"))
    if not form.entries.files:
        form.add_files([Source("tags.csv", pairs_template())])
    st.session_state["closure-picker"] = True
    closure_picker(form)
    st.session_state["settings"] = form.analysis.settings.checked(**form.values)


def test_picked_dates_become_the_closed_season_and_a_named_option():
    app = AppTest.from_function(page, default_timeout=60).run()
    assert app.button[0].disabled
    app.selectbox(key="picked-sex").set_value("M")
    app.selectbox(key="picked-place").set_value("North")
    app.date_input(key="picked-First").set_value(date(2027, 12, 1))
    app.date_input(key="picked-Last").set_value(date(2027, 1, 15)).run()
    app.button[0].click().run()
    (entry,) = app.session_state["settings"].rules
    assert (entry.location, entry.sex, entry.dates.code) == ("North", "M", "12-01..01-15")
    app.radio[0].set_value("An option to compare").run()
    app.text_input[0].set_value("Summer").run()
    app.button[0].click().run()
    (option,) = app.session_state["settings"].options
    assert (option.name, option.entries) == ("Summer", (entry,))
