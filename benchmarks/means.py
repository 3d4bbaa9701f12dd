"""Out-of-sample accuracy of the default's expected returns, beside skfolio's four estimators of the mean.

    python benchmarks/means.py DATA_FOLDER

Each January, estimate monthly excess returns from the 60 months before it, and score the year that follows.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import Exercise, Split, ledoit_wolf, rescaled, splits
from real_panels import monthly_funds, quiet_fit, table
from skfolio.moments import EmpiricalMu, ShrunkMu, ShrunkMuMethods

from monobayes import monotone, portfolio

RISK_AVERSION = 5


def excess_panels(folder: Path) -> dict[str, tuple[pd.DataFrame, int | None]]:
    """Return each panel, and how many of its assets to draw for a window. SHV is the funds' cash."""
    stocks, funds = table(folder / "nyse_amex.csv"), monthly_funds(folder)
    industries, factors = (
        monotone.read_returns(folder / f"french_{name}.csv") for name in ("49_industries", "factors")
    )
    return {
        "100 stocks": (stocks.sub(table(folder / "nyse_amex_market.csv")["tbill"], axis=0), 100),
        "49 industries": (industries.sub(factors["RF"].reindex(industries.index), axis=0), None),
        "46 funds": (funds.drop(columns="SHV").sub(funds["SHV"], axis=0), None),
    }


def estimates(past: pd.DataFrame) -> dict[str, np.ndarray]:
    """The peers take no missing values, so each asset's are filled with its own mean."""
    filled = past.fillna(past.mean())
    peers = {"sample": EmpiricalMu()} | {method.value: ShrunkMu(method=method) for method in ShrunkMuMethods}
    ours = quiet_fit(past, chains=1, draws=150, tune=50).mean.to_numpy()
    return {"monobayes": ours} | {name: peer.fit(filled).mu_ for name, peer in peers.items()}


def scores(split: Split) -> pd.DataFrame:
    """All the estimators share one covariance, so that only their means are judged."""
    covariance, rows = rescaled(lambda past: ledoit_wolf("single_factor", past), split.past), {}
    for name, mean in estimates(split.past).items():
        best = portfolio.mean_variance((mean, covariance), risk_aversion=RISK_AVERSION, risk_free=0.0)
        earned = split.future.to_numpy() @ best.weights.to_numpy()
        rows[split.year, name] = {
            "error": np.mean((mean - split.future.mean()) ** 2 / covariance.diagonal()),
            "optimism": 12 * (best.expected_return - earned.mean()),
            "utility": 12 * (earned.mean() - RISK_AVERSION / 2 * earned.var(ddof=1)),
        }
    return pd.DataFrame(rows).T.rename_axis(["year", "estimator"])


def seed_stability(folder: Path, seeds: int = 4) -> None:
    funds = monthly_funds(folder)
    for label, window in {"all months": funds, "the last 60 months": funds.iloc[-60:]}.items():
        cases = {"total": (window, {}), "excess": (window.drop(columns="SHV"), {"risk_free": window["SHV"]})}
        for kind, (returns, options) in cases.items():
            first, *others = (
                portfolio.max_sharpe(quiet_fit(returns, random_seed=seed, **options)).weights
                for seed in range(seeds)
            )
            change = max((weights - first).abs().sum() for weights in others)
            print(f"{label}, {kind} returns: another seed moves max_sharpe by at most {change:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--paths", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # skfolio repairs a singular covariance in every window, and says so
    for name, (returns, assets) in excess_panels(arguments.data).items():
        years = list(splits(returns, Exercise(name, 60, assets), arguments.paths, seed=0))
        by_year = pd.concat(map(scores, years)).groupby(["year", "estimator"], sort=False).mean()
        by_estimator = by_year.groupby("estimator", sort=False)
        print(f"\n{name}: {len(years)} windows")
        print(by_estimator.agg(["mean", "sem"]).round(4).to_string(), flush=True)
    seed_stability(arguments.data)


if __name__ == "__main__":
    main()
