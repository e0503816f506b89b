import errno
import hashlib
import itertools
import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from core.base.errors import InputError
from core.runs.library import Library


def ids(shelf):
    return [run.id for run in shelf.runs]


def test_a_run_comes_back_exactly(library, save):
    run = save()
    loaded = library.load(run.id)
    for name, table in run.result.tables.items():
        pd.testing.assert_frame_equal(loaded.result.tables[name], table, check_exact=True)
    np.testing.assert_array_equal(loaded.result.arrays["draws"], run.result.arrays["draws"], strict=True)
    assert loaded.result.facts == {"peak": 5, "months": [4, 5]}
    assert loaded.summary() == run.summary() == library.summary(run.id)
    assert loaded.settings["seed"] == 7
    assert loaded.versions["numpy"] == np.__version__
    assert loaded.inputs[0].sha256 == hashlib.sha256(b"tag\n007\n").hexdigest()
    assert library.sources(run.id)[0].content == b"tag\n007\n"


def test_no_name_from_a_file_becomes_a_path(library, save, tmp_path):
    run = save()
    assert library.sources(run.id)[0].name == "../../escape.csv"
    assert not list(tmp_path.rglob("*escape*"))


@pytest.mark.parametrize("run_id", ["", "..", "../runs", "20260101-000000-abcdef", "a/b", "\0"])
def test_an_unknown_id_is_refused(library, save, run_id):
    save()
    for action in (library.load, library.delete, library.publish, library.restore, library.purge):
        with pytest.raises(InputError, match="There is no"):
            action(run_id)


def test_a_newer_format_is_refused_by_name(library, save, home):
    run = save()
    manifest = home / "runs" / run.id / "run.json"
    manifest.write_text(json.dumps({"format": 99, "anything": "else"}))
    with pytest.raises(InputError, match=r"newer fishadvice \(format 99"):
        library.load(run.id)


@pytest.mark.parametrize(
    "part", ["run.json", "publication.json", "tables/monthly.parquet", "arrays/draws.npy"]
)
@pytest.mark.parametrize("content", [b"", b"[]", b'{"format": "x"}', b"\xff\x00"])
def test_one_damaged_run_hides_no_other(library, save, home, part, content):
    whole, damaged = save(), save()
    (home / "runs" / damaged.id / part).write_bytes(content)
    shelf = library.shelf()
    assert ids(shelf) == [whole.id]
    assert "damaged" in shelf.unreadable[damaged.id]
    with pytest.raises(InputError, match="damaged"):
        library.load(damaged.id)


def test_a_flipped_bit_is_noticed(library, save, home):
    run = save()
    path = home / "runs" / run.id / "arrays" / "draws.npy"
    content = path.read_bytes()
    path.write_bytes(content[:-1] + bytes([content[-1] ^ 1]))
    with pytest.raises(InputError, match="no longer matches"):
        library.load(run.id)


def test_a_full_disk_at_any_write_leaves_no_half_run(library, save, monkeypatch, home):
    earlier = save()
    sync = os.fsync
    for failing in itertools.count():
        calls = itertools.count()

        def fill_up(descriptor, failing=failing, calls=calls):
            if next(calls) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            sync(descriptor)

        monkeypatch.setattr(os, "fsync", fill_up)
        try:
            save()
            break
        except InputError as error:
            assert "No space left" in str(error)
        shelf = library.shelf()
        assert earlier.id in ids(shelf) and not shelf.unreadable
        assert all(library.load(run_id).result.tables for run_id in ids(shelf))
        assert not list((home / "staging").iterdir())
    assert failing > 5


KILLED_WHILE_SAVING = """
import itertools, os, sys
from dataclasses import replace
from core.runs import disk
from core.runs.library import Library

library = Library()
run, sources = library.load(sys.argv[1]), library.sources(sys.argv[1])
for dying in itertools.count():
    if os.fork() == 0:
        calls = itertools.count()
        os.fsync = lambda descriptor: next(calls) == dying and os.kill(os.getpid(), 9)
        library.save(replace(run, id=disk.new_id()), sources)
        os._exit(0)
    if os.wait()[1] == 0:
        break
print(dying)
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_write_leaves_no_half_run(library, save):
    earlier = save()
    command = [sys.executable, "-c", KILLED_WHILE_SAVING, earlier.id]
    kills = int(subprocess.run(command, capture_output=True, check=True, timeout=120).stdout)
    shelf = library.shelf()
    assert kills > 5 and not shelf.unreadable
    # The first run, the one killed just after its rename, and the one that lived.
    assert len(shelf.runs) == 3
    assert all(len(library.load(run_id).result.tables) == 2 for run_id in ids(shelf))


def test_an_unusable_home_is_explained(save, tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="FISHADVICE_HOME"):
        save(into=Library(tmp_path / "file"))


def test_deleting_can_be_undone_until_the_run_is_purged(library, save):
    run = save()
    library.publish(run.id, "Title")
    library.delete(run.id)
    assert (ids(library.shelf()), ids(library.deleted())) == ([], [run.id])
    with pytest.raises(InputError, match="in the trash"):
        library.load(run.id)
    library.restore(run.id)
    assert library.load(run.id).publication is None and library.publish(run.id).title == "Title"
    library.delete(run.id)
    library.purge(run.id)
    assert not list(library.home.rglob("*.parquet"))


def test_a_run_is_a_draft_until_published(library, save):
    run = save("warning")
    assert library.load(run.id).publication is None
    library.publish(run.id, " Lobster 2018 ", "First year of tags.")
    publication = library.load(run.id).publication
    assert (publication.title, publication.note, publication.overridden) == (
        "Lobster 2018",
        "First year of tags.",
        False,
    )
    library.unpublish(run.id)
    assert library.load(run.id).publication is None


def test_a_failed_check_needs_an_override(library, save):
    run = save("fail")
    with pytest.raises(InputError, match=r"failed check \(convergence\).*--override"):
        library.publish(run.id)
    assert library.load(run.id).publication is None
    assert library.publish(run.id, override=True).overridden
    assert library.summary(run.id).checks[0].level == "fail"
