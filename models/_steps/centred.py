"""Steps that move the variables behind the prior's spread with β held.

The model's free variables are z = β/spread, so PyMC's samplers move a spread with z held. Strong data then
pin it. Alternating the two forms mixes whether the data are strong or weak (Yu and Meng, 2011).
"""

from typing import Any

import numpy as np
import pymc as pm

from monobayes.models._blocks import Block
from monobayes.models._points import Point

from .base import Statistics, Step
from .block_state import BlockState
from .graphs import Density, Dependence, PointFunction, Unserved, value_name
from .scale_sampler import ScaleSampler, draw_in_turn, held_log_density, z_multiple
from .slices import WIDTH


class PriorStep(Step):
    """Draw the variables of a prior outside the kernels' family. It claims the local ones."""

    name = "prior_variables"

    def __init__(self, block: Block, state: BlockState, start: Point) -> None:
        model = block.model
        variables = [variable for variable in block.scales if variable.dtype == "float64"]
        terms = Dependence(model, variables, held=[block.beta]).terms()
        if not variables or set(terms) & set(Dependence(model, [block.z]).terms()):
            raise Unserved("the prior has no variables of its own that can move with β held")
        self.state, self.sampler = (
            state,
            ScaleSampler(model, variables, terms, block.tau, start, block.columns),
        )
        super().__init__(model, self.sampler.local_variables, [])

    def move(self, point: Point) -> tuple[Point, Statistics]:
        point, z = self.sampler.given_beta(point, point[self.state.z], self.state.members(point), self.rng)
        return point | {self.state.z: z}, {}


class UnitStep(Step):
    """Draw the variables behind the blocks' `scale`, such as σ. It leaves them to PyMC's samplers too."""

    name = "scale_variables"

    def __init__(self, model: pm.Model, blocks: dict[Block, BlockState], variables: list[Any]) -> None:
        super().__init__(model, [], [])
        betas = [block.beta for block in blocks]
        density, self.states = Density(model, betas), list(blocks.values())
        log_density = density.log_density(Dependence(model, variables, held=betas).terms())
        spreads = density.values([block.unit * block.tau for block in blocks])
        self.evaluate = PointFunction(model, [log_density, *spreads], density.inputs)
        self.names = [value_name(model, variable) for variable in variables]
        self.reset_tuning()

    def reset_tuning(self) -> None:
        self.tune, self.widths = True, dict.fromkeys(self.names, WIDTH)

    def move(self, point: Point) -> tuple[Point, Statistics]:
        betas = [state.beta(point) for state in self.states]
        members = [state.members(point) for state in self.states]
        latents = {state.z: point[state.z] for state in self.states}
        starts = [spread.copy() for spread in self.evaluate(point, *betas)[1:]]

        def log_density(point: Point) -> float:
            total, *spreads = self.evaluate(point, *betas)
            multiples = map(z_multiple, starts, spreads, members)
            return total + sum(log.sum() for log in map(held_log_density, latents.values(), multiples))

        for name in self.names:
            before, point = point[name], draw_in_turn(log_density, point, name, self.rng, self.widths[name])
            if self.tune:  # a slice about eight moves wide needs few evaluations
                self.widths[name] += 0.1 * (8 * np.abs(point[name] - before).max() - self.widths[name])
        multiples = map(z_multiple, starts, self.evaluate(point, *betas)[1:], members)
        return point | {name: z * by for (name, z), by in zip(latents.items(), multiples, strict=True)}, {}
