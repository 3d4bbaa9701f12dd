"""What only a process of its own can show: its imports, its exit status and its signals."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from monobayes.cli._messages import explanation, in_flags

COMMAND = [sys.executable, "-m", "monobayes.cli"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")


def run(*arguments, **environment):
    return subprocess.run(
        [*COMMAND, *arguments], capture_output=True, text=True, env=os.environ | environment
    )


def imports(done):
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def interrupt_after(cue, arguments):
    with subprocess.Popen(arguments, stderr=subprocess.STDOUT, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert any(cue in line for line in process.stdout)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=120) == 130
            return process.stdout.read()
        finally:
            process.kill()


def test_help_imports_no_numerical_library():
    done = run("fit", "--help", PYTHONPROFILEIMPORTTIME="1")
    imported = imports(done)
    assert "--half-life" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "matplotlib", "numba"}


@pytest.mark.skipif(os.cpu_count() == 1, reason="one core draws its own pictures")
def test_a_fit_imports_none_of_the_slow_libraries():
    done = run("fit", "returns.csv", "--draws", "10", "--tune", "10", PYTHONPROFILEIMPORTTIME="1")
    assert Path("results/report.html").exists()
    assert "xarray" in imports(done)
    slow = {"arviz", "cvxpy", "dask.array", "matplotlib", "pymc", "scipy.stats", "sklearn"}
    assert not imports(done) & slow


@pytest.mark.parametrize(("arguments", "status"), [("inspect absent.csv --json", 1), ("fit --bogus", 2)])
def test_an_error_is_one_paragraph_with_a_status(arguments, status):
    done = run(*arguments.split())
    assert (done.returncode, done.stdout) == (status, "")
    assert done.stderr.startswith("Error: ")
    assert done.stderr.count("\n") == 1


def test_a_name_that_the_terminal_cannot_show_is_no_error(returns):
    returns.rename(columns={"late": "トヨタ"}).to_csv("returns.csv")
    assert "???" in run("inspect", "returns.csv", PYTHONIOENCODING="ascii").stdout


def test_an_unexpected_error_says_how_to_trace_it():
    assert explanation(KeyError("x")).startswith("Unexpected KeyError: 'x'. To see where")


@pytest.mark.parametrize(
    ("python", "flags"),
    [
        ("Set kind='prices' (--kind prices).", "Set --kind prices."),
        ("pass drop_unusable=True (--drop-unusable on the command line).", "pass --drop-unusable."),
        ("Pass include_delisted=True to hold them.", "Pass --include-delisted to hold them."),
        ("Name them in include_delisted, as costs=5 costs.", "Name them in --include, as --costs=5 costs."),
        ("No max_weight.csv or data/risk_free here.", "No max_weight.csv or data/risk_free here."),
    ],
)
def test_messages_spell_options_as_flags(python, flags):
    assert in_flags(python) == flags


@posix_only
def test_ctrl_c_during_the_first_compile_leaves_nothing(monkeypatch, folder):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "empty cache"))
    rest = interrupt_after("Compiling", [*COMMAND, "fit", "returns.csv"])
    assert "Interrupted." in rest
    assert "Traceback" not in rest
    assert not Path("results").exists()


@posix_only
def test_ctrl_c_ends_a_call_that_python_cannot_interrupt():
    script = """
import hashlib, threading
from monobayes.cli._interrupts import prompt_interrupts
with prompt_interrupts():
    threading.Timer(0.2, print, ["busy"], {"flush": True}).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
"""
    assert interrupt_after("busy", [sys.executable, "-c", script]) == "Interrupted.\n"
