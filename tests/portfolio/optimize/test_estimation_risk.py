import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal

from monobayes import monotone, portfolio
from monobayes.models import DataWarning, InputError
from monobayes.monotone._posterior.collection import collector

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("risk", "matrix"), [(True, "predictive_covariance"), (False, "covariance")])
def test_estimation_risk_chooses_the_covariance(fit, risk, matrix):
    best = portfolio.min_variance(fit, estimation_risk=risk, include_delisted=True)
    assert_series_equal(best.weights, portfolio.min_variance(getattr(fit, matrix)).weights)


def test_delisted_assets_get_no_weight_in_any_draw(fit):
    best = portfolio.min_variance(fit, allow_short=True)
    assert len(fit.delisted) > 0 and best.delisted.equals(fit.delisted)
    assert (best.weights[fit.delisted] == 0).all()
    assert (best.weight_draws(draws=5, progressbar=False)[fit.delisted] == 0).all(axis=None)


def test_each_weight_draw_is_the_closed_form_of_its_posterior_draw(fit):
    best = portfolio.min_variance(fit, allow_short=True, include_delisted=True)
    directions = np.array([np.linalg.solve(draw.covariance, np.ones(12)) for draw in fit.iter_draws(7)])
    expected = directions / directions.sum(axis=1, keepdims=True)
    assert_allclose(best.weight_draws(draws=7, progressbar=False), expected, atol=1e-7)


def test_weight_draws_do_not_depend_on_cores(fit):
    best = portfolio.min_variance(fit, max_weight=0.2)
    one, three = (best.weight_draws(draws=20, cores=cores, progressbar=False) for cores in (1, 3))
    assert one.equals(three)


def test_a_draw_in_which_the_target_is_out_of_reach_is_nan(fit):
    target = fit.mean.max()
    best = portfolio.mean_variance(fit, target_return=target, include_delisted=True)
    with pytest.warns(DataWarning, match="of 100 draws have no solution"):
        draws = best.weight_draws(progressbar=False)
    assert draws.isna().all(axis=1).tolist() == [draw.mean.max() < target for draw in fit.iter_draws()]


def test_a_thinned_fit_gives_a_row_for_each_stored_draw(fit, monkeypatch):
    monkeypatch.setattr(collector, "STORED_BYTES", 1)
    with warnings.catch_warnings(action="ignore"):
        thinned = monotone.fit(fit.returns, draws=200, tune=10, chains=1, random_seed=0, progressbar=False)
    draws = portfolio.min_variance(thinned).weight_draws(progressbar=False)
    assert len(draws.dropna()) == len(draws) == len(list(thinned.iter_draws())) < 200


def test_the_progress_bar_is_silent_when_asked(fit, capsys):
    portfolio.min_variance(fit).weight_draws(draws=2, progressbar=False)
    assert capsys.readouterr() == ("", "")
    portfolio.min_variance(fit).weight_draws(draws=2)
    assert "2/2" in capsys.readouterr().err


def test_credible_intervals_are_quantiles_over_the_draws(fit):
    held, weights = fit.mean.index[[5, 2]], np.array([0.5, 0.3])
    draws = np.array(
        [
            [weights @ mean[held] + 0.2 * 0.01, np.sqrt(weights @ covariance.loc[held, held] @ weights)]
            for mean, covariance in fit.iter_draws()
        ]
    )
    table = portfolio.credible_intervals(fit, dict(zip(held, weights, strict=True)), prob=0.8, risk_free=0.01)
    assert_allclose(table.T, [draws.mean(axis=0), *np.quantile(draws, [0.1, 0.9], axis=0)], rtol=1e-5)


def test_the_intervals_of_a_portfolio_use_its_own_risk_free_rate(fit):
    idle = portfolio.mean_variance(fit, target_return=0, risk_free=0.002)
    assert_allclose(portfolio.credible_intervals(fit, idle), [[0.002] * 3, [0] * 3])


def test_what_has_no_posterior_is_refused(fit):
    with pytest.raises(InputError, match="not from point estimates"):
        portfolio.min_variance(fit.covariance).weight_draws()
    with pytest.raises(InputError, match=r"need the result of monotone\.fit"):
        portfolio.credible_intervals(fit.covariance, {})
    with pytest.raises(InputError, match="unknown assets: 'nobody'"):
        portfolio.credible_intervals(fit, {"nobody": 1})
    with pytest.raises(InputError, match="prob"):
        portfolio.credible_intervals(fit, {}, prob=90)
