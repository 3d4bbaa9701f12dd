"""Out-of-sample value at risk of random long-only portfolios, beside three peers, on three daily panels.

    python benchmarks/value_at_risk.py DATA_FOLDER [--horizon 21] [--share 0.5] [--cache FOLDER]

Each day has its own random assets and portfolios. Every method is fitted afresh to the 1,000 days before it.
In the "young" case a third of the assets have only their last 120 days, so the peers have 120 days too.

A fit for every day would take hours, and most days say little about the tail. So a day is scored with a
chance that rises with its volatility and its losses, and is weighted by one over that chance (Horvitz and
Thompson). The figures estimate those of scoring every day, and no method sees the losses. Standard errors
treat each half-year as one observation, which allows for shared days and for horizons that overlap.
"""

import argparse
import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from arch.univariate import GARCH, ConstantMean, StudentsT
from joblib import Memory
from scipy.stats import norm

from monobayes import monotone

PANELS = {"stocks": "us_daily.csv.gz", "industries": "french_49_daily.csv.gz", "funds": "funds_daily.csv.gz"}
WINDOW, YOUNG_WINDOW, ASSETS, PORTFOLIOS = 1000, 120, 15, 4
TAILS = np.array([0.05, 0.01])
LEVELS = ["95%", "99%"]


class Day(NamedTuple):
    date: pd.Timestamp
    weight: float  # how many days it stands for
    past: pd.DataFrame
    outcome: pd.Series  # each asset's return over the horizon
    portfolios: np.ndarray  # (assets, portfolios)


def days(returns: pd.DataFrame, horizon: int, seed: int, share: float) -> Iterator[Day]:
    values, missing = returns.to_numpy(), returns.isna().cumsum().to_numpy()
    for today in range(WINDOW + 1, len(values) - horizon + 1, math.ceil(horizon / 5)):
        rng = np.random.default_rng([seed, today])
        whole = np.flatnonzero(missing[today + horizon - 1] == missing[today - WINDOW - 1])
        assets = rng.choice(whole, ASSETS, replace=False)
        portfolios = rng.dirichlet(np.full(ASSETS, 0.5), PORTFOLIOS).T
        outcome = (1 + values[today : today + horizon, assets]).prod(axis=0) - 1
        chance = share * chance_of_scoring(
            values[today - WINDOW : today, assets] @ portfolios, outcome @ portfolios / math.sqrt(horizon)
        )
        if rng.random() < chance:
            past = returns.iloc[today - WINDOW : today, assets]
            yield Day(returns.index[today], 1 / chance, past, pd.Series(outcome, past.columns), portfolios)


def chance_of_scoring(histories: np.ndarray, outcomes: np.ndarray) -> float:
    """Favour the days that weigh most in the quantile loss. Any positive chance would do, with more noise."""
    volatility = moving_volatility(histories[-250:])
    turmoil = np.mean(volatility / (2 * np.median(np.abs(histories), axis=0))) ** 2
    scores = outcomes / volatility
    return min(0.025 * max(turmoil, 1.0) + 0.25 * np.mean(scores < -1.4) + 0.6 * np.mean(scores < -2.2), 1.0)


def moving_volatility(history: np.ndarray) -> np.ndarray:
    return np.sqrt(np.average(history**2, axis=0, weights=0.94 ** np.arange(len(history))[::-1]))


def gjr_garch_t(history: np.ndarray, horizon: int) -> np.ndarray:
    scale = history.std()
    model = ConstantMean(history / scale, volatility=GARCH(1, 1, 1), distribution=StudentsT(seed=0))
    fitted = model.fit(disp="off", show_warning=False)
    if horizon > 1:
        paths = fitted.forecast(horizon=horizon, method="simulation", simulations=10_000).simulations.values[
            0
        ]
        return np.quantile((1 + scale * paths).prod(axis=1) - 1, TAILS)
    volatility = math.sqrt(fitted.forecast().variance.iloc[0, 0])
    return scale * (fitted.params["mu"] + volatility * model.distribution.ppf(TAILS, [fitted.params["nu"]]))


def peer_quantiles(histories: np.ndarray, horizon: int) -> dict[str, np.ndarray]:
    """Forecast the quantiles (tails, portfolios) from the portfolios' own past returns."""
    return {
        "RiskMetrics": np.outer(norm.ppf(TAILS), moving_volatility(histories)) * math.sqrt(horizon),
        "historical": np.quantile(histories[-250:], TAILS, axis=0) * math.sqrt(horizon),
        "GJR-GARCH-t": np.column_stack([gjr_garch_t(history, horizon) for history in histories.T]),
    }


