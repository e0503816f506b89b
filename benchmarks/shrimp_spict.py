"""SPiCT on simulated stocks. R must be able to load it (set R_LIBS).

It has its default priors, and deterministic reference points, as the truths are. Quarterly steps and no
covariance of its outputs make it many times quicker than by default.
"""

import io
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.shrimp_stocks import Simulated

# Any finite estimate counts as an answer: some builds of TMB report "false convergence" at usable ones.
IN_R = """
suppressMessages(library(spict))
rows <- read.csv(commandArgs(TRUE)[1])
for (stock in split(rows, rows$stock)) {
  catch <- stock[stock$series == 0, ]
  indices <- split(stock[stock$series > 0, ], stock$series[stock$series > 0])
  input <- list(obsC = catch$value, timeC = catch$time, obsI = unname(lapply(indices, `[[`, "value")),
                timeI = unname(lapply(indices, `[[`, "time")), dteuler = 1 / 4, getReportCovariance = FALSE,
                msytype = "d")
  ends <- rep(NA, 9)
  used <- system.time(try(silent = TRUE, {
    fit <- suppressWarnings(fit.spict(input))
    last <- max(catch$time)
    b <- get.par("logBBmsy", fit)[match(last, fit$inp$time), ]
    f <- colMeans(get.par("logFFmsy", fit)[floor(fit$inp$time) == last, ])
    ends <- exp(c(sapply(list(get.par("logMSY", fit)[1, ], b, f),
                         function(row) row[2] + c(0, -1, 1) * qnorm(0.95) * row[4])))
  }))
  cat("\\nresult", sum(used[1:2]), ends, "\\n")
}
"""
COLUMNS = ["cpu", *(name + end for name in ("msy", "b_ratio", "f_ratio") for end in ("", "_lower", "_upper"))]


def available() -> bool:
    rscript = shutil.which("Rscript")
    return (
        bool(rscript)
        and not subprocess.run(["Rscript", "-e", "library(spict)"], capture_output=True).returncode
    )


def fit_all(stocks: Sequence[Simulated]) -> pd.DataFrame:
    """A row of COLUMNS for each stock, with NaN where there is no answer."""
    rows = [
        (at, series, 1 + year + time, value)
        for at, stock in enumerate(stocks)
        for series, (values, time) in enumerate(
            zip([stock.catch, *stock.indices], [0, *stock.times], strict=True)
        )
        for year, value in enumerate(values)
        if np.isfinite(value)
    ]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "stocks.csv"
        pd.DataFrame(rows, columns=["stock", "series", "time", "value"]).to_csv(file, index=False)
        script = file.with_name("fit.R")
        script.write_text(IN_R)
        done = subprocess.run(["Rscript", script, file], capture_output=True, text=True, check=True)
    lines = [line.removeprefix("result") for line in done.stdout.splitlines() if line.startswith("result")]
    return pd.read_csv(io.StringIO("\n".join(lines)), sep=r"\s+", names=COLUMNS)
