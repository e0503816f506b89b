"""All the stocks at a glance, worst first: the Overview's rows, its sentence and its chart."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from core.base.answer import Confidence, State, confidence_in
from core.base.words import count, listing, shortened
from core.charts.spec import Axis, Colour, Figure, Layer, Panel, Points, ReferenceLine, Region, Symbol
from core.runs.desk import Desk
from core.runs.glance import Glance
from core.runs.run import Damaged, RunSummary
from core.runs.shelf import Shelf
from core.runs.stocks import Entry, StockRuns, stocks_of

OLD_DATA_YEARS = 3
MOST_NAMED = 8
EDGE = 3.0  # of the chart, in multiples of the target
MARKERS: dict[State, tuple[Colour, Symbol]] = {
    State.BAD: ("red", "triangle"),
    State.POOR: ("orange", "diamond"),
    State.UNKNOWN: ("grey", "cross"),
    State.GOOD: ("green", "circle"),
    State.NEUTRAL: ("black", "square"),
}


@dataclass(frozen=True)
class Listed:
    run: RunSummary
    glance: Glance

    @property
    def confidence(self) -> Confidence:
        return confidence_in(self.glance.answer, self.run.checks)


@dataclass(frozen=True)
class StockRow:
    """`current` has the stock's current advice of each kind, led by the one that advises."""

    key: str
    name: str
    current: Sequence[Listed | Damaged]

    @property
    def lead(self) -> Listed | None:
        return self.current[0] if isinstance(self.current[0], Listed) else None

    @property
    def state(self) -> State:
        return self.lead.glance.answer.verdict.state if self.lead else State.UNKNOWN

    @property
    def run_ids(self) -> list[str]:
        return [each.run.id for each in self.current if isinstance(each, Listed)]

    def data_age(self, today: date) -> int | None:
        last = self.lead.run.last_data_year if self.lead else None
        return None if last is None else max(today.year - last, 0)


@dataclass(frozen=True)
class Overview:
    stocks: dict[str, StockRuns]
    rows: Sequence[StockRow]
    sentence: str
    chart: Figure | None


_latest: dict[bool, tuple[Shelf, Overview]] = {}


def overview_of(desk: Desk, shelf: Shelf) -> Overview:
    """Of the desk's own shelf. It is kept until that changes, for visitors and for scientists apart."""
    scientist = desk.scientist
    if (kept := _latest.get(scientist)) and kept[0] == shelf:
        return kept[1]
    stocks = stocks_of(shelf)
    rows = worst_first(desk, list(stocks.values()))
    _latest[scientist] = shelf, (overview := Overview(stocks, rows, in_a_sentence(rows), status_chart(rows)))
    return overview


def row_of(desk: Desk, key: str, name: str, entries: Sequence[Entry]) -> StockRow:
    return StockRow(
        key,
        name,
        [each if isinstance(each, Damaged) else Listed(each, desk.glance(each)) for each in entries],
    )


def worst_first(desk: Desk, stocks: Sequence[StockRuns]) -> list[StockRow]:
    """Advice that can't be read comes first of all. Within a state, the most depleted stock leads."""

    def rank(row: StockRow) -> tuple[bool, int, float, str]:
        size = row.lead.glance.b_ratio if row.lead else None
        whole = all(isinstance(each, Listed) for each in row.current)
        return (
            whole,
            list(State).index(row.state),
            float("inf") if size is None else size,
            row.name.casefold(),
        )

    return sorted(
        (row_of(desk, stock.key, stock.name, stock.current) for stock in stocks if stock.published), key=rank
    )


def in_a_sentence(rows: Sequence[StockRow]) -> str:
    worrying = [row for row in rows if row.state in (State.BAD, State.POOR)]
    unknown = sum(row.state is State.UNKNOWN for row in rows)
    total = count(len(rows), "stock")
    if len(rows) == 1 and rows[0].lead:
        return rows[0].lead.glance.answer.sentence
    if worrying:
        names = listing((shortened(row.name, 40) for row in worrying), 3)
        sentence = (
            f"{len(worrying)} of {total} {'needs' if len(worrying) == 1 else 'need'} attention: {names}."
        )
    else:
        sentence = f"Of {total}, none is known to need attention."
    return f"{sentence} The status of {unknown} is not known." if unknown else sentence


