"""What each of the default's constants is worth: the change in log score when it is changed or taken out.

    python benchmarks/constants.py DATA_FOLDER

The exercise is that of accuracy.py, on 60 months of the industries in alternate years and of the funds.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from accuracy import Exercise, Split, splits
from real_panels import monthly_funds, quiet_fit
from scipy.stats import multivariate_normal

from monobayes import monotone
from monobayes.monotone._model import factors, links, means, variances

# A gamma prior with a huge rate holds a variance at zero.
CHANGES = {
    "none": (factors, "_LOADING_SHAPE", factors._LOADING_SHAPE),
    "at most 4 factors": (factors, "_MOST_FACTORS", 4),
    "loading variance 0.3": (factors, "_LOADING_VARIANCE", 0.3),
    "loading shape 1": (factors, "_LOADING_SHAPE", 1.0),
    "no multiplier": (factors, "MULTIPLIER", factors.MULTIPLIER._replace(variance_rate=1e8)),
    "normal log sigma": (variances, "_LOG_SIGMA", variances._LOG_SIGMA._replace(dof=1e4)),
    "no links": (links, "PLACES", 0),
    "8 places": (links, "PLACES", 8),
    "uniform chance": (links, "CHANCE", (1.0, 1.0)),
    "link variance 0.1": (links, "VARIANCE", (1.0, 0.1)),
    "premium 0.5": (means, "_PREMIUM", 0.5),
}


def scores(years: list[Split], change: str) -> np.ndarray:
    found = []
    with patch.object(*CHANGES[change]):
        for split in years:
            covariance = quiet_fit(split.past, chains=1, tune=50, draws=200).predictive_covariance
            centre = np.full(len(covariance), np.nanmean(split.past))
            found.append(multivariate_normal(centre, covariance).logpdf(split.future).mean() / len(centre))
    return np.array(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    industries = monotone.read_returns(folder / "french_49_industries.csv")
    for name, returns, step in ("industries", industries, 2), ("funds", monthly_funds(folder), 1):
        years = list(splits(returns, Exercise(name, 60, None), paths=1, seed=0))[::step]
        with ProcessPoolExecutor() as pool:
            table = pd.DataFrame(dict(zip(CHANGES, pool.map(partial(scores, years), CHANGES), strict=True)))
        changes = table.sub(table.pop("none"), axis=0).agg(["mean", "sem"]).T
        print(f"\n{name}: {len(years)} windows\n{changes.round(4).to_string()}", flush=True)


if __name__ == "__main__":
    main()
