"""Reference points in ICES's manner, for an age-structured stock that comes with none."""

from dataclasses import replace

import numpy as np

from core.assessment.limits import Limit
from core.assessment.policy import Policy
from core.assessment.stock import Assessment
from core.assessment.tables import STOCK_RECRUIT
from core.base.words import number
from core.population.age.renewal import Renewing, following
from core.population.projection import Array
from core.population.reference_points import YieldCurve

TRIGGER = 1.4  # times Blim
FEWEST_YEAR_CLASSES = 8
RISK = 0.05
MOST_OF_B0 = 0.2
RECENT = 20  # year classes: the points are for today's productivity
# ICES's defaults for the error in F that is advised, and its correlation from year to year.
ADVICE_ERROR, ADVICE_PERSISTENCE = 0.212, 0.423
SHARES = np.array([0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1.0])
FUTURES, SETTLING, SCORED = 120, 20, 30


def can_estimate(stock: Assessment) -> bool:
    classes = stock.table(STOCK_RECRUIT).dropna()
    return isinstance(stock.model, Renewing) and len(classes) >= FEWEST_YEAR_CLASSES


def blim_of(spawners: Array, recruits: Array) -> float:
    """The mean of the three least spawning biomasses that have given a year class above the median."""
    return float(np.sort(spawners[recruits >= np.median(recruits)])[:3].mean())


def with_points(stock: Assessment, policy: Policy) -> tuple[Assessment, Policy, dict[str, float]]:
    """Also the MSY, BMSY and FMSY in use. As in ICES's own summaries, MSY Btrigger stands for BMSY.

    Where the data hold no stock-recruit relation, recruitment is level above Blim and falls in a line below
    it.
    """
    model, about, points = stock.model, stock.about, stock.points
    assert isinstance(model, Renewing)
    classes = stock.table(STOCK_RECRUIT).dropna()
    spawners, recruits = classes["spawners"].to_numpy(), classes["recruits"].to_numpy()
    impaired, has_relation = blim_of(spawners, recruits), not (about.proxy or about.doubt)
    if has_relation:  # a stock that was never low may only have had its good years while large
        impaired = min(impaired, MOST_OF_B0 * stock.estimate("b0"))
    stated = {name: float(np.median(policy.level(name, points))) for name in policy.stated}
    blim = stated.get("blim") or min(impaired, stated.get("btrigger", np.inf) / TRIGGER)
    blim = max(blim, stated.get("soft", 0))
    trigger = max(stated.get("btrigger") or TRIGGER * blim, stated.get("target", 0))
    said = [
        each
        for each in about.assumptions
        if not each.startswith("FMSY is the proxy") or not policy.estimates_fmsy
    ]
    if not has_relation:
        model = model.levelled(min(blim, impaired), spawners[-RECENT:], recruits[-RECENT:])
        said = [each for each in said if not each.startswith("Recruitment follows")]
        said.append(
            f"Recruitment is at the mean of its last {min(RECENT, len(recruits))} years above a spawning "
            f"biomass of {number(model.saturation[0])}, and falls below it."
        )
    usual = replace(model, level=np.ones(1)).varied(np.arange(FUTURES) * stock.draws // FUTURES)
    yields = YieldCurve(usual.per_recruit, usual.highest_rate)
    fmsy = policy.fmsy or stock.estimate("fmsy")
    if policy.fmsy is None and policy.estimates_fmsy:
        top = float(np.median(np.minimum(yields.f_msy(usual.curve), yields.f_leaving(0.2))))
        fmsy = _precautionary(usual, top, blim, trigger)
        capped = (
            f", lowered to keep the long-run risk of passing Blim within {RISK:.0%}" if fmsy < top else ""
        )
        said.append(f"FMSY is the rate of highest yield{capped}.")
    msy = float(np.median(yields.settled(np.full(FUTURES, fmsy), usual.curve)[0]))
    levels = {"blim": (Limit("Blim", blim, ""),), "btrigger": (Limit("Btrigger", trigger, ""),)}
    stock = replace(stock, model=model, about=about.doubted("").changed(low="", assumptions=tuple(said)))
    estimated = {"msy": max(msy, 1e-9), "bmsy": trigger, "fmsy": fmsy}
    if not has_relation:
        estimated["b0"] = max(float(np.median(yields.settled(np.zeros(FUTURES), usual.curve)[1])), trigger)
    return stock, policy.changed(levels=policy.levels | levels), estimated


def _precautionary(model: Renewing, highest: float, blim: float, trigger: float) -> float:
    """Fp.05, up to `highest`: under the advice rule, with error, the stock is below Blim in 5% of years."""
    rng, rates = np.random.default_rng(0), np.repeat(highest * SHARES, FUTURES)
    many = model.varied(np.tile(np.arange(FUTURES), len(SHARES)))
    state, biomass, error, risks = many.state, np.full(len(rates), trigger), np.zeros(len(rates)), []
    for _ in range(SETTLING + SCORED):
        shock, slip = np.tile(rng.standard_normal((2, FUTURES)), len(SHARES))
        error = following(error, ADVICE_PERSISTENCE, slip)
        rate = rates * np.minimum(biomass / trigger, 1) * np.exp(ADVICE_ERROR * error)
        year = many.step(state, many.catch_at(state, np.minimum(rate, many.highest_rate)), shock)
        state, biomass = year.state, year.biomass
        risks.append((biomass < blim).reshape(len(SHARES), FUTURES).mean(axis=1))
    rising = np.maximum.accumulate(np.mean(risks[SETTLING:], axis=0)) + 1e-9 * SHARES
    return highest * float(np.interp(RISK, rising, SHARES))
