"""TOML text to values. tomllib neither limits nesting nor tells where a value stood, so both are done here."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from ..errors import DataError

Keys = tuple[str | int, ...]  # the way from the top of a file to a value

MAX_NESTING = 16
# A string's closing quote is optional, so that the scan of a damaged file stays linear.
_TOKEN = r'''(?xs)
    """(?:[^"\\]++|\\.|"(?!""))*+"{0,5} | \'\'\'(?:[^']++|'(?!''))*+'{0,5}
    | "(?:[^"\\\n]++|\\[^\n])*+"? | '[^'\n]*+'?
    | \#[^\n]*+ | [][{}=,\n] | [^][{}=,\s\#"']++
'''
_ADVICE = [  # for the first pattern found in the message or in the line
    ("[“”„‘’]", 'Use plain quotes, as in "text".'),
    (r"^Cannot (declare|overwrite|mutate|redefine)|^Duplicate", "Give each key once; only [[boundary]] may repeat."),
    (r'"[^"]*\\', "Write / between folders."),
    (r"\n[^#]*=\s*[-+]?\d+,\d+\s*(#.*)?$", "Write decimals with a point."),
    (r"\n[^#\"]*(?<![\w.])\.\d|\n[^#\"]*\d\.(?!\d)", "Write a digit on both sides of a decimal point."),
    (r"\n[^#]*=\s*\([^()]*,", "Write lists in square brackets, as in [0, 1]."),
    (r"^(Invalid value|Expected newline|Unclosed array)", 'Expressions and names go in quotes, as in h = "1/60".'),
    ("", "A problem file is TOML; `curvefd example` has some to start from."),
]


def parse(text: str, name: str) -> dict[str, Any]:
    import tomllib

    _limit_nesting(text, name)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        fault, _, position = str(error).rpartition(" (at ")
        lines = text.rstrip().split("\n")
        number = min(int(match[1]) if (match := re.match(r"line (\d+)", position)) else len(lines), len(lines))
        line = lines[number - 1].strip()[:120]
        advice = next(advice for pattern, advice in _ADVICE if re.search(pattern, f"{fault}\n{line}"))
        raise DataError(f"{name}, line {number}: cannot read {line!r}. {fault[:120]}. {advice}") from None
    except ValueError:
        raise DataError(f"{name} holds an integer with thousands of digits. Correct it.") from None


def _limit_nesting(text: str, name: str) -> None:
    brackets = dots = 0
    for match in re.finditer(_TOKEN, text):
        token = match[0]
        if token in "[]{}=,\n":
            brackets, dots = max(brackets + (token in "[{") - (token in "]}"), 0), 0
        elif token[0] not in "\"'#":
            dots += token.count(".")
        if max(brackets, dots) > MAX_NESTING:
            line = text.count("\n", 0, match.start()) + 1
            raise DataError(
                f"{name}, line {line}: brackets or dotted keys are nested more than {MAX_NESTING} deep. "
                "No problem file needs that; check that this is one."
            )


class Lines:
    """The line on which each table, key and list item of valid TOML begins."""

    def __init__(self, text: str) -> None:
        self.tokens: list[tuple[str, int]] = []
        line = 1
        for token in re.findall(_TOKEN, text + "\n"):
            if token[0] != "#":
                self.tokens.append((token, line))
            line += token.count("\n")
        self.tokens.reverse()
        self.found: dict[Keys, int] = {}
        self.repeats: Counter[Keys] = Counter()
        table: Keys = ()
        while self.tokens:
            if self.skip("["):
                table = self.header()
            elif not self.skip("\n"):
                self.pair(table)

    def of(self, keys: Keys) -> int | None:
        """The line of a value, or else of the nearest table that should have held it."""
        return next((self.found[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in self.found), None)

    def skip(self, *wanted: str) -> bool:
        return self.tokens[-1][0] in wanted and bool(self.tokens.pop())

    def names(self, end: str) -> list[str]:
        import tomllib

        words = []
        while not self.skip(end):
            words.append(self.tokens.pop()[0])
        nested, names = tomllib.loads(" ".join(words) + " = 0"), []
        while nested:
            name, nested = nested.popitem()
            names.append(name)
        return names

    def header(self) -> Keys:
        line, repeats = self.tokens[-1][1], self.skip("[")
        names = self.names("]")
        keys: Keys = ()
        for depth, name in enumerate(names, 1):
            keys += (name,)
            self.found.setdefault(keys, line)
            if depth == len(names) and repeats and self.skip("]"):
                self.repeats[keys] += 1
            if keys in self.repeats:
                keys += (self.repeats[keys] - 1,)
                self.found.setdefault(keys, line)
        return keys

    def pair(self, keys: Keys) -> None:
        line = self.tokens[-1][1]
        for name in self.names("="):
            keys += (name,)
            self.found.setdefault(keys, line)
        self.value(keys)

    def value(self, keys: Keys) -> None:
        self.found.setdefault(keys, self.tokens[-1][1])
        opening, count = self.tokens[-1][0], 0
        if not self.skip("[", "{"):
            while self.tokens[-1][0] not in "]},\n":  # a date and its time are two tokens
                self.tokens.pop()
            return
        while not self.skip("]", "}"):
            if self.skip(",", "\n"):
                continue
            if opening == "{":
                self.pair(keys)
            else:
                self.value((*keys, count))
                count += 1
