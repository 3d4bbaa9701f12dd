"""Out-of-sample forecasts of daily risk, beside squeeze-kernel, two IEWMAs and Ledoit-Wolf.

    python benchmarks/forecasts.py DATA_FOLDER [--cache FOLDER]

Every 84th day, estimate from the 1,000 days before it, and score the next day and the next 21.
"""

import argparse
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from accuracy import ledoit_wolf, rescaled
from cvx.covariance.ewma import iterated_ewma
from scipy.stats import multivariate_normal
from squeeze_kernel import SqueezeKernel
from threadpoolctl import threadpool_limits

from monobayes import monotone, portfolio

PANELS = "us_daily", "french_49_daily", "funds_daily"
WINDOW, HORIZON, STEP, SHORTEST, ASSETS = 1000, 21, 84, 60, 100
BILLS = "SHV", "GBIL", "USFR"  # a minimum-variance portfolio would hold little else
SCORES, PORTFOLIOS = ("21 days", "next day"), ("unconstrained", "long-only", "equal")
OURS = "monobayes"


class Split(NamedTuple):
    panel: str
    end: int
    past: pd.DataFrame
    future: pd.DataFrame


def splits(folder: Path, panel: str) -> Iterator[Split]:
    """Draw assets at random from those with the last 60 days and the next 21."""
    returns = pd.read_csv(folder / f"{panel}.csv.gz", index_col=0, parse_dates=True)
    for end in range(WINDOW, len(returns) - HORIZON + 1, STEP):
        assets = returns.columns[returns.iloc[end - SHORTEST : end + HORIZON].notna().all()]
        chosen = returns[assets[np.sort(np.random.default_rng([0, end]).permutation(len(assets))[:ASSETS])]]
        yield Split(panel, end, chosen.iloc[end - WINDOW : end], chosen.iloc[end : end + HORIZON])


def squeeze_kernel(past: pd.DataFrame) -> np.ndarray:
    kernel = SqueezeKernel()
    for day in past.to_numpy():
        kernel.update(day)
    return kernel.covariance()


def iewma(volatility_half_life: int, correlation_half_life: int, past: pd.DataFrame) -> np.ndarray:
    """The package takes a missing return for zero, so give each asset the variance of its own days."""
    last = deque(iterated_ewma(past, volatility_half_life, correlation_half_life), maxlen=1)[0]
    covariance = last.covariance.loc[past.columns, past.columns].to_numpy()
    own = (past**2).ewm(halflife=volatility_half_life).mean().iloc[-1].to_numpy()
    ratio = np.sqrt(own / covariance.diagonal())
    return covariance * np.outer(ratio, ratio)


PEERS: dict[str, Callable[[pd.DataFrame], np.ndarray]] = {
    "squeeze-kernel": squeeze_kernel,
    "IEWMA 63 125": partial(iewma, 63, 125),
    "IEWMA 125 250": partial(iewma, 125, 250),
    "Ledoit-Wolf": lambda past: rescaled(partial(ledoit_wolf, "single_factor"), past.iloc[-250:]),
}


def peer_forecast(name: str, split: Split, cache: Path | None) -> np.ndarray:
    if cache is None:
        return PEERS[name](split.past)
    file = cache / f"{split.panel} {split.end} {name}.npy"
    if not file.exists():
        cache.mkdir(parents=True, exist_ok=True)
        np.save(file, PEERS[name](split.past))
    return np.load(file)


def portfolios(covariance: pd.DataFrame) -> dict[str, pd.Series]:
    risky = covariance.drop(index=list(BILLS), columns=list(BILLS), errors="ignore")
    direction = pd.Series(np.linalg.solve(risky, np.ones(len(risky))), risky.index)
    equal = pd.Series(1 / len(risky), risky.index)
    held = direction / direction.sum(), portfolio.min_variance(risky).weights, equal
    return dict(zip(PORTFOLIOS, held, strict=True))


def scores(month: np.ndarray, day: np.ndarray, future: pd.DataFrame) -> dict[str, float]:
    """Score the forecasts for 21 days and for one. Volatilities are yearly percentages."""
    assets = future.columns
    found = {
        name: np.mean(multivariate_normal(cov=covariance).logpdf(days)) / len(assets)
        for name, covariance, days in zip(SCORES, (month, day), (future, future.iloc[:1]), strict=True)
    }
    covariance = pd.DataFrame(month, assets, assets)
    for name, held in portfolios(covariance).items():
        found[name] = 100 * np.sqrt(252 * np.mean((future[held.index] @ held) ** 2))
        found[f"{name} predicted"] = 100 * np.sqrt(252 * held @ covariance.loc[held.index, held.index] @ held)
    return found


