"""Births, deaths and swaps, and their odds under the model-size prior (see `SizePrior`)."""

import math

from numpy.random import Generator

from .jit import kernel, small_kernel
from .layout import Bools, Record, Regression
from .scales import prior_log_local
from .variates import below


@small_kernel
def growth_odds(spec: Record, count: int) -> float:
    """Return P(count + 1 candidates are in) / P(count are in)."""
    weight_in = spec.weight_in + spec.reinforce * count
    weight_out = spec.weight_out + spec.reinforce * (spec.trials - count - 1)
    return (spec.trials - count) * weight_in / ((count + 1) * weight_out)


@kernel
def mark_members(reg: Regression, member: Bools, value: bool) -> None:
    for slot in range(reg.now.size):
        member[reg.occupant[slot]] = value


@kernel
def propose(reg: Regression, member: Bools, rng: Generator) -> tuple[int, bool, float]:
    """Propose a birth, a death or a swap. A newcomer goes in the spare slot.

    Returns the slot that leaves or -1, whether a candidate enters, and the ratio of priors and proposals,
    which is zero for an impossible move. Picking uniformly cancels the number of models of each size, and
    drawing the local scale from its prior cancels that prior.
    """
    spec, size = reg.spec, reg.now.size
    count, kind = size - spec.forced, below(3, rng)
    enters, leaves = kind != 0, kind != 1
    if (leaves and count == 0) or (enters and size == (spec.target if leaves else spec.slots)):
        return -1, False, 0.0
    leaving = spec.forced + below(count, rng) if leaves else -1
    if not enters:
        return leaving, False, 1.0 / growth_odds(spec, count - 1)
    while True:
        newcomer = spec.forced + below(spec.target - spec.forced, rng)
        if not member[newcomer]:
            break
    _stage(reg, newcomer, rng)
    return leaving, True, 1.0 if leaves else growth_odds(spec, count)


@kernel
def propose_shortlisted(
    reg: Regression, member: Bools, place: int, rng: Generator
) -> tuple[int, bool, float]:
    """As `propose`, but flip one candidate on the shortlist, or exchange it with another there.

    Among thousands of candidates, a uniform pick would seldom find the few that matter.
    """
    spec, size = reg.spec, reg.now.size
    count, first = size - spec.forced, reg.shortlist[place]
    flips = below(3, rng) > 0
    second = first if flips else reg.shortlist[below(len(reg.shortlist), rng)]
    impossible = not member[first] and size == spec.slots if flips else member[first] == member[second]
    if impossible:
        return -1, False, 0.0
    leaving = -1
    for slot in range(spec.forced, size):
        if reg.occupant[slot] == first or reg.occupant[slot] == second:
            leaving = slot
    if flips and leaving >= 0:
        return leaving, False, 1.0 / _model_odds(spec, count - 1)
    _stage(reg, second if member[first] else first, rng)
    return leaving, True, _model_odds(spec, count) if flips else 1.0


@small_kernel
def _stage(reg: Regression, newcomer: int, rng: Generator) -> None:
    reg.occupant[reg.now.size] = newcomer
    reg.log_local[reg.now.size] = prior_log_local(reg.spec, reg.now.gamma, rng)


@small_kernel
def _model_odds(spec: Record, count: int) -> float:
    """Return the prior odds of a model with one more candidate, over one with `count`."""
    return growth_odds(spec, count) * (count + 1) / (spec.target - spec.forced - count)


@kernel
def model_log_prior(spec: Record, count: int) -> float:
    """Return the log prior of one model with this many candidates, over that of the empty model."""
    odds, log_odds = 1.0, 0.0
    for k in range(count):
        odds *= _model_odds(spec, k)
        if not 1e-100 < odds < 1e100:
            odds, log_odds = 1.0, log_odds + math.log(odds)
    return log_odds + math.log(odds)
