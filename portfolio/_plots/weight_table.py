"""The figures in the picture of the weights. They are small, so another process can be sent them to draw."""

from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from monobayes.portfolio._optimize.portfolio import Portfolio


def weight_table(portfolio: "Portfolio", *, prob: float, draws: int, progressbar: bool) -> pd.DataFrame:
    """Return each asset's `weight`, with its `holding` and its interval, `lower` to `upper`, if known."""
    from monobayes.portfolio._optimize.intervals import equal_tails  # the drawing process needs no solver

    tails = equal_tails(prob)
    table = portfolio.weights.to_frame("weight")
    if portfolio.holdings is not None:
        table["holding"] = portfolio.holdings
    if portfolio._problem.estimate.fit is not None:
        optimal = portfolio.weight_draws(draws=draws, progressbar=progressbar)
        table["lower"], table["upper"] = optimal.quantile(tails).to_numpy()
    return table
