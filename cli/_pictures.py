"""Figures to be saved, which need no screen."""

from collections.abc import Callable
from typing import Any

from monobayes import portfolio

_WEIGHT_DRAWS = 100


def picture(plot: Callable[..., Any], subject: Any, **options: Any) -> Any:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    figure = plot(subject, **options).figure
    pyplot.close(figure)
    return figure


def weights_picture(chosen: "portfolio.Portfolio") -> Any:
    return picture(portfolio.plot_weights, chosen, draws=_WEIGHT_DRAWS)
