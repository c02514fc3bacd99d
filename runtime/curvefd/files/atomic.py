"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from ..errors import DataError


def path_text(path: Any) -> str:
    name = os.fsdecode(path) if isinstance(path, str | bytes | os.PathLike) else ""
    if not name or "\0" in name:
        raise DataError(f'Expected the path of a file, such as "result.npz", not {path!r}.')
    return name


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` if the block ends well, and otherwise leaves no trace.

    As with `open`, a link is followed, and an existing file keeps its permissions or, if read-only, is refused.
    """
    name = path_text(path)
    target = os.path.realpath(name)
    temporary = os.path.join(os.path.dirname(target), f".curvefd-{os.urandom(8).hex()}.tmp")
    try:
        mode = _existing_mode(target)
        with open(temporary, "xb") as file:
            if mode is not None:
                with suppress(OSError):  # some file systems have no permissions
                    os.chmod(temporary, mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        advice = "Check that its folder exists, has room and may be written to, or choose another path."
        raise DataError(f"Cannot write {name}: {error.strerror or error}. {advice}") from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def _existing_mode(target: str) -> int | None:
    try:
        mode = os.stat(target).st_mode
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(mode):
        raise OSError("it is a folder" if stat.S_ISDIR(mode) else "it is not a regular file")
    if not os.access(target, os.W_OK):
        raise OSError("it is read-only")
    return stat.S_IMODE(mode)
