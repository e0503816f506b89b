from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from core.base.errors import InputError
from core.inference.stan.programs import Effort
from core.inference.stan.sampling import Sampler
from core.moult.model.animals import Animals
from core.moult.model.fitting import FitJob, fit_all
from core.moult.model.form import ModelForm
from core.moult.model.simulate import TagStudy, simulate
from core.moult.model.year import Periods
from core.moult.timing.checks import convergence_check

HASTY = Effort(warmup=20, draws=20)


def job(animals=100, **scenario):
    data = simulate(TagStudy(animals=animals, **scenario), 1)
    return FitJob(
        "test", Animals.from_pairs(data.pairs, data.evidence, Periods.parse("quarters")), ModelForm()
    )


def fitted(job, workers=1, **changes):
    return fit_all(Sampler(workers=workers), [replace(job, **changes)])[0]


def test_a_run_that_has_not_converged_fails_its_check_or_is_repeated():
    hasty = fitted(job(), efforts=(HASTY,)).convergence
    assert convergence_check({"females": hasty}).level == "fail"
    repeated = fitted(job(), efforts=(HASTY, Effort())).convergence
    assert repeated.r_hat < 1.05 and repeated.attempts == 2


def test_the_states_do_not_swap_from_random_starts():
    fit = fit_all(Sampler(workers=1, random_starts=True), [job(200)])[0]
    assert fit.convergence.r_hat < 1.05
    assert fit.posterior.increment.mean() * fit.job.animals.scale == pytest.approx(5, abs=0.5)


def test_whole_millimetres_do_not_collapse_the_measuring_error():
    fit = fitted(job(noise=0.05, decimals=0))
    assert fit.convergence.r_hat < 1.05
    assert fit.posterior.noise.min() * fit.job.animals.scale == pytest.approx(12**-0.5, rel=0.01)


def test_workers_do_not_change_the_draws_and_nothing_is_printed(capfd):
    one, two = (fitted(job(), workers, efforts=(HASTY,)) for workers in (1, 2))
    assert np.array_equal(one.posterior.rate, two.posterior.rate)
    assert capfd.readouterr().out == ""


@pytest.mark.slow
def test_a_fit_stops_at_its_time_limit_and_says_why():
    endless = Effort(warmup=10**6, draws=10)
    with pytest.raises(InputError, match=r"stopped at its limit of 0\.0050 minutes.*--max-minutes"):
        fitted(job(), efforts=(endless,), minutes=0.005)
    kept = fitted(job(), efforts=(HASTY, endless), minutes=0.03).convergence
    assert kept.out_of_time and kept.attempts == 1
    assert "time limit" in convergence_check({"females": kept}).message


def test_the_time_limit_holds_off_the_main_thread_as_on_a_dask_worker():
    with ThreadPoolExecutor(1) as pool, pytest.raises(InputError, match="stopped at its limit"):
        pool.submit(fitted, job(), efforts=(Effort(warmup=10**6, draws=10),), minutes=0.005).result()
