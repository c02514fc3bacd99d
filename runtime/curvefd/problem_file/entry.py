"""Values of a problem file that know where they stand, so that every error can name its line."""

from __future__ import annotations

import os
import re
import reprlib
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from ..errors import CurveFDError, DataError
from ..expressions import Expression, parse
from ..support.spelling import suggestion
from ..support.textfile import check_size, read_text
from . import syntax
from .syntax import Keys, Lines

MAX_BYTES = 4 * 2**20
SPACES = {0xA0: " ", 0x202F: " ", 0x200B: None}  # as in text copied from a page


class Document:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise DataError(f"Expected the path of a problem file, not {reprlib.repr(path)}.")
        self.path = Path(path)
        self.inputs = [self.path]  # with the files that it refers to
        self.parameters: dict[str, float] = {}
        check_size(self.path, MAX_BYTES, "Keep outlines and samples in files of their own.")
        self.text = read_text(path).translate(SPACES)
        self.top = Entry(self, (), syntax.parse(self.text, str(path)))

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.text)


class Entry:
    """A table, a list or a single value."""

    def __init__(self, document: Document, keys: Keys, value: Any) -> None:
        self.document, self.keys, self.value = document, keys, value

    def __contains__(self, key: str) -> bool:
        return key in self.value

    def __getitem__(self, key: str | int) -> Entry:
        return Entry(self.document, (*self.keys, key), self.value[key])

    @property
    def name(self) -> str:
        return next((key for key in reversed(self.keys) if isinstance(key, str)), "the file")

    @property
    def line(self) -> int | None:
        return self.document.lines.of(self.keys)

    def fail(self, message: str, kind: type[CurveFDError] = DataError) -> NoReturn:
        raise kind(f"{self.document.path}{f', line {self.line}' if self.line else ''}: {message}") from None

    def expected(self, what: str) -> NoReturn:
        subject = f"Each entry of {self.name}" if isinstance(self.keys[-1], int) else self.name
        if isinstance(self.value, str | float) or self._is_number:
            shown = reprlib.repr(self.value)
        else:
            kinds = {dict: "a table", list: "a list", bool: "true or false", int: "so large a number"}
            shown = kinds.get(type(self.value), "a date or a time")
        self.fail(f"{subject} must be {what}, not {shown}.")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put a line on errors from the rest of the package: this entry's, or that of "A Circle's radius" in it."""
        try:
            yield
        except CurveFDError as error:
            named = re.match(r"[\w ]+'s (\w+)", str(error))
            key = named[1] if named and isinstance(self.value, dict) and named[1] in self.value else None
            (self if key is None else self[key]).fail(str(error), type(error))

    def table(self, what: str, known: Collection[str] | None = None, needed: Collection[str] = ()) -> Entry:
        """This entry, checked to be a table with the `needed` keys and none that is not `known`."""
        if not isinstance(self.value, dict):
            self.expected("a table of keys and values")
        for key in self.value:
            if known is not None and key not in known:
                self[key].fail(f"Unknown key {reprlib.repr(key)} in {what}. {suggestion(key, known, 'keys')}")
        if missing := [key for key in needed if key not in self.value]:
            self.fail(f"{what[0].upper()}{what[1:]} needs {' and '.join(missing)}.")
        return self

    def items(self, what: str) -> list[Entry]:
        if not isinstance(self.value, list):
            self.expected(what)
        return [self[k] for k in range(len(self.value))]

    def one_of(self, keys: Collection[str]) -> str | None:
        """Which of some keys that exclude each other is in this table."""
        present = [key for key in self.value if key in keys]
        if len(present) > 1:
            self[present[1]].fail(f"{present[0]} and {present[1]} conflict. Keep one of them.")
        return present[0] if present else None

    def choice(self, choices: Collection[str]) -> str:
        """One of some names, in any case, and with any marks between its words."""
        if not isinstance(self.value, str):
            self.expected(f"one of {', '.join(choices)}, in quotes")
        name = self.value.lower().translate(dict.fromkeys(map(ord, " _-")))
        if name not in choices:
            self.fail(f"Unknown {self.name} {reprlib.repr(self.value)}. {suggestion(self.value, choices, 'choices')}")
        return name

    def scalar(self) -> Any:
        if not (isinstance(self.value, str) or self._is_number):
            self.expected("a finite number or an expression in quotes")
        return self.value

    def expression(self, variables: tuple[str, ...] = ()) -> Expression:
        value = self.scalar()
        with self.blamed():
            return parse(value, variables, self.name, self.document.parameters)

    def numbers(self) -> Any:
        """A number or lists of them, with constant expressions worked out."""
        if isinstance(self.value, list):
            return [item.numbers() for item in self.items("a list")]
        return self.expression().constant if isinstance(self.scalar(), str) else self.value

    def file(self, limit: int, advice: str) -> Path:
        """The file that this entry names, relative to the problem file."""
        if isinstance(self.value, str) and re.search("[\b\t\n\f\r]", self.value):
            self.fail(
                f"The path {reprlib.repr(self.value)} has a backslash, which between double quotes starts a code such "
                "as \\n for a new line. Write / between folders."
            )
        if not isinstance(self.value, str) or not 0 < len(self.value) < 4096 or not self.value.isprintable():
            self.expected("the name of a file, in quotes")
        path = self.document.path.parent / self.value
        if not os.path.exists(path):
            path = self.document.path.parent / self.value.replace("\\", "/")  # as written on Windows
        if not os.path.isfile(path):
            self.fail(f"There is no file {path}. Give its path from the problem file's folder.")
        with self.blamed():
            check_size(path, limit, advice)
        self.document.inputs.append(path)
        return path

    @property
    def _is_number(self) -> bool:
        return type(self.value) in (int, float) and abs(self.value) <= sys.float_info.max
