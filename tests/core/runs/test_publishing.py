"""Each action happens whole or not at all, and a stock's totals stay withheld until that is lifted."""

import errno
import json
import os
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path

import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.cli import main
from core.runs import disk, doctor, journal, storage
from core.runs.bridge import STEPS, stored_bridge
from core.runs.desk import Desk
from core.runs.library import Library


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def no_flushing(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@pytest.fixture
def another(library, save):
    """Saves runs that each have a file of their own."""
    first = save()
    library.delete(first.id)
    library.purge(first.id)

    def another(stock="North", content=None):
        files = [Source("data.csv", content or os.urandom(8))]
        run = replace(
            first,
            id=disk.new_id(),
            result=replace(first.result, stock=stock or "Unnamed"),
            settings={"stock": stock},
            inputs=tuple(map(storage.describe, files)),
        )
        library.save(run, files)
        return run.id

    return another


@contextmanager
def failing(at, how):
    """The `at`th step on the disk fails. Unless that is `once`, so does every later one."""
    steps = iter(range(10**6))

    def guarded(real):
        def step(*arguments, **options):
            if (now := next(steps)) == at or (now > at and how != "once"):
                raise Killed if how == "killed" else OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments, **options)

        return step

    with pytest.MonkeyPatch.context() as patch:
        for name in ("fsync", "replace", "unlink", "rmdir", "truncate"):
            patch.setattr(os, name, guarded(getattr(os, name)))
        yield


@dataclass
class Model:
    """`public` is in order of publication. `said` has each run's stock and note."""

    said: dict
    public: list = field(default_factory=list)
    trash: set = field(default_factory=set)
    withheld: set = field(default_factory=set)
    once_public: set = field(default_factory=set)
    actions: int = 2

    def publish(self, run, note, stock, totals):
        old, kept = self.said[run]
        new = stock or old
        if run in self.public and new not in {self.said[each][0] for each in self.public}:
            self.said |= {
                each: (new, words)
                for each, (name, words) in self.said.items()
                if name == old and each in self.once_public
            }
        if totals == "public":
            self.withheld.discard(new)
        elif totals or old in self.withheld:
            self.withheld.add(new)
        self.said[run] = new, kept if note is None else note
        self.once_public.add(run)
        if run not in self.public:
            self.public.append(run)

    def unpublish(self, run):
        self.public = [each for each in self.public if each != run]

    def delete(self, run):
        self.unpublish(run)
        self.trash.add(run)

    def restore(self, run):
        self.trash.remove(run)

    def purge(self, run):
        self.trash.remove(run)
        del self.said[run]

    def seen(self):
        stocks = {}
        for run in reversed(self.public):
            stock, note = self.said[run]
            stocks.setdefault(stock, []).append((run, note, stock in self.withheld))
        return stocks, self.trash, self.actions


def seen(home):
    stocks = {
        stock.name: [(run.id, run.publication.note, run.withholds_totals) for run in stock.published]
        for stock in Desk(home, lambda: False).stocks().values()
    }
    events, damaged = journal.read(home)
    assert not damaged and not Library(home).unsettled() and not list(home.rglob("*.new"))
    return stocks, {run.id for run in Library(home).deleted().runs}, len(events)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_random_actions_with_failures_leave_what_a_simple_model_says(home, another, seed):
    rng, model, outcomes = random.Random(seed), Model({}), set()
    for step in range(70):
        while len(model.said) < 5:
            stock = rng.choice("AB")
            model.said[another(stock)] = stock, ""
        run = rng.choice(list(model.said))
        action = rng.choice(
            ["restore", "purge"]
            if run in model.trash
            else ["publish"] * 4 + ["delete", "unpublish" if run in model.public else "publish"]
        )
        terms = {
            "note": rng.choice([None, f"note {step}"]),
            "stock": rng.choice([None, None, *"ABCD"]),
            "totals": rng.choice([None, None, None, "public", "withheld"]),
        }
        terms = terms if action == "publish" else {}
        after = deepcopy(model)
        getattr(after, action)(run, **terms)
        after.actions += 1
        try:
            with failing(rng.choice([999, rng.randrange(20)]), rng.choice(["once", "full", "killed"])):
                getattr(Library(home), action)(run, **terms)
            outcome, allowed = "done", [after]
        except InputError as error:
            outcome, allowed = "refused", [after if "has left the trash" in str(error) else model]
        except Killed:
            outcome, allowed = "killed", [model, after]
        outcomes.add(outcome)
        found = seen(home)
        model = next((each for each in allowed if each.seen() == found), allowed[0])
        assert found == model.seen(), (step, action, terms, outcome)
    assert outcomes == {"done", "refused", "killed"}


def test_actions_at_once_lose_nothing(home, library, another):
    run, doomed = another(), [another() for _ in range(8)]
    for each in doomed:
        library.delete(each)
    tasks = [lambda each=each: Library(home).purge(each) for each in doomed]
    tasks += [lambda: Library(home).publish(run, note="Kept"), lambda: Library(home).publish(run, "Title")]
    with ThreadPoolExecutor(10) as pool:
        list(pool.map(lambda task: task(), tasks))
    publication = library.summary(run).publication
    assert (publication.title, publication.note) == ("Title", "Kept") and seen(home)[1:] == (set(), 20)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file sizes")
