"""`fishadvice combine`, and what it shows beside any assessed stock's views."""

import pandas as pd

from core.assessment.advice.words import advised_option
from core.assessment.codec import assessments_of
from core.assessment.disclosure import DISCLOSURE
from core.assessment.glossary import ADVICE_TERMS
from core.assessment.stock import Assessment
from core.assessment.views.advice import option_name
from core.assessment.views.answer import answer_of, key_numbers
from core.assessment.views.digest import digest
from core.assessment.views.sections import advice_section, projections_section, years_items
from core.assessment.views.what_if import what_ifs
from core.base.analysis import Analysis
from core.base.answer import Answer
from core.base.packing import Packed, pack
from core.base.presentation import Item, Section, Table
from core.base.result import Result
from core.base.source import Source
from core.base.words import chance, percent
from core.combine.run import AGREEMENT, DECISION, RUNS, SOURCES, TABLES, CombineSettings, read, run
from core.registry import analysis_named

CAUTIONS = {
    SOURCES: "Take care: one of the runs failed a check.",
    AGREEMENT: "Take care: the runs that were combined disagree on the status.",
}


def answer(result: Result) -> Answer:
    return answer_of(result, CAUTIONS)


def advice(result: Result) -> list[Item]:
    runs = RUNS.of(result)
    columns = {"Run": runs["label"], "Weight": runs["weight"].map(percent), "Its own status": runs["status"]}
    decisions = [_decision(stock) for stock in assessments_of(result) if len(stock.table(DECISION))]
    return [
        *decisions,
        *advice_section(result),
        Table(title="The runs that were combined", frame=pd.DataFrame(columns)),
    ]


def _decision(stock: Assessment) -> Table:
    rows, chosen = stock.table(DECISION).sort_values("catch", kind="stable"), advised_option(stock)
    options = rows.drop_duplicates("option")
    columns = {
        "If the catch stays at": [option_name(name, chosen) for name in options["option"]],
        "Catch a year": list(options["catch"].map(stock.amount)),
    }
    for (_, label), own in rows.drop_duplicates(["option", "run"]).groupby(["run", "label"], sort=False):
        columns[f"If {label} is true"] = [
            f"{chance(row.p_overfishing)} / {chance(row.p_overfished_last)}" for row in own.itertuples()
        ]
    year, last = rows[["year", "last_year"]].iloc[0]
    return Table(
        title=stock.titled("each catch's risks, if each run is the truth"),
        frame=pd.DataFrame(columns),
        note=f"Each cell has the chance of overfishing in {year}, then that of an overfished stock in "
        f"{last}.",
        group=stock.group,
        role="plan",
    )


def _years(result: Result) -> list[Item]:
    return [item for stock in assessments_of(result) for item in years_items(stock)]


def example() -> tuple[list[Source], CombineSettings]:
    """The simulated assessment, as it is and under more cautious reference points."""
    accepted, packed = analysis_named("assessment"), []
    sources, settings = accepted.example()
    for label, changes in (("base", {}), ("less productive", {"fmsy": 0.15, "bmsy": 24_000.0})):
        varied = settings.model_copy(update={"label": label, **changes})
        member = Packed(accepted.execute(sources, varied), varied.model_dump(mode="json"), sources)
        packed.append(pack(member, f"example {label.replace(' ', '-')}"))
    return packed, CombineSettings(weight=(2, 1))


ANALYSIS = Analysis(
    name="combine",
    title="Runs combined",
    summary="Pools saved runs of one stock, with weights, into one status and one advice, with a "
    "decision table.",
    kind="catch",
    disclosure=DISCLOSURE,
    settings=CombineSettings,
    files="runs",
    read=read,
    run=run,
    tables=TABLES,
    answer=answer,
    key_numbers=key_numbers,
    sections=(
        Section("The stock", advice),
        Section("Projections", projections_section),
        Section("Year by year", _years),
    ),
    what_ifs=what_ifs,
    digest=digest,
    method="Each run gives a share of the draws in proportion to its weight, and each draw keeps its "
    "own model. "
    "Status and advice follow from the pooled draws, as they do for a single run.",
    caveats=(
        "The weights are a judgement, and not found from the data.",
        "Runs that share a fault agree on it.",
    ),
    example=example,
    glossary=ADVICE_TERMS,
)
