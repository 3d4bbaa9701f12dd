import warnings

import pytest

from monobayes import monotone
from monobayes.models import ConvergenceWarning


@pytest.fixture(scope="session")
def fit():
    """A short fit of a panel with late listings, gaps and delistings."""
    returns = monotone.simulate_market(12, 48, delistings=0.3, random_seed=1).returns
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        warnings.filterwarnings("ignore", "These assets count as delisted")
        return monotone.fit(returns, draws=50, tune=50, chains=2, cores=1, random_seed=0, progressbar=False)
