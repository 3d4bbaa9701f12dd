"""Pictures as PNG bytes. Each is drawn once, for both its own file and the report."""

import functools
import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from monobayes import monotone, portfolio
from monobayes._core.exceptions import warn

if TYPE_CHECKING:
    import pandas as pd

    from monobayes.monotone._posterior.volatility_bands import Bands, Forecast

_DOTS_PER_INCH = 150
# Matplotlib's own font has no Chinese, Japanese or Korean. These come with Linux, macOS and Windows.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Hiragino Sans", "Arial Unicode MS"),
    *("Yu Gothic", "Microsoft YaHei", "Malgun Gothic"),
)


class Png(NamedTuple):
    data: bytes
    width: int
    height: int


@functools.cache
def prepare() -> dict[Any, Any]:
    """Import matplotlib for drawing without a screen, and return the style of the pictures."""
    from matplotlib import font_manager, pyplot

    pyplot.switch_backend("agg")
    installed = font_manager.get_font_names()
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    return {"figure.dpi": _DOTS_PER_INCH, "font.family": fonts}


def picture(plot: Callable[..., Any], *arguments: Any, **options: Any) -> Png:
    style = prepare()
    from matplotlib import pyplot

    with pyplot.rc_context(style), warnings.catch_warnings(record=True) as caught:
        figure = plot(*arguments, **options).figure
        try:
            png = _rendered(figure)
        finally:
            pyplot.close(figure)
    for record in caught:
        if "missing from" in str(record.message):
            warn("No installed font has every character of the names, so the pictures show boxes for some.")
        else:
            warn(str(record.message), record.category)
    return png


def _rendered(figure: Any) -> Png:
    """`savefig` would lay the figure out twice."""
    from PIL import Image

    figure.canvas.draw()
    size, file = figure.canvas.get_width_height(physical=True), io.BytesIO()
    image = Image.frombuffer("RGBA", size, figure.canvas.buffer_rgba()).convert("RGB")
    image.save(file, "png", compress_level=3, dpi=(_DOTS_PER_INCH, _DOTS_PER_INCH))
    return Png(file.getvalue(), *size)


# The assistant's jobs. They take small tables and not a fit, and only the process that draws imports a plot.


def histories(returns: "pd.DataFrame") -> Png:
    return picture(monotone.plot_missingness, returns)


def correlations(covariance: "pd.DataFrame") -> Png:
    return picture(monotone.plot_correlations, covariance)


def volatilities(bands: "Bands") -> Png:
    from monobayes.monotone._posterior.volatility_plots import draw_volatilities

    return picture(draw_volatilities, bands)


def forecast(figures: "Forecast") -> Png:
    from monobayes.monotone._posterior.volatility_plots import draw_forecast

    return picture(draw_forecast, figures)


def weights(table: "pd.DataFrame", cash: float, prob: float) -> Png:
    from monobayes.portfolio._plots.weights import draw_weights

    return picture(draw_weights, table, cash, prob)


def statistic(result: "portfolio.Backtest", name: str) -> Png:
    return picture(portfolio.plot_backtest, result, statistic=name)


def wealth(result: "portfolio.Backtest") -> Png:
    return picture(portfolio.plot_wealth, result)
