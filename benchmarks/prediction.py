"""How many incomplete rows `Fit.predict` completes in a processor second."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from monobayes import monotone

ROWS = 5000


def main() -> None:
    print("| Columns | Every third column missing | 30% of the cells missing at random |\n|---|---|---|")
    for assets in 10, 30, 100:
        returns = monotone.simulate_market(assets, 240, random_seed=0).returns
        fit = monotone.fit(returns, draws=200, cores=1, random_seed=0, progressbar=False)
        rows = fit.scenarios(ROWS, random_seed=0).to_numpy()
        rates = []
        for missing in np.arange(assets) % 3 == 0, np.random.default_rng(0).random(rows.shape) < 0.3:
            start = time.process_time()
            fit.predict(np.where(missing, np.nan, rows))
            rates.append(ROWS / (time.process_time() - start))
        print(f"| {assets} | {rates[0]:,.0f} | {rates[1]:,.0f} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
