"""Telling the user that Numba is compiling."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from numba.core import event


class _CompileNotice(event.Listener):
    said = False  # by any listener, so that nested blocks say it once

    def on_start(self, started: event.Event) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("monobayes.")
        if ours and not _CompileNotice.said:
            _CompileNotice.said = True
            print("Compiling the samplers. This takes under a minute, once.", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


@contextmanager
def compile_notice(*, shown: bool) -> Iterator[None]:
    """Say so, once in a process, if a kernel has to be compiled, since it looks like a hang."""
    with event.install_listener("numba:compile", _CompileNotice()) if shown else nullcontext():
        yield
