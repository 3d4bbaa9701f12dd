"""Bayes factors against quadrature."""

import functools

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import gammaln, logsumexp

from monobayes import models


@functools.cache
def quadrature(kind):
    """The log Bayes factor with an intercept alone, over a grid of location, scale and ν."""
    y = sample(kind)
    n, spread = len(y), stats.iqr(y)
    offsets, log_scales = np.linspace(-7, 7, 141), np.log(spread) + np.arange(-4, 8, 0.06)
    log_nus, cells = np.arange(-2, 5.5, 0.15), []
    for scale in np.exp(log_scales):
        step = scale * 2 / np.sqrt(n)
        errors = (y - np.median(y) - step * offsets[:, None]) / scale
        nu = np.exp(log_nus)[:, None]
        constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * nu) / 2 - np.log(scale)
        likelihood = n * constant - (nu + 1) / 2 * np.log1p(errors**2 / nu[..., None]).sum(axis=-1)
        cells.append(likelihood + np.log(0.1 * nu) - 0.1 * nu + np.log(0.1 * step * 2 * 0.06 * 0.15))
    normal = gammaln((n - 1) / 2) - (n - 1) / 2 * np.log(np.pi * n * y.var()) - np.log(n) / 2
    return logsumexp(cells) - normal


def sample(kind):
    rng = np.random.default_rng(0)
    y = rng.standard_t(3, 80) if kind == "fat" else rng.normal(size=80)
    return np.append(y, 300.0) if kind == "outlier" else y


def run(y, seed=0, **options):
    return models.fat_tail_test(np.empty((len(y), 0)), y, prior="flat", random_seed=seed, **options)


@pytest.mark.parametrize("kind", ["normal", "fat", "outlier"])
def test_bayes_factor_matches_quadrature(kind):
    test = run(sample(kind))
    assert test.mcse < max(0.05, 0.001 * test.log_bayes_factor)
    assert test.log_bayes_factor == pytest.approx(quadrature(kind), abs=4 * test.mcse + 0.005)


def test_reported_error_is_the_spread_between_runs():
    tests = [run(sample("fat"), seed, draws=300, tune=50) for seed in range(40)]
    spread = np.std([test.log_bayes_factor for test in tests], ddof=1)
    # The spread of 40 runs is itself known to 11%.
    assert spread / np.mean([test.mcse for test in tests]) == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize("method", ["bridge", "paper"])
def test_units_do_not_matter(method):
    plain, scaled = (run(sample("fat") * unit, method=method, draws=200) for unit in (1, 2.0**-20))
    assert scaled.log_bayes_factor == pytest.approx(plain.log_bayes_factor, abs=1e-6)


def test_the_papers_estimator_agrees_where_the_models_overlap():
    mild = models.StudentT(nu_min=15)
    paper, bridged = (run(sample("normal"), errors=mild, method=method) for method in ("paper", "bridge"))
    error = np.hypot(paper.mcse, bridged.mcse)
    assert paper.log_bayes_factor == pytest.approx(bridged.log_bayes_factor, abs=4 * error)
    assert abs(paper.log_bayes_factor) > 10 * error


@pytest.mark.parametrize(
    ("stock", "expected"), [("01306820", 0.017), ("88359010", 1.333), ("89675010", 8.618)]
)
def test_stock_on_market_reference(data_folder, stock, expected):
    y = pd.read_csv(data_folder / "nyse_amex.csv", index_col=0, usecols=["date", stock]).loc["1988":"1993"]
    market = pd.read_csv(data_folder / "nyse_amex_market.csv", index_col=0).loc[y.index, "market"]
    assert len(y) == 60
    test = models.fat_tail_test(market, y, prior="flat", random_seed=0)
    assert test.log_bayes_factor == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("prior", ["lasso", "normal-gamma", "ridge", "horseshoe"])
def test_works_with_every_prior_and_model_averaging(prior):
    X = np.random.default_rng(1).normal(size=(81, 4))
    test = models.fat_tail_test(
        X, sample("outlier"), prior=prior, sparsity=models.Binomial(0.5), draws=200, random_seed=0
    )
    assert test.log_bayes_factor == pytest.approx(quadrature("outlier"), abs=3)


@pytest.mark.parametrize(
    ("log_bayes_factor", "words"),
    [
        (0.5, "Too little"),
        (1.5, "Substantial evidence for fat"),
        (-3, "Strong evidence for normal"),
        (9, "Decisive"),
    ],
)
def test_verdict(log_bayes_factor, words):
    assert str(models.FatTailTest(log_bayes_factor, 0.01, 5.0)).startswith(words)
