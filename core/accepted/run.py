"""Published assessments as `Assessment`s, handed on for advice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from core.accepted.approximation import approximated, started
from core.accepted.published import BIOMASS, ENDS, FISHING, FORECAST, AcceptedFacts, Published, with_ends
from core.accepted.settings import AcceptedSettings
from core.assessment.advice.run import advise
from core.assessment.checks import named
from core.assessment.draws import DRAWS, BestFit, ReferencePoints, Trajectory
from core.assessment.harvest_rules import TREND_YEARS, index_trend
from core.assessment.stock import About, Assessment
from core.assessment.tables import ADVICE, REFERENCE_POINTS
from core.assessment.yardsticks import judged
from core.base.checks import Check, Criterion, Limits
from core.base.progress import Progress
from core.base.result import Result
from core.base.words import number, percent
from core.inference.intervals import Z90
from core.population.surplus import SurplusStock

SOURCE = Criterion("Whose numbers")
POINTS = Criterion(
    "Reference points", "Enter the agreed ones with --fmsy, and --bmsy or --limit Btrigger=LEVEL."
)
UNCERTAINTY = Criterion(
    "Published uncertainty", "Give the intervals, or set a floor on the limit's with --min-sigma."
)
LIMIT_RATE = Criterion(
    "Rate of the published limit",
    "Give the rate that the forecast used with --fmsy, if it is the agreed one.",
    Limits(warn_above=1.5),
)
LOW_SHARE = 0.3
SCORES = ndtri((np.arange(DRAWS) + 0.5) / DRAWS)


def run(stocks: Sequence[Published], settings: AcceptedSettings, progress: Progress) -> Result:
    assessments, checks = [], []
    for position, published in enumerate(stocks):
        progress(0.8 * position / len(stocks), "Approximating the assessment")
        stock, own = _assessment(published, settings, several=len(stocks) > 1)
        assessments.append(stock)
        checks += [(published.code if len(stocks) > 1 else "", check) for check in own]
    progress(0.8, "Working out the advice")
    result = Result(
        analysis="assessment",
        headline="",
        checks=(*named(checks), *(check for stock in stocks for check in stock.checks)),
        tables={},
        stock=stocks[0].name if len(stocks) == 1 else "",
        last_data_year=max(int(stock.history.index[-1]) for stock in stocks),
        facts=AcceptedFacts(measures=tuple(stock.measure for stock in stocks)).stored(),
    )
    return advise(result, assessments, settings)


def _assessment(
    published: Published, settings: AcceptedSettings, several: bool
) -> tuple[Assessment, list[Check]]:
    about, history, forecast = _about(published, several), published.history, published.forecast
    tables, catches = _tables(published), history["catch"].dropna()
    checks = list(_checks(published, about, own_fmsy=bool(settings.fmsy)))
    if about.biomass_doubt and about.fishing_doubt:
        return Assessment(about=about, catches=catches, tables=tables), checks
    approximation = approximated(published)
    year = settings.advice_year or int(history.index[-1]) + 1
    forecast_stands = year in forecast.index and not settings.interim_catch
    model = approximation.model
    if model and len(forecast):
        model = started(model, published, year if forecast_stands else int(forecast.index[0]))
    values = {name: published.point(name) for name in ("msy", "bmsy", "fmsy", "b0")} | {"last_rate": np.nan}
    if model:
        model = _drawn(model, published, own_fmsy=bool(settings.fmsy))
        about = about.changed(
            approximate=True, assumptions=("The projections are our approximation of the assessment.",)
        )
        # In the approximation's terms, as the published limit may be at another rate than FMSY.
        taken = (history["catch"] / history["biomass"]).dropna().iloc[-1]
        last_rate = taken / np.median(model.catch_per_rate)
        values |= {"msy": model.yield_at_peak, "b0": model.capacity, "last_rate": last_rate}
    stock = Assessment(
        about=about,
        catches=catches,
        drawn_points=ReferencePoints(**{name: np.full(DRAWS, value) for name, value in values.items()}),
        trajectory=_trajectory(published),
        model=model,
        tables=tables,
    )
    if forecast_stands:
        stock = _with_forecast(stock, published, year, settings)
    return stock, [*checks, approximation.check]


def _with_forecast(
    stock: Assessment, published: Published, year: int, settings: AcceptedSettings
) -> Assessment:
    """With the forecast's limits for that year, and its catch unless the user's terms set another."""
    about, limits = stock.about, _limits(published, year, settings)
    catch = float(published.forecast["catch"][year])
    if not settings.follows_the_authority:
        catch = np.nan if stock.model else _without_a_model(stock, settings, limits["abc"], catch)
    if np.isfinite(catch):
        about = about.changed(published_catches={year: catch})
    rows = pd.DataFrame({"year": year, "name": list(limits), "catch": list(limits.values())}).assign(
        p_overfishing=np.nan if about.lacks_uncertainty else [0.5, settings.p_star],
        p_overfished=np.nan,
        extrapolated=False,
    )
    return replace(stock, about=about, tables={**stock.tables, ADVICE.name: rows})


def _without_a_model(stock: Assessment, settings: AcceptedSettings, abc: float, forecast: float) -> float:
    """The ABC, where that is the policy's catch; else NaN.

    No rebuilding plan can be worked out, so an overfished stock keeps to its authority's own forecast,
    unless the user's terms differ from those that it was made for.
    """
    policy = settings.policy_named(settings.policy or stock.about.usual_policy, stock.about.limits)
    if policy.rule != "p-star" or policy.rebuild_by:
        return np.nan
    if not judged(stock, policy).standing.overfished:
        return abc
    return np.nan if settings.bmsy or settings.limit else float(np.minimum(abc, forecast))


def _about(published: Published, several: bool) -> About:
    history, code = published.history, published.code
    biomass = history["biomass"].dropna().to_numpy()
    level = float(biomass[-1] / biomass.max())
    no_fishing = "the file gives no fishing rate" if history["fishing"].isna().all() else ""
    about = About(
        series=code or published.measure,
        unit=published.catch_unit,
        biomass_unit=published.biomass_unit,
        rate=published.rate,
        authority=published.authority,
        usual_policy=published.policy,
        limits=tuple(published.limits),
        biomass_doubt="" if "bmsy" in published.points else "no reference point is given for its biomass",
        fishing_doubt=no_fishing
        or ("" if "fmsy" in published.points else "no reference point is given for fishing"),
        lacks_uncertainty=bool(history["biomass_lower"].isna().all()),
        index_level=level,
        index_trend=float(index_trend(np.log(biomass))) if len(biomass) >= TREND_YEARS else None,
    )
    if about.biomass_doubt:
        about = about.changed(
            low=f"the stock is at {percent(level)} of its peak" if level < LOW_SHARE else ""
        )
    if about.biomass_doubt and about.fishing_doubt:
        about = about.doubted("no reference points are given")
    return about.changed(species=code, zone=code, name=code, subject=code) if several else about


def _checks(published: Published, about: About, own_fmsy: bool) -> Iterator[Check]:
    yield SOURCE.note(
        " ".join([f"the estimates are those of {published.authority}, unchanged.", *published.basis])
    )
    if doubt := about.biomass_doubt or about.fishing_doubt:
        yield POINTS.warn(f"{doubt}, so the status is not complete.")
    else:
        yield POINTS.ok("there is one for biomass and one for fishing.")
    if about.lacks_uncertainty:
        yield UNCERTAINTY.warn(
            "none is given, so there are no intervals and no chances, and the ABC has no buffer."
        )
    else:
        yield UNCERTAINTY.ok("the intervals and the chances follow from the published errors.")
    first = published.forecast.reindex(columns=["ofl", "biomass"]).head(1)
    at_fmsy = published.point("fmsy") * _catch_per_rate(published) * first["biomass"]
    if (times := (first["ofl"] / at_fmsy).max()) > 0 and not own_fmsy:
        yield LIMIT_RATE.judge(
            times,
            f"the forecast's overfishing limit is about {number(times, 2)} times the catch at FMSY. The "
            "status is judged by FMSY, and a catch's chance of overfishing by that limit.",
        )


def _catch_per_rate(published: Published) -> float:
    """The catch at a rate of 1 from a biomass of 1, by the last three fished years; NaN with none."""
    past = published.history.query("fishing > 0 and catch > 0").dropna(subset="biomass").tail(3)
    return float((past["catch"] / (past["fishing"] * past["biomass"])).mean())


def _tables(published: Published) -> dict[str, pd.DataFrame]:
    def series(name: str, label: str) -> pd.DataFrame:
        ends = published.history[[f"{name}{end}" for end in ENDS]].set_axis(
            ["estimate", "lower", "upper"], axis=1
        )
        return ends.dropna(subset="estimate").reset_index().assign(series=label)

    points = pd.DataFrame(list(published.points.values()), list(published.points), ["estimate", "sd"], float)
    estimates = with_ends("x", points["estimate"], points["sd"]).set_axis(
        ["estimate", "lower", "upper"], axis=1
    )
    forecast = published.forecast.reindex(columns=["catch", "ofl", *(f"biomass{end}" for end in ENDS)])
    return {
        BIOMASS.name: series("biomass", published.code or published.measure),
        FISHING.name: series("fishing", published.code or "F"),
        FORECAST.name: forecast.rename_axis("year").reset_index(),
        REFERENCE_POINTS.name: estimates.rename_axis("name").reset_index().assign(reliable=True),
    }


def _trajectory(published: Published) -> Trajectory:
    history, columns = published.history, {"year": published.history.index}
    for ratio, name, point in (("b", "biomass", "bmsy"), ("f", "fishing", "fmsy")):
        ends = history[[f"{name}{end}" for end in ENDS]] / published.point(point)
        if f"{ratio}_ratio_cv" in history:
            own = with_ends(name, ends[name], ends[name] * history[f"{ratio}_ratio_cv"])
            ends = own.fillna(ends)
        columns |= dict(
            zip((f"{ratio}_ratio", f"{ratio}_lower", f"{ratio}_upper"), ends.to_numpy().T, strict=True)
        )
    best = BestFit(columns["b_ratio"], columns["f_ratio"], published.point("msy"))
    return replace(Trajectory.from_intervals(pd.DataFrame(columns)), best=best)


def _limit_log_sd(year: pd.Series) -> float:
    """Of a forecast year's OFL; 0 where no error is published."""
    return float(np.nan_to_num(np.sqrt(np.log1p((year["ofl_sd"] / year["ofl"]) ** 2))))


