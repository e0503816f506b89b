"""The twelve monthly probabilities, with a closure drawn over them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from core.base.words import listing
from core.charts.spec import Axis, Bars, Figure, Layer, Panel, Points, Region
from core.inference.intervals import from_draws
from core.moult.model.closures import Window, closed_days
from core.moult.model.season import Season
from core.moult.model.year import DAYS, MONTH_DAYS, MONTH_STARTS, runs
from core.moult.timing.views.common import COLOUR, MONTH_AXIS, MONTH_NUMBERS, who

SHORT = {"Proposal": "proposal", "Closed season": "closed", "Best window": "best window"}


def season_figure(
    title: str,
    seasons: Sequence[Season],
    *,
    proposal: Sequence[Window] = (),
    literature: Mapping[str, Sequence[int]] | None = None,
    basis: str = "",
) -> Figure:
    """The shading is the `proposal` if there is one, and else each season's own closure."""
    top = min(1.0, max(from_draws(season.moults.monthly_chance).upper.max() for season in seasons) + 0.1)
    panels = [_panel(season, proposal, (literature or {}).get(season.sex, ()), top) for season in seasons]
    how = "Bars give the share of animals that moult in each month, with 90% intervals."
    if any(season.blocks for season in seasons):
        how += " The data can't see or separate the hatched months: don't read them one by one."
    if not proposal and not all(season.given for season in seasons):
        how += " A best window is a suggestion, not a rule."
    how += f" {basis}" * bool(basis)
    alt = f"Monthly moult probability of {listing(season.name for season in seasons)}. {title}."
    return Figure(title=title, how_to_read=how, alt=alt, panels=panels, role="state")


def _panel(season: Season, proposal: Sequence[Window], literature: Sequence[int], top: float) -> Panel:
    windows = proposal or season.closure
    name = "Proposal" if proposal else "Closed season" if season.given else "Best window"
    estimate, lower, upper = np.array([season.chance_within([month]) for month in range(12)]).T
    layers: list[Layer] = [
        *_shading(windows, name),
        *monthly_bars(season.sex, season.identified, estimate, lower, upper),
    ]
    if literature:
        x = np.array(literature) + 1
        y = np.full(len(x), top * 0.97)
        layers.append(Points(x=x, y=y, name="Moult in the literature", colour="black", symbol="diamond"))
    return Panel(
        title=f"{who(season.sex)} ({SHORT[name]} {listing(windows, 3)})",
        x=MONTH_AXIS,
        y=Axis("Animals moulting in the month", limits=(0, top), percent=True),
        layers=layers,
    )


def monthly_bars(
    sex: str, identified: np.ndarray, estimate: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> Iterator[Bars]:
    for known, chosen in ((True, identified), (False, ~identified)):
        if chosen.any():
            yield Bars(
                x=MONTH_NUMBERS[chosen],
                y=estimate[chosen],
                lower=lower[chosen],
                upper=upper[chosen],
                name=who(sex) if known else "Not identified",
                colour=COLOUR[sex] if known else "grey",
                hatched=not known,
            )


def _shading(windows: Sequence[Window], name: str) -> Iterator[Region]:
    edges, places = np.append(MONTH_STARTS, MONTH_DAYS.sum()), np.arange(13) + 0.5
    # The extra open day splits a closure at New Year, where the axis ends.
    for run in runs(np.append(closed_days(windows), False)):
        x0, x1 = np.interp([run[0], min(run[-1] + 1, DAYS)], edges, places)
        yield Region(
            x0=float(x0), x1=float(x1), name=name, colour="sky" if name == "Best window" else "green"
        )
