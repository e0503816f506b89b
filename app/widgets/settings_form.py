"""A form built from a settings class. Its values are kept apart from the widgets, which come and go."""

from typing import Any

import streamlit as st

from app.widgets.text import literal
from core.base.analysis import Analysis
from core.base.fields import SettingField, fields_of
from core.base.words import setting_text
from core.inputs.options import READING


def values_of(analysis: Analysis[Any, Any]) -> dict[str, Any]:
    """The settings that the user has changed."""
    return {
        field.name: st.session_state[key]
        for field in fields_of(analysis.settings)
        if (key := _key(analysis, field)) in st.session_state
    }


def set_value(analysis: Analysis[Any, Any], name: str, value: Any) -> None:
    """Change a setting from outside the form. Call it from a callback."""
    key = _key(analysis, _field_named(analysis, name))
    st.session_state[key] = value
    st.session_state["form-version"] = st.session_state.get("form-version", 0) + 1


def add_value(analysis: Analysis[Any, Any], name: str, value: str) -> None:
    """Set a setting, or extend it if it is repeatable."""
    field = _field_named(analysis, name)
    earlier = values_of(analysis).get(name, field.default)
    set_value(analysis, name, (*earlier, value) if field.repeatable else value)


def forget_reading(analysis: Analysis[Any, Any]) -> None:
    """Answers about one file, such as its date order, must never be applied to the next unasked."""
    for name in st.session_state.pop("answered", set()):
        if name in analysis.settings.model_fields:
            set_value(analysis, name, _field_named(analysis, name).default)


def settings_form(analysis: Analysis[Any, Any]) -> None:
    fields = fields_of(analysis.settings)
    for field in fields:
        if not field.group or field.name == "stock":
            _widget(analysis, field)
    for group in dict.fromkeys(field.group for field in fields if field.group):
        panel = st.expander(group, key=f"group-{analysis.name}-{group}", on_change="rerun")
        if panel.open:
            with panel:
                for field in fields:
                    if field.group == group and field.name != "stock":
                        _widget(analysis, field)


def _field_named(analysis: Analysis[Any, Any], name: str) -> SettingField:
    return next(field for field in fields_of(analysis.settings) if field.name == name)


def _key(analysis: Analysis[Any, Any], field: SettingField) -> str:
    # A study's analyses share their files, and so the way to read them and the stock's name.
    shared = field.group == READING or field.name == "stock"
    return f"setting-{analysis.name.split()[0] if shared else analysis.name}-{field.name}"


def _widget(analysis: Analysis[Any, Any], field: SettingField) -> None:
    kept = _key(analysis, field)
    key = f"{kept}-widget-{st.session_state.get('form-version', 0)}"
    value = st.session_state.get(kept, field.default)

    def keep() -> None:
        entered = st.session_state[key]
        if entered in (None, ""):
            entered = None if field.optional else field.default
        st.session_state[kept] = tuple(entered) if field.repeatable else entered

    label = literal(field.label)
    common: dict[str, Any] = {"key": key, "help": literal(field.explanation), "on_change": keep}
    if field.repeatable:
        chosen = [str(item) for item in value]
        options = field.choices or chosen
        hint = "Choose" if field.choices else "Type one, then Enter"
        st.multiselect(
            label, options, chosen, accept_new_options=not field.choices, placeholder=hint, **common
        )
    elif field.choices or (field.kind is bool and field.optional):
        choices = [None] * field.optional + list(field.choices or (True, False))
        st.selectbox(label, choices, choices.index(value), format_func=_choice_text, **common)
    elif field.kind is bool:
        st.checkbox(label, bool(value), **common)
    elif field.kind is str:
        st.text_input(label, value or "", **common)
    else:
        # Starting from None is what lets a user clear the box again.
        st.session_state.setdefault(key, None if value is None else field.kind(value))
        style = {"step": 1} if field.kind is int else {"step": _step(field.default), "format": "%g"}
        st.number_input(label, value=None, placeholder="not set", **style, **common)


def _step(default: float | None) -> float:
    return 1.0 if default and abs(default) >= 5 else 0.05


def _choice_text(choice: str | bool | None) -> str:
    return "not set" if choice is None else setting_text(choice)
