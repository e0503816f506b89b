"""Any number of runs side by side: one table that leads with the advice, and their histories overlaid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle

import numpy as np
import pandas as pd

from core.assessment.codec import assessments_of
from core.assessment.pooling import require_one_stock
from core.assessment.views.answer import leading
from core.base.presentation import Item, Table
from core.base.words import MISSING, number
from core.charts.spec import Axis, Band, Colour, Figure, Layer, Line, Panel
from core.runs.compare import digest_of, require_alike
from core.runs.run import Run
from core.runs.withholding import analysis_of

FIRST = ("advised", "abc", "ofl", "b_ratio", "f_ratio")
COLOURS: tuple[Colour, ...] = ("blue", "orange", "green", "purple", "red", "sky", "grey", "black")
MOST_PANELS = 4


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The first run is the one that the others are measured from. Figures are each run's leading group's.

    Three or more are `checked` to be of one stock. A run's own variants are, whatever was changed.
    """

    runs: Sequence[Run]
    checked: bool = True

    def __post_init__(self) -> None:
        for run in self.runs[1:]:
            require_alike(self.runs[0], run)
        stocks = [leading(own)[0] for run in self.runs if (own := assessments_of(run.result))]
        if (
            self.checked
            and len(self.runs) > 2
            and len(stocks) == len(self.runs)
            and all(len(stock.catches) for stock in stocks)
        ):
            require_one_stock(stocks, [f"run {run.id}" for run in self.runs])

    @cached_property
    def labels(self) -> list[str]:
        names = [
            run.settings.get("label") or ("base" if at == 0 else f"run {run.id}")
            for at, run in enumerate(self.runs)
        ]
        return [name if names.count(name) == 1 else f"{name} ({at + 1})" for at, name in enumerate(names)]

    @cached_property
    def _figures(self) -> list[pd.DataFrame]:
        return [
            _leading_rows(digest_of(run).figures).drop_duplicates("name").set_index("name")
            for run in self.runs
        ]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each run, and a column for each figure by its key. `change` is in the first figure."""
        values = pd.DataFrame(
            [figures["value"].to_dict() for figures in self._figures], range(len(self.runs)), dtype=float
        )
        values = values[sorted(values, key=lambda name: FIRST.index(name) if name in FIRST else len(FIRST))]
        lead = values.iloc[:, 0] if len(values.columns) else pd.Series(np.nan, values.index)
        answers = [analysis_of(run.result).answer(run.result) for run in self.runs]
        about = {
            "run": [run.id for run in self.runs],
            "label": self.labels,
            "status": [answer.verdict.label for answer in answers],
            "advice": [answer.advice for answer in answers],
            "change": lead / lead[0] - 1 if lead[0] else np.nan,
        }
        table = pd.concat([pd.DataFrame(about), values], axis=1)
        # Advice that is lost or gained outweighs any change in its size.
        moved = (lead - lead[0]).abs().where(lead.isna() == lead.isna()[0], np.inf).fillna(0)
        return table.assign(matters_most=(moved.index == moved.idxmax()) & (moved > 0))

    @property
    def finding(self) -> str:
        most = self.table[self.table["matters_most"]]
        if most.empty:
            return "No change moves the advice."
        row, base = most.iloc[0], self.table.iloc[0]
        return f"“{row['label']}” matters most: the advice goes from {base['advice']} to {row['advice']}."

    @property
    def items(self) -> list[Item]:
        return [self.for_readers(), *self._overlay()]

    def for_readers(self) -> Table:
        table, labels = self.table, pd.concat([figures["label"] for figures in self._figures]).to_dict()
        columns = {
            "Run": table["label"],
            "Advice": table["advice"],
            "Change": [MISSING if pd.isna(change) else f"{change:+z.0%}" for change in table["change"]],
            "Status": table["status"],
        }
        columns |= {
            labels[name]: table[name].map(number) for name in table if name in labels and name != "advised"
        }
        return Table(title=self.finding.removesuffix("."), frame=pd.DataFrame(columns))

    def _overlay(self) -> list[Item]:
        series = [_leading_rows(digest_of(run).series) for run in self.runs]
        panels = []
        for name, base in list(series[0].groupby("name", sort=False))[:MOST_PANELS]:
            layers: list[Layer] = []
            if base["lower"].notna().any():
                layers.append(
                    Band(x=base["year"], lower=base["lower"], upper=base["upper"], name=self.labels[0])
                )
            for at, (own, label, colour) in enumerate(zip(series, self.labels, cycle(COLOURS), strict=False)):
                rows = own[own["name"] == name]
                layers.append(
                    Line(
                        x=rows["year"],
                        y=rows["estimate"],
                        name=label,
                        colour=colour,
                        dash="dash" if at else "solid",
                    )
                )
            panels.append(Panel(x=Axis("Year", plain=True), y=Axis(base["label"].iloc[0]), layers=layers))
        figure = Figure(
            title="The history as each run tells it",
            how_to_read="Each line is a run. The band is the first run's 90% interval.",
            alt="Each run's series, overlaid.",
            panels=panels,
        )
        return [figure] if panels else []


def _leading_rows(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["group"].isin(table["group"].head(1))]
