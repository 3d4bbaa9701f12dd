import contextlib
import importlib

import pytensor

# If PyTensor first imported this without a compiler, every compiled model would run more slowly.
with contextlib.suppress(ImportError):
    importlib.import_module("pytensor.link.c.cvm")


def uncompiled():
    """Evaluate PyMC graphs in Python. For a short Gibbs run, compiling them takes longer than sampling."""
    return pytensor.config.change_flags(mode="FAST_COMPILE", cxx="")
