"""From an upload to a job: the form in the sidebar, and the account of the rows before the fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from app.widgets import address, evidence, text
from app.widgets.columns import column_mapper
from app.widgets.downloads import download
from app.widgets.form_state import Form
from app.widgets.job_list import submit
from app.widgets.settings_form import settings_form
from core.base.account import Account
from core.base.analysis import Analysis
from core.base.errors import InputError, Question
from core.base.settings import Settings
from core.base.source import Source
from core.base.words import listing
from core.registry import MODULES, analysis_named
from core.runs.desk import Desk
from core.runs.examples import example_id


@dataclass(frozen=True)
class Upload:
    sources: tuple[Source, ...] = ()
    identity: tuple[str, ...] = ()


def new_run(desk: Desk, analysis: Analysis[Any, Any], companions: Sequence[str]) -> None:
    """`companions` are other analyses to offer on the same files."""
    form = Form(analysis)
    with st.sidebar:
        text.heading("New run")
        if form.origin:
            text.notice(form.origin)
        upload = Upload() if analysis.files in ("none", "run") else _uploader(form)
        source = _run_picker(desk) if analysis.files == "run" else None
        template_buttons(analysis)
        start = st.container()
        settings_form(form, analysis.unused(upload.sources) if upload.sources else ())
    ready: dict[str, Settings] = {}
    if upload.sources:
        with st.container(border=True):
            ready = _before_the_fit(form, upload, companions)
    else:
        with start, text.explaining_refusals(analysis.name):
            settings = analysis.settings.checked(**form.values)
            if source:
                _read(Form(analysis), upload := Upload((_packed(source, desk),), (source,)))
            if source or analysis.files in ("optional", "none"):
                ready = {analysis.name: settings}
    with start.container(horizontal=True):
        pressed = st.button(
            "Run", type="primary", disabled=not ready, width="stretch", icon=":material/play_arrow:"
        )
        st.button("Clear all", on_click=form.clear)
    if pressed and ready:
        for name, settings in ready.items():
            submit(desk, name, upload.sources, settings)
        if upload.sources and not source:  # the next files may be another stock's
            form.clear()
        st.rerun()


def template_buttons(analysis: Analysis[Any, Any]) -> None:
    with st.container(gap=None):
        for template in analysis.templates:
            label = template.label if "template" in template.label.lower() else f"Template: {template.label}"
            download(label, template.name, template.content, f"template-{template.name}", small=True)


def _run_picker(desk: Desk) -> str:
    runs = [run for run in desk.runs() if analysis_named(run.analysis).kind == "catch"]
    names = {run.id: f"{run.title} (run {run.id})" for run in runs}
    names |= {
        example_id(name): f"Simulated example: {analysis_named(name).title}"
        for name in MODULES
        if analysis_named(name).kind == "catch"
    }
    return address.choice("The fitted stock", "source", list(names), names)


@st.cache_resource(max_entries=4, show_spinner=False)
def _packed(run_id: str, _desk: Desk) -> Source:
    return _desk.library.packed(run_id)


def _uploader(form: Form) -> Upload:
    files = st.file_uploader(
        "Data files" if form.analysis.files == "required" else "Data files (optional)",
        accept_multiple_files=True,
        key=form.uploader_key,
        on_change=form.files_changed,
    )
    if form.stored_files:
        text.paragraph(f"Using {listing(file.name for file in form.stored_files)}.", quiet=True)
        return Upload(form.stored_files, (form.uploader_key,))
    sources = tuple(Source(file.name, file.getvalue()) for file in files)
    return Upload(sources, tuple(file.file_id for file in files))


def _before_the_fit(form: Form, upload: Upload, companions: Sequence[str]) -> dict[str, Settings]:
    """Show what the files hold, and return the analyses that can start."""
    text.heading("Before the fit")
    ready, account = {}, None
    try:
        ready[form.analysis.name], account = _read(form, upload)
    except InputError as error:
        if error.question and error.question.options:
            text.notice(text.spoken(str(error).removesuffix(error.question.by_flags), form.analysis.name))
            _ask(form, error.question)
        else:
            text.notice(text.spoken(str(error), form.analysis.name), "fail")
    else:
        if not _usable(account, form.analysis.name):
            ready.clear()
    _answers(form)
    if account:
        evidence.account(account.tables(), "preview-set-aside")
        tallied = ("rows", "pairs")
        text.bullets(
            text.spoken(each.message, form.analysis.name)
            for each in account.checks
            if each.level == "ok" and each.key not in tallied
        )
    if form.analysis.roles:
        column_mapper(form, upload.sources, account, expanded=not ready)
    for other in map(analysis_named, companions):
        try:
            settings, _ = _read(Form(other), upload)
        except InputError:
            continue
        if not ready:
            text.notice(f"These files do suit “{other.title}”: choose it above.")
        elif st.checkbox(text.label(f"Also run “{other.title}” on these files"), value=True):
            ready[other.name] = settings
    return ready


def _usable(account: Account | None, analysis: str) -> bool:
    """Says whether the files can be used, and with what doubts."""
    doubts = [check for check in (account.checks if account else ()) if check.level != "ok"]
    usable = all(check.level != "fail" for check in doubts)
    if not usable:
        text.notice("These files can’t be used as they are.", "fail")
    elif doubts:
        text.notice("The files were read, with these doubts. Weigh them, then press Run in the sidebar.")
    else:
        text.notice("The files can be used. Check what was read, then press Run in the sidebar.", "ok")
    for check in doubts:
        text.notice(text.spoken(check.advice, analysis), check.level)
    return usable


def _read(form: Form, upload: Upload) -> tuple[Settings, Account | None]:
    """Read once for each upload and settings, since every click reruns the page."""
    settings = form.analysis.settings.checked(**form.values)
    key = f"reading-{form.analysis.name}"
    if st.session_state.get(key, (None,))[0] != (upload.identity, settings):
        outcome: Account | InputError | None
        try:
            with st.spinner("Reading the files"):
                outcome = form.analysis.read(upload.sources, settings).account
        except InputError as error:
            outcome = error
        st.session_state[key] = ((upload.identity, settings), outcome)
    outcome = st.session_state[key][1]
    if isinstance(outcome, InputError):
        raise outcome
    return settings, outcome


def _ask(form: Form, question: Question) -> None:
    labels = dict(question.options)
    key = f"answer-{hash(question)}-{form.version}"

    def answer() -> None:
        value = st.session_state[key]
        form.answer(question.setting, value, f"{question.prompt} {labels[value]}")

    st.selectbox(
        text.label(question.prompt),
        list(labels),
        None,
        labels.__getitem__,
        key=key,
        on_change=answer,
        width=560,
    )


def _answers(form: Form) -> None:
    for position, answer in enumerate(form.answers):
        with st.container(horizontal=True, vertical_alignment="center"):
            text.paragraph(answer[2], quiet=True)
            st.button("Change", key=f"change-{position}", on_click=form.take_back, args=(answer,))
