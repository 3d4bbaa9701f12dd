"""Time `read_returns` against plain `pandas.read_csv` on 5,000 assets over 2,520 days.

Run as `python benchmarks/reading.py`. The exit status is 1 if a file takes over three times as long.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from monobayes.monotone import read_returns

ASSETS, DAYS = 5_000, 2_520
REPEATS = 3
LIMIT = 3.0


def ragged_returns() -> pd.DataFrame:
    """Daily returns in which four assets in ten start late."""
    rng = np.random.default_rng(0)
    values = rng.normal(0.0003, 0.02, (DAYS, ASSETS)).round(6)
    starts = rng.integers(DAYS - 100, size=ASSETS) * (rng.random(ASSETS) < 0.4)
    values[np.arange(DAYS)[:, None] < starts] = np.nan
    dates = pd.bdate_range("2010-01-04", periods=DAYS, name="date")
    return pd.DataFrame(values, dates).add_prefix("A")


def cases() -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """A name, a table, and the options that pandas needs to write it and to read it back."""
    returns = ragged_returns()
    yield "returns", returns, {}
    yield "prices", (100 * (1 + returns).cumprod()).round(4), {}
    yield "percent, semicolons, decimal commas", (100 * returns).round(4), {"sep": ";", "decimal": ","}


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> int:
    ratios = []
    print("| File | MB | `pandas.read_csv` | `read_returns` | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "panel.csv"
        for name, table, style in cases():
            table.to_csv(path, **style)
            readers = partial(pd.read_csv, path, **style), partial(read_returns, path)
            plain, ours = np.min([[seconds(reader) for reader in readers] for _ in range(REPEATS)], axis=0)
            ratios.append(ours / plain)
            size = path.stat().st_size / 1e6
            print(f"| {name} | {size:.0f} | {plain:.2f} s | {ours:.2f} s | {ratios[-1]:.2f} |")
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
