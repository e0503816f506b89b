"""Where every study of a stock ends: its assessments judged by a policy and stored, with their advice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.assessment import tables as t
from core.assessment.advice.decision import Decision, decide, summed
from core.assessment.advice.options import option_tables
from core.assessment.advice.outlook import Outlook, advice_year
from core.assessment.advice.rebuilding import check_rebuilding_year
from core.assessment.checks import checks_of
from core.assessment.codec import assessments_of, store, with_rows
from core.assessment.policy import PRESETS
from core.assessment.settings import AdviceSettings
from core.assessment.stock import Assessment
from core.assessment.yardsticks import judged
from core.base.errors import InputError
from core.base.result import Result
from core.base.words import count


def check_terms(settings: AdviceSettings, last_catch_years: Sequence[int]) -> None:
    """So that terms that don't suit the data are refused before the fit. There is a year for each stock."""
    if settings.bmsy and len(last_catch_years) > 1:
        raise InputError("--bmsy is for one stock, and these files hold several. Run each by itself.")
    for last in map(int, last_catch_years):
        agreed = len(settings.interim_catch)
        year = advice_year(last + 1, settings.advice_year) if settings.advice_year else last + 1 + agreed
        if agreed > year - last - 1:
            raise InputError(
                f"--interim-catch gives {count(agreed, 'catch', 'catches')}, but the catches end in {last} "
                f"and the advice is for {year}, which leaves {count(year - last - 1, 'year')} between."
            )
        check_rebuilding_year(settings.rebuild_by, year)


def advise(result: Result, stocks: Sequence[Assessment], settings: AdviceSettings) -> Result:
    """The result with the stocks, and with the tables, facts and checks of their status and advice."""
    chosen = settings.policy or stocks[0].about.usual_policy
    unpublished = [replace(stock, about=stock.about.changed(published_catches={})) for stock in stocks]
    stored = _stored(result, stocks, settings, chosen)
    # From the draws as they are stored, so that a page's what-if gives the same numbers.
    advice = _Advice(stored, settings)
    tables = {stock: advice.tables(stock) for stock in advice.stocks}
    compared = []
    for name in PRESETS:
        other = (
            advice
            if name == chosen
            else _Advice(_stored(result, unpublished, settings.under(name), name), settings)
        )
        compared += [
            (stock, {t.POLICIES.name: other.summary(stock)}) for stock in other.stocks if len(stock.catches)
        ]
    # A study's own limits, where it has any, come back among the tables of advice.
    result = with_rows(stored, [*advice.totals(), *tables.items(), *compared])
    terms = t.Terms(**settings.model_dump(include=set(t.Terms.model_fields)))
    result = replace(
        result,
        tables={**result.tables, **{schema.name: schema.of(result) for schema in t.ASSESSMENT_TABLES}},
        facts={**result.facts, **t.AdviceFacts(advice=terms).stored()},
    )
    return replace(result, checks=(*result.checks, *checks_of(assessments_of(result))))


def _stored(result: Result, stocks: Sequence[Assessment], settings: AdviceSettings, name: str) -> Result:
    """Several stocks share the agreed catches as they shared the last one."""
    parts = [stock for stock in stocks if len(stock.catches) and not stock.zones]
    total, chosen = sum(stock.last_catch for stock in parts), []
    for stock in stocks:
        last = stock.last_catch if len(stock.catches) else 0
        share = last / total if total and len(parts) > 1 else 1 if stock.zones else 1 / max(len(parts), 1)
        about = stock.about.changed(interim_catches=tuple(share * catch for catch in settings.interim_catch))
        policy = settings.policy_named(name, about.limits, whole=len(parts) == 1 or about.zone == t.ALL)
        chosen.append(judged(replace(stock, about=about), policy))
    return store(result, chosen)


class _Advice:
    """What one policy advises for each stock of a result."""

    def __init__(self, result: Result, settings: AdviceSettings) -> None:
        self.stocks, self._settings = assessments_of(result), settings
        self._outlooks, self._years, self._decisions = {}, {}, {}
        for stock in sorted(self.stocks, key=lambda stock: bool(stock.zones)):
            known = stock.next_year if len(stock.catches) else (result.last_data_year or 0) + 1
            agreed = (
                stock.catches.index[-1] + 1 + len(stock.about.interim_catches) if len(stock.catches) else 0
            )
            year = settings.advice_year or max(known, agreed, stock.model.first_year if stock.model else 0)
            outlook = Outlook(stock, year, settings.seed) if stock.projectable else None
            check_rebuilding_year(settings.rebuild_by, year)
            self._outlooks[stock], self._years[stock] = outlook, int(year)
            self._decisions[stock] = self._sum(stock.zones) if stock.zones else decide(stock, year, outlook)

    def _sum(self, zones: Sequence[Assessment]) -> Decision:
        return summed([(zone, self._decisions[zone]) for zone in zones])

    def tables(self, stock: Assessment) -> dict[str, pd.DataFrame]:
        if not (len(stock.catches) or stock.about.doubt):
            return {}
        decision, year = self._decisions[stock], self._years[stock]
        tables = option_tables(stock, year, self._outlooks[stock], decision, self._settings)
        return tables | {t.ADVISED.name: pd.DataFrame([self._row(stock)])}

    def summary(self, stock: Assessment) -> pd.DataFrame:
        """The advice, with the status by which this policy judges the stock."""
        return pd.DataFrame([self._row(stock) | {"status": stock.standing.verdict.label}])

    def totals(self) -> Iterator[tuple[Assessment, dict[str, pd.DataFrame]]]:
        """A first row of advice for each species whose whole stock has none."""
        for species in dict.fromkeys(stock.about.species for stock in self.stocks):
            own = [
                each
                for each in self.stocks
                if each.about.species == species and (len(each.catches) or each.about.doubt)
            ]
            if own and all(stock.about.zone != t.ALL for stock in own):
                last = sum(stock.last_catch for stock in own if len(stock.catches))
                row = (
                    self._row(own[0])
                    if len(own) == 1
                    else _row(own[0], self._years[own[0]], self._sum(own), last)
                )
                yield (
                    replace(own[0], about=own[0].about.changed(zone=t.ALL)),
                    {t.ADVISED.name: pd.DataFrame([row])},
                )

    def _row(self, stock: Assessment) -> dict[str, Any]:
        decision, outlook = self._decisions[stock], self._outlooks[stock]
        row = _row(stock, self._years[stock], decision, stock.last_catch if len(stock.catches) else 0)
        if outlook and decision.basis != "index" and np.isfinite(decision.catch):
            future = outlook.future(decision.catch, 2)
            row |= {
                "p_overfishing": future.p_overfishing[0],
                "p_overfished": future.p_overfished[1],
                "p_overfished_unfished": outlook.future(0, 2).p_overfished[1],
                "extrapolated": future.extrapolated,
            }
        return row


def _row(stock: Assessment, year: int, decision: Decision, last_catch: float) -> dict[str, Any]:
    return {
        "year": year,
        "catch": decision.catch,
        "change": decision.catch / last_catch - 1 if last_catch else np.nan,
        "policy": stock.policy.name,
        "basis": decision.basis,
        "reason": decision.sentence,
        **dict.fromkeys(["p_overfishing", "p_overfished", "p_overfished_unfished"], np.nan),
        "extrapolated": False,
    }
