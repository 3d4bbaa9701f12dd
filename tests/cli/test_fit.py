import csv
import json
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from monobayes import models, monotone, portfolio
from monobayes.cli import _results
from monobayes.cli._flags import Sampling
from monobayes.cli._model import Model
from monobayes.monotone._model.options import Options

FIT = "fit returns.csv --draws 20 --tune 10 --chains 2 --seed 1"


def rows(path):
    return list(csv.reader(Path(path).read_text().splitlines()))


def numbers(path):
    return np.array([row[1:] for row in rows(path)[1:]], dtype=float)


@pytest.fixture
def keywords_of(monkeypatch, monobayes):
    """Return what some flags pass to `monotone.fit`, without fitting."""

    class Called(Exception):
        pass

    def stop(returns, progressbar, **keywords):
        raise Called(keywords)

    def run(flags):
        monkeypatch.setattr(monotone, "fit", stop)
        with pytest.raises(Called) as called:
            monobayes(f"fit returns.csv {flags}")
        return called.value.args[0]

    return run


@pytest.mark.filterwarnings("always:The chains")
def test_a_fit_says_what_it_read_and_writes_its_results(monobayes):
    out, err = monobayes(FIT)
    assert out.startswith("Read returns.csv: monthly decimal returns.")
    assert "R-hat" in out
    assert "Sampling" in err
    assert re.search("^Warning: The chains have not converged", err, re.MULTILINE)

    fit = monotone.load("results/fit.nc")
    assert list(fit.mean.index) == ["=A1", "007", "NA", "late", "dead"]
    np.testing.assert_allclose(numbers("results/mean.csv").ravel(), fit.mean, rtol=1e-10)
    np.testing.assert_allclose(numbers("results/covariance.csv"), fit.predictive_covariance, rtol=1e-10)
    np.testing.assert_allclose(numbers("results/weights.csv").ravel(), portfolio.min_variance(fit).weights)
    assert rows("results/covariance.csv")[0] == ["asset", "'=A1", "007", "NA", "late", "dead"]
    assert {rows(table)[1][0] for table in Path("results").glob("*.csv")} == {"'=A1"}
    pictures = {path.stem for path in Path("results").glob("*.png") if path.stat().st_size}
    assert pictures == {"missingness", "correlations", "volatilities", "weights"}


def test_json_is_all_that_stdout_holds(monobayes, returns, blank_pictures):
    returns.assign(flat=0.01).to_csv("returns.csv")
    out, err = monobayes(f"{FIT} --json --chains 1 --drop-unusable")
    facts = json.loads(out, parse_constant=pytest.fail)
    assert "Read returns.csv" in err
    assert (facts["dropped"], facts["delisted"], facts["settings"]["random_seed"]) == (["flat"], ["dead"], 1)
    assert facts["diagnostics"]["r_hat"]["=A1"] is None
    assert sorted(facts.pop("files")) == sorted(map(str, Path("results").iterdir()))
    assert facts == json.loads(Path("results/fit.json").read_text())


@pytest.mark.filterwarnings("always:The chains")
def test_quiet_leaves_only_warnings(monobayes, returns, blank_pictures):
    returns[["007"]].to_csv("returns.csv")
    out, err = monobayes(f"{FIT} --quiet")
    assert not out
    assert {line.partition(":")[0] for line in err.splitlines()} == {"Warning"}
    assert not Path("results/correlations.png").exists()


def test_results_are_replaced_only_when_asked(monobayes, refusal, blank_pictures):
    Path("results").mkdir()
    for name in "mean.csv", "loadings.csv", "notes.txt":
        Path("results", name).write_text("earlier")
    assert "already holds mean.csv, loadings.csv. Pass --overwrite" in refusal("fit absent.csv")
    monobayes(f"{FIT} --force")
    assert rows("results/mean.csv")[0] == ["asset", "mean"]
    assert not Path("results/loadings.csv").exists()
    assert Path("results/notes.txt").read_text() == "earlier"


def test_an_interrupt_while_writing_leaves_the_earlier_results(monkeypatch):
    def interrupted(fit, path):
        path.write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setitem(_results._SAVERS, ".nc", interrupted)
    results = _results.Results(Path("results"), ["fit.json", "fit.nc"], overwrite=True)
    results.write({"fit.json": {"run": 1}})
    with pytest.raises(KeyboardInterrupt):
        results.write({"fit.json": {"run": 2}, "fit.nc": None})
    assert [json.loads(path.read_text()) for path in Path("results").iterdir()] == [{"run": 1}]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", {}),
        ("--sparsity none --factors none --no-pool", {"sparsity": None, "factors": None, "pool": False}),
        ("--sparsity auto --factors auto --pool", {"sparsity": "auto", "factors": "auto", "pool": True}),
        ("--prior lasso:1,1.78 --delta 0.2", {"prior": models.Lasso(1, 1.78), "delta": 0.2}),
        ("--sparsity beta-binomial:1,9 --factors 2", {"sparsity": models.BetaBinomial(1, 9), "factors": 2}),
        ("--means flat --risk-free 6%/year", {"means": "flat", "risk_free": 0.005}),
        ("--errors auto", {"errors": "auto"}),
        ("--errors pooled-t --half-life 24", {"errors": models.PooledT(), "half_life": 24}),
        ("--random-seed 0 --cores 1 --engine pymc", {"random_seed": 0, "cores": 1, "engine": "pymc"}),
    ],
)
def test_only_the_options_given_reach_the_library(keywords_of, flags, expected):
    assert keywords_of(flags) == expected