def test_a_journal_that_fills_the_disk_halfway_through_a_line_publishes_nothing(home, library, another):
    run, other = another(), another()
    for _ in range(12):
        library.publish(other)
    before = journal.content(home)
    script = (
        f"import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, ({len(before) + 40},) * 2); "
        f"from core.cli import main; sys.exit(main(['runs', 'publish', '{run}']))"
    )
    assert subprocess.run([sys.executable, "-B", "-c", script], capture_output=True).returncode == 2
    assert not library.is_published(run) and journal.content(home) == before


def withheld(home, run):
    return Desk(home, lambda: False).summary(run).withholds_totals


@pytest.mark.parametrize("loss", ["purged", "record", "markers", "all but the record, which is damaged"])
def test_withholding_outlives_whatever_is_lost_and_can_still_be_lifted(home, library, another, loss):
    earlier, chooser, later, other = another(), another(), another(), another("South")
    for run, totals in ((earlier, "public"), (other, "public"), (chooser, "withheld")):
        library.publish(run, totals=totals)
    if loss == "purged":
        library.delete(chooser)
        library.purge(chooser)
    if loss.startswith(("markers", "all")):
        shutil.rmtree(home / "totals")
        (home / journal.JOURNAL).unlink()
    if "record" in loss:
        (home / "runs" / chooser / storage.PUBLICATION).write_text("{")
    assert withheld(home, earlier) and not withheld(home, other)
    assert library.publish(later).totals == "withheld"
    library.publish(later, totals="public")
    assert not withheld(home, earlier)


def test_a_choice_of_the_second_format_holds_for_its_stock_after_its_run_is_erased(home, library, another):
    runs = [another(), another()]
    for run, totals in zip(runs, ("withheld", "public"), strict=True):
        old = {
            "title": "T",
            "note": "caf\udce9",
            "published": disk.now(),
            "totals": totals,
            "public_headline": "",
        }
        (home / "runs" / run / storage.PUBLICATION).write_text(json.dumps(old))
    library.delete(runs[0])
    library.purge(runs[0])
    assert withheld(home, runs[1]) and library.summary(runs[1]).publication.note == "café"


def test_the_same_files_are_withheld_with_no_name_or_a_new_one(home, library, another):
    unnamed, named, renamed = (another(stock, b"same") for stock in ("", "North", "Nord"))
    library.publish(unnamed, totals="public")
    library.publish(named, totals="withheld")
    assert withheld(home, unnamed) and library.publish(renamed).totals == "withheld"


def test_a_renamed_stock_keeps_its_history_even_when_its_latest_record_is_damaged(home, library, another):
    old, new = another(), another()
    for run in (old, new):
        library.publish(run)
    library.publish(old, stock="Nord")
    (home / "runs" / new / storage.PUBLICATION).write_text("")
    (stock,) = Desk(home, lambda: False).stocks().values()
    assert (stock.name, [run.id for run in stock.published]) == ("Nord", [new, old])


def test_odd_text_damages_no_record_and_forges_no_line(library, another, capsys):
    run = another()
    assert main(["runs", "publish", run, "--note", "caf\udce9\nau lait", "--title", "A\nB\u2028C\x1b"]) == 0
    assert library.summary(run).publication.note == "café\nau lait"
    Library(library.home, "one\ntwo").unpublish(run)
    capsys.readouterr()
    assert main(["runs", "journal"]) == 0 and len(capsys.readouterr().out.splitlines()) == 4


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: [lines[0], b"[1]\n", *lines[1:]],
        lambda lines: [line.replace(b"North", b"South") for line in lines],
        lambda lines: lines[1:],
        lambda lines: [*lines[:-1], lines[-1][:30]],
    ],
)
def test_the_doctor_finds_a_damaged_journal(home, library, another, damage):
    library.publish(another())
    assert [check.level for check in doctor._journal(library)] == ["ok"]
    (home / journal.JOURNAL).write_bytes(b"".join(damage(journal.content(home).splitlines(keepends=True))))
    assert [check.level for check in doctor._journal(library)] == ["fail"] and main(["runs", "journal"]) == 0


def test_the_doctor_finds_a_damaged_bridge_and_no_page_shows_it(home, library):
    rows = [{"group": "", "name": "abc", "label": "ABC", "step": step, "change": 1.0} for step in STEPS]
    path = Path(disk.make_folder(library.bridges), "a_b.json")
    for stored, whole in (
        (rows, True),
        (rows[1:], False),
        ({"rows": rows, "sha256": "0"}, False),
        (7, False),
    ):
        path.write_text(json.dumps(stored))
        assert [check.level for check in doctor._bridges(library)] == ["ok" if whole else "fail"]
        assert (stored_bridge(home, "a", "b") is not None) == whole


def test_a_site_that_cannot_be_written_keeps_nothing_that_was_withdrawn(home, tmp_path, monkeypatch):
    site = tmp_path / "site"
    gone = ["runs/gone.html", "downloads/gone.zip", "downloads/.gone.zip.fishadvice", "index.html"]
    for name in (*gone, "mine.txt", "runs/mine.html"):
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).write_text("old")
    (site / ".fishadvice-site.json").write_text(json.dumps([*gone[:2], "index.html", "mine.txt", "../site"]))

    def full(path, content):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("core.runs.disk.write_bytes", full)
    assert main(["site", str(site)]) == 2
    assert {path.name for path in site.rglob("[!.]*.*")} == {"mine.txt", "mine.html"}
    assert not (site / "downloads").exists()
