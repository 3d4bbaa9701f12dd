"""How a fit prints."""

import numpy as np
import pandas as pd

from monobayes._core.exceptions import listing
from monobayes.monotone._data.dates import row_name

from .contents import Contents
from .tails import tail_note


def description(contents: Contents, diagnostics: pd.DataFrame, delisted: pd.Index, young: pd.Index) -> str:
    returns, choices, settings = contents.returns, contents.choices, contents.posterior.attrs
    volatility = np.sqrt(contents.covariance.diagonal())
    assets, lengths = len(volatility), returns.count().to_dict()
    factors_fade = contents.loadings.empty and "loading_variance" in contents.posterior
    lines = {
        "Data": f"{assets:,} assets × {len(returns):,} periods, {row_name(returns.index[0])} to "
        f"{row_name(returns.index[-1])}; {returns.isna().mean(axis=None):.0%} missing",
        "Delisted": listing(delisted, 5),
        "Young": listing((f"{name} ({lengths[name]:,} periods)" for name in young), 5),
        "Prior": f"{choices.prior}, sparsity {choices.sparsity}, δ = {choices.delta}"
        + ", pooled" * choices.pool,
        "Factors": "up to " * factors_fade + choices.factors,
        "Informed by": "" if contents.characteristics is None else listing(contents.characteristics.columns),
        "Errors": choices.errors.removesuffix("()")
        + (f", half-life {choices.half_life} periods" if choices.half_life else ""),
        "Forecast": f"the next {choices.horizon:,} period{'s' * (choices.horizon > 1)}"
        if choices.horizon
        else "",
        "Tails": tail_note(contents),
        "Means": _means(contents) + ", in excess of the risk-free rate" * (contents.risk_free is not None),
        "Draws": f"{settings['chains']} chains × {settings['draws']:,} after {settings['tune']:,} warm-up, "
        f"seed {settings['random_seed']}",
        "Volatility": f"median {np.median(volatility):.4g} a period, from {volatility.min():.4g} to "
        f"{volatility.max():.4g}",
    }
    if assets > 1:
        total = (1 / volatility) @ contents.covariance @ (1 / volatility)
        lines["Correlation"] = f"{(total - assets) / (assets * (assets - 1)):.2f} on average"
    ess, r_hat = diagnostics["ess_bulk"], diagnostics["r_hat"]
    if ess.notna().any():
        lines["ESS"] = f"median {ess.median():,.0f}, lowest {ess.min():,.0f} ({ess.idxmin()})"
    if r_hat.notna().any():
        lines["R-hat"] = f"median {r_hat.median():.3f}, highest {r_hat.max():.3f} ({r_hat.idxmax()})"
    return "\n".join(f"{label:<12} {text}" for label, text in lines.items() if text)


def _means(contents: Contents) -> str:
    if contents.choices.means == "shrunk":
        return "shrunk towards a risk premium"
    return "flat" if contents.choices.are_returns else "flat, since the data do not look like returns"
