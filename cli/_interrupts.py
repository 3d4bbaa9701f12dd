"""Stopping at once on Ctrl-C.

Python raises KeyboardInterrupt only between its instructions, so a compiler or a solver can put it off for
many seconds, and then Python waits for its threads. Here the main thread gets a moment to tidy up, and a
watchdog ends the process if it does not.
"""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

_GRACE_SECONDS = 0.5
_SHOW_CURSOR = "\x1b[?25h"  # a progress bar hides it

# Whoever holds this has files to finish or to remove, and the watchdog waits for that.
writing = threading.Lock()


@contextmanager
def prompt_interrupts() -> Iterator[threading.Event]:
    """End the process soon after Ctrl-C. The event says that it was pressed."""
    interrupted = threading.Event()

    def interrupt(*signal_and_frame: object) -> None:
        if not interrupted.is_set():
            interrupted.set()
            sys.unraisablehook = lambda unraisable: None  # raised in a callback, it prints a traceback
            raise KeyboardInterrupt

    # The signal is written to this socket on arrival, whatever the main thread is doing.
    alarm, listener = socket.socketpair()
    alarm.setblocking(False)
    signal.set_wakeup_fd(alarm.detach())
    threading.Thread(target=_watch, args=[listener], daemon=True).start()
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield interrupted
    finally:
        if interrupted.is_set():
            _stop()


def _watch(listener: socket.socket) -> None:
    while signal.SIGINT not in listener.recv(1):
        pass
    time.sleep(_GRACE_SECONDS)
    _stop()


def _stop() -> NoReturn:
    writing.acquire()
    try:
        os.write(2, (f"{_SHOW_CURSOR}\n" * os.isatty(2) + "Interrupted.\n").encode())
    finally:
        os._exit(128 + signal.SIGINT)
