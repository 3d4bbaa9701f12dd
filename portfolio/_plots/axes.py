"""Where a picture is drawn, and how the caller's labels are written on it."""

from matplotlib import pyplot
from matplotlib.axes import Axes


def axes_for(ax: Axes | None, *, rows: int = 15) -> Axes:
    """Return the caller's axes, or new ones tall enough for this many labelled rows."""
    if ax is not None:
        return ax
    return pyplot.subplots(figsize=(7.5, max(1.3 + 0.22 * rows, 2.8)), layout="constrained")[1]


def plain_text(label: object) -> str:
    """Keep matplotlib from reading the dollar signs in a name as mathematics."""
    return str(label).replace("$", r"\$")
