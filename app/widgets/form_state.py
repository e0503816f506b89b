"""What a scientist has entered for the next run. It is kept apart from the widgets, which come and go."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from core.base.analysis import Analysis
from core.base.fields import SettingField, fields_of
from core.base.settings import DATED
from core.base.source import Source
from core.inputs.options import READING
from core.registry import analyses_of, analysis_named


class Form:
    """A study's analyses share their files, and so the way to read them and the stock's name."""

    def __init__(self, analysis: Analysis[Any, Any]) -> None:
        self.analysis = analysis
        self.fields = {field.name: field for field in fields_of(analysis.settings)}
        self._study = analysis.name.split()[0]

    def key(self, field: SettingField) -> str:
        shared = field.group == READING or field.name == "stock"
        return f"setting-{self._study if shared else self.analysis.name}-{field.name}"

    @property
    def values(self) -> dict[str, Any]:
        """The settings that the user has changed."""
        keys = {name: self.key(field) for name, field in self.fields.items()}
        return {name: st.session_state[key] for name, key in keys.items() if key in st.session_state}

    @property
    def version(self) -> int:
        """Widgets are made anew when this changes, to show values that were set from outside."""
        return int(st.session_state.get("form-version", 0))

    @property
    def uploader_key(self) -> str:
        return f"files-{self._study}-{st.session_state.get(f'uploads-{self._study}', 0)}"

    @property
    def stored_files(self) -> tuple[Source, ...]:
        """The files of the saved run that the form started from, until others are uploaded."""
        return tuple(st.session_state.get(f"stored-{self._study}", ()))

    @property
    def origin(self) -> str:
        """Says which run the form started from, if any."""
        return str(st.session_state.get(f"origin-{self._study}", ""))

    @property
    def answers(self) -> list[tuple[str, str, str]]:
        """What was answered about these files: setting, value and words for it."""
        answers: list[tuple[str, str, str]] = st.session_state.setdefault(f"answers-{self._study}", [])
        return answers

    def answer(self, name: str, value: str, words: str) -> None:
        field = self.fields[name]
        self.set(field, (*self.values.get(name, field.default), value) if field.repeatable else value)
        self.answers.append((name, value, words))

    def take_back(self, answer: tuple[str, str, str]) -> None:
        name, value, _ = answer
        self.answers.remove(answer)
        if field := self.fields.get(name):
            others = (
                [entry for entry in self.values.get(name, ()) if entry != value] if field.repeatable else []
            )
            self.set(field, tuple(others) or field.default)

    def files_changed(self) -> None:
        """Answers about one file, such as its date order, must never be applied to the next unasked."""
        for answer in list(self.answers):
            self.take_back(answer)
        st.session_state.pop(f"stored-{self._study}", None)
        if not st.session_state.get(self.uploader_key) and not self.origin:
            self.set(self.fields["stock"], "")

    def clear(self) -> None:
        for form in map(Form, map(analysis_named, analyses_of(self._study))):
            for field in form.fields.values():
                st.session_state.pop(form.key(field), None)
        for kind in ("stored", "origin", "answers"):
            st.session_state.pop(f"{kind}-{self._study}", None)
        for counter in ("form-version", f"uploads-{self._study}"):
            st.session_state[counter] = st.session_state.get(counter, 0) + 1

    def start_from(self, settings: Mapping[str, Any], files: Sequence[Source], origin: str) -> None:
        """With no files, the settings are for new data."""
        self.clear()
        for name, value in settings.items():
            if name in self.fields and (files or name not in DATED):
                self.set(self.fields[name], tuple(value) if isinstance(value, list) else value)
        st.session_state[f"stored-{self._study}"] = tuple(files)
        st.session_state[f"origin-{self._study}"] = origin

    def set(self, field: SettingField, value: Any) -> None:
        st.session_state[self.key(field)] = value
        st.session_state["form-version"] = self.version + 1
