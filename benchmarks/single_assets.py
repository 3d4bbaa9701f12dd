"""Out-of-sample one-day value at risk of single tickers, from funds to shells and warrants.

    python benchmarks/single_assets.py DATA_FOLDER

Each scored day fits 60 random tickers of us_broad_daily.csv.gz to the 500 days before it. A ticker needs 20
returns, one of them on the day before. It has jumped if it moved by more than 50% in one day of that window.
Half of the 60 have, and each group is weighted back to its share of the tickers.
As in value_at_risk.py, days on which many tickers fell are favoured and weighted back. Standard errors treat
each month as one observation.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from real_panels import quiet_fit, table
from value_at_risk import LEVELS, TAILS, ratio

WINDOW, SHORTEST, ASSETS, JUMP = 500, 20, 60, 0.5


def scored_days(returns: pd.DataFrame, share: float, seed: int) -> Iterator[tuple[int, float]]:
    """Yield rows, and how many days each stands for."""
    volatility = np.sqrt((returns**2).ewm(alpha=0.06).mean().shift())
    fallen = (returns < -2.5 * volatility).sum(axis=1) / returns.count(axis=1)
    chances = np.minimum(share * (0.1 + 8 * fallen.to_numpy()), 1.0)
    chosen = np.random.default_rng(seed).random(len(chances)) < chances
    return ((row, 1 / chances[row]) for row in np.flatnonzero(chosen) if row >= WINDOW)


def score(returns: pd.DataFrame, row: int, seed: int) -> pd.Series:
    """Estimate the numbers of one day's tickers and of their breaches, by group."""
    past, outcome = returns.iloc[row - WINDOW : row], returns.iloc[row]
    listed = returns.columns[(past.count() >= SHORTEST) & past.iloc[-1].notna() & outcome.notna()]
    has_jumped, rng = past[listed].abs().max() > JUMP, np.random.default_rng([seed, row])
    groups = {"have jumped": listed[has_jumped], "the others": listed[~has_jumped]}
    past = past[np.concatenate([rng.choice(group, ASSETS // 2, replace=False) for group in groups.values()])]
    fit = quiet_fit(past, horizon=1, draws=30, tune=30, chains=1, drop_unusable=True)
    quantiles = fit.scenarios(10_000, random_seed=row).quantile(TAILS).set_axis(LEVELS)
    breached = (quantiles > outcome[quantiles.columns]).T.assign(tickers=True)
    rates = {name: breached[breached.index.isin(group)].mean() * len(group) for name, group in groups.items()}
    return pd.concat({"all": sum(rates.values()), **rates})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--share", type=float, default=1.0, help="score this multiple of the usual days")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    returns = table(arguments.data / "us_broad_daily.csv.gz")
    days = dict(scored_days(returns, arguments.share, arguments.seed))
    counts = pd.DataFrame([score(returns, row, arguments.seed) for row in days], returns.index[list(days)])
    totals = counts.mul(list(days.values()), axis=0).groupby(counts.index.to_period("M")).sum()
    print(f"{len(days)} days, {counts.index[0].year} to {counts.index[-1].year}")
    for group in totals.columns.unique(0):
        rates = (
            f"{level} {ratio(totals[group, level], totals[group, 'tickers'], '.2%')}" for level in LEVELS
        )
        print(f"{group}: breached at", *rates)


if __name__ == "__main__":
    main()
