"""The one catch that a policy advises, and why."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from core.assessment.advice.outlook import Outlook
from core.assessment.advice.rebuilding import Rebuilding
from core.assessment.harvest_rules import BUFFERED, HarvestRule, above_blim, closure, without_a_model
from core.assessment.policy import Policy
from core.assessment.stock import Assessment
from core.base.answer import State
from core.base.words import capital, listing, percent

MOST_UNKNOWN_YEARS = 5
TOKEN_SHARE = 0.05  # of recent catches: with no model to trust, a smaller figure is false precision


class Decision(NamedTuple):
    """`reason` is a clause. It reads after "to" where there is a catch, and says why where that is NaN."""

    catch: float
    basis: Literal["model", "index", "published"]
    reason: str

    @property
    def sentence(self) -> str:
        if np.isnan(self.catch):
            return f"{capital(self.reason)}."
        return f"The catch is set to {self.reason}."


def rule_of(policy: Policy) -> HarvestRule:
    """A rule that takes a P*, and names none, has the policy's."""
    rule = HarvestRule.parse(policy.rule)
    return (
        rule.with_value(policy.p_star)
        if rule.kind in BUFFERED and "=" not in policy.rule.split(",")[0]
        else rule
    )


def obstacle(stock: Assessment, year: int) -> str:
    """Why the model can give no catch for that year, as a clause; nothing if it can."""
    about = stock.about
    if doubt := about.doubt or about.biomass_doubt or about.fishing_doubt:
        return doubt
    if not stock.projectable:
        return (
            "the file has no forecast on these terms, and our approximation fails"
            if about.authority
            else "its model can't be carried forward"
        )
    if year - stock.next_year > MOST_UNKNOWN_YEARS:
        return (
            f"too little is known of the stock in {year}, {year - stock.next_year + 1} years after "
            "its last data"
        )
    return ""


def decide(stock: Assessment, year: int, outlook: Outlook | None) -> Decision:
    """After a shortfall within the season, the catch takes no more of the stock than was planned."""
    decision, shortfall = _by_policy(stock, year, outlook), stock.about.shortfall
    if shortfall is None or shortfall.year != year:
        return decision
    most = shortfall.share * shortfall.planned.get(stock.policy.name, np.inf)
    if not decision.catch > most:
        return decision
    reason = f"fall with the season's survey, which found {percent(shortfall.share)} of what was expected"
    return Decision(most, decision.basis, reason)


def _by_policy(stock: Assessment, year: int, outlook: Outlook | None) -> Decision:
    policy, rule, about = stock.policy, rule_of(stock.policy), stock.about
    if (published := about.published_catches.get(year)) is not None:
        return Decision(published, "published", "follow the published forecast")
    if not len(stock.catches):
        return Decision(np.nan, "model", about.doubt or "there are no catches")
    last = np.full(1, stock.catch_in(year - 1))
    if not rule.assessed:
        catch = rule.unassessed_catch(stock.last_catch, last, np.full(1, about.index_trend or 1.0))
        return Decision(float(rule.capped(catch + 0 * last, last)[0]), "index", rule.words)
    if (doubt := obstacle(stock, year)) or outlook is None:
        return _fallback(stock, doubt) if policy.falls_back else Decision(np.nan, "model", doubt)
    known = outlook.knowledge()
    at_rate = np.full(1, outlook.catch_at(float(np.ravel(rule.share_of_fmsy(known))[0])))
    reason, catch = _least(rule.ceilings(at_rate, known))
    capped = rule.capped(catch, last)
    ceilings = {reason if capped == catch else rule.words: capped}
    if "blim" in policy.stated and rule.kind != "ices":
        ceilings |= above_blim(capped, known)
    if "hard" in policy.stated:
        ceilings |= closure(capped, known)
    if policy.rebuild_by or (policy.plan_binds and stock.standing.overfished):
        rebuilding = Rebuilding(outlook)
        share = rebuilding.highest_share(rebuilding.deadline, policy.rebuild_chance)
        if np.isfinite(share):
            ceilings[f"rebuild the stock by {rebuilding.deadline:.0f}"] = np.full(1, outlook.catch_at(share))
        elif stock.standing.overfished or stock.standing.below_target:
            ceilings["rebuild the stock as soon as it can, since no catch would do so in time"] = np.zeros(1)
    reason, catch = _least(ceilings)
    return Decision(float(catch[0]), "model", reason)


def _least(ceilings: dict[str, np.ndarray]) -> tuple[str, np.ndarray]:
    """Of equals, the first."""
    return min(ceilings.items(), key=lambda ceiling: ceiling[1][0])


def _fallback(stock: Assessment, doubt: str) -> Decision:
    """A stock that the model still shows to be low, or fished too hard, is cut back as well."""
    about, biomass, fishing = stock.about, stock.standing.biomass, stock.standing.fishing
    healthy = stock.standing.verdict.state is State.GOOD
    catch = without_a_model(stock.recent_catch, about.index_trend or 1.0, about.index_level or 1.0, healthy)
    if biomass is not None:
        catch = min(catch, stock.recent_catch * biomass["b_ratio"] / about.target_ratio)
    if fishing is not None and stock.standing.overfishing:
        catch = min(
            catch, stock.catches.get(fishing["year"], stock.last_catch) * about.mfmt / fishing["f_ratio"]
        )
    if catch < TOKEN_SHARE * stock.recent_catch:
        return Decision(0.0, "index", f"close the fishery of a stock that is nearly gone, though {doubt}")
    guide = "recent catches" if about.index_trend is None else "recent catches and the index"
    return Decision(catch, "index", f"follow {guide}, since {doubt}")


def summed(zones: Sequence[tuple[Assessment, Decision]]) -> Decision:
    if lacking := [stock.about.subject for stock, decision in zones if np.isnan(decision.catch)]:
        return Decision(np.nan, "model", f"there is no advice for {listing(lacking, 4)}")
    decisions = [decision for _, decision in zones]
    basis = min((decision.basis for decision in decisions), key=("index", "model", "published").index)
    reason = decisions[0].reason if len(zones) == 1 else "add up the advice for each of its parts"
    return Decision(sum(decision.catch for decision in decisions), basis, reason)
