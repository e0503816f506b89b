"""The terms that the advice uses, in plain words."""

from app.widgets import text
from core.registry import STUDIES, analyses_of, analysis_named

GENERAL = {
    "90% interval": "A range with a nine in ten chance of holding the true value, if the model is right.",
    "Check": "A test of whether the data and the model can bear the answer. It passes, warns or fails.",
    "Draft": "A run that no scientist has published yet. Only scientists see it.",
    "Simulated data": "Data made by the computer from a known truth. It says nothing about any real stock.",
}

text.heading("Glossary", 1)
text.definitions(GENERAL)
for study in STUDIES:
    terms = {
        term[0].upper() + term[1:]: meaning
        for name in reversed(analyses_of(study))
        for term, meaning in analysis_named(name).glossary.items()
    }
    text.heading(STUDIES[study].title)
    text.definitions({term: terms[term] for term in sorted(terms, key=str.lower) if term not in GENERAL})
