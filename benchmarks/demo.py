"""From a file to a portfolio on a simulated market, scored against the truth beside the usual shortcuts.

With `--picture docs/images/overview.png`, it also draws the README's picture.
"""

import argparse
import math
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from rich.console import Console
from rich.table import Column, Table
from sklearn.covariance import LedoitWolf

from monobayes import monotone, portfolio
from monobayes.monotone import Moments

SEED = 0
MONTHS_A_YEAR = 12


def through_a_file(returns: pd.DataFrame) -> pd.DataFrame:
    """Write the returns as a user would hold them, and read them back."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "returns.csv"
        returns.to_csv(path)
        return monotone.read_returns(path)


def shortcuts(returns: pd.DataFrame) -> dict[str, Moments]:
    """Return the estimates that people use when histories differ in length."""
    complete, zero_filled, mean = returns.dropna(), returns.fillna(0), returns.mean()
    shrunk = LedoitWolf().fit(returns.fillna(mean)).covariance_
    # No optimiser accepts the negative eigenvalues of a pairwise covariance.
    variances, axes = np.linalg.eigh(returns.cov())
    clipped = axes * variances.clip(min=0) @ axes.T
    return {
        f"Cut to {len(complete)} common months": Moments(complete.mean(), complete.cov()),
        "Fill with zeros": Moments(zero_filled.mean(), zero_filled.cov()),
        "Pairwise, clipped": Moments(mean, pd.DataFrame(clipped, mean.index, mean.index)),
        "Ledoit-Wolf, mean-filled": Moments(mean, pd.DataFrame(shrunk, mean.index, mean.index)),
    }


def volatility(weights: pd.Series, covariance: pd.DataFrame) -> float:
    """Return a portfolio's annual volatility."""
    variance = weights @ covariance.loc[weights.index, weights.index] @ weights
    return math.sqrt(MONTHS_A_YEAR * max(variance, 0))


def scores(estimate: Moments, weights: pd.Series, truth: Any) -> list[str]:
    """Return one row of the table."""
    is_singular = np.linalg.matrix_rank(estimate.covariance, hermitian=True) < estimate.mean.size
    error = np.linalg.norm(estimate.covariance - truth.covariance) / np.linalg.norm(truth.covariance)
    return [
        "singular" if is_singular else f"{monotone.kl_divergence(estimate, truth):.2f}",
        f"{error:.0%}",
        f"{volatility(weights, truth.covariance):.1%}",
        f"{volatility(weights, estimate.covariance):.1%}",
    ]


def draw_overview(path: Path) -> None:
    """Draw the panel of the README's example, beside the volatilities that its fit finds."""
    returns = monotone.simulate_market(assets=10, late_listings=0.7, random_seed=10).returns
    figure = Figure(figsize=(11, 3.1), layout="constrained")
    left, right = figure.subplots(1, 2)
    monotone.plot_missingness(returns, ax=left)
    fit = monotone.fit(returns, random_seed=0)
    monotone.plot_volatilities(fit, periods_per_year=MONTHS_A_YEAR, ax=right)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", type=Path, help="the image file to write")
    if picture := parser.parse_args().picture:
        draw_overview(picture)

    console = Console(highlight=False)
    market = monotone.simulate_market(random_seed=SEED)
    returns = through_a_file(market.returns)
    listed = returns.columns[returns.iloc[-1].notna()]
    console.print(
        f"Simulated {returns.shape[1]} stocks over {len(returns)} months, with late listings, delistings and "
        f"gaps: {returns.isna().mean(axis=None):.0%} of the returns are missing."
    )

    warnings.filterwarnings("ignore", "These assets count as delisted")  # in a simulation, they really are
    fit = monotone.fit(returns, random_seed=SEED)
    predictive = Moments(fit.mean, fit.predictive_covariance)

    headers = ("KL divergence", "Covariance error", "True volatility", "Claimed volatility")
    table = Table("Estimator", *(Column(header.replace(" ", "\n"), justify="right") for header in headers))
    table.add_row("monobayes", *scores(predictive, portfolio.min_variance(fit).weights, market), style="bold")
    for name, estimate in (
        shortcuts(returns) | {"The truth": Moments(market.mean, market.covariance)}
    ).items():
        weights = portfolio.min_variance(estimate.covariance.loc[listed, listed]).weights
        table.add_row(name, *scores(estimate, weights, market))
    console.print(table)
    console.print(
        "Lower is better, and the claimed volatility should match the true one. Volatilities are annual, for "
        f"the long-only minimum-variance portfolio of the {listed.size} stocks still listed. "
        "The covariance error is relative, in the Frobenius norm."
    )


if __name__ == "__main__":
    main()
