"""What a scientist has entered for the next run. It is kept apart from the widgets, which come and go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import streamlit as st

from core.base.analysis import Analysis
from core.base.fields import SettingField, fields_of
from core.base.settings import DATED
from core.base.source import Source
from core.inputs.options import READING


class FileAnswer(NamedTuple):
    """What was answered about the `files` that were there at the time."""

    setting: str
    value: str
    words: str
    files: frozenset[str]


@dataclass
class Entries:
    """A study's analyses share these. `origin` says where they came from, and `job` is one that they redo."""

    values: dict[tuple[str, str], Any] = field(default_factory=dict)
    files: tuple[Source, ...] = ()
    answers: list[FileAnswer] = field(default_factory=list)
    origin: str = ""
    job: str = ""


class RunForm:
    """A study's analyses share their files, and so the way to read them and the stock's name."""

    def __init__(self, analysis: Analysis[Any, Any]) -> None:
        self.analysis = analysis
        self.fields = {field.name: field for field in fields_of(analysis.settings)}
        self._study = analysis.name.split()[0]

    @property
    def entries(self) -> Entries:
        entries: Entries = st.session_state.setdefault(f"form-{self._study}", Entries())
        return entries

    @property
    def values(self) -> dict[str, Any]:
        """The settings that the user has changed."""
        entered = self.entries.values
        return {name: entered[self._key(name)] for name in self.fields if self._key(name) in entered}

    @property
    def version(self) -> int:
        """Widgets are made anew when this changes, to show values that were set from outside."""
        return int(st.session_state.get("form-version", 0))

    def keep(self, field: SettingField, value: Any) -> None:
        """A value that the field's own widget already shows."""
        self.entries.values[self._key(field.name)] = value

    def set(self, field: SettingField, value: Any) -> None:
        self.keep(field, value)
        self._redraw()

    def answer(self, name: str, value: str, words: str) -> None:
        field = self.fields[name]
        self.set(field, (*self.values.get(name, field.default), value) if field.repeatable else value)
        self.entries.answers.append(FileAnswer(name, value, words, self._file_names()))

    def take_back(self, answer: FileAnswer) -> None:
        if answer in self.entries.answers:
            self.entries.answers.remove(answer)
        if field := self.fields.get(answer.setting):
            given = self.values.get(field.name, ()) if field.repeatable else ()
            self.set(field, tuple(entry for entry in given if entry != answer.value) or field.default)
        else:  # it was given to another analysis of the study
            self.entries.values.pop((self._study, answer.setting), None)

    def add_files(self, files: Sequence[Source]) -> None:
        """A file takes the place of an earlier one of its name."""
        names = {file.name for file in files}
        self.entries.files = (*(file for file in self.entries.files if file.name not in names), *files)
        self._redraw()

    def remove_file(self, file: Source) -> None:
        """An answer goes with the last file that it was about: a date order must not pass to the next."""
        self.entries.files = tuple(other for other in self.entries.files if other is not file)
        for answer in list(self.entries.answers):
            if not answer.files & self._file_names():
                self.take_back(answer)
        if not self.entries.files:
            self.set(self.fields["stock"], "")
        self._redraw()

    def clear(self) -> None:
        st.session_state[f"form-{self._study}"] = Entries()
        self._redraw()

    def start_from(self, settings: Mapping[str, Any], files: Sequence[Source], origin: str) -> None:
        """With no files, the settings are for new data."""
        self.clear()
        for name, value in settings.items():
            if name in self.fields and (files or name not in DATED):
                self.keep(self.fields[name], tuple(value) if isinstance(value, list) else value)
        self.entries.files, self.entries.origin = tuple(files), origin

    def _key(self, name: str) -> tuple[str, str]:
        shared = self.fields[name].group == READING or name == "stock"
        return (self._study if shared else f"{self.analysis.name} alone"), name

    def _file_names(self) -> frozenset[str]:
        return frozenset(file.name for file in self.entries.files)

    def _redraw(self) -> None:
        st.session_state["form-version"] = self.version + 1
