from dataclasses import replace

import numpy as np
import pytest

from core.inference.stan.sampling import Sampler
from core.moult.model.fitting import fit_all
from core.moult.model.groups import make_batches
from core.moult.model.simulate import Scenario, simulate
from core.moult.model.stan_data import Variant
from core.moult.model.year import Periods
from core.moult.timing.advice import completeness

BLURRED = Scenario(
    animals=500, increment=1.5, increment_sd=0.6, evidence={"good": (0.05, 0.95), "useless": (0.5, 0.5)}
)


def fitted(scenario):
    data = simulate(scenario, 1)
    (batch,), _ = make_batches(data.pairs, data.evidence, Periods.parse("quarters"))
    return next(batch.groups(fit_all(Sampler(workers=1), [batch.job(Variant())])[0]))


def test_the_predicted_gain_from_full_records_is_near_that_of_a_refit():
    partial, full = fitted(BLURRED), fitted(replace(BLURRED, recorded=1))
    before, after = (np.exp(-group.fit.posterior.hazard).std(axis=0).mean() for group in (partial, full))
    rng = np.random.default_rng(1)
    predicted = completeness.gain_from_full_records(partial, rng)
    assert predicted > 0.1 and predicted == pytest.approx(1 - after / before, abs=0.1)
    assert completeness.gain_from_full_records(full, rng) == 0
    table = completeness.evidence_table(partial, ("good", "useless", "absent"), rng).set_index("evidence")
    assert table.loc["good", "narrows_by"] > 0.05 > 0.02 > table.loc["useless", "narrows_by"]
    assert table.loc["absent", "recorded"] == 0
