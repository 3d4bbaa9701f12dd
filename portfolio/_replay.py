"""What today's holdings would have done in a past episode."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from monobayes._core import checks
from monobayes._core.blas import single_threaded_blas
from monobayes._core.exceptions import InputError, listing, warn
from monobayes.monotone._data.dates import row_name
from monobayes.monotone._data.fractions import in_fractions
from monobayes.monotone._data.frequency import spacing
from monobayes.monotone._data.gaps import bridged
from monobayes.monotone._data.table import float_table
from monobayes.monotone._posterior.scenarios.inference import completed
from monobayes.monotone._posterior.scenarios.table import series_names

from ._book import kept_wealth, max_drawdowns, read_book, refuse_other_units
from ._labels import ByAsset
from ._optimize.intervals import equal_tails
from ._optimize.portfolio import Portfolio

if TYPE_CHECKING:
    from monobayes.monotone import Fit


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """Holdings bought at the start of a past episode and kept, as `replay` returns them.

    Attributes
    ----------
    total_return : float
        The return over the whole episode, averaged over what the inferred returns might have been.
    interval : tuple of float
        The lower and upper ends of its interval. They are equal if nothing was inferred.
    inferred : DataFrame (periods, held assets)
        True where a return was inferred, and False where it is the real one.
    inferred_share : float
        The share of all the returns that were inferred, counting each by the size of its holding.
    returns : DataFrame (periods, held assets)
        The real returns, and the mean of each inferred one.
    asset_returns : Series (held assets,)
        Each holding's mean return over the whole episode.
    wealth : DataFrame (periods, 3)
        The ``estimate`` of what one unit has become, and the ``lower`` and ``upper`` ends of its interval.
    max_drawdown : float
        The mean of the largest fall from a peak.
    value : float or None
        The holdings' total value today, if it is known.
    prob : float
        The mass of the intervals.
    """

    total_return: float
    interval: tuple[float, float]
    inferred: pd.DataFrame
    inferred_share: float
    returns: pd.DataFrame
    asset_returns: pd.Series
    wealth: pd.DataFrame
    max_drawdown: float
    value: float | None
    prob: float

    def __repr__(self) -> str:
        periods, inferred = self.wealth.index, self.inferred.columns[self.inferred.any()]
        money = "" if self.value is None else f", or {self.value * self.total_return:z,.0f}"
        lines = [
            f"Replay of {row_name(periods[0])} to {row_name(periods[-1])}",
            f"The holdings return {self.total_return:.2%}{money}.",
            f"Their largest fall is {self.max_drawdown:.2%}.",
        ]
        if not len(inferred):
            return "\n".join([*lines, "Every return is real."])
        lower, upper = self.interval
        lines.append(f"The {100 * self.prob:g}% interval is {lower:.2%} to {upper:.2%}.")
        lines.append(f"{self.inferred_share:.0%} of the returns are inferred, in {listing(inferred)}.")
        return "\n".join(lines)


def replay(
    fit: "Fit",
    weights: Portfolio | ByAsset,
    history: Any,
    *,
    risk_free: float | None = None,
    prob: float = 0.9,
    paths: int = 4000,
    random_seed: checks.RandomSeed = 0,
) -> Replay:
    """Run today's holdings through a past episode, inferring the returns of those that did not exist yet.

    A missing return is inferred from the returns that the fit's other assets and known factors had in the
    same period, with the fit's slopes. Its error is as large as that period's surprises suggest.

    Parameters
    ----------
    fit : monotone.Fit
        A fit of recent returns. It need not cover the episode.
    weights : Holdings, Portfolio, or Series or dict by asset
        Shares of wealth at the start of the episode. What is left over is cash.
    history : DataFrame (periods, assets)
        The episode's returns, at the fit's frequency, for any of its assets and known factors. More of them
        give a better inference. Other columns are not used.
    risk_free : float, optional
        The return on cash per period. The default is a `Portfolio`'s own rate, then the fit's, then zero.
    prob : float
        The mass of the equal-tailed intervals.
    paths : int
        How many times to draw the missing returns.
    random_seed : int, Generator or None
        It is fixed by default, so the same call gives the same figures.

    Returns
    -------
    Replay
        The total return, its interval, and which returns were inferred.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(4, 120, late_listings=0, gaps=0, random_seed=0).returns[:72]
    >>> returns.iloc[:36, 0] = None
    >>> fit = monotone.fit(returns, random_seed=0, progressbar=False)
    >>> portfolio.replay(fit, dict.fromkeys(returns, 0.25), returns.iloc[:12]).inferred_share
    0.25
    """
    book, tails = read_book("replay", fit, weights, risk_free), equal_tails(prob)
    refuse_other_units("replay", fit)
    paths, rng = checks.count("paths", paths), checks.generator(random_seed)
    episode, held = _episode(fit, history), book.held
    real = episode.iloc[:, book.positions]
    inferred = real.isna() & (held != 0)

    with single_threaded_blas():
        if real.isna().any(axis=None):
            completions = completed(fit._contents, episode.to_numpy(), book.positions, paths, rng)
        else:
            paths, completions = 1, iter([(np.array([0]), real.to_numpy()[None])])
        wealths, mean_returns, growth = [], np.zeros(real.shape), np.zeros(len(held))
        for _, returns in completions:
            wealths.append(kept_wealth(returns, held.to_numpy(), book.rate))
            mean_returns += returns.sum(axis=0) / paths
            growth += (1 + returns).prod(axis=1).sum(axis=0) / paths
    wealth = np.vstack(wealths)
    lower, upper = np.quantile(wealth, tails, axis=0)
    return Replay(
        total_return=float(wealth[:, -1].mean() - 1),
        interval=(float(lower[-1] - 1), float(upper[-1] - 1)),
        inferred=inferred,
        inferred_share=float(inferred.mean() @ held.abs() / (held.abs().sum() or 1.0)),
        returns=real.where(real.notna(), mean_returns),
        asset_returns=pd.Series(growth - 1, held.index, name="return"),
        wealth=pd.DataFrame({"estimate": wealth.mean(axis=0), "lower": lower, "upper": upper}, real.index),
        max_drawdown=float(max_drawdowns(wealth).mean()),
        value=book.value,
        prob=float(prob),
    )


def _episode(fit: "Fit", history: Any) -> pd.DataFrame:
    """Return the history with a column for each of the fit's assets and known factors, in their order."""
    names, table = series_names(fit._contents), float_table(bridged(history), "returns of the history")
    episode = table.reindex(columns=names)
    if (empty := episode.isna().all(axis=1)).all():
        raise InputError(
            f"The history has no return of any of the fit's assets or factors: {listing(names)}."
        )
    if episode.index.has_duplicates:
        raise InputError(
            f"The history repeats {listing(map(row_name, table.index[table.index.duplicated()]))}."
        )
    own, fitted = spacing(table.index), spacing(fit._contents.returns.index)
    if own and fitted and own.name != fitted.name:
        raise InputError(
            f"The history is {own.name}, and the fit is {fitted.name}. Give both at one frequency."
        )
    if not in_fractions(episode.to_numpy()):
        raise InputError(
            "The history must hold simple returns in fractions, and these look like prices or percentages. "
            "monotone.read_returns converts a file of either."
        )
    if empty.any():
        dates = listing(map(row_name, episode.index[empty]))
        warn(f"None of the fit's assets or factors has a return at {dates}, so the replay skips that.")
    return episode[~empty]
