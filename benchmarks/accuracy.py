"""Out-of-sample accuracy of the default fit, beside Ledoit-Wolf and denoising, on four real panels.

    python benchmarks/accuracy.py DATA_FOLDER

Each January, estimate from the window before it, fix the weights, and score the year that follows.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pypfopt.risk_models import CovarianceShrinkage
from scipy.stats import multivariate_normal
from skfolio.moments import DenoiseCovariance
from threadpoolctl import threadpool_limits

from monobayes import monotone, portfolio

Estimator = Callable[[pd.DataFrame], np.ndarray]
PORTFOLIOS = "long-only", "unconstrained", "equal"


class Exercise(NamedTuple):
    file: str
    window: int
    assets: int | None  # how many to draw at random in each window; None takes all
    periods_a_year: int = 12


EXERCISES = {
    "stocks": Exercise("nyse_amex.csv", 60, 250),
    "49-industries": Exercise("french_49_industries.csv", 60, None),
    "10-industries": Exercise("french_49_industries.csv", 120, 10),
    "daily": Exercise("daily_prices_20.csv", 250, None, 252),
}


class Split(NamedTuple):
    path: int
    year: int
    past: pd.DataFrame
    future: pd.DataFrame


def splits(returns: pd.DataFrame, exercise: Exercise, paths: int, seed: int) -> Iterator[Split]:
    """Use the assets that are observed throughout the last year and the next."""
    years = pd.DatetimeIndex(returns.index).year
    for path in range(paths if exercise.assets else 1):
        rng = np.random.default_rng([seed, path])
        for year in years.unique():
            past, future = returns[years < year].iloc[-exercise.window :], returns[years == year]
            if len(past) < exercise.window or len(future) < 0.95 * exercise.periods_a_year:
                continue
            seen = pd.concat([past.iloc[-exercise.periods_a_year :], future]).notna().all()
            assets = seen.index[seen]
            if exercise.assets:
                assets = assets[np.sort(rng.permutation(len(assets))[: exercise.assets])]
            yield Split(path, year, past[assets], future[assets])


def ours(past: pd.DataFrame, **options: Any) -> np.ndarray:
    """One chain will do, since the scores need only the posterior mean."""
    sampling = {"chains": 1, "tune": 50, "draws": 300, "cores": 1, "random_seed": 0, "progressbar": False}
    return monotone.fit(past, **sampling | options).predictive_covariance.to_numpy()


def ledoit_wolf(target: str, past: pd.DataFrame) -> np.ndarray:
    return CovarianceShrinkage(past, returns_data=True, frequency=1).ledoit_wolf(target).to_numpy()


def denoised(past: pd.DataFrame) -> np.ndarray:
    return DenoiseCovariance().fit(past).covariance_


def rescaled(estimator: Estimator, past: pd.DataFrame) -> np.ndarray:
    """Fill with each asset's mean, then give each asset the variance of its own observations."""
    covariance = estimator(past.fillna(past.mean()))
    ratio = past.std().to_numpy() / np.sqrt(covariance.diagonal())
    return covariance * np.outer(ratio, ratio)


def peers() -> dict[str, Estimator]:
    found: dict[str, Estimator] = {"denoising, rescaled": partial(rescaled, denoised)}
    for target in "constant_variance", "single_factor", "constant_correlation":
        found[f"LW {target}"] = shipped = partial(ledoit_wolf, target)
        found[f"LW {target}, rescaled"] = partial(rescaled, shipped)
    return found


def measure(estimators: dict[str, Estimator], split: Split) -> pd.DataFrame:
    """Score each estimator on one year. One that is not positive definite gets only what it can."""
    rows = {}
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name, estimator in estimators.items():
            rows[split.path, split.year, name] = _scores(estimator(split.past), split)
    return pd.DataFrame(rows).T.rename_axis(["path", "year", "estimator"])


def _scores(covariance: np.ndarray, split: Split) -> dict[str, float]:
    future, assets = split.future.to_numpy(), len(covariance)
    weights, scores = {"equal": np.full(assets, 1 / assets)}, {}
    variances, axes = np.linalg.eigh(covariance)
    weights["long-only"] = portfolio.min_variance(axes * variances.clip(0) @ axes.T).weights.to_numpy()
    if variances[0] > 1e-9 * variances[-1]:
        direction = np.linalg.solve(covariance, np.ones(assets))
        weights["unconstrained"] = direction / direction.sum()
        grand_mean = np.full(assets, np.nanmean(split.past))
        scores["score"] = multivariate_normal(grand_mean, covariance).logpdf(future).mean() / assets
    for name, held in weights.items():
        scores[f"{name} mean"] = np.mean(future @ held)
        scores[f"{name} square"] = np.mean((future @ held) ** 2)
        scores[f"{name} predicted"] = held @ covariance @ held
    return scores


def figures(by_year: pd.DataFrame, periods_a_year: int) -> dict[str, float]:
    """Pool one estimator's years into the score, annual volatilities in percent, and calibration."""
    mean = by_year.mean(skipna=False)
    variance = {name: mean[f"{name} square"] - mean[f"{name} mean"] ** 2 for name in PORTFOLIOS}
    return {
        "score": mean["score"],
        **{name: 100 * np.sqrt(periods_a_year * variance[name]) for name in PORTFOLIOS[:2]},
        **{f"{name} r/p": np.sqrt(variance[name] / mean[f"{name} predicted"]) for name in PORTFOLIOS[::2]},
    }


def report(results: pd.DataFrame, periods_a_year: int, compared: list[str]) -> None:
    """Compare with the best peer on each measure. Paths share their years, so the jackknife drops years."""
    by_year = {
        name: rows.groupby("year").mean(skipna=False)
        for name, rows in results.groupby("estimator", sort=False)
    }
    table = pd.DataFrame({name: figures(rows, periods_a_year) for name, rows in by_year.items()}).T
    print(table.round(4).to_string(na_rep="not p.d."))
    others = table.drop(compared)
    for name in compared:
        for column in "score", *PORTFOLIOS[:2]:
            best = others[column].idxmax() if column == "score" else others[column].idxmin()

            def contrast(
                dropped: list[int], name: str = name, best: object = best, column: str = column
            ) -> float:
                own, peer = (
                    figures(by_year[who].drop(dropped), periods_a_year)[column] for who in (name, best)
                )
                return own - peer if column == "score" else own / peer

            jackknife = [contrast([year]) for year in by_year[name].index]
            error = np.std(jackknife) * np.sqrt(len(jackknife) - 1)
            relation = "minus" if column == "score" else "over"
            print(f"  {column}, {name} {relation} {best}: {contrast([]):.4f} ± {error:.4f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--panels", nargs="+", choices=EXERCISES, default=list(EXERCISES))
    parser.add_argument("--paths", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    estimators = {"monobayes": ours, **peers()}
    for name in arguments.panels:
        exercise = EXERCISES[name]
        returns = monotone.read_returns(arguments.data / exercise.file)
        years = list(splits(returns, exercise, arguments.paths, arguments.seed))
        print(f"\n{name}: {len(years)} windows, {years[0].year} to {years[-1].year}", flush=True)
        with ProcessPoolExecutor() as pool:
            results = pd.concat(pool.map(partial(measure, estimators), years))
        report(results, exercise.periods_a_year, ["monobayes"])


if __name__ == "__main__":
    main()
