"""Text in any encoding, as UTF-8."""

import codecs
import re

import numpy as np

from monobayes._core.exceptions import InputError
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import option
from monobayes.monotone._reading.spelling.names import is_date_name, is_field

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What spreadsheets save in. Left to itself, the detector picks rare code pages for a few short names.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1254"]


def as_utf8(data: bytes, encoding: str | None, notes: Notes) -> bytes:
    """The text of a file, without a byte-order mark, and with a newline after each line."""
    if encoding or not data.isascii() or b"\0" in data[:4096]:
        encoding = encoding or _declared(data) or _detect(data, notes)
        data = _decode(data, encoding).replace("\ufeff", "").encode(errors="replace")
    if b"\0" in data:
        raise InputError(f"This is not text, Excel or Parquet. If it is text, set {option('encoding')}.")
    if b"\r" in data:
        data = _with_newlines(data)
    return data.removesuffix(b"\x1a")


def _with_newlines(data: bytes) -> bytes:
    """End every line in a newline. A return before it may stay, which spares Windows files a copy."""
    text = np.frombuffer(data, np.uint8)
    blocks = (text[start : start + (1 << 19) + 1] for start in range(0, len(text), 1 << 19))
    if not any(((block[:-1] == ord("\r")) & (block[1:] != ord("\n"))).any() for block in blocks):
        return data.removesuffix(b"\r")
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def decoded(data: bytes) -> str:
    """The text of a small file whose encoding is left to be guessed."""
    return as_utf8(data, None, Notes()).decode()


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line} is not valid {encoding}. Correct it, or set {option('encoding')}."
        ) from None


def _declared(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)


def _detect(data: bytes, notes: Notes) -> str:
    head = data[:4096]
    if head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        notes.add(f"The text is taken to be {encoding}.", "encoding")
        return encoding
    if _decodes(data, "utf-8"):
        return "utf-8"
    lines = [line for line in data.splitlines() if not line.isascii()][:200]
    if sum(_decodes(line, "utf-8") for line in lines) > len(lines) / 2:
        return "utf-8"  # with a stray byte, which is better refused than taken for a code page
    encoding = _code_page(b"\n".join(lines))
    notes.add(f"The text is not UTF-8 and is taken to be {encoding}: check names.", "encoding", doubtful=True)
    return encoding


def _code_page(sample: bytes) -> str:
    def known_names(encoding: str) -> int:
        cells = re.split(r'[,;\t|"\n]', sample[:2000].decode(encoding, errors="replace"))
        return sum(
            is_field(cell) or is_date_name(cell)
            for cell in cells
            if not cell.isascii() and "\ufffd" not in cell
        )

    # Short Chinese, Japanese and Korean texts are valid in each other's code pages, but make sense in one.
    if known_names(meaningful := max(_CODE_PAGES, key=known_names)) > 1 and _decodes(sample, meaningful):
        return meaningful
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None:
        return "cp1252" if _decodes(sample, "cp1252") else "latin-1"
    # Western text is mostly ASCII with an accent here and there, which says too little to beat the odds.
    lone_accents = not any(min(sample[at : at + 3]) > 127 for at in range(len(sample) - 2))
    western = _decodes(sample, "cp1252") and not set(sample.decode("cp1252")) & set("³¹¿ƒ¯¾")
    return "cp1252" if lone_accents and western else best.encoding


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
