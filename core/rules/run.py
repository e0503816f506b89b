"""Each rule on the fitted stock, then on stocks that differ from it, and one rule tuned."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.assessment.harvest_rules import HarvestRule
from core.assessment.limits import Limit
from core.assessment.loop.perception import Errors
from core.assessment.loop.scores import scores, tune
from core.assessment.loop.simulate import Outcome, with_error, with_refits
from core.assessment.loop.world import Replicates, World
from core.assessment.stock import Assessment
from core.assessment.tables import AdviceFacts
from core.base.progress import Progress, part_of
from core.base.result import Result
from core.base.words import count, percent
from core.inference.intervals import from_draws
from core.registry import analysis_named
from core.rules.checks import checks_of
from core.rules.reading import Truth
from core.rules.settings import RulesSettings
from core.rules.tables import PERFORMANCE, RIBBONS, TIMELINESS, TRIALS, TUNING, RulesFacts
from core.rules.timeliness import rule_to_time, timeliness

FEWEST_FOR_TRIALS = 100


def run(truth: Truth, settings: RulesSettings, progress: Progress) -> Result:
    truth = _with_limits(truth, settings)
    stock, rules, policy = truth.stock, settings.rules, truth.stock.policy
    world = World(
        lag=settings.lag,
        interval=settings.every,
        assessment_error=settings.assessment_error,
        survey_error=stock.about.survey_noise if settings.survey_error is None else settings.survey_error,
        implementation_error=settings.implementation_error,
        process_error=settings.process_error,
    )
    blim = policy.level("blim", stock.points)
    floor = (
        Limit.parse(settings.floor).level(stock.points) if settings.floor else policy.limit_of(stock.points)
    )
    # Trials and tuning never refit, so they can afford more futures than a loop that does.
    plenty = Replicates.drawn(
        stock.draws, max(settings.futures, FEWEST_FOR_TRIALS), settings.years, settings.seed
    )
    replicates, few = (
        plenty.of(slice(settings.futures)),
        plenty.of(slice(max(settings.futures // 5, FEWEST_FOR_TRIALS))),
    )

    def scored(tried: Sequence[HarvestRule], outcome: Outcome, used: Replicates) -> pd.DataFrame:
        table = scores(stock, outcome, used.rows, floor, blim)
        return table.assign(rule=[rule.text for rule in tried])

    def quickly(tried: Sequence[HarvestRule], where: World, used: Replicates) -> pd.DataFrame:
        return scored(tried, with_error(stock, tried, where, used), used)

    share = 0.95 if settings.refit else 0.5
    outcome = _main_loop(truth, settings, world, replicates, part_of(progress, 0, share))
    progress(share, "Trying the rules on other stocks")
    trials = [quickly(rules, other, few).assign(trial=name) for name, other in world.trials().items()]
    tables = {
        PERFORMANCE.name: scored(rules, outcome, replicates).assign(
            refits=outcome.fits, failed_refits=outcome.failures
        ),
        TRIALS.name: pd.concat(trials, ignore_index=True),
        RIBBONS.name: _ribbons(stock, rules, outcome, replicates),
    }
    if timely := rule_to_time(rules, tables[PERFORMANCE.name], settings.risk):
        tables[TIMELINESS.name] = timeliness(world, lambda where: quickly([timely], where, few))
    if settings.tuned:
        progress((1 + share) / 2, "Tuning a rule")
        tables[TUNING.name] = tune(
            stock,
            settings.tuned,
            settings.risk,
            lambda tried, final: quickly(tried, world, plenty if final else few),
        )
    facts = RulesFacts(
        source=truth.name,
        floor=f"biomass under {Limit.parse(settings.floor)}" if settings.floor else "an overfished stock",
        blim=_level_words(stock, "Blim"),
        risk=settings.risk,
        msst=stock.about.msst,
        replicates=settings.futures,
        trial_replicates=len(few.rows),
        scored=(outcome.years[settings.years // 2], outcome.years[-1]),
        conditions=_conditions(stock, world, settings.refit),
    )
    source = truth.run.result
    result = Result(
        analysis="rules",
        headline="",
        checks=(),
        tables=tables,
        stock=f"{source.stock}, {stock.group}"
        if stock.group and stock.place["zone"] != "all"
        else source.stock,
        last_data_year=source.last_data_year,
        simulated=source.simulated,
        facts=facts.stored(),
    )
    return replace(result, checks=tuple(checks_of(result, source, stock.about.approximate)))


def _with_limits(truth: Truth, settings: RulesSettings) -> Truth:
    """The run's own Blim and Btrigger hold, unless others are given."""
    terms, stock = AdviceFacts.of(truth.run.result).advice, truth.stock
    limits = map(Limit.parse, (*(terms.limit if terms else ()), *settings.limit))
    levels = {limit.name.lower(): (limit,) for limit in limits if limit.name.lower() in ("blim", "btrigger")}
    policy = stock.policy.changed(levels={**stock.policy.levels, **levels})
    return replace(truth, stock=replace(stock, about=stock.about.changed(policy=policy)))


def _level_words(stock: Assessment, name: str) -> str:
    return str(replace(stock.policy.limits_of(name.lower())[0], name=name))


def _main_loop(
    truth: Truth, settings: RulesSettings, world: World, replicates: Replicates, progress: Progress
) -> Outcome:
    stock = truth.stock
    assessor_of = analysis_named(truth.run.result.analysis).assessor
    if not (settings.refit and assessor_of):
        return with_error(stock, settings.rules, world, replicates, progress)
    assessor = assessor_of(truth.run.result, stock, truth.run.sources, truth.run.settings)
    sharing = {"workers": settings.workers, "scheduler": settings.scheduler, "progress": progress}
    return with_refits(stock, assessor, settings.rules, world, replicates, **sharing)


def _ribbons(
    stock: Assessment, rules: Sequence[HarvestRule], outcome: Outcome, replicates: Replicates
) -> pd.DataFrame:
    columns = {
        "rule": np.repeat([rule.text for rule in rules], len(outcome.years)),
        "year": np.tile(outcome.years, len(rules)),
    }
    for name, values, unit in (
        ("b", outcome.biomass, stock.points.bmsy),
        ("catch", outcome.catch, stock.points.msy),
    ):
        ends = from_draws(values / unit[replicates.rows, None], axis=1)
        columns |= {
            f"{name}_{end}": each.ravel() for end, each in zip(("ratio", "lower", "upper"), ends, strict=True)
        }
    return pd.DataFrame(columns)


def _conditions(stock: Assessment, world: World, refit: bool) -> tuple[str, ...]:
    errors = Errors.of(stock, world.assessment_error)
    shortcut = (
        f"the truth, with a persistent error of {errors.catch_sd:.2f} (in logs) in the catch that it advises"
    )
    if errors.bias:
        shortcut += f" and a bias of {np.expm1(errors.bias):+.0%} from the retrospective"
    return (
        f"Each assessment is the real estimator's; in the trials and the tuning it is {shortcut}."
        if refit
        else f"Each assessment is {shortcut}.",
        f"Advice is set every {count(world.interval, 'year').removeprefix('1 ')}, with a data lag of "
        f"{count(world.lag, 'year')}.",
        f"The catch taken strays from it by about {percent(world.implementation_error)}, and the survey "
        "from the "
        f"stock by about {percent(world.survey_error)}.",
        *(["The stock is our approximation of the assessment."] if stock.about.approximate else []),
        f"The ICES rule cuts fishing under {_level_words(stock, 'Btrigger')}.",
    )
