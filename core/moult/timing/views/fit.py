"""How well the model fits, and whether the sampler settled."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from core.base.presentation import Item, Table
from core.base.words import MISSING, capital, listing, number, percent, with_interval
from core.charts.spec import Axis, Bars, Figure, Line, Panel
from core.moult.model.closures import PLURAL
from core.moult.timing.tables import (
    COMPARISON,
    CONVERGENCE,
    CYCLE,
    CYCLE_NAMES,
    GAPS,
    GROWTH,
    MEAN_GROWTH,
    PARAMETERS,
    PREDICTIVE,
)
from core.moult.timing.views.common import Place, who

LABELS = {
    "increment": "Mean growth of a moult ({unit})",
    "moulted_sd": "Spread of growth after a moult ({unit})",
    "measuring_error": "Measuring error of growth ({unit})",
    "typo_rate": "Pairs with a mistyped size",
    "size_slope": "Change in increment for each {unit} of size",
    "skew": "Skew of the increments (0 is none)",
    "share_slope": "Change in the odds of a moult for each {unit} of size",
}


def fit(place: Place) -> Iterator[Item]:
    yield growth_figure(place)
    if len(place.rows(CYCLE)):
        yield _cycles(place)
    yield _parameters(place)
    yield _predictive(place)
    if len(place.rows(COMPARISON)):
        yield _comparison(place)
    yield _convergence(place)


def growth_figure(place: Place, title: str = "") -> Figure:
    panels = []
    for sex, rows in place.rows(GROWTH).groupby("sex"):
        x = rows["growth"].to_numpy()
        layers = (
            Bars(
                x=x, y=rows["observed"], name="Observed", colour="sky", width=0.9 * float(np.ptp(x[:2]) or 1)
            ),
            Line(x=x, y=rows["unmoulted"], name="Model: no moult", colour="black", dash="dash"),
            Line(x=x, y=rows["moulted"], name="Model: moulted", colour="red"),
        )
        growth = Axis(f"Growth in {place.facts.measure} ({place.unit})")
        panels.append(Panel(title=who(sex), x=growth, y=Axis("Pairs"), layers=layers))
    increments = place.rows(PARAMETERS).query("parameter == 'increment'")
    sizes = [
        f"{number(row.estimate, 2)} {place.unit} in {PLURAL[row.sex]}" for row in increments.itertuples()
    ]
    title = title or f"A moult adds about {listing(sizes)}"
    return Figure(
        title=title,
        how_to_read="Bars count the pairs by growth, without the most extreme. The two curves should add "
        "up to them: one is measuring error alone, the other is growth.",
        alt=f"Observed growth against the fitted mixture. {title}.",
        panels=panels,
    )


def _cycles(place: Place) -> Table:
    rows = place.rows(CYCLE)
    lines = [
        {
            "Sex": who(row.sex),
            "Cycle": f"{capital(row.cycle)}: {CYCLE_NAMES[row.seasons]}",
            "Weight": percent(row.weight),
            "Moults a year": with_interval(row.estimate, row.lower, row.upper, "{:.2f}".format),
            "Predictive score": MISSING if np.isnan(row.score) else f"{row.score:,.1f}",
        }
        for row in rows.itertuples()
    ]
    leading = rows.drop_duplicates("sex").groupby("seasons", sort=False)["sex"]
    findings = (f"{listing(map(PLURAL.get, sexes))} moult {CYCLE_NAMES[n]}" for n, sexes in leading)
    return Table(
        title=capital("; ".join(findings))
        if rows["weight"].isin([0, 1]).all()
        else "The data can't settle the moult cycle",
        frame=pd.DataFrame(lines),
        note="A higher score predicts a new animal better. The answer mixes the cycles by their weights. "
        "Brackets hold 90% intervals.",
    )


def _parameters(place: Place) -> Table:
    lines: dict[str, dict[str, str]] = {}
    for row in place.rows(PARAMETERS).itertuples():
        label = LABELS[row.parameter].format(unit=place.unit)
        write = (
            (lambda value: percent(value, 1))
            if row.parameter in ("typo_rate", "size_slope", "share_slope")
            else number
        )
        cell = with_interval(row.estimate, row.lower, row.upper, write)
        lines.setdefault(label, {"Quantity": label})[who(row.sex)] = cell
    frame = pd.DataFrame(lines.values())
    return Table(title="Growth and measuring error", frame=frame, note="Brackets hold 90% intervals.")


def _predictive(place: Place) -> Table:
    rows, lines = place.rows(PREDICTIVE), []
    for row in rows.itertuples():
        is_share = row.statistic != MEAN_GROWTH
        write = percent if is_share else number
        among = f"at liberty {row.among}" if row.among in GAPS else row.among
        lines.append(
            {
                "Sex": who(row.sex),
                "Summary": capital(row.statistic) + ("" if is_share else f" ({place.unit})"),
                "Of": capital(among),
                "Observed": write(row.observed),
                "Model": with_interval(row.estimate, row.lower, row.upper, write),
                "Verdict": "Agrees" if row.consistent else "Missed",
            }
        )
    return Table(
        title=f"The model reproduces {rows['consistent'].sum()} of {len(rows)} summaries of the data",
        frame=pd.DataFrame(lines),
        note="Posterior predictive checks: the model simulates the same animals 400 times. One in ten "
        "observed values should fall outside the 90% interval; a miss is far outside it.",
    )


def _comparison(place: Place) -> Table:
    rows = place.rows(COMPARISON)
    lines = [
        {
            "Sex": who(row.sex),
            "Growth model": capital(row.model) + ("" if row.converged else " (did not converge)"),
            "LOO score": f"{row.elpd:,.1f}",
            "Gain": "Used here"
            if row.used
            else with_interval(row.estimate, row.lower, row.upper, lambda gain: f"{gain:+,.1f}"),
            "Unreliable pairs": f"{row.unreliable_pairs:,}",
        }
        for row in rows.itertuples()
    ]
    better = ((rows["lower"] > 0) & rows["converged"]).any()
    return Table(
        title=f"{'Another' if better else 'No other'} growth model predicts clearly better",
        frame=pd.DataFrame(lines),
        note="A higher score predicts a left-out animal better. A gain is clear when its 90% interval is "
        "above zero. Unreliable pairs are those too influential for the approximation.",
    )


def _convergence(place: Place) -> Table:
    rows = place.rows(CONVERGENCE)
    lines = [
        {
            "Sex": who(row.sex),
            "Verdict": "Settled" if row.converged else "Not settled",
            "R-hat": f"{row.r_hat:.3f}",
            "Effective draws": f"{row.effective_draws:,.0f}",
            "Divergences": f"{row.divergences:,}",
        }
        for row in rows.itertuples()
    ]
    facts, settled = place.facts, rows["converged"].all()
    return Table(
        title="Four independent chains reached the same answer" if settled else "The sampler did not settle",
        frame=pd.DataFrame(lines),
        note=f"The {facts.model} model on the {facts.engine} engine. Settled means R-hat under 1.01, "
        "at least 400 effective draws and no divergence, for every parameter.",
    )
