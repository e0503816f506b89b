"""A stock from formats 1 and 2, which kept its past as a table and only its last year's draws."""

from dataclasses import replace

import pandas as pd

from core.assessment.codec import AssessmentFacts, Entry, trajectory_arrays
from core.assessment.draws import Trajectory
from core.assessment.stock import Assessment
from core.assessment.tables import STATUS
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
    facts = AssessmentFacts(assessments=tuple(entries)).stored()
    return replace(result, arrays=arrays, tables=tables, facts={**result.facts, **facts})
