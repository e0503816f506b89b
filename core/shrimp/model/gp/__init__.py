"""The hierarchical Gaussian process of GP-EDM, on plain arrays.

x = lagged(y, 3, population)
model = fit(x, y, population, scaling="local")
model.predict(new_x, new_population).mean
leave_one_out(model).var_y
"""

from core.shrimp.model.gp.kernel import Hyper, kernel
from core.shrimp.model.gp.lags import lagged
from core.shrimp.model.gp.model import MAX_ROWS, GaussianProcess, Prediction, fit
from core.shrimp.model.gp.scaling import Scaling
from core.shrimp.model.gp.validation import in_sample, leave_one_out, leave_time_out, r2, rmse, sequential

__all__ = [
    "MAX_ROWS",
    "GaussianProcess",
    "Hyper",
    "Prediction",
    "Scaling",
    "fit",
    "in_sample",
    "kernel",
    "lagged",
    "leave_one_out",
    "leave_time_out",
    "r2",
    "rmse",
    "sequential",
]
