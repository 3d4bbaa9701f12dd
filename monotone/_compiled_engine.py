"""The default engine: the kernels in a compiled loop."""

from monobayes.models._kernels.layout import Bools, new_work

from ._kernels import chain
from ._kernels.layout import Batch, new_scratch
from ._tasks import Piece


def sweep(piece: Piece, batch: Batch, discard: int, halt: Bools) -> None:
    panel = piece.panel
    chain.run(panel, piece.state, new_work(panel.specs), new_scratch(panel), batch, discard, halt, piece.rng)
