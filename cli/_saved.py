"""A saved fit, with what `monobayes fit` noted beside it."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from monobayes import monotone

from . import _pictures
from ._assistant import Start

if TYPE_CHECKING:
    import pandas as pd

    from ._report.blocks import Section
    from ._report.scale import Scale

_FORECASTS = 4  # more lines would hide each other

FitFile = Annotated[Path, Argument(metavar="FIT", help="A fit.nc, or the folder that holds one.")]


@dataclass(frozen=True)
class Saved:
    fit: "monotone.Fit"
    scale: "Scale"
    read: dict[str, Any] | None
    warnings: list[str]

    def background(self, sizes: "pd.Series", start: Start) -> "list[Section | None]":
        """Return the closing sections of a portfolio's report, on the assets with a size, largest first."""
        from ._report import assets, panels

        fit, scale = self.fit, self.scale
        held = sizes[sizes != 0].abs().sort_values(ascending=False, kind="stable").index
        held = held if len(held) else sizes.index
        correlations = (
            start(_pictures.correlations, fit.covariance.loc[held, held]) if len(held) > 1 else None
        )
        histories = start(_pictures.histories, fit.returns[held])
        forecast = _pictures.start_forecast(fit, held[:_FORECASTS], scale.periods_per_year, start)
        return [
            assets.forecast(fit, scale, forecast, of="the main holdings"),
            assets.estimates(fit, fit.summary().loc[held], scale),
            assets.correlations(correlations),
            panels.data(self.read, fit.returns, scale, histories, of="holding"),
            panels.model(fit, scale),
        ]


def load(path: Path) -> Saved:
    from monobayes._core.convergence import warn_unless_converged

    from ._messages import noted_warnings
    from ._report.scale import Scale

    path = path / "fit.nc" if path.is_dir() else path
    fit = monotone.load(path)
    facts = _facts_beside(path, fit)
    with noted_warnings(shown=False) as warned:  # for a fit that was made in Python
        warn_unless_converged(fit.diagnostics)
    return Saved(fit, Scale.of(fit.returns), facts.get("read"), facts.get("warnings", []) + warned)


def _facts_beside(path: Path, fit: "monotone.Fit") -> dict[str, Any]:
    """Return the fit.json in the same folder, if it is this fit's."""
    import numpy as np

    with suppress(OSError, ValueError, LookupError, TypeError):
        facts = json.loads(path.with_name("fit.json").read_text(encoding="utf-8"))
        if np.allclose([facts["mean"][str(asset)] for asset in fit.mean.index], fit.mean, rtol=1e-9, atol=0):
            return facts
    return {}
