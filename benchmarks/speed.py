"""How long a user waits, beside an earlier release, R's monomvn and NUTS, and how time and memory grow.

    python benchmarks/speed.py DATA_FOLDER [--earlier PYTHON] [--parts command panel ...]

PYTHON is the interpreter of an environment with the earlier release. Commands are timed whole. Other times
include warm-up draws and leave out imports and compiling.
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
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil
import pymc as pm
import r_peer
import xarray as xr
from forecasts import squeeze_kernel
from one_size import arithmetic_seconds
from real_panels import table

from monobayes import models, monotone
from monobayes._core.arviz import diagnose

QUIET = {"random_seed": 0, "progressbar": False}
PAPER = {"prior": "lasso", "sparsity": models.UniformModels(), "delta": 0.2, "factors": None, "pool": False}


class Run(NamedTuple):
    seconds: float
    peak: float
    usual_ess: float
    lowest_ess: float
    draws: int
    arithmetic: float

    def __str__(self) -> str:
        return (
            f"{self.seconds:.1f} s, {self.peak:.1f} GB, ESS {self.usual_ess:.0f} at the 5th percentile and "
            f"{self.lowest_ess:.0f} at the lowest, {self.draws} draws, arithmetic {self.arithmetic:.2f} s"
        )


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


def panel(data: Path, pythons: dict[str, str]) -> None:
    path = data / "nyse_amex_250x60.csv"
    returns = monotone.read_returns(path)
    peer, peer_rate = r_peer.panel_rate(path)
    for name, options in {"The paper's lasso": PAPER, "The default": {}}.items():
        fit, seconds = timed(monotone.fit, returns, **options, **QUIET)
        compare(name, panel_ess(fit), seconds, peer, peer_rate)


def regression(data: Path, pythons: dict[str, str]) -> None:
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


def _command(python: str, *arguments: Any, **environment: str) -> Run:
    with TemporaryDirectory() as folder:
        options = ["--out", f"{folder}/out", "--quiet", "--seed", "0"]
        _, seconds, peak = in_new_process(
            [python, "-m", "monobayes.cli", "fit", *arguments, *options], **environment
        )
        fit = monotone.load(f"{folder}/out/fit.nc")
    ess = fit.diagnostics["ess_bulk"]
    return Run(seconds, peak, ess.quantile(0.05), ess.min(), fit.settings["draws"], arithmetic_seconds(fit))


def command(data: Path, pythons: dict[str, str]) -> None:
    days = table(data / "us_daily.csv.gz").iloc[-1000:]
    days = days.loc[:, days.count() > 60].iloc[:, :500]
    with TemporaryDirectory() as folder:
        days.to_csv(daily := f"{folder}/daily.csv")
        for release, python in pythons.items():
            first, *warm = (
                _command(python, data / "nyse_amex_250x60.csv", NUMBA_CACHE_DIR=folder) for _ in range(4)
            )
            median = sorted(warm)[1]
            print(f"{release}, 250 × 60: {median}; compiling adds {first.seconds - median.seconds:.1f} s")
            for name, file in {"1,168 × 372": data / "nyse_amex.csv", "500 × 1,000": daily}.items():
                print(f"{release}, {name}: {_command(python, file, NUMBA_CACHE_DIR=folder)}", flush=True)
        forecast = _command(sys.executable, daily, "--horizon", "21", NUMBA_CACHE_DIR=folder)
    print(f"This release, 500 × 1,000 with --horizon 21: {forecast}")
    print(f"squeeze-kernel on that table: {timed(squeeze_kernel, days)[1]:.1f} s")
    helps = [in_new_process([sys.executable, "-m", "monobayes.cli", "--help"])[1] for _ in range(5)]
    print(f"--help: {spread(helps)} s", flush=True)


def cores(data: Path, pythons: dict[str, str]) -> None:
    returns = monotone.simulate_market(assets=500, periods=1000, frequency="daily", random_seed=0).returns
    options = {"chains": 1, "draws": 150, "tune": 50, **QUIET}
    runs = [[timed(monotone.fit, returns, cores=count, **options) for count in (1, 2)] for _ in range(3)]
    same = all(one.covariance.equals(two.covariance) for (one, _), (two, _) in runs)
    ratios = spread([one / two for (_, one), (_, two) in runs])
    print(f"One chain of 500 × 1,000, two cores against one: {ratios} times; the same answer: {same}")


def _simulated(python: str, assets: int, periods: int) -> str:
    output, _, peak = in_new_process(
        [python, Path(__file__).with_name("one_size.py"), str(assets), str(periods)]
    )
    return f"{assets:,} × {periods:,}: {output.strip()}, {peak:.2f} GB"


def scale(data: Path, pythons: dict[str, str]) -> None:
    for assets, periods in (500, 120), (250, 250), (250, 2500):
        print(_simulated(sys.executable, assets, periods), flush=True)
    for release, python in pythons.items():
        print(f"{release}, {_simulated(python, 5000, 120)}", flush=True)


PARTS = {part.__name__: part for part in (command, panel, regression, cores, scale)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--earlier", metavar="PYTHON")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    pythons = {"This release": sys.executable} | (
        {"The earlier one": arguments.earlier} if arguments.earlier else {}
    )
    monotone.fit(monotone.simulate_market(assets=10, random_seed=0).returns, draws=10, **QUIET)  # compiles
    models.fit(np.arange(9) ** 2, np.arange(9), **QUIET)
    for part in arguments.parts:
        PARTS[part](arguments.data, pythons)


if __name__ == "__main__":
    main()
