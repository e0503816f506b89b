"""A form built from a settings class."""

from collections.abc import Collection
from typing import Any

import streamlit as st

from app.widgets import text
from app.widgets.closure_picker import closure_picker
from app.widgets.form_state import RunForm
from core.base.fields import SettingField
from core.base.words import setting_text


def settings_form(form: RunForm, unused: Collection[str]) -> None:
    """A setting that was changed stays in view, so that it can be changed back."""
    given = form.values
    fields = [
        field
        for field in form.fields.values()
        if field.name not in unused or given.get(field.name, field.default) != field.default
    ]
    _widget(form, form.fields["stock"])
    for field in fields:
        if field.name == "closure" and form.analysis.kind == "closure":
            closure_picker(form)
        if not field.group:
            _widget(form, field)
    for group in dict.fromkeys(field.group for field in fields if field.group):
        panel = st.expander(group, key=f"group-{form.analysis.name}-{group}", on_change="rerun")
        if panel.open:
            with panel:
                for field in fields:
                    if field.group == group and field.name != "stock":
                        _widget(form, field)


def _widget(form: RunForm, field: SettingField) -> None:
    """Numbers and lists are typed as text, which the settings class judges.

    Streamlit's number box would take 1e30 as 1, and its list box drops an entry typed without Enter.
    """
    key = f"setting-{form.analysis.name}-{field.name}-{form.version}"
    value = form.values.get(field.name, field.default)

    def keep() -> None:
        entered = st.session_state[key]
        if field.repeatable:
            lines = entered.splitlines() if isinstance(entered, str) else entered
            entered = tuple(line.strip() for line in lines if line.strip())
        elif entered in (None, ""):
            entered = None if field.optional else field.default
        form.keep(field, entered)

    label = text.label(field.label)
    common: dict[str, Any] = {
        "key": key,
        "help": text.literal(text.spoken(field.explanation, form.analysis.name)),
        "on_change": keep,
    }
    if field.repeatable and field.choices:
        st.multiselect(label, field.choices, list(value), _choice_text, placeholder="Choose", **common)
    elif field.repeatable:
        st.session_state.setdefault(key, "\n".join(map(setting_text, value)))
        st.text_area(label, height="content", placeholder="One on each line", **common)
        _offer(form, field, value, f"{key}-offer")
    elif field.choices or (field.kind is bool and field.optional):
        choices: list[Any] = list(field.choices or (True, False))
        if field.optional:
            choices.insert(0, None)
        st.selectbox(label, choices, choices.index(value), format_func=_choice_text, **common)
    elif field.kind is bool:
        st.checkbox(label, bool(value), **common)
    else:
        st.session_state.setdefault(key, setting_text(value))
        st.text_input(label, placeholder="not set" if field.optional else None, **common)


def _offer(form: RunForm, field: SettingField, entries: tuple[str, ...], key: str) -> None:
    offered = [entry for entry in field.suggestions if entry not in entries]
    if offered and (
        picked := st.menu_button("Add a ready-made one", offered, key=key, format_func=text.literal)
    ):
        form.set(field, (*entries, picked))
        st.rerun()


def _choice_text(choice: str | bool | None) -> str:
    return "not set" if choice is None else setting_text(choice).replace("_", " ")
