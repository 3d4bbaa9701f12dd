"""Random moments, returns and patterns of missing values, for studies where the truth must be known."""

import math
from dataclasses import dataclass
from numbers import Real
from string import ascii_uppercase
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from monobayes._core.checks import RandomSeed, count, fraction, generator
from monobayes._core.exceptions import InputError
from monobayes.monotone._data.table import MAX_ASSETS, MAX_PERIODS, float_table
from monobayes.monotone._moments import Moments
from monobayes.monotone._regression_form import implied_moments

from .normal import as_normal

_SHORTEST_UNIFORM_HISTORY = 7

# The simulated market, by the month.
_MARKET_MEAN = 0.008
_MARKET_VOLATILITY = 0.045
_SECTOR_VOLATILITY = 0.03
_SHORTEST_LISTING = 12
_MOST_MONTHS = 4_000  # pandas 2 has no dates before 1677
_CALENDARS = {"monthly": ("ME", 1), "daily": ("B", 21)}  # the pandas frequency, and periods a month


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedMarket:
    """Ragged `returns` (n, m), their true `mean` (m,) and `covariance` (m, m), and the `market` (n,)."""

    returns: pd.DataFrame
    mean: pd.Series
    covariance: pd.DataFrame
    market: pd.Series

    def __repr__(self) -> str:
        return f"<SimulatedMarket of {self.returns.shape[1]} assets over {len(self.returns)} periods>"


def normwish(assets: int, *, random_seed: RandomSeed = None) -> Moments:
    """Draw a random mean and a dense covariance, as in the paper's simulations.

    The mean is N(0, I). The covariance is inverse Wishart, with m + 2 degrees of freedom and identity scale.

    Parameters
    ----------
    assets : int
        The number of assets, m.
    random_seed : int or Generator, optional
        Makes the draw repeatable.

    Returns
    -------
    Moments
        A mean (m,) and a covariance (m, m), labelled with invented tickers.

    Examples
    --------
    >>> from monobayes import monotone
    >>> mean, covariance = monotone.normwish(5, random_seed=0)
    >>> covariance.shape
    (5, 5)
    """
    count("assets", assets, least=1, most=MAX_ASSETS)
    rng = generator(random_seed)
    covariance = stats.invwishart.rvs(assets + 2, np.eye(assets), random_state=rng)
    return _with_tickers(rng.standard_normal(assets), np.atleast_2d(covariance))


def parsimonious(assets: int, *, density: float = 0.1, random_seed: RandomSeed = None) -> Moments:
    """Draw a random mean and a covariance with zeros in it and in its inverse.

    Each asset is a sparse regression on those before it. Asset j's residual variance is 1/χ²(j + 2), and
    its slopes are normal with that variance, as under `normwish`. The intercepts are N(0, 1).

    Parameters
    ----------
    assets : int
        The number of assets, m.
    density : float, default 0.1
        The chance that a slope is kept. At 0 the assets are independent, and at 1 the covariance has the
        distribution that `normwish` gives it.
    random_seed : int or Generator, optional
        Makes the draw repeatable.

    Returns
    -------
    Moments
        A mean (m,) and a covariance (m, m), labelled with invented tickers.

    Examples
    --------
    >>> from monobayes import monotone
    >>> truth = monotone.parsimonious(20, random_seed=0)
    >>> bool((truth.covariance == 0).any(axis=None))
    True
    """
    count("assets", assets, least=1, most=MAX_ASSETS)
    fraction("density", density)
    rng = generator(random_seed)
    variances = 1 / rng.chisquare(np.arange(1, assets + 1) + 2)
    slopes = np.sqrt(variances)[:, None] * rng.standard_normal((assets, assets))
    slopes = np.tril(slopes * (rng.random((assets, assets)) < density), k=-1)
    return _with_tickers(*implied_moments(rng.standard_normal(assets), slopes, variances))


