"""Effective draws a second of the worst coefficient: `models.gibbs_steps` against PyMC's samplers and nutpie.

    python benchmarks/steps.py [--draws 3000] [--chains 1] [--seed 0] [--cases sparse logistic horseshoe]

Every sampler runs the same model: 500 rows, 200 correlated columns of which 10 matter, and random intercepts
for 20 groups. Times are processor seconds on one core, and include tuning. Compiling is timed apart.
The least of 200 noisy estimates is low even for independent draws, as the count for shuffled draws shows.
"""

import argparse
import importlib.util
import logging
import time
import warnings
from typing import Any

import arviz as az
import numpy as np
import pymc as pm
import xarray as xr
from threadpoolctl import threadpool_limits

from monobayes import models

ROWS, COLUMNS, SIGNALS, GROUPS, CORRELATION = 500, 200, 10, 20, 0.5
# Each case's prior, sparsity, rival and the least ratio that we aim for.
CASES = {
    "sparse": ("lasso", models.BetaBinomial(), "pymc", 10),
    "logistic": ("lasso", models.BetaBinomial(), "pymc", 3),
    "horseshoe": ("horseshoe", None, "nutpie", 1),
}


def build(case: str, seed: int) -> pm.Model:
    rng = np.random.default_rng(seed)
    lags = np.abs(np.subtract.outer(np.arange(COLUMNS), np.arange(COLUMNS)))
    X = rng.normal(size=(ROWS, COLUMNS)) @ np.linalg.cholesky(CORRELATION**lags).T
    truth = np.zeros(COLUMNS)
    truth[rng.choice(COLUMNS, SIGNALS, replace=False)] = np.geomspace(0.1, 1.5, SIGNALS) * rng.choice(
        [-1, 1], SIGNALS
    )
    group = rng.integers(GROUPS, size=ROWS)
    signal = rng.normal(size=GROUPS)[group] + X @ truth
    prior, sparsity, *_ = CASES[case]
    with pm.Model() as model:
        intercepts = pm.Normal("intercepts", pm.Normal("mean", 0, 5), pm.HalfNormal("sd", 2), shape=GROUPS)
        if case == "logistic":
            beta = models.coefficients("beta", X, prior=prior, sparsity=sparsity)
            pm.Bernoulli(
                "y", logit_p=intercepts[group] + X @ beta, observed=signal + rng.logistic(size=ROWS) > 0
            )
        else:
            sigma = pm.HalfNormal("sigma", 2)
            beta = models.coefficients("beta", X, prior=prior, sparsity=sparsity, scale=sigma)
            pm.Normal("y", intercepts[group] + X @ beta, sigma, observed=signal + rng.normal(size=ROWS))
    return model


def run(sampler: str, model: pm.Model, options: dict[str, Any]) -> tuple[xr.DataArray, float, float]:
    """Return the draws of beta, and the seconds of compiling and of sampling."""
    start = time.process_time()
    if sampler == "nutpie":
        import nutpie

        compiled = nutpie.compile_pymc_model(model)
        first_draw = [time.process_time()]
        idata = nutpie.sample(compiled, cores=1, progress_bar=False, save_warmup=False, **options)
    else:
        first_draw = []
        idata = pm.sample(
            **{"random_seed" if name == "seed" else name: value for name, value in options.items()},
            step=models.gibbs_steps(model) if sampler == "monobayes" else None,
            model=model,
            cores=1,
            quiet=True,
            compute_convergence_checks=False,
            callback=lambda **_: first_draw or first_draw.append(time.process_time()),
        )
    return idata.posterior["beta"], first_draw[0] - start, time.process_time() - first_draw[0]


def worst_ess(beta: xr.DataArray) -> float:
    """Return the least bulk effective sample size. A column that was never included has none."""
    return float(az.ess(xr.Dataset({"beta": beta}))["beta"].where(beta.std(("chain", "draw")) > 0).min())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--draws", type=int, default=3000)
    parser.add_argument("--tune", type=int, default=500)
    parser.add_argument("--chains", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    options = vars(parser.parse_args())
    for case in options.pop("cases"):
        *_, rival, target = CASES[case]
        if rival == "nutpie" and not importlib.util.find_spec("nutpie"):
            print(f"{case}: skipped, because nutpie is not installed.")
            continue
        rates, means = [], []
        for sampler in "monobayes", rival:
            beta, compiling, sampling = run(sampler, build(case, options["seed"]), options)
            ess = worst_ess(beta)
            rates.append(ess / sampling)
            shuffled = worst_ess(beta.copy(data=np.random.default_rng(0).permuted(beta.values, axis=1)))
            means.append(beta.mean(("chain", "draw")).values)
            print(
                f"{case}, {sampler}: {ess:.0f} effective draws in {sampling:.1f} s, "
                f"or {rates[-1]:.2f} a second, after {compiling:.1f} s of compiling. "
                f"Shuffled, they count as {shuffled:.0f}.",
                flush=True,
            )
        gap = np.abs(means[0] - means[1]).max()
        print(f"{case}: ratio {rates[0] / rates[1]:.1f}, target {target}. Means within {gap:.3f}.")


if __name__ == "__main__":
    logging.getLogger("pymc").setLevel(logging.ERROR)
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        main()
