"""The one place that prints: results on stdout, and messages and progress on stderr."""

from __future__ import annotations

import os
import shutil
import sys
import threading
import time
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from ..errors import AccuracyWarning, DataError
from ..support import progress

TICK = 0.25  # seconds between updates of the progress line; quicker work shows none
PLAIN = {
    **{
        "∇·": "div",
        "∇": " grad ",
        "∂": "d",
        "∫": "integral of ",
        "∮": "integral of ",
        "π": "pi",
        "√": "sqrt",
        "∞": "inf",
    },
    **{"≥": ">=", "≤": "<=", "≠": "!=", "≈": "~", "±": "+/-", "−": "-", "·": ".", "×": "x", "°": " degrees"},
    **{"²": "^2", "³": "^3", "…": "...", "→": "->", "–": "-"},
}


class Terminal:
    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.is_silent = False  # on every MPI rank but the first
        self._lock = threading.RLock()
        self._grid = self._stage = ""
        self._drawn = 0  # the length of the progress line now showing
        self._is_interrupted = False

    def show(self, text: str) -> None:
        """Print a result."""
        with self._lock:
            self._end_progress()
            try:
                self._write(sys.stdout, text + "\n")
            except BrokenPipeError:
                raise
            except OSError as error:
                raise DataError(f"Cannot print the result: {error.strerror}.") from None

    def tell(self, message: str) -> None:
        """Print a message on one line."""
        with self._lock, suppress(OSError):
            self._draw("")
            line = "".join(c if c.isprintable() else " " for c in message)
            self._write(sys.stderr, f"curvefd: {line}\n")

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.tell(f"warning: {message}")

    def interrupted(self) -> None:
        with self._lock:
            if not self._is_interrupted:
                self._is_interrupted = True
                self._end_progress()
                self.tell("interrupted")

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Print warnings as they come and, on a terminal, the stage that the work is in."""

        def show_warning(message: Any, *_: Any, **__: Any) -> None:
            self.warn(str(message))

        finished = threading.Event()
        if sys.stderr is not None and sys.stderr.isatty():
            threading.Thread(target=self._tick, args=(finished,), daemon=True).start()
        token = progress.listener.set(self._listen)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", AccuracyWarning)
                warnings.showwarning = show_warning
                yield
        finally:
            finished.set()
            progress.listener.reset(token)
            self._end_progress()

    def _write(self, stream: TextIO | None, text: str) -> None:
        _write(None if self.is_silent else stream, text)

    def _listen(self, text: str) -> None:
        self._grid, self._stage = (text, "") if "h = " in text else (self._grid, text)

    def _tick(self, finished: threading.Event) -> None:
        start = time.monotonic()
        while not finished.wait(TICK):
            with self._lock:
                if doing := ": ".join(filter(None, (self._grid, self._stage))):
                    self._draw(f"{time.monotonic() - start:4.0f} s  {doing}"[: shutil.get_terminal_size().columns - 1])

    def _end_progress(self) -> None:
        with self._lock:
            self._grid = self._stage = ""
            self._draw("")

    def _draw(self, line: str) -> None:
        if line or self._drawn:
            with suppress(OSError):
                self._write(sys.stderr, f"\r{line:<{self._drawn}}" + ("" if line else "\r"))
            self._drawn = len(line)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = getattr(stream, "encoding", None) or "utf-8"
    try:
        stream.write(_encodable(text, encoding))
        stream.flush()
    except OSError:
        # Python would try again at exit, and complain.
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def _encodable(text: str, encoding: str) -> str:
    """The text, with plain spellings for the characters that a terminal lacks."""
    for symbol in [*PLAIN, *set(text)]:
        try:
            symbol.encode(encoding)
        except UnicodeEncodeError:
            bare = unicodedata.normalize("NFKD", symbol).encode("ascii", "ignore").decode()
            text = text.replace(symbol, PLAIN.get(symbol) or bare or "?")
    return text
