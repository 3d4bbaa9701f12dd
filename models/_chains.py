"""Running the chains of one regression in compiled loops, on threads."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from monobayes._core.compile_notice import compile_notice
from monobayes._core.memory import refuse_beyond_memory
from monobayes._core.progress import progress
from monobayes._core.sampling import Sampling

from ._kernels import chain
from ._kernels.layout import Regression, Trace, new_trace, new_work
from ._kernels.sweep import ALL_PARTS
from ._problem import new_regression
from ._spec import starting_scalars, sweep_seconds

_BATCH_SECONDS = 0.2  # between looks at the progress bar and at Ctrl-C


def sample(reg: Regression, sampling: Sampling, *, nu: float | None = None) -> Trace:
    """Return a trace whose arrays lead with (chain, draw). A given `nu` starts every chain."""
    sweeps = sampling.tune + sampling.draws
    refuse_beyond_memory(80 * sampling.chains * sweeps * len(reg.series), "Ask for fewer draws or chains.")
    stop = threading.Event()
    with (
        compile_notice(shown=sampling.progressbar),
        progress("Sampling", sampling.chains * sweeps, shown=sampling.progressbar) as advance,
        ThreadPoolExecutor(sampling.cores) as pool,
    ):
        try:
            traces = list(
                pool.map(lambda rng: _chain(reg, sweeps, nu, rng, advance, stop), sampling.streams())
            )
        finally:
            stop.set()
    return Trace(
        *(np.stack([part[sampling.tune :] for part in parts]) for parts in zip(*traces, strict=True))
    )


def _chain(
    shared: Regression,
    sweeps: int,
    nu: float | None,
    rng: np.random.Generator,
    advance: Callable[[int], None],
    stop: threading.Event,
) -> Trace:
    spec = shared.spec
    reg = new_regression(spec, shared.series, shared.forced_sd, shared.gram, shared.shortlist)
    work, trace = new_work(np.array([spec])), new_trace(sweeps, spec["target"])
    trace.scalars[-1] = start = starting_scalars(spec, 1.0, rng)
    trace.included[-1, : start["size"]] = True
    trace.scalars["nu"][-1] = nu or start["nu"]
    batch = max(1, int(_BATCH_SECONDS / sweep_seconds(spec)))
    for first in range(0, sweeps, batch):
        if stop.is_set():
            break
        last = min(first + batch, sweeps)
        chain.run(reg, work, trace, first, last, ALL_PARTS, rng)
        advance(last - first)
    return trace