def coverage(fit: monotone.Fit, future: pd.DataFrame) -> dict[str, float]:
    """Tell whether realised volatility is in its 90% interval, allowing for the noise of 21 days.

    That noise is drawn from the window's returns, each over a centred average of the 63 days around it.
    """
    rng = np.random.default_rng(0)

    def covered(volatilities: np.ndarray, held: pd.Series) -> bool:
        squares = (fit.returns[held.index].dropna(how="all").fillna(0) @ held) ** 2
        shocks = (squares / squares.rolling(63, center=True, min_periods=1).mean()).dropna().to_numpy()
        sums = rng.choice(shocks / shocks.mean(), (volatilities.size, 20, HORIZON)).sum(axis=-1)
        rank = np.mean(volatilities.reshape(-1, 1) ** 2 * sums < np.sum((future[held.index] @ held) ** 2))
        return abs(rank - 0.5) < 0.45

    found = {
        f"{name} covered": float(covered(fit.portfolio_draws(held)["volatility"].values, held))
        for name, held in portfolios(fit.predictive_covariance).items()
    }
    draws = fit.idata["posterior"]["volatility"].values
    singles = [
        covered(draws[..., i], pd.Series({future.columns[i]: 1.0})) for i in range(0, future.shape[1], 10)
    ]
    return found | {"one asset covered": float(np.mean(singles))}


def measure(arguments: argparse.Namespace, split: Split) -> pd.DataFrame:
    sampling = {"chains": 1, "tune": arguments.draws // 2, "draws": arguments.draws, "cores": 1}
    fit = partial(monotone.fit, split.past, random_seed=0, progressbar=False, **sampling)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        month, day = fit(horizon=HORIZON), fit(horizon=1)
        own = scores(month.predictive_covariance.values, day.predictive_covariance.values, split.future)
        rows = {OURS: own | coverage(month, split.future)}
        for name in PEERS:
            covariance = peer_forecast(name, split, arguments.cache)
            rows[name] = scores(covariance, covariance, split.future)
    return pd.DataFrame(rows).T


def contrasts(results: pd.DataFrame) -> pd.DataFrame:
    """Compare with the best peer on each measure: a difference of scores, or a ratio of volatilities."""
    rows = {}
    for name in (*SCORES, *PORTFOLIOS[:2]):
        table = results[name].unstack()
        means = table[list(PEERS)].mean()
        best = means.idxmax() if name in SCORES else means.idxmin()
        if name in SCORES:
            value, terms = table[OURS].mean() - means[best], table[OURS] - table[best]
        else:
            value = table[OURS].mean() / means[best]
            terms = (table[OURS] - value * table[best]) / means[best]
        rows[name] = {"value": value, "error": terms.sem(), "best peer": best}
    return pd.DataFrame(rows).T


def report(results: dict[str, pd.DataFrame]) -> None:
    compared = {panel: contrasts(rows) for panel, rows in results.items()}
    for panel, rows in results.items():
        means = rows.groupby(level=1, sort=False).mean()
        for name in PORTFOLIOS:
            means[f"{name} r/p"] = means[name] / means.pop(f"{name} predicted")
        dates = rows.index.unique(0)
        print(f"\n{panel}: {len(dates)} windows, {dates[0]:%Y} to {dates[-1]:%Y}")
        print(means.T.to_string(float_format="{:.4f}".format, na_rep=""))
        for name, (value, error, best) in compared[panel].iterrows():
            print(f"  {name}, against {best}: {value:.4f} ± {error:.4f}")
    print("\nMean of the panels")
    for name, rows in pd.concat(compared).groupby(level=1, sort=False):
        print(f"  {name}: {rows['value'].mean():.4f} ± {(rows['error'] ** 2).sum() ** 0.5 / len(rows):.4f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--panels", nargs="+", choices=PANELS, default=PANELS)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the peers' forecasts between runs")
    parser.add_argument("--draws", type=int, default=50, help="the length of the one chain")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    periods: dict[str, dict[str, pd.DataFrame]] = {"First half": {}, "Second half": {}, "All years": {}}
    for panel in arguments.panels:
        windows = list(splits(arguments.data, panel))
        with ProcessPoolExecutor(arguments.workers) as pool:
            tables = pool.map(partial(measure, arguments), windows)
            results = pd.concat(tables, keys=[split.future.index[0] for split in windows])
        early = results.index.get_level_values(0) < windows[len(windows) // 2].future.index[0]
        for period, rows in zip(periods.values(), (results[early], results[~early], results), strict=True):
            period[panel] = rows
    for title, period in periods.items():
        print(f"\n===== {title} =====")
        report(period)


if __name__ == "__main__":
    main()
