"""The engine that builds each column's PyMC model, and runs it with the Gibbs steps."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor

from monobayes.models._kernels.layout import Bools, new_work
from monobayes.models._points import current_point
from monobayes.models._problem import Problem, Units
from monobayes.models._pymc_model import build_model
from monobayes.models._steps import gibbs_steps
from monobayes.monotone._kernels import chain
from monobayes.monotone._kernels.layout import Batch, Scratch, column_regression, new_scratch

from .pieces import Piece


# The models' own functions run only a few times, so compiling them would cost more than it saves.
@pytensor.config.change_flags(mode="FAST_COMPILE", cxx="")
def sweep(piece: Piece, batch: Batch, discard: int, halt: Bools) -> None:
    scratch = new_scratch(piece.panel._replace(cached=0), piece.state)
    if piece.panel.coupled:
        _sweep_together(piece, scratch, batch, discard, halt)
    else:
        for column in range(len(piece.priors)):
            if not halt[0]:
                _sample_alone(piece, scratch, batch, discard, column, halt)


def column_problem(piece: Piece, column: int) -> Problem:
    """Describe one column. Its steps work on views of the panel's state, so they see each new imputation."""
    no_gram = np.zeros((0, 0))
    reg = column_regression.py_func(piece.panel, piece.state, no_gram, column)  # type: ignore[attr-defined]
    target, rows = reg.spec["target"], reg.spec["rows"]
    X, y = pd.DataFrame(reg.series[1:target, :rows].T.copy()), pd.Series(reg.series[target, :rows].copy())
    prior, units = piece.priors[column], Units(np.zeros(target - 1), np.ones(target - 1), 0.0, 1.0)
    return Problem(reg, prior.prior, prior.size_prior, piece.errors, units, X, y)


def _sample_alone(
    piece: Piece, scratch: Scratch, batch: Batch, discard: int, column: int, halt: Bools
) -> None:
    def record(draw: Any, **_: Any) -> None:
        if halt[0]:
            raise InterruptedError
        if draw.draw_idx >= discard:
            chain.record(piece.panel, piece.state, scratch, batch, draw.draw_idx - discard, column)

    model = build_model(column_problem(piece, column))
    pm.sample(
        len(batch.scalars),
        tune=discard,
        chains=1,
        step=gibbs_steps(model),
        initvals={"noise": piece.state.scalars["sigma2"][column]},
        random_seed=int(piece.streams[0].integers(2**63)),
        callback=record,
        var_names=["noise"],
        quiet=True,
        compute_convergence_checks=False,
        return_inferencedata=False,
        model=model,
    )


def _sweep_together(piece: Piece, scratch: Scratch, batch: Batch, discard: int, halt: Bools) -> None:
    # A latent factor's only parameter is its mean, which is drawn with the hyperparameters.
    problems = [
        column_problem(piece, column) for column in range(piece.panel.latent_factors, len(piece.priors))
    ]
    steps = [gibbs_steps(build_model(problem)) for problem in problems if not halt[0]]
    for step in (step for own in steps for step in own):
        step.rng = piece.streams[0]
    work = new_work(piece.state.specs)
    for draw in range(-discard, len(batch.scalars)):
        for place, problem in enumerate(problems):
            if halt[0]:
                return
            point = current_point(problem)
            for step in steps[place]:
                point, _ = step.step(point)
        shared = chain.Job(draw, draw + 1, chain.ALL_PHASES & ~chain.COLUMNS)
        chain.run(piece.panel, piece.state, work, scratch, batch, shared, halt, piece.streams)
