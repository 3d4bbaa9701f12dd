"""The record of how draws were made."""

from importlib.metadata import PackageNotFoundError, version
from typing import Any

from .sampling import Sampling

_LIBRARIES = "monobayes", "numpy", "scipy", "numba", "pymc", "arviz"


def provenance(sampling: Sampling, **settings: Any) -> dict[str, Any]:
    """Return the settings, the seed and the library versions, as attributes that netCDF can hold."""
    return {
        **{name: value if isinstance(value, str) else repr(value) for name, value in settings.items()},
        "draws": sampling.draws,
        "tune": sampling.tune,
        "chains": sampling.chains,
        "random_seed": sampling.seed if sampling.seed < 2**63 else str(sampling.seed),
        **{f"{library}_version": installed_version(library) for library in _LIBRARIES},
    }


def installed_version(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:  # run from a source tree
        return "unknown"
