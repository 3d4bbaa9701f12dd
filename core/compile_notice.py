"""Telling the user that Numba is compiling."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class _CompileNotice(event.Listener):
    def __init__(self) -> None:
        self.said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("monobayes."):
            self.said = True
            print("Compiling the samplers. This takes under a minute, once.", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


@contextmanager
def compile_notice(*, shown: bool) -> Iterator[None]:
    """Say so if a kernel has to be compiled, since it looks like a hang."""
    notice = _CompileNotice()
    notice.said = not shown
    with event.install_listener("numba:compile", notice):
        yield
