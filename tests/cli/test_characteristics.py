"""--characteristics, from the file to the fits."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from monobayes import monotone

pytestmark = pytest.mark.usefixtures("blank_pictures")

QUICK = "--draws 9 --tune 9 --chains 1"
TEXT = "Our list\nasset;region;size\n007;NA;1,5\nNA;NA;#N/A\n'=A1;;20\nlate;EU;3\nother;EU;4\n"


@pytest.fixture
def passed(monkeypatch):
    """What each fit is given."""
    calls, fit = [], monotone.fit

    def watched(returns, **options):
        calls.append(options.get("characteristics"))
        return fit(returns, **options)

    monkeypatch.setattr(monotone, "fit", watched)
    Path("facts.csv").write_text(TEXT)
    return calls


def test_names_stay_text_and_numbers_are_read(monobayes, passed):
    out = monobayes(f"fit returns.csv {QUICK} --characteristics facts.csv").out
    assert "region as labels, size as numbers, for 4 assets of 5" in out
    expected = {"region": ["NA", "NA", np.nan, "EU", "EU"], "size": [1.5, np.nan, 20, 3, 4]}
    pd.testing.assert_frame_equal(
        passed[0], pd.DataFrame(expected, ["007", "NA", "=A1", "late", "other"]), check_dtype=False
    )


def test_a_backtest_gives_them_to_our_strategies_and_not_to_the_papers(monobayes, passed):
    options = "--strategies default,bridge --window 36 --assets 3 --characteristics facts.csv:size"
    monobayes(f"backtest returns.csv {QUICK} {options}")
    ours, papers = passed
    assert (ours.shape, list(ours), papers) == ((3, 1), ["size"], None)


@pytest.mark.parametrize(
    ("source", "text", "message"),
    [
        ("facts.csv:sector", TEXT, "has no column sector. It has region, size"),
        ("facts.csv", TEXT.replace(";20", ";big"), "size of =A1 is 'big', among numbers"),
        ("facts.csv", "007\nNA\n", "Each line needs an asset and"),
        ("facts.csv", "007,a\n007,b\n", "repeats 007"),
        ("facts.csv", "asset,sector\nIBM,a\n", "names IBM"),
        ("absent.csv", "", "absent.csv: No such file"),
    ],
)
def test_a_faulty_file_is_explained(refusal, source, text, message):
    Path("facts.csv").write_text(text)
    assert message in refusal(f"fit returns.csv --characteristics {source}")
