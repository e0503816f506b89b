"""The programs on real CmdStan, where the CMDSTAN variable names one."""

import os
from dataclasses import replace

import pytest

from core.inference.stan.engines import choose_engine
from core.inference.stan.programs import Effort
from core.inference.stan.sampling import Sampler
from core.moult.model.animals import Animals
from core.moult.model.choice import explore
from core.moult.model.fitting import LIGHT, FitJob, fit_all
from core.moult.model.form import Calendar, ModelForm
from core.moult.model.simulate import CYCLES, TagStudy, simulate_all
from core.moult.model.year import Periods

OPTIONS = {"by_size": True, "skewed": True, "share_by_size": True, "regrowth_time": True}
SHORT = (Effort(warmup=250, draws=300),)


@pytest.mark.cmdstan
@pytest.mark.skipif(not os.environ.get("CMDSTAN"), reason="the CMDSTAN variable is not set")
@pytest.mark.parametrize(
    ("form", "locations", "scenario"),
    [
        (ModelForm("basic"), "A", {}),
        (ModelForm(), "A", {"evidence": {}, "animals": 40}),
        (ModelForm(repeated=True, **OPTIONS), "AB", {"animals": 60, "repeated": True, "increment_sd": 1}),
        (ModelForm(calendar=Calendar((33,), (134,))), "A", {"cycle": CYCLES["skipping"], "evidence": {}}),
        (
            ModelForm(calendar=Calendar((9, 27), (134, 318)), **OPTIONS),
            "AB",
            {"cycle": CYCLES["twice-yearly"]},
        ),
    ],
)
def test_the_two_engines_agree(form, locations, scenario, capfd):
    data = simulate_all([TagStudy(**{"animals": 200, "location": name} | scenario) for name in locations], 1)
    job = FitJob(
        "test", Animals.from_pairs(data.pairs, data.evidence, Periods.parse("quarters")), form, SHORT
    )
    if form.model == "robust":
        job = replace(
            job, mode=explore(job.animals, form).mode, efforts=(replace(LIGHT, draws=3 * LIGHT.draws),)
        )
    compiled, interpreted = (
        fit_all(Sampler(engine=choose_engine(name, form.program), workers=1), [job])[0]
        for name in ("cmdstan", "embedded")
    )
    assert (compiled.engine.name, interpreted.engine.name) == ("cmdstan", "embedded")
    fewest = min(fit.convergence.effective_draws for fit in (compiled, interpreted))
    assert fewest > 25  # the margin below widens with the Monte Carlo error
    for name in ("rate", "increment", "noise", "rates"):
        ours, theirs = getattr(interpreted.posterior, name), getattr(compiled.posterior, name)
        error = ours.std(axis=0) * (2 / fewest) ** 0.5
        assert (abs(ours.mean(axis=0) - theirs.mean(axis=0)) <= 5 * error).all()
    assert capfd.readouterr().out == ""
