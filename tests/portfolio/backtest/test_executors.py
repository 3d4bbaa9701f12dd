import os
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from pandas.testing import assert_frame_equal

from monobayes import monotone, portfolio
from monobayes.portfolio._backtest import dispatch

pytestmark = pytest.mark.filterwarnings(
    "ignore::monobayes.models.ConvergenceWarning", "ignore:These assets have a gap"
)

RETURNS = monotone.simulate_market(10, 72, random_seed=1).returns


def run(strategies=("default", "fcom", "ridge"), **options):
    schedule = {"window": 36, "min_history": 12, "assets": 5, "paths": 2}
    options |= {"draws": 20, "tune": 20, "chains": 2}
    return portfolio.backtest(
        RETURNS, strategies=strategies, random_seed=0, progressbar=False, **schedule, **options
    )


def assert_same(result, expected):
    for table in ["returns", "rebalances", "warnings"]:
        assert_frame_equal(getattr(result, table), getattr(expected, table), check_exact=True)


@pytest.fixture(scope="module")
def local():
    return run()


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(processes=True, **options) as cluster, cluster.get_client() as client:
        yield client


def test_threads_give_the_local_result_with_few_tasks_waiting(local, monkeypatch):
    monkeypatch.setattr(dispatch, "WAITING_BYTES", 0)
    monkeypatch.setattr(dispatch, "MIN_WAITING", 3)
    with ThreadPoolExecutor(3) as threads:
        assert_same(run(executor=threads), local)


def test_a_failure_keeps_the_finished_windows(tmp_path):
    def failing_late(window):
        return {} if window.index[-1].year < 2023 else 1 / 0

    with ThreadPoolExecutor(1) as thread, pytest.raises(ZeroDivisionError, match="at 2024-01-31"):
        run(failing_late, executor=thread, checkpoint=tmp_path)
    assert len(list(tmp_path.glob("window-*"))) == 4


@pytest.mark.slow
def test_a_dask_cluster_gives_the_local_result(client, local):
    assert len(local.warnings) > 0
    assert_same(run(executor=client), local)


@pytest.mark.slow
def test_a_worker_killed_partway_changes_nothing(client, tmp_path):
    victim, test_process = tmp_path / "victim", os.getpid()

    def fatal_once(window, random_seed):
        if os.getpid() != test_process and window.index[-1].year == 2022:
            try:
                with victim.open("x") as file:
                    file.write(str(os.getpid()))
                psutil.Process().kill()
            except FileExistsError:
                pass
        options = {"draws": 20, "tune": 20, "chains": 2, "cores": 1, "progressbar": False}
        fit = monotone.fit(window, means="shrunk", horizon=12, random_seed=random_seed, **options)
        return portfolio.mean_variance(fit, risk_aversion=5)

    options = {"strategies": ["forecast", fatal_once], "costs": 0.001, "risk_free": 0.002}
    workers = set(client.run(os.getpid).values())
    assert_same(run(executor=client, **options), run(**options))
    assert int(victim.read_text()) in workers - set(client.run(os.getpid).values())
