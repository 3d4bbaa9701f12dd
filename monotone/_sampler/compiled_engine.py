"""The default engine: the kernels in a compiled loop."""

from monobayes.models._kernels.layout import Bools, new_work
from monobayes.monotone._kernels import chain
from monobayes.monotone._kernels.layout import Batch, new_scratch

from .tasks import Piece


def sweep(piece: Piece, batch: Batch, discard: int, halt: Bools) -> None:
    panel = piece.panel
    chain.run(panel, piece.state, new_work(panel.specs), new_scratch(panel), batch, discard, halt, piece.rng)
