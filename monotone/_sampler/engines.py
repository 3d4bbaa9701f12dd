"""The two ways to run a chain. They call the same kernels, and give the same posterior."""

from typing import Protocol

from monobayes.models._kernels.layout import Bools, new_work
from monobayes.monotone._kernels import chain
from monobayes.monotone._kernels.layout import Batch, new_scratch

from .pieces import Piece
from .threads import sweep_on_threads


class Engine(Protocol):
    name: str
    # Whether a chain may be stopped and resumed at little cost, and run beside others on threads.
    lightweight: bool

    def sweep(self, piece: Piece, batch: Batch, discard: int, threads: int, halt: Bools) -> None:
        """Make `discard` sweeps of the piece and then fill the batch, unless another thread sets `halt`."""


class CompiledEngine:
    """The kernels in a compiled loop."""

    name = "compiled"
    lightweight = True

    def sweep(self, piece: Piece, batch: Batch, discard: int, threads: int, halt: Bools) -> None:
        job = chain.Job(-discard, len(batch.scalars))
        if threads > 1 and piece.panel.part_of_column[-1] > 0:
            sweep_on_threads(piece, batch, job, threads, halt)
        else:
            work, scratch = new_work(piece.state.specs), new_scratch(piece.panel, piece.state)
            chain.run(piece.panel, piece.state, work, scratch, batch, job, halt, piece.streams)


class PyMCEngine:
    """Each column's PyMC model, run with its Gibbs steps."""

    name = "pymc"
    lightweight = False  # it builds its models for each task, and PyTensor cannot compile on two threads

    def sweep(self, piece: Piece, batch: Batch, discard: int, threads: int, halt: Bools) -> None:
        from . import pymc_sweeps  # PyMC takes seconds to import

        pymc_sweeps.sweep(piece, batch, discard, halt)


ENGINES: dict[str, Engine] = {engine.name: engine for engine in (CompiledEngine(), PyMCEngine())}
