"""Geweke's (2004) test, with independent replicates.

Parameters from the prior and data from the likelihood are a draw of the posterior too. A right sampler
leaves their joint law as it was. The intercept's flat prior does no harm: the draws shift with y.
"""

import itertools

import numpy as np
import pytest
from exact import model_prior
from monte_carlo import REPLICATES, assert_same_law
from scipy.special import comb

from monobayes import models
from monobayes.models._kernels import chain, sweep
from monobayes.models._kernels.layout import new_trace, new_work
from monobayes.models._problem import new_problem

pytestmark = pytest.mark.slow

PRIORS = [models.Lasso(2, 4), models.NormalGamma(2, 4), models.Ridge(), models.Horseshoe()]
ERRORS = [models.Normal(), models.StudentT(rate=0.3, nu_min=1)]
SHAPES = [(None, 9, 6), (None, 5, 12), (models.BetaBinomial(1, 1), 8, 20), (models.Binomial(0.3), 12, 3)]
CASES = [(prior, errors, *shape) for prior, errors, shape in itertools.product(PRIORS, ERRORS, SHAPES)]
CASES += [(models.Flat(), errors, None, 9, 2) for errors in ERRORS]
A, B, SWEEPS = 6, 4, 10


def prior_logs(prior, columns, rng):
    match prior:
        case models.Lasso(shape=shape, rate=rate):
            lambda2 = rng.gamma(shape) / rate
            return {"lambda2": np.log(lambda2), "tau2": np.log(rng.exponential(2 / lambda2, columns))}
        case models.NormalGamma(shape=shape, rate=rate):
            gamma = rng.exponential()
            lambda2 = rng.gamma(shape) * gamma / rate
            log_variates = np.log(rng.gamma(gamma + 1, size=columns)) + np.log(rng.random(columns)) / gamma
            return {
                "gamma": np.log(gamma),
                "lambda2": np.log(lambda2),
                "tau2": log_variates + np.log(2 / lambda2),
            }
        case models.Ridge(a=a, b=b):
            return {"tau2": np.log(b / rng.chisquare(a))}
        case models.Horseshoe():
            logs = np.log(np.abs(rng.standard_cauchy(columns + 1)))
            return {"global_scale": logs[0], "local_scale": logs[1:], "tau2": 2 * (logs[0] + logs[1:])}
    return {"tau2": -np.inf}  # under a flat prior, any coefficients will do


def statistics(series, trace):
    now, beta, included = trace.scalars[-1], trace.beta[-1], trace.included[-1]
    sigma = np.sqrt(now["sigma2"])
    errors = (series[-1] - beta @ series[:-1]) / sigma
    return {
        **{name: now[name] for name in ("sigma2", "log_global", "gamma", "nu")},
        "size": included.sum(),
        "first in": included[1],
        "first slope": beta[1] / sigma,
        "slopes": np.abs(beta[1:]).sum() / sigma,
        "locals": trace.log_local[-1] @ included,
        "excluded locals": trace.log_local[-1] @ ~included,
        "z": trace.z[-1, 1:] ** 2 @ included[1:],
        "mean error": errors.mean(),
        "typical error": np.abs(errors).prod(),
        "largest error": np.abs(errors).max(),
        "error along x": errors @ series[1],
    }


@pytest.mark.parametrize(("prior", "errors", "sparsity", "rows", "columns"), CASES, ids=repr)
def test_sweeps_keep_the_joint_distribution(prior, errors, sparsity, rows, columns):
    rng = np.random.default_rng(0)
    X, unit_variance = rng.normal(size=(rows, columns)) + rng.normal(size=(rows, 1)), np.arange(rows)
    options = {"prior": prior, "sparsity": sparsity, "errors": errors, "sigma2_prior": (A, B)}
    reg = new_problem(X, unit_variance / unit_variance.std(), **options).reg
    work, trace, series = new_work(np.array([reg.spec])), new_trace(SWEEPS, columns + 1), reg.series
    sizes = np.array([model_prior(sparsity, k, columns, rows) * comb(columns, k) for k in range(columns + 1)])

    before, after = [], []
    for size in rng.choice(columns + 1, REPLICATES, p=sizes / sizes.sum()):
        now, logs = trace.scalars[-1], prior_logs(prior, columns, rng)
        now["log_global"], now["gamma"], trace.log_local[-1, 1:] = prior._from_logs(logs)
        now["sigma2"] = B / rng.chisquare(A)
        trace.included[-1] = np.append(True, rng.permutation(columns) < size)
        trace.z[-1] = np.append(0, rng.normal(size=columns) * (prior != models.Flat()))
        trace.beta[-1] = np.sqrt(now["sigma2"]) * trace.z[-1] * trace.included[-1]
        trace.beta[-1, 1:] *= np.exp(logs["tau2"] / 2)
        noise = rng.normal(size=rows)
        if errors != models.Normal():
            now["nu"] = errors.nu_min + rng.exponential(1 / errors.rate)
            noise = rng.standard_t(now["nu"], rows)
        series[-1] = trace.beta[-1] @ series[:-1] + np.sqrt(now["sigma2"]) * noise
        reg.gram[:] = series[: len(reg.gram)] @ series.T
        before.append(statistics(series, trace))
        chain.run(reg, work, trace, 0, SWEEPS, sweep.ALL_PARTS, rng)
        after.append(statistics(series, trace))

    assert np.mean([old["sigma2"] != new["sigma2"] for old, new in zip(before, after, strict=True)]) == 1
    if prior == models.Flat():  # its coefficients have no law, but the errors do
        before, after = (
            [{k: v for k, v in row.items() if "slope" not in k and k != "z"} for row in rows]
            for rows in (before, after)
        )
    assert_same_law(before, after)
