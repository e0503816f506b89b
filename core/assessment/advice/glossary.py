"""The terms of catch advice, in plain words."""

ADVICE_TERMS = {
    "OFL": "Overfishing limit: the catch with an even chance of overfishing.",
    "ABC": (
        "Acceptable biological catch: the most that can be advised, set below the OFL to allow for what is "
        "not known."
    ),
    "Precautionary catch": (
        "An advised catch below the ABC: for a low stock, a model that tends to overestimate, or where the "
        "ABC would take the stock under its target or the catch beyond any seen."
    ),
    "P*": "The chance of overfishing that the council accepts. The ABC has exactly this chance.",
    "Extrapolation": (
        "A catch or a fishing rate beyond any in the data, so its effect rests on the model alone."
    ),
    "Rebuild": "To reach BMSY again, with at least an even chance.",
    "B0": "The biomass that the stock would have with no fishing.",
}