def test_every_option_of_the_library_is_a_flag():
    flags = {field.name for group in (Model, Sampling) for field in fields(group)}
    renamed = {"random_seed", "executor", "progressbar"}  # --seed, --scheduler and --quiet
    assert {field.name for field in fields(Options)} - renamed <= flags


def test_rates_come_from_a_file(keywords_of, returns):
    rates = pd.Series(np.linspace(0.001, 0.004, len(returns)), returns.index)
    pd.DataFrame({"market": returns["007"], "bill": rates}).to_csv("rates.csv")
    np.testing.assert_allclose(keywords_of("--risk-free rates.csv:bill")["risk_free"], rates)


def test_young_assets_are_named_and_their_own_figures_saved(monobayes, returns, blank_pictures):
    returns.assign(late=returns["late"].iloc[-12:]).to_csv("returns.csv")
    out = monobayes(FIT).out
    assert re.search("^Young +late", out, re.MULTILINE)
    assert "--horizon" not in out
    assert json.loads(Path("results/fit.json").read_text())["young"] == ["late"]
    np.testing.assert_allclose(numbers("results/assets.csv"), monotone.load("results/fit.nc").summary())


def test_daily_data_gets_a_mention_of_the_horizon(monobayes, returns, blank_pictures):
    returns.div(5).set_axis(pd.bdate_range("2024-01-01", periods=len(returns))).to_csv("returns.csv")
    assert "--horizon 21" in monobayes(FIT).out
    out = monobayes(f"{FIT} --horizon 5 --out ahead").out
    assert "--horizon" not in out
    assert "forecast.png" in out
    assert "Risk over the next 5 days" in monobayes("risk ahead --holdings ahead/weights.csv --out risk").out
    for folder in "ahead", "risk":
        assert "<h2>Forecast</h2>" in Path(folder, "report.html").read_text(encoding="utf-8")


def test_factors_come_from_chosen_columns_of_a_file(monobayes, returns, blank_pictures):
    values = np.random.default_rng(0).normal(0, 0.04, (len(returns), 3))
    pd.DataFrame(values, returns.index, ["Mkt-RF", "SMB", "RF"]).to_csv("factors.csv")
    assert "Read factors.csv" in monobayes(f"{FIT} --factors factors.csv:SMB,Mkt-RF").out
    assert rows("results/loadings.csv")[0] == ["asset", "SMB", "Mkt-RF"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--prior laso", "--prior must be one of .*lasso"),
        ("--sparsity binomial", "Write --sparsity binomial:PI"),
        ("--sparsity binomial:2", "pi must be .* below 1"),
        ("--half-life 0", "--half-life must be"),
        ("--draws many", "--draws"),
        ("--factors absent.csv", "--factors absent.csv"),
        ("--factors returns.csv:HML", "has no column HML. It has =A1, 007"),
        ("--scheduler no-scheme://", "Cannot reach a Dask scheduler"),
        ("--kind bonds", "--kind must be"),
        ("--out returns.csv/results", "returns.csv is not one"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(refusal, flags, message):
    assert re.search(message, refusal(f"fit returns.csv {flags}"))
    assert not Path("results").exists()


@pytest.mark.slow
def test_a_dask_cluster_gives_the_local_answer(monobayes, blank_pictures):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(processes=True, **options) as cluster, cluster.get_client() as client:
        with distributed.get_task_stream(client) as tasks:
            monobayes(f"{FIT} --out remote --scheduler {cluster.scheduler_address}")
        assert tasks.data
    monobayes(FIT)
    assert rows("remote/covariance.csv") == rows("results/covariance.csv")


def test_a_matrix_is_written_as_pandas_writes_it():
    names = pd.Index(['a, "b"', "line\nbreak", "é", "007"])
    matrix = pd.DataFrame(np.random.default_rng(0).normal(size=(4, 4)) ** 21, names.rename("asset"), names)
    _results.Results(Path(), [], overwrite=False).write({"covariance.csv": matrix})
    assert Path("covariance.csv").read_bytes() == matrix.to_csv().encode()
