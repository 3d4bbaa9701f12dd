"""The names of the months, in any language."""

from collections.abc import Collection
from functools import cache

from .names import folded

_ENGLISH = "january february march april may june july august september october november december"
# Those of countries with an exchange. Loading all that Babel knows would take a second.
_LANGUAGES = (
    "en de fr es it pt nl da nb sv fi is pl cs sk sl hr sr sr_Latn bs ro hu et lv lt ru uk be bg mk sq el tr "
    "az kk uz ka hy ca eu gl id ms fil sw af he ar hi th de_AT es_PE"
)
_EXCEL = {"mrz": 3}  # German Excel's own abbreviation


def month_numbers(words: Collection[str]) -> dict[str, int]:
    """The month of each folded word that names one, in the language that explains the most words.

    A word is left out if equally good languages disagree, as Polish and Croatian do on `listopad`.
    """
    if not words or set(words) <= _english().keys():
        return {word: _english()[word] for word in words}
    readings = [{word: months[word] for word in words if word in months} for months in _languages()]
    most = max(map(len, readings))
    best = [reading for reading in readings if len(reading) == most]
    meanings = {word: {months[word] for months in best if word in months} for word in words}
    return {word: numbers.pop() for word, numbers in meanings.items() if len(numbers) == 1}


@cache
def is_month(word: str) -> bool:
    return word in _english() or any(word in months for months in _languages())


@cache
def _english() -> dict[str, int]:
    return _beginnings(dict(zip(_ENGLISH.split(), range(1, 13), strict=True)))


@cache
def _languages() -> list[dict[str, int]]:
    from babel.dates import get_month_names

    languages = []
    for language in _LANGUAGES.split():
        names = {
            folded(name).split()[-1].strip(".॰׳").removeprefix("d’"): number
            for width in ("wide", "abbreviated")
            for context in ("format", "stand-alone")
            for number, name in get_month_names(width, context, language).items()  # type: ignore[arg-type]
        }
        languages.append(_beginnings(names) | _EXCEL)
    return languages


def _beginnings(names: dict[str, int]) -> dict[str, int]:
    """Add the abbreviations of three letters or more that fit only one month."""
    starts: dict[str, set[int]] = {}
    for name, number in names.items():
        for length in range(3, len(name)):
            starts.setdefault(name[:length], set()).add(number)
    return {start: numbers.pop() for start, numbers in starts.items() if len(numbers) == 1} | names
