"""Time `read_returns` against plain `pandas.read_csv`, on wide files and long ones of up to 5 million rows.

Run as `python benchmarks/reading.py`. The exit status is 1 if a file takes over three times as long.
"""

import sys
import tempfile
import time
import tracemalloc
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


def long_table(wide: pd.DataFrame, rows: int, name: str) -> pd.DataFrame:
    """The first rows of the panel, asset by asset."""
    assets = np.searchsorted(wide.count().cumsum(), rows) + 1
    labelled = wide.iloc[:, :assets].set_axis(wide.index.strftime("%Y-%m-%d")).rename_axis(columns="ticker")
    return labelled.unstack().dropna().iloc[:rows].rename(name).to_frame().swaplevel()


def cases() -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """A name, a table, and the options that pandas needs to write it and to read it back."""
    returns = ragged_returns()
    prices = (100 * (1 + returns).cumprod()).round(4)
    yield "Wide, returns", returns, {}
    yield "Wide, prices", prices, {}
    yield "Wide, percent, semicolons, decimal commas", (100 * returns).round(4), {"sep": ";", "decimal": ","}
    for rows in (1_250_000, 2_500_000, 5_000_000):
        yield f"Long, {rows:,} returns", long_table(returns, rows, "ret"), {}
    yield "Long, 5,000,000 prices, by date", long_table(prices, 5_000_000, "close").sort_index(), {}


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_megabytes(work: Callable[[], object]) -> float:
    """The peak of what Python and NumPy allocate, which leaves out the buffers of pandas' parser."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    ratios = []
    print("| File | MB | `pandas.read_csv` | `read_returns` | Ratio | Peak MB |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "panel.csv"
        for name, table, style in cases():
            table.to_csv(path, **style)
            readers = partial(pd.read_csv, path, **style), partial(read_returns, path)
            plain, ours = np.min([[seconds(reader) for reader in readers] for _ in range(REPEATS)], axis=0)
            ratios.append(ours / plain)
            size, peak = path.stat().st_size / 1e6, peak_megabytes(readers[1])
            print(f"| {name} | {size:.0f} | {plain:.2f} s | {ours:.2f} s | {ratios[-1]:.2f} | {peak:.0f} |")
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
