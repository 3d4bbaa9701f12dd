"""Compile the kernels once, two sets at a time, so that the test workers do not each compile them."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from monobayes import models, monotone

QUICK: dict[str, Any] = {"draws": 4, "tune": 2, "chains": 1, "random_seed": 0, "progressbar": False}
RETURNS = monotone.simulate_market(4, 30, late_listings=0, gaps=0.1, random_seed=0).returns


def fit_a_panel() -> None:
    monotone.fit(RETURNS, horizon=2, **QUICK).scenarios(10)


def fit_a_regression() -> None:
    complete = RETURNS.dropna().to_numpy()
    models.fit(complete[:, 1:], complete[:, 0], **QUICK)


if __name__ == "__main__":
    with ProcessPoolExecutor(2, initializer=warnings.simplefilter, initargs=("ignore",)) as pool:
        for job in [pool.submit(fit_a_panel), pool.submit(fit_a_regression)]:
            job.result()
