"""Fit one simulated panel, and say how far that is from the arithmetic it needs. speed.py calls this.

python benchmarks/one_size.py ASSETS PERIODS
"""

import functools
import os
import sys
import time
import timeit
import warnings

import numpy as np
from threadpoolctl import threadpool_limits

from monobayes import monotone


@functools.cache
def blas_rate() -> float:
    """Return the multiply-adds a second that a large matrix product would reach on all the cores."""
    left, right = np.ones((2, 1500, 1500))
    with threadpool_limits(1):
        return (os.cpu_count() or 1) * 1500**3 / min(timeit.repeat(lambda: left @ right, number=1, repeat=3))


def arithmetic_seconds(fit: monotone.Fit) -> float:
    """Time the multiply-adds that this many sweeps cannot avoid, as if they were one matrix product.

    For each coefficient, a sweep passes over the cells three times: for its cross-product, the residual and
    the factors' gradient. It factorises each regression, and each kept draw adds its factors' part of Σ.
    """
    settings, assets = fit.settings, len(fit.mean)
    factors = int(settings["factors"].split()[0].replace("None", "0"))
    size = 1 + factors + float(fit.idata.posterior["model_size"].mean())
    sweep = 3 * size * fit.returns.count().sum() + assets * size**3 / 6
    total = (settings["draws"] + settings["tune"]) * sweep + settings["draws"] * factors * assets**2 / 2
    return settings["chains"] * total / blas_rate()


def main(assets: int, periods: int) -> None:
    warnings.simplefilter("ignore")
    monotone.fit(monotone.simulate_market(assets=10, random_seed=0).returns, draws=10, progressbar=False)
    frequency = "daily" if periods > 200 else "monthly"
    market = monotone.simulate_market(assets=assets, periods=periods, frequency=frequency, random_seed=0)
    start = time.perf_counter()
    fit = monotone.fit(market.returns, random_seed=0, progressbar=False)
    seconds, ess = time.perf_counter() - start, fit.diagnostics["ess_bulk"]
    print(
        f"{seconds:.1f} s, 5th percentile ESS {ess.quantile(0.05):.0f}, lowest {ess.min():.0f}, "
        f"{fit.settings['draws']} draws, {fit.settings['factors']}, "
        f"arithmetic {arithmetic_seconds(fit):.2f} s"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
