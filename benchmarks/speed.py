"""Effective draws a second, beside R's monomvn and NUTS, and how time and memory grow.

    python benchmarks/speed.py DATA_FOLDER [--parts panel regression ...]

Times include warm-up draws and leave out imports and compiling, unless a line says otherwise.
"""

import argparse
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import psutil
import pymc as pm
import r_peer
import xarray as xr

from monobayes import models, monotone, portfolio
from monobayes._core.arviz import diagnose

QUIET = {"random_seed": 0, "progressbar": False}
PAPER = {"prior": "lasso", "sparsity": models.UniformModels(), "delta": 0.2, "factors": None, "pool": False}
COMMAND = [sys.executable, "-m", "monobayes.cli"]


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - start


def spread(figures: Any) -> str:
    return f"{np.median(figures):.2f} ({min(figures):.2f} to {max(figures):.2f})"


def in_new_process(command: list[Any], **environment: str) -> tuple[str, float, float]:
    """Return a command's output, its seconds, and its peak memory in GB, polled every 20 ms."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | environment)
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return process.stdout.read(), time.perf_counter() - start, peak / 1e9


def panel_ess(fit: monotone.Fit) -> float:
    """The smaller of the assets' 5th percentile and the equal-weight portfolio's bulk ESS."""
    equal = fit.portfolio_draws(pd.Series(1.0, fit.mean.index))["volatility"]
    return min(fit.diagnostics["ess_bulk"].quantile(0.05), float(diagnose(equal, "ess")))


def worst_ess(*parameters: Any) -> float:
    arrays = (xr.DataArray(np.atleast_3d(draws), dims=("chain", "draw", "each")) for draws in parameters)
    return min(float(diagnose(array, "ess").min()) for array in arrays)


def regression_ess(idata: Any) -> float:
    names = "intercept", "beta", "sigma2", "lambda2", "nu"
    return worst_ess(*(idata.posterior[name].values for name in names if name in idata.posterior))


def compare(work: str, ess: float, seconds: float, peer: str, peer_rate: float) -> None:
    print(
        f"{work}: {ess:,.0f} effective draws in {seconds:.2f} s, {ess / seconds:,.0f} a second; "
        f"{peer} {peer_rate:,.2f}; {ess / seconds / peer_rate:,.1f} times"
    )


def panel(data: Path) -> None:
    path = data / "nyse_amex_250x60.csv"
    returns = monotone.read_returns(path)
    peer, peer_rate = r_peer.panel_rate(path)
    for name, options in {"The paper's lasso": PAPER, "The default": {}}.items():
        fit, seconds = timed(monotone.fit, returns, **options, **QUIET)
        compare(name, panel_ess(fit), seconds, peer, peer_rate)
    converged = (fit.diagnostics["ess_bulk"] >= 400) & (fit.diagnostics["r_hat"] <= 1.01)
    print(f"The default: ESS ≥ 400 and R-hat ≤ 1.01 for {converged.mean():.1%} of assets")
    monotone.mle(returns.iloc[:, :10], method="lasso", delta=0)  # compiles
    _, seconds = timed(monotone.mle, returns, method="lasso", random_seed=0)
    print("Cross-validated lasso MLE: {:.1f} s; {} {:.1f} s".format(seconds, *r_peer.mle_seconds(path)))


def regression(data: Path) -> None:
    path = data / "diabetes.csv"
    X = pd.read_csv(path)
    y = X.pop("y")
    cases = {"lasso": {}, "jump": {"sparsity": models.UniformModels()}, "student-t": {"errors": "student-t"}}
    for case, options in cases.items():
        idata, seconds = timed(models.fit, X, y, draws=10_000, **options, **QUIET)
        compare(
            f"Diabetes, {case}",
            regression_ess(idata),
            seconds,
            *r_peer.regression_rate(path, case, worst_ess),
        )
    with models.regression(X, y):
        runs = {}
        for name, steps in {"NUTS": lambda: None, "Gibbs": models.gibbs_steps}.items():
            for draws in 10, 5000:  # the first run compiles
                options = {"chains": 2, "cores": 2, "quiet": True, "compute_convergence_checks": False}
                idata, seconds = timed(pm.sample, draws, step=steps(), random_seed=0, **options)
            runs[name] = regression_ess(idata), seconds
    compare("Diabetes through pm.sample", *runs["Gibbs"], "NUTS", runs["NUTS"][0] / runs["NUTS"][1])


def weights(data: Path) -> None:
    fit = monotone.fit(monotone.read_returns(data / "nyse_amex_250x60.csv"), **QUIET)
    equal = pd.Series(1 / len(fit.mean), fit.mean.index)
    limits = {
        "long-only": {},
        "at most 1% each": {"max_weight": 0.01},
        "turnover of 0.5 from equal weights": {"holdings": equal, "max_turnover": 0.5},
    }
    for name, options in limits.items():
        _, seconds = timed(portfolio.min_variance(fit, **options).weight_draws, draws=1000, progressbar=False)
        print(f"Weights for each of 1,000 draws, {name}: {seconds:.1f} s")


def cores(data: Path) -> None:
    returns = monotone.simulate_market(assets=250, periods=120, gaps=0.02, random_seed=0).returns
    runs = [[timed(monotone.fit, returns, cores=count, **QUIET)[1] for count in (1, 2)] for _ in range(7)]
    print(f"250 × 120 with gaps, two cores against one: {spread([one / two for one, two in runs])} times")


def command(data: Path) -> None:
    print(f"--help: {spread([in_new_process([*COMMAND, '--help'])[1] for _ in range(5)])} s")
    with TemporaryDirectory() as folder:

        def run(file: str, cache: int) -> tuple[str, float, float]:
            options = ["--out", folder, "--overwrite", "--quiet", "--seed", "0"]
            return in_new_process(
                [*COMMAND, "fit", data / file, *options], NUMBA_CACHE_DIR=f"{folder}/{cache}"
            )

        first, again = np.transpose([[run("nyse_amex_250x60.csv", i)[1] for _ in range(2)] for i in range(3)])
        print(f"The command, 250 × 60, with imports: {spread(again)} s; compiling, {spread(first - again)} s")
        _, seconds, peak = run("nyse_amex.csv", 0)
        print(f"The command, 1,168 × 372, with imports: {seconds:.1f} s, {peak:.2f} GB")


def scale(data: Path) -> None:
    for assets, periods in (1250, 60), (2500, 60), (250, 630), (250, 2520), (5000, 120):
        output, _, peak = in_new_process([sys.executable, __file__, data, "--one", str(assets), str(periods)])
        print(f"Simulated {assets:,} × {periods:,}: {output.strip()}, {peak:.2f} GB")


def one_size(assets: int, periods: int) -> None:
    frequency = "daily" if periods > 600 else "monthly"
    market = monotone.simulate_market(assets=assets, periods=periods, frequency=frequency, random_seed=0)
    fit, seconds = timed(monotone.fit, market.returns, **QUIET)
    print(f"{seconds:.1f} s, {fit.settings['factors']} factors, {panel_ess(fit):.0f} effective draws")


PARTS = {part.__name__: part for part in (panel, regression, weights, cores, command, scale)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--one", nargs=2, type=int, help="fit one simulated panel: ASSETS PERIODS")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    warm_up = monotone.simulate_market(assets=10, random_seed=0).returns
    monotone.fit(warm_up, draws=10, **QUIET)
    if arguments.one:
        return one_size(*arguments.one)
    models.fit(np.arange(9) ** 2, np.arange(9), **QUIET)
    for part in arguments.parts:
        PARTS[part](arguments.data)
    return None


if __name__ == "__main__":
    main()
