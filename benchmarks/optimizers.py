"""The optimisers beside plain cvxpy, on posterior draws of 250 stocks: time, and agreement.

    python benchmarks/optimizers.py DATA_FOLDER [--draws 200] [--peer-draws 10]

Times are processor times on one core, and include building each draw's covariance.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

from monobayes import monotone, portfolio
from monobayes._core.blas import single_threaded_blas


def plain_cvxpy(draw: monotone.Moments, optimizer: str, options: dict[str, Any]) -> np.ndarray:
    """Solve as a cvxpy user would. The Sharpe ratio is maximised over weights times a free scale."""
    mean, covariance = draw.mean.to_numpy(), draw.covariance.to_numpy()
    weights = cp.Variable(len(mean), nonneg=True)
    scale = cp.Variable(nonneg=True) if optimizer == "max_sharpe" else cp.Constant(1.0)
    loss = cp.quad_form(weights, covariance, assume_PSD=True)
    limits = [cp.sum(weights) == scale]
    if optimizer == "max_sharpe":
        limits.append(mean @ weights == mean.max())
    if "max_weight" in options:
        limits.append(weights <= options["max_weight"] * scale)
    if "max_turnover" in options:
        limits.append(cp.norm1(weights - options["holdings"].to_numpy()) <= options["max_turnover"])
    if "max_tracking_error" in options:
        active = np.linalg.cholesky(covariance).T @ (weights - options["benchmark"].to_numpy())
        limits.append(cp.norm2(active) <= options["max_tracking_error"])
    if "constraints" in options:
        limits += options["constraints"](weights)
    if "costs" in options:
        paid = options["costs"] * cp.norm1(weights - options["holdings"].to_numpy())
        loss = options["risk_aversion"] / 2 * loss - mean @ weights + paid
    cp.Problem(cp.Minimize(1e4 * loss), limits).solve(solver=cp.CLARABEL)
    return weights.value / scale.value


def compare(fit: monotone.Fit, draws: int, peer_draws: int) -> None:
    equal = pd.Series(1 / len(fit.mean), fit.mean.index)
    cases: dict[str, tuple[str, dict[str, Any]]] = {
        "long-only": ("min_variance", {}),
        "at most 1% each": ("min_variance", {"max_weight": 0.01}),
        "turnover of 0.5": ("min_variance", {"holdings": equal, "max_turnover": 0.5}),
        "tracking error of 1%": ("min_variance", {"benchmark": equal, "max_tracking_error": 0.01}),
        "a custom constraint": ("min_variance", {"constraints": lambda w: [cp.sum(w[:50]) >= 0.4]}),
        "costs of 0.1%": ("mean_variance", {"risk_aversion": 5, "holdings": equal, "costs": 0.001}),
        "long-only Sharpe ratio": ("max_sharpe", {}),
        "Sharpe ratio, at most 5% each": ("max_sharpe", {"max_weight": 0.05}),
    }
    print(f"{'':32}{'ms a draw':>10}{'cvxpy':>8}{'ratio':>8}  largest difference in a weight")
    for name, (optimizer, options) in cases.items():
        best = getattr(portfolio, optimizer)(fit, include_delisted=True, **options)
        start = time.process_time()
        best.weight_draws(draws=draws, cores=1, progressbar=False)
        middle = time.process_time()
        expected = [plain_cvxpy(draw, optimizer, options) for draw in fit.iter_draws(peer_draws)]
        ours, peer = 1e3 * (middle - start) / draws, 1e3 * (time.process_time() - middle) / peer_draws
        found = best.weight_draws(draws=peer_draws, progressbar=False).to_numpy()
        difference = np.abs(found - expected).max()
        print(f"{name:32}{ours:10.1f}{peer:8.0f}{peer / ours:8.1f}  {difference:.0e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--peer-draws", type=int, default=10)
    arguments = parser.parse_args()
    returns = monotone.read_returns(arguments.data / "nyse_amex_250x60.csv")
    fit = monotone.fit(returns, random_seed=0, progressbar=False)
    with single_threaded_blas():
        compare(fit, arguments.draws, arguments.peer_draws)


if __name__ == "__main__":
    main()
