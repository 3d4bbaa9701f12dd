"""Running the chains of one regression: in compiled loops on threads, if the kernels know its prior."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import numpy as np

from monobayes._core.compile_notice import compile_notice
from monobayes._core.memory import refuse_beyond_memory
from monobayes._core.progress import progress
from monobayes._core.sampling import Sampling

from ._kernels import chain
from ._kernels.layout import Regression, Trace, new_trace, new_work
from ._kernels.sweep import ALL_PARTS
from ._points import Point
from ._problem import Problem, new_regression
from ._spec import starting_scalars, sweep_seconds

if TYPE_CHECKING:
    from ._declared_prior import DeclaredPrior

_BATCH_SECONDS = 0.2  # between looks at the progress bar and at Ctrl-C


def declared_prior(problem: Problem) -> "DeclaredPrior | None":
    """Compile the problem's prior, unless the kernels sample it or it applies to no column."""
    if problem.prior._in_family or problem.reg.spec["target"] == problem.reg.spec["forced"]:
        return None
    from ._declared_prior import DeclaredPrior  # importing PyMC takes seconds

    return DeclaredPrior(problem.prior, problem.candidate_dim, problem.coords[problem.candidate_dim])


def sample(
    reg: Regression, declared: "DeclaredPrior | None", sampling: Sampling, *, nu: float | None = None
) -> tuple[Trace, list[list[Point]]]:
    """Return a trace whose arrays lead with (chain, draw), and each chain's points of a declared prior.

    A given `nu` starts every chain.
    """
    sweeps = sampling.tune + sampling.draws
    refuse_beyond_memory(80 * sampling.chains * sweeps * len(reg.series), "Ask for fewer draws or chains.")
    stop = threading.Event()
    with (
        compile_notice(shown=sampling.progressbar),
        progress("Sampling", sampling.chains * sweeps, shown=sampling.progressbar) as advance,
        ThreadPoolExecutor(1 if declared else sampling.cores) as pool,
    ):
        try:
            chains = list(
                pool.map(
                    lambda rng: _chain(reg, declared, sweeps, nu, rng, advance, stop), sampling.streams()
                )
            )
        finally:
            stop.set()
    traces, points = zip(*chains, strict=True)
    kept = (np.stack([part[sampling.tune :] for part in parts]) for parts in zip(*traces, strict=True))
    return Trace(*kept), [own[sampling.tune :] for own in points]


def _chain(
    shared: Regression,
    declared: "DeclaredPrior | None",
    sweeps: int,
    nu: float | None,
    rng: np.random.Generator,
    advance: Callable[[int], None],
    stop: threading.Event,
) -> tuple[Trace, list[Point]]:
    spec = shared.spec
    reg = new_regression(spec, shared.series, shared.forced_sd, shared.gram, shared.shortlist)
    work, trace = new_work(np.array([spec])), new_trace(sweeps, spec["target"])
    trace.scalars[-1] = start = starting_scalars(spec, 1.0, rng)
    trace.included[-1, : start["size"]] = True
    trace.scalars["nu"][-1] = nu or start["nu"]
    points: list[Point] = []
    batch = 1 if declared else max(1, int(_BATCH_SECONDS / sweep_seconds(spec)))
    for first in range(0, sweeps, batch):
        if stop.is_set():
            break
        last = min(first + batch, sweeps)
        if declared:
            for part in trace:
                part[first] = part[first - 1]
            row = Trace._make(part[first:last] for part in trace)
            points.append(declared.sweep(reg, work, row, points[-1] if points else declared.start, rng))
        else:
            chain.run(reg, work, trace, first, last, ALL_PARTS, rng)
        advance(last - first)
    return trace, points
