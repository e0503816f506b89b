"""What limits a test of harvest rules."""

from collections.abc import Iterator

import pandas as pd

from core.assessment.checks import ADVICE_CRITERIA
from core.assessment.loop.scores import best
from core.base.checks import Check, Criterion, Limits, trust
from core.base.result import Result
from core.base.words import chance, count, listing, percent
from core.inference.intervals import proportion
from core.rules.tables import PERFORMANCE, TRIALS, RulesFacts

SOURCE = Criterion("The fitted stock", "Mend the run that the rules were tried on.")
APPROXIMATE = Criterion("Our approximation")
RISK = Criterion("Risk limit", "Try more cautious rules.")
MONTE_CARLO = Criterion("Monte Carlo error", "Raise --replicates.")
ROBUSTNESS = Criterion("Robustness", "Weigh a more cautious rule.")
REFITS = Criterion(
    "Refits",
    "Read the scores as those of advice that often stood still.",
    Limits(warn_above=0.05, fail_above=0.5),
)
FEWEST_REPLICATES = 50


def checks_of(result: Result, source: Result, approximate: bool) -> Iterator[Check]:
    if approximate:
        yield APPROXIMATE.warn(
            "The rules were tried on our approximation of the assessment, not on its own model."
        )
    of_the_fit = [check for check in source.checks if check.key not in [each.key for each in ADVICE_CRITERIA]]
    facts, table, verdict = RulesFacts.of(result), PERFORMANCE.of(result), trust(of_the_fit)
    troubles = listing(dict.fromkeys(check.name for check in of_the_fit if check.level == verdict.level), 5)
    yield SOURCE.verdict(
        verdict.level,
        "The assessment that serves as the truth "
        + {
            "ok": "passed its checks.",
            "warning": f"gave warnings: {troubles}.",
            "fail": f"failed: {troubles}.",
        }[verdict.level],
    )
    if fits := int(table["refits"].sum()):
        failed = int(table["failed_refits"].sum())
        message = (
            f"{failed:,} of {count(fits, 'refit')} failed or were unreliable; the last advice then stood."
        )
        yield REFITS.judge(failed / fits, message)
    chosen = best(table, facts.risk)
    if chosen is None:
        yield RISK.warn(f"No rule tried keeps the chance of {facts.floor} within {percent(facts.risk)}.")
        return
    yield _monte_carlo(chosen, facts)
    trials = TRIALS.of(result)
    broken = trials[(trials["rule"] == chosen["rule"]) & (trials["p_floor"] > facts.risk)]
    if len(broken):
        risks = listing(f"{row.trial} ({chance(row.p_floor)})" for row in broken.itertuples())
        yield ROBUSTNESS.warn(f"The best rule breaks the risk limit of {percent(facts.risk)} under {risks}.")
    else:
        yield ROBUSTNESS.ok("The best rule stays within the risk limit in every robustness trial.")


def _monte_carlo(chosen: pd.Series, facts: RulesFacts) -> Check:
    futures = count(facts.replicates, "replicate")
    if facts.replicates < FEWEST_REPLICATES:
        upper = proportion(chosen["p_floor"] * facts.replicates, facts.replicates).upper
        return MONTE_CARLO.warn(
            f"With only {futures}, the best rule's risk could be as high as {chance(float(upper))}."
        )
    close = chosen["p_floor"] + 2 * chosen["p_floor_se"] > facts.risk
    message = (
        f"With {futures}, the best rule's risk is {percent(chosen['p_floor'], 1)}, give or take "
        f"{percent(2 * chosen['p_floor_se'], 1)}"
    )
    return (
        MONTE_CARLO.warn(f"{message}: it may be over the limit.") if close else MONTE_CARLO.ok(f"{message}.")
    )
