import importlib
import math
import os
import socket
from dataclasses import dataclass

import pandas as pd
import psutil
import pytest

from core.base import parallel
from core.base.errors import InputError
from core.base.parallel import map_tasks
from core.casal.study.analysis import ANALYSIS
from core.casal.study.settings import StudySettings

STUDY = StudySettings(
    replicates=3000,
    truth=("pulse_unfished", "baranov"),
    estimator=("casal2",),
    survey_cv=0.2,
    ages=6,
    years=10,
    low_start=9e6,
)


def local_cluster(workers, processes):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        n_workers=workers,
        threads_per_worker=1,
        processes=processes,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=50,
    )


def refuse(task):
    raise InputError("No good.", "a.csv", 3)


@pytest.fixture(scope="module")
def alone():
    return ANALYSIS.execute([], STUDY.model_copy(update={"workers": 1}))


def assert_identical(result, expected):
    assert result.tables.keys() == expected.tables.keys() and result.facts == expected.facts
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(result.tables[name], table, check_exact=True)


@pytest.mark.parametrize("workers", [1, 2])
def test_outcomes_keep_their_order_and_progress_reaches_the_end(workers):
    seen = []
    outcomes = map_tasks(
        math.factorial, range(6), workers=workers, progress=lambda done, _: seen.append(done)
    )
    assert outcomes == [1, 1, 2, 6, 24, 120]
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1)


def test_no_tasks_give_no_outcomes():
    assert map_tasks(math.factorial, []) == []


@pytest.mark.slow
def test_a_study_is_identical_on_two_cores(alone):
    assert_identical(ANALYSIS.execute([], STUDY.model_copy(update={"workers": 2})), alone)


@pytest.mark.slow
def test_a_worker_process_that_dies_gives_a_refusal():
    with pytest.raises(InputError, match="fewer workers"):
        map_tasks(os._exit, [1, 1], workers=2)


@pytest.mark.slow
def test_a_study_is_identical_on_a_cluster_that_loses_a_worker(alone):
    with local_cluster(2, processes=True) as cluster, cluster.get_client() as client:
        address, pid = min(client.run(os.getpid).items())
        killed_at = []

        def kill_one(done, step):
            if done > 0.1 and not killed_at:
                killed_at.append((done, len(client.processing()[address])))
                psutil.Process(pid).kill()

        settings = STUDY.model_copy(update={"scheduler": cluster.scheduler_address})
        result = ANALYSIS.execute([], settings, kill_one)
        assert address not in client.nthreads()
    done, in_hand = killed_at[0]
    assert done < 0.7 and in_hand > 0
    assert_identical(result, alone)


def test_a_cluster_passes_tasks_whole_and_refusals_back():
    @dataclass
    class Task:
        parts: list

    with local_cluster(1, processes=False) as cluster:
        address = cluster.scheduler_address
        assert map_tasks(lambda task: task.parts, [Task([(max, 1, 2)])], scheduler=address) == [[(max, 1, 2)]]
        with pytest.raises(InputError, match=r"a\.csv, line 3: No good"):
            map_tasks(refuse, [1], scheduler=address)


def test_a_cluster_without_the_code_gives_a_refusal():
    with local_cluster(1, processes=False) as cluster, pytest.raises(InputError, match="Install fishadvice"):
        map_tasks(importlib.import_module, ["core.absent"], scheduler=cluster.scheduler_address)


def test_a_cluster_with_no_workers_is_not_waited_on_for_ever(monkeypatch):
    monkeypatch.setattr(parallel, "NO_WORKER_SECONDS", 0.2)
    monkeypatch.setattr(parallel, "POLL_SECONDS", 0.05)
    with local_cluster(0, processes=False) as cluster, pytest.raises(InputError, match="no workers"):
        map_tasks(math.factorial, [3], scheduler=cluster.scheduler_address)


@pytest.mark.slow
def test_a_scheduler_that_stops_gives_a_refusal(monkeypatch):
    monkeypatch.setattr(parallel, "POLL_SECONDS", 0.05)
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 2)
    pytest.importorskip("distributed")  # first, or leaving `brief` would take its defaults away
    brief = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "2s"})
    with brief, local_cluster(0, processes=False) as cluster:
        reports = []

        def stop_soon(done, step):
            reports.append(done)
            if len(reports) == 3:
                cluster.sync(cluster.scheduler.close)

        with pytest.raises(InputError, match="went away"):
            map_tasks(math.factorial, [3], scheduler=cluster.scheduler_address, progress=stop_soon)


def test_an_address_with_no_scheduler_gives_a_refusal(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answered"):
            map_tasks(math.factorial, [3], scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")


@pytest.mark.slow
def test_a_cluster_of_another_version_is_refused(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "parallel.py").write_text("# another version")

    def install(folder):
        importlib.import_module("core.base").__path__.insert(0, folder)

    with local_cluster(1, processes=True) as cluster, cluster.get_client() as client:
        assert map_tasks(math.factorial, [3], scheduler=cluster.scheduler_address) == [6]
        client.run(install, str(tmp_path / "base"))
        with pytest.raises(InputError, match="Another version"):
            map_tasks(math.factorial, [3], scheduler=cluster.scheduler_address)
