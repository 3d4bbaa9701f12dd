"""Timing R's monomvn where it is installed. Elsewhere, figures recorded for version 1.9-20 stand in."""

import functools
import io
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np

MEASURED, RECORDED = "R (this run)", "R (not installed; a recorded figure)"
_RECORDED_RATES = {"lasso": 22_000, "jump": 3_500, "student-t": 117}
_OPTIONS = {
    "lasso": "T = 20000, RJ = FALSE",
    "jump": "T = 10000, RJ = TRUE",
    "student-t": "T = 1000, RJ = FALSE, theta = 0.1",
}


def panel_rate(path: Path) -> tuple[str, float]:
    """Return the source of the figure, and the saved draws a second of the Bayesian lasso."""
    if not _installed():
        return RECORDED, 200 / 273
    call = 'bmonomvn(y, p = 0.2, B = 20, T = 40, method = "lasso", RJ = "p", verb = 0)'
    return MEASURED, 40 / _panel_seconds(path, call)


def regression_rate(path: Path, case: str, worst_ess: Callable[[np.ndarray], float]) -> tuple[str, float]:
    """Return the source of the figure, and the worst parameter's effective draws a second."""
    if not _installed():
        return RECORDED, _RECORDED_RATES[case]
    seconds, table = _run(
        f"""d <- read.csv(file)
        cat(system.time(f <- blasso(d[, -ncol(d)], d$y, {_OPTIONS[case]}, verb = 0))[["elapsed"]], "\n")
        draws <- cbind(f$mu, f$beta, f$s2, f$lambda2, f$nu)
        write.table(draws[-(1:100), ], row.names = FALSE, col.names = FALSE)""",
        path,
    ).split("\n", 1)
    return MEASURED, worst_ess(np.loadtxt(io.StringIO(table))[None]) / float(seconds)


def _panel_seconds(path: Path, call: str) -> float:
    code = f'y <- as.matrix(read.csv(file, row.names = 1)); cat("", system.time({call})[["elapsed"]])'
    return float(_run(code, path).split()[-1])


def _run(code: str, path: Path) -> str:
    script = f"suppressMessages(library(monomvn)); set.seed(1); file <- commandArgs(TRUE)[1]\n{code}"
    return subprocess.run(
        ["Rscript", "-", path], input=script, capture_output=True, text=True, check=True
    ).stdout


@functools.cache
def _installed() -> bool:
    check = ["Rscript", "-e", "library(monomvn)"]
    return bool(shutil.which("Rscript")) and subprocess.run(check, capture_output=True).returncode == 0
