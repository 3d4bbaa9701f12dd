import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

from monobayes import monotone
from monobayes.models import InputError

MARKET = monotone.simulate_market(5, 40, delistings=0.5, gaps=0.1, random_seed=0)
FACTORS = MARKET.market.to_frame().assign(size=MARKET.market + np.random.default_rng(0).normal(0, 0.03, 40))


def test_the_model_is_one_regression_an_asset():
    fit = monotone.factor_model(MARKET.returns, FACTORS[::-1])
    residual_variances = []
    for asset, column in MARKET.returns.items():
        y = column.dropna()
        regression = LinearRegression().fit(FACTORS.loc[y.index], y)
        np.testing.assert_allclose(fit.loadings.loc[asset, ["market", "size"]], regression.coef_)
        assert fit.mean[asset] == pytest.approx(regression.predict(FACTORS).mean())
        residual_variances.append(((y - regression.predict(FACTORS.loc[y.index])) ** 2).mean())
    common = fit.loadings @ FACTORS.cov(ddof=0) @ fit.loadings.T
    pd.testing.assert_frame_equal(fit.covariance, common + np.diag(residual_variances), atol=1e-14)


@pytest.mark.parametrize("estimator", [monotone.factor_model, monotone.convex_combination, monotone.mle])
def test_histories_that_do_not_settle_the_loadings_are_named(estimator):
    factors = FACTORS.assign(crisis=np.arange(40) % 20 == 0).astype(float)
    whole = MARKET.returns.iloc[:, 0].fillna(0.01)
    returns = pd.DataFrame({"whole": whole, "young": whole[18:22] ** 2, "calm": whole[21:] ** 3})
    with pytest.raises(InputError, match=r"needs 5 observations.* remove young, calm\."):
        estimator(returns, factors=factors)
