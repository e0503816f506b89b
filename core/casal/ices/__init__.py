"""Real catch at age: ICES (Lowestoft) files, and a state-space fit with intervals."""

from core.casal.ices.fitted import FittedStock, FittedSurvey, fit_stock, simulate_stock
from core.casal.ices.reading import read_stock
from core.casal.ices.stock import Stock, Survey

__all__ = ["FittedStock", "FittedSurvey", "Stock", "Survey", "fit_stock", "read_stock", "simulate_stock"]
