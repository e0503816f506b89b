"""Whether growth can be told from measuring error at all."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri

from core.moult.model.groups import Group

FALSE_SIGNAL = 0.005
CLEAR_INCREMENT = 2.0  # measuring errors
FEWEST_ALONE = 60
FEWEST_DAYS = 14
FEWEST_STEPS = 2.5  # of the rounding


def shows_moults(group: Group) -> bool:
    """Measuring error is as often negative as positive, and is the same however long an animal was free.

    So large gains must outnumber large losses. Where the gains are hardly more than a slip of the callipers,
    as when one person measures longer than another, they must also mount with time at liberty.
    """
    # A thin location in a pooled fit borrows the others' signal, as it does their season.
    animals = group.animals if len(group.animals) >= FEWEST_ALONE else group.fit.job.animals
    posterior = group.fit.posterior
    growth = animals.growth
    limits = np.quantile(np.abs(growth), [0, 0.5, 0.7, 0.85, 0.95]) + animals.step / 2
    gains, losses = ((sign * growth[:, None] > limits).sum(axis=0) for sign in (1, -1))
    if bdtrc(gains - 1, gains + losses, 0.5).min() > FALSE_SIGNAL:
        return False
    increment = posterior.increment[:, group.index].mean()
    if increment >= max(CLEAR_INCREMENT * posterior.noise.mean(), FEWEST_STEPS * animals.step):
        return True
    pairs = pd.DataFrame({"growth": growth, "days": np.diff(animals.days).ravel()})
    if np.ptp(pairs["days"]) < FEWEST_DAYS:  # all were free alike, so growth has nothing to mount with
        return True
    trend = pairs.corr("spearman").iloc[0, 1]
    return bool(trend * np.sqrt(len(pairs) - 1) > ndtri(1 - FALSE_SIGNAL))
