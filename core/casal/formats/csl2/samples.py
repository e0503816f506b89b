"""An observation's data and errors."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from core.casal.formats.csl2.block import NOT_NEGATIVE, POSITIVE, Block, expand, numbers_in
from core.casal.formats.csl2.context import Context
from core.casal.formats.csl2.vocabulary import LIKELIHOODS
from core.casal.model.likelihoods import COUNTED, Likelihood, Sample
from core.population.age.arithmetic import Array, ratio
from core.population.age.description import Parameter

USUAL_ROUNDING = 0.02


def by_year(
    block: Block, table: str, years: Sequence[int], widths: Sequence[int], total_within: float | None = None
) -> Array:
    """A table whose rows start with a year, in the order of `years`. A lone value serves a whole row."""
    found: dict[float, Array] = {}
    for row in block.rows(table):
        cells = numbers_in(expand(row.text, row.place), f"table {table}", row.place, NOT_NEGATIVE)
        if len(cells) - 1 not in widths:
            wanted = " or ".join(map(str, dict.fromkeys(widths)))
            raise row.place.error(f"This row needs a year and then {wanted} values, not {len(cells) - 1:,}.")
        if cells[0] not in years or cells[0] in found:
            raise row.place.error(f"The year {cells[0]:g} is repeated, or is not in the years of {block}.")
        if total_within is not None and abs(cells[1:].sum() - 1) > total_within + 1e-12:
            raise row.place.error(
                f"These proportions add up to {cells[1:].sum():.6g}, not to 1 within the tolerance of "
                f"{total_within:g}."
            )
        found[cells[0]] = np.broadcast_to(cells[1:], max(widths))
    if missing := [year for year in years if year not in found]:
        raise block.error(f"table {table}", f"table {table} has no row for {missing[0]}.")
    return np.array([found[year] for year in years])


def index_sample(block: Block, context: Context) -> Sample:
    years, width = context.years_of(block), len(context.groups_of(block))
    if "table obs" in block:
        for key in ("obs", "error_value"):
            if key in block:
                raise block.error(key, f"{block} gives both {key} and table obs. Keep one.")
        table = by_year(block, "obs", years, [width + 1])
        observed, errors = table[:, :-1], table[:, -1:]
    else:
        each = "year" if width == 1 else "year and category"
        observed = block.series("obs", len(years) * width, each, NOT_NEGATIVE).reshape(-1, width)
        size = observed.size if len(block.words("error_value")) == observed.size else len(years)
        errors = block.numbers("error_value", size, NOT_NEGATIVE).reshape(len(years), -1)
    process_error = context.parameters.scalar(block, "process_error", NOT_NEGATIVE, 0)
    return _sample(block, context, observed, errors, process_error)


def frequency_sample(block: Block, context: Context, classes: int) -> Sample:
    """Newer versions of Casal2 take rows that don't add up to 1, and `sum_to_one` rescales them."""
    years, width = context.years_of(block), classes * len(context.groups_of(block))
    rescaled = block.flag("sum_to_one", False)
    block.flag("simulated_data_sum_to_one", True)  # It shapes only Casal2's own simulated files.
    strict = not rescaled and ("tolerance" in block or context.version.earliest < 2022)
    tolerance = block.number("tolerance", NOT_NEGATIVE, 0.001) if strict else None
    observed = by_year(block, "obs", years, [width], tolerance)
    totals = observed.sum(1, keepdims=True)
    if rescaled:
        observed = ratio(observed, totals)
    elif not strict and abs(totals[worst := np.abs(totals - 1).argmax(), 0] - 1) > USUAL_ROUNDING:
        context.remark(
            f"The proportions of {block} add up to {totals[worst, 0]:.3g} in {years[worst]}, and are used as "
            "written. Add sum_to_one true to rescale them."
        )
    return _tabled(block, context, observed)


def share_sample(block: Block, context: Context, classes: int) -> Sample:
    observed = by_year(block, "obs", context.years_of(block), [classes * len(context.groups_of(block))])
    if (observed > 1).any():
        raise block.error("table obs", f"A proportion must be at most 1, not {observed.max():g}.")
    return _tabled(block, context, observed)


def recapture_sample(block: Block, context: Context, classes: int) -> Sample:
    years, width = context.years_of(block), classes * len(context.groups_of(block))
    found = by_year(block, "recaptured", years, [width])
    scanned = by_year(block, "scanned", years, [1, width])
    if (excess := ((found > scanned) & (scanned > 0)).any(axis=1)).any():
        raise block.error(
            "table recaptured", f"In {years[excess.argmax()]}, a class has more fish recaptured than scanned."
        )
    dispersion = block.numbers("dispersion", len(years), POSITIVE, 1)
    return _sample(block, context, ratio(found, scanned) * (scanned > 0), scanned, Parameter(0), dispersion)


def _tabled(block: Block, context: Context, observed: Array) -> Sample:
    years = context.years_of(block)
    errors = by_year(block, "error_values", years, [1, observed.shape[1]])
    start = block.numbers("process_errors", len(years), NOT_NEGATIVE, 0)
    process_errors = context.parameters.vector(block, "process_errors", start, None, NOT_NEGATIVE)
    process_errors.years = np.array(years)
    return _sample(block, context, observed, errors, process_errors)


def _sample(
    block: Block,
    context: Context,
    observed: Array,
    errors: Array,
    process_error: Parameter,
    dispersion: Array | None = None,
) -> Sample:
    theta = None if block.word("likelihood").lower() in LIKELIHOODS[block.type] else _theta(block, context)
    likelihood = "multinomial" if theta else block.word("likelihood").lower()
    if likelihood == "lognormal" and (observed == 0).any():
        raise block.error("obs" if "obs" in block else "table obs", "A lognormal observation can't be 0.")
    if likelihood not in COUNTED and (errors + process_error.start[:, None] == 0).any():
        raise block.error("error_value", f"{block} has a CV of 0. Give an error value or a process error.")
    return Sample(
        label=block.label,
        years=np.array(context.years_of(block)),
        groups=context.groups_of(block),
        observed=observed,
        errors=np.broadcast_to(errors, observed.shape),
        process_error=process_error,
        likelihood=cast(Likelihood, likelihood),
        delta=block.number("delta", NOT_NEGATIVE, 1e-11),
        error_multiplier=block.number("error_value_multiplier", POSITIVE, 1),
        multiplier=block.number("likelihood_multiplier", NOT_NEGATIVE, 1),
        dispersion=dispersion,
        theta=theta,
    )


def _theta(block: Block, context: Context) -> Parameter:
    """Of the @likelihood that it names, which other observations may share."""
    likelihood = context.linked(block, "likelihood", "likelihood")
    context.remark(
        "The dirichlet_multinomial is the published one. Casal2's source appears to count its terms in theta "
        "again in every year, so its objective and theta may differ."
    )
    if likelihood not in context.thetas:
        context.thetas[likelihood] = context.parameters.scalar(likelihood, "theta", POSITIVE)
    return context.thetas[likelihood]
