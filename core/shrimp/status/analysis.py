"""The `shrimp status` command, with its simulated example and templates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from core.assessment.disclosure import DISCLOSURE
from core.assessment.glossary import ADVICE_TERMS
from core.assessment.stock import Assessment, Assessor
from core.assessment.views.digest import digest
from core.base.account import Reading
from core.base.analysis import Analysis, Values
from core.base.disclosure import Shown
from core.base.presentation import Download
from core.base.progress import Progress
from core.base.result import Result
from core.base.source import Source
from core.shrimp.preview import catches_and_indices
from core.shrimp.reading import ROLES, read_series
from core.shrimp.reading.series import ShrimpData
from core.shrimp.status.settings import StatusSettings
from core.shrimp.status.tables import TABLES
from core.shrimp.status.upgrade import upgrade
from core.shrimp.status.views.options import what_ifs
from core.shrimp.status.views.sections import SECTIONS, answer, key_numbers
from core.shrimp.validation.simulators import PellaTomlinson, simulate

FIRST_YEAR, YEARS, YEARS_WITHOUT_LANDINGS = 1986, 40, 1
# By zone: the unfished biomass in million lb, and F/FMSY at the start, at the peak and once settled.
ZONES = {
    "14": (60.0, (0.2, 1.4, 0.55)),
    "17": (45.0, (0.25, 1.2, 1.4)),
    "19": (80.0, (0.2, 1.45, 0.65)),
    "21": (30.0, (0.2, 1.0, 0.7)),
}
INDEX_ONLY = "21"

GLOSSARY = {
    "Lag": "An earlier year's abundance, used to predict the next.",
    "MASE": "The error of forecasts of the index over that of repeating the last value. Under 1 is skill.",
    "Runs test": "Whether residuals stay on one side of the fit for longer than chance would have them.",
    "Schaefer model": "The classic production model, whose yield peaks at half the unfished biomass.",
}
ZONES_SHOWN = Shown("zone_status", "Each zone's latest status", "species zone year p_below basis")


def simulated_zones() -> pd.DataFrame:
    rng, frames = np.random.default_rng(1), []
    for zone, (size, levels) in ZONES.items():
        rate = np.interp(np.arange(YEARS), [0, 20, 27], levels)
        history = simulate(PellaTomlinson(1.6, 0.3), rate, rng, index_noise=0.08, fishing_noise=0.06)
        catch = size * history.catch
        catch[0 if zone == INDEX_ONLY else YEARS - YEARS_WITHOUT_LANDINGS :] = np.nan
        columns = {"zone": zone, "index": 2 * size * history.index, "catch": catch}
        frames.append(pd.DataFrame({"year": FIRST_YEAR + np.arange(YEARS), **columns}))
    return pd.concat(frames).round(2)


def zones_file() -> bytes:
    return simulated_zones().to_csv(index=False, lineterminator="\n").encode()


def one_stock_file() -> bytes:
    rows = simulated_zones().query("zone == '14'").drop(columns="zone")
    return rows.to_csv(index=False, lineterminator="\n").encode()


def example() -> tuple[Sequence[Source], StatusSettings]:
    settings = StatusSettings(stock="Simulated Gulf shrimp", catch_unit="million lb")
    return [Source("simulated_shrimp_status.csv", zones_file())], settings


def read(sources: Sequence[Source], settings: StatusSettings) -> Reading[ShrimpData]:
    from core.shrimp.status.series import require_catches

    if settings.productivity:
        settings = settings.model_copy(update={"covariate": (*settings.covariate, settings.productivity)})
    reading = read_series(sources, settings, need_catch=True)
    require_catches(reading.data)
    return reading


def until(data: ShrimpData, year: int) -> ShrimpData:
    return replace(data, rows=data.rows[data.rows["year"] <= year])


def run(data: ShrimpData, settings: StatusSettings, progress: Progress) -> Result:
    from core.shrimp.status.run import run_status

    return run_status(data, settings, progress)


def assessor(result: Result, stock: Assessment, sources: Sequence[Source], values: Values) -> Assessor:
    from core.shrimp.status.refitting import StatusAssessor, Surveys
    from core.shrimp.status.series import stocks_of

    settings, about = ANALYSIS.stored_settings(sources, {**values, "workers": 1}), stock.about
    found = stocks_of(read(sources, settings).data)
    series = next(each for each in found if (each.species, each.zone) == (about.species, about.zone))
    assert stock.model
    return StatusAssessor(series, Surveys.of(stock), settings, about, stock.model.first_year)


ANALYSIS = Analysis(
    name="shrimp status",
    title="Stock status",
    summary="The status of the stock and of each zone, and the catch to advise, from surveys and any "
    "catches.",
    kind="catch",
    disclosure=replace(DISCLOSURE, tables=(*DISCLOSURE.tables, ZONES_SHOWN)),
    settings=StatusSettings,
    files="required",
    read=read,
    run=run,
    sections=SECTIONS,
    tables=TABLES,
    upgrade=upgrade,
    key_numbers=key_numbers,
    method="A production curve and a Gaussian process learn how the stock grows. Their steady states "
    "under each level of fishing give MSY, BMSY and FMSY. By default the model starts with the first catch, "
    "any number of noisy indices observe it, and the answer is averaged over lags, catchability and the "
    "timing of the catch. Its intervals allow for how far such models miss full assessments. A Schaefer "
    "production model runs beside it as a cross-check.",
    caveats=(
        "Each index is taken to be proportional to biomass, and the catches to be complete.",
        "MSY is for average productivity. After a lasting change in the environment, it describes the past.",
        "Each zone with catches is treated as its own stock, with no movement between zones.",
        "A zone with no catches takes the whole stock's status, or is set against its own past.",
        "Status is much better determined than biomass in weight, which depends on catchability.",
    ),
    example=example,
    glossary=GLOSSARY | ADVICE_TERMS,
    answer=answer,
    assessor=assessor,
    digest=digest,
    until=until,
    preview=catches_and_indices,
    templates=(
        Download("shrimp_status.csv", "One stock (simulated)", one_stock_file),
        Download("shrimp_status_zones.csv", "Several zones (simulated)", zones_file),
    ),
    roles=ROLES,
    what_ifs=what_ifs,
)
