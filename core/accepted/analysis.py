"""`fishadvice assessment`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.accepted import views
from core.accepted.published import TABLES
from core.accepted.reading import collect, read
from core.accepted.run import run
from core.accepted.settings import AcceptedSettings
from core.accepted.summaries import ROLES
from core.assessment.disclosure import DISCLOSURE
from core.assessment.glossary import ADVICE_TERMS
from core.assessment.views.answer import key_numbers
from core.assessment.views.digest import digest
from core.assessment.views.sections import projections_section
from core.assessment.views.what_if import what_ifs
from core.base.analysis import Analysis
from core.base.presentation import Download, Section
from core.base.source import Source


def simulated_table() -> bytes:
    """A Schaefer stock with a BMSY of 20,000 and an FMSY of 0.2, overfished and now recovering."""
    rng, years = np.random.default_rng(1), np.arange(1990, 2026)
    fishing = np.interp(years, [1990, 2008, 2016, 2025], [0.06, 0.34, 0.26, 0.17]) * rng.lognormal(
        0, 0.06, len(years)
    )
    biomass = [36_000.0]
    for rate, shock in zip(fishing[:-1], rng.lognormal(0, 0.04, len(years) - 1), strict=True):
        biomass.append(biomass[-1] * (1.4 - 0.4 * biomass[-1] / 40_000 - rate) * shock)
    columns = {"year": years, "catch (tonnes)": np.round(fishing * biomass)}
    for name, values, digits in (("biomass", np.array(biomass), 0), ("fishing", fishing, 3)):
        for end, factor in (("", 1), ("_lower", 1 / 1.3), ("_upper", 1.3)):
            columns[name + end] = np.round(factor * values, digits)
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n", float_format="%.12g").encode()


def example() -> tuple[Sequence[Source], AcceptedSettings]:
    settings = AcceptedSettings(stock="Simulated reef snapper", policy="us", fmsy=0.2, bmsy=20_000)
    return [Source("simulated_assessment.csv", simulated_table())], settings


ANALYSIS = Analysis(
    name="assessment",
    title="Accepted assessment",
    summary="An assessment made elsewhere: Stock Synthesis's Report.sso or ss_summary.sso, a download "
    "from ICES's "
    "Stock Assessment Graphs, or a table of year, biomass, fishing and catch.",
    kind="catch",
    disclosure=DISCLOSURE,
    settings=AcceptedSettings,
    files="required",
    collect=collect,
    read=read,
    preview=views.preview,
    run=run,
    tables=TABLES,
    answer=views.answer,
    key_numbers=key_numbers,
    sections=(
        Section("The stock", views.advice),
        Section("Projections", projections_section),
        Section("Year by year", views.series),
    ),
    what_ifs=what_ifs,
    digest=digest,
    method="The estimates and reference points are the authority's own, read from its files. Any "
    "published forecast is the advice. Other catches are projected by a production model that we fit to the "
    "assessment's biomass and catches, and use only where it agrees with the assessment.",
    caveats=(
        "The assessment itself is not checked here: its figures are taken as they are.",
        "Projections and their risks are our approximation, which knows nothing of ages or year classes.",
    ),
    example=example,
    glossary=ADVICE_TERMS,
    templates=(Download("assessment.csv", "A plain table (simulated)", simulated_table),),
    roles=ROLES,
)
