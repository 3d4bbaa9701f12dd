"""Forecasts beside the fit with no horizon: on monthly panels, on simulated markets, and in cost.

python benchmarks/forecast_checks.py DATA_FOLDER [--checks monthly simulated cost]
"""

import argparse
import time
import warnings
from functools import partial
from pathlib import Path

import accuracy
import numpy as np
import pandas as pd

from monobayes import monotone
from monobayes.monotone._volatility.simulation import Dynamics, moving_market

SHORT_CHAIN = {"chains": 1, "tune": 25, "draws": 50}
WINDOW, HORIZON = 1000, 21
fit = partial(monotone.fit, cores=1, random_seed=0, progressbar=False)


def monthly(folder: Path) -> None:
    """Run the monthly exercises of accuracy.py, with one random path of assets."""
    estimators = {
        name: partial(accuracy.ours, horizon=horizon, **SHORT_CHAIN)
        for name, horizon in {"horizon=12": 12, "no horizon": None}.items()
    }
    for name, exercise in accuracy.EXERCISES.items():
        if exercise.periods_a_year == 12:
            years = list(accuracy.splits(monotone.read_returns(folder / exercise.file), exercise, 1, 0))
            print(f"\n{name}: {len(years)} windows", flush=True)
            accuracy.report(
                pd.concat(accuracy.measure(estimators, year) for year in years), 12, ["horizon=12"]
            )


def simulated(_: Path) -> None:
    for dynamics in "constant", "garch", "stochastic":
        for assets in 5, 30:
            rows = pd.DataFrame([against_the_truth(dynamics, assets, seed) for seed in range(30)])
            figures = (f"{name} {column.mean():.4f} ± {column.sem():.4f}" for name, column in rows.items())
            print(f"{dynamics}, {assets} assets:", "; ".join(figures), flush=True)


def against_the_truth(dynamics: Dynamics, assets: int, seed: int) -> dict[str, float]:
    """Measure the gain in expected log score, the path's error, and the coverage of 90% intervals."""
    market = moving_market(dynamics, WINDOW + HORIZON, assets, seed)
    truth, path = market.covariance(slice(WINDOW, None)), market.volatility()[:WINDOW]
    forecast, static = (fit(market.returns[:WINDOW], horizon=h, **SHORT_CHAIN) for h in (HORIZON, None))

    def score(covariance: pd.DataFrame) -> float:
        return -(np.linalg.slogdet(covariance)[1] + np.linalg.solve(covariance, truth).trace()) / (2 * assets)

    def path_error(result: monotone.Fit) -> float:
        return np.sqrt(np.mean(np.log(result.volatility_history.to_numpy() / path) ** 2))

    def covered(weights: np.ndarray) -> bool:
        draws = forecast.portfolio_draws(pd.Series(weights, forecast.mean.index))["volatility"].values
        return np.quantile(draws, 0.05) < np.sqrt(weights @ truth @ weights) < np.quantile(draws, 0.95)

    return {
        "gain": score(forecast.predictive_covariance) - score(static.predictive_covariance),
        "path error": path_error(forecast),
        "with no horizon": path_error(static),
        "equal weights covered": covered(np.ones(assets)),
        "minimum variance covered": covered(np.linalg.solve(forecast.covariance, np.ones(assets))),
    }


def cost(folder: Path) -> None:
    """Time default fits of the last 1,000 days, in processor seconds."""
    stocks = pd.read_csv(folder / "us_daily.csv.gz", index_col=0, parse_dates=True).iloc[-WINDOW:]
    stocks = stocks.loc[:, stocks.count() >= 60]
    fit(stocks.iloc[:, :20], horizon=HORIZON, **SHORT_CHAIN)  # loads the compiled code
    for assets in 20, 500:
        seconds = []
        for horizon in HORIZON, None:
            start = time.process_time()
            fit(stocks.iloc[:, :assets], horizon=horizon)
            seconds.append(time.process_time() - start)
        print(f"{assets} stocks: {seconds[0]:.1f} s, and {seconds[1]:.1f} s with no horizon", flush=True)


def main() -> None:
    checks = {check.__name__: check for check in (monthly, simulated, cost)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--checks", nargs="+", choices=checks, default=list(checks))
    arguments = parser.parse_args()
    with warnings.catch_warnings(action="ignore"):
        for name in arguments.checks:
            checks[name](arguments.data)


if __name__ == "__main__":
    main()
