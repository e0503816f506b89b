"""Each stock has one current advice, whatever is edited, withdrawn or damaged."""

import json
from dataclasses import replace

import pytest

from core.base.source import Source
from core.runs import disk, journal, storage
from core.runs.desk import Desk
from core.runs.examples import example_run
from core.runs.library import Library
from core.runs.run import Damaged
from core.runs.stocks import replaced_by, unplaced


@pytest.fixture
def current(home):
    """The id of each stock's current advice, as a visitor's overview has it; None where it is damaged."""
    desk = Desk(home, lambda: False)

    def current():
        leads = {stock.name: desk.checked(stock.current[0]) for stock in desk.stocks().values()}
        return {name: None if isinstance(run, Damaged) else run.id for name, run in leads.items()}

    return current


def test_the_last_published_is_current_and_editing_changes_neither_that_nor_the_date(library, save, current):
    old, new, other, _draft = save(), save(stock=" north "), save(stock="South"), save()
    first = library.publish(old.id, "2025")
    library.publish(other.id)
    assert replaced_by(library.shelf(), library.summary(new.id)).id == old.id
    library.publish(new.id, stock="North")
    edited = library.publish(old.id, note="A typo.")
    assert (edited.published, edited.title, edited.note) == (first.published, "2025", "A typo.")
    assert current() == {"North": new.id, "South": other.id}


def test_unnamed_runs_of_other_files_are_other_stocks(library, save, current, home):
    cod = save(named=False, stock="ICES stock", analysis="casal fit")
    files = [Source("../../escape.csv", b"haddock")]
    haddock = replace(cod, id=disk.new_id(), inputs=tuple(map(storage.describe, files)))
    library.save(haddock, files)
    for run in (cod, haddock):
        library.publish(run.id)
    assert len(Desk(home, lambda: False).stocks()) == 2


def test_publications_of_the_first_format_keep_their_stocks_and_their_totals(library, save, current, home):
    runs = [save(named=False) for _ in range(3)]
    for day, (run, title) in enumerate(zip(runs, ("Cod", "Haddock", "Cod"), strict=True), start=1):
        old = {"title": title, "note": "", "published": f"2026-01-0{day}T00:00:00+00:00", "overridden": False}
        (home / "runs" / run.id / "publication.json").write_text(json.dumps(old))
    assert current() == {"Cod": runs[2].id, "Haddock": runs[1].id}
    assert all(run.totals_unchosen for run in library.shelf().runs)
    library.publish(runs[0].id, "Cod, 2025")
    assert current() == {"Cod": runs[2].id, "Haddock": runs[1].id}


@pytest.mark.parametrize("part", ["run.json", "publication.json", "tables/monthly.parquet"])
def test_older_advice_never_passes_for_current_when_the_latest_is_damaged(library, save, current, home, part):
    old, new = save(), save()
    for run in (old, new):
        library.publish(run.id)
    assert current() == {"North": new.id}
    (home / "runs" / new.id / part).write_bytes(b"?")
    assert current() == {"North": None}


def test_a_published_run_damaged_past_telling_casts_doubt_on_all(library, save, home):
    run = save()
    library.publish(run.id)
    for part in ("run.json", "publication.json"):
        (home / "runs" / run.id / part).write_bytes(b"?")
    assert [each.id for each in unplaced(Desk(home, lambda: False).shelf())] == [run.id]


def test_withdrawing_keeps_the_words_and_withheld_totals_stay_withheld_in_other_runs(library):
    run, later = (replace(example_run(name), id=disk.new_id(), inputs=()) for name in ("casal fit", "rules"))
    for each in (run, later):
        library.save(each, [])
    library.publish(run.id, "Title", "Note", stock="North", totals="withheld", override=True)
    assert library.publish(later.id, stock="North", override=True).totals == "withheld"
    library.unpublish(run.id)
    again = library.publish(run.id, override=True)
    assert (again.title, again.note, again.totals) == ("Title", "Note", "withheld")


def test_the_journal_says_who_did_what_and_only_grows(save, home):
    run, library, earlier = save(), Library(home, "one@example.org"), b""
    for action in (
        library.publish,
        library.publish,
        library.unpublish,
        library.delete,
        library.restore,
        library.delete,
        library.purge,
    ):
        action(run.id)
        now = (home / journal.JOURNAL).read_bytes()
        assert now.startswith(earlier)
        (home / journal.JOURNAL).write_bytes(earlier := now + b'{"torn')
    entries = journal.entries(home)
    assert [entry["action"] for entry in entries] == [
        "published",
        "edited",
        "withdrawn",
        "deleted",
        "restored",
        "deleted",
        "erased",
    ]
    assert {(entry["who"], entry["run"], entry["title"]) for entry in entries} == {
        ("one@example.org", run.id, "North")
    }
