from typing import NamedTuple

import pytest

from monobayes import monotone
from monobayes.cli import _app, _assistant, _pictures
from monobayes.cli._messages import explanation, in_flags


class Outcome(NamedTuple):
    out: str
    err: str


@pytest.fixture
def returns():
    """Five assets, one of them with a name that a spreadsheet would run, and one delisted."""
    table = monotone.simulate_market(5, 48, late_listings=0, delistings=0, gaps=0, random_seed=2).returns
    table.columns = ["=A1", "007", "NA", "late", "dead"]
    table.iloc[:10, 3] = table.iloc[-3:, 4] = float("nan")
    return table


@pytest.fixture(autouse=True)
def folder(returns, tmp_path, monkeypatch):
    """The working folder, which holds returns.csv."""
    monkeypatch.chdir(tmp_path)
    returns.to_csv("returns.csv")
    return tmp_path


@pytest.fixture
def blank_pictures(monkeypatch):
    """Rendering, and starting a process to do it, take most of the time of a small run."""
    monkeypatch.setattr(_assistant, "_launch", lambda: None)
    monkeypatch.setattr(_pictures, "_rendered", lambda figure: _pictures.Png(b"", 1, 1))


@pytest.fixture
def fit(returns, folder):
    """A fit that was made in Python, and is saved as fit.nc."""
    fit = monotone.fit(returns + 0.02, draws=10, tune=10, chains=1, random_seed=0, progressbar=False)
    fit.save("fit.nc")
    return fit


@pytest.fixture
def monobayes(capsys):
    """Run a command line in this process."""

    def run(line):
        capsys.readouterr()
        assert _app.run(line.split()) == 0
        return Outcome(*capsys.readouterr())

    return run


@pytest.fixture
def refusal(monobayes):
    """Run a command line that must fail, and return its message."""

    def run(line):
        with pytest.raises(Exception) as caught:
            monobayes(line)
        message = in_flags(explanation(caught.value))
        assert not message.startswith("Unexpected"), message
        return message

    return run
