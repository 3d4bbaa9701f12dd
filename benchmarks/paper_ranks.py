"""Fifteen estimators ranked by expected log likelihood: table 1 of Gramacy and Pantaleo (2010)."""

import warnings
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from paper_study import PANEL_SAMPLING, repeat, show, study_parser

from monobayes import models, monotone

ASSETS = 100
PERIODS = 100, 1000
DELTAS = 0.9, 0.2, 0.0
bayesian = partial(monotone.fit, sparsity=models.UniformModels(), factors=None, pool=False, **PANEL_SAMPLING)
ESTIMATORS = {
    "Bayesian normal-gamma": partial(bayesian, prior="normal-gamma"),
    "Bayesian lasso": partial(bayesian, prior="lasso"),
    "Bayesian ridge": partial(bayesian, prior="ridge"),
    "classical lasso": partial(monotone.mle, method="lasso"),
    "classical ridge": partial(monotone.mle, method="ridge"),
}
GENERATORS = {"normwish": monotone.normwish, "parsimonious": monotone.parsimonious}


def repetition(generator: str, periods: int, number: int) -> pd.DataFrame:
    """Score every estimator on one random panel."""
    warnings.filterwarnings("ignore", "These columns look like prices")  # a mean may dwarf its volatility
    rng = np.random.default_rng([number, periods, list(GENERATORS).index(generator)])
    truth = GENERATORS[generator](ASSETS, random_seed=rng)
    complete = monotone.simulate_returns(truth, periods, random_seed=rng)
    returns = monotone.monotone_pattern(complete, random_seed=rng)
    scores = pd.DataFrame(product(ESTIMATORS, DELTAS), columns=["estimator", "delta"])
    # The expected log likelihood is a constant of the truth less this divergence, so both rank alike.
    scores["divergence"] = [
        monotone.kl_divergence(ESTIMATORS[estimator](returns, delta=delta, random_seed=rng), truth)
        for estimator, delta in scores.itertuples(index=False)
    ]
    return scores.assign(rank=scores["divergence"].rank(), generator=generator, periods=periods)


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    by_estimator = scores.groupby(["estimator", "delta"], sort=False)
    ranks = by_estimator["rank"].agg(["mean", "sem", "min", "max"])
    return ranks.assign(median_divergence=by_estimator["divergence"].median())


def main() -> None:
    options = study_parser(__doc__, name="ranks", repetitions=50).parse_args()
    cases = {f"{name}-{n}": partial(repetition, name, n) for n, name in product(PERIODS, GENERATORS)}
    for (n, name), scores in repeat(cases, options).groupby(["periods", "generator"]):
        title = f"Ranks on {name}, n = {n}, over {scores['repetition'].nunique()} repetitions"
        show(title, summary(scores), decimals=1)


if __name__ == "__main__":
    main()
