"""PyMC step methods. Each is a thin wrapper around one part of the compiled sweep."""

import operator
from typing import Any, ClassVar

import numpy as np
import pymc as pm
from pymc.step_methods.compound import BlockedStep
from pymc.util import get_random_generator

from ._blueprint import parts, problem_of
from ._kernels import chain, sweep
from ._kernels.layout import new_trace, new_work
from ._points import Point, read_point, write_point


class _KernelStep(BlockedStep):
    """Loads the whole state from the point at each step, so nothing carries over between chains.

    A step may also move variables that it does not claim, as when it integrates them out.
    """

    default_blocked = True
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {}  # type: ignore[misc]
    part: ClassVar[int]

    def __init__(self, vars: list[Any], *, model: pm.Model, rng: Any = None, blocked: bool = True) -> None:
        self.model, self.claimed = model, [model.rvs_to_values[variable] for variable in vars]
        self.rng = get_random_generator(rng)
        self.problem, self.checked_parts = problem_of(model), parts(model)
        self.work = new_work(np.array([self.problem.reg.spec]))
        self.trace = new_trace(1, self.problem.reg.spec["target"])

    @property
    def vars(self) -> list[Any]:  # type: ignore[override]
        """`pm.sample` reads this first, so a model changed since is refused before any worker starts."""
        problem_of(self.model)
        return self.claimed

    def step(self, point: Point) -> tuple[Point, list[dict[str, Any]]]:
        now = parts(self.model)
        if len(now) != len(self.checked_parts) or not all(map(operator.is_, now, self.checked_parts)):
            self.problem, self.checked_parts = problem_of(self.model), now
        write_point(point, self.problem, self.trace)
        chain.run(self.problem.reg, self.work, self.trace, 0, 1, self.part, self.rng)
        moved = read_point(self.problem, self.trace)
        return {name: moved[name] for name in point}, [{}]


class CoefficientStep(_KernelStep):
    """Move the global scale and draw σ² with the coefficients integrated out, then draw the coefficients."""

    name = "coefficients"
    part = sweep.COEFFICIENTS


class ReversibleJumpStep(_KernelStep):
    """Add, drop and swap columns, by rank-one updates."""

    name = "reversible_jump"
    part = sweep.JUMPS


class ScaleStep(_KernelStep):
    """Draw the prior's local and global scales."""

    name = "scales"
    part = sweep.SCALES


class TailStep(_KernelStep):
    """Draw ν, with the errors' latent precisions integrated out."""

    name = "tails"
    part = sweep.TAILS


_CLAIMS = {
    **dict.fromkeys(["noise", "level", "slope", "z"], CoefficientStep),
    **dict.fromkeys(["nu", "nu_excess"], TailStep),
    "included": ReversibleJumpStep,
}


def gibbs_steps(model: pm.Model | None = None) -> list[BlockedStep]:
    """Return PyMC step methods that sample a regression's model by Gibbs sampling.

    The steps never evaluate the model's density. They therefore raise `InputError` if it has changed, before
    or after they were made, as it does with new data or a new `pymc.Potential`.

    Parameters
    ----------
    model : pymc.Model, optional
        A model from `regression` or `Fit.model`, or a copy of one. The default is the current model.

    Returns
    -------
    list of step methods
        For the `step` argument of `pymc.sample`. Between them they cover every free variable.

    Examples
    --------
    >>> import numpy as np
    >>> from monobayes import models
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 1 + 2 * X[:, 0] + rng.normal(size=60)
    >>> model = models.regression(X, y, sparsity=models.BetaBinomial())
    >>> [step.name for step in models.gibbs_steps(model)]
    ['coefficients', 'reversible_jump', 'scales']
    """
    model = pm.modelcontext(model)
    steps: list[BlockedStep] = []
    for kind in CoefficientStep, ReversibleJumpStep, ScaleStep, TailStep:
        claimed = [variable for variable in model.free_RVs if _CLAIMS.get(variable.name, ScaleStep) is kind]
        if claimed:
            steps.append(kind(claimed, model=model))
    return steps
