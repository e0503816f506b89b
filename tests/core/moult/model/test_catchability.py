from dataclasses import replace

import numpy as np
import pytest

from core.inference.stan import embedded
from core.inference.stan.programs import program_file
from core.moult.model.animals import Animals
from core.moult.model.benefit import protected_shares
from core.moult.model.choice import explore
from core.moult.model.closures import Window, closed_days
from core.moult.model.form import Calendar, Catchability, ModelForm
from core.moult.model.posterior import MoultPosterior
from core.moult.model.simulate import CYCLES, TagStudy, simulate, simulate_all
from core.moult.model.stan_data import stan_data, starting_values
from core.moult.model.year import Periods

MONTHS = Periods.parse("months")


@pytest.mark.parametrize(
    ("uneven", "dates"),
    [
        (Catchability(3, 0, 45), "05-01..11-14"),
        (Catchability(4, 0, 45, at_release=False), "05-01..11-14"),
        (Catchability(0.1, 25, 15), "05-01..05-31"),
    ],
)
def test_a_stated_catchability_undoes_its_bias(uneven, dates):
    study, closure = (
        TagStudy(cycle=CYCLES["annual"], animals=4000, evidence={}, catchability=uneven),
        [Window.parse(dates)],
    )
    animals = Animals.from_pairs(simulate(study, 1).pairs, (), MONTHS)
    form = ModelForm(calendar=Calendar((31,), (134,)))
    ignored, allowed = (
        explore(animals, own).at_mode.moults(0, 1).benefit(protected_shares(closure, 0, "full"), "animals")[0]
        for own in (form, replace(form, catchability=uneven))
    )
    truth = study.protected(closed_days(closure))
    assert abs(allowed - truth) < 0.06 < abs(ignored - truth)


@pytest.mark.parametrize("locations", ["A", "AB"])
@pytest.mark.parametrize("calendar", [None, Calendar((4, 23), (134, 318))])
def test_stan_and_numpy_weigh_the_catch_alike(calendar, locations):
    data = simulate_all([TagStudy(animals=60, location=name, recorded=0.6) for name in locations], 1)
    animals = Animals.from_pairs(data.pairs, data.evidence, MONTHS)
    even = ModelForm(calendar=calendar, share_by_size=True, regrowth_time=True)
    start, point, gaps = starting_values(animals, even, np.random.default_rng(1)), None, []
    for form in (even, replace(even, catchability=Catchability(0.3, 25, 40))):
        model = embedded.load(program_file(form.program), stan_data(animals, form))
        point = point or model.optimize(init=model.unconstrain(start), iter=1)
        numpy = MoultPosterior.from_stan(embedded.as_draw(point), animals, form).log_likelihood(animals).sum()
        gaps.append((model.log_prob_grad(point.unconstrained)[0], numpy))
    in_stan, in_numpy = np.diff(gaps, axis=0)[0]
    assert in_stan == pytest.approx(in_numpy, abs=1e-6) and abs(in_stan) > 0.01
