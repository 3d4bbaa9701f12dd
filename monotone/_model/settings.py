"""The options that choose a panel's model, checked against each other."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pandas as pd

from monobayes._core.checks import choice, count, fraction, number
from monobayes._core.exceptions import InputError
from monobayes.models import Flat, StudentT
from monobayes.models._errors import Errors, as_errors
from monobayes.models._priors import Prior, as_prior
from monobayes.models._sparsity import Sparsity, checked_sparsity
from monobayes.monotone._data.fractions import could_be_returns
from monobayes.monotone._data.frames import as_pandas
from monobayes.monotone._data.rates import period_rates
from monobayes.monotone._data.validation import aligned_factors

from .characteristics import checked_characteristics
from .options import Options

NU_MIN = 2.5
_MEANS = "auto", "shrunk", "flat"


@dataclass(frozen=True, eq=False)
class Settings:
    """The options that describe the model, checked, with each "auto" that needs no fitting settled."""

    prior: Prior
    sparsity: Sparsity | Literal["auto"] | None
    errors: Errors
    delta: float
    known_factors: pd.DataFrame
    latent_factors: int | Literal["auto"]
    shrink_factors: bool
    pool: bool
    means: Literal["shrunk", "flat"]
    characteristics: pd.DataFrame  # (assets, characteristics)
    are_returns: bool  # whether the table can be returns
    risk_free: pd.Series | None
    half_life: float | None
    horizon: int | None


def checked_settings(returns: pd.DataFrame, options: Options) -> Settings:
    prior = as_prior(options.prior)
    flat = isinstance(prior, Flat)
    known, latent = _factors(options.factors, returns)
    if options.pool not in (None, True, False):
        raise InputError(f"pool must be True, False or None, not {options.pool!r}.")
    if flat and (options.pool or latent not in (0, "auto") or options.shrink_factors):
        raise InputError('prior="flat" is the joint flat prior: it allows no pool, latent or shrunk factors.')
    if options.shrink_factors and known.empty:
        raise InputError("shrink_factors needs known factors: pass a table of their returns as factors.")
    pool = not flat if options.pool is None else bool(options.pool)
    if options.characteristics is not None and not pool:
        raise InputError(
            "characteristics inform the pooled priors, so they need pool=True and a shrinkage prior."
        )
    # Only returns have a risk-free rate or a forecast of their risk.
    are_returns = could_be_returns(returns) or options.risk_free is not None or options.horizon is not None
    shrunk = {"auto": pool and are_returns, "shrunk": True, "flat": False}[
        choice("means", options.means, _MEANS)
    ]
    # Normal errors approach the true covariance whatever the tails.
    errors = "normal" if _is_auto(options.errors) else options.errors
    sparsity = options.sparsity
    return Settings(
        prior=prior,
        sparsity=(None if flat else "auto") if _is_auto(sparsity) else checked_sparsity(sparsity, flat=flat),
        errors=_with_a_variance(as_errors(errors, panel=True)),
        delta=fraction("delta", options.delta),
        known_factors=known,
        latent_factors=0 if flat else latent,
        shrink_factors=bool(options.shrink_factors),
        pool=pool,
        means="shrunk" if shrunk else "flat",
        characteristics=checked_characteristics(options.characteristics, returns.columns),
        are_returns=are_returns,
        risk_free=None if options.risk_free is None else period_rates(options.risk_free, returns),
        half_life=None if options.half_life is None else number("half_life", options.half_life, above=0),
        horizon=None if options.horizon is None else count("horizon", options.horizon),
    )


def period_weights(periods: int, half_life: float | None) -> np.ndarray:
    """Return the power of each period's likelihood, oldest first. The newest counts in full."""
    return np.maximum(0.5 ** (np.arange(periods)[::-1] / (half_life or np.inf)), 1e-12)


def _is_auto(option: Any) -> bool:
    return isinstance(option, str) and option == "auto"


def _factors(factors: Any, returns: pd.DataFrame) -> tuple[pd.DataFrame, int | Literal["auto"]]:
    none, factors = returns.iloc[:, :0], as_pandas(factors)
    if factors is None:
        return none, 0
    if isinstance(factors, Integral):
        periods = int(returns.notna().any(axis=1).sum())
        return none, count("factors", factors, least=0, most=min(returns.shape[1] - 1, periods - 2, 100))
    if np.ndim(factors) > 0:
        return aligned_factors(factors, returns), 0
    if factors != "auto":
        raise InputError(f'factors must be "auto", a number, None or a table of returns, not {factors!r}.')
    return none, "auto"


def _with_a_variance(errors: Errors) -> Errors:
    if not isinstance(errors, StudentT):
        return errors
    if errors.nu_min is None:
        return replace(errors, nu_min=NU_MIN)
    if errors.nu_min <= 2:
        raise InputError(f"nu_min must be above 2 for a panel to have a covariance, not {errors.nu_min}.")
    return errors
