"""What monobayes shares with the rest of a process: BLAS, memory, warnings and the cache folder."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits

from monobayes import models, monotone
from monobayes._core import container, memory
from monobayes._core.arviz import diagnose
from monobayes._core.blas import single_threaded_blas
from monobayes._core.checks import checked_cores

X, Y = np.random.default_rng(0).normal(size=(20, 2)), np.arange(20.0)
GB = 10**9


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def contain(membership, files, tmp_path, monkeypatch):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(container, "_MEMBERSHIPS", tmp_path / "membership")
    monkeypatch.setattr(container, "_CGROUPS", tmp_path)


def test_blas_is_restored_by_the_last_of_two_overlapping_blocks():
    first, second = single_threaded_blas(), single_threaded_blas()
    with threadpool_limits(2):
        before = blas_threads()  # a solver's own copy of BLAS may have no threads
        assert 2 in before
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == before
        with pytest.raises(KeyError), single_threaded_blas():
            raise KeyError
        assert blas_threads() == before


def test_blas_obeys_every_thread_during_and_after_a_block():
    def limited_to(threads):
        with threadpool_limits(threads):
            return max(blas_threads())

    first, second = single_threaded_blas(), single_threaded_blas()
    with threadpool_limits(2), ThreadPoolExecutor(1) as other:  # two, whatever the environment says
        other.submit(first.__enter__).result()
        assert blas_threads() == {1}
        second.__enter__()
        other.submit(first.__exit__, None, None, None).result()
        second.__exit__(None, None, None)
        assert max(blas_threads()) == 2
        assert other.submit(limited_to, 1).result() == 1


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/jobs/7", {"jobs/7/cpu.max": "400000 100000", "jobs/cpu.max": "50000 100000"}, 1),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": 200000, "cpu/cpu.cfs_period_us": 100000}, 2),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_a_containers_quota_sets_the_cores(membership, files, cores, tmp_path, monkeypatch):
    contain(membership, files, tmp_path, monkeypatch)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    assert (checked_cores(None), checked_cores(8)) == (cores, 8)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": 2 * GB}),
        ("0::/jobs/7", {"jobs/7/memory.max": "max", "jobs/memory.max": 2 * GB}),
        ("5:cpu:/other\n4:memory:/unseen/host/path\n0::/", {"memory/memory.limit_in_bytes": 2 * GB}),
    ],
)
def test_a_containers_limit_is_honoured(membership, files, tmp_path, monkeypatch):
    contain(membership, files, tmp_path, monkeypatch)
    with pytest.raises(models.InputError, match=r"about 2\.0 GB of memory, and the container's limit"):
        memory.refuse_beyond_memory(2 * GB, "")
    monkeypatch.setattr(container, "_MEMBERSHIPS", tmp_path / "absent")
    memory.refuse_beyond_memory(2 * GB, "")


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_AS"), reason="this system has no process limits")
@pytest.mark.parametrize(("kind", "held"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_process_limit_is_honoured(kind, held):
    process, kind = psutil.Process(), getattr(psutil, kind)
    before = process.rlimit(kind)
    process.rlimit(kind, (getattr(process.memory_info(), held) + GB, before[1]))
    try:
        memory.refuse_beyond_memory(GB / 2, "")
        with pytest.raises(models.InputError, match=r"process's limit .* fewer draws"):
            models.fit(X, Y, draws=2_000_000)
    finally:
        process.rlimit(kind, before)


def test_a_warning_points_at_the_callers_line():
    returns = pd.DataFrame({"a": Y, "b": X[:, 0], "empty": np.nan}) / 100
    with pytest.warns(models.DataWarning, match="empty") as caught:
        monotone.mle(returns, drop_unusable=True)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("statistic", ["ess", "rhat", "mcse"])
def test_a_constant_is_diagnosed_without_a_warning(statistic):
    assert diagnose(xr.DataArray(np.ones((2, 50, 3)), dims=("chain", "draw", "asset")), statistic).shape == (
        3,
    )


def test_arviz_needs_no_cache_folder(tmp_path):
    (tmp_path / "file").touch()  # nobody can make a folder under it, not even root
    script = "from monobayes._core.arviz import inference_data, xr\n"
    script += "print(inference_data({'posterior': xr.Dataset({'x': 1})}))"
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "file" / "cache")}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert "posterior" in done.stdout, done.stderr
