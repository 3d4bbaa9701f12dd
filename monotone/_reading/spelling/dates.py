"""Dates as people spell them. One format has to fit every date of a file."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError
from monobayes.monotone._data.frequency import days_between, spacing
from monobayes.monotone._reading.notes import Notes, quoted
from monobayes.monotone._reading.options import option

from .months import is_month, month_numbers
from .names import INDIC, folded

_TIME = re.compile(
    r"[t ,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|[a-z]{3,4})? ?(?:[-+]\d\d(?::?\d\d)?)?$"
)
_UTC = re.compile(r".*\d:\d\d(\.\d+)? ?(z|utc|gmt|\+00:?(00)?)|\d{9,16}(\.0)?", re.IGNORECASE)
# The start of a span such as 2024-01-01/2024-01-07, the suffixes of ordinals, and words for "of" and "year".
_FILLER = re.compile(
    r"^\d{4}-\d\d-\d\d/|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|del|of|den|ngay|thang|thg|nam)\b|\bd['’]"
    r"|(?<=\d{4}) ?(?:г|года|р|r|m)\b\.?|[年月日년월일]|\(\w{1,3}\)$"
)
_WEEKDAY = re.compile(
    r"^(?:[^\W\d]{2,}(?:-feira)?\.?,? +)(?=\d\d?\W+[^\W\d]{3,}\W+\d|[^\W\d]{3,}\W+\d\d?\W+\d)"
)
_ENGLISH_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_TOKEN = re.compile(rf"\d+|(?:[^\W\d_]|[{INDIC}])+")
_WORD = re.compile(rf"[{INDIC}]{{2,}}|[^\W\d_]{{3,}}")
_SPELLED = re.compile(
    r"(\d{4}|\d\d?)-(\d\d?|MON)-\d\d?|(\d\d?-MON|MON-\d\d?|\d\d?-\d\d?)-(\d\d){1,2}"
    r"|MON-(\d\d){1,2}|(1[89]|20)\d\d-([mq]-)?\d\d?|(q-)?\d\d?-(1[89]|20)\d\d|\d{4}-MON"
)
_NUMERAL = re.compile(r"[-+]?\d+(?:[.,]\d+)?|[\d ']+[.,]\d+|\d+(?:[., ]\d{3})+(?:[.,]\d+)?")

# Formats within a group are rivals. A later group is tried only if none of an earlier one fits.
_FORMATS = (
    ("%Y-%m-%d",),
    ("%d-%m-%Y", "%m-%d-%Y"),
    ("%d-%m-%y", "%m-%d-%y", "%y-%m-%d"),
    *zip(("%d-%b-%Y", "%b-%d-%Y", "%Y-%b-%d", "%d-%b-%y", "%b-%d-%y")),
    *zip(("%Y-%m", "%m-%Y", "%Y-m-%m", "%b-%Y", "%Y-%b", "%b-%y", "%Y-q-%m", "q-%m-%Y")),
)
_BY_DIGITS = {4: "%Y", 5: "excel", 6: "%Y%m", 8: "%Y%m%d"} | dict.fromkeys((9, 10, 12, 13, 16), "unix")
_MONTHS = ("", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Dates(NamedTuple):
    """A column of dates. A long table repeats them, so each spelling is parsed and held once."""

    distinct: pd.DatetimeIndex
    codes: NDArray[np.integer]  # each row's place in `distinct`
    in_utc: bool = False

    def by_row(self) -> pd.DatetimeIndex:
        return self.distinct[self.codes]


@lru_cache(maxsize=100_000)
def _skeleton(cell: str) -> str:
    """The day alone, in one spelling: `Wed, 31st January 2024 16:00` becomes `31-january-2024`."""
    plain = cell if cell.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), cell)
    day = _FILLER.sub(" ", _TIME.sub("", folded(plain)))
    return "-".join(_TOKEN.findall(_ENGLISH_WEEKDAY.sub("", _WEEKDAY.sub("", day))))


def is_spelled_date(cell: str) -> bool:
    if not 6 <= len(cell) <= 60 or _NUMERAL.fullmatch(cell):
        return False
    day = _skeleton(cell)
    return bool(_SPELLED.fullmatch(_WORD.sub("MON", day))) and all(map(is_month, _WORD.findall(day)))


def parse_dates(
    cells: pd.Series, date_format: str | None, locate: Callable[[int], str], notes: Notes
) -> Dates:
    """The dates in a column of text, on the file's own clock. `locate` names a row for a message."""
    spellings = cells.astype("category").cat
    codes, texts = spellings.codes.to_numpy(), [text.strip() for text in spellings.categories.tolist()]
    readings = [{date_format: _as_given(texts, date_format)}] if date_format else _readings(texts)
    failures = []
    for rivals in readings:
        if fitting := {name: dates for name, dates in rivals.items() if not dates.hasnans}:
            name = date_format or _choose(fitting, texts, notes)
            in_utc = "%" not in (date_format or "") and all(map(_UTC.fullmatch, texts))
            return Dates(fitting[name].as_unit("us"), codes, in_utc)
        failures += [dates.isna() for dates in rivals.values()]
    first = int(min(failures, key=np.sum).argmax())
    where = locate(int(np.argmax(codes == first)))
    if not texts[first]:
        raise InputError(f"There is no date on {where}.")
    raise InputError(
        f"{quoted(texts[first])} on {where} is not a date in the format of the column. Correct it, or set "
        f"{option('date_format')} or {option('date_column')}."
    )


