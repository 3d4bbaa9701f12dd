"""Reversible jump with every coefficient, and a conjugate sigma2, integrated out.

Each move is a rank-one change to the Cholesky factor, and costs O(slots²). These moves cross between
collinear candidates, where those of `sites` would stall.
"""

import math

from numpy.random import Generator

from .jit import kernel
from .layout import JUMP_MOVES, Floats, Regression, Work
from .linalg import delete_row, dot, fill, pivot, solve_lower
from .products import cross_product
from .proposals import mark_members, propose, propose_shortlisted
from .scales import slot_spread
from .tall import misfit_log_evidence
from .variates import accepts, below, uniform


@kernel
def jump(reg: Regression, work: Work, factor: Floats, misfit: float, rng: Generator) -> float:
    """Make `spec.jumps` moves, keeping the factor and the score current. Return the new misfit."""
    spec, now = reg.spec, reg.now
    mark_members(reg, work.member, True)
    evidence = misfit_log_evidence(reg, misfit)
    for _ in range(spec.jumps):
        if uniform(rng) < spec.shortlist_share:
            place = below(len(reg.shortlist), rng)
            leaving, enters, odds = propose_shortlisted(reg, work.member, place, rng)
        else:
            leaving, enters, odds = propose(reg, work.member, rng)
        if odds == 0.0:
            continue
        work.moves[JUMP_MOVES, 0] += 1
        size, new_misfit = now.size, misfit
        if enters:
            _border(reg, work, factor)
            odds /= factor[size, size]
            new_misfit = pivot(misfit, work.score[size] ** 2)
            size += 1
        if leaving >= 0:
            variance, mean = _marginal(work, factor, size, leaving)
            odds /= math.sqrt(variance)
            new_misfit += mean**2 / variance
        new_evidence = misfit_log_evidence(reg, new_misfit)
        if accepts(math.log(odds) + new_evidence - evidence, rng):
            work.moves[JUMP_MOVES, 1] += 1
            misfit, evidence, now.size = new_misfit, new_evidence, size
            work.member[reg.occupant[size - 1]] = True
            if leaving >= 0:
                _remove(reg, work, factor, leaving)
    mark_members(reg, work.member, False)
    return misfit


@kernel
def _border(reg: Regression, work: Work, factor: Floats) -> None:
    """Extend the factor and the score by the spare slot."""
    size = reg.now.size
    newcomer, row = reg.occupant[size], factor[size]
    work.spread[size] = spread = slot_spread(reg, size, reg.now.log_global)
    for slot in range(size + 1):
        row[slot] = cross_product(reg, newcomer, reg.occupant[slot]) * spread * work.spread[slot]
    solve_lower(factor, row, size)
    row[size] = math.sqrt(pivot(1.0 + row[size], dot(row, row, size)))
    with_response = spread * cross_product(reg, newcomer, reg.spec.target)
    work.score[size] = (with_response - dot(row, work.score, size)) / row[size]


@kernel
def _marginal(work: Work, factor: Floats, size: int, slot: int) -> tuple[float, float]:
    """Return the posterior variance of one slot's z, and the posterior mean of sigma z."""
    unit = work.vector
    fill(unit, 0.0, size)
    unit[slot] = 1.0 / factor[slot, slot]
    for i in range(slot + 1, size):
        unit[i] = -dot(factor[i, slot:], unit[slot:], i - slot) / factor[i, i]
    return dot(unit, unit, size), dot(unit, work.score, size)


@kernel
def _remove(reg: Regression, work: Work, factor: Floats, slot: int) -> None:
    work.member[reg.occupant[slot]] = False
    delete_row(factor, work.score, reg.now.size, slot)
    reg.now.size -= 1
    for i in range(slot, reg.now.size):
        reg.occupant[i] = reg.occupant[i + 1]
        reg.log_local[i] = reg.log_local[i + 1]
        work.spread[i] = work.spread[i + 1]
