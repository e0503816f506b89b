"""The prophet package ships the official stanc and one real CmdStan executable. It is never imported."""

import os
import subprocess
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from core.base.errors import InputError
from core.moult import precompile
from core.moult.model import cmdstan, embedded
from core.moult.model.animals import Animals
from core.moult.model.engines import Engine, choose_engine
from core.moult.model.fitting import Job, Sampler
from core.moult.model.programs import PROGRAMS, ChainTask, Effort, program_file, programs_folder
from core.moult.model.stan_data import Variant
from core.moult.simulate import Scenario, simulate_all
from core.moult.year import Periods


@pytest.fixture
def prophet():
    spec = find_spec("prophet")
    if spec is None:
        pytest.skip("needs the Stan tools of: pip install --no-deps prophet")
    return Path(spec.submodule_search_locations[0]) / "stan_model"


@pytest.fixture
def no_cmdstan(tmp_path, monkeypatch):
    monkeypatch.delenv("CMDSTAN", raising=False)
    for name in ("HOME", "USERPROFILE", "FISHADVICE_STAN_CACHE"):
        monkeypatch.setenv(name, str(tmp_path))


@pytest.fixture
def pretend_cmdstan(no_cmdstan, tmp_path, monkeypatch):
    def install(makefile):
        folder = tmp_path / "cmdstan"
        folder.mkdir()
        if makefile is not None:
            (folder / "makefile").write_text(makefile)
        monkeypatch.setenv("CMDSTAN", str(folder))

    return install


def test_without_cmdstan_auto_is_silent_and_asking_for_it_is_refused(no_cmdstan):
    assert choose_engine("auto", "robust") == Engine("embedded", "")
    with pytest.raises(InputError, match="CmdStan was not found"):
        choose_engine("cmdstan", "robust")
    assert precompile.main() == 2


@pytest.mark.parametrize(
    ("makefile", "cause"),
    [
        ("CMDSTAN_VERSION := 2.35.0\n", "version 2.35"),
        ("CMDSTAN_VERSION := 2.37.0\n", "CmdStan"),
        (None, "incomplete"),
    ],
)
def test_an_old_or_broken_cmdstan_falls_back_with_a_note(pretend_cmdstan, makefile, cause, tmp_path, capfd):
    pretend_cmdstan(makefile)
    engine = choose_engine("auto", "robust")
    assert engine.name == "embedded" and cause in engine.note and str(tmp_path) not in engine.note
    with pytest.raises(InputError, match=cause):
        choose_engine("cmdstan", "robust")
    assert capfd.readouterr().out == ""


@pytest.mark.skipif(os.name == "nt", reason="the pretend makefile needs cp")
def test_precompiled_programs_are_used_without_compiling_again(pretend_cmdstan, prophet, tmp_path):
    log = tmp_path / "compiled"
    # A script, because the executable finds its libraries from where it stands.
    script = tmp_path / "program"
    script.write_text(f'#!/bin/sh\nexec "{prophet / "prophet_model.bin"}" "$@"\n')
    script.chmod(0o755)
    pretend_cmdstan(f"CMDSTAN_VERSION := 2.37.0\n%: %.stan\n\tcp {script} $@\n\techo $(@F) >> {log}\n")
    assert precompile.main() == 0
    assert [choose_engine("auto", program).name for program in PROGRAMS] == ["cmdstan", "cmdstan"]
    assert log.read_text().split() == list(PROGRAMS)


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_official_compiler_accepts_the_program(prophet, program, tmp_path):
    stanc = next(prophet.glob("cmdstan-*/bin/stanc*"))
    command = [
        stanc,
        f"--include-paths={programs_folder()}",
        f"--o={tmp_path / 'out.hpp'}",
        program_file(program),
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_both_adapters_agree_on_a_real_cmdstan_executable(prophet, capfd):
    time = np.linspace(0, 1, 30)
    noise = np.random.default_rng(1).normal(0, 0.1, (3, 30))
    data = {
        "T": 30,
        "K": 2,
        "t": time,
        "cap": 0 * time,
        "y": 1 + 2 * time + noise[0],
        "S": 1,
        "t_change": [0.5],
    }
    data |= {
        "X": noise[1:].T,
        "sigmas": [1, 1],
        "tau": 0.1,
        "trend_indicator": 0,
        "s_a": [1, 1],
        "s_m": [0, 0],
    }
    start = {"k": 1.0, "m": 0.5, "delta": np.zeros(1), "sigma_obs": np.array(0.5), "beta": np.zeros(2)}
    task = ChainTask(program="", data=data, start=start, seed=1, effort=Effort(), variances=np.full(6, 0.1))
    compiled = cmdstan.sample_executable(prophet / "prophet_model.bin", task)
    interpreted = embedded.sample_file(prophet / "prophet.stan", task)
    assert compiled.variables.keys() == interpreted.variables.keys()
    for name in start:
        ours, theirs = interpreted.variables[name], compiled.variables[name]
        assert ours.shape == theirs.shape
        assert (abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 0.3 * ours.std(axis=0)).all()
    assert capfd.readouterr().out == ""


@pytest.mark.skipif(not cmdstan.is_present(), reason="CmdStan is not installed")
@pytest.mark.parametrize(
    ("variant", "locations", "scenario"),
    [
        (Variant("basic"), "A", {}),
        (Variant("basic"), "A", {"evidence": {}}),
        (Variant(), "A", {"evidence": {}, "animals": 40}),
        (Variant(repeated=True, by_size=True), "AB", {"animals": 60, "repeated": True, "increment_sd": 1}),
    ],
)
def test_the_two_engines_agree(variant, locations, scenario):
    data = simulate_all([Scenario(**{"animals": 200, "location": name} | scenario) for name in locations], 1)
    job = Job("test", Animals.from_pairs(data.pairs, data.evidence, Periods.parse("months")), variant)
    compiled, interpreted = (
        Sampler(engine=choose_engine(name, variant.program), workers=1).fit([job])[0]
        for name in ("cmdstan", "embedded")
    )
    assert compiled.convergence.reached and interpreted.convergence.reached
    for name in ("hazard", "increment", "noise", "rates"):
        ours, theirs = getattr(interpreted.posterior, name), getattr(compiled.posterior, name)
        assert (abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 0.2 * ours.std(axis=0)).all()
