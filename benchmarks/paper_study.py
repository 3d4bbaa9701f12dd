"""What the paper's three experiments share: their options, and repetitions that survive an interruption."""

import argparse
import math
import time
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

from monobayes import models
from monobayes._core.atomic import atomic_path
from monobayes._core.blas import single_threaded_blas

Repetition = Callable[[int], pd.DataFrame]

PANEL_SAMPLING = {"draws": 60, "tune": 30, "chains": 1, "cores": 1, "progressbar": False}


def study_parser(description: str, *, name: str, repetitions: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--repetitions", type=int, default=repetitions, help="how many to have in all")
    parser.add_argument("--minutes", type=float, default=math.inf, help="start none after this long")
    parser.add_argument("--workers", type=int, default=1, help="processes, of one thread each")
    parser.add_argument("--out", type=Path, default=Path("results", name), help="keeps finished repetitions")
    return parser


def repeat(parts: Mapping[str, Repetition], options: argparse.Namespace) -> pd.DataFrame:
    """Run each part's repetitions that `options.out` lacks, and return all that it then has.

    A repetition is seeded by its number. The parts take turns, so that a short run covers them evenly.
    """
    options.out.mkdir(parents=True, exist_ok=True)
    deadline = time.time() + 60 * options.minutes
    jobs = {
        options.out / f"{name}-{number}.csv": (repetition, number)
        for number in range(options.repetitions)
        for name, repetition in parts.items()
    }
    with ProcessPoolExecutor(options.workers) as pool:
        list(pool.map(partial(_run_once, deadline), jobs, *zip(*jobs.values(), strict=True)))
    finished = [pd.read_csv(path) for path in jobs if path.exists()]
    if not finished:
        raise SystemExit(f"{options.out} holds no finished repetition.")
    return pd.concat(finished, ignore_index=True)


def show(title: str, table: pd.DataFrame, *, decimals: int) -> None:
    print("", title, table.round(decimals).to_string(), sep="\n")


def _run_once(deadline: float, path: Path, repetition: Repetition, number: int) -> None:
    if path.exists() or time.time() >= deadline:
        return
    # One short chain is too little for the diagnostics, and enough for a mean that is averaged again.
    warnings.simplefilter("ignore", models.ConvergenceWarning)
    with single_threaded_blas():
        rows = repetition(number)
    with atomic_path(path) as scratch:
        rows.assign(repetition=number).to_csv(scratch, index=False)
