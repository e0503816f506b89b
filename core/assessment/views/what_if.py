"""The catch, the policy and a rebuilding plan, moved on the page and answered from what the run stored."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Any

import pandas as pd

from core.assessment import tables as t
from core.assessment.advice.outlook import Consequence, Outlook
from core.assessment.advice.rebuilding import USUAL_TMAX, Rebuilding
from core.assessment.advice.words import advised_of, assumptions, extrapolation_words, plan_words
from core.assessment.codec import assessments_of
from core.assessment.policy import PRESETS
from core.assessment.settings import MOST_P_STAR, MOST_YEARS
from core.assessment.stock import Assessment
from core.assessment.views import policy
from core.assessment.views.advice import biomass_panel
from core.base.presentation import Choice, Reply, Slider, WhatIf
from core.base.result import Result
from core.base.words import capital, chance, percent
from core.charts.spec import Colour, Figure


def what_ifs(result: Result) -> list[WhatIf]:
    terms = t.AdviceFacts.of(result).advice
    if terms is None:
        return []
    return [each for stock in assessments_of(result) for each in _Questions(stock, terms).all()]


class _Questions:
    def __init__(self, stock: Assessment, terms: t.Terms) -> None:
        self.stock, self.terms = stock, terms
        self._future, self._plan = lru_cache(64)(self._future_of), lru_cache(64)(self._plan_of)

    def all(self) -> Iterator[WhatIf]:
        stock = self.stock
        if stock.projectable and len(stock.table(t.OPTIONS)):
            yield self._catch_question()
        if stock.table(t.POLICIES)["catch"].notna().any():
            names = sorted(PRESETS, key=lambda name: name != stock.policy.name)
            choice = Choice(key="policy", label="Policy", options=[PRESETS[name].title for name in names])
            title = "What if another policy were used?"
            yield WhatIf(title=title, controls=[choice], answer=self._under_a_policy, group=stock.group)
        if len(stock.table(t.REBUILDING)):
            yield self._rebuilding_question()

    @cached_property
    def _year(self) -> int:
        return int(self.stock.table(t.OPTIONS)["year"].iloc[0])

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self.stock, self._year, self.terms.seed)

    @cached_property
    def _advised(self) -> float:
        advised = advised_of(self.stock)
        return self.stock.last_catch if advised is None else float(advised["catch"])

    @property
    def _as_printed(self) -> float:
        return float(f"{self._advised:.3g}")

    def _catch_question(self) -> WhatIf:
        """Untouched, it shows the advice."""
        stock, terms = self.stock, self.terms
        highest = 1.5 * max(stock.table(t.OPTIONS)["catch"].max(), 1e-9)
        step = 10.0 ** math.floor(math.log10(highest / 100))
        high = float(f"{math.ceil(highest / step) * step:.6g}")
        controls = [
            Slider(
                key="catch",
                label=stock.with_unit(f"Catch in {self._year}"),
                default=self._as_printed,
                low=0,
                high=high,
                step=step,
            ),
            Slider(
                key="p-star",
                label="Accepted chance of overfishing",
                default=terms.p_star,
                low=min(0.01, terms.p_star),
                high=MOST_P_STAR,
                step=0.01,
                kind="share",
            ),
            Slider(
                key="years",
                label="Years to project",
                default=terms.project_years,
                low=1,
                high=MOST_YEARS,
                step=1,
            ),
        ]
        title = f"What if this much is caught in {self._year}?"
        return WhatIf(title=title, controls=controls, answer=self._under_a_catch, group=stock.group)

    def _future_of(self, catch: float, years: int) -> Consequence:
        return self._outlook.future(catch, max(years, 2))

    def _under_a_catch(self, values: Mapping[str, Any]) -> Reply:
        stock, year, years = self.stock, self._year, int(values["years"])
        catch = self._advised if values["catch"] == self._as_printed else values["catch"]
        own, unfished = self._future(catch, years), self._future(0.0, years)
        beyond = f" ({extrapolation_words(stock, own.catch)})" if own.extrapolated else ""
        sentence = (
            f"With a catch of {stock.amount(own.catch)}{beyond} in {year}, the chance of overfishing is "
            f"{chance(own.p_overfishing[0])}, and the chance of an overfished stock in {year + 1} is "
            f"{chance(own.p_overfished[1])} ({chance(unfished.p_overfished[1])} with no fishing)."
        )
        if stock.about.approximate:
            sentence += " This is our approximation of the assessment."
        futures: dict[str, tuple[pd.DataFrame, Colour]] = {
            "This catch every year": (own.by_year(), "blue"),
            "No fishing": (unfished.by_year(), "grey"),
        }
        if not math.isclose(p_star := values["p-star"], self.terms.p_star):
            abc = self._future(self._outlook.abc(p_star), years)
            sentence += (
                f" A catch of {stock.amount(abc.catch)} has a {percent(p_star)} chance of overfishing."
            )
            futures["The catch at the accepted chance"] = (abc.by_year(), "orange")
        finding = (
            f"the chance of an overfished stock in {own.path.years[-1]} is {chance(own.p_overfished[-1])}"
        )
        figure = Figure(
            title=stock.titled(f"with this catch every year, {finding}"),
            how_to_read=f"Bands are 90% intervals. {assumptions(stock)}",
            alt=sentence,
            panels=[biomass_panel(stock, futures)],
            group=stock.group,
        )
        return Reply(sentence, [figure])

    def _under_a_policy(self, values: Mapping[str, Any]) -> Reply:
        stock, rows = self.stock, self.stock.table(t.POLICIES)
        row = rows[[PRESETS[name].title == values["policy"] for name in rows["policy"]]].iloc[0]
        said = [f"{values['policy']} policy: {row['status'].lower()}."]
        if pd.notna(row["catch"]):
            said.append(f"The advice for {row['year']} is {stock.amount(row['catch'])}.")
        return Reply(" ".join([*said, row["reason"]]), policy.compared(stock))

    @cached_property
    def _stored_plan(self) -> pd.Series:
        return self.stock.table(t.REBUILDING).set_index("name")["value"]

    def _rebuilding_question(self) -> WhatIf:
        odds, first = self.stock.policy.rebuild_chance, self._year + 1
        year = self._stored_plan.fillna({"year": first + MOST_YEARS})["year"]
        controls = [
            Slider(
                key="by",
                label="Rebuild by",
                default=year,
                low=first,
                high=max(year + USUAL_TMAX, first + MOST_YEARS),
                step=1,
                kind="year",
            ),
            Slider(
                key="chance",
                label="Chance of rebuilding",
                default=odds,
                low=min(0.05, odds),
                high=max(0.95, odds),
                step=0.05,
                kind="share",
            ),
        ]
        title = "What would rebuild the stock in time?"
        return WhatIf(title=title, controls=controls, answer=self._under_a_plan, group=self.stock.group)

    def _plan_of(self, year: float, odds: float) -> tuple[pd.Series, pd.DataFrame]:
        if (year, odds) == (self._stored_plan["year"], self.stock.policy.rebuild_chance):
            return self._stored_plan, self.stock.table(t.REBUILDING_CHANCES)
        rebuilding = Rebuilding(self._outlook)
        plan = rebuilding.plan(year, odds)
        moved = {"year": year, "rate": plan.share_of_fmsy * self.stock.estimate("fmsy"), "catch": plan.catch}
        return pd.Series({**self._stored_plan, **moved}), rebuilding.chances(plan)

    def _under_a_plan(self, values: Mapping[str, Any]) -> Reply:
        plan, chances = self._plan(values["by"], values["chance"])
        sentence = f"{capital(plan_words(self.stock, plan, values['chance']))}."
        return Reply(sentence, policy.plan_items(self.stock, plan, chances, values["chance"]))
