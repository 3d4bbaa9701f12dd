"""Running a panel's chains, on threads or on the caller's executor."""

from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np

from monobayes._core.compile_notice import compile_notice
from monobayes._core.progress import progress
from monobayes._core.sampling import Sampling

from .engines import Engine
from .pieces import Piece, pieces
from .plan import Plan
from .tally import Tally
from .tasks import advance, joined, rounds


def run_chains(plan: Plan, sampling: Sampling, engine: Engine, executor: Executor | None) -> list[Tally]:
    """Sample in rounds. Each round's draws are tallied on this machine while the next round runs."""
    schedule = rounds(plan, sampling, engine)
    streams = [stream.spawn(2) for stream in sampling.streams()]
    tallies = [Tally(plan, sampling, stream) for stream, _ in streams]
    halt = np.zeros(1, dtype=bool)
    local = ThreadPoolExecutor(sampling.cores if engine.lightweight else 1)
    running: list[list[Future]] = []
    tallying: dict[int, Future] = {}

    def start(chain: list[Piece], step: int) -> list[Future]:
        return [(executor or local).submit(advance, engine, piece, *schedule[step], halt) for piece in chain]

    total = sampling.chains * sum(map(sum, schedule))
    with (
        compile_notice(shown=sampling.progressbar),
        progress("Sampling", total, shown=sampling.progressbar) as done,
    ):
        try:
            running += [start(pieces(plan, stream), 0) for _, stream in streams]
            for step, (discard, keep) in enumerate(schedule):
                for chain, tally in enumerate(tallies):
                    moved, batches = zip(*(task.result() for task in running[chain]), strict=True)
                    if chain in tallying:
                        tallying[chain].result()
                    if keep:
                        tallying[chain] = local.submit(tally.add, joined(list(batches)), halt)
                    running[chain] = start(list(moved), step + 1) if step + 1 < len(schedule) else []
                    done(discard + keep)
            for task in tallying.values():
                task.result()
        finally:
            halt[0] = True
            for task in (task for chain in running for task in chain):
                task.cancel()
            local.shutdown(wait=False, cancel_futures=True)
    return tallies
