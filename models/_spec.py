"""Settling a regression's priors and its sampler's plan into the record that the kernels read."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainccinv

from ._errors import Errors, StudentT
from ._kernels.layout import SCALARS, SHORTLIST, SPEC, Floats, Record
from ._priors import Prior
from ._sparsity import SizePrior


class PooledSigma(NamedTuple):
    """What makes a regression not conjugate: log σ ~ t(sigma_dof, sigma_location, sigma_scale).

    A scale of zero says that σ is known. `candidate_unit` takes the place of σ in the candidates' prior.
    """

    sigma_location: float
    sigma_scale: float
    sigma_dof: float
    candidate_unit: float


def default_sigma2_prior(squares: float, *, saturated: bool) -> tuple[float, float]:
    """Return (a, b). When the coefficients could fit the data exactly, it is the paper's empirical Bayes.

    That sets a = 3/2, and b so that IG(a, b) has 95% of its mass below the centred sum of `squares`.
    """
    return (1.5, float(gammainccinv(1.5, 0.95)) * squares) if saturated else (0.0, 0.0)


def new_spec(
    *,
    weights: Floats,
    forced_sd: Floats,
    candidates: int,
    prior: Prior,
    size_prior: SizePrior | None,
    errors: Errors,
    sigma2_prior: tuple[float, float],
    pooled: PooledSigma | None = None,
    power: float = 1.0,
) -> Record:
    """Describe a regression with one weight a row, and one prior sd for each forced coefficient."""
    spec = np.zeros(1, SPEC)[0]
    rows, forced, family = len(weights), len(forced_sd), prior._family()
    values = {
        "target": forced + candidates,
        "rows": rows,
        "forced": forced,
        "slots": forced + (size_prior.largest if size_prior else candidates),
        "usual_slots": forced + candidates,
        "wide": size_prior is None and candidates > 1.5 * rows,
        "sigma2_a": sigma2_prior[0],
        "sigma2_b": sigma2_prior[1],
        "power": power,
        "count": power * weights.sum(),
        "dof": sigma2_prior[0] + power * weights.sum() - np.isinf(forced_sd).sum(),
        "conjugate": pooled is None,
        **(pooled._asdict() if pooled else {}),
        **family._asdict(),
        "refresh_locals": family.learn_shape or family.local_mixing > 0,
    }
    if size_prior:
        size = np.exp(size_prior.size_log_probabilities()) @ np.arange(size_prior.largest + 1)
        values |= size_prior._asdict() | _moves(candidates, rows, size) | {"usual_slots": forced + size}
    if isinstance(errors, StudentT):
        values |= {"nu_rate": errors.rate, "nu_min": errors.nu_min or 0.0}
        values |= {"student": errors._own_precisions, "learn_nu": not errors._couples_columns}
    for field in values.keys() & set(SPEC.names or ()):
        spec[field] = values[field]
    return spec


def sweep_seconds(spec: Record) -> Any:
    """Guess the time of a sweep, for one spec or an array of them. It only sizes batches."""
    slots, rows = spec["usual_slots"], spec["rows"]
    order = np.where(spec["wide"], rows, slots)
    products = slots * order * (order / 3 + spec["jumps"] + rows * spec["student"] / 2)
    per_row = slots + spec["jumps"] + 4 * spec["site_jumps"] + 300 * spec["student"]
    return 2e-6 + 1.5e-7 * (slots + spec["jumps"] + spec["site_jumps"]) + 3e-10 * (products + rows * per_row)


def starting_scalars(spec: Record, variance: float, rng: np.random.Generator) -> Record:
    """Scatter a chain's start, so that R-hat can tell when chains have not met."""
    now = np.zeros(1, SCALARS)[0]
    now["size"] = spec["forced"] if spec["trials"] else spec["slots"]
    now["sigma2"] = variance * np.exp(rng.uniform(-1, 1))
    now["log_global"] = rng.uniform(-1, 1)
    now["gamma"] = spec["local_shape"]
    now["nu"] = spec["nu_min"] + 8 * np.exp(rng.uniform(-1, 1))
    return now


def _moves(candidates: int, rows: int, size: float) -> dict[str, float]:
    """Choose how many moves of each kind a sweep makes. Any numbers would give the same posterior."""
    if candidates <= 2 * SHORTLIST:  # collapsed moves are cheap enough to offer every candidate
        return {"jumps": 2 * candidates + 2, "site_jumps": 0}
    return {
        "jumps": int(min(1 + size / 4, 4)),
        "shortlist_share": 1 / 3,
        "site_jumps": SHORTLIST + 6 + int((candidates / 50 + size) * min(1, 60 / rows)),
    }
