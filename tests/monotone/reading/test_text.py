"""Encodings, separators, and whatever surrounds the table."""

import bz2
import gzip
import lzma

import pytest
from pandas.testing import assert_frame_equal

from monobayes.models import InputError


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8-sig", ["Nestlé", "Ørsted", "トヨタ"]),
        ("utf-16", ["Nestlé", "Ørsted", "トヨタ"]),
        ("utf-16-le", ["Nestlé", "Ørsted", "AAA"]),
        ("utf-16-be", ["Nestlé", "Ørsted", "AAA"]),
        ("utf-32", ["Nestlé", "Ørsted", "トヨタ"]),
        ("cp1252", ["Nestlé", "Société Générale", "Münchener Rück"]),
        ("cp1251", ["Газпром", "Сбербанк России", "Норильский никель"]),
        ("cp932", ["トヨタ自動車", "ソニーグループ", "任天堂"]),
    ],
)
def test_encodings(read_text, returns, encoding, names):
    returns.columns = names
    assert_frame_equal(read_text(returns.to_csv().encode(encoding)).returns, returns)


def test_a_guessed_code_page_is_in_doubt_and_can_be_overridden(read_text, returns):
    returns.columns = ["ČEZ", "Żywiec", "Škoda"]
    data = returns.to_csv().encode("cp1250")
    assert any(note.doubtful and note.option == "encoding" for note in read_text(data).report.notes)
    assert_frame_equal(read_text(data, encoding="cp1250").returns, returns)


def test_a_stray_byte_does_not_split_an_asset_in_two(read_text):
    rows = "date,ticker,ret\n2024-01-31,Nestlé,0.01\n2024-02-29,Nestlé,-0.02\n".encode()
    with pytest.raises(InputError, match="Line 4 is not valid utf-8"):
        read_text(rows + "2024-03-31,Nestlé,0.03\n".encode("cp1252"))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(("sep", "decimal"), [",.", ",,", ";.", ";,", "\t.", "\t,", "|.", " .", " ,"])
def test_separators_and_decimal_marks(read_text, returns, sep, decimal, line_end):
    text = returns.to_csv(sep=sep, decimal=decimal, lineterminator=line_end, na_rep="NA")
    assert_frame_equal(read_text(text).returns, returns)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_files(read_text, returns, compress):
    data = compress(returns.to_csv().encode())
    assert_frame_equal(read_text(data).returns, returns)
    with pytest.raises(InputError, match="cut short"):
        read_text(data[:-20])


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("Monthly returns\n", ""),
        ("Monthly returns,,,\nAs of 31/12/2021,,,\n,,,\n", ",,,\n,,,\n"),
        ("Start Date,1/31/2020\nEnd Date,12/31/2021\n\n", ""),
        ("Exported,2022-01-05,,\nAssets,3,,\n\n", ""),
        ("# Returns, net of fees; 2020-2021\n", "\nSource: a vendor, 2022\n"),
        ("sep=,\n", "Average,0.01,0.02,0.03\n"),
        ("\n\n", "\n\n"),
    ],
)
def test_titles_and_footers(read_text, returns, above, below):
    assert_frame_equal(read_text(above + returns.to_csv() + below).returns, returns)


@pytest.mark.parametrize(
    ("old", "new"), [("\n", "\n\n"), ("\n", "\n,,,\n"), ("\n", ",\n"), (",", " , "), ("\n", "\n  ")]
)
def test_blank_rows_and_stray_spaces(read_text, returns, old, new):
    assert_frame_equal(read_text(returns.to_csv().replace(old, new)).returns, returns)


def test_files_joined_end_to_end(read_text, returns):
    assert_frame_equal(read_text(returns[:9].to_csv() + returns[9:].to_csv()).returns, returns)


@pytest.mark.parametrize("units", [",%,%,%", ",-,-,-"])
def test_a_row_of_units_is_not_taken_for_names(read_text, returns, units):
    text = f"date,AAA,BBB,CCC\n{units}\n" + (100 * returns).to_csv(header=False)
    assert_frame_equal(read_text(text).returns, returns)


def test_columns_without_names_are_numbered(read_text, returns):
    reading = read_text(returns.to_csv(header=False))
    assert_frame_equal(reading.returns, returns.set_axis(["2", "3", "4"], axis=1))
    assert any(note.doubtful and note.option == "header_row" for note in reading.report.notes)


@pytest.mark.parametrize("row", ["2022-01-31,0.01", "2022-01-31,0,01,0.02,0.03"])
def test_a_row_of_another_width_is_refused(read_text, returns, row):
    with pytest.raises(InputError, match=r"Line 26.*the header has 4"):
        read_text(returns.to_csv() + row)


def test_a_mangled_first_row_is_not_taken_for_a_header(read_text, returns):
    with pytest.raises(InputError, match="Line 2"):
        read_text(returns.to_csv().replace("2020-01-31,", "2020-01-31"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"date,AAA,BBB\n", "No rows of numbers"),
        (b"date,AAA,BBB\n2024-01-31,,\n2024-02-29,NA,\n", "Every value is missing"),
        (b"<!DOCTYPE html><p>404</p>", "HTML"),
        (b'[{"date": "2024-01-31", "AAA": 0.1}]', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
        (b"PAR1 and no more", "Parquet"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_files_that_hold_no_table(read_text, content, message):
    with pytest.raises(InputError, match=rf"data\.csv: .*{message}"):
        read_text(content)