def simulate_returns(
    moments: Any, periods: int, *, nu: float | None = None, random_seed: RandomSeed = None
) -> pd.DataFrame:
    """Draw a complete panel of independent periods with a given mean and covariance.

    Parameters
    ----------
    moments : Moments
        Or anything else with a labelled `mean` (m,) and a positive definite `covariance` (m, m), per period.
    periods : int
        The number of rows, n.
    nu : float, optional
        Degrees of freedom above 2, for multivariate t rows with the same covariance. None gives normal rows.
    random_seed : int or Generator, optional
        Makes the draw repeatable.

    Returns
    -------
    DataFrame, shape (n, m)
        Returns in the units of `moments`, with its assets as columns.

    Examples
    --------
    >>> from monobayes import monotone
    >>> truth = monotone.normwish(5, random_seed=0)
    >>> monotone.simulate_returns(truth, 100, nu=5, random_seed=1).shape
    (100, 5)
    """
    count("periods", periods, least=1, most=MAX_PERIODS)
    if nu is not None and not (isinstance(nu, Real) and 2 < nu < math.inf):
        raise InputError(f"nu must be a number above 2, so that the covariance exists, or None; not {nu!r}.")
    normal = as_normal(moments, "moments")
    rng = generator(random_seed)
    shocks = rng.standard_normal((periods, normal.mean.size)) @ normal.root.T
    if nu is not None:
        shocks *= np.sqrt((nu - 2) / rng.chisquare(nu, (periods, 1)))
    return pd.DataFrame(normal.mean + shocks, columns=normal.assets)


def monotone_pattern(returns: Any, *, random_seed: RandomSeed = None) -> pd.DataFrame:
    """Hide the start of each asset's history at random, as if the assets had been listed at different times.

    One random column stays whole. Each other keeps its last 7 to n rows, with every length equally likely.

    Parameters
    ----------
    returns : DataFrame or array, shape (n, m)
        A panel of at least 7 periods. It is not changed.
    random_seed : int or Generator, optional
        Makes the draw repeatable.

    Returns
    -------
    DataFrame, shape (n, m)
        A copy, with NaN in the hidden cells.

    Examples
    --------
    >>> from monobayes import monotone
    >>> complete = monotone.simulate_returns(monotone.normwish(5, random_seed=0), 100, random_seed=1)
    >>> lengths = monotone.monotone_pattern(complete, random_seed=2).count()
    >>> int(lengths.max()), bool(7 <= lengths.min() < 100)
    (100, True)
    """
    table = float_table(returns, "returns")
    periods, assets = table.shape
    if periods < _SHORTEST_UNIFORM_HISTORY:
        raise InputError(f"The returns need at least {_SHORTEST_UNIFORM_HISTORY} rows, not {periods}.")
    rng = generator(random_seed)
    lengths = rng.integers(_SHORTEST_UNIFORM_HISTORY, periods, size=assets, endpoint=True)
    lengths[rng.integers(assets)] = periods
    return table.where(np.arange(periods)[:, None] >= periods - lengths)


