import json
import subprocess
import sys
import time

import psutil
import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.registry import analysis_named
from core.runs import jobs as jobs_module
from core.runs.jobs import Jobs

STUDY = "casal study"


def settings(replicates):
    return analysis_named(STUDY).settings.checked(replicates=replicates, workers=1)


def until(jobs, job_id, condition):
    deadline = time.monotonic() + 180
    while not condition(job := jobs.get(job_id)):
        assert time.monotonic() < deadline, job
        time.sleep(0.1)
    return job


def process_of(home, job_id):
    return psutil.Process(json.loads((home / "jobs" / job_id / "process.json").read_text())["pid"])


@pytest.fixture
def jobs(home):
    jobs = Jobs(home, slots=1)
    yield jobs
    for job in jobs.all():
        jobs.cancel(job.id)


@pytest.mark.slow
def test_a_job_outlives_the_process_that_started_it(jobs, library, home):
    script = (
        "from core.registry import analysis_named; from core.runs.jobs import Jobs, disk;"
        f"settings = analysis_named({STUDY!r}).settings(replicates=5);"
        f"print(Jobs(disk.default_home()).submit({STUDY!r}, [], settings))"
    )
    job_id = subprocess.check_output([sys.executable, "-c", script], text=True).strip()
    job = until(jobs, job_id, lambda job: not job.active)
    assert job.state == "done"
    assert library.load(job.run).settings["replicates"] == 5


@pytest.mark.slow
def test_jobs_queue_report_time_left_and_cancel(jobs, library, home):
    long, short = jobs.submit(STUDY, [], settings(20_000)), jobs.submit(STUDY, [], settings(5))
    running = until(jobs, long, lambda job: job.seconds_left is not None)
    assert 0 < running.fraction < 1 and running.seconds_left > 0 and running.step
    assert jobs.get(short).state == "queued"
    process = process_of(home, long)
    jobs.cancel(long)
    assert jobs.get(long).state == "cancelled"
    done = until(jobs, short, lambda job: not job.active)
    assert not process.is_running()
    assert [run.id for run in library.shelf().runs] == [done.run]


@pytest.mark.slow
def test_a_crashed_job_fails_with_its_reason_and_can_be_retried(jobs, home):
    job_id = jobs.submit(STUDY, [], settings(5))
    process_of(home, job_id).kill()
    crashed = until(jobs, job_id, lambda job: not job.active)
    assert crashed.state == "failed" and "The process" in crashed.reason
    again = jobs.retry(job_id)
    assert until(jobs, again, lambda job: not job.active).state == "done"
    assert [job.id for job in jobs.all()] == [again]
    with pytest.raises(InputError, match="nothing to retry"):
        jobs.retry(again)


def test_a_job_lost_in_a_restart_has_failed(jobs, home, monkeypatch):
    """Its process id now belongs to another process, which cancelling must spare."""
    monkeypatch.setattr(jobs_module, "_spawn", lambda folder, slots: None)
    job_id = jobs.submit(STUDY, [], settings(5))
    (home / "jobs" / job_id / "process.json").write_text(json.dumps({"pid": psutil.Process().pid}))
    monkeypatch.setattr(jobs_module, "START_UP_SECONDS", 0)
    jobs.cancel(job_id)
    assert "restarted" in jobs.get(job_id).reason


def test_a_refused_file_is_the_reason(jobs):
    job_id = jobs.submit("moult", [Source("empty.csv", b"")], analysis_named("moult").settings())
    job = until(jobs, job_id, lambda job: not job.active)
    assert job.state == "failed" and job.reason.startswith("empty.csv")
