"""Saying when the data's tails make the intervals of a normal model too narrow."""

import numpy as np

from monobayes.models import Normal

from .contents import Contents

_NOTICEABLE = 1.15  # a 90% interval that is too narrow by this factor covers 85%


def tail_note(contents: Contents) -> str:
    """The variance of a sample variance is proportional to the kurtosis less one, which is two if normal."""
    if contents.choices.errors != repr(Normal()) or contents.forecast:  # a forecast measures its own errors
        return ""
    returns = contents.returns
    kurtosis = (3 + returns.kurt()).clip(lower=1).dropna()
    if kurtosis.empty:
        return ""
    widening = np.average(np.sqrt((kurtosis - 1) / 2), weights=returns.count()[kurtosis.index])
    if widening < _NOTICEABLE:
        return ""
    return (
        f"fat, so intervals for volatility are too narrow; they should be about {widening:.1f} times as wide"
    )
