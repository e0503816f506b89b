"""A stock judged by its policy's own reference points, with the model's kept beside them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.assessment import ices
from core.assessment.draws import BestFit
from core.assessment.policy import USUAL_LEVELS, Policy
from core.assessment.status import spread
from core.assessment.stock import Assessment
from core.assessment.tables import REFERENCE_POINTS
from core.inference.intervals import ENDS


def judged(stock: Assessment, policy: Policy) -> Assessment:
    """`stock` is as its study made it. BMSY and FMSY become those in use, and status is measured by them."""
    if stock.drawn_points is None:
        return replace(stock, about=stock.about.changed(policy=policy))
    own = {"bmsy": policy.bmsy, "fmsy": policy.fmsy}
    if policy.estimates_points and ices.can_estimate(stock):
        stock, policy, estimated = ices.with_points(stock, policy)
        own = {**estimated, **{name: value for name, value in own.items() if value is not None}}
        policy = policy.changed(estimates_points=False, bmsy=own["bmsy"], fmsy=own["fmsy"])
    stock = _measured_by(stock, {name: value for name, value in own.items() if value is not None})
    points = stock.points
    with np.errstate(all="ignore"):
        limit, target = (
            float(np.median(of(points) / points.bmsy)) for of in (policy.limit_of, policy.target_of)
        )
    about = stock.about.changed(policy=policy, msst=_ratio(limit), target_ratio=_ratio(target))
    names = [policy.target, policy.limit, *(["hard"] if policy.rule == "nz" else []), *policy.stated]
    rows = []
    for name in dict.fromkeys(names) if np.isfinite(points.bmsy).all() else ():
        if policy.limits_of(name) != USUAL_LEVELS["bmsy"]:
            rows.append((name, *map(float, spread(policy.level(name, points)))))
    return _with_estimates(replace(stock, about=about), rows)


def _ratio(value: float) -> float:
    return round(value, 9) if np.isfinite(value) else 1.0


def _measured_by(stock: Assessment, values: dict[str, float]) -> Assessment:
    values = {name: value for name, value in values.items() if value != stock.estimate(name)}
    if not values:
        return stock
    before, trajectory = stock.points, stock.trajectory
    points = replace(before, **{name: np.full(stock.draws, value) for name, value in values.items()})
    if trajectory:
        best, scale = trajectory.best, {name: stock.estimate(name) / value for name, value in values.items()}
        if best:
            best = BestFit(
                best.b_ratio * scale.get("bmsy", 1),
                best.f_ratio * scale.get("fmsy", 1),
                best.msy / scale.get("msy", 1),
            )
        trajectory = replace(
            trajectory,
            b_ratio=trajectory.b_ratio * (before.bmsy / points.bmsy)[:, None],
            f_ratio=trajectory.f_ratio * (before.fmsy / points.fmsy)[:, None],
            best=best,
        )
    rows: list[tuple[object, ...]] = [(name, value, value, value) for name, value in values.items()]
    rows += [
        (f"model_{name}", *stock.estimates.loc[name, list(ENDS)])
        for name in values
        if name in stock.estimates.index
    ]
    about = stock.about.changed(proxy="") if "fmsy" in values else stock.about
    return _with_estimates(replace(stock, about=about, drawn_points=points, trajectory=trajectory), rows)


def _with_estimates(stock: Assessment, rows: list[tuple[object, ...]]) -> Assessment:
    """Rows of a name that it has are replaced in place, and others follow."""
    table, new = stock.estimates, pd.DataFrame(rows, columns=["name", *ENDS]).set_index("name")
    table = table.reindex(list(dict.fromkeys([*table.index, *new.index])))
    table.loc[new.index, list(ENDS)] = new.astype(float)
    table["reliable"] = not stock.about.doubt
    if "reason" in table:
        table["reason"] = table["reason"].iloc[0]
    return replace(
        stock, tables={**stock.tables, REFERENCE_POINTS.name: table.rename_axis("name").reset_index()}
    )
