"""@age_length data: mean lengths measured in some years and one time step, extended to all of them."""

from collections.abc import Mapping

import numpy as np

from core.casal.formats.csl2.block import NOT_NEGATIVE, Block, expand, numbers_in, whole_numbers_in
from core.casal.formats.csl2.context import Context
from core.population.age.arithmetic import Array
from core.population.age.description import Parameter
from core.population.age.growth import MeasuredLengths
from core.population.age.varying import ByYear


def read_length_table(block: Block, context: Context, year_gone: Array) -> MeasuredLengths:
    """Initialisation has the mean of the years given."""
    rows = _rows(block, context)
    outside = block.choice("external_gaps", ["mean", "nearest_neighbour"], "mean")
    inside = block.choice("internal_gaps", ["mean", "nearest_neighbour", "interpolate"], "mean")
    mean = np.mean(list(rows.values()), axis=0)
    table = np.array([_filled(rows, year, mean, outside, inside) for year in context.years.tolist()])
    key = "time_step_measurements_were_made"
    measured = context.step(block.word(key), block.entry(key).place)
    steps = [_in_step(table, mean, context, year_gone, measured, step) for step in range(len(context.steps))]
    lengths = Parameter([usual for usual, _ in steps])
    context.varying.append(ByYear(lengths, Parameter(np.stack([yearly for _, yearly in steps], axis=1))))
    return MeasuredLengths(lengths)


def _rows(block: Block, context: Context) -> dict[int, Array]:
    head, *lines = block.rows("data")
    header, size = expand(head.text.lower(), head.place), len(context.ages)
    if header[:1] != ["year"] or len(header) != size + 1 or not lines:
        raise head.place.error(f"table data needs a header of year and the {size} ages, and a row below it.")
    rows: dict[int, Array] = {}
    for line in lines:
        words = expand(line.text, line.place)
        if len(words) != size + 1:
            raise line.place.error(f"This row needs a year and then {size} lengths, not {len(words) - 1:,}.")
        [year] = whole_numbers_in(words[:1], "The year", line.place, 0, 9999)
        lengths = numbers_in(words[1:], "A length", line.place, NOT_NEGATIVE)
        if (rows.setdefault(year, lengths) != lengths).any():
            context.remark(f"{block} has two different rows for a year. As in Casal2, the first counts.")
    return rows


def _filled(rows: Mapping[int, Array], year: int, mean: Array, outside: str, inside: str) -> Array:
    if year in rows:
        return rows[year]
    method = inside if min(rows) < year < max(rows) else outside
    if method == "mean":
        return mean
    if method == "nearest_neighbour":
        return rows[min(rows, key=lambda given: (abs(given - year), given))]
    before, after = max(y for y in rows if y < year), min(y for y in rows if y > year)
    # Casal2's line reaches the later row a year early.
    return rows[before] + (rows[after] - rows[before]) * (year - before) / (after - before - 1)


def _in_step(
    table: Array, mean: Array, context: Context, year_gone: Array, measured: int, step: int
) -> tuple[Array, Array]:
    """The usual lengths, and each year's: on the line between a cohort's measurements before and after.

    At the table's edges the line is that of the cohort's nearest two, or else the usual length serves.
    """
    types = [[process.type for process in processes] for processes in context.cycle]
    ageing = max((at for at, names in enumerate(types) if "ageing" in names), default=0)
    eventful = step in (0, ageing) or any(name.startswith(("mortality", "tag")) for name in types[step])
    if len(mean) < 2 or step == measured or not (eventful or year_gone[step] != year_gone[step - 1]):
        return mean, table if len(mean) < 2 or step != measured else _with_corner(table, mean)
    unaged = measured < step < ageing or step < ageing < measured or ageing < measured < step
    since = 0 if unaged or ageing == measured else 1
    onward = since + year_gone[step] - year_gone[measured]
    last_year, last_age = len(table) - 1, len(mean) - 1
    ages, years = np.arange(len(mean)) - since, np.arange(len(table))[:, None] - (step < measured)
    near = np.clip(ages, 0, last_age - 1)
    usual = mean[near] + (onward + ages - near) * (mean[near + 1] - mean[near])
    shift = (ages >= last_age) | (years >= last_year)
    shift = ((ages - shift < 0) | (years - shift < 0)).astype(int) - shift
    a, y = np.broadcast_arrays(ages + shift, years + shift)
    known = (a >= 0) & (a < last_age) & (y >= 0) & (y < last_year)
    a, y = a * known, y * known
    line = table[y, a] + (onward - shift) * (table[np.minimum(y + 1, last_year), a + 1] - table[y, a])
    return usual, np.where(known, line, usual)


def _with_corner(table: Array, mean: Array) -> Array:
    """Casal2 gives the last year's youngest fish the usual length, as their cohort is measured only once."""
    table = table.copy()
    table[-1, 0] = mean[0]
    return table
