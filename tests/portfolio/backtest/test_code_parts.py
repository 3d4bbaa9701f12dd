"""The edits to a strategy that a checkpoint notices."""

import subprocess
import sys
import threading

import pytest

from monobayes import monotone, portfolio
from monobayes.models import DataWarning
from monobayes.portfolio._backtest.code_parts import CodeParts
from monobayes.portfolio._backtest.fingerprint import fingerprint

IMPORTS = "import dataclasses, functools, numba, numpy as np, polars as pl, pyarrow as pa\n"
USE = "\nstrategy = lambda window: "
# Each has a value, VALUE, that is edited.
SOURCES = {
    "cached": f"@functools.lru_cache\ndef f(): return VALUE{USE}f()",
    "compiled": f"@numba.njit\ndef f(): return VALUE{USE}f()",
    "vectorised": f"f = np.vectorize(lambda x: VALUE){USE}f(1)",
    "universal": f"f = numba.vectorize(lambda x: VALUE){USE}f(1)",
    "method": "class S:\n def __call__(self, w): return self.f()\n def f(self): return VALUE\nstrategy = S()",
    "inherited": f"class A:\n @staticmethod\n def f(): return VALUE\nclass B(A): pass{USE}B.f()",
    "property": f"class S:\n @property\n def f(self): return VALUE\ns = S(){USE}s.f",
    "constant": f"class S:\n k = VALUE{USE}S.k",
    "attribute": f"class S: pass\ns = S()\ns.k = VALUE{USE}s.k",
    "slot": f"@dataclasses.dataclass(slots=True, repr=False)\nclass S:\n k: int\ns = S(VALUE){USE}s.k",
    "estimator": f"from sklearn.linear_model import Ridge\nm = Ridge()\nm.coef_ = np.array([VALUE]){USE}m",
    "polars": f"t = pl.DataFrame({{'a': [0] * 50 + [VALUE] + [0] * 50}}){USE}t",
    "arrow": f"t = pa.table({{'a': [0] * 50 + [VALUE] + [0] * 50}}){USE}t",
    "frozen": f"from scipy.stats import norm\nd = norm(VALUE){USE}d.cdf(norm.mean())",
}


def digest(source, value):
    names = {"__name__": "__main__"}
    exec(IMPORTS + source.replace("VALUE", str(value)), names)
    parts = CodeParts([names["strategy"]])
    return fingerprint(names["strategy"], parts), parts.unchecked


@pytest.mark.parametrize("source", SOURCES.values(), ids=list(SOURCES))
def test_an_edit_is_noticed(source):
    first, unchecked = digest(source, 1)
    assert not unchecked
    assert digest(source, 1)[0] == first != digest(source, 2)[0]


@pytest.mark.parametrize(
    "source",
    [
        f"import own_helpers{USE}own_helpers.f()",
        "def strategy(window):\n from own_helpers import f\n return f()",
    ],
)
def test_an_edit_in_another_module_of_the_caller_is_noticed(source, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    digests = []
    for used, unused in (1, 1), (1, 2), (2, 2):
        (tmp_path / "own_helpers.py").write_text(f"def f(): return {used}\ndef g(): return {unused}")
        digests.append(digest(source, 0))
        del sys.modules["own_helpers"]
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.slow
def test_another_session_gives_the_same_digests():
    script = f"import runpy; t = runpy.run_path({__file__!r})\n"
    script += "print([t['digest'](source, 1) for source in t['SOURCES'].values()])"
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed.strip() == str([digest(source, 1) for source in SOURCES.values()])


def test_what_cannot_be_checked_is_said_before_the_first_window(tmp_path):
    def strategy(window, held=threading.Lock()):  # noqa: B008
        raise KeyboardInterrupt

    returns = monotone.simulate_market(3, 72, random_seed=0).returns
    with pytest.warns(DataWarning, match="cannot check .*: lock"), pytest.raises(KeyboardInterrupt):
        portfolio.backtest(returns, strategies=strategy, checkpoint=tmp_path, progressbar=False)
