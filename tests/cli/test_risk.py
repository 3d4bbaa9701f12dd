import json
import re
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monobayes import portfolio
from monobayes.cli._stress import read_stress

HELD = {"=A1": 0.5, "007": 0.3, "late": -0.1}
RISK = "risk fit.nc --holdings held.csv"


@pytest.fixture
def held(fit):
    pd.Series(HELD).to_csv("held.csv", header=False)


def test_it_gives_the_figures_of_the_library(monobayes, fit, held):
    out, text = monobayes(f"{RISK} --level 95% --benchmark NA --risk-free 1.2%/year --seed 4 --json")
    facts = json.loads(out)
    expected = portfolio.risk(fit, HELD, level=0.95, benchmark="NA", risk_free=0.001, random_seed=4)
    for name in expected.table.index:
        assert facts[name] == pytest.approx(getattr(expected, name))
    assert facts["contributions"] == pytest.approx(expected.contributions.to_dict())
    assert facts["files"] == []
    assert re.search(f"95% value at risk +{expected.value_at_risk:.2%}", text)
    assert re.search(f"Volatility per year +{expected.volatility * 12**0.5:.2%}", text)
    assert re.search(f"Tracking error per year +{expected.tracking_error * 12**0.5:.2%}", text)


def test_a_stress_of_every_holding_leaves_nothing_to_chance(monobayes, held, blank_pictures):
    stresses = "--stress =A1=-20%,007=0.1,late=-50% --stress NA=-10%"
    whole, partial = json.loads(monobayes(f"{RISK} {stresses} --risk-free 0.002 --out risk --json").out)[
        "stresses"
    ]
    certain = -0.1 + 0.03 + 0.05 + 0.3 * 0.002
    assert [whole[name] for name in ("lower", "expected_return", "upper")] == pytest.approx([certain] * 3)
    assert partial["lower"] < partial["expected_return"] < partial["upper"]
    assert pd.read_csv("risk/stresses.csv")["stress"].tolist() == ["'=A1=-0.2,007=0.1,late=-0.5", "NA=-0.1"]
    assert "\n'=A1,0.5," in Path("risk/contributions.csv").read_text()


@given(st.dictionaries(st.text("ab,= <", max_size=5).map("={}c".format), st.integers(-100, 300), min_size=1))
def test_a_stress_reads_names_with_commas_and_equals_signs(moves):
    text = ",".join(f"{name}={move}%" for name, move in moves.items())
    assert read_stress(text, moves, in_fractions=True) == {name: move / 100 for name, move in moves.items()}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--stress NA", "Write --stress VTI=-20%"),
        ("--stress NA=-20%,007", "Write --stress VTI=-20%"),
        ("--stress VTI=-20%", "'VTI', which is not in the fit"),
        ("--stress NA=-20", "Write NA=-20%"),
        ("--stress NA=-120%", "more than everything"),
        ("--stress NA=1%,NA=2%", "NA twice"),
        ("--level 99", "level must be"),
    ],
)
def test_a_bad_request_is_explained_and_nothing_is_written(refusal, held, flags, message):
    assert message in refusal(f"{RISK} --out risk {flags}")
    assert not Path("risk").exists()
