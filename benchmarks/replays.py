"""Replays of 2008 and March 2020 with a third of the holdings hidden, beside a one-factor proxy.

    python benchmarks/replays.py DATA_FOLDER

Each case fits random assets to 750 days that end at a random date, and that leave the episode out. A third of
the assets have only their last 250 days, and none of their returns in the episode. Each case has five random
long-only books. The proxy gives a hidden asset its own slope on the mean of the others, times that mean.
Standard errors treat each case as one observation. All the cases of an episode share its days.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from real_panels import quiet_fit, table

from monobayes import portfolio

PANELS = {"stocks": "us_daily.csv.gz", "industries": "french_49_daily.csv.gz", "funds": "funds_daily.csv.gz"}
EPISODES = {"2008": slice("2008-01-03", "2008-12-31"), "March 2020": slice("2020-03-01", "2020-03-31")}
WINDOW, YOUNG_WINDOW, BOOKS = 750, 250, 5


def case(
    returns: pd.DataFrame, dates: slice, count: int, horizon: int | None, rng: np.random.Generator
) -> pd.Series:
    episode = returns.loc[dates].dropna(axis=1)
    others = returns.loc["2010":, episode.columns].drop(index=episode.index, errors="ignore")
    end = rng.integers(WINDOW, len(others) + 1)
    window = others.iloc[end - WINDOW : end].dropna(axis=1)
    assets = rng.permutation(window.columns)[:count]
    hidden, seen = np.split(assets, [len(assets) // 3])
    window, episode = window[assets].copy(), episode[assets]
    window.loc[window.index[:-YOUNG_WINDOW], hidden] = np.nan
    fit = quiet_fit(window, horizon=horizon, draws=60, tune=60, chains=1)

    market = window[seen].mean(axis=1).iloc[-YOUNG_WINDOW:]
    proxied = episode.copy()
    proxied[hidden] = np.outer(episode[seen].mean(axis=1), window[hidden].apply(market.cov) / market.var())
    rows = []
    for weights in rng.dirichlet(np.ones(len(assets)), BOOKS):
        result = portfolio.replay(fit, pd.Series(weights, assets), episode[seen], paths=600)
        truth, proxy = (((1 + each).prod() - 1) @ weights for each in (episode, proxied))
        lower, upper = result.interval
        rows.append((lower <= truth <= upper, (result.total_return - truth) ** 2, (proxy - truth) ** 2))
    daily = [np.mean((each[hidden] - episode[hidden]).to_numpy() ** 2) for each in (result.returns, proxied)]
    return pd.Series(
        [*np.mean(rows, axis=0), *daily], ["covered", "ours", "proxy", "daily ours", "daily proxy"]
    )


def error_ratio(ours: pd.Series, proxy: pd.Series) -> str:
    """Show the ratio of two root mean squares, with its standard error."""
    squared = ours.mean() / proxy.mean()
    return f"{squared**0.5:.2f} ± {(ours - squared * proxy).sem() / proxy.mean() / 2 / squared**0.5:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--panels", nargs="+", choices=PANELS, default=list(PANELS))
    parser.add_argument("--cases", type=int, default=30)
    parser.add_argument("--assets", type=int, default=30)
    parser.add_argument("--horizon", type=int)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for panel in arguments.panels:
        returns = table(arguments.data / PANELS[panel])
        for name, dates in EPISODES.items():
            generators = np.random.default_rng(arguments.seed).spawn(arguments.cases)
            found = pd.DataFrame(
                [case(returns, dates, arguments.assets, arguments.horizon, rng) for rng in generators]
            )
            print(
                f"{panel}, {name}: covered {found['covered'].mean():.0%} ± {found['covered'].sem():.0%}, "
                f"error {found['ours'].mean() ** 0.5:.2%}, "
                f"over the proxy's {error_ratio(found['ours'], found['proxy'])}, "
                f"and for one asset's day {error_ratio(found['daily ours'], found['daily proxy'])}",
                flush=True,
            )


if __name__ == "__main__":
    main()