def simulate_market(
    assets: int = 50,
    periods: int = 120,
    *,
    late_listings: float = 0.4,
    delistings: float = 0.1,
    gaps: float = 0.01,
    frequency: Literal["monthly", "daily"] = "monthly",
    random_seed: RandomSeed = None,
) -> SimulatedMarket:
    """Simulate a ragged panel of normal stock returns, with a market factor and sectors.

    Parameters
    ----------
    assets, periods : int, default 50 and 120
        The size of the panel, m and n. It needs at least 12 periods, and each asset keeps at least 12.
    late_listings, delistings : float, default 0.4 and 0.1
        The chance that an asset starts late, and the chance that it ends early. The first asset does neither.
    gaps : float, default 0.01
        The chance that a return is missing while its asset is listed.
    frequency : {"monthly", "daily"}, default "monthly"
        Sets the dates, and scales the moments to the length of a period.
    random_seed : int or Generator, optional
        One seed gives the same moments and underlying returns whatever the three chances are.

    Returns
    -------
    SimulatedMarket
        It holds the dated `returns` (n, m), their true `mean` (m,) and `covariance` (m, m), and the returns
        of the `market` factor (n,). All are per period, and 0.01 is 1%.

    Examples
    --------
    >>> from monobayes import monotone
    >>> market = monotone.simulate_market(assets=8, random_seed=0)
    >>> market.returns.shape, market.covariance.shape
    ((120, 8), (8, 8))
    """
    if frequency not in tuple(_CALENDARS):
        raise InputError(f'frequency must be "monthly" or "daily", not {frequency!r}.')
    calendar, periods_a_month = _CALENDARS[frequency]
    count("assets", assets, least=1, most=MAX_ASSETS)
    most = _MOST_MONTHS * periods_a_month
    count(f"periods of {frequency} returns", periods, least=_SHORTEST_LISTING, most=most)
    for name, chance in {"late_listings": late_listings, "delistings": delistings, "gaps": gaps}.items():
        fraction(name, chance)
    rng = generator(random_seed)

    beta = np.clip(rng.normal(1, 0.3, assets), 0.2, 1.9)
    sectors = np.eye(min(round(math.sqrt(assets)), 11))
    membership = sectors[rng.integers(len(sectors), size=assets)] * rng.uniform(0.5, 1.5, (assets, 1))
    own_volatility = np.clip(0.06 * np.sqrt(beta) * rng.lognormal(0, 0.35, assets), 0.02, 0.14)
    mean = (_MARKET_MEAN * beta + rng.normal(0, 0.002, assets)) / periods_a_month

    scale = periods_a_month**-0.5
    exposures = scale * np.column_stack([_MARKET_VOLATILITY * beta, _SECTOR_VOLATILITY * membership])
    covariance = exposures @ exposures.T
    covariance[np.diag_indices(assets)] += (scale * own_volatility) ** 2
    common = rng.standard_normal((periods, exposures.shape[1]))
    values = mean + common @ exposures.T + scale * own_volatility * rng.standard_normal((periods, assets))
    values[~_observed_cells(periods, assets, late_listings, delistings, gaps, rng)] = np.nan

    truth = _with_tickers(mean, covariance)
    dates = pd.date_range(end="2024-12-31", periods=periods, freq=calendar, name="date")
    market = _MARKET_MEAN / periods_a_month + scale * _MARKET_VOLATILITY * common[:, 0]
    returns = pd.DataFrame(values, index=dates, columns=truth.mean.index)
    return SimulatedMarket(returns, *truth, pd.Series(market, index=dates, name="market"))


def _observed_cells(
    periods: int, assets: int, late_listings: float, delistings: float, gaps: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Give every asset one stretch in common, so that no history is too short and all pairs overlap."""
    shared_stop = periods - (periods - _SHORTEST_LISTING + 4) // 5
    shared_start = shared_stop - _SHORTEST_LISTING
    is_late, is_delisted = rng.random((2, assets)) < [[late_listings], [delistings]]
    is_late[0] = is_delisted[0] = False
    start = np.where(is_late, np.ceil(rng.random(assets) * shared_start), 0)
    stop = np.where(is_delisted, np.floor(rng.uniform(shared_stop, periods, assets)), periods)
    row = np.arange(periods)[:, None]
    observed = (start <= row) & (row < stop) & (rng.random((periods, assets)) >= gaps)
    observed[shared_start:shared_stop] = True
    return observed


def _with_tickers(mean: NDArray[np.float64], covariance: NDArray[np.float64]) -> Moments:
    # Names ending in X never spell NAN, NULL or TRUE, which readers of CSV take for values.
    places = 3 if mean.size <= 26**3 else 4
    digits = np.column_stack(np.unravel_index(np.arange(mean.size) * 7919 % 26**places, (26,) * places))
    tickers = pd.Index(sorted("".join(ascii_uppercase[digit] for digit in row) + "X" for row in digits))
    return Moments(pd.Series(mean, tickers), pd.DataFrame(covariance, tickers, tickers, copy=False))
