"""A second process, which draws the pictures while this one samples and saves.

Importing matplotlib and drawing take as long as a typical fit. Both hold the GIL, so a thread would not help.
The worker of a `ProcessPoolExecutor` would outlive a command that Ctrl-C ends at once.
This one ends when its pipe closes.
"""

import functools
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

from monobayes._core.container import usable_cores

Result = TypeVar("Result")
_PIPE_BYTES = 2**20


class Start(Protocol):
    def __call__(self, job: Callable[..., Result], /, *arguments: Any) -> Callable[[], Result]:
        """Start `job(*arguments)`, and return a function that waits for its result."""


def when_needed(job: Callable[..., Result], /, *arguments: Any) -> Callable[[], Result]:
    """Run a job in this process, once its result is asked for."""
    return functools.cache(functools.partial(job, *arguments))


@contextmanager
def assistant(*, wanted: bool = True) -> Iterator[Start]:
    """Yield a function that hands jobs to the second process. A job that fails there is run again here."""
    process = _launch() if wanted and usable_cores() > 1 else None
    if process is None:
        yield when_needed
        return

    def exchange(job: Callable[[], Any]) -> tuple[Any, list[Warning]]:
        assert process.stdin and process.stdout
        process.stdin.write(pickle.dumps(job, pickle.HIGHEST_PROTOCOL))
        process.stdin.flush()
        return pickle.load(process.stdout)

    def start(job: Callable[..., Result], /, *arguments: Any) -> Callable[[], Result]:
        reply = courier.submit(exchange, functools.partial(job, *arguments))

        @functools.cache
        def wait() -> Result:
            if reply.exception():
                return job(*arguments)
            result, raised = reply.result()
            for warning in raised:
                warnings.warn(warning, stacklevel=1)
            return result

        return wait

    courier = ThreadPoolExecutor(1)
    try:
        yield start
    finally:
        process.kill()
        courier.shutdown(cancel_futures=True)
        with suppress(OSError):
            process.communicate()


def _launch() -> "subprocess.Popen[bytes] | None":
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            pipesize=_PIPE_BYTES,
        )
    except OSError:
        return None


def serve() -> None:
    """Run the jobs on standard input. The end of the input, like any error, ends the process."""
    from ._pictures import prepare

    requests, replies, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    prepare()
    while True:
        job = pickle.load(requests)
        with warnings.catch_warnings(record=True) as caught:
            result = job()
        pickle.dump((result, [record.message for record in caught]), replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()
