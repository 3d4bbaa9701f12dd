"""The engine that builds each column's PyMC model, and runs it with the Gibbs steps."""

import contextlib
import importlib
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor

from monobayes.models._declared_prior import DeclaredPrior
from monobayes.models._kernels.layout import Bools, new_work
from monobayes.models._points import current_point, current_row
from monobayes.models._problem import Problem, Units
from monobayes.models._pymc_model import build_model
from monobayes.models._steps import gibbs_steps
from monobayes.monotone._kernels import chain
from monobayes.monotone._kernels.layout import Batch, Scratch, column_regression, new_scratch

from .pieces import Piece

_of_this_thread = threading.local()


def sweep(piece: Piece, batch: Batch, discard: int, halt: Bools) -> None:
    scratch = new_scratch(piece.panel._replace(cached=0), piece.state)
    if not all(column.prior._in_family for column in piece.priors):
        # The move of a mostly imputed column proposes links with variances from the kernels' family.
        panel = piece.panel._replace(imputed_columns=piece.panel.imputed_columns[:0])
        _sweep_together(piece._replace(panel=panel), scratch, batch, discard, halt)
    elif piece.panel.coupled:
        _sweep_together(piece, scratch, batch, discard, halt)
    else:
        for column in range(len(piece.priors)):
            if not halt[0]:
                with _uncompiled():
                    _sample_alone(piece, scratch, batch, discard, column, halt)


def _uncompiled() -> Any:
    """A model's own functions run only a few times, so compiling them would cost more than it saves."""
    # If PyTensor first imported this without a compiler, every later model would run more slowly.
    with contextlib.suppress(ImportError):
        importlib.import_module("pytensor.link.c.cvm")
    return pytensor.config.change_flags(mode="FAST_COMPILE", cxx="")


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
    columns = range(piece.panel.latent_factors, len(piece.priors))
    sweeps = [
        (_with_steps if piece.priors[column].prior._in_family else _with_declared_prior)(piece, column)
        for column in columns
        if not halt[0]
    ]
    work = new_work(piece.state.specs)
    for draw in range(-discard, len(batch.scalars)):
        for sweep_column in sweeps:
            if halt[0]:
                return
            sweep_column()
        shared = chain.Job(draw, draw + 1, chain.ALL_PHASES & ~chain.COLUMNS)
        chain.run(piece.panel, piece.state, work, scratch, batch, shared, halt, piece.streams)


def _with_steps(piece: Piece, column: int) -> Callable[[], None]:
    problem = column_problem(piece, column)
    steps = gibbs_steps(build_model(problem))
    for step in steps:
        step.rng = piece.streams[0]

    def sweep_column() -> None:
        point = current_point(problem)
        for step in steps:
            point, _ = step.step(point)

    return sweep_column


def _with_declared_prior(piece: Piece, column: int) -> Callable[[], None]:
    reg, points = column_problem(piece, column).reg, piece.prior_points
    declared = _compiled(piece, column, piece.labels[reg.spec["forced"] - 1 : reg.spec["target"] - 1])
    work = new_work(np.array([reg.spec]))

    def sweep_column() -> None:
        point = points.get(column, declared.start)
        points[column] = declared.sweep(reg, work, current_row(reg), point, piece.streams[0])

    return sweep_column


def _compiled(piece: Piece, column: int, labels: np.ndarray) -> DeclaredPrior:
    """Compile a column's prior once for all the chains and rounds of a fit that this thread runs."""
    compiled = vars(_of_this_thread).setdefault("compiled", {})
    owner, place = piece.priors[column], int(piece.state.specs[column]["target"])
    if place not in compiled or compiled[place][0] is not owner:
        compiled[place] = owner, DeclaredPrior(owner.prior, "candidate", labels)
    return compiled[place][1]
