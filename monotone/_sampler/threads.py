"""One chain on several cores: the threads share out the parts of each sweep."""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from monobayes.models._kernels.layout import Bools, new_work
from monobayes.monotone._kernels import chain
from monobayes.monotone._kernels.chain import COLUMNS, LIKELIHOODS, PERIODS, RECORD, SHARED, Job
from monobayes.monotone._kernels.layout import Batch, new_scratch

from .pieces import Piece


def sweep_on_threads(piece: Piece, batch: Batch, job: Job, threads: int, halt: Bools) -> None:
    """Make the same draws as one thread would."""
    panel = piece.panel
    spaces = [(new_work(piece.state.specs), new_scratch(panel, piece.state)) for _ in range(threads)]
    phases = {
        COLUMNS | LIKELIHOODS: _shares(panel.column_parts, threads),
        RECORD | SHARED: [job.first_part, job.stop_part],
        PERIODS: _shares(panel.period_parts, threads),
    }

    def run(thread: int, part: Job) -> float:
        start = time.perf_counter()
        chain.run(panel, piece.state, *spaces[thread], batch, part, halt, piece.streams)
        return time.perf_counter() - start

    with ThreadPoolExecutor(threads - 1) as pool:
        for draw in range(job.first, job.stop):
            for phase, shares in phases.items():
                own, *others = (Job(draw, draw + 1, phase, *share) for share in pairwise(shares))
                running = [pool.submit(run, thread, part) for thread, part in enumerate(others, 1)]
                _rebalance(shares, [run(0, own), *(task.result() for task in running)])
            if halt[0]:
                return


def _shares(edges: np.ndarray, threads: int) -> list[int]:
    """Divide the parts that are not empty among the threads, and return where each share starts and stops."""
    used = int((edges < edges[-1]).sum())
    return [0, *(int(run[-1]) + 1 for run in np.array_split(np.arange(used), min(threads, used)))]


def _rebalance(shares: list[int], seconds: list[float]) -> None:
    """Hand a part to a neighbour that waited for longer than the part takes."""
    for edge, (left, right) in enumerate(pairwise(seconds), 1):
        if left - right > left / (shares[edge] - shares[edge - 1]):
            shares[edge] -= 1
        elif right - left > right / (shares[edge + 1] - shares[edge]):
            shares[edge] += 1
