"""A fit stored in an earlier format, as today's code expects it."""

from dataclasses import replace
from typing import Any

from core.assessment.codec import Entry
from core.assessment.policy import earlier_policy
from core.assessment.stock import About
from core.assessment.upgrade import with_entries, with_usual_limit
from core.base.analysis import Values
from core.base.result import Result
from core.casal.fit.assessments import described
from core.casal.fit.tables import FitFacts

RENAMED = {"knee": "saturation", "luck": "stream"}
BEFORE_ADVICE: dict[str, Any] = {"doubt": "this run was saved before there was catch advice"}


def upgrade(result: Result, settings: Values, stored_format: int) -> tuple[Result, Values]:
    facts, arrays, entries = dict(result.facts), {}, []
    for key, array in result.arrays.items():
        name, mark, position = key.rpartition("_")
        arrays[RENAMED.get(name, name) + mark + position] = array
    model = "catch at age" if FitFacts.of(result).labels.kind == "ices" else "age"
    for at, stored in enumerate(facts.pop("stocks", None) or [BEFORE_ADVICE]):
        about = described(result, About.model_validate(stored).doubted(stored["doubt"]), at)
        policy = earlier_policy(about.msst, stored.get("mfmt", 1.0))
        entries.append(Entry(about=about.changed(policy=policy), model="" if about.doubt else model))
    return with_entries(replace(result, facts=facts, arrays=arrays), entries, "cloud"), with_usual_limit(
        settings
    )
