"""Errors, warnings and hints. A problem is one paragraph on standard error."""

import re
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from monobayes._core.exceptions import InputError

from ._printer import Printer

if TYPE_CHECKING:
    from monobayes.monotone import Fit

    from ._report.scale import Scale

# The library names some options both ways, as in "kind='prices' (--kind prices)", and others only for Python.
_BOTH_SPELLINGS = re.compile(r"\b[a-z_]+(?:=\S+)? \((--[a-z-]+(?: [^ )]+)?)(?: on the command line)?\)")
_PYTHON_SPELLING = re.compile(
    r"(?<!\S)((?:min|max)_(?:weight|turnover|history|tracking_error)|target_return|risk_aversion|risk_free"
    r"|half_life|include_delisted|shrink_factors|periods_per_year|delisting_return|random_seed"
    r"|(?:costs|horizon)(?==))(?:=True)?\b(?!\.\w)"
)
_DELISTED_NAMES = re.compile(r"\binclude_delisted\b(?!=)")  # a list of names, which has a flag of its own


def in_flags(text: str) -> str:
    """Spell the options in a message as the command does."""
    text = _DELISTED_NAMES.sub("--include", _BOTH_SPELLINGS.sub(r"\1", text))
    return _PYTHON_SPELLING.sub(lambda name: "--" + name[1].replace("_", "-"), text)


def explanation(error: Exception) -> str:
    if hasattr(error, "format_message"):  # a usage error, whose class depends on Typer's version
        return f"{error.format_message()} (See --help.)"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, InputError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Use fewer assets, draws or chains."
    return (
        f"Unexpected {type(error).__name__}: {str(error).rstrip('.')}. "
        "To see where it arose, run again with PYTHONDEVMODE=1 in the environment."
    )


def show_problem(label: str, message: str) -> None:
    paragraph = f"{label}: {in_flags(' '.join(message.split()))}"
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns
        paragraph = textwrap.fill(paragraph, width, break_long_words=False, break_on_hyphens=False)
    print(paragraph, file=sys.stderr)


def show_warning(message: Warning | str, *where: Any, **output: Any) -> None:
    """Stand in for `warnings.showwarning`."""
    show_problem("Warning", str(message))


@contextmanager
def noted_warnings(*, shown: bool = True) -> Iterator[list[str]]:
    """Yield a list that gathers the text of each warning, for the report."""
    noted: list[str] = []

    def note(message: Warning | str, *where: Any, **output: Any) -> None:
        text = in_flags(" ".join(str(message).split()))
        if shown and text not in noted:
            show_warning(message)
        noted.append(text)

    with warnings.catch_warnings():
        warnings.showwarning = note
        yield noted


@contextmanager
def working(printer: Printer) -> Iterator[list[str]]:
    """Surround a command's work: say if Numba has to compile, and yield the warnings as they come."""
    from monobayes._core.compile_notice import compile_notice

    with compile_notice(shown=not printer.quiet), noted_warnings() as noted:
        yield noted


def horizon_hint(fit: "Fit", scale: "Scale") -> str | None:
    month = {"daily": 21, "weekly": 4}.get(scale.frequency or "")
    if month is None or fit.horizon:
        return None
    return (
        f"These figures describe an average {scale.period} of the whole history, but risk moves over time.\n"
        f"To forecast it from today, fit with --horizon, such as --horizon {month} for the next month."
    )
