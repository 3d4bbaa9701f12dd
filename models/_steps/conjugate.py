"""The steps of a regression as it was built. Each is a thin wrapper around one part of the compiled sweep."""

import operator
from typing import Any, ClassVar

import numpy as np
import pymc as pm
from pytensor.compile import SharedVariable

from monobayes._core.exceptions import InputError
from monobayes.models._blueprint import problem_of
from monobayes.models._kernels import chain, sweep
from monobayes.models._kernels.layout import new_trace, new_work
from monobayes.models._points import Point, read_point, write_point
from monobayes.models._problem import Problem

from .base import Statistics, Step, acceptance_rates


class _KernelStep(Step):
    """Loads the whole state from the point at each step, so nothing carries over between chains."""

    name: ClassVar[str]
    part: ClassVar[int]
    statistics: ClassVar[list[str]] = []

    def __init__(self, model: pm.Model, claimed: list[Any], problem: Problem) -> None:
        super().__init__(model, claimed, self.statistics)
        self.problem, self.checked_data = problem, _data(model)
        self.work = new_work(np.array([problem.reg.spec]))
        self.trace = new_trace(1, problem.reg.spec["target"])

    def move(self, point: Point) -> tuple[Point, Statistics]:
        reg = self.problem.reg
        write_point(point, self.problem, self.trace)
        chain.run(reg, self.work, self.trace, 0, 1, self.part, self.rng)
        moved = read_point(self.problem, self.trace)
        statistics = acceptance_rates(self.work.moves) | {"model_size": reg.now["size"] - reg.spec["forced"]}
        return {name: moved[name] for name in point}, statistics

    def refuse_changes(self) -> None:
        super().refuse_changes()
        if not all(map(operator.is_, data := _data(self.model), self.checked_data)):
            if problem_of(self.model) is None:
                raise InputError("The model's X has been changed since. Call gibbs_steps again.")
            self.checked_data = data


class CoefficientStep(_KernelStep):
    """Move the global scale and draw σ² with the coefficients integrated out, then draw the coefficients."""

    name = "coefficients"
    part = sweep.COEFFICIENTS
    statistics: ClassVar[list[str]] = ["scale_acceptance"]


class ReversibleJumpStep(_KernelStep):
    """Add, drop and swap columns, by rank-one updates."""

    name = "reversible_jump"
    part = sweep.JUMPS
    statistics: ClassVar[list[str]] = ["jump_acceptance", "model_size"]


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
    **dict.fromkeys(["included", "candidate_included"], ReversibleJumpStep),
}


def conjugate_steps(model: pm.Model, problem: Problem) -> list[Step]:
    steps: list[Step] = []
    for kind in CoefficientStep, ReversibleJumpStep, ScaleStep, TailStep:
        claimed = [variable for variable in model.free_RVs if _CLAIMS.get(variable.name, ScaleStep) is kind]
        if claimed:
            steps.append(kind(model, claimed, problem))
    return steps


def _data(model: pm.Model) -> list[Any]:
    """Return the arrays that `pymc.set_data` replaces. They are cheap to compare by identity."""
    return [data.container.storage[0] for data in model.data_vars if isinstance(data, SharedVariable)]
