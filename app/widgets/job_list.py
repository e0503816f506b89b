"""Fits that are waiting, running or have failed."""

import threading
from collections.abc import Sequence

import streamlit as st

from app.widgets import text
from app.widgets.form_state import RunForm
from app.widgets.links import open_form, page_of
from core.base.settings import Settings
from core.base.source import Source
from core.base.words import count, listing
from core.registry import analysis_named
from core.runs.desk import Desk
from core.runs.jobs import Job

_STARTING = threading.Lock()
_started: dict[int, str] = {}


def submit(
    desk: Desk, analysis: str, sources: Sequence[Source], settings: Settings, instead_of: str = ""
) -> None:
    """A request that is already under way starts nothing, so a double click gives one run.

    `instead_of` is a job that has ended, and that this one does again.
    """
    own, request = _own_jobs(), hash((analysis, tuple(sources), settings))
    with _STARTING:
        jobs = {job.id: job for job in desk.jobs.all()}
        if not ((same := jobs.get(_started.get(request, ""))) and same.active):
            _started[request] = desk.jobs.submit(analysis, sources, settings)
        if _started[request] not in own:
            own.append(_started[request])
    if instead_of in jobs:
        desk.jobs.dismiss(instead_of)


def _own_jobs() -> list[str]:
    """The jobs that this person started from this page, and whose runs they have not seen."""
    own: list[str] = st.session_state.setdefault("own-jobs", [])
    return own


def turn_to_finished(desk: Desk, analysis: str) -> bool:
    """Only the person who started a job is taken to its run, or back to its form if it failed.

    Variants come several at once, so the page stays where it is.
    """
    for job in desk.jobs.all() if desk.scientist and _own_jobs() else ():
        if job.analysis != analysis or job.between or job.label or job.id not in _own_jobs():
            continue
        if job.run:
            _own_jobs().remove(job.id)
            _watched().discard(job.id)
            st.query_params.from_dict({"run": job.run})
            return True
        if job.state == "failed" and not RunForm(analysis_named(analysis)).entries.files:
            _own_jobs().remove(job.id)
            _back_to_the_form(desk, job)
    return False


def _back_to_the_form(desk: Desk, job: Job) -> None:
    _, sources, settings = desk.jobs.request(job.id)
    form = RunForm(analysis_named(job.analysis))
    form.start_from(settings, sources, "These are the files and settings of the run that did not finish.")
    form.entries.job = job.id
    open_form(job.analysis)


def _watched() -> set[str]:
    watched: set[str] = st.session_state.setdefault("watched-jobs", set())
    return watched


def job_list(desk: Desk, analyses: Sequence[str]) -> None:
    if not desk.scientist:
        return
    jobs = [job for job in desk.jobs.all() if job.analysis in analyses]
    for job in jobs:
        if job.run and not job.between and job.id in _watched() and job.run != st.query_params.get("run"):
            label = text.literal(f"{_name(job)} has finished: open it")
            st.page_link(page_of(job.analysis), label=label, query_params={"run": job.run})
        elif not job.active and not job.run:
            _ended(desk, job)
    if active := [job.id for job in jobs if job.active]:
        _watched().update(active)
        _watch(desk, active)


@st.fragment(run_every=1)
def _watch(desk: Desk, job_ids: Sequence[str]) -> None:
    jobs = [job for job in desk.jobs.all() if job.id in job_ids] if desk.scientist else []
    if sum(job.active for job in jobs) < len(job_ids):
        st.rerun()
    for job in jobs:
        with st.container(border=True):
            with st.container(horizontal=True, vertical_alignment="center"):
                text.paragraph(f"{_name(job)}: {_state(job)}")
                if st.button("Cancel", key=f"cancel-{job.id}"):
                    desk.jobs.cancel(job.id)
                    st.rerun()
            st.progress(job.fraction)
    text.paragraph(
        "You can leave or close this page: the run goes on, and is saved in the library.", quiet=True
    )


def _ended(desk: Desk, job: Job) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if job.state == "failed":
            text.notice(f"{_name(job)} failed. {text.spoken(job.reason, job.analysis)}", "fail")
        else:
            text.notice(f"{_name(job)} was cancelled.")
        if not job.between and st.button("Change and run again", key=f"change-{job.id}"):
            _back_to_the_form(desk, job)
        if st.button("Retry", key=f"retry-{job.id}"):
            _own_jobs().append(desk.jobs.retry(job.id))
            st.rerun()
        if st.button("Dismiss", key=f"dismiss-{job.id}"):
            desk.jobs.dismiss(job.id)
            st.rerun()


def _name(job: Job) -> str:
    if job.between:
        return "Working out why the advice changed"
    if job.label:
        return f"The variant “{job.label}”"
    return analysis_named(job.analysis).title + (f" ({listing(job.files, 3)})" if job.files else "")


def _state(job: Job) -> str:
    if job.state == "queued":
        return "waiting for a free core."
    if job.seconds_left is None:
        left = "working out the time left"
    elif job.seconds_left < 90:
        left = f"about {count(max(5, 5 * round(job.seconds_left / 5)), 'second')} left"
    else:
        left = f"about {count(round(job.seconds_left / 60), 'minute')} left"
    return f"{job.step}. {job.fraction:.0%} done, {left}."
