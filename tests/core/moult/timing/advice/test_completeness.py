from dataclasses import replace

import numpy as np
import pytest

from core.inference.stan.sampling import Sampler
from core.moult.model.cycles import FitPlan
from core.moult.model.groups import fit_groups, make_batches
from core.moult.model.simulate import TagStudy, simulate
from core.moult.model.year import Periods
from core.moult.timing.advice import completeness

BLURRED = TagStudy(
    animals=500, increment=1.5, increment_sd=0.6, evidence={"good": (0.05, 0.95), "useless": (0.5, 0.5)}
)


def fitted(scenario):
    data = simulate(scenario, 1)
    (batch,), _ = make_batches(data.pairs, data.evidence, Periods.parse("quarters"))
    return fit_groups(Sampler(workers=1), FitPlan(), [batch])[0][0]


def test_the_predicted_gain_from_full_records_is_near_that_of_a_refit():
    partial, full = fitted(BLURRED), fitted(replace(BLURRED, recorded=1))
    before, after = (group.season().moults.monthly_chance.std(axis=0).mean() for group in (partial, full))
    rng = np.random.default_rng(1)
    table, predicted = completeness.weigh_evidence(partial, ("good", "useless", "absent"), rng)
    assert predicted > 0.1 and predicted == pytest.approx(1 - after / before, abs=0.1)
    assert completeness.weigh_evidence(full, ("good", "useless"), rng)[1] == 0
    table = table.set_index("evidence")
    assert table.loc["good", "narrows_by"] > 0.05 > 0.02 > table.loc["useless", "narrows_by"]
    assert table.loc["absent", "recorded"] == 0
