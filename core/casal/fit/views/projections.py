"""Projections under each option, and under the catches that a Casal2 model states."""

import pandas as pd

from core.assessment.views.sections import projections_section
from core.base.presentation import Item, Table
from core.base.result import Result
from core.base.words import number, with_interval
from core.casal.fit.tables import STATED_PROJECTION
from core.casal.fit.views.common import labels_of


def projections(result: Result) -> list[Item]:
    items, rows, labels = list(projections_section(result)), STATED_PROJECTION.of(result), labels_of(result)
    if len(rows):
        frame = {
            "Year": rows["year"].astype(str),
            f"Catch ({labels.unit})": rows["catch"].map(number),
            f"{labels.measure} ({labels.unit})": list(
                map(with_interval, rows["estimate"], rows["lower"], rows["upper"])
            ),
        }
        note = "Brackets hold 90% intervals. As in Casal2, a year that no @project block names has no catch."
        items.append(
            Table(
                title="The stock under the model's own future catches", frame=pd.DataFrame(frame), note=note
            )
        )
    return items
