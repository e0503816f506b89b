"""Date pickers for a moult run's closures. They write the same entries that a user could type."""

from datetime import date

import streamlit as st

from app.widgets import text
from app.widgets.form_state import RunForm
from core.base.errors import InputError
from core.base.words import capital, count
from core.moult.model.closures import LONGEST_NAME, PLURAL, Window
from core.moult.model.season import NO_LOCATION

CLOSED_SEASON, OPTION = "The closed season", "An option to compare"
SEXES = {"": "Both sexes"} | {sex: capital(plural) for sex, plural in PLURAL.items()}


def closure_picker(form: RunForm) -> None:
    panel = st.expander("Pick a closure's dates", key="closure-picker", on_change="rerun")
    if not panel.open:
        return
    with panel:
        kind = st.radio("Add to", (CLOSED_SEASON, OPTION), key="picked-kind", horizontal=True)
        name = ""
        if kind == OPTION:
            about = "Dates added under one name make one option. With no name, it goes by its dates."
            name = st.text_input("Its name", key="picked-name", max_chars=LONGEST_NAME, help=about)
        left, right = st.columns(2)
        sex = left.selectbox("Sex", list(SEXES), format_func=SEXES.__getitem__, key="picked-sex")
        location = right.selectbox(
            "Location",
            ["", *_locations(form)],
            format_func=lambda own: own or "Everywhere",
            key="picked-place",
        )
        first, last = (
            st.date_input(f"{end} closed day", None, format="DD/MM/YYYY", key=f"picked-{end}")
            for end in ("First", "Last")
        )
        entry = ""
        if isinstance(first, date) and isinstance(last, date):
            window = Window.between(f"{first:%m-%d}", f"{last:%m-%d}")
            whom = SEXES[sex] + (f" in {location}" if location else "")
            text.paragraph(f"{whom}: closed {window} every year, {count(window.days, 'day')}.")
            entry = _entry(name, location, sex, window)
        else:
            text.paragraph("The closure repeats every year, so the year doesn't matter.", quiet=True)
        st.button("Add these dates", disabled=not entry, on_click=_add, args=(form, kind, entry))


def _entry(name: str, location: str, sex: str, window: Window) -> str:
    name = name.replace("=", " ").strip()
    return "".join(
        f"{part}{mark}" for part, mark in ((name, "="), (location, ":"), (sex, "=")) if part
    ) + str(window)


def _add(form: RunForm, kind: str, entry: str) -> None:
    field = form.fields["option" if kind == OPTION else "closure"]
    form.set(field, tuple(dict.fromkeys([*form.values.get(field.name, ()), entry])))


def _locations(form: RunForm) -> list[str]:
    """Those in the files, read once for each way of reading them."""
    values = {name: value for name, value in form.values.items() if name not in ("closure", "option")}
    given = form.entries.files, values
    if st.session_state.get("picker-locations", (None,))[0] != given:
        found: set[str] = set()
        if form.entries.files:
            try:
                tags = form.analysis.read(form.entries.files, form.analysis.settings.checked(**values)).data
                found = set(tags.pairs["location"]) - {NO_LOCATION}
            except InputError:
                pass  # the form says why, beside the files
        st.session_state["picker-locations"] = given, sorted(found)
    locations: list[str] = st.session_state["picker-locations"][1]
    return locations
