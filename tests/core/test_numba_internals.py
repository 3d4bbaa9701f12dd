"""A cache that is damaged or cannot be written, and a Numba whose private parts have changed."""

import errno
import runpy
from types import SimpleNamespace

import numba
import pytest
from numba.core import caching

from monobayes._core.numba_internals import cache_on_disk, compile_once_per_type, known_options


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Return a function that calls a cached function as a new process would, and says if the cache served."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "source.py").write_text("def double(x):\n    return 2 * x\n")

    def run():
        function = runpy.run_path(tmp_path / "source.py", run_name="__main__")["double"]
        compiled = cache_on_disk(numba.njit(function))
        assert compiled(21) == 42
        return bool(compiled.stats.cache_hits)

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda whole: b"", lambda whole: whole[:-40], lambda whole: whole[:150] + b"\xff" * 99 + whole[249:]],
    ids=["empty", "cut", "overwritten"],
)
def test_a_damaged_cache_is_written_again(run, tmp_path, suffix, damage):
    assert not run()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert not run()
    assert run()


def test_a_cache_on_a_full_disk_costs_only_a_compile(run, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert [run(), run()] == [False, False]


def test_private_parts_that_have_gone_are_done_without():
    assert known_options(_nrt=False, no_such_option=True) == {"_nrt": False}
    changed = SimpleNamespace(enable_caching=lambda: None)
    assert compile_once_per_type(changed) is cache_on_disk(changed) is changed
    assert list(vars(changed)) == ["enable_caching"]
