"""The parts of a result that every study of a stock shows."""

from core.assessment.advice.words import advised_of
from core.assessment.codec import assessments_of
from core.assessment.stock import Assessment
from core.assessment.tables import ADVISED, OPTIONS, AdviceFacts
from core.assessment.views import advice, policy, status
from core.base.presentation import Item, Note
from core.base.result import Result

WOULD_HELP = (
    "More years of catch and survey, agreed reference points or a nearer advice year may help. The standard "
    "policy can advise from recent catches meanwhile."
)
RERUN_NEEDED = Note(
    title="Catch advice needs a rerun",
    text="This run was saved before there was catch advice, and holds too little to be projected. A "
    "scientist can run it again from its stored files.",
)


def advice_section(result: Result) -> list[Item]:
    stocks = assessments_of(result)
    assessed = [stock for stock in stocks if len(stock.catches) or len(stock.history) or stock.about.low]
    items = status.side_by_side(assessed) if len(assessed) > 1 else []
    items += [item for stock in stocks for item in _advice_items(stock)]
    return items if AdviceFacts.of(result).advice else [*items, RERUN_NEEDED]


def _advice_items(stock: Assessment) -> list[Item]:
    items: list[Item | None] = [advice.stock_chart(stock)]
    if len(stock.table(OPTIONS)):
        items.append(advice.options_table(stock))
    if (advised := advised_of(stock)) is not None:
        items.append(advice.catch_chart(stock, advised))
    elif len(stock.catches) and len(rows := stock.table(ADVISED)):
        items.append(
            Note(
                title=stock.titled("no catch is advised"),
                text=f"{rows['reason'].iloc[0]} {WOULD_HELP}",
                group=stock.group,
            )
        )
    items += policy.rebuilding_items(stock)
    if stock.standing.known:
        items.append(status.kobe(stock))
    if stock.reliable:
        items.append(status.reference_points(stock))
    return [*filter(None, items), *status.doubts(stock)]


def projections_section(result: Result) -> list[Item]:
    if AdviceFacts.of(result).advice is None:
        return [RERUN_NEEDED]
    return [
        item
        for stock in assessments_of(result)
        for item in (*advice.projection_items(stock), *policy.compared(stock))
    ]


def years_items(stock: Assessment) -> list[Item]:
    """Status by year, with the model's figures that were too doubtful for the first page."""
    if stock.history.empty:
        return []
    ratios = stock.history[["b_ratio", "f_ratio"]].notna()
    items: list[Item] = [status.trends(stock)] if ratios["b_ratio"].any() else []
    if not stock.standing.known and ratios.all(axis=1).any():
        items.append(status.kobe(stock))
    if stock.about.doubt:
        items.append(status.reference_points(stock))
    return [*items, status.by_year(stock)]
