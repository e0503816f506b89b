"""What comparisons and briefings read of a moult run."""

from core.base.digest import FIGURES, Digest
from core.base.result import Result
from core.moult.timing.headline import STANDINGS, peak_sentence, rank
from core.moult.timing.tables import seasons_of


def digest(result: Result) -> Digest:
    seasons = [season for season in seasons_of(result) if season.advised]
    if not seasons:
        return Digest(status="No moult was seen", advice="None")
    least = min([season for season in seasons if season.given] or seasons, key=rank)
    advice = f"Best window for {least.name}: {least.closure[0]}"
    if least.given:
        advice = f"The closure {STANDINGS[least.against_chance(least.given)]} for {least.name}"
    figures = [
        (season.name, name, label, float(draws.mean()))
        for season in seasons
        for name, label, draws in (
            ("protected", "Share of animals protected", season.benefit(season.closure, "animals")),
            ("moults_a_year", "Moults a year", season.moults.a_year),
        )
    ]
    return Digest(status=peak_sentence(seasons), advice=advice, figures=FIGURES.rows(figures))
