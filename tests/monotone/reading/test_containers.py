"""Workbooks, archives and folders, and the lines that interrupt a table."""

import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from babel.dates import format_date
from pandas.testing import assert_frame_equal

from monobayes._core import memory
from monobayes.models import InputError
from monobayes.monotone._reading import ReadOptions, read
from monobayes.monotone._reading.tables import archives

CASES = Path(__file__).parent / "cases"


def doubts(reading):
    return " ".join(note.text for note in reading.report.notes if note.doubtful)


@pytest.mark.parametrize("title", ["Returns in percent", "Returns"])
@pytest.mark.parametrize(("shown", "scale"), [("0.00%", 1), ("0.0%;[Red]-0.0%", 1), ('0.00"%"', 100)])
def test_a_cell_shown_as_percent_holds_a_decimal(tmp_path, returns, title, shown, scale):
    volatile = (4 * returns).rename(columns="{} (%)".format if title == "Returns" else str)
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        (scale * volatile).to_excel(book, startrow=2)
        sheet = book.sheets["Sheet1"]
        sheet["A1"] = title
        for row in sheet.iter_rows(min_row=4, min_col=2):
            for cell in row:
                cell.number_format = shown
    assert_frame_equal(read(tmp_path / "book.xlsx", ReadOptions()).returns, volatile)


def test_a_visible_sheet_comes_before_a_hidden_one(tmp_path, returns):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        (returns / 2).to_excel(book, sheet_name="Old")
        returns.to_excel(book, sheet_name="New")
        book.sheets["Old"].sheet_state, book.book.active = "hidden", 1
    assert_frame_equal(read(tmp_path / "book.xlsx", ReadOptions()).returns, returns)
    assert_frame_equal(read(tmp_path / "book.xlsx", ReadOptions(sheet="Old")).returns, returns / 2)


def test_the_names_in_a_zip_archive(path, prices):
    names = (
        "data\\AAA.csv",
        "data/NestlXX.csv",
        "data/.ipynb_checkpoints/AAA-checkpoint.csv",
        "__MACOSX/B.csv",
    )
    with zipfile.ZipFile(path, "w") as archive:
        for name in names:
            archive.writestr(name, prices["AAA"].rename("Close").to_csv())
    path.write_bytes(path.read_bytes().replace(b"XX", "é".encode()))  # UTF-8 without its flag
    assert list(read(path, ReadOptions()).returns) == ["AAA", "Nestlé"]


def test_parts_are_named_by_their_tickers_and_unread_data_warn(tmp_path, prices, price_returns):
    for number, name in enumerate(prices):
        part = pd.DataFrame({"ticker": name, "close": prices[name]}).dropna()
        part.reset_index().to_parquet(tmp_path / f"part.{number}.parquet")
    (tmp_path / "_SUCCESS").touch()
    reading = read(tmp_path, ReadOptions())
    assert_frame_equal(reading.returns, price_returns)
    assert not doubts(reading)
    (tmp_path / "2019").mkdir()
    assert "not data files: 2019" in doubts(read(tmp_path, ReadOptions()))


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_compressed_file_is_refused_before_it_is_expanded(read_text, module, monkeypatch):
    """Had it been expanded, the damage at its end would have been the error."""
    monkeypatch.setattr(archives, "_BLOCK", 100_000)
    monkeypatch.setattr(memory, "_rooms", lambda: [(10**9, "the machine")])
    with pytest.raises(InputError, match="Reading needs about"):
        read_text((module.compress(b"0.01,0.02\n" * 20_000) * 5000)[:-9])


@pytest.mark.parametrize("numerals", ["0123456789", "०१२३४५६७८९"])
@pytest.mark.parametrize("form", ["d MMMM y", "d MMM y"])
def test_hindi_dates(read_text, returns, form, numerals):
    dates = [
        format_date(date, form, "hi").translate(str.maketrans("0123456789", numerals))
        for date in returns.index
    ]
    assert_frame_equal(read_text(returns.set_axis(dates).to_csv()).returns, returns)


@pytest.mark.parametrize("place", [1, 2, 5, 9])
@pytest.mark.parametrize("count", [1, 2])
def test_rows_of_error_text_drop_no_asset(read_text, place, count):
    lines = (CASES / "error_rows.csv").read_text().splitlines(keepends=True)
    errors, sound = lines[5 : 5 + count], lines[:5] + lines[7:]
    found = read_text("".join(sound[:place] + errors + sound[place:])).returns
    assert found.shape == (13, 8)
    assert_frame_equal(found, read_text("".join(sound)).returns)


def test_rows_and_tables_of_values_that_are_left_out_warn(read_text, returns):
    text = returns.to_csv(index_label="")
    assert "'Average 0.01" in doubts(read_text(text + "Average,0.01,0.02,0.03\n"))
    assert "Only the first table" in doubts(read_text(f"{text}\nBonds\n{text}"))
    assert not doubts(read_text(text + "Source: our own records\n"))


def test_headings_among_the_rows_of_a_long_table():
    reading = read(CASES / "long_with_headings.txt", ReadOptions())
    assert reading.returns.count().to_dict() == {f"Fund {number} - Growth": 19 for number in range(1, 5)}
    assert reading.returns.iloc[0, 0] == pytest.approx(97.6324 / 99.6819 - 1)


def test_a_live_row_after_an_empty_one_is_left_out():
    reading = read(CASES / "live_row_after_null.csv", ReadOptions())
    assert reading.returns.index[-1] == pd.Timestamp("2024-10-01")
    assert "live quote" in doubts(reading)
