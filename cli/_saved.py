"""A saved fit, with what `monobayes fit` noted beside it."""

import json
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from monobayes import monotone

if TYPE_CHECKING:
    from ._report.scale import Scale

FitFile = Annotated[Path, Argument(metavar="FIT", help="A fit.nc, or the folder that holds one.")]


@dataclass(frozen=True)
class Saved:
    fit: "monotone.Fit"
    scale: "Scale"
    read: dict[str, Any] | None
    warnings: list[str]


def load(path: Path) -> Saved:
    from monobayes._core.convergence import warn_unless_converged

    from ._messages import noted_warnings
    from ._report.scale import Scale

    path = path / "fit.nc" if path.is_dir() else path
    fit = monotone.load(path)
    facts = _facts_beside(path, fit)
    warned = facts.get("warnings")
    if not warned:  # a fit that was made in Python keeps none, but its chains can be judged again
        with noted_warnings(shown=False) as warned:
            warnings.simplefilter("always")
            warn_unless_converged(fit.diagnostics, fit.settings["draws"])
    return Saved(fit, Scale.of(fit.returns), facts.get("read"), warned)


def _facts_beside(path: Path, fit: "monotone.Fit") -> dict[str, Any]:
    """Return the fit.json in the same folder, if it is this fit's."""
    import numpy as np

    with suppress(OSError, ValueError, LookupError, TypeError):
        facts = json.loads(path.with_name("fit.json").read_text(encoding="utf-8"))
        if np.allclose([facts["mean"][str(asset)] for asset in fit.mean.index], fit.mean, rtol=1e-9, atol=0):
            return facts
    return {}
