"""From files to a job: the form, with an account and a chart of what was read before the fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from app.widgets import evidence, text
from app.widgets.columns import column_mapper
from app.widgets.downloads import download
from app.widgets.fit_picker import fit_picker
from app.widgets.form_state import RunForm
from app.widgets.items import show_items
from app.widgets.job_list import submit
from app.widgets.sensitivities import runs_picker
from app.widgets.settings_form import settings_form
from core.base.account import Account
from core.base.analysis import Analysis
from core.base.errors import InputError, Question
from core.base.presentation import Item
from core.base.settings import Settings
from core.base.source import Source
from core.registry import analysis_named
from core.runs.desk import Desk


@dataclass(frozen=True)
class Rehearsal:
    """What came of reading the files and starting the run, short of the fit."""

    settings: Settings | None = None
    account: Account | None = None
    preview: Sequence[Item] = ()
    refusal: InputError | None = None


def new_run(desk: Desk, analysis: Analysis[Any, Any], companions: Sequence[str]) -> None:
    """`companions` are other analyses to offer on the same files."""
    form = RunForm(analysis)
    top = st.container(horizontal=True, vertical_alignment="center", key="actions")
    text.paragraph(analysis.summary, quiet=True)
    left, right = st.columns([2, 1], gap="large")
    with left:
        if form.entries.origin:
            text.notice(form.entries.origin)
        if analysis.files == "run":
            usable = fit_picker(desk, form)
        elif analysis.files == "runs":
            usable = runs_picker(desk, form)
        else:
            usable = analysis.files != "required" or bool(form.entries.files)
            if analysis.files != "none":
                _uploader(form)
        files = () if analysis.files == "none" else form.entries.files
        ready = _before_the_fit(form, files, companions) if usable else {}
        if not files:
            template_buttons(analysis)
    with right, st.container(key="settings"):
        settings_form(form, _unused(form, files))
    with top:
        text.heading(f"New run: {analysis.title}", 1)
        st.button("Clear all", on_click=_clear, args=(form,))
        pressed = st.button(
            "Run", type="primary", disabled=not ready, width=140, icon=":material/play_arrow:"
        )
    if pressed and ready:
        for name, settings in ready.items():
            submit(desk, name, files, settings, instead_of=form.entries.job)
        form.entries.origin = form.entries.job = ""
        if files and not analysis.takes_runs:
            form.clear()  # the next files may be another stock's; a job that fails brings these back
        st.query_params.from_dict({"view": analysis.name})
        st.rerun()


def _clear(form: RunForm) -> None:
    form.clear()
    st.query_params.pop("source", None)


def template_buttons(analysis: Analysis[Any, Any]) -> None:
    with st.container(gap=None):
        for template in analysis.templates:
            label = template.label if "template" in template.label.lower() else f"Template: {template.label}"
            download(label, template.name, template.content, f"template-{template.name}", small=True)


def _uploader(form: RunForm) -> None:
    """The form holds the files, since an uploader forgets its own whenever it leaves the page."""
    key = f"files-{st.session_state.get('uploads', 0)}"

    def take() -> None:
        form.add_files([Source(file.name, file.getvalue()) for file in st.session_state.get(key) or ()])
        st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1

    label = "Data files" if form.analysis.files == "required" else "Data files (optional)"
    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=take)
    with st.container(horizontal=True, key="files"):
        for position, file in enumerate(form.entries.files):
            st.button(
                text.literal(file.name),
                key=f"remove-{position}-{hash(file.name)}",
                help="Remove this file",
                icon=":material/close:",
                on_click=form.remove_file,
                args=(file,),
            )


def _unused(form: RunForm, files: tuple[Source, ...]) -> Sequence[str]:
    key = f"unused-{form.analysis.name}"
    if key not in st.session_state or st.session_state[key][0] != files:
        st.session_state[key] = files, form.analysis.unused(files) if files else ()
    unused: Sequence[str] = st.session_state[key][1]
    return unused


def _before_the_fit(
    form: RunForm, files: tuple[Source, ...], companions: Sequence[str]
) -> dict[str, Settings]:
    """Show what the files hold, and return the analyses that can start."""
    name, rehearsal = form.analysis.name, _try(form, files)
    uploaded = bool(files) and not form.analysis.takes_runs
    if uploaded:
        text.heading("Before the fit")
    ready = {}
    if rehearsal.refusal:
        _explain(form, rehearsal.refusal)
    elif rehearsal.settings and (not uploaded or _usable(rehearsal.account, name)):
        ready[name] = rehearsal.settings
    for position, answer in enumerate(form.entries.answers):
        with st.container(horizontal=True, vertical_alignment="center"):
            text.paragraph(answer.words, quiet=True)
            st.button("Change", key=f"change-{position}", on_click=form.take_back, args=(answer,))
    for other in map(analysis_named, companions if uploaded else ()):
        also = _try(RunForm(other), files)
        if also.refusal or also.settings is None:
            continue
        if not ready:
            text.notice(f"These files do suit “{other.title}”: choose it above.")
        elif _wanted(other):
            ready[other.name] = also.settings
    show_items(rehearsal.preview, "preview")
    if rehearsal.account:
        evidence.account(rehearsal.account.tables(), "preview-set-aside")
        text.bullets(
            text.spoken(check.message, name)
            for check in rehearsal.account.checks
            if check.level == "ok" and check.key not in ("rows", "pairs")
        )
    if uploaded and form.analysis.roles:
        column_mapper(form, files, rehearsal.account, expanded=not ready)
    return ready


def _wanted(other: Analysis[Any, Any]) -> bool:
    """The choice outlives its box, which leaves the page whenever a setting is refused."""
    kept = f"also-{other.name}"
    label = text.label(f"Also run “{other.title}” on these files")
    st.session_state.setdefault(f"{kept}-box", st.session_state.get(kept, True))
    st.session_state[kept] = wanted = st.checkbox(label, key=f"{kept}-box")
    return wanted


def _try(form: RunForm, files: tuple[Source, ...]) -> Rehearsal:
    """Once for each set of files and settings, since every click reruns the page."""
    analysis, key = form.analysis, f"rehearsal-{form.analysis.name}"
    try:
        settings = analysis.settings.checked(**form.values)
    except InputError as error:
        return Rehearsal(refusal=error)
    if st.session_state.get(key, (None,))[0] != (files, settings):
        account, refusal = None, None
        preview: Sequence[Item] = ()
        try:
            with st.spinner("Reading the files"):
                reading = analysis.read(files, settings)
                account, preview = reading.account, analysis.preview(reading.data)
                analysis.rehearse(reading.data, settings)
        except InputError as error:
            refusal = error
        st.session_state[key] = (files, settings), Rehearsal(settings, account, preview, refusal)
    rehearsal: Rehearsal = st.session_state[key][1]
    return rehearsal


def _usable(account: Account | None, analysis: str) -> bool:
    """Says whether the files can be used, and with what doubts."""
    doubts = [check for check in (account.checks if account else ()) if check.level != "ok"]
    usable = all(check.level != "fail" for check in doubts)
    if not usable:
        text.notice("These files can’t be used as they are.", "fail")
    elif doubts:
        text.notice("The files were read, with these doubts. Weigh them, then press Run.")
    else:
        text.notice("The files can be used. Check what was read, then press Run.", "ok")
    for check in doubts:
        text.notice(text.spoken(check.advice, analysis), check.level)
    return usable


def _explain(form: RunForm, error: InputError) -> None:
    if error.question and error.question.options:
        text.notice(text.spoken(str(error).removesuffix(error.question.by_flags), form.analysis.name))
        _ask(form, error.question)
    else:
        text.notice(text.spoken(str(error), form.analysis.name), "fail")


def _ask(form: RunForm, question: Question) -> None:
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
