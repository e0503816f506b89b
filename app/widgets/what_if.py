"""Controls for a question that a stored result answers at once."""

import hashlib
from datetime import date
from typing import Any

import streamlit as st

from app.widgets import address, text
from core.base.presentation import Answer, Choice, Control, DayPicker, WhatIf

COMMON_YEAR = 2001
MOST_ACROSS = 4


def ask(what_if: WhatIf, run_id: str) -> Answer:
    """Draw the controls, whose values go into the page's link, and answer for them."""
    # Each question keeps its own values, since defaults differ between groups and runs.
    mark = hashlib.sha256(f"{run_id} {what_if.group} {what_if.title}".encode()).hexdigest()[:4]
    values = {}
    controls = list(what_if.controls)
    for start in range(0, len(controls), MOST_ACROSS):
        row = controls[start : start + MOST_ACROSS]
        for column, control in zip(st.columns(len(row), gap="large"), row, strict=True):
            with column:
                values[control.key] = _control(control, f"{control.key}-{mark}")
    return what_if.answer(values)


def _control(control: Control, name: str) -> Any:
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
    shown = "localized" if control.step >= 0.001 else "%g"
    return st.slider(label, low, high, step=float(control.step), format=shown, **kept)
