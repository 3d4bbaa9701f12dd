"""The `monobayes` command: arguments and printing only.

`--help` imports every module here, so each of them imports the numerical libraries inside its functions.
"""

from ._app import main

__all__ = ["main"]