def fitted(past: pd.DataFrame, horizon: int) -> monotone.Fit:
    with warnings.catch_warnings(category=UserWarning, action="ignore"):  # short chains, and stale prices
        return monotone.fit(
            past, horizon=horizon, draws=40, tune=40, chains=1, cores=1, random_seed=0, progressbar=False
        )


def score(day: Day, horizon: int, young: bool, peers: Callable[..., dict[str, np.ndarray]]) -> pd.Series:
    """Return one day's means over its portfolios, by measure, level and method."""
    past = day.past.copy()
    if young:
        past.iloc[:-YOUNG_WINDOW, : ASSETS // 3] = np.nan
    fit, actual = fitted(past, horizon), day.outcome.to_numpy() @ day.portfolios
    # portfolio.risk takes the same quantiles of the same scenarios, for one portfolio at a time.
    scenarios = fit.scenarios(10_000, random_seed=day.date.toordinal())
    simulated = scenarios.to_numpy() @ day.portfolios
    forecasts = {"monobayes": np.quantile(simulated, TAILS, axis=0)}
    forecasts |= peers(past.dropna().to_numpy() @ day.portfolios, horizon)

    means = {}
    for method, quantiles in forecasts.items():
        for level, tail, quantile in zip(LEVELS, TAILS, quantiles, strict=True):
            breached = actual < quantile
            means["breaches", level, method] = breached.mean()
            means["loss", level, method] = np.mean((tail - breached) * (actual - quantile))
            if method == "monobayes":
                shortfall = np.mean(simulated, axis=0, where=simulated <= quantile)
                means["shortfall", level, method] = np.mean(breached * actual / shortfall)

    # A stress test with hindsight: if an asset fell far, give the fit that fall and nothing else.
    asset = scenarios.columns[0]
    fell = day.outcome[asset] < scenarios[asset].quantile(0.025)
    means["falls", "", ""] = means["covered", "", ""] = 0.0
    if fell:
        stressed = fit.scenarios(5000, given={asset: day.outcome[asset]}, random_seed=0)
        lower, upper = np.quantile(stressed.to_numpy() @ day.portfolios, [0.05, 0.95], axis=0)
        means["falls", "", ""], means["covered", "", ""] = 1.0, np.mean((lower < actual) & (actual < upper))
    return pd.Series(means | {("days", "", ""): 1.0})


def ratio(top: pd.Series, bottom: pd.Series, style: str) -> str:
    """Show the ratio of two totals over the half-years, with its standard error."""
    estimate = top.sum() / bottom.sum()
    error = (top - estimate * bottom).std() * math.sqrt(len(top)) / bottom.sum()
    return f"{estimate:{style}} ± {error:{style}}"


def report(totals: pd.DataFrame) -> None:
    table: dict[str, dict[str, str]] = {}
    for level in LEVELS:
        breaches, losses = totals["breaches"][level], totals["loss"][level]
        table[f"{level} breached"] = {name: ratio(breaches[name], totals["days"], ".2%") for name in breaches}
        table[f"{level} loss, ours over theirs"] = {
            name: ratio(losses["monobayes"], losses[name], ".3f") for name in losses.columns.drop("monobayes")
        }
        table[f"{level} shortfall, actual over ours"] = {
            "monobayes": ratio(totals["shortfall", level, "monobayes"], breaches["monobayes"], ".2f")
        }
    table["90% stress interval covers"] = {"monobayes": ratio(totals["covered"], totals["falls"], ".0%")}
    print(pd.DataFrame(table).T.to_string(na_rep=""), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--panels", nargs="+", choices=PANELS, default=list(PANELS))
    parser.add_argument("--cases", nargs="+", choices=["whole", "young"], default=["whole", "young"])
    parser.add_argument("--horizon", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--share", type=float, default=1.0, help="score only this share of the usual days")
    parser.add_argument("--cache", type=Path, help="a folder to keep the peers' forecasts in")
    arguments = parser.parse_args()
    peers = Memory(arguments.cache, verbose=0).cache(peer_quantiles)
    for name in arguments.panels:
        returns = pd.read_csv(arguments.data / PANELS[name], index_col=0, parse_dates=True)
        chosen = list(days(returns, arguments.horizon, arguments.seed, arguments.share))
        halves = [2 * day.date.year + (day.date.month > 6) for day in chosen]
        for case in arguments.cases:
            print(f"\n{name}, {case}: {len(chosen)} days, {chosen[0].date.year} to {chosen[-1].date.year}")
            scored = partial(score, horizon=arguments.horizon, young=case == "young", peers=peers)
            report(pd.DataFrame([day.weight * scored(day) for day in chosen], halves).groupby(level=0).sum())


if __name__ == "__main__":
    main()
