"""The objective along a parameter, split by its sources."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from core.base.checks import Check, Criterion
from core.base.errors import InputError
from core.base.progress import Progress, part_of
from core.base.words import count, listing, number
from core.casal.fit.tables import PROFILE
from core.casal.model.fitting.fit import Casal2Fit
from core.casal.model.fitting.search import FIRM
from core.casal.model.fitting.surface import Surface
from core.inference.optimise import profile
from core.population.age.arithmetic import Array
from core.population.age.description import Elements

STEPS = 7
DEVIATIONS = 3.5
FURTHEST = 2.0
PROFILES = Criterion("Profile", "Raise --starts, or start the files nearer to that value.")


def position_of(text: str, surface: Surface) -> tuple[int, str, Elements | None]:
    """The coordinate, its full name, and what it restores if the name is that of a transformed parameter.

    The end of a name will do, such as b0.
    """
    known: dict[str, tuple[int, Elements | None]] = {
        name: (at, None) for at, name in enumerate(surface.names)
    }
    for rule in surface.model.transformations:
        own = [e.target.names for e in surface.model.estimates if e.target.parameter in rule.parameters]
        if len(rule.targets) == 1 and own and own[0]:
            known[rule.targets[0].names[0]] = surface.names.index(own[0][0]), rule.targets[0]
    wanted = text.strip().lower()
    names = [name for name in known if name.lower() == wanted]
    names = names or [
        name
        for name in known
        if wanted in (name.lower().rpartition("].")[2], name.lower().rpartition("].")[2].partition("{")[0])
    ]
    if len(names) == 1:
        return known[names[0]][0], names[0], known[names[0]][1]
    if names:
        raise InputError(f"--profile {text[:80]} could be {listing(names, 6)}. Give one in full.")
    raise InputError(
        f"--profile needs a parameter that the model estimates, not {text[:80]}. It has {listing(known, 10)}."
    )


def profile_table(fit: Casal2Fit, requests: Sequence[str], progress: Progress) -> tuple[pd.DataFrame, int]:
    """With how many of its fits did not settle. Components add up to `total`."""
    assert fit.found
    surface, best, rows, unsettled = fit.surface, fit.found.point, [], 0
    chosen = dict.fromkeys(position_of(text, surface) for text in requests)
    for done, (at, name, restored) in enumerate(chosen):
        part = part_of(progress, done / len(chosen), (done + 1) / len(chosen))
        with np.errstate(all="ignore"):
            points = profile(surface.problem(FIRM), best, at, _values(fit, at), progress=part)
        for point in points:
            z = np.where(np.arange(len(best)) == at, point.value, best)
            value = (
                restored.of(surface.evaluate(z[None]).conditions).item()
                if restored
                else surface.natural(z)[at]
            )
            unsettled += not (point.converged and np.isfinite(point.objective))
            if np.isfinite(point.objective):
                rows += [
                    (name, value, *part) for part in {"total": point.objective, **point.components}.items()
                ]
    return PROFILE.rows(rows).sort_values(["parameter", "value"], kind="stable", ignore_index=True), unsettled


def _values(fit: Casal2Fit, at: int) -> Array:
    """Evenly to either side, as far as the objective is expected to rise by 6, or to the bound."""
    assert fit.found
    best = fit.found.point[at]
    reach = min(DEVIATIONS * float(np.linalg.norm(fit.found.laplace.root[at])), FURTHEST)
    ends = max(best - reach, fit.surface.lower[at]), min(best + reach, fit.surface.upper[at])
    return np.unique([np.linspace(best, end, STEPS + 1) for end in ends])


def profile_checks(table: pd.DataFrame, objective: float, unsettled: int) -> Iterator[Check]:
    totals = table[table["component"] == "total"]
    lowest = totals.loc[totals["objective"].idxmin()]
    if (gain := objective - lowest["objective"]) > 0.05:
        yield PROFILES.warn(
            f"With {lowest['parameter']} at {number(lowest['value'], 4)} the objective is "
            f"{number(gain, 2)} lower than the fit's."
        )
    elif unsettled:
        yield PROFILES.warn(
            f"{count(unsettled, 'fit')} along the profile did not settle, so it may be too steep."
        )
    else:
        yield PROFILES.ok("No point of the profile is lower than the fit.")
