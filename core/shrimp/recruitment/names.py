"""Names that the models and the pages share."""

GP = "GP-EDM"
RICKER, BEVERTON_HOLT, SCHNUTE = CURVES = ("Ricker", "Beverton-Holt", "Schnute")
WITH_MEMORY = "Ricker with last year"
BEST_CURVE = "best of the three curves"
MODELS = (GP, *CURVES, WITH_MEMORY)
RIVALS = (*CURVES, BEST_CURVE, WITH_MEMORY)

SEQUENTIAL, LEAVE_ONE_OUT = VALIDATIONS = ("sequential", "leave-one-out")
TITLES = {SEQUENTIAL: "Forecasting from earlier years", LEAVE_ONE_OUT: "Leaving one year out"}
ACCURACY = {"better": "more accurate than", "level": "about as accurate as", "worse": "less accurate than"}

# Each model's column in the tables of predictions and curves.
COLUMNS = dict(zip(MODELS, ("gp_edm", "ricker", "beverton_holt", "schnute", "ricker_last_year"), strict=True))
