"""Fits that are waiting, running or have failed."""

from collections.abc import Sequence

import streamlit as st

from app.widgets import text
from core.base.words import count, listing
from core.registry import analysis_named
from core.runs.desk import Desk
from core.runs.jobs import Job


def job_list(desk: Desk, analyses: Sequence[str], follow: str | None = None) -> None:
    """When a job of the analysis `follow` finishes, the page turns to its run."""
    if not desk.scientist:
        return
    unfinished = [job for job in desk.jobs.all() if job.analysis in analyses and job.state != "done"]
    for job in unfinished:
        if not job.active:
            _ended(desk, job)
    if active := [job.id for job in unfinished if job.active]:
        _watch(desk, active, follow)


@st.fragment(run_every=1)
def _watch(desk: Desk, job_ids: Sequence[str], follow: str | None) -> None:
    jobs = [job for job in desk.jobs.all() if job.id in job_ids] if desk.scientist else []
    for job in jobs:
        if job.run and job.analysis == follow:
            st.query_params["run"] = job.run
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
            text.notice(f"{_name(job)} failed. {job.reason}", "fail")
        else:
            text.notice(f"{_name(job)} was cancelled.")
        if st.button("Retry", key=f"retry-{job.id}"):
            desk.jobs.retry(job.id)
            st.rerun()
        if st.button("Dismiss", key=f"dismiss-{job.id}"):
            desk.jobs.dismiss(job.id)
            st.rerun()


def _name(job: Job) -> str:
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
