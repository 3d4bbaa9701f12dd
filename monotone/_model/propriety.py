"""Refusing a model whose posterior is improper."""

import numpy as np

from monobayes._core.exceptions import InputError, listing, warn
from monobayes.models import Flat

from .model import PanelModel
from .settings import Settings


def check_proper(model: PanelModel, settings: Settings) -> None:
    """Refuse where an asset's σ² has no posterior, and warn where that has no mean."""
    assets, names = slice(len(model.factors), None), model.data.names
    observed, flat_slopes = ~np.isnan(model.data.values), model.flat_slopes[assets]
    flat = flat_slopes.sum(axis=1) + (not model.means.shrunk)
    dof = model.powers[assets] * (model.weights @ observed) - flat + model.variances.inverse_gamma[assets, 0]
    remedy = "Use a shrinkage prior" if isinstance(settings.prior, Flat) else "Use pool=True, a smaller delta"
    remedy += ", a longer half_life" * bool(settings.half_life) + ", or leave them out."

    # A pooled σ has a proper prior, so only its flat coefficients need observations.
    pooled = model.variances.pooled
    if (improper := ((dof <= 0) & (not pooled)) | (observed.sum(axis=0) <= flat)).any():
        raise InputError(
            f"The posterior is improper: these assets have too few observations for a flat prior among "
            f"{len(model.rows)} columns: {listing(names[improper])}. {remedy}"
        )
    unshrunk = np.flatnonzero(flat_slopes[:, assets].any(axis=1))
    overlap = observed[:, unshrunk].T.astype(float) @ observed
    apart = (overlap < 2) & (np.arange(len(names)) < unshrunk[:, None])
    if apart.any():
        pairs = (f"{names[earlier]} and {names[unshrunk[own]]}" for own, earlier in np.argwhere(apart))
        raise InputError(
            f"The posterior is improper: a flat prior needs assets to share at least two periods, and these "
            f"do not: {listing(pairs, 5)}. {remedy}"
        )
    if not pooled and (vague := dof <= 2).any():
        warn(
            "These assets have so few observations that their variance has no posterior mean, and the one "
            f"reported is unstable: {listing(names[vague])}. {remedy}"
        )
