"""What the pictures share: where they are drawn, and how names and percentages are written on them."""

from collections.abc import Iterable
from typing import Any

from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import AutoLocator, FuncFormatter, LogLocator, NullLocator

BLUE, ORANGE, INK, GREY = "#2b6ca3", "#d9730d", "#1c2733", "#8793a0"
MOST_NAMED = 60
_LONGEST_NAME = 28


def axes_for(ax: Axes | None, *, height: float = 4.4, rows: int | None = None) -> Axes:
    """Return the caller's axes, or new ones of this height in inches, or tall enough for `rows` labels."""
    if ax is not None:
        return ax
    if rows is not None:
        height = 1.3 + max(0.17 * rows, min(0.32 * rows, 3.6))
    ax = pyplot.subplots(figsize=(7.5, height), layout=ConstrainedLayoutEngine(h_pad=0.08, w_pad=0.08))[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[:].set_color(GREY)
    ax.tick_params(color=GREY, labelsize="small")
    ax.set_axisbelow(True)
    return ax


def name_rows(ax: Axes, names: Iterable[str]) -> None:
    """Label the rows 0, 1, 2 and so on, from the top down."""
    labels = list(names)
    ax.set_yticks(range(len(labels)), labels, fontsize="small", parse_math=False)
    ax.set_ylim(len(labels) - 0.5, -0.5)


def short(name: object) -> str:
    """Cut a long name in the middle, because share classes and series differ at the end."""
    text = str(name)
    return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 9]}…{text[-8:]}"


def legend_above(ax: Axes, handles: list[Any] | None = None, *, columns: int = 3) -> None:
    """Put the legend where it hides no data."""
    legend = ax.legend(
        handles=handles,
        loc="lower right",
        bbox_to_anchor=(1, 1.01),
        ncols=columns,
        frameon=False,
        borderaxespad=0,
        fontsize="small",
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def label_ticks(axis: Axis, *, percent: bool = True) -> None:
    """Write the ticks as percentages or as plain numbers. Call it once the data is drawn."""
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        steps = (1, 1.5, 2, 3, 5, 7) if high < 20 * low else (1, 2, 5) if high < 1000 * low else (1,)
        axis.set_major_locator(AutoLocator() if high < 4 * low else LogLocator(subs=steps, numticks=99))
        axis.set_minor_locator(NullLocator())

    def text(value: float, position: int) -> str:
        return f"{round(100 * value, 10):zg}%" if percent else f"{value:g}"

    axis.set_major_formatter(FuncFormatter(text))


def time_unit(periods_per_year: float | None) -> str:
    return " per period" if periods_per_year is None else ", annualised"
