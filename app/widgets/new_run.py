"""From an upload to a job: the form in the sidebar, and the account of the rows before the fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from app.widgets import evidence, text
from app.widgets.columns import column_mapper
from app.widgets.downloads import download
from app.widgets.settings_form import add_value, forget_reading, settings_form, values_of
from core.base.account import Account
from core.base.analysis import Analysis
from core.base.errors import InputError, Question
from core.base.settings import Settings
from core.base.source import Source
from core.registry import analysis_named
from core.runs.desk import Desk


@dataclass(frozen=True)
class Upload:
    sources: tuple[Source, ...] = ()
    identity: tuple[str, ...] = ()


def new_run(desk: Desk, analysis: Analysis[Any, Any], companions: Sequence[str]) -> None:
    """`companions` are other analyses to offer on the same files."""
    with st.sidebar:
        text.heading("New run")
        upload = Upload() if analysis.files == "none" else _uploader(analysis)
        template_buttons(analysis)
        start = st.container()
        settings_form(analysis)
    started = st.session_state.get("started") == (analysis.name, upload.identity, values_of(analysis))
    ready: dict[str, Settings] = {}
    if upload.sources and not started:
        with st.container(border=True):
            ready = _before_the_fit(analysis, upload, companions)
    else:
        with start, text.explaining_refusals():
            settings = analysis.settings.checked(**values_of(analysis))
            if upload.sources or analysis.files != "required":
                ready = {analysis.name: settings}
    if start.button("Run", type="primary", disabled=not ready, width="stretch", icon=":material/play_arrow:"):
        for name, settings in ready.items():
            desk.jobs.submit(name, upload.sources, settings)
        st.session_state["started"] = (analysis.name, upload.identity, values_of(analysis))
        st.rerun()


def template_buttons(analysis: Analysis[Any, Any]) -> None:
    with st.container(gap=None):
        for template in analysis.templates:
            label = template.label if "template" in template.label.lower() else f"Template: {template.label}"
            download(label, template.name, template.content, f"template-{template.name}", small=True)


def _uploader(analysis: Analysis[Any, Any]) -> Upload:
    files = st.file_uploader(
        "Data files" if analysis.files == "required" else "Data files (optional)",
        accept_multiple_files=True,
        key=f"files-{analysis.name.split()[0]}",
        on_change=forget_reading,
        args=(analysis,),
    )
    sources = tuple(Source(file.name, file.getvalue()) for file in files)
    return Upload(sources, tuple(file.file_id for file in files))


def _before_the_fit(
    analysis: Analysis[Any, Any], upload: Upload, companions: Sequence[str]
) -> dict[str, Settings]:
    """Show what the files hold, and return the analyses that can start."""
    text.heading("Before the fit")
    ready, account = {}, None
    try:
        ready[analysis.name], account = _read(analysis, upload)
    except InputError as error:
        text.notice(str(error), "fail")
        if error.question and error.question.options:
            _ask(analysis, error.question)
    else:
        text.notice("The files can be used. Check what was read, then press Run in the sidebar.", "ok")
    if account:
        evidence.account(account.tables(), "preview-set-aside")
        text.bullets(check.message for check in account.checks if check.level == "ok")
        for check in account.checks:
            if check.level != "ok":
                text.notice(check.message, check.level)
    if analysis.roles:
        column_mapper(analysis, upload.sources, account, expanded=not ready)
    for other in map(analysis_named, companions):
        try:
            settings, _ = _read(other, upload)
        except InputError:
            continue
        if not ready:
            text.notice(f"These files do suit “{other.title}”: choose it above.")
        elif st.checkbox(text.literal(f"Also run “{other.title}” on these files"), value=True):
            ready[other.name] = settings
    return ready


def _read(analysis: Analysis[Any, Any], upload: Upload) -> tuple[Settings, Account | None]:
    """Read once for each upload and settings, since every click reruns the page."""
    settings = analysis.settings.checked(**values_of(analysis))
    key = f"reading-{analysis.name}"
    if st.session_state.get(key, (None,))[0] != (upload.identity, settings):
        outcome: Account | InputError | None
        try:
            with st.spinner("Reading the files"):
                outcome = analysis.read(upload.sources, settings).account
        except InputError as error:
            outcome = error
        st.session_state[key] = ((upload.identity, settings), outcome)
    outcome = st.session_state[key][1]
    if isinstance(outcome, InputError):
        raise outcome
    return settings, outcome


def _ask(analysis: Analysis[Any, Any], question: Question) -> None:
    labels = dict(question.options)
    key = f"answer-{hash(question)}-{st.session_state.get('form-version', 0)}"

    def answer() -> None:
        add_value(analysis, question.setting, st.session_state[key])
        st.session_state.setdefault("answered", set()).add(question.setting)

    st.selectbox(
        text.literal(question.prompt),
        list(labels),
        None,
        labels.__getitem__,
        key=key,
        on_change=answer,
        width=560,
    )
