"""Whether the default is continuous, calibrated and sensible where data are few.

    python benchmarks/default_model.py DATA_FOLDER

continuity   Add one period or one asset, and measure how far the other assets' estimates move.
complete     Fitted over sample volatility, for assets with every return.
listings     Cut a real stock to its last 3 to 5 days.
calibration  The coverage of 90% intervals in simulated markets, with normal and with fat tails.
dropout      A trend over five visits, with patients who drop out at random.
sectors      What the sector says about a new listing.
book         The time and the lowest effective sample size for 25 funds and stocks.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from real_panels import BASE_FUNDS, quiet_fit, table

from monobayes import monotone, portfolio

SHORT = {"chains": 1, "tune": 50, "draws": 300}


def random_days(returns: pd.DataFrame, days: int, assets: int, rng: np.random.Generator) -> pd.DataFrame:
    end = rng.integers(days, len(returns) + 1)
    return returns.iloc[end - days : end].dropna(axis=1).sample(assets, axis=1, random_state=rng)


def neighbours(folder: Path) -> Iterator[tuple[str, int, pd.DataFrame, pd.DataFrame, dict[str, Any]]]:
    """Yield a name, the periods in a year, two tables that differ a little, and the options."""
    industries = monotone.read_returns(folder / "french_49_industries.csv").loc[:"2020-06"]
    yield "49 industries, 49 rows to 48", 12, industries.iloc[-49:], industries.iloc[-48:], {}
    stocks = table(folder / "us_daily.csv.gz")
    days = stocks.loc[:"2008"].iloc[-500:].dropna(axis=1)
    yield "100 daily stocks to 101", 252, days.iloc[:, :100], days.iloc[:, :101], {}
    days = stocks.iloc[-500:].dropna(axis=1)
    undated = days.iloc[:, :20].reset_index(drop=True)
    yield "199 undated days to 200", 252, undated.iloc[-199:], undated.iloc[-200:], {}
    young = days.iloc[:, :6].mask(np.arange(500, 0, -1)[:, None] > np.array([30, 60, 500, 500, 500, 500]))
    yield "3 complete assets to 4", 252, young.iloc[:, :5], young, {}
    listed = days.iloc[:, :21].mask(np.arange(500, 0, -1)[:, None] > np.array([500] * 20 + [4]))
    yield "a listing of four days, horizon 21", 252, listed.iloc[:, :20], listed, {"horizon": 21}
    book = real_book(folder)
    yield "three new listings in a book", 252, book.dropna(axis=1), book, {}


def continuity(folder: Path, runs: int) -> pd.DataFrame:
    rows = {}
    for name, per_year, one, other, options in neighbours(folder):
        shared, found = one.columns.intersection(other.columns), []
        for returns in one, other:
            fit = quiet_fit(returns, **options)
            covariance, summary = fit.covariance.loc[shared, shared], fit.summary().loc[shared]
            width = np.log(summary["volatility_high"] / summary["volatility_low"]).max()
            weights = portfolio.min_variance(covariance).weights
            found.append(
                (covariance.mean(axis=None) ** 0.5, per_year * fit.mean[shared].mean(), width, weights)
            )
        before, after = found
        rows[name] = {
            "volatility, %": 100 * (after[0] / before[0] - 1),
            "yearly mean, points": 100 * (after[1] - before[1]),
            "widest interval, %": 100 * (after[2] / before[2] - 1),
            "turnover, %": 50 * (after[3] - before[3]).abs().sum(),
        }
    return pd.DataFrame(rows).T


def complete(folder: Path, runs: int) -> pd.DataFrame:
    panels = {
        "daily funds, 2018 to 2021": table(folder / "funds_daily.csv.gz").loc["2018":"2021"],
        "250 stocks × 60 months": table(folder / "nyse_amex_250x60.csv"),
        "49 industries × 36 months": monotone.read_returns(folder / "french_49_industries.csv").iloc[-36:],
        "300 tickers × 250 days": table(folder / "us_broad_daily.csv.gz").iloc[-250:, :300],
    }
    rows = {}
    for name, returns in panels.items():
        fit = quiet_fit(returns, drop_unusable=True, **SHORT)
        ratios = (np.sqrt(np.diag(fit.covariance)) / fit.returns.std())[fit.returns.notna().all()]
        low, high = ratios.quantile([0.1, 0.9])
        rows[name] = {"within 7%": np.mean(abs(ratios - 1) < 0.07), "10th percentile": low, "90th": high}
    return pd.DataFrame(rows).T


def hedged_over_unhedged(fit: monotone.Fit, asset: str, future: pd.DataFrame) -> float:
    """Return the share of an asset's later variance that its best hedge with the others leaves."""
    covariance, others = fit.covariance, fit.covariance.columns.drop(asset)
    hedge = np.linalg.solve(covariance.loc[others, others], covariance.loc[others, asset])
    return (future[asset] - future[others] @ hedge).var() / future[asset].var()


