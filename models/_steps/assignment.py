"""Choosing the steps for a model."""

import contextlib
from typing import Any

import pymc as pm
import pytensor
from pymc.step_methods.compound import BlockedStep
from pytensor.graph import ancestors

from monobayes._core.exceptions import InputError, listing, warn
from monobayes.models._blocks import Block, blocks_of
from monobayes.models._blueprint import problem_of
from monobayes.models._points import Point

from .base import Step
from .block_state import BlockState
from .centred import GivenZStep, PriorStep, UnitStep
from .conjugate import conjugate_steps
from .corrected import CorrectedStep
from .graphs import Dependence, Unserved, free_parents
from .linear import LinearStep
from .linear_terms import is_linear


def gibbs_steps(model: pm.Model | None = None) -> list[BlockedStep]:
    """Return PyMC step methods for a model's blocks of `coefficients`. PyMC samples the rest.

    With a normal or Student-t likelihood the steps draw from closed-form conditionals. With any other, their
    moves are accepted by the model's own density. They warn of a block that they cannot serve, and leave it
    to PyMC's samplers. Make them when the model is complete: they raise `InputError` rather than ignore a
    later change.

    Parameters
    ----------
    model : pymc.Model, optional
        Any model, such as one from `regression` or `Fit.model`. The default is the current model.

    Returns
    -------
    list of step methods
        For the `step` argument of `pymc.sample`. They add `jump_acceptance`, `scale_acceptance` and
        `model_size` to the sampler's statistics, where those apply.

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
    model = pm.Model.get_context(error_if_none=False) if model is None else model
    if not isinstance(model, pm.Model):
        raise InputError("model must be a PyMC model. Pass one, or call gibbs_steps inside `with model:`.")
    model = model.root
    if problem := problem_of(model):
        return list(conjugate_steps(model, problem))
    if not (blocks := blocks_of(model)):
        warn(
            "The model has no shrinkage prior from models.coefficients, so PyMC's samplers take over.",
            UserWarning,
        )
        return []
    start = model.initial_point(random_seed=0)  # only its shapes are used
    shrunk = set(ancestors([block.beta for block in blocks]))
    steps: list[Step] = []
    served: dict[Block, BlockState] = {}
    with model:
        for block in blocks:
            try:
                _refuse_side_effects(block)
                state = BlockState(block)
                steps += _block_steps(block, state, start, shrunk)
                served[block] = state
            except Unserved as reason:
                warn(
                    f"PyMC's samplers take over the coefficients {block.name}, because {reason}.", UserWarning
                )
        with contextlib.suppress(Unserved):  # PyMC samples these variables in any case
            steps += _unit_steps(model, served)
            moved = {rv for step in steps if isinstance(step, PriorStep | UnitStep) for rv in step.variables}
            if scalars := [rv for rv in model.free_RVs if rv in moved and rv.ndim == 0]:
                steps.append(GivenZStep(model, scalars))
    return list(steps)


def _refuse_side_effects(block: Block) -> None:
    """The steps integrate out z and the indicators, so those must matter only through β."""
    if pytensor.config.floatX != "float64":
        raise Unserved("the steps need floatX to be float64")
    if not block.has_its_latents():
        raise Unserved(f"{block.prefix}z or {block.prefix}included is no longer a free variable")
    terms = Dependence(block.model, block.latents, held=[block.beta]).terms()
    if others := [term.name for term in terms if term not in block.latents]:
        raise Unserved(f"{listing(others)} uses {block.prefix}z or {block.prefix}included directly")
    Dependence(block.model, [block.beta]).terms()


def _block_steps(block: Block, state: BlockState, start: Point, shrunk: set[Any]) -> list[Step]:
    steps: list[Step] = []
    if is_linear(block.model, [block.beta]):
        steps.append(LinearStep(block, state, start))
    else:
        steps.append(CorrectedStep(block, state, start, shrunk))
    if not state.in_family:
        with contextlib.suppress(Unserved):  # PyMC then samples the prior's variables, given z
            steps.append(PriorStep(block, state, start))
    return steps


def _unit_steps(model: pm.Model, served: dict[Block, BlockState]) -> list[Step]:
    # A block whose spread depends on another's coefficients cannot be held together with that one.
    latents = Dependence(model, [latent for block in served for latent in block.latents])
    held = {block: state for block, state in served.items() if not latents.degree(block.unit * block.tau)}
    parents = free_parents(model, [block.unit for block in held])
    variables = [
        variable for variable in model.free_RVs if variable in parents and variable.dtype == "float64"
    ]
    return [UnitStep(model, held, variables)] if variables else []
