"""The shipped example: a short validation."""

from core.base.source import Source
from core.shrimp.validation.settings import ValidationSettings


def example() -> tuple[list[Source], ValidationSettings]:
    return [], ValidationSettings(stock="Simulated shrimp stocks", runs=15)
