import inspect
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pypfopt import EfficientFrontier
from scipy.stats import multivariate_normal
from sklearn.base import clone
from sklearn.covariance import EmpiricalCovariance
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from monobayes import monotone, portfolio
from monobayes.models import DataWarning, InputError
from monobayes.monotone import MonotoneCovariance

QUICK = {"draws": 60, "tune": 30, "chains": 2, "random_seed": 0}
RETURNS = monotone.simulate_market(6, 90, delistings=0, gaps=0.05, random_seed=3).returns


@pytest.fixture(scope="module")
def estimator():
    return MonotoneCovariance(**QUICK).fit(RETURNS)


def test_it_offers_every_model_option_of_fit_with_the_same_default():
    options = inspect.signature(monotone.fit).parameters
    shared = options.keys() - {"returns", "progressbar", "engine", "executor"}
    expected = {name: options[name].default for name in shared}
    assert MonotoneCovariance().get_params() == expected | {"estimation_risk": True}


def test_it_holds_the_predictive_moments(estimator):
    fit = monotone.fit(RETURNS, progressbar=False, **QUICK)
    np.testing.assert_array_equal(estimator.location_, fit.mean)
    np.testing.assert_array_equal(estimator.covariance_, fit.predictive_covariance)
    np.testing.assert_allclose(estimator.get_precision() @ estimator.covariance_, np.eye(6), atol=1e-10)
    assert estimator.error_norm(estimator.covariance_) == 0
    plain = clone(estimator).set_params(estimation_risk=False).fit(RETURNS.to_numpy())
    np.testing.assert_allclose(
        plain.covariance_, monotone.fit(RETURNS.to_numpy(), progressbar=False, **QUICK).covariance
    )


@pytest.mark.filterwarnings("ignore:These assets count as delisted")
def test_a_polars_table_with_a_date_column_fits_and_scores_as_pandas_does():
    dated = RETURNS.set_axis(pd.date_range("2015-01-31", periods=len(RETURNS), freq="ME", name="date"))
    table = pl.from_pandas(dated.reset_index()).with_columns(pl.col("date").cast(pl.Date))
    expected, found = (MonotoneCovariance(**QUICK).fit(data) for data in (dated, table))
    assert list(found.feature_names_in_) == list(RETURNS)
    np.testing.assert_allclose(found.covariance_, expected.covariance_)
    assert found.score(table.tail(20)) == pytest.approx(expected.score(dated.tail(20)))


def test_a_clone_is_unfitted_and_a_pickle_is_fitted(estimator):
    with pytest.raises(NotFittedError):
        clone(estimator).score(RETURNS)
    assert pickle.loads(pickle.dumps(estimator)).score(RETURNS) == estimator.score(RETURNS)


def test_complete_rows_score_as_in_scikit_learn(estimator):
    complete = RETURNS.dropna()
    peer = EmpiricalCovariance().fit(complete)
    peer.location_, peer.precision_ = estimator.location_, estimator.precision_
    assert estimator.score(complete) == pytest.approx(peer.score(complete))
    np.testing.assert_allclose(estimator.mahalanobis(complete), peer.mahalanobis(complete))


def test_rows_with_nans_score_by_their_marginal_density(estimator):
    test = RETURNS.copy()
    test.iloc[0] = np.nan
    densities = []
    for row in test.to_numpy()[1:]:
        seen = ~np.isnan(row)
        marginal = multivariate_normal(estimator.location_[seen], estimator.covariance_[np.ix_(seen, seen)])
        densities.append(marginal.logpdf(row[seen]))
    assert estimator.score(test) == pytest.approx(np.mean(densities))
    assert np.isnan(estimator.mahalanobis(test)[0])


def test_test_data_that_cannot_be_scored_are_refused(estimator):
    with pytest.raises(InputError, match="no value"):
        estimator.score(RETURNS * np.nan)
    with pytest.raises(ValueError, match="feature names"):
        estimator.score(RETURNS.iloc[:, ::-1])


def test_grid_search_copes_with_an_asset_that_lists_after_a_fold():
    returns = RETURNS.copy()
    returns.iloc[:50, 2] = np.nan
    search = GridSearchCV(
        MonotoneCovariance(drop_unusable=True, **QUICK),
        {"half_life": [None, 1.5]},
        cv=TimeSeriesSplit(2),
        error_score="raise",
    )
    with pytest.warns(DataWarning, match="is empty"):
        search.fit(returns)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
    assert search.best_params_ == {"half_life": None}
    assert np.isfinite(search.best_estimator_.covariance_).all()


def test_a_fit_goes_straight_into_pyportfolioopt(estimator):
    fit = estimator.fit_
    ours = portfolio.min_variance(fit, include_delisted=True).weights
    for moments in (fit.mean, fit.predictive_covariance), fit.annualize(12):
        theirs = EfficientFrontier(*moments).min_volatility()
        assert theirs == pytest.approx(ours.to_dict(), abs=1e-3)
