import os
from dataclasses import replace

import numpy as np
import pytest

from core.base.errors import InputError
from core.inference.diagnostics import Mixing
from core.inference.stan.engines import Engine, choose_engine
from core.inference.stan.programs import Effort, program_names
from core.inference.stan.sampling import Sampler, StanJob
from core.moult import precompile

needs_sh = pytest.mark.skipif(os.name == "nt", reason="the pretend CmdStan needs sh and cp")
COIN = """data { int heads; int tails; }
parameters { real<lower=0, upper=1> chance; }
model { heads ~ binomial(heads + tails, chance); }
"""


@pytest.fixture
def coin(tmp_path, monkeypatch):
    """A job whose posterior is Beta(8, 4), in a folder of programs of its own."""
    (tmp_path / "stan").mkdir()
    (tmp_path / "stan" / "coin.stan").write_text(COIN)
    for module in ("programs", "cmdstan"):
        monkeypatch.setattr(f"core.inference.stan.{module}.programs_folder", lambda: tmp_path / "stan")
    return StanJob(name="coin", program="coin", data={"heads": 7, "tails": 3}, efforts=(Effort(draws=2000),))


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


@pytest.fixture
def compiled_log(pretend_cmdstan, tmp_path):
    """A CmdStan whose executables describe themselves, and fail when asked to sample."""
    log, script = tmp_path / "compiled", tmp_path / "program"
    version = "stan_version_major = 2\\nstan_version_minor = 37\\n"
    script.write_text(f'#!/bin/sh\n[ "$1" = info ] && printf "{version}" || exit 70\n')
    script.chmod(0o755)
    pretend_cmdstan(f"CMDSTAN_VERSION := 2.37.0\n%: %.stan\n\tcp {script} $@\n\techo $(@F) >> {log}\n")
    return log


@needs_sh
def test_precompiled_programs_are_used_without_compiling_again(compiled_log):
    assert precompile.main() == 0
    assert choose_engine("auto", *program_names()).name == "cmdstan"
    assert compiled_log.read_text().split() == program_names()
    assert {"basic", "robust"} <= set(program_names()) and "animals" not in program_names()


@needs_sh
def test_only_a_first_compile_says_that_it_takes_minutes(compiled_log):
    steps = []
    for _ in range(2):
        choose_engine("auto", "basic", progress=lambda fraction, step: steps.append(step))
    assert len(steps) == 1 and "Compiling" in steps[0] and "minutes" in steps[0]


@needs_sh
def test_a_failure_while_sampling_falls_back_unless_cmdstan_was_asked_for(compiled_log, coin):
    (draws,) = Sampler(engine=choose_engine("auto", "coin"), workers=1).sample([coin])
    assert draws.engine.name == "embedded" and "while sampling" in draws.engine.checks[0].message
    assert draws.variables["chance"].mean() == pytest.approx(8 / 12, abs=0.02)
    with pytest.raises(InputError, match="while sampling"):
        Sampler(engine=choose_engine("cmdstan", "coin"), workers=1).sample([coin])


@pytest.mark.parametrize(("effective_draws", "draws"), [(300, 2 * 4 * 2000), (100, 4 * 50)])
def test_only_a_run_that_is_a_little_short_is_topped_up(coin, monkeypatch, effective_draws, draws):
    verdicts = iter([Mixing(1.012, effective_draws), Mixing(1.0, 600)])
    monkeypatch.setattr(Mixing, "of", lambda draws: next(verdicts))
    efforts = (Effort(draws=2000, acceptance=0.95), Effort(draws=50, acceptance=0.95))
    (found,) = Sampler(workers=1).sample([replace(coin, efforts=efforts)])
    assert found.convergence.attempts == 2 and len(np.unique(found.variables["chance"])) > 0.6 * draws
    assert len(found.variables["chance"]) == draws
