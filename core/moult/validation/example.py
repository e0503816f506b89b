"""The settings of the shipped example."""

from core.moult.validation.settings import ValidationSettings


def example() -> tuple[tuple[()], ValidationSettings]:
    return (), ValidationSettings(stock="Annual moulters (simulated)", season="annual")
