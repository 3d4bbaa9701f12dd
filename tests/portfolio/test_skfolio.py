import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from monobayes import monotone, portfolio
from monobayes.models import InputError

skfolio = pytest.importorskip("skfolio")
from skfolio.model_selection import WalkForward, cross_val_predict  # noqa: E402
from skfolio.optimization import MeanRisk  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error", "ignore::monobayes.models.ConvergenceWarning")

RETURNS = monotone.simulate_market(8, 60, late_listings=0, delistings=0, gaps=0, random_seed=0).returns
NEW, GONE = RETURNS.columns[[2, 5]]
RETURNS.iloc[::10, 1] = np.nan
RETURNS.loc[RETURNS.index[:38], NEW] = np.nan
RETURNS.loc[RETURNS.index[42:], GONE] = np.nan


def prior(**options):
    return portfolio.MonotonePrior(draws=50, tune=50, chains=1, cores=1, random_seed=0, **options)


@pytest.mark.parametrize("options", [{}, {"estimation_risk": False, "include_delisted": True}])
def test_mean_risk_finds_our_minimum_variance_portfolio(options):
    model = MeanRisk(prior_estimator=prior(**options)).fit(RETURNS)
    ours = portfolio.min_variance(model.prior_estimator_.fit_, **options)
    assert_allclose(model.weights_, ours.weights, atol=2e-4)


def test_scenarios_keep_the_observed_returns_and_fill_the_rest():
    model = MeanRisk(risk_measure=skfolio.RiskMeasure.CVAR, prior_estimator=prior()).fit(RETURNS)
    scenarios, seen = model.prior_estimator_.return_distribution_.returns, RETURNS.notna().to_numpy()
    assert_allclose(scenarios[seen], RETURNS.to_numpy()[seen])
    assert np.isfinite(scenarios).all() and scenarios[~seen].all()
    assert model.weights_.sum() == pytest.approx(1)


def test_walk_forward_holds_only_what_is_listed():
    model = MeanRisk(prior_estimator=prior(), min_weights=0.01)
    walk = cross_val_predict(model, RETURNS, cv=WalkForward(train_size=36, test_size=12))
    assert [list(RETURNS.columns[step.weights == 0]) for step in walk] == [[NEW], [GONE]]
    assert np.isfinite(walk.returns).all()


def test_a_clone_gives_the_same_answer_on_an_array():
    first = prior(prior="lasso").fit(RETURNS)
    second = clone(first).fit(RETURNS.to_numpy())
    assert_array_equal(first.return_distribution_.covariance, second.return_distribution_.covariance)


def test_the_model_defaults_are_those_of_fit():
    defaults = inspect.signature(monotone.fit).parameters
    for name, value in portfolio.MonotonePrior()._fit_options().items():
        assert value == defaults[name].default, name


def test_a_window_with_nothing_to_fit_is_refused():
    with pytest.raises(InputError, match="No asset"):
        prior().fit(RETURNS.iloc[:2])