def _readings(texts: list[str]) -> Iterable[dict[str, pd.DatetimeIndex]]:
    numerals = [text for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)]
    months = all(re.fullmatch(r"\d{4}\.\d\d?", text) for text in numerals)
    if len(numerals) > len(texts) / 2 and not months:
        digits = int(np.median([len(re.split("[.,]", text)[0]) for text in numerals]))
        name = _BY_DIGITS.get(digits, "%Y%m%d")
        whole = [text.removesuffix(".0") for text in texts]
        # strptime would take 2024131 for a date, and the year 4532 for a year.
        valid = [
            text if "%" not in name or (len(text) == digits and "16" < text < "22") else "" for text in whole
        ]
        yield {name: _as_given(valid, name)}
        return
    # 2024.1 is October once a spreadsheet has dropped its zero, so it is not taken for January.
    days = ["" if re.fullmatch(r"\d{4}\.\d", text) else _skeleton(text) for text in texts]
    if months_by_word := month_numbers({word for day in days for word in _WORD.findall(day)}):
        days = [_WORD.sub(lambda word: _MONTHS[months_by_word.get(word[0], 0)] or "?", day) for day in days]
    times = pd.to_timedelta([_seconds(text) for text in texts], unit="s").as_unit("us")
    for rivals in _FORMATS:
        yield {name: _as_given(days, name) + times for name in rivals}


def _seconds(text: str) -> float:
    if ":" not in text or not (time := _TIME.search(text.lower())):
        return 0.0
    hour = int(time[1]) % 12 + 12 * (time[4] == "pm") if time[4] else int(time[1])
    return 3600 * hour + 60 * int(time[2]) + float(time[3] or 0)


def _as_given(texts: list[str], name: str) -> pd.DatetimeIndex:
    if name in ("excel", "unix"):
        return _from_counts(texts, name)
    if name.endswith("%z"):  # the local date counts, and offsets change with the seasons
        texts, name = [re.sub(r"(Z|[-+]\d\d:?\d\d)$", "", text) for text in texts], name[:-2]
    try:
        if "%" not in name:
            raise ValueError("it has no % field")
        dates = pd.to_datetime(texts, format=name, errors="coerce").tz_localize(None)
    except (ValueError, re.error) as error:
        raise InputError(
            f"{option('date_format')} must be like '%d/%m/%Y', or 'excel' or 'unix', not {name!r}: {error}."
        ) from None
    dates = dates.where((dates.year > 1677) & (dates.year < 2262))
    if "%y" in name:  # returns lie in the past, whereas strptime puts the year 63 in 2063
        dates = dates.where(dates.year <= pd.Timestamp.now().year + 1, dates - pd.DateOffset(years=100))
    return _period_ends(dates, name)


def _from_counts(texts: list[str], name: str) -> pd.DatetimeIndex:
    counts = pd.to_numeric(pd.Index([text.replace(",", ".") for text in texts]), errors="coerce").astype(
        float
    )
    if name == "excel":
        seconds = (counts - 25_569) * 86_400  # 25569 is the serial number of 1 January 1970
    else:
        seconds = counts / (1e6 if counts.max() > 1e14 else 1000 if counts.max() > 1e11 else 1)
    return pd.to_datetime(np.round(seconds.where(np.abs(seconds) < 5e9)), unit="s")


def _period_ends(dates: pd.DatetimeIndex, name: str) -> pd.DatetimeIndex:
    """Date a month, quarter or year at its last day."""
    if "%d" in name or "%j" in name:
        return dates
    if "q-" in name:  # the quarter was parsed as a month
        ends = [date.replace(month=3 * date.month) if date.month <= 4 else pd.NaT for date in dates]
        dates = pd.DatetimeIndex(ends)
    return dates + (pd.offsets.MonthEnd(0) if re.search("%[mbB]", name) else pd.offsets.YearEnd(0))


def _choose(fitting: dict[str, pd.DatetimeIndex], texts: list[str], notes: Notes) -> str:
    """Settle 01/02/2024 by the spacing of the dates, or refuse."""
    names = list(fitting)
    if len(names) > 1:
        names = [name for name in names if _is_even(fitting[name])] or names
    if len(names) > 1 and "%y-%m-%d" in names:  # days taken for years are evenly spaced too
        names = [name for name in names if _usual_step(fitting[name]) < 300] or names
    if len(names) > 1 and "." in texts[0][:3]:  # nobody writes the month first with points
        names = [name for name in names if name.startswith("%d")] or names
    differing = np.flatnonzero(fitting[names[0]] != fitting[names[-1]])
    if len(differing):
        text = texts[differing[0]]
        mark = next((character for character in text if not character.isdigit()), "-")
        time = " %H:%M:%S"[: 3 + 3 * text.count(":")] if ":" in text else ""
        formats = " or ".join(repr(name.replace("-", mark) + time) for name in names)
        raise InputError(
            f"Dates such as {quoted(text)} may have the day or the month first. "
            f"Set {option('date_format')} to {formats}."
        )
    dates = fitting[names[0]]
    if names[0] != "%Y-%m-%d":
        shown = int(np.argmax(dates.day != dates.month))
        notes.add(
            f"Dates such as {quoted(texts[shown])} are read as {dates[shown].day} {dates[shown]:%B %Y}.",
            "date_format",
            doubtful=len(fitting) > 1 and not _is_even(dates) and "." not in texts[0],
        )
    return names[0]


def _usual_step(dates: pd.DatetimeIndex) -> float:
    steps = days_between(dates.normalize().unique().sort_values())
    return float(np.median(steps)) if len(steps) else 0.0


def _is_even(dates: pd.DatetimeIndex) -> bool:
    """Whether the dates keep to one frequency, allowing for a few periods left out."""
    days = dates.normalize().unique().sort_values()
    if len(days) < 6:  # too few to tell a wrong reading from a short, patchy series
        return True
    found = spacing(days)
    return found is not None and days_between(days).max() <= 3 * found.longest
