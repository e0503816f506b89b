"""The tables of a comparison."""

from core.base.schema import Schema
from core.shrimp.recruitment import names

SUMMARY = Schema("summary", "validation rival stocks wins share share_lower share_upper ratio lower upper")
STOCKS = Schema("stocks", "stock validation rival years rmse rival_rmse ratio lower upper")
PREDICTIONS = Schema(
    "predictions", f"stock validation year ssb observed {' '.join(names.COLUMNS.values())}", confidential=True
)
CURVES = Schema("curves", "stock ssb ricker beverton_holt schnute", confidential=True)
TABLES = (SUMMARY, STOCKS, PREDICTIONS, CURVES)
