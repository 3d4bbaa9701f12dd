"""Moves of one coefficient, which is integrated out, given sigma2 and all the others.

They work on the residual and cost O(rows), so a sweep can afford many.
"""

import math

from numpy.random import Generator

from .jit import kernel, small_kernel
from .layout import Bools, Regression
from .linalg import add_multiple
from .proposals import mark_members, propose, propose_shortlisted
from .scales import prior_log_local, slot_spread
from .variates import accepts, normal


@kernel
def jump_sites(reg: Regression, member: Bools, rng: Generator) -> None:
    """Make `spec.site_jumps` births, deaths and swaps, the first ones on the shortlist."""
    mark_members(reg, member, True)
    for move in range(reg.spec.site_jumps):
        if move < len(reg.shortlist):
            leaving, enters, odds = propose_shortlisted(reg, member, move, rng)
        else:
            leaving, enters, odds = propose(reg, member, rng)
        if odds > 0.0:
            _move(reg, member, leaving, enters, odds, rng)
    mark_members(reg, member, False)


@kernel
def refresh_locals(reg: Regression, member: Bools, rng: Generator) -> None:
    """Offer each candidate a local scale from the prior: a Gibbs draw would creep out of the far tail."""
    size = reg.now.size
    for slot in range(reg.spec.forced, size):
        reg.occupant[size] = reg.occupant[slot]
        reg.log_local[size] = prior_log_local(reg.spec, reg.now.gamma, rng)
        _move(reg, member, slot, True, 1.0, rng)
    mark_members(reg, member, False)


@small_kernel
def _move(reg: Regression, member: Bools, leaving: int, enters: bool, odds: float, rng: Generator) -> None:
    """Accept or reject the exchange of one slot, or none, for the spare slot, or none."""
    now, spare, rows = reg.now, reg.now.size, reg.spec.rows
    old = new = (0.0, 0.0, 1.0)
    if leaving >= 0:
        add_multiple(reg.residual, reg.beta[leaving], reg.series[reg.occupant[leaving]], rows)
        old = _conditional(reg, leaving)
    if enters:
        new = _conditional(reg, spare)
    gain = new[1] ** 2 / new[2] - old[1] ** 2 / old[2]
    slot = leaving
    if accepts(0.5 * (gain + math.log(odds * odds * old[2] / new[2])), rng):
        if leaving >= 0:
            member[reg.occupant[leaving]] = False
        else:
            slot, now.size = spare, spare + 1
        if not enters:
            now.size -= 1
            _copy_slot(reg, now.size, leaving)
            return
        _copy_slot(reg, spare, slot)
        member[reg.occupant[slot]] = True
        old = new
    if slot >= 0:
        spread, score, precision = old
        reg.z[slot] = score / precision + normal(rng) / math.sqrt(precision)
        reg.beta[slot] = math.sqrt(now.sigma2) * spread * reg.z[slot]
        add_multiple(reg.residual, -reg.beta[slot], reg.series[reg.occupant[slot]], rows)


@small_kernel
def _conditional(reg: Regression, slot: int) -> tuple[float, float, float]:
    """Return the spread, the score and the precision of the z of a slot that the residual leaves out."""
    values, squares, products = reg.series[reg.occupant[slot]], 0.0, 0.0
    for period in range(reg.spec.rows):
        weighted = values[period] * reg.precision[period]
        squares += weighted * values[period]
        products += weighted * reg.residual[period]
    squares, products = reg.spec.power * squares, reg.spec.power * products
    spread = slot_spread(reg, slot, reg.now.log_global)
    return spread, spread * products / math.sqrt(reg.now.sigma2), 1.0 + spread * spread * squares


@small_kernel
def _copy_slot(reg: Regression, source: int, target: int) -> None:
    reg.occupant[target], reg.log_local[target] = reg.occupant[source], reg.log_local[source]
    reg.z[target], reg.beta[target] = reg.z[source], reg.beta[source]
