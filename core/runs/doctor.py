"""Checks of an installation: its folder, disk, engines, sign-in and saved runs."""

import json
import shutil
import urllib.request
from collections.abc import Callable, Iterator

import numpy as np

from core.base.checks import Check, Criterion, Limits
from core.base.errors import InputError
from core.base.memory import MEGABYTE, free_megabytes
from core.base.words import count, listing
from core.runs import journal, storage
from core.runs.access import Gate
from core.runs.bridge import read_bridge
from core.runs.library import Library

HOME = Criterion("Home folder")
DISK = Criterion("Disk", "Free some space.", Limits(warn_below=1000, fail_below=100))
MEMORY = Criterion("Memory", "Fits may be refused or killed.", Limits(warn_below=1000))
ENGINES = Criterion("Engines", "Install fishadvice again.")
CMDSTAN = Criterion("CmdStan", "Mend it, or unset CMDSTAN to use the embedded engine alone.")
SIGN_IN = Criterion("Sign-in", "docs/server.md lists the variables.")
RUNS = Criterion("Saved runs")
JOURNAL = Criterion("Journal", "Restore journal.jsonl from a backup, or move it aside to start a new one.")
BRIDGES = Criterion("Bridges", "Delete the file. `fishadvice runs compare` works it out again.")
TOTALS = Criterion("Yearly totals", "Choose with: fishadvice runs publish RUN --totals public (or withheld).")
PROVIDER_SECONDS = 10


def examine(library: Library) -> Iterator[Check]:
    """One part's failure never stops the others."""
    parts: dict[Criterion, Callable[[Library], Iterator[Check]]] = {
        HOME: _home,
        DISK: _room,
        ENGINES: _engines,
        CMDSTAN: _cmdstan,
        SIGN_IN: _sign_in,
        RUNS: _runs,
        JOURNAL: _journal,
        BRIDGES: _bridges,
    }
    for criterion, part in parts.items():
        try:
            yield from part(library)
        except InputError as error:
            yield criterion.fail(str(error))
        except Exception as error:
            yield criterion.fail(f"{type(error).__name__}: {error}.")


def _home(library: Library) -> Iterator[Check]:
    library.require_writable()
    yield HOME.ok(f"{library.home} can be read and written.")


def _room(library: Library) -> Iterator[Check]:
    folder = next(folder for folder in (library.home, *library.home.parents) if folder.is_dir())
    free = shutil.disk_usage(folder).free / MEGABYTE
    yield DISK.judge(free, f"{free:,.0f} MB is free.")
    yield MEMORY.judge(memory := free_megabytes(), f"{memory:,.0f} MB is free.")


def _engines(library: Library) -> Iterator[Check]:
    from core.inference.derivatives import Graph
    from core.inference.stan import embedded, programs

    names = programs.program_names()
    for name in names:
        embedded.translated(programs.program_file(name))
    graph = Graph(1)
    _, slope = graph.gradient((graph.inputs[0] ** 2).sum(0))(np.array([3.0]))
    if not names or slope[0] != 6:
        yield ENGINES.fail("The Stan programs are missing, or CasADi gives a wrong derivative.")
    else:
        yield ENGINES.ok(f"The embedded engine reads {count(len(names), 'Stan program')}, and CasADi works.")


def _cmdstan(library: Library) -> Iterator[Check]:
    from core.inference.stan import cmdstan, programs

    if not cmdstan.is_present():
        yield CMDSTAN.ok("There is none, and none is needed.")
        return
    try:
        waiting = [name for name in programs.program_names() if not cmdstan.cached_path(name).exists()]
    except (cmdstan.UnusableError, ValueError) as error:
        yield CMDSTAN.warn(f"It can't be used, so the embedded engine will run instead: {error}")
        return
    later = f" {count(len(waiting), 'program')} will be compiled on first use, in about 3 GB of memory."
    yield CMDSTAN.ok("It was found." + (later if waiting else ""))


def _sign_in(library: Library) -> Iterator[Check]:
    gate = Gate.from_environment(shared=True)
    if gate.provider is None:
        yield SIGN_IN.ok("Scientists sign in by token.")
        return
    issuer = gate.provider.issuer
    try:
        with urllib.request.urlopen(gate.provider.discovery, timeout=PROVIDER_SECONDS) as reply:
            named = str(json.load(reply)["issuer"])
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"The provider at {issuer} gave no usable answer ({error}).") from None
    if named.rstrip("/") != issuer:
        yield SIGN_IN.fail(f"The provider calls itself {named}, but FISHADVICE_OIDC_ISSUER is {issuer}.")
    elif gate.public_url is None:
        yield SIGN_IN.warn("The provider answers. Behind a proxy, also set FISHADVICE_PUBLIC_URL.")
    else:
        people = count(len(gate.provider.allowed), "scientist")
        yield SIGN_IN.ok(f"The provider answers, and {people} may sign in at {gate.public_url}.")


def _runs(library: Library) -> Iterator[Check]:
    library.recover()
    folders = library.folders()
    problems = [
        RUNS.fail(f"An interrupted action left {path}, which can't be cleared up. Check its permissions.")
        for path in library.unsettled()
    ]
    for folder in folders:
        try:
            storage.read_run(folder)
            storage.read_sources(folder)
        except InputError as error:
            problems.append(RUNS.fail(str(error)))
        if (folder / storage.WITHDRAWN).exists() and not storage.read_withdrawn(folder):
            problems.append(
                RUNS.fail(
                    f"Run {folder.name} is damaged ({storage.WITHDRAWN} is not readable), so its stock's "
                    "totals are withheld. Restore it from a backup, or publish the run again."
                )
            )
    yield from problems or [RUNS.ok(f"Every file of {count(len(folders), 'run')} matches its hash.")]
    if unchosen := [run.id for run in library.shelf().runs if run.totals_unchosen]:
        yield TOTALS.warn(
            "Nobody chose to make the yearly totals public, but visitors can get them from "
            f"{listing(unchosen)}."
        )


def _journal(library: Library) -> Iterator[Check]:
    events, damaged = journal.read(library.home)
    last = {event["run"]: event["action"] for event in events}
    unrecorded = [
        run.id
        for run in library.shelf().runs
        # Format 1 kept no journal, and named no analysis.
        if run.publication and run.publication.analysis and last.get(run.id) not in ("published", "edited")
    ]
    if damaged:
        yield JOURNAL.fail(f"The journal is damaged or altered at line {listing(damaged)}.")
    elif unrecorded:
        yield JOURNAL.warn(f"The journal has lost the publication of {listing(unrecorded)}.")
    else:
        yield JOURNAL.ok(f"It is whole, with {count(len(events), 'entry', 'entries')}.")


def _bridges(library: Library) -> Iterator[Check]:
    paths, problems = sorted(library.bridges.glob("[!.]*.json")), []
    for path in paths:
        try:
            read_bridge(path)
        except (OSError, ValueError):
            problems.append(BRIDGES.fail(f"The bridge {path} is damaged."))
    yield from problems or [BRIDGES.ok(f"{count(len(paths), 'bridge')} between runs can be read.")]