def listings(folder: Path, runs: int) -> pd.DataFrame:
    """Each run takes 500 days of 25 random stocks, and tries the hedge on the next 126."""
    stocks, rows = table(folder / "us_daily.csv.gz"), []
    for run in range(runs):
        days = random_days(stocks, 626, 25, np.random.default_rng(run))
        past, future, young = days.iloc[:500].copy(), days.iloc[500:], days.columns[0]
        past.iloc[: -(3 + run % 3), 0] = np.nan
        for horizon in None, 21:
            fit = quiet_fit(past, horizon=horizon, **SHORT | {"chains": 2, "random_seed": run})
            volatility = np.sqrt(np.diag(fit.covariance))
            correlations = fit.covariance[young] / volatility / volatility[0]
            hedged = hedged_over_unhedged(fit, young, future)
            rows.append((str(horizon), 252 * fit.mean[young], correlations.drop(young).mean(), hedged))
    found = pd.DataFrame(rows, columns=["horizon", "yearly mean", "average correlation", "variance left"])
    return found.groupby("horizon").agg(["min", "mean", "max"])


def coverage(fit: monotone.Fit, truth: Any) -> dict[str, float]:
    def covers(draws: np.ndarray, values: Any) -> np.ndarray:
        low, high = np.quantile(draws, [0.05, 0.95], axis=(0, 1))
        return (low < values) & (values < high)

    sigma, true_sigma = fit.covariance_draws().values, truth.covariance.to_numpy()
    volatility, true_volatility = np.sqrt(np.einsum("...ii->...i", sigma)), np.sqrt(true_sigma.diagonal())
    correlation = sigma / volatility[..., None] / volatility[..., None, :]
    pairs = np.triu_indices(len(true_sigma), 1)
    weights = pd.Series(np.linalg.solve(fit.covariance, np.ones(len(true_sigma))), fit.mean.index)
    risk = np.sqrt(weights @ true_sigma @ weights)
    return {
        "volatility": covers(volatility, true_volatility).mean(),
        "late listings": covers(volatility, true_volatility)[fit.returns.iloc[0].isna()].mean(),
        "correlation": covers(correlation, true_sigma / np.outer(*[true_volatility] * 2))[pairs].mean(),
        "mean": covers(fit.idata.posterior["mu"].values, truth.mean.to_numpy()).mean(),
        "minimum variance": float(covers(fit.portfolio_draws(weights)["volatility"].values, risk)),
        "true/predicted": risk / np.sqrt(weights @ fit.covariance @ weights),
        "says too narrow": float("too narrow" in repr(fit)),
    }


def calibration(folder: Path, runs: int) -> pd.DataFrame:
    rows = {}
    for assets, periods, nu in (20, 60, None), (50, 120, None), (100, 60, None), (20, 60, 5), (50, 120, 5):
        found = []
        for run in range(runs):
            market = monotone.simulate_market(assets, periods, late_listings=0.4, random_seed=run)
            values = monotone.simulate_returns(market, periods, nu=nu, random_seed=run + 10**6).to_numpy()
            returns = market.returns.mask(market.returns.notna(), values)
            found.append(coverage(quiet_fit(returns, **SHORT), market))
        rows[f"{assets} × {periods}, " + (f"t{nu}" if nu else "normal")] = pd.DataFrame(found).mean()
    return pd.DataFrame(rows).T


