"""Pictures of a regression's posterior."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from monobayes._core.arviz import InferenceData

from ._predict import inclusion_probabilities

_MOST_NAMED = 30


def plot_inclusion(idata: InferenceData, *, name: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw each column's inclusion probability as a bar, highest first.

    Parameters
    ----------
    idata : InferenceData or DataTree
        Draws from `fit` or `pymc.sample`, of a regression with `sparsity`.
    name : str, optional
        The name that was given to `coefficients`. It is needed only if several blocks have `sparsity`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The bars of at most 30 columns. With more, the title gives the highest probability of the rest.

    Examples
    --------
    >>> import numpy as np
    >>> from monobayes import models
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 1 + 2 * X[:, 0] + rng.normal(size=60)
    >>> idata = models.fit(X, y, sparsity=models.Binomial(0.2), random_seed=0, progressbar=False)
    >>> len(models.plot_inclusion(idata).patches)
    3
    """
    probabilities = inclusion_probabilities(idata, name=name).sort_values(ascending=False, kind="stable")
    shown, rest = probabilities.iloc[:_MOST_NAMED], probabilities.iloc[_MOST_NAMED:]
    ax = ax or plt.subplots(figsize=(6, 1.5 + 0.18 * len(shown)), layout="constrained")[1]
    ax.barh(range(len(shown)), shown)
    ax.set_yticks(range(len(shown)), [str(name) for name in shown.index], fontsize="small", parse_math=False)
    ax.axvline(0.5, color="0.4", linewidth=0.8, linestyle="--")
    ax.set(xlim=(0, 1), ylim=(len(shown) - 0.4, -0.6), xlabel="Posterior inclusion probability")
    if len(rest):
        ax.set_title(f"The other {len(rest):,} columns are at {rest.max():.2f} or less", fontsize="medium")
    return ax
