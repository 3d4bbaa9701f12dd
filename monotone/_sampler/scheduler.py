"""Running a panel's chains, on threads or on the caller's executor."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Protocol

import numpy as np

from monobayes._core.compile_notice import compile_notice
from monobayes._core.progress import progress
from monobayes._core.sampling import Sampling
from monobayes.models._kernels.layout import Bools
from monobayes.monotone._kernels.layout import Batch

from .duration import Duration
from .engines import Engine
from .pieces import Piece, pieces
from .plan import Plan
from .tasks import advance, joined, rounds


class Collector(Protocol):
    """What takes one chain's draws."""

    @property
    def monitored(self) -> np.ndarray:
        """The variances (draws, assets) whose effective sample size decides when to stop."""

    def make_room(self, draws: int) -> None: ...

    def add(self, batch: Batch, halt: Bools) -> None: ...


class Chains:
    """The chains of one fit. Each has a collector and a random stream."""

    def __init__(
        self,
        plan: Plan,
        sampling: Sampling,
        engine: Engine,
        executor: Executor | None,
        collectors: Sequence[Collector],
        streams: Sequence[np.random.Generator],
    ) -> None:
        self._collectors = collectors
        with compile_notice(shown=sampling.progressbar):
            self.pieces = [pieces(plan, stream) for stream in streams]
        self._plan, self._sampling, self._engine, self._executor = plan, sampling, engine, executor
        self._halt = np.zeros(1, dtype=bool)
        self._running: list[list[Future]] = []

    def run(self, duration: Duration) -> None:
        """Sample, and go on for as long as `duration` asks."""
        shown, draws, warm = self._sampling.progressbar, duration.draws, False
        local = ThreadPoolExecutor(self._sampling.cores if self._engine.lightweight else 1)
        try:
            while draws:
                schedule = rounds(self._plan, duration.tune, draws, warm, self._engine)
                total = len(self._collectors) * sum(map(sum, schedule))
                label = "Sampling more" if warm else "Sampling"
                with compile_notice(shown=shown), progress(label, total, shown=shown) as done:
                    self._sample(schedule, local, done)
                variances = [collector.monitored for collector in self._collectors]
                draws, warm = duration.more(np.stack(variances)), True
        finally:
            self._halt[0] = True
            for task in (task for chain in self._running for task in chain):
                task.cancel()
            local.shutdown(wait=False, cancel_futures=True)

    def _sample(self, schedule: list[tuple[int, int]], local: Executor, done: Callable[[int], None]) -> None:
        """Sample in rounds. Each round's draws are collected on this machine while the next round runs."""
        spare_cores = self._executor is None and self._plan.panel.coupled
        threads = max(self._sampling.cores // self._sampling.chains, 1) if spare_cores else 1

        def start(chain: list[Piece], step: int) -> list[Future]:
            task = *schedule[step], self._halt, threads
            return [(self._executor or local).submit(advance, self._engine, piece, *task) for piece in chain]

        for collector in self._collectors:
            collector.make_room(sum(keep for _, keep in schedule))
        self._running = [start(chain, 0) for chain in self.pieces]
        collecting: dict[int, Future] = {}
        for step, (discard, keep) in enumerate(schedule):
            for chain, collector in enumerate(self._collectors):
                moved, batches = zip(*(task.result() for task in self._running[chain]), strict=True)
                self.pieces[chain] = list(moved)
                if chain in collecting:
                    collecting[chain].result()
                if keep:
                    collecting[chain] = local.submit(collector.add, joined(list(batches)), self._halt)
                self._running[chain] = start(list(moved), step + 1) if step + 1 < len(schedule) else []
                done(discard + keep)
        for task in collecting.values():
            task.result()
