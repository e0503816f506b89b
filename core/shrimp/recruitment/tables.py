"""The tables of a comparison, and the names in them."""

from core.base.schema import Schema

GP = "GP-EDM"
RICKER, BEVERTON_HOLT, SCHNUTE = CLASSIC = ("Ricker", "Beverton-Holt", "Schnute")
WITH_MEMORY = "Ricker with last year"
BEST_CURVE = "best of the three curves"
MODELS = (GP, *CLASSIC, WITH_MEMORY)
RIVALS = (*CLASSIC, BEST_CURVE, WITH_MEMORY)

SEQUENTIAL, LEAVE_ONE_OUT = VALIDATIONS = ("sequential", "leave-one-out")
TITLES = {SEQUENTIAL: "Forecasting from earlier years", LEAVE_ONE_OUT: "Leaving one year out"}
ACCURACY = {"better": "more accurate than", "level": "about as accurate as", "worse": "less accurate than"}

# Each model's column in the tables of predictions and curves.
COLUMNS = dict(zip(MODELS, ("gp_edm", "ricker", "beverton_holt", "schnute", "ricker_last_year"), strict=True))

SUMMARY = Schema("summary", "validation rival stocks wins share share_lower share_upper ratio lower upper")
STOCKS = Schema("stocks", "stock validation rival years rmse rival_rmse ratio lower upper")
PREDICTIONS = Schema(
    "predictions", f"stock validation year ssb observed {' '.join(COLUMNS.values())}", confidential=True
)
CURVES = Schema("curves", "stock ssb ricker beverton_holt schnute", confidential=True)
TABLES = (SUMMARY, STOCKS, PREDICTIONS, CURVES)
