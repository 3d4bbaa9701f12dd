"""Drawing every hyperparameter, and handing each column the prior that they imply."""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import inlined_kernel, kernel
from monobayes.models._kernels.linalg import fill
from monobayes.models._kernels.variates import gamma_variate

from .hierarchy import MULTIPLIER, SIGMA, Hierarchy, dispersion, expected
from .intercepts import alpha_variance, draw_intercepts
from .layout import Scratch, State
from .loadings import draw_loadings, draw_multiplier
from .populations import Estimates, draw_population


@inlined_kernel
def draw_hyperparameters(fixed: Hierarchy, state: State, scratch: Scratch, rng: Generator) -> None:
    """The likelihoods must be current. The intercepts and loadings in them move too."""
    constants, hyper, buffers = fixed.constants[0], state.hyper, scratch.by_column
    estimates, assets = Estimates(buffers[0], buffers[1], buffers[2], buffers[3]), len(fixed.unknown)
    multiplied = constants.pooled and len(fixed.scales) > 1
    if multiplied:
        for asset in range(assets):
            draw_multiplier(fixed, hyper, state.likelihoods, asset, rng)
    draw_loadings(fixed, hyper, state.likelihoods, buffers[4], estimates, scratch.system, rng)
    if constants.shrunk_means:
        # A conjugate regression's prior mean is not in units of sigma.
        premium = state.forced_mean[0, 0] / (
            math.sqrt(state.scalars[0].sigma2) if state.specs[0].conjugate else 1.0
        )
        draw_intercepts(fixed, hyper, state.likelihoods, premium, buffers[0], buffers[1], rng)

    fill(estimates.noise, 0.0, assets)
    if constants.pooled:
        for asset in range(assets):
            estimates.value[asset] = 0.5 * math.log(state.scalars[constants.first_asset + asset].sigma2)
        draw_population(fixed, hyper, SIGMA, estimates, scratch.system, rng)
    if multiplied:
        for asset in range(assets):
            estimates.value[asset] = hyper.log_multiplier[asset]
        draw_population(fixed, hyper, MULTIPLIER, estimates, scratch.system, rng)
    _draw_link_priors(fixed, state, rng)


@kernel
def _draw_link_priors(fixed: Hierarchy, state: State, rng: Generator) -> None:
    """The chance that a place for a link is filled is beta, and the links' variance is inverse gamma."""
    constants, common = fixed.constants[0], state.hyper.common[0]
    links, places, squares = 0, 0.0, 0.0
    for column in range(constants.first_asset, len(state.specs)):
        places += state.specs[column].trials
        for slot in range(state.specs[column].forced, state.scalars[column].size):
            links += 1
            squares += common.link_variance * state.z[column, slot] ** 2
    if constants.chance_in > 0.0:
        filled = gamma_variate(constants.chance_in + links, rng)
        common.link_chance = filled / (filled + gamma_variate(constants.chance_out + places - links, rng))
    if constants.link_shape > 0.0:
        variance = (constants.link_rate + 0.5 * squares) / gamma_variate(
            constants.link_shape + 0.5 * links, rng
        )
        shrinkage = math.sqrt(common.link_variance / variance)  # the slopes stay as they are
        common.link_variance = variance
        for column in range(constants.first_asset, len(state.specs)):
            for slot in range(state.specs[column].forced, state.scalars[column].size):
                state.z[column, slot] *= shrinkage


@kernel
def write_priors(fixed: Hierarchy, state: State) -> None:
    constants, hyper = fixed.constants[0], state.hyper
    common = hyper.common[0]
    if constants.shrunk_means:
        for column in range(len(state.specs)):
            scale = common.alpha_scale * fixed.alpha_units[column]
            variance = alpha_variance(constants, column, scale, hyper.log_alpha_local[column])
            state.forced_sd[column, 0] = math.sqrt(variance)
    for asset in range(len(fixed.unknown)):
        column, multiplier = constants.first_asset + asset, math.exp(hyper.log_multiplier[asset])
        spec = state.specs[column]
        for factor in range(len(fixed.scales) - 1):
            unit = multiplier * fixed.scales[factor + 1]
            state.forced_mean[column, factor + 1] = unit * expected(fixed, hyper, factor, asset)
            state.forced_sd[column, factor + 1] = unit * math.sqrt(dispersion(fixed, hyper, factor, asset))
        if constants.pooled:
            spec.sigma_location = expected(fixed, hyper, SIGMA, asset)
            spec.sigma_scale = math.sqrt(dispersion(fixed, hyper, SIGMA, asset))
            spec.candidate_unit = math.sqrt(common.link_variance) * fixed.link_units[column]
        if constants.chance_in > 0.0:
            spec.weight_in, spec.weight_out = common.link_chance, 1.0 - common.link_chance
