import io
import json
import zipfile

import pytest

from core.cli import main
from core.cli.output import progress_on_stderr
from core.registry import MODULES, analysis_named
from core.runs.library import Library


@pytest.fixture
def command(capfd):
    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        assert "Traceback" not in err
        return status, out, err

    return command


@pytest.fixture
def as_json(command):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    def as_json(*arguments):
        status, out, err = command(*arguments, "--json")
        assert status == 0, err
        return json.loads(out, parse_constant=refuse)

    return as_json


@pytest.fixture
def study(as_json):
    return lambda *flags: as_json("casal", "study", "--replicates", 10, "--workers", 1, *flags)


@pytest.mark.parametrize("name", [*MODULES, "shrimp", "casal", "runs", "report", "serve"])
def test_every_command_has_help(command, name):
    status, out, _ = command(*name.split(), "--help")
    assert status == 0 and out.startswith(f"Usage: fishadvice {name}")


def test_a_run_is_saved_listed_and_shown(study, as_json, command):
    run = study("--seed", 5)
    assert (run["study"], run["settings"]["seed"]) == ("casal", 5)
    assert [entry["run"] for entry in as_json("runs", "list")] == [run["run"]]
    assert as_json("runs", "show", run["run"]) == run
    assert run["headline"] in " ".join(command("runs", "show", run["run"])[1].split())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["moult", "shrimp forecast", "shrimp status", "casal fit"])
def test_a_rerun_gives_the_same_numbers_without_the_file(name, as_json, tmp_path):
    template = analysis_named(name).templates[0]
    path = tmp_path / template.name
    path.write_bytes(template.content())
    first = as_json(*name.split(), path, "--seed", 3)
    path.unlink()
    again = as_json("runs", "rerun", first["run"])
    assert again["run"] != first["run"] and again["reproduced"]
    assert (again["tables"], again["headline"]) == (first["tables"], first["headline"])
    assert first["simulated"], "a template is simulated data, and its run must say so"


@pytest.mark.slow
def test_compare_names_what_changed(study, as_json, command):
    first, second = study()["run"], study("--seed", 2)["run"]
    changes = [row for row in as_json("runs", "compare", first, second)["settings"] if row["changed"]]
    assert changes == [{"item": "seed", "first": "1", "second": "2", "changed": True}]
    assert command("runs", "compare", first, "example-moult")[0] == 2


def test_deleting_asks_first_and_can_be_undone(study, as_json, command, monkeypatch):
    run = study()["run"]
    for answer, status, left in (("", 2, 1), ("n\n", 0, 1), ("y\n", 0, 0)):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        assert command("runs", "delete", run)[0] == status
        assert len(as_json("runs", "list")) == left
    assert command("runs", "restore", run)[0] == 0
    assert command("runs", "publish", run, "--title", "Lab", "--override")[0] == 0
    assert as_json("runs", "list")[0]["publication"]["title"] == "Lab"


def test_a_public_report_holds_no_uploaded_row(command, tmp_path):
    secret = Library().load("example-moult").result.confidential
    names = {}
    for flags in ((), ("--public",)):
        assert command("report", "example-moult", "--out", tmp_path / "new" / "a.ZIP", *flags)[0] == 0
        members = zipfile.ZipFile(tmp_path / "new" / "a.ZIP").namelist()
        names[flags] = {member.rpartition("/")[2].removesuffix(".csv") for member in members}
    assert secret & names[()] and not secret & names[("--public",)]


def test_export_writes_every_table(study, tmp_path):
    run = study("--export", tmp_path / "out")
    assert {f"{name}.csv" for name in run["tables"]} <= {path.name for path in (tmp_path / "out").iterdir()}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("moult absent.csv", "absent.csv"),
        ("moult", "FILES"),
        ("moult absent.csv --closure F=13-40..01-01", "closure"),
        ("shrimp status .", "can't be opened"),
        ("casal study --replicates 0", "replicates"),
        ("casal study --replicates many", "replicates"),
        ("runs show nothing", "There is no run"),
        ("report example-moult --out advice.doc", ".pptx"),
        ("salmon", "No such command"),
    ],
)
def test_a_refusal_exits_with_2_and_names_the_cause(command, arguments, cause):
    status, out, err = command(*arguments.split())
    assert (status, out) == (2, "") and cause in err
    assert Library().shelf().runs == ()


def test_a_bug_shows_no_traceback(command, monkeypatch):
    monkeypatch.delenv("FISHADVICE_DEBUG", raising=False)
    monkeypatch.setattr(Library, "shelf", lambda self: 1 / 0)
    status, _, err = command("runs", "list")
    assert status == 1 and "ZeroDivisionError" in err


def test_a_new_step_is_shown_however_soon_it_comes(capsys):
    with progress_on_stderr() as progress:
        for step in ("Reading the data", "Fitting set 1", "Fitting set 2"):
            progress(0, step)
    assert capsys.readouterr().err.splitlines() == ["  0% Reading the data", "  0% Fitting set 1"]
