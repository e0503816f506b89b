"""Faults of the disk, the folder and the machine are named, and stay where they are."""

import errno
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from joblib import cpu_count

from core.base import parallel
from core.base.errors import InputError
from core.cli import main
from core.registry import analysis_named
from core.runs import disk, jobs, worker
from core.runs.library import Library

STUDY = analysis_named("casal study")


def full(*arguments, **options):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_run_of_an_unknown_analysis_is_named_and_hides_no_other(library, save, capsys):
    good, odd = save(), save(analysis="salmon")
    assert [run.id for run in library.shelf().runs] == [good.id]
    assert main(["runs", "list"]) == 0 and f"{odd.id} is of an analysis" in capsys.readouterr().err


def test_an_unreadable_folder_is_not_an_empty_library(save, monkeypatch, capsys):
    save()
    listdir = os.listdir

    def refuse(path):
        if str(path).endswith("runs"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return listdir(path)

    monkeypatch.setattr(os, "listdir", refuse)
    assert main(["runs", "list"]) == 2 and "Permission denied" in capsys.readouterr().err


def test_an_unusable_folder_is_found_before_the_fit(library, home):
    disk.make_folder(home / "staging")
    (home / "runs").write_text("")
    with pytest.raises(InputError, match="Nothing could be saved"):
        library.execute(STUDY.name, [], STUDY.settings(), lambda *_: pytest.fail("the fit began"))


@pytest.mark.parametrize("refusals", [1, 99])
def test_a_refused_rename_never_loses_the_fit(library, save, monkeypatch, refusals):
    replace, left = Path.replace, iter(range(refusals))

    def scanned(source, target):
        if source.is_dir() and next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(disk, "RENAME_PAUSES", (0, 0))
        patch.setattr(Path, "replace", scanned)
        if refusals == 1:
            save()
        else:
            with pytest.raises(InputError, match="It is kept here"):
                save()
    save()
    assert [len(library.load(run.id).result.tables) for run in library.shelf().runs] == [2, 2]


def test_a_disk_that_fills_during_a_job_is_its_stated_reason(home, monkeypatch):
    monkeypatch.setattr(jobs, "_spawn", lambda folder, slots: None)
    monkeypatch.setattr(worker, "give_way", lambda: None)
    queue, states = jobs.Jobs(home), []
    job = queue.submit(STUDY.name, [], STUDY.settings(replicates=2, workers=1))
    monkeypatch.setattr(disk, "write_bytes", full)
    monkeypatch.setattr(Library, "recover", lambda self: states.append(queue.get(job).state))
    worker.work(home / "jobs" / job, 1)
    assert states == ["running"] and "No space left" in queue.get(job).reason


def test_a_report_on_a_full_disk_is_no_fault_of_ours(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("tempfile.mkstemp", full)
    assert main(["report", "example-moult", "--out", str(tmp_path / "a.zip")]) == 2
    assert "The disk is full" in capsys.readouterr().err


SLEEPERS = """
import os, pathlib, sys, time
from core.base.parallel import map_tasks
def sleep(folder):
    pathlib.Path(folder, str(os.getpid())).touch()
    time.sleep(600)
map_tasks(sleep, [sys.argv[1]] * 2, workers=2)
"""


def waited_for(condition):
    deadline = time.monotonic() + 120
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.1)
    return condition()


@pytest.mark.slow
@pytest.mark.skipif(cpu_count() < 2, reason="needs two cores")
def test_workers_end_when_their_fit_is_killed(tmp_path):
    fit = subprocess.Popen([sys.executable, "-c", SLEEPERS, str(tmp_path)], stderr=subprocess.DEVNULL)
    assert waited_for(lambda: any(tmp_path.iterdir()))
    family = psutil.Process(fit.pid).children(recursive=True)
    fit.kill()
    fit.wait()

    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    assert family and waited_for(lambda: not any(map(alive, family)))


def die_once(task):
    number, mark = task
    if number == 2 and not mark.exists():
        mark.touch()
        os._exit(1)
    return number, os.getpid()


@pytest.mark.slow
@pytest.mark.skipif(cpu_count() < 2, reason="needs two cores")
def test_a_lost_workers_tasks_are_run_again_and_workers_are_capped(tmp_path):
    outcomes = parallel.map_tasks(
        die_once, [(number, tmp_path / "died") for number in range(200)], workers=1024
    )
    assert [number for number, _ in outcomes] == list(range(200)) and (tmp_path / "died").exists()
    assert len({process for _, process in outcomes}) <= 2 * cpu_count()


def test_a_minus_sign_survives_a_windows_code_page():
    script = "from core.cli import main; main(['--version']); print('−1.5% ρ ≥ 2')"
    shown = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True
    )
    assert shown.stdout.decode("cp1252").splitlines()[-1] == "-1.5% rho >= 2"


def test_a_job_gives_way_on_windows(monkeypatch):
    asked = []
    monkeypatch.setattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 16384, raising=False)
    monkeypatch.setattr(psutil.Process, "nice", lambda self, value: asked.append(value))
    worker.give_way()
    assert asked == [16384]


def test_the_doctor_finds_a_flipped_bit_in_an_upload_and_half_a_sign_in(save, home, monkeypatch, capsys):
    run = save()
    assert main(["doctor"]) == 0
    capsys.readouterr()
    (upload,) = (home / "runs" / run.id / "inputs").iterdir()
    upload.write_bytes(upload.read_bytes().replace(b"7", b"8"))
    monkeypatch.setenv("FISHADVICE_OIDC_CLIENT_ID", "fishadvice")
    assert main(["doctor", "--json"]) == 1
    failed = [
        check["name"] for check in json.loads(capsys.readouterr().out)["checks"] if check["level"] == "fail"
    ]
    assert failed == ["Sign-in", "Saved runs"]


@pytest.mark.slow
def test_the_manuals_backup_restores_while_a_job_runs(library, save, home, tmp_path, monkeypatch):
    kept, deleted, queue = save(), save(), jobs.Jobs(home)
    library.publish(kept.id, "Title")
    library.delete(deleted.id)
    job, backups = queue.submit(STUDY.name, [], STUDY.settings(replicates=20, workers=1)), []
    while not backups or queue.get(job).active:
        backups.append(disk.make_folder(tmp_path / f"backup-{len(backups)}"))
        for folder in ("runs", "trash"):
            shutil.copytree(home / folder, backups[-1] / folder)
        shutil.copy(home / "journal.jsonl", backups[-1])
        time.sleep(0.3)
    assert queue.get(job).state == "done" and len(backups) > 1
    for backup in backups:
        restored = Library(backup)
        assert not restored.shelf().damaged and restored.load(kept.id).title == "Title"
        assert [run.id for run in restored.deleted().runs] == [deleted.id]
    monkeypatch.setenv("FISHADVICE_HOME", str(backups[-1]))
    assert main(["doctor"]) == 0
