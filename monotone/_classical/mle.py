"""The classical estimator: maximum likelihood, with shrinkage regressions where histories are short."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from monobayes._core.blas import single_threaded_blas
from monobayes._core.checks import RandomSeed, count, fraction, generator
from monobayes._core.exceptions import InputError
from monobayes.monotone._data.pattern import column_order, regression_rows
from monobayes.monotone._data.table import MAX_PERIODS
from monobayes.monotone._data.validation import aligned_factors, checked_returns

from .exact_mle import exact_moments
from .factor_model import factor_regressions
from .shrinkage_paths import SHRINKAGES
from .shrunk_regressions import shrunk_moments


@dataclass(frozen=True, eq=False, repr=False)
class MaximumLikelihood:
    """The result of `mle`, per period and in the caller's column order.

    Attributes
    ----------
    mean, covariance
        Shapes (m,) and (m, m), for the assets only.
    loadings
        The slopes (m, k) of each asset on the factors alone, or None without factors.
    shrunk
        The assets that got a shrinkage regression.
    gaps
        A sentence on how many gaps there were, and what was done with them.
    """

    mean: pd.Series
    covariance: pd.DataFrame
    loadings: pd.DataFrame | None
    shrunk: pd.Index
    gaps: str

    def __repr__(self) -> str:
        return f"<MaximumLikelihood of {self.mean.size} assets, {self.shrunk.size} shrunk. {self.gaps}>"


def mle(
    returns: Any,
    *,
    method: Literal["ols", "ridge", "lasso", "lars", "pcr", "pls"] = "ols",
    delta: float = 0.2,
    factors: Any = None,
    shrink_factors: bool = False,
    folds: int = 10,
    drop_unusable: bool = False,
    random_seed: RandomSeed = None,
) -> MaximumLikelihood:
    """Estimate the mean and covariance of a ragged panel by one classical regression per asset.

    Parameters
    ----------
    returns : DataFrame, Series or array, shape (n, m)
        Rows are periods, columns are assets, and NaN marks a missing return.
    method : {"ols", "ridge", "lasso", "lars", "pcr", "pls"}, default "ols"
        "ols" gives the exact normal MLE, by EM where there are gaps. It needs long histories. The others
        shrink the regressions, by cross-validation with the one-standard-error rule. They regress each asset
        over its observed periods, with any gap in an earlier column at its conditional mean.
    delta : float, default 0.2
        Column j, counted from one with any factors first, is shrunk when delta·nⱼ < j for its nⱼ
        observations, or when least squares is impossible. It has no effect on "ols".
    factors : DataFrame or Series, shape (n, k), optional
        The returns of known factors, matched by date. They enter every regression.
    shrink_factors : bool, default False
        Shrink the slopes on the factors along with the others, as in the paper's combined model.
    folds : int, default 10
        The number of cross-validation folds. A shorter history leaves one period out at a time.
    drop_unusable : bool, default False
        Drop empty, constant, too short and copied columns with a warning, instead of refusing them.
    random_seed : int or Generator, optional
        Makes the folds repeatable.

    Returns
    -------
    MaximumLikelihood
        Its `mean` (m,) and `covariance` (m, m) are per period, and labelled by asset. `loadings` (m, k) holds
        the slopes on the factors alone, or is None. `shrunk` lists the assets whose regressions were shrunk,
        and `gaps` is a sentence on how gaps were treated.

    Examples
    --------
    >>> from monobayes import monotone
    >>> market = monotone.simulate_market(assets=8, random_seed=0)
    >>> estimate = monotone.mle(market.returns, method="pls", delta=0, random_seed=0)
    >>> estimate.covariance.shape, len(estimate.shrunk)
    ((8, 8), 7)
    """
    if method not in (methods := ("ols", *SHRINKAGES)):
        raise InputError(f"method must be one of {', '.join(methods)}, not {method!r}.")
    fraction("delta", delta)
    count("folds", folds, least=2, most=MAX_PERIODS)
    rng = generator(random_seed)
    returns = checked_returns(returns, drop_unusable=drop_unusable)
    known = returns.iloc[:, :0] if factors is None else aligned_factors(factors, returns)
    unshrunk_leaders = 0 if shrink_factors else known.shape[1]
    if unshrunk_leaders:
        factor_regressions(returns, known)  # refuses histories too short for them

    order = column_order(returns.to_numpy())
    panel = pd.DataFrame(
        np.hstack([known, returns.iloc[:, order]]),
        columns=[str(label) for label in (*known.columns, *returns.columns[order])],
    )
    centre, scale = panel.mean().to_numpy(), panel.std().to_numpy()
    panel = (panel - centre) / scale
    position = np.arange(1, panel.shape[1] + 1)

    if method == "ols":
        mean, covariance = exact_moments(panel)
        shrunk = np.zeros(position.size, dtype=bool)
    else:
        # The matrices are too small for threads to pay.
        with single_threaded_blas():
            mean, covariance, shrunk = shrunk_moments(
                panel,
                (delta * panel.count().to_numpy() < position) & (position > known.shape[1]),
                unshrunk_leaders=unshrunk_leaders,
                shrinkage=SHRINKAGES[method],
                folds=folds,
                rng=rng,
            )

    leaders, assets = slice(known.shape[1]), known.shape[1] + np.argsort(order)
    slopes = np.linalg.solve(covariance[leaders, leaders], covariance[leaders, assets]).T
    loadings = pd.DataFrame(slopes * scale[assets, None] / scale[leaders], returns.columns, known.columns)
    covariance = (covariance * np.outer(scale, scale))[np.ix_(assets, assets)]
    return MaximumLikelihood(
        mean=pd.Series((centre + scale * mean)[assets], returns.columns),
        covariance=pd.DataFrame(covariance, returns.columns, returns.columns),
        loadings=None if factors is None else loadings,
        shrunk=returns.columns[shrunk[assets]],
        gaps=_describe_gaps(panel, method),
    )


def _describe_gaps(panel: pd.DataFrame, method: str) -> str:
    observed = panel.notna().to_numpy()
    gaps = (regression_rows(observed) & ~observed).sum()
    if gaps == 0:
        return "No gaps: the pattern is monotone."
    if method == "ols":
        return f"Gaps: {gaps:,}, integrated out by EM."
    return f"Gaps: {gaps:,}, each at its conditional mean in the regressions of later columns."
