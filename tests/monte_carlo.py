"""Comparisons whose tolerance is the Monte Carlo error of the draws."""

import os

import numpy as np

# Of 3,000 honest comparisons, one would fail with a chance of about 2%. Seeds are fixed.
SIGMAS = 4.5
# Raise it for a long run of the joint-distribution tests.
REPLICATES = int(os.environ.get("MONOBAYES_REPLICATES", "2000"))


def mean_and_error(draws):
    """Estimate the mean of draws (chain, draw, ...), and its standard error from 50 batches a chain."""
    draws = np.asarray(draws, dtype=float)
    length = draws.shape[1] // 50
    batches = draws[:, : 50 * length].reshape(-1, length, *draws.shape[2:]).mean(axis=1)
    return draws.mean(axis=(0, 1)), batches.std(axis=0, ddof=1) / np.sqrt(len(batches))


def assert_mean(draws, expected, *, slack=0.0):
    """`slack` is the error of the expected value itself, from rounding or quadrature."""
    mean, error = mean_and_error(draws)
    assert np.all(np.abs(mean - expected) <= SIGMAS * error + slack), f"{mean} ± {error}, not {expected}"


def assert_same_mean(first, second):
    (one, one_error), (other, other_error) = mean_and_error(first), mean_and_error(second)
    error = np.hypot(one_error, other_error)
    assert np.all(np.abs(one - other) <= SIGMAS * error + 1e-12), f"{one} against {other} ± {error}"


def assert_same_law(before, after):
    """Compare independent pairs of dicts of statistics, in location and in spread."""
    wrong = {}
    for name in before[0]:
        values = np.array([[row[name] for row in before], [row[name] for row in after]], dtype=float)
        ranks = np.searchsorted(np.sort(values, axis=None), values) / values.size
        for moment in ranks, (ranks - ranks.mean()) ** 2:
            change = moment[1] - moment[0]
            if abs(change.mean()) > SIGMAS * change.std() / np.sqrt(len(change)):
                wrong[name] = float(change.mean() / change.std() * np.sqrt(len(change)))
    assert not wrong, f"these statistics moved, by this many standard errors: {wrong}"
