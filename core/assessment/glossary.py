"""The terms of status and catch advice, in plain words."""

ADVICE_TERMS = {
    "MSY": "Maximum sustainable yield: the largest catch that can be taken year after year.",
    "BMSY": "The biomass at which the stock gives MSY.",
    "FMSY": "The fishing rate that gives MSY, or the proxy that stands in for it.",
    "B/BMSY": "Biomass as a multiple of BMSY.",
    "F/FMSY": "The fishing rate as a multiple of FMSY.",
    "Overfished": "Too small a stock: biomass is below the policy's limit.",
    "Overfishing": "Fishing too hard: the rate is above its threshold (MFMT), which is FMSY unless changed.",
    "Provisional": "Based on the survey alone, because that year's landings are not in yet.",
    "Kobe plot": "Biomass across and fishing rate up, each against its MSY level.",
    "Catchability": "How much survey index one unit of biomass gives.",
    "Mohn's rho": "How far, on average, earlier fits' last year was later revised. 0.2 is 20% too high.",
    "Prior": "What is assumed of a number before the data are seen.",
    "Posterior": "What is known of a number once the data are added to its prior.",
    "OFL": "Overfishing limit: the catch with an even chance of overfishing.",
    "ABC": ("Acceptable biological catch: a catch set below the OFL to allow for what is not known."),
    "Policy": "A council's rules for judging a stock and setting its catch.",
    "Blim": "A biomass under which the stock's breeding may be impaired.",
    "Btrigger": "The biomass under which ICES's rule cuts the fishing rate.",
    "Tmin": "The years that a stock needs to rebuild with no fishing, at an even chance.",
    "Tmax": "The most years that the policy allows for rebuilding.",
    "P*": "The chance of overfishing that the council accepts. The ABC has exactly this chance.",
    "Extrapolation": (
        "A catch or a fishing rate beyond any in the data, so its effect rests on the model alone."
    ),
    "Rebuild": "To reach the target again, with at least an even chance.",
    "B0": "The biomass that the stock would have with no fishing.",
}
