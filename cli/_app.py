"""The commands under one name, and how a run ends."""

import gc
import io
import sys
import warnings

import typer

from ._backtest import backtest
from ._backtest_risk import backtest_risk
from ._fit import fit
from ._flags import flattened
from ._inspect import inspect
from ._interrupts import prompt_interrupts
from ._messages import explanation, show_problem, show_warning
from ._optimize import optimize
from ._risk import risk

app = typer.Typer(
    help="Bayesian means, covariances and portfolios from ragged panels of returns.",
    add_completion=False,
    rich_markup_mode=None,  # Rich's help takes four times as long to appear
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in fit, inspect, optimize, risk, backtest, backtest_risk:
    app.command()(flattened(command))


def main() -> None:
    """Run the command line of this process, and exit."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page has no δ
    gc.set_threshold(100_000)  # the imports make a million objects and almost no garbage
    with prompt_interrupts() as interrupted:
        try:
            sys.exit(run(sys.argv[1:]))
        except Exception as error:
            if sys.flags.dev_mode:
                raise
            # An interrupted import or compile may raise anything.
            if not interrupted.is_set():
                show_problem("Error", explanation(error))
            sys.exit(getattr(error, "exit_code", 1))
        finally:
            gc.freeze()  # or Python would search them all again as it exits


def run(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    with warnings.catch_warnings():
        warnings.showwarning = show_warning
        parser = typer.main.get_command(app)
        return parser.main(arguments or ["--help"], "monobayes", standalone_mode=False) or 0
