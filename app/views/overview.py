"""The latest published advice for each stock, and an example of each study."""

import streamlit as st

from app.session import current_desk
from app.widgets import text
from app.widgets.advice import advice
from app.widgets.links import link_to_run
from core.base.words import count
from core.registry import analysis_named
from core.runs.desk import current_advice
from core.runs.examples import example_id
from core.runs.run import RunSummary

SHOWCASE = ("moult", "shrimp forecast", "shrimp status", "casal study")


def cards(runs: list[RunSummary]) -> None:
    for start in range(0, len(runs), 2):
        pair = runs[start : start + 2]
        for column, run in zip(st.columns(len(pair), border=True), pair, strict=True):
            with column:
                analysis = analysis_named(run.analysis)
                kind = analysis.title
                text.paragraph(
                    f"{kind}: {run.stock}" if run.named and run.stock != run.title else kind, quiet=True
                )
                text.heading(run.title)
                advice(run, brief=True)
                text.folded_definitions(analysis.terms_in([run.headline]))
                link_to_run(run)


desk = current_desk()
text.heading("Fishery advice", 1)
runs = desk.runs()
if drafts := sum(not run.publication for run in runs):
    st.page_link(
        "views/library.py", label=f"{count(drafts, 'draft')} in the library", icon=":material/draft:"
    )
if published := current_advice(runs):
    text.paragraph(
        "The latest published advice for each stock. Earlier advice is in the library.", quiet=True
    )
    cards(published)
    examples = st.expander("Examples on simulated data", key="examples", on_change="rerun")
    if examples.open:
        with examples:
            cards([desk.load(example_id(name)).summary() for name in SHOWCASE])
else:
    text.paragraph(
        "No advice has been published yet. These examples, on simulated data, show what each study gives.",
        quiet=True,
    )
    cards([desk.load(example_id(name)).summary() for name in SHOWCASE])
