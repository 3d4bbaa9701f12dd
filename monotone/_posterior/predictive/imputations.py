"""Multiple imputation: each table takes its own draw of the parameters, and then of the missing cells."""

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from monobayes._core import checks
from monobayes._core.memory import refuse_beyond_memory
from monobayes.monotone._posterior.contents import Contents

from .laws import Law, laws, spread
from .patterns import Gaps
from .tables import as_returns, modelled_table

# Independent Student-t errors give gaps no closed form, so they take turns with the latent precisions.
_GIBBS_SWEEPS = 30


def imputations(contents: Contents, count: int, random_seed: checks.RandomSeed) -> list[pd.DataFrame]:
    count, rng, returns = checks.count("count", count), checks.generator(random_seed), contents.returns
    refuse_beyond_memory(8 * count * returns.size, "Ask for a smaller count.", job="Imputing")
    gaps = Gaps(modelled_table(contents))
    tables = (completed(law, gaps, rng) for law in laws(contents, spread(contents, count)))
    given = returns.to_numpy()
    filled = (np.where(np.isnan(given), as_returns(contents, table), given) for table in tables)
    return [pd.DataFrame(table, returns.index, returns.columns) for table in filled]


def completed(law: Law, gaps: Gaps, rng: np.random.Generator) -> np.ndarray:
    """Draw the table (periods, columns) given its observed cells."""
    whitening, tails = law.whitening(), law.tails
    at_means, precisions = gaps.errors(law.mean, whitening), np.ones(gaps.table.shape)
    if tails.shared:
        squares, _ = gaps.least_squares(law.mean, whitening)
        precisions = tails.precisions((~gaps.missing).sum(axis=1)[:, None], squares[:, None], rng)
    elif np.isfinite(tails.nu).any():
        for _ in range(_GIBBS_SWEEPS if gaps.groups else 1):
            errors = _with_gaps_drawn(gaps, whitening, at_means, precisions, rng)
            precisions = tails.precisions(gaps.needed, errors**2, rng)
    errors = _with_gaps_drawn(gaps, whitening, at_means, precisions, rng)
    errors = np.where(gaps.needed, errors, rng.standard_normal(errors.shape) / np.sqrt(precisions))
    return law.mean + solve_triangular(whitening, errors.T, lower=True).T


def _with_gaps_drawn(
    gaps: Gaps, whitening: np.ndarray, at_means: np.ndarray, precisions: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return the needed errors at a draw of the gaps: the least-squares fit to a perturbed target."""
    errors = at_means.copy()
    for group in gaps.groups:
        design = whitening.T[group.unknown[group.pattern]] * gaps.needed[group.rows, None]
        roots = np.sqrt(precisions[group.rows])
        weighted, target = (
            design * roots[:, None],
            rng.standard_normal(roots.shape) - roots * errors[group.rows],
        )
        offsets = np.linalg.solve(weighted @ weighted.transpose(0, 2, 1), weighted @ target[..., None])
        errors[group.rows] += (offsets.transpose(0, 2, 1) @ design)[:, 0]
    return errors