def status_chart(rows: Sequence[StockRow], *, numbered: bool = True) -> Figure | None:
    """Where names would hide one another, stocks go by their place in a `numbered` list."""
    placed = [
        (place, row, row.lead.glance.b_ratio, row.lead.glance.f_ratio)
        for place, row in enumerate(rows, start=1)
        if row.lead and row.lead.glance.b_ratio is not None and row.lead.glance.f_ratio is not None
    ]
    if not placed:
        return None
    named = len(rows) <= MOST_NAMED or not numbered
    layers: list[Layer] = [
        Region(x1=1, y0=1, colour="red"),
        Region(x1=1, y1=1, colour="orange"),
        Region(x0=1, y0=1, colour="orange"),
        Region(x0=1, y1=1, colour="green"),
        ReferenceLine(x=1, y=1, colour="grey"),
    ]
    for state, (colour, symbol) in MARKERS.items():
        if alike := [each for each in placed if each[1].state is state]:
            layers.append(
                Points(
                    x=[min(size, EDGE) for _, _, size, _ in alike],
                    y=[min(fishing, EDGE) for _, _, _, fishing in alike],
                    labels=[
                        shortened(row.name, 22, 7) if named else _numeral(place) for place, row, _, _ in alike
                    ],
                    colour=colour,
                    symbol=symbol,
                )
            )
    widest, highest = max(each[2] for each in placed), max(each[3] for each in placed)
    notes = ["Top left is worst: a small stock, fished hard."]
    if not named:
        notes.append("The numbers are the table's.")
    if max(widest, highest) > EDGE:
        notes.append(f"A stock beyond {EDGE:.0%} is drawn at {EDGE:.0%}.")
    if missing := len(rows) - len(placed):
        notes.append(
            f"{count(missing, 'stock')} with no such figures {'is' if missing == 1 else 'are'} not drawn."
        )
    return Figure(
        title="Where each stock stands",
        how_to_read=" ".join(notes),
        alt="Each stock's size against its fishing pressure, as shares of its target and its limit.",
        panels=[
            Panel(
                x=_axis("Size of the stock", "Target", widest),
                y=_axis("Fishing pressure", "Limit", highest),
                layers=layers,
            )
        ],
    )


def _numeral(place: int) -> str:
    return str(place) if place <= 40 else ""


def _axis(label: str, level: str, most: float) -> Axis:
    end = max(2.0, min(most, EDGE) * 1.1)
    ticks = [(0, "0"), (1, level), (2, "200%"), (3, "300%")]
    return Axis(label, limits=(0, end), ticks=[tick for tick in ticks if tick[0] <= end], percent=True)


def trend_image(trend: Sequence[float]) -> str:
    """The address of a small picture: the stock over the years, with its target dashed."""
    width, height, top = 110, 32, max(*trend, 1.0) or 1.0
    step = (width - 6) / max(len(trend) - 1, 1)
    x = [width - 4 - step * back for back in reversed(range(len(trend)))]
    target, *y = (height - 3 - (height - 7) * value / top for value in (1.0, *trend))
    line = " ".join(f"{across:.1f},{up:.1f}" for across, up in zip(x, y, strict=True))
    picture = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}">'
        f'<path d="M0 {target:.1f}H{width}" stroke="#8a99a5" stroke-dasharray="3 3"/>'
        f'<polyline points="{line}" fill="none" stroke="#0b5c8e" stroke-width="1.8" stroke-linejoin="round"/>'
        f'<circle cx="{x[-1]:.1f}" cy="{y[-1]:.1f}" r="3" fill="#0b5c8e"/></svg>'
    )
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.encode()).decode()}"
