"""Compressed files and zip archives, refused before they are expanded if they cannot fit in memory."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from monobayes.monotone._reading.limits import check_memory

_OPENERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_BLOCK = 1 << 26  # expanded bytes, enough to show how well the whole file is compressed
_UTF8_FLAG = 0x800


class _Metered(io.BytesIO):
    """Gives little at a time, so that its position says how much of the file has been expanded."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._most = 64 + len(data) // 10_000

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(min(size or 0, self._most))


def expanded(data: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz file, and any other data as they are.

    These formats do not state their size reliably, so it is projected from the part expanded so far.
    """
    opener = next((opener for start, opener in _OPENERS.items() if re.match(start, data)), None)
    if opener is None:
        return data
    compressed, content = _Metered(data), io.BytesIO()
    with opener(compressed) as file:
        while content.write(file.read(_BLOCK)):
            check_memory(content.tell() * len(data) // compressed.tell())
    return content.getvalue()


def member_path(member: zipfile.ZipInfo) -> PurePosixPath:
    """Some archivers write Windows' backslashes, and some write UTF-8 without saying so."""
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return PurePosixPath(name.replace("\\", "/"))
