"""The catch to advise where the ABC alone would be unsafe.

The ABC guards only against passing FMSY next year. It trusts the steepness behind FMSY, fishes a low stock at
the full rate, ignores a model's record of overestimates, and takes at once any surplus that the model sees.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.assessment.advice.outlook import Outlook
from core.assessment.diagnostics import USUAL_RHO
from core.assessment.limits import Limit
from core.assessment.stock import Assessment, Target
from core.base.words import listing, percent

WORTH_SAYING = 0.97


class Precaution(NamedTuple):
    """`reason` is a clause that follows "to"."""

    catch: float
    reason: str


def precaution(outlook: Outlook, p_star: float, limits: Sequence[str]) -> Precaution | None:
    """None where the ABC stands."""
    stock, target, abc = outlook.stock, outlook.stock.target, outlook.abc(p_star)
    if target is None:
        return None
    rho = stock.about.rho or 0.0
    aimed = min(outlook.catch_at(target.rate, p_star), abc)
    slowed = aimed * min(np.median(outlook.biomass_under(aimed) / _trigger(stock, target, limits)), 1)
    corrected = slowed / (1 + rho) if rho > 0 and not USUAL_RHO.allows(rho) else slowed
    ceiling = max(_rounded_down(stock.catches.max()), np.quantile(target.catch, p_star))
    catch = float(min(corrected, ceiling))
    if not catch < WORTH_SAYING * abc:
        return None
    steps = {
        f"aim for {stock.about.target}": (abc, aimed),
        "let a low stock grow": (aimed, slowed),
        f"allow for this model's past overestimates of {percent(rho)}": (slowed, corrected),
        "stay within the record catch or the long-term yield": (corrected, catch),
    }
    reasons = [reason for reason, (before, after) in steps.items() if after < 0.995 * before]
    return Precaution(catch, listing(reasons))


def _trigger(stock: Assessment, target: Target, limits: Sequence[str]) -> np.ndarray:
    """The user's Btrigger, or else the target, unless that is more than the stock has ever been."""
    for limit in map(Limit.parse, limits):
        if limit.name.casefold() == "btrigger":
            return limit.level(stock.points)
    return np.minimum(target.biomass, stock.history["b_ratio"].max() * np.median(stock.points.bmsy))


def _rounded_down(catch: float) -> float:
    """To two digits, so that advice never gives away a confidential catch."""
    step = 10.0 ** (math.floor(math.log10(catch)) - 1) if catch > 0 else 1.0
    return math.floor(catch / step) * step
