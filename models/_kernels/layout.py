"""The arrays that the kernels read and write.

A regression sees a matrix of series, one a row. Row 0 is the constant, the rows before `spec.forced` are
in every model, the rest up to `spec.target` are candidates, and row `spec.target` is the response.
Each coefficient in the current model has a slot, forced ones first. For a candidate,

    beta = sigma * spread * z,   z ~ N(0, 1),   spread = scale * exp((log_global + log_local) / 2).

For a forced coefficient with a proper prior, spread = forced_sd, and beta has the prior mean forced_mean.
Holding z and logarithms keeps every draw exact when a prior variance underflows.

That is the paper's conjugate regression. If `spec.conjugate` is zero, the coefficients are drawn given sigma,
and two priors change. A candidate's no longer grows with sigma: its spread is multiplied by
candidate_unit / sigma. A forced coefficient's prior mean is sigma * forced_mean. Then sigma is either known,
or is drawn as `pooled_sigma.py` describes.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Record: TypeAlias = Any  # one element of a structured array; kernels read its fields as attributes
Records: TypeAlias = Any

SHORTLIST = 8
JUMP_MOVES, GLOBAL_MOVES = 0, 1  # the rows of Work.moves

SPEC = np.dtype(
    [
        ("target", "i8"),
        ("rows", "i8"),
        ("forced", "i8"),
        ("slots", "i8"),  # the forced coefficients plus the largest model
        ("usual_slots", "f8"),  # the number in use that the prior expects
        ("wide", "i8"),  # work with a rows x rows system
        ("sigma2_a", "f8"),
        ("sigma2_b", "f8"),
        ("power", "f8"),  # multiplies every row's weight; only normal errors allow any value but one
        ("count", "f8"),  # the sum of the rows' weights, times the power
        ("dof", "f8"),  # of sigma2, with the coefficients integrated out
        # The fields of ScaleFamily.
        ("global_shape", "f8"),
        ("global_rate", "f8"),
        ("global_mixing", "f8"),
        ("local_shape", "f8"),
        ("local_mixing", "f8"),
        ("learn_shape", "i8"),
        ("refresh_locals", "i8"),  # offer each local scale a draw from its prior, which needs the data
        # The fields of SizePrior, and the number of moves in a sweep.
        ("trials", "f8"),
        ("weight_in", "f8"),
        ("weight_out", "f8"),
        ("reinforce", "f8"),
        ("jumps", "i8"),
        ("site_jumps", "i8"),
        ("shortlist_share", "f8"),  # of the jumps
        # The fields of PooledSigma, which apply unless the regression is conjugate.
        ("conjugate", "i8"),
        ("candidate_unit", "f8"),
        ("sigma_location", "f8"),
        ("sigma_scale", "f8"),  # zero if sigma is known
        ("sigma_dof", "f8"),
        # Student-t errors.
        ("student", "i8"),
        ("learn_nu", "i8"),
        ("nu_rate", "f8"),
        ("nu_min", "f8"),
    ]
)

SCALARS = np.dtype(
    [
        ("size", "i8"),
        ("sigma2", "f8"),
        ("log_global", "f8"),
        ("gamma", "f8"),
        ("nu", "f8"),
    ]
)


class Regression(NamedTuple):
    """The data, the priors and the current state of one regression."""

    spec: Record
    series: Floats  # (series, periods); only the first spec.rows periods count
    weights: Floats  # (periods,) the power of each row's likelihood
    scale: Floats  # (series,) one over each candidate's centred norm
    forced_mean: Floats  # (forced,)
    forced_sd: Floats  # (forced,) prior sd over sigma; infinite for a flat prior
    gram: Floats  # (cached, series) upper triangle of weighted cross-products of the leading series
    shortlist: Ints  # candidates that look promising, which get moves of their own; any list is valid
    now: Record
    occupant: Ints  # (slots + 1,) the series in each slot; the spare slot holds a proposal
    log_local: Floats
    z: Floats
    beta: Floats
    residual: Floats  # (periods,)
    precision: Floats  # (periods,) the weights times any latent precisions


class Work(NamedTuple):
    """Scratch space, which holds nothing that the next sweep reads."""

    cross: Floats  # cross-products of the slots, then of the response
    factors: Floats  # two Cholesky factors: at the current and at a proposed global scale
    spread: Floats
    score: Floats
    vector: Floats
    member: Bools
    wide_design: Floats
    wide_outer: Floats
    wide_factors: Floats
    moves: Ints  # (2, 2) running counts of each kind of Metropolis move: proposed, and accepted


class Trace(NamedTuple):
    """Draws of one regression, with a place for every series whether it is in the model or not."""

    scalars: Records  # (draws,)
    included: Bools  # (draws, target)
    log_local: Floats
    z: Floats
    beta: Floats


def new_work(specs: Records) -> Work:
    """Allocate scratch space that serves each of these regressions."""
    wide = specs[specs["wide"] == 1]
    order = int(np.where(specs["wide"], specs["forced"], specs["slots"]).max()) + 2
    length = int(max(specs["slots"].max(), specs["rows"].max())) + 2
    rows, forced, slots = (int(wide[field].max(initial=0)) for field in ("rows", "forced", "slots"))
    return Work(
        cross=np.zeros((order, order)),
        factors=np.zeros((2, order, order)),
        spread=np.zeros(length),
        score=np.zeros(length),
        vector=np.zeros(length),
        member=np.zeros(specs["target"].max(), dtype=bool),
        wide_design=np.zeros((rows, slots)),
        wide_outer=np.zeros((rows, rows)),
        wide_factors=np.zeros((2, rows + forced + 1, rows)),
        moves=np.zeros((2, 2), dtype=np.int64),
    )


def new_trace(draws: int, target: int) -> Trace:
    shape = draws, target
    return Trace(
        np.zeros(draws, SCALARS), np.zeros(shape, bool), np.zeros(shape), np.zeros(shape), np.zeros(shape)
    )
