"""Any bytes give returns or an InputError."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monobayes.models import InputError
from monobayes.monotone._reading import ReadOptions, read

pytestmark = pytest.mark.filterwarnings("error")

FOLDER = Path(__file__).parent
SAMPLES = [path.read_bytes() for path in sorted([*FOLDER.glob("cases/*.*"), FOLDER / "returns.xls"])]
PIECES = [
    *[
        b"",
        b",",
        b";",
        b"\t",
        b" ",
        b'"',
        b"\n",
        b"\r",
        b"\n\n",
        b"\0",
        b"\xff",
        b"-",
        b".",
        b"%",
        b"0",
        b"NA",
    ],
    *[b"1e308", b"1e-320", b"9" * 30, b"inf", b"2021", b"202101", b"2021-01-31", b"Jan", b"Date", b"Close"],
    *[b" 16:00Z", b"ticker", b"Total", "²".encode(), "٣".encode()],
]
OPTIONS = [
    {},
    {},
    {},
    {"frequency": "monthly"},
    {"kind": "prices"},
    {"kind": "log_returns"},
    {"header_row": 2},
]


def mutated(data, rng):
    """A file with a few bytes, cells, columns or lines changed."""
    for _ in range(rng.integers(1, 4)):
        rows = [line.split(b",") for line in data.split(b"\n")]
        piece, at = PIECES[rng.integers(len(PIECES))], rng.integers(len(data) + 1)
        row, column = int(len(rows) * rng.random() ** 3), rng.integers(len(rows[0]))
        match rng.integers(6):
            case 0:
                data = data[:at] + piece + data[at + rng.integers(4) :]
                continue
            case 1:
                rows[row][column : column + 1] = [piece]
            case 2:
                rows[1:] = [[*cells[:column], piece, *cells[column + 1 :]] for cells in rows[1:]]
            case 3:
                rows = [cells[:column] + cells[column + 1 :] for cells in rows]
            case 4:
                rows = rows[: row + 1]
            case 5:
                rows[row : row + 1] = [rows[row]] * rng.integers(3)
        data = b"\n".join(map(b",".join, rows))
    return data


def check(path, data, options):
    path.write_bytes(data)
    with suppress(InputError):
        reading = read(path, ReadOptions(**options))
        returns = reading.returns
        assert returns.size and returns.columns.is_unique and returns.index.is_monotonic_increasing
        assert not np.isinf(returns.to_numpy()).any()
        assert reading.report.lines()


@pytest.mark.parametrize("seed", range(2))
def test_damaged_files(path, seed):
    rng = np.random.default_rng(seed)
    for sample in SAMPLES * 2:
        check(path, mutated(sample, rng), OPTIONS[rng.integers(len(OPTIONS))])


@settings(max_examples=100)
@given(st.binary() | st.lists(st.sampled_from(PIECES + [b",", b"\n"] * 6), min_size=5).map(b"".join))
def test_arbitrary_bytes(tmp_path_factory, data):
    check(tmp_path_factory.getbasetemp() / "bytes.csv", data, {})