def dropout(folder: Path, runs: int) -> pd.DataFrame:
    """A patient is more likely to leave after a high reading, so those who stay understate the trend."""
    rows, visits = {}, np.arange(5)
    for level, step, sd in (0.0, 0.1, 1.0), (0.0, 0.5, 1.0), (120.0, 2.0, 12.0):
        found = []
        for run in range(4 * runs):
            rng = np.random.default_rng(run)
            scores = rng.multivariate_normal(np.zeros(5), 0.7 ** abs(visits - visits[:, None]), 100)
            leaves = rng.random((100, 4)) < 1 / (1 + np.exp(1.8 - scores[:, :4]))
            gone = np.pad(np.logical_or.accumulate(leaves, axis=1), ((0, 0), (1, 0)))
            fit = quiet_fit(pd.DataFrame(level + step * visits + sd * scores).mask(gone), **SHORT)
            last, truth = fit.summary().iloc[-1], level + 4 * step
            found.append((last["mean_low"] < truth < last["mean_high"], (last["mean"] - level) / (4 * step)))
        rows[f"from {level:g} by {step:g}, sd {sd:g}"] = np.mean(found, axis=0)
    return pd.DataFrame(rows, ["covers the final mean", "share of the trend"]).T


def sectors(folder: Path, runs: int) -> pd.DataFrame:
    """Each run takes 500 days of 60 stocks, six of them young, and tries their hedges on the next 126."""
    labels = pd.read_csv(folder / "us_sectors.csv", index_col=0).iloc[:, 0]
    stocks, gains = table(folder / "us_daily.csv.gz").filter(labels.index), []
    lengths = [3, 5, 10, 20, 40, 60]
    for run in range(runs):
        days = random_days(stocks, 626, 60, np.random.default_rng(run))
        past = days.iloc[:500].mask(np.arange(500, 0, -1)[:, None] > np.array(lengths + [500] * 54))
        plain, informed = (
            [hedged_over_unhedged(fit, asset, days.iloc[500:]) for asset in days.columns[:6]]
            for fit in (quiet_fit(past, characteristics=given, **SHORT) for given in (None, labels))
        )
        gains.append(np.divide(informed, plain))
    return pd.DataFrame(gains, columns=pd.Index(lengths, name="days")).agg(["mean", "sem"])


def real_book(folder: Path) -> pd.DataFrame:
    """Return 1,000 days of 15 funds and 10 stocks, three of which are cut to 4, 30 and 55 days."""
    stocks = table(folder / "us_daily.csv.gz").iloc[-1000:].dropna(axis=1).iloc[:, :10]
    funds = table(folder / "funds_daily.csv.gz").loc[stocks.index, [*BASE_FUNDS, "SHV", "VGSH"]]
    lengths = np.array([1000] * 14 + [55] + [1000] * 8 + [30, 4])
    return pd.concat([funds, stocks], axis=1).mask(np.arange(1000, 0, -1)[:, None] > lengths)


def book(folder: Path, runs: int) -> pd.DataFrame:
    returns, rows = real_book(folder), {}
    quiet_fit(returns, draws=5, tune=0)  # loads the compiled code
    for horizon in None, 21:
        for seed in range(3):
            start, processor = time.perf_counter(), time.process_time()
            fit = quiet_fit(returns, horizon=horizon, cores=2, random_seed=seed)
            rows[str(horizon), seed] = {
                "seconds": time.perf_counter() - start,
                "processor seconds": time.process_time() - processor,
                "lowest ESS": fit.diagnostics["ess_bulk"].min(),
                "draws": fit.settings["draws"],
            }
    return pd.DataFrame(rows).T


def main() -> None:
    parts = continuity, complete, listings, calibration, dropout, sectors, book
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=named, default=list(named))
    parser.add_argument("--runs", type=int, default=50)
    arguments = parser.parse_args()
    for name in arguments.parts:
        print(f"\n{name}\n{named[name](arguments.data, arguments.runs).round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main()
