"""A stock from its ICES files, with an account of every row."""

from collections.abc import Sequence

import numpy as np

from core.base.account import Reading
from core.base.errors import InputError
from core.base.source import Source
from core.base.words import listing
from core.casal.formats.ices.biology import Biology
from core.casal.formats.ices.catches import read_catches
from core.casal.formats.ices.folder import Choices, StockFolder
from core.casal.formats.ices.lowestoft import read_surveys
from core.casal.formats.ices.roles import ROLES, refuse_tows
from core.casal.formats.ices.stock import IcesStock
from core.casal.formats.ices.surveys import aligned_surveys

NO_CHOICES = Choices()


def read_stock(sources: Sequence[Source], choices: Choices = NO_CHOICES) -> Reading[IcesStock]:
    """The stock in a set of Lowestoft files. Files that play no part are left out."""
    folder = StockFolder(sources, choices)
    refuse_tows(folder.files.by_role.get("survey", sources))
    required = ("ln" if "ln" in folder else "cn", "nm", "survey")
    if missing := [f"{role}.dat ({ROLES[role]})" for role in required if role not in folder]:
        raise InputError(f"A stock's ICES files must include {listing(missing)}.")
    tables = read_surveys(folder.files.by_role["survey"][0])
    surveyed = [year for one in tables for year in one.survey.years[(one.survey.index > 0).any(axis=1)]]
    catches = read_catches(folder, max(surveyed, default=0))
    surveys = aligned_surveys(folder, tables, catches)
    first, last = catches.whole.years[[0, -1]]
    years = np.arange(first, max(last, *(survey.years[-1] for survey in surveys)) + 1)
    numbers = np.full((len(years), len(catches.ages)), np.nan)
    numbers[: last - first + 1] = catches.summed(catches.whole.values)
    stock = IcesStock(
        years=years,
        ages=catches.ages,
        catch=numbers,
        surveys=surveys,
        shared_f=folder.configuration.shared_f(catches.ages.tolist()),
        **Biology(folder, catches, years).by_age(),  # type: ignore[arg-type]
    )
    if stock.maturity is None and any(survey.biomass for survey in surveys):
        raise InputError("A biomass index needs weights that can be read.", tables[0].rows[0].file)
    _name_what_is_not_followed(folder, stock)
    return Reading(stock, folder.account())


def _name_what_is_not_followed(folder: StockFolder, stock: IcesStock) -> None:
    conf = folder.configuration
    if conf.scales_catches:
        folder.warn("The configuration scales some years' catches by estimates. Here they count as reported.")
    if conf.lacks_plus_group:
        folder.warn("The configuration has no plus group. Here the last age is one.")
    if "keyLogFsta" in conf.values and stock.shared_f is None:
        folder.warn("The configuration's ages are not the catches', so its coupling of F was not followed.")
    if conf.catch_fleets > 1:
        folder.note(f"The configuration's {conf.catch_fleets} fleets are fitted as one.")
