import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from monobayes import monotone
from monobayes.models import InputError
from monobayes.monotone import Moments

TRUTH = monotone.normwish(4, random_seed=0)
ESTIMATE = monotone.normwish(4, random_seed=1)


def test_divergence_of_one_asset_has_its_closed_form():
    estimate = Moments(pd.Series([1.0]), pd.DataFrame([[4.0]]))
    truth = Moments(pd.Series([0.0]), pd.DataFrame([[1.0]]))
    assert monotone.kl_divergence(estimate, truth) == pytest.approx(np.log(2) + (1 + 1) / 8 - 1 / 2)


def test_the_truth_scores_minus_its_entropy():
    assert monotone.kl_divergence(TRUTH, TRUTH) == pytest.approx(0, abs=1e-12)
    entropy = stats.multivariate_normal(*TRUTH).entropy()
    assert monotone.expected_log_likelihood(TRUTH, TRUTH) == pytest.approx(-entropy)


def test_expected_log_likelihood_matches_monte_carlo():
    draws = stats.multivariate_normal(*TRUTH).rvs(200_000, random_state=0)
    densities = stats.multivariate_normal(*ESTIMATE).logpdf(draws)
    score = monotone.expected_log_likelihood(ESTIMATE, TRUTH)
    assert score == pytest.approx(densities.mean(), abs=4 * stats.sem(densities))


@given(first=st.permutations(range(4)), second=st.permutations(range(4)))
def test_assets_are_matched_by_label(first, second):
    shuffled = Moments(ESTIMATE.mean.iloc[first], ESTIMATE.covariance.iloc[second, first])
    assert monotone.kl_divergence(shuffled, TRUTH) == pytest.approx(monotone.kl_divergence(ESTIMATE, TRUTH))


@pytest.mark.parametrize(
    ("estimate", "message"),
    [
        (Moments(TRUTH.mean.iloc[1:], TRUTH.covariance), f"one side only: {TRUTH.mean.index[0]}"),
        (Moments(TRUTH.mean.iloc[[0, 0, 1, 2, 3]], TRUTH.covariance), "repeats"),
        (Moments(TRUTH.mean.shift(), TRUTH.covariance), f"missing or infinite .* {TRUTH.mean.index[0]}"),
        (Moments(TRUTH.mean, -TRUTH.covariance), "not positive definite"),
        (Moments(TRUTH.mean, TRUTH.covariance * np.tri(4)), "not symmetric"),
        (TRUTH.covariance, "Series .mean"),
    ],
)
def test_refusals(estimate, message):
    with pytest.raises(InputError, match=message):
        monotone.kl_divergence(estimate, TRUTH)
