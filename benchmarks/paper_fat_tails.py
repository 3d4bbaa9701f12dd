"""How often a Bayes factor tells Student-t from normal errors: figure 1 of Gramacy and Pantaleo (2010)."""

import math
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from paper_study import repeat, show, study_parser
from scipy import stats
from scipy.special import logsumexp

from monobayes import models

INTERCEPT, SLOPES = 1, np.array([2, -3, 0, 0.75, 0, 0, -0.9])
REPETITIONS_BY_SIZE = {30: 300, 75: 300, 100: 300, 200: 300, 500: 50, 1000: 20}
DEGREES_OF_FREEDOM = 3, 5, 7, 10, math.inf
SAMPLING = {"tune": 50, "chains": 1, "cores": 1, "progressbar": False}
STRONG = math.log(10)  # on Jeffreys's scale
TITLES = {
    "bridge": "Bridge sampling",
    "ratio": "The paper's mean of likelihood ratios",
    "ratio_without_scale": "The same, without the Student-t's 1/σ",
}


def repetition(number: int) -> pd.DataFrame:
    """One data set for each n and ν, and its log Bayes factors of Student-t over normal errors."""
    rng = np.random.default_rng(number)
    sizes = [n for n, repetitions in REPETITIONS_BY_SIZE.items() if number < repetitions]
    rows = []
    for n, nu in product(sizes, DEGREES_OF_FREEDOM):
        X = rng.random((n, SLOPES.size))
        errors = rng.standard_normal(n) if nu == math.inf else rng.standard_t(nu, n)
        y = INTERCEPT + X @ SLOPES + errors
        test = models.fat_tail_test(X, y, draws=500, random_seed=rng, **SAMPLING)
        bridge = {"bridge": test.log_bayes_factor, "bridge_mcse": test.mcse}
        rows.append({"n": n, "nu": nu} | bridge | ratio_estimates(X, y, rng))
    return pd.DataFrame(rows)


def ratio_estimates(X: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> dict[str, float]:
    """The paper's estimator as printed, and without the 1/σ that monomvn omits, from the same 1,000 draws."""
    posterior = models.fit(X, y, errors="student-t", draws=1000, random_seed=rng, **SAMPLING).posterior
    intercept, beta, sigma2, nu = (
        posterior[name].values[0] for name in ("intercept", "beta", "sigma2", "nu")
    )
    errors = (y[:, None] - intercept - X @ beta.T) / np.sqrt(sigma2)
    log_ratios = (stats.norm.logpdf(errors) - stats.t.logpdf(errors, nu)).sum(axis=0)
    return {
        "ratio": -logsumexp(log_ratios, b=1 / nu.size),
        "ratio_without_scale": -logsumexp(log_ratios - y.size * np.log(sigma2) / 2, b=1 / nu.size),
    }


def detection_rates(trials: pd.DataFrame, estimator: str, threshold: float = STRONG) -> pd.DataFrame:
    """The `mean` share of trials with evidence beyond `threshold` for the true errors, and its `sem`."""
    evidence = trials[estimator].where(trials["nu"] < math.inf, -trials[estimator])
    return (evidence > threshold).groupby([trials["n"], trials["nu"]]).agg(["mean", "sem"]).unstack()


def plot(trials: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    axes = figure.subplots(1, len(TITLES), sharey=True)
    for ax, (estimator, title) in zip(axes, TITLES.items(), strict=True):
        rates = detection_rates(trials, estimator)
        for nu, rate in rates["mean"].items():
            label = "normal" if nu == math.inf else f"ν = {nu:.0f}"
            ax.errorbar(rate.index, rate, rates["sem"][nu], marker="o", markersize=4, label=label)
        ax.set(title=title, xlabel="Observations", xscale="log")
        ax.set_xticks(rates.index, rates.index, fontsize="small")
        ax.minorticks_off()
    axes[0].set_ylabel("Share with strong, correct evidence")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def main() -> None:
    parser = study_parser(__doc__, name="fat_tails", repetitions=max(REPETITIONS_BY_SIZE.values()))
    options = parser.parse_args()
    trials = repeat({"grid": repetition}, options)
    print("Repetitions by n:", trials.groupby("n")["repetition"].nunique().to_dict())
    for estimator, title in TITLES.items():
        show(f"{title}: strong evidence for the truth", detection_rates(trials, estimator), decimals=2)
    show("Bridge sampling: any evidence for it", detection_rates(trials, "bridge", threshold=0), decimals=2)
    medians = trials.pivot_table([*TITLES, "bridge_mcse"], "n", "nu", aggfunc="median")
    show("Median log Bayes factor", medians, decimals=2)
    plot(trials).savefig(options.out / "fat_tails.png", dpi=110)


if __name__ == "__main__":
    main()
