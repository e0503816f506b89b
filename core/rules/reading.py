"""The fitted stock that rules are tried on, from a packed run."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.base.account import Reading
from core.base.errors import InputError
from core.base.packing import Packed
from core.base.source import Source
from core.base.words import listing
from core.registry import analysis_named, unpacked
from core.rules.settings import RulesSettings


@dataclass(frozen=True, eq=False)
class Truth:
    stock: Assessment
    run: Packed
    name: str


def read(sources: Sequence[Source], settings: RulesSettings) -> Reading[Truth]:
    if len(sources) != 1:
        raise InputError("Rules are tried on one saved run.")
    name, run = sources[0].name, unpacked(sources[0])
    analysis = analysis_named(run.result.analysis)
    if analysis.kind != "catch":
        raise InputError(
            f"A run of “{analysis.title}” can't be projected. Rules need a stock's status, or a "
            "fitted model.",
            name,
        )
    stocks = [stock for stock in assessments_of(run.result) if len(stock.catches)]
    if not any(stock.projectable for stock in stocks):
        raise InputError(
            "This run holds no stock that can be projected; its checks say why. If it was saved before "
            "there was "
            "catch advice, rerun it first.",
            name,
        )
    stock = _chosen(stocks, settings.zone, name)
    if stock.about.doubt:
        raise InputError(f"No rule can be tried on unreliable reference points: {stock.about.doubt}.", name)
    if not stock.projectable:
        raise InputError("This stock's model can't be projected. Choose another with --zone.", name)
    if settings.refit and not stock.about.refittable:
        raise InputError("This stock's model can't be refitted inside the loop. Leave out --refit.", name)
    return Reading(Truth(stock, run, name))


def _chosen(stocks: Sequence[Assessment], zone: str | None, name: str) -> Assessment:
    """By default the whole stock, and else the first with reliable reference points."""
    if zone is None:
        return min(
            stocks,
            key=lambda stock: (bool(stock.about.doubt) or not stock.projectable, stock.about.zone != "all"),
        )
    for stock in stocks:
        if zone.casefold() in (stock.group.casefold(), stock.about.zone.casefold()):
            return stock
    raise InputError(f"--zone must be one of {listing((stock.about.zone for stock in stocks), 30)}.", name)