def _limits(published: Published, year: int, settings: AcceptedSettings) -> dict[str, float]:
    """The published OFL or that of the user's own FMSY, and the ABC that the published error implies."""
    row = published.forecast.loc[year]
    sigma = max(_limit_log_sd(row), settings.min_sigma)
    ofl = settings.fmsy * _catch_per_rate(published) * row["biomass"] if settings.fmsy else row["ofl"]
    ofl *= settings.mfmt
    return {"ofl": float(ofl), "abc": float(ofl * np.exp(ndtri(settings.p_star) * sigma))}


def _drawn(model: SurplusStock, published: Published, own_fmsy: bool) -> SurplusStock:
    """Its start and its limit have the published errors.

    FMSY takes the published OFL. With none, or with the user's `own_fmsy`, a rate takes what it lately took.
    """
    both = pd.concat([published.history, published.forecast])
    start, fmsy = both.loc[model.first_year], published.point("fmsy")
    log_sd = np.nan_to_num(np.log(start["biomass_upper"] / start["biomass"]) / Z90)
    if np.isfinite(start.get("b_ratio_cv", np.nan)):
        log_sd = np.log1p(Z90 * start["b_ratio_cv"]) / Z90
    per_rate, limit_sd = _catch_per_rate(published), log_sd
    if start.get("ofl", 0) > 0:
        limit_sd = _limit_log_sd(start)
        if not (own_fmsy and per_rate > 0):
            per_rate = start["ofl"] / (fmsy * start["biomass"])
    if not per_rate > 0:
        per_rate = model.yield_at_peak / (fmsy * published.point("bmsy"))
    return replace(
        model,
        state=np.array([start["biomass"] * np.exp(log_sd * SCORES), np.full(DRAWS, model.state[1, 0])]),
        catch_per_rate=per_rate * np.exp((limit_sd - log_sd) * SCORES),
    )
