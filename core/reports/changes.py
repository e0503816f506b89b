"""What changed since the last advice, and why, as tables and charts."""

from collections.abc import Iterator

import pandas as pd

from core.base.digest import Digest
from core.base.presentation import Item, Table
from core.base.words import MISSING, count, number, percent, rounded, with_interval
from core.charts.spec import Axis, Band, Colour, Figure, Layer, Line, Panel
from core.runs.bridge import STEPS

Digests = tuple[Digest, Digest]
NEGLIGIBLE = 5e-4
BEFORE: tuple[str, Colour] = ("Before", "orange")
NOW: tuple[str, Colour] = ("Now", "blue")
BRIDGE_NOTE = (
    "The causes are applied in turn, with a refit for each: software, settings, revisions of old data, new "
    "data, then the random seed. Each refit carries a little sampling noise of its own."
)


def paired(digests: Digests) -> pd.DataFrame:
    """The figures that both runs have, as group, name, label, then and now."""
    earlier, later = (digest.figures.dropna(subset="value") for digest in digests)
    both = later.merge(earlier[["group", "name", "value"]], on=["group", "name"], suffixes=("", "_then"))
    both = both.rename(columns={"value": "now", "value_then": "then"})
    # Where the advised catch was the ABC both times, one row says it.
    catches = both[both["name"].isin(["abc", "advised"])]
    return both.drop(catches.index[catches.duplicated(["group", "then", "now"], keep="last")])


def change_words(digests: Digests, *, rough: bool = False) -> str:
    """The leading group's advised catch, or else its first figure."""
    both = paired(digests)
    if both.empty:
        return "Not comparable"
    own = both[both["group"] == both["group"].iloc[0]]
    row = next(pd.concat([own[own["name"] == "advised"], own]).itertuples())
    if number(row.then) == number(row.now):
        return f"{row.label} {'about the same' if rough else 'unchanged'}"
    size = f" {percent(abs(row.now / row.then - 1))}" if row.name == "advised" and row.then else ""
    size = f" about{size}" if rough and size else size
    way = "up" if row.now > row.then else "down"
    return f"{row.label} {way}{size}, from {rounded(row.then)} to {rounded(row.now)}"


def bridge_tables(digests: Digests, bridge: pd.DataFrame | None, cause: str = "") -> list[Table]:
    """For each group: each figure then and now, with the causes if they have been worked out.

    Where totals are withheld there is no `bridge`, but its main `cause` may be named.
    """
    tables: list[Table] = []
    for group, rows in paired(digests).groupby("group", sort=False):
        columns = {
            "Quantity": list(rows["label"]),
            "Before": list(map(rounded if bridge is None else number, rows["then"])),
            "Now": list(map(rounded if bridge is None else number, rows["now"])),
        }
        steps = pd.DataFrame() if bridge is None else bridge[bridge["group"] == group]
        title, note = "What changed since the earlier advice", ""
        if len(steps):
            changes = steps.pivot(index="name", columns="step", values="change").reindex(rows["name"])
            sizes = changes.abs().div(rows[["then", "now"]].abs().max(axis=1).to_numpy(), axis=0).fillna(0)
            columns |= {step.capitalize(): list(map(_signed, changes[step], sizes[step])) for step in STEPS}
            if sizes.max().max() > NEGLIGIBLE:
                title = f"Most of the change comes from {sizes.sum().idxmax()}"
            note = BRIDGE_NOTE
        else:
            title = f"Most of the change comes from {cause}" if cause else title
            columns["Change"] = [
                f"{now / then - 1:+z.0%}" if then else MISSING
                for then, now in zip(rows["then"], rows["now"], strict=True)
            ]
        tables.append(Table(title=title, frame=pd.DataFrame(columns), note=note, group=str(group)))
    return tables


def _signed(change: float, relative: float) -> str:
    return MISSING if relative < NEGLIGIBLE else ("+" if change > 0 else "") + number(change, 2)


def score_tables(scores: pd.DataFrame) -> list[Table]:
    if scores.empty:
        return []
    columns = {
        "Where": scores["group"],
        "Quantity": scores["label"],
        "Year": scores["year"].map("{:g}".format),
        "Forecast (90% interval)": list(
            map(with_interval, scores["forecast"], scores["lower"], scores["upper"])
        ),
        "What happened": scores["outcome"].map(number),
        "Inside the interval": scores["inside"].map({True: "yes", False: "no"}),
    }
    frame = pd.DataFrame(columns).drop(columns=[] if scores["group"].any() else "Where")
    title = f"The earlier run's intervals held {scores['inside'].sum()} of {count(len(scores), 'outcome')}"
    note = (
        "What happened is the later run's value. Projections are those of the option nearest the catch taken."
    )
    return [Table(title=title, frame=frame, note=note)]


def overlays(digests: Digests) -> Iterator[Item]:
    """For each group, every series of the two runs on one axis."""
    earlier, later = (digest.series for digest in digests)
    for group, series in later.groupby("group", sort=False):
        panels = []
        for name, now in series.groupby("name", sort=False):
            then = earlier[(earlier["group"] == group) & (earlier["name"] == name)]
            layers: list[Layer] = [
                Band(x=rows["year"], lower=rows["lower"], upper=rows["upper"], name=who, colour=colour)
                for rows, who, colour in ((then, *BEFORE), (now, *NOW))
                if rows["lower"].notna().any()
            ]
            layers += [
                Line(x=then["year"], y=then["estimate"], name="Before", colour="orange", dash="dash"),
                Line(x=now["year"], y=now["estimate"], name="Now"),
            ]
            panels.append(Panel(x=Axis("Year", plain=True), y=Axis(now["label"].iloc[0]), layers=layers))
        yield Figure(
            title="The history as the two runs tell it",
            how_to_read="Where the lines part, the past itself has been revised. Bands are 90% intervals.",
            alt="The earlier and the later run's series, overlaid.",
            panels=panels,
            group=str(group),
        )
