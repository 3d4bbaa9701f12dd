"""Steps for the variables behind a prior's spread, which move them with β held and with z = β/spread held.

Strong data pin a spread when z is held, and many coefficients pin it when β is. Alternating the two forms
mixes in either case (Yu and Meng, 2011). NUTS would have only the first form, and its steps would be tiny.
"""

from collections.abc import Callable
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


class _ScalarSlices:
    """Slice draws of some variables, whose widths are tuned."""

    def __init__(self, model: pm.Model, variables: list[Any]) -> None:
        self.names = [value_name(model, variable) for variable in variables]
        self.reset()

    def reset(self) -> None:
        self.widths = dict.fromkeys(self.names, WIDTH)

    def draw(
        self, log_density: Callable[[Point], float], point: Point, tune: bool, rng: np.random.Generator
    ) -> Point:
        for name in self.names:
            before, point = point[name], draw_in_turn(log_density, point, name, rng, self.widths[name])
            if tune:  # a slice about eight moves wide needs few evaluations
                self.widths[name] += 0.1 * (8 * np.abs(point[name] - before).max() - self.widths[name])
        return point


class GivenZStep(Step):
    """Draw scalars that another step moves with β held, from the model's density with z held."""

    name = "scales_given_z"

    def __init__(self, model: pm.Model, variables: list[Any]) -> None:
        super().__init__(model, variables, [])
        log_density = Density(model).log_density(Dependence(model, variables).terms())
        self.evaluate, self.slices = PointFunction(model, [log_density]), _ScalarSlices(model, variables)
        self.reset_tuning()

    def reset_tuning(self) -> None:
        self.tune = True
        self.slices.reset()

    def move(self, point: Point) -> tuple[Point, Statistics]:
        return self.slices.draw(lambda point: self.evaluate(point)[0], point, self.tune, self.rng), {}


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
        self.variables = variables

    def move(self, point: Point) -> tuple[Point, Statistics]:
        point, z = self.sampler.given_beta(point, point[self.state.z], self.state.members(point), self.rng)
        return point | {self.state.z: z}, {}


class UnitStep(Step):
    """Draw the variables behind the blocks' `scale`, such as σ, with β held."""

    name = "scale_variables"

    def __init__(self, model: pm.Model, blocks: dict[Block, BlockState], variables: list[Any]) -> None:
        super().__init__(model, [], [])
        betas = [block.beta for block in blocks]
        density, self.states = Density(model, betas), list(blocks.values())
        log_density = density.log_density(Dependence(model, variables, held=betas).terms())
        spreads = density.values([block.unit * block.tau for block in blocks])
        self.evaluate = PointFunction(model, [log_density, *spreads], density.inputs)
        self.variables, self.slices = variables, _ScalarSlices(model, variables)
        self.reset_tuning()

    def reset_tuning(self) -> None:
        self.tune = True
        self.slices.reset()

    def move(self, point: Point) -> tuple[Point, Statistics]:
        betas = [state.beta(point) for state in self.states]
        members = [state.members(point) for state in self.states]
        latents = {state.z: point[state.z] for state in self.states}
        starts = [spread.copy() for spread in self.evaluate(point, *betas)[1:]]

        def log_density(point: Point) -> float:
            total, *spreads = self.evaluate(point, *betas)
            multiples = map(z_multiple, starts, spreads, members)
            return total + sum(log.sum() for log in map(held_log_density, latents.values(), multiples))

        point = self.slices.draw(log_density, point, self.tune, self.rng)
        multiples = map(z_multiple, starts, self.evaluate(point, *betas)[1:], members)
        return point | {name: z * by for (name, z), by in zip(latents.items(), multiples, strict=True)}, {}
