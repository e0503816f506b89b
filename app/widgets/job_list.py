"""Fits that are waiting, running or have failed."""

from collections.abc import Sequence

import streamlit as st

from app.widgets import text
from app.widgets.links import page_of
from core.base.settings import Settings
from core.base.source import Source
from core.base.words import count, listing
from core.registry import analysis_named
from core.runs.desk import Desk
from core.runs.jobs import Job


def submit(desk: Desk, analysis: str, sources: Sequence[Source], settings: Settings) -> None:
    _own_jobs().append(desk.jobs.submit(analysis, sources, settings))


def _own_jobs() -> list[str]:
    """The jobs that this person started from this page, and whose runs they have not seen."""
    own: list[str] = st.session_state.setdefault("own-jobs", [])
    return own


def turn_to_finished(desk: Desk, analysis: str) -> bool:
    """Only the person who started a job is taken to its run."""
    for job in desk.jobs.all() if desk.scientist and _own_jobs() else ():
        if job.run and job.analysis == analysis and not job.between and job.id in _own_jobs():
            _own_jobs().remove(job.id)
            _watched().discard(job.id)
            st.query_params.from_dict({"run": job.run})
            return True
    return False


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
        if st.button("Retry", key=f"retry-{job.id}"):
            _own_jobs().append(desk.jobs.retry(job.id))
            st.rerun()
        if st.button("Dismiss", key=f"dismiss-{job.id}"):
            desk.jobs.dismiss(job.id)
            st.rerun()


def _name(job: Job) -> str:
    if job.between:
        return "Working out why the advice changed"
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
