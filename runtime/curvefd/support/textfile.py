"""The one place that decodes users' text files."""

from __future__ import annotations

import codecs
import os
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..errors import DataError

Declared = Callable[[str], str | None]

MARKS = [  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
]


def check_size(path: Path, limit: int, advice: str) -> None:
    """Refuse what would take long to read, or never end. Other faults are left to the reader."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return
    if not (stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode)):
        raise DataError(f"{path} is a folder or a device, not a file. Check the path.")
    if status.st_size > limit:
        raise DataError(f"{path} has {status.st_size / 2**20:.1f} MiB, and the limit is {limit >> 20} MiB. {advice}")


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except (OSError, TypeError, ValueError) as error:
        raise DataError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}. Check the path.") from None


def read_text(path: str | os.PathLike[str], declared: Declared | None = None) -> str:
    return decoded(read_bytes(path), path, declared)


def decoded(data: bytes, path: str | os.PathLike[str], declared: Declared | None = None) -> str:
    """A file's text, with "\\n" for line ends and no byte-order mark.

    A file that is not Unicode is read as Windows-1252, which keeps the ASCII characters of other code pages. From that
    text, `declared` may find the encoding that the file states.
    """
    encoding = _unicode_form(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            line = data[: error.start].decode(encoding).count("\n") + 1
            raise DataError(f"{path}, line {line}: this is not valid {encoding} text. Save it as UTF-8.") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        if declared is not None:
            with suppress(LookupError, UnicodeError):
                text = data.decode(declared(text.replace("\r\n", "\n")) or "cp1252")
    text = text.rstrip("\0\x1a")  # padding, and the end mark of DOS
    if "\0" in text:
        raise DataError(f"{path} is not a text file. Save it as plain text or CSV, in UTF-8.")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def is_unicode(data: bytes) -> bool:
    """Whether `decoded` needs no guess."""
    try:
        data.decode(_unicode_form(data))
    except UnicodeDecodeError:
        return False
    return True


def _unicode_form(data: bytes) -> str:
    return next((name for mark, name in MARKS if data.startswith(mark)), None) or _unmarked(data)


def _unmarked(data: bytes) -> str:
    """ASCII characters in UTF-16 have a zero byte, always on the same side."""
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
