"""The line of each key in a TOML text, which tomllib does not keep."""

import re
import tomllib
from collections import deque
from collections.abc import Iterator

from plantwide.errors import Key

_TOKEN = re.compile(
    r'''"""(?:[^\\]|\\.)*?"{3,5}|"(?:[^"\\\n]|\\.)*"'''
    r"""|'''.*?'{3,5}|'[^'\n]*'"""
    r"""|\#[^\n]*|[^\s\[\]{}=,\#"']+|\S|\n""",
    re.DOTALL,
)


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for match in _TOKEN.finditer(text):
        if not match[0].startswith("#"):
            yield match[0], line
        line += match[0].count("\n")


def key_lines(text: str) -> dict[Key, int]:
    """The line on which each key path first appears. The text must be valid TOML."""
    return _Scanner(text).scan()


class _Scanner:
    def __init__(self, text: str) -> None:
        self.tokens = deque(_tokens(text + "\n"))
        self.lines: dict[Key, int] = {}
        self.latest_index: dict[Key, int] = {}

    def scan(self) -> dict[Key, int]:
        table: Key = ()
        while self.tokens:
            if self._skip("["):
                table = self._header()
            elif not self._skip("\n"):
                self._pair(table)
        return self.lines

    def _skip(self, *expected: str) -> bool:
        found = self.tokens[0][0] in expected
        if found:
            self.tokens.popleft()
        return found

    def _note(self, key: Key, line: int) -> None:
        for length in range(1, len(key) + 1):
            self.lines.setdefault(key[:length], line)

    def _dotted_key(self, end: str) -> tuple[str, ...]:
        written = []
        while not self._skip(end):
            written.append(self.tokens.popleft()[0])
        names = []
        nested = tomllib.loads("".join(written) + "=0")  # tomllib undoes the quotes and escapes
        while isinstance(nested, dict):
            ((name, nested),) = nested.items()
            names.append(name)
        return tuple(names)

    def _header(self) -> Key:
        line = self.tokens[0][1]
        is_array = self._skip("[")
        key: Key = ()
        for name in self._dotted_key("]"):
            if key in self.latest_index:
                key += (self.latest_index[key],)
            key += (name,)
        if is_array:
            self._skip("]")
            self.latest_index[key] = self.latest_index.get(key, -1) + 1
            key += (self.latest_index[key],)
        self._note(key, line)
        self.lines[key] = line  # a table's own header counts for more than that of a table inside it
        return key

    def _pair(self, table: Key) -> None:
        line = self.tokens[0][1]
        key = table + self._dotted_key("=")
        self._note(key, line)
        self._value(key)

    def _value(self, key: Key) -> None:
        if self._skip("{"):
            while not self._skip("}"):
                if not self._skip(",", "\n"):
                    self._pair(key)
        elif self._skip("["):
            index = 0
            while not self._skip("]"):
                if not self._skip(",", "\n"):
                    self._note((*key, index), self.tokens[0][1])
                    self._value((*key, index))
                    index += 1
        else:
            while self.tokens[0][0] not in (",", "]", "}", "\n"):
                self.tokens.popleft()


def first_too_deep(text: str, max_depth: int) -> int | None:
    """The first line with brackets, or a dotted key, deeper than `max_depth`. The text may be invalid."""
    depth = dots = 0
    for token, line in _tokens(text):
        depth += (token in "[{") - (token in "]}")
        if token in "[]{}=,\n":
            dots = 0
        elif token[0] not in "\"'":
            dots += token.count(".")
        if max(depth, dots) > max_depth:
            return line
    return None
