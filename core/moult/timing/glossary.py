"""The moult study's terms, in plain words."""

GLOSSARY = {
    "Moult": "Shedding the shell to grow. The animal is soft, and travels badly, for some weeks afterwards.",
    "Pair": "Two successive captures of one tagged animal.",
    "Time at liberty": "The time between the two captures of a pair.",
    "Moult probability": "The share of animals that moult during a month.",
    "Animals protected": "The share of animals that moult at least once inside the closure.",
    "Moults inside": "The share of the year's moults that fall inside the closure.",
    "By chance (random dates)": "What the same closure would do on average if it began on a random day.",
    "Seasonal cycle": "An animal moults at most once in each of one or two seasons a year, and may skip one.",
    "Continuous cycle": "An animal may moult at any time, however lately it last did.",
    "Displaced": "Landed today on the days that a closure would close. Some may be caught at other times.",
    "Value": (
        "The share of animals that a closure protects, over the share of the year's fishing that it costs."
    ),
    "Bad year": "A year so early or late that only one in ten is worse for the closure.",
    "Catchability": "How readily an animal enters a pot.",
    "Soft-shell days": "The days for which an animal stays soft after its moult.",
    "Best window": "The dates that would cover most moults for a given number of days. It is not a rule.",
    "Not identified": "No tag was at liberty in the month, or the tags can't tell it from its neighbours.",
    "90% interval": "The range that holds the true value with 90% probability, if the model is right.",
    "Prior": "What the model assumes before it sees the data.",
    "Increment": "The growth that one moult adds.",
    "Pleopod": "A small swimming limb. One that is clipped at release regrows at a moult.",
    "R-hat": "Compares independent runs (chains) of the sampler. Under 1.01 means that they agree.",
    "Effective draws": "How many independent draws the sampler's output is worth.",
    "Divergence": "A step at which the sampler lost its way. There should be none.",
    "LOO": "Leave-one-out: how well a model predicts each animal from all the others.",
}
