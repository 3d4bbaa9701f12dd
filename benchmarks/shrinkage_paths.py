"""Time the paths that `monotone.mle` computes itself against the quickest way to get each from scikit-learn.

The workloads are ragged markets of 250 stocks, over 60 months and over 630 days. A sample of the stocks that
`mle` would shrink are regressed on those before them, over the whole grid that cross-validation searches.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import sklearn
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import lars_path

from monobayes import monotone
from monobayes._core.blas import single_threaded_blas
from monobayes.monotone._classical.shrinkage_paths import SHRINKAGES

WORKLOADS = {"60 months": ("monthly", 60, 10), "630 days": ("daily", 630, 20)}


def least_angle(x: np.ndarray, y: np.ndarray, penalties: np.ndarray, *, method: str) -> np.ndarray:
    alphas = penalties / len(y)
    knots, _, slopes = lars_path(x, y, method=method, alpha_min=alphas[-1])
    place = np.interp(-alphas, -knots, np.arange(len(knots)))
    return slopes @ np.maximum(1 - np.abs(np.arange(len(knots))[:, None] - place), 0)


def partial_least_squares(x: np.ndarray, y: np.ndarray, counts: np.ndarray) -> np.ndarray:
    pls = PLSRegression(counts[-1], scale=False).fit(x, y)
    return (pls.x_rotations_ * pls.y_loadings_) @ (np.arange(counts[-1])[:, None] < counts)


PEERS = {
    "lasso": partial(least_angle, method="lasso"),
    "lars": partial(least_angle, method="lar"),
    "pls": partial_least_squares,
}


def regressions(frequency: str, periods: int, every: int) -> list[tuple[np.ndarray, np.ndarray]]:
    market = monotone.simulate_market(250, periods, delistings=0, gaps=0, frequency=frequency, random_seed=0)
    values = market.returns.to_numpy()[:, np.argsort(-market.returns.count().to_numpy(), kind="stable")]
    tables = [
        values[~np.isnan(values[:, column]), : column + 1] for column in range(periods // 5, 250, every)
    ]
    tables = [(table - table.mean(axis=0)) / table.std(axis=0) / np.sqrt(len(table)) for table in tables]
    return [(np.ascontiguousarray(table[:, :-1]), table[:, -1].copy()) for table in tables]


def timed(path: Callable[..., np.ndarray], problems: list[tuple]) -> tuple[float, list[np.ndarray]]:
    """Return the least processor time of three runs, in milliseconds a path, and the paths."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        paths = [path(*problem) for problem in problems]
        seconds.append(time.process_time() - start)
    return 1000 * min(seconds) / len(problems), paths


def main() -> None:
    rows = {}
    for (method, peer), (workload, market) in product(PEERS.items(), WORKLOADS.items()):
        shrinkage = SHRINKAGES[method]
        problems = [(x, y, shrinkage.settings(x, y, int(0.9 * len(y)) - 2)) for x, y in regressions(*market)]
        (ours, our_paths), (theirs, their_paths) = timed(shrinkage.path, problems), timed(peer, problems)
        gaps = [np.abs(one - other).max() for one, other in zip(our_paths, their_paths, strict=True)]
        rows[method, workload] = ours, theirs, theirs / ours, np.median(gaps)
    columns = ["ours, ms", "scikit-learn, ms", "times as fast", "median of largest differences"]
    print(pd.DataFrame(rows, columns).T.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    with (
        single_threaded_blas(),
        warnings.catch_warnings(action="ignore"),
        sklearn.config_context(assume_finite=True, skip_parameter_validation=True),
    ):
        main()
