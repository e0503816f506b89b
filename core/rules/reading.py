"""The fitted stock that rules are tried on, from a packed run."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.assessment.stock import Stock
from core.base.account import Reading
from core.base.errors import InputError
from core.base.packing import FORMAT, Packed, unpack
from core.base.source import Source
from core.base.words import listing
from core.registry import analysis_named
from core.rules.settings import RulesSettings


@dataclass(frozen=True, eq=False)
class Truth:
    stock: Stock
    run: Packed
    name: str


def read(sources: Sequence[Source], settings: RulesSettings) -> Reading[Truth]:
    if len(sources) != 1:
        raise InputError("Rules are tried on one saved run.")
    name, run = sources[0].name, unpack(sources[0])
    analysis = analysis_named(run.result.analysis)
    if run.format < FORMAT:
        run = Packed(*analysis.upgrade(run.result, run.settings, run.format), run.sources)
    if analysis.stocks is None:
        raise InputError(
            f"A run of “{analysis.title}” can't be projected. Rules need a stock's status, or a "
            "fitted model.",
            name,
        )
    stocks: Sequence[Stock] = analysis.stocks(run.result)
    if not stocks:
        raise InputError(
            "This run holds no stock that can be projected. If it was saved before there was catch advice, "
            "rerun it first.",
            name,
        )
    stock = _chosen(stocks, settings.zone, name)
    if stock.doubt:
        raise InputError(f"No rule can be tried on unreliable reference points: {stock.doubt}.", name)
    if settings.refit and stock.assessor is None:
        raise InputError("This stock's model can't be refitted inside the loop. Leave out --refit.", name)
    return Reading(Truth(stock, run, name))


def _chosen(stocks: Sequence[Stock], zone: str | None, name: str) -> Stock:
    """By default the whole stock, and else the first with reliable reference points."""
    if zone is None:
        return min(stocks, key=lambda stock: (bool(stock.doubt), stock.place["zone"] != "all"))
    for stock in stocks:
        if zone.casefold() in (stock.group.casefold(), stock.place["zone"].casefold()):
            return stock
    raise InputError(f"--zone must be one of {listing((stock.place['zone'] for stock in stocks), 30)}.", name)
