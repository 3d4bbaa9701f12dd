"""The step of a block with any other likelihood. It learns its surrogate while PyMC tunes."""

import math
from typing import Any

import numpy as np

from monobayes.models._blocks import Block
from monobayes.models._kernels import sweep
from monobayes.models._kernels.layout import Floats
from monobayes.models._kernels.scales import global_log_prior
from monobayes.models._points import Point

from .base import Statistics, Step
from .block_state import BlockRegression, BlockState
from .corrected_moves import CorrectedMoves
from .slices import draw_elementwise
from .surrogate import Likelihood, Surrogate

_WINDOW_GROWTH = 1.5
_FIRST_STEP = 1e-4  # of the differences that give the first curvature
_MOST_SLICES = 30
_LARGEST_LOG = 700.0  # whose exponential a double can hold
_DISTANCE = 2.0  # the sum of 1 − cos(angle) over a step's slices, which leaves a correlation of about e⁻²


class CorrectedStep(Step):
    """Reversible jumps and elliptical slices, each accepted by the model's own density."""

    name = "corrected_coefficients"

    def __init__(self, block: Block, state: BlockState, start: Point, shrunk: set[Any]) -> None:
        statistics = ["jump_acceptance", "model_size"] if block.size_prior else []
        super().__init__(block.model, state.claimed, statistics)
        self.state, self.likelihood = state, Likelihood(block, start, shrunk)
        self.log_priors = (
            block.size_prior.model_log_probabilities(block.columns) if block.size_prior else None
        )
        # A regression with no rows serves to draw the prior's scales given the coefficients.
        self.scales = BlockRegression(state, rows=1, forced=0)
        self.scales.reg.spec["refresh_locals"] = False
        self.reset_tuning()

    def reset_tuning(self) -> None:
        self.tune, self.slices = True, 3
        self.surrogate: Surrogate | None = None
        self._window: list[Floats] = []
        self._window_length, self._distances = 1.0, list[float]()

    def move(self, point: Point) -> tuple[Point, Statistics]:
        state, rng = self.state, self.rng
        if state.in_family:
            point, _ = self.scales.run(point, [sweep.SCALES], rng)
        surrogate = self._adapt(point) if self.tune or self.surrogate is None else self.surrogate
        moves = CorrectedMoves(surrogate, point, state.spread(point), point[state.z], state.members(point))
        if self.log_priors is not None:
            moves.jump_from_prior(self.log_priors, 1 + state.columns // 40, rng)
            moves.jump(self.log_priors, rng)
        distance = moves.rotate(self.slices, rng)
        if self.tune:
            self._distances.append(distance)
        growth = 1.0
        if state.in_family:
            point, growth = self._rescale(point, moves)

        # The moves integrate out the z of excluded columns, about which the data say nothing.
        z = np.where(moves.members, moves.z, rng.standard_normal(state.columns))
        point = self.likelihood.with_companions(point, moves.position(growth * moves.z))
        statistics = {
            "jump_acceptance": moves.accepted / max(moves.proposed, 1),
            "model_size": len(moves.active),
        }
        return state.with_latents(point, z, moves.members), statistics

    def _rescale(self, point: Point, moves: CorrectedMoves) -> tuple[Point, float]:
        """Draw the global scale given z, which mixes where the data are weak. Return β's growth too."""
        scales, family = self.state.scales(point), self.state.constants(point)[1]

        def growth(log_global: Floats) -> Floats:
            return np.exp((log_global - scales.log_global) / 2)

        def log_density(log_global: Floats) -> float:
            if abs(log_global) > _LARGEST_LOG:
                return -math.inf
            log_prior = global_log_prior.py_func(family, float(log_global))  # type: ignore[attr-defined]
            return log_prior + moves.log_likelihood_at(growth(log_global) * moves.z)

        log_global = draw_elementwise(log_density, scales.log_global, self.rng)
        return self.state.with_scales(point, scales._replace(log_global=log_global)), float(
            growth(log_global)
        )

    def _adapt(self, point: Point) -> Surrogate:
        """At the end of each window of draws, expand the likelihood about their mean."""
        self._window.append(self.likelihood.position(point, self.state.beta(point)))
        if self.surrogate is None or len(self._window) >= self._window_length:
            anchor = np.mean(self._window, axis=0)
            steps = self.surrogate.steps if self.surrogate else self._first_steps(point, len(anchor))
            self.surrogate = Surrogate(self.likelihood, point, anchor, steps)
            if self._distances:
                slices = _DISTANCE / max(float(np.mean(self._distances)), _DISTANCE / _MOST_SLICES)
                self.slices = math.ceil(slices)
            self._window, self._distances = [], []
            self._window_length *= _WINDOW_GROWTH
        return self.surrogate

    def _first_steps(self, point: Point, count: int) -> Floats:
        unit = np.abs(self.state.constants(point)[0])
        return _FIRST_STEP * np.pad(
            np.where(unit > 0, unit, 1.0), (0, count - len(unit)), constant_values=1.0
        )
