"""Minimum-variance portfolios of NYSE and AMEX stocks: table 2 of Gramacy and Pantaleo (2010)."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from paper_study import PANEL_SAMPLING, repeat, show, study_parser

from monobayes import models, monotone, portfolio

SECTIONS = {
    "complete": ["eq", "com", "min", "rm", "fmin", "fcom", "frm"],
    "shrinkage": ["ridge", "bridge", "lasso", "blasso", "bng"],
    "factor": ["fridge", "bfridge", "flasso", "bflasso", "bfng"],
}
# Two changes to bfridge, which probe the paper's findings: its sparsity, and which covariance it uses.
VARIANTS = {
    "plug-in": (models.BetaBinomial(1, 100), "covariance"),
    "denser": (models.Binomial(0.4), "predictive_covariance"),
}
# Each pair is a strategy, and one that it is expected to beat.
COMPARISONS = [
    ("rm", "com"),
    ("fcom", "com"),
    ("bridge", "frm"),
    ("bridge", "ridge"),
    ("blasso", "lasso"),
    ("bfridge", "fridge"),
    ("bflasso", "flasso"),
    ("blasso", "bridge"),
    ("bng", "blasso"),
    ("bfridge", "bridge"),
    ("bflasso", "blasso"),
    ("bfridge", "bfridge plug-in"),
    ("bfridge denser", "bfridge"),
    ("bfridge denser", "bridge"),
]


def one_path(folder: Path, section: str, number: int) -> pd.DataFrame:
    """One row a strategy: its statistics, then each month's excess return. Sections share a path's stocks."""
    returns = pd.read_csv(folder / "nyse_amex.csv", index_col="date", parse_dates=True)
    rates = pd.read_csv(folder / "nyse_amex_market.csv", index_col="date", parse_dates=True)
    # A strategy's name sets its seeds, so the plug-in variant sees the same draws as bfridge.
    variant = {"bfridge": partial(bfridge_variant, section, rates["market"] - rates["tbill"])}
    result = portfolio.backtest(
        returns,
        strategies=SECTIONS.get(section, variant),
        assets=250,
        market=rates["market"],
        risk_free=rates["tbill"],
        random_seed=number,
        **PANEL_SAMPLING,
    )
    excess = result.returns.droplevel("path", axis=1).sub(result.risk_free, axis=0)
    rows = result.summary.join(excess.to_period("M").T)
    return rows.add_suffix(f" {section}" if section in VARIANTS else "", axis=0).reset_index(names="strategy")


def bfridge_variant(name: str, market: pd.Series, window: pd.DataFrame, random_seed: int) -> pd.DataFrame:
    sparsity, covariance = VARIANTS[name]
    fit = monotone.fit(
        window,
        prior="ridge",
        sparsity=sparsity,
        factors=market.loc[window.index].to_frame("market"),
        shrink_factors=True,
        pool=False,
        random_seed=random_seed,
        **PANEL_SAMPLING,
    )
    return getattr(fit, covariance)


def difference(first: pd.DataFrame, second: pd.DataFrame) -> dict[str, float]:
    """Compare two strategies' excess returns (paths, months) on the paths that they share.

    The standard errors come from resampling whole years, the same ones for both. More paths cannot
    remove that error, since all paths live through one history.
    """
    pair = np.array(first.align(second, join="inner"))
    by_year = pair.reshape(*pair.shape[:2], -1, 12)
    years = by_year.shape[2]

    def gaps(chosen_years: np.ndarray) -> np.ndarray:
        excess = by_year[:, :, chosen_years].reshape(pair.shape)
        volatility = excess.std(axis=-1, ddof=1) * math.sqrt(12)
        sharpe_ratio = excess.mean(axis=-1) * 12 / volatility
        return np.array([(both[0] - both[1]).mean() for both in (sharpe_ratio, volatility)])

    resampled = [gaps(chosen) for chosen in np.random.default_rng(0).integers(years, size=(1000, years))]
    figures = [pair.shape[1], *gaps(np.arange(years)), *np.std(resampled, axis=0)]
    return dict(
        zip(["paths", "sharpe_ratio", "volatility", "sharpe_se", "volatility_se"], figures, strict=True)
    )


def main() -> None:
    parser = study_parser(__doc__, name="portfolios", repetitions=50)
    parser.add_argument("data", type=Path, help="the folder of nyse_amex.csv and nyse_amex_market.csv")
    names = [*SECTIONS, *VARIANTS]
    parser.add_argument("--sections", nargs="+", choices=names, default=names, help="the rows to run")
    options = parser.parse_args()
    sections = {section: partial(one_path, options.data, section) for section in options.sections}
    paths = repeat(sections, options).set_index(["strategy", "repetition"])

    excess = paths.filter(regex=r"^\d{4}-\d{2}$")
    statistics = paths.drop(columns=excess.columns).groupby("strategy", sort=False)
    show("Means over paths", statistics.mean().assign(paths=statistics.size()), decimals=3)
    show("Their standard errors", statistics.sem(), decimals=3)
    differences = {
        f"{first} − {second}": difference(excess.loc[first], excess.loc[second])
        for first, second in COMPARISONS
        if first in excess.index and second in excess.index
    }
    show("Differences", pd.DataFrame(differences).T, decimals=4)


if __name__ == "__main__":
    main()
