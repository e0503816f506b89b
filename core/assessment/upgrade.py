"""A stock from formats 1 and 2, which kept its past as a table and only its last year's draws."""

from dataclasses import replace

import pandas as pd

from core.assessment.codec import AssessmentFacts, Entry, trajectory_arrays
from core.assessment.draws import Trajectory
from core.assessment.stock import Assessment
from core.assessment.tables import ABC, ADVISED, NO_CATCH, OPTIONS, PRECAUTION, PRECAUTIONARY, STATUS
from core.base.analysis import Values
from core.base.result import Result


def with_entries(result: Result, entries: list[Entry], last_draws: str) -> Result:
    """`last_draws` names the arrays of B/BMSY and F/FMSY in the last year with both."""
    arrays, tables = dict(result.arrays), dict(result.tables)
    if STATUS.name in tables:
        status = tables[STATUS.name]
        added = {"b_reliable": status["reliable"], "f_reliable": status["reliable"], "council_action": False}
        tables[STATUS.name] = status.assign(**{name: added[name] for name in added if name not in status})
    for position, entry in enumerate(entries):
        history: pd.DataFrame = Assessment(about=entry.about, tables=tables).history
        if len(history):
            trajectory = Trajectory.from_intervals(history, arrays.pop(f"{last_draws}_{position}", None))
            arrays |= {f"{name}_{position}": array for name, array in trajectory_arrays(trajectory).items()}
    if OPTIONS.name in tables:
        tables[ADVISED.name] = _advised(result)
    facts = AssessmentFacts(assessments=tuple(entries)).stored()
    return replace(result, arrays=arrays, tables=tables, facts={**result.facts, **facts})


def with_usual_limit(settings: Values) -> Values:
    """An MSST of 1 was the default. A rerun takes its policy's limit in its place."""
    return {**settings, "msst": None} if settings.get("msst") == 1 else settings


def _advised(result: Result) -> pd.DataFrame:
    """The advice that the run gave: the precautionary catch where it had one, and else the ABC."""
    options = OPTIONS.of(result)
    place = [column for column in ("species", "zone") if column in options]
    advised = options[options["option"].isin([PRECAUTIONARY, ABC])].drop_duplicates(place)
    unfished = options[options["option"] == NO_CATCH].set_index(place)["p_overfished"]
    advised = advised.join(unfished.rename("p_overfished_unfished"), on=place)
    reasons = PRECAUTION.of(result).reindex(columns=[*place, "reason"]).astype(str).set_index(place)["reason"]
    advised = advised.join(reasons, on=place).assign(policy="none", basis="model")
    advised["reason"] = [
        f"The catch is set to {why if pd.notna(why) else 'the ABC'}." for why in advised["reason"]
    ]
    return advised[[column for column in ADVISED.columns if column in advised]].reset_index(drop=True)
