"""The step of a block whose likelihood is normal or Student-t: the kernels' closed-form conditionals."""

import numpy as np

from monobayes.models._blocks import Block
from monobayes.models._kernels import sweep
from monobayes.models._points import Point
from monobayes.models._problem import LARGEST_GRAM

from .base import Statistics, Step, acceptance_rates
from .block_state import BlockRegression, BlockState
from .linear_terms import LinearTerms, Term, are_complete, companions

# PyMC spends milliseconds on the rest of a draw, so the parts of a sweep that cost little are repeated.
_SPARSE_SWEEPS = 3 * [sweep.ALL_PARTS]
_DENSE_SWEEPS = [sweep.ALL_PARTS] + 8 * [sweep.SCALES]


class LinearStep(Step):
    """Draw the model, the scales and the coefficients, with the companions integrated out and drawn too."""

    name = "linear_coefficients"

    def __init__(self, block: Block, state: BlockState, start: Point) -> None:
        statistics = ["scale_acceptance", *(["jump_acceptance", "model_size"] if block.size_prior else [])]
        joined = companions(block, start)
        claimed = state.claimed + (joined if are_complete(block, joined) else [])
        super().__init__(block.model, claimed, statistics)
        self.state, self.terms = state, LinearTerms(block, joined)
        self.regression: BlockRegression | None = None

    def reset_tuning(self) -> None:
        """Start each chain alike, since what is cached affects the rounding."""
        self.terms.forget()

    def move(self, point: Point) -> tuple[Point, Statistics]:
        regression = self._regression(self.terms.read(point, self.state.beta(point), self.rng))
        sweeps = _SPARSE_SWEEPS if self.state.size_prior else _DENSE_SWEEPS
        point, changes = regression.run(point, sweeps, self.rng)
        for name in self.terms.companions:
            change, changes = np.split(changes, [point[name].size])
            point[name] = np.asarray(point[name] + change.reshape(point[name].shape))
        size = self.state.members(point).sum()
        return point, acceptance_rates(regression.work.moves) | {"model_size": size}

    def _regression(self, terms: list[Term]) -> BlockRegression:
        """Stack the terms' rows in the kernels' arrays."""
        columns = len(terms[0].design) if terms else self.state.columns
        rows = sum(len(term.response) for term in terms) or 1  # without data, one row of zeros
        if self.regression is None or self.regression.reg.series.shape != (columns + 1, rows):
            self.regression = BlockRegression(self.state, rows=rows, forced=columns - self.state.columns)
            if not self.regression.reg.spec["wide"] and columns < LARGEST_GRAM:
                self.regression.reg = self.regression.reg._replace(gram=np.zeros((columns + 1, columns + 1)))
        reg, first = self.regression.reg, 0
        reg.gram[:] = 0.0
        for term in terms:
            own = slice(first, first + len(term.response))
            np.multiply(term.design, term.multiples[:, None], out=reg.series[:-1, own])
            reg.series[-1, own], reg.precision[own] = term.response, term.precision
            if reg.gram.size:
                term.add_cross_products(reg.gram)
            first = own.stop
        return self.regression
