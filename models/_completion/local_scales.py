"""The local scales of a prior in the kernels' family, given the coefficients and the global scale."""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import entry_point
from monobayes.models._kernels.layout import Bools, Floats, Record
from monobayes.models._kernels.scales import prior_log_local
from monobayes.models._kernels.variates import gamma_variate, log_gig_variate

# A scale and its latent rate forget their start within a few Gibbs draws.
_DRAWS_WITH_MIXING = 10


@entry_point
def draw_log_locals(
    spec: Record, gammas: Floats, squares: Floats, included: Bools, log_locals: Floats, rng: Generator
) -> None:
    """Fill `log_locals` (draws, columns). `squares` holds each local scale times its z²."""
    for draw, gamma in enumerate(gammas):
        for column in range(squares.shape[1]):
            if not included[draw, column]:
                log_locals[draw, column] = prior_log_local(spec, gamma, rng)
                continue
            log_local = log_square = math.log(squares[draw, column] + 1e-300)
            for _ in range(_DRAWS_WITH_MIXING if spec.local_mixing > 0.0 else 1):
                rate = gamma
                if spec.local_mixing > 0.0:
                    rate = gamma_variate(gamma + spec.local_mixing, rng) / (1.0 + math.exp(log_local))
                log_local = log_gig_variate(gamma - 0.5, log_square, 2.0 * rate, rng)
            log_locals[draw, column] = log_local
