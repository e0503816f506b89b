"""Controls for a question that a stored result answers at once."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import streamlit as st

from app.widgets import address, text
from core.base.checks import key_of
from core.base.presentation import Choice, Control, DayPicker, Reply, Slider, WhatIf

COMMON_YEAR = 2001
MOST_ACROSS = 4


def ask(what_if: WhatIf, run_id: str, others: Sequence[WhatIf] = ()) -> Reply:
    """Draw the controls, whose values go into the page's link, and answer for them.

    A value set for the same question in one of the `others` carries over, until it is set here.
    """
    groups = [what_if.group, *(other.group for other in others if other.title == what_if.title)]
    marks = [hashlib.sha256(f"{run_id} {group} {what_if.title}".encode()).hexdigest()[:4] for group in groups]
    values: dict[str, Any] = {}
    controls = list(what_if.controls)
    for start in range(0, len(controls), MOST_ACROSS):
        row = controls[start : start + MOST_ACROSS]
        for column, control in zip(st.columns(len(row), gap="large"), row, strict=True):
            key, control = _as_chosen(control, controls, values)
            names = [f"{key}-{mark}" for mark in marks]
            with column:
                values[control.key] = _control(control, names if _carries(control) else names[:1])
    return what_if.answer(values)


def _carries(control: Control) -> bool:
    """A date or a choice means the same everywhere, but one zone's catch is not another's."""
    return not isinstance(control, Slider)


def _as_chosen(
    control: Control, controls: Sequence[Control], values: Mapping[str, Any]
) -> tuple[str, Control]:
    """The control's name and default, where they follow an earlier choice."""
    if not (isinstance(control, DayPicker) and control.default_by):
        return control.key, control
    key, defaults = control.default_by
    options = next(list(each.options) for each in controls if isinstance(each, Choice) and each.key == key)
    suffix = "" if values[key] == options[0] else f"-{key_of(values[key])}"
    return control.key + suffix, replace(control, default=defaults.get(values[key], control.default))


def _control(control: Control, names: Sequence[str]) -> Any:
    name = address.Name(names[0], names[1:])
    if isinstance(control, Choice):
        return address.choice(control.label, name, list(control.options))
    label = text.label(control.label)
    if isinstance(control, DayPicker):
        default = date.fromisoformat(f"{COMMON_YEAR}-{control.default}".replace("02-29", "02-28"))
        year = date(COMMON_YEAR, 1, 1), date(COMMON_YEAR, 12, 31)
        kept = address.between(name, default, *year, date.fromisoformat)
        return f"{st.slider(label, *year, format='D MMM', **kept):%m-%d}"
    low, high = float(control.low), float(control.high)
    kept = address.between(name, float(control.default), low, high, float)
    amount = "localized" if control.step >= 0.001 else "%g"
    shown = {"amount": amount, "share": "percent", "year": "%d"}[control.kind]
    return st.slider(label, low, high, step=float(control.step), format=shown, **kept)
