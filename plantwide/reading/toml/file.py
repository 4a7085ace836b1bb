"""A TOML file that can point at the line of a mistake. tomllib keeps no lines, so the text is scanned for them."""

import re
import tomllib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from plantwide.errors import InputError, Key
from plantwide.reading.text import MEGABYTE, decode, read_bytes

MAX_TOML_BYTES = 2 * MEGABYTE
MAX_NESTING = 20

_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
_STRING_OR_COMMENT = re.compile(r""""[^"]*"|'[^']*'|#.*""")
# Each pattern is tried on the faulty line, with its strings emptied and its comment cut off.
_ADVICE = (
    (r"[“”„‘’«»]", 'Replace the curly quotes with straight ones (").'),
    (r"[\u00a0\u202f\u200b\ufeff]", "The line holds an invisible character, such as a no-break space."),
    (r"""^[^"']*(?:""[^"']*)*["'][^"']*$""", "A quote is not closed."),
    (
        r"=\s*([-+]?\d[\d.,]*(?:[eE][-+]?\d+)?+\s*(?:1/|[^\W\d_]|[%°/])[^,}=]*?)\s*(?:[,}]|$)",
        'Put a quantity with a unit in quotes: "{0}".',
    ),
    (r"=\s*([-+]?\d+),(\d+)", "Write a decimal point, not a comma ({0}.{1}), and no mark between thousands."),
    (r"=\s*(?:[-+]?\.\d|[-+]?\d+\.(?!\d))", "A decimal point needs a digit on each side, as in 0.5 or 5.0."),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*(?!true\b|false\b)([^\W\d][^,}=]*?)\s*(?:[,}]|$)", 'Put text in quotes: "{0}".'),
    (r"=\s*$", "The value is missing."),
    (r"^\s*[^\s=\[][^=]*$", "Write a setting as name = value, and start a comment with #."),
    (r"^\s*\[*[\w.-]*(?:[^\x00-\x7f]| +\w)", "A name with spaces or accents needs quotes around it."),
)

_TOKEN = re.compile(
    r'''"""(?:[^\\]|\\.)*?"{3,5}|"(?:[^"\\\n]|\\.)*"'''
    r"""|'''.*?'{3,5}|'[^'\n]*'"""
    r"""|\#[^\n]*|[^\s\[\]{}=,\#"']+|\S|\n""",
    re.DOTALL,
)


@dataclass(frozen=True)
class TomlFile:
    name: str
    text: str = field(repr=False)
    data: dict[str, Any] = field(repr=False)
    newline: str = "\n"  # as in the file; `text` always has line feeds

    def line_of(self, key: Key) -> int | None:
        """The line of the deepest part of the key path that the file has."""
        lines = _Scanner(self.text).scan()
        prefixes = (tuple(key[:length]) for length in range(len(key), 0, -1))
        return next((lines[prefix] for prefix in prefixes if prefix in lines), None)

    def locate(self, error: InputError) -> InputError:
        """The same error with this file and the line of its key, unless it names a file already."""
        if error.file is not None:
            return error
        return InputError(error.message, self.name, self.line_of(error.key), error.key)


def read_toml(path: Path) -> TomlFile:
    content = read_bytes(path, MAX_TOML_BYTES)
    file = parse_toml(decode(content, str(path)), str(path))
    return replace(file, newline="\r\n") if b"\r\n" in content else file


def parse_toml(text: str, name: str) -> TomlFile:
    if line := _first_too_deep(text, MAX_NESTING):
        raise InputError(f"tables or lists are nested deeper than the limit of {MAX_NESTING}.", name, line)
    try:
        return TomlFile(name, text, tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, name) from None
    except ValueError:  # Python refuses to convert a whole number of thousands of digits
        raise InputError("a number has too many digits.", name) from None


def _syntax_error(report: str, text: str, name: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    place = _PLACE.search(report)
    number = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
    line = lines[number - 1][:300]
    problem = _PLACE.sub("", report)[:200]
    message = f"cannot read `{line.strip()[:100]}` as TOML ({problem[0].lower()}{problem[1:]})."
    return InputError(f"{message} {_advice(problem, line)}".strip(), name, number)


def _advice(problem: str, line: str) -> str:
    if re.search("overwrite|twice|Duplicate|redefine|immutable", problem):
        return "This name is given twice. Keep one of the two."
    if "\\" in line and re.search("Unescaped|hex value|scalar value", problem):
        return "Write a path with / in place of \\, or put it in single quotes."
    if "Unclosed array" in problem:
        return "A comma or a closing ] is missing, here or on a line above."
    bare = _STRING_OR_COMMENT.sub(lambda match: "" if match[0].startswith("#") else '""', line)
    for pattern, advice in _ADVICE:
        if match := re.search(pattern, bare):
            return advice.format(*match.groups())
    return ""


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for match in _TOKEN.finditer(text):
        if not match[0].startswith("#"):
            yield match[0], line
        line += match[0].count("\n")


class _Scanner:
    """Finds the line on which each key path first appears. The text must be valid TOML."""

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


def _first_too_deep(text: str, max_depth: int) -> int | None:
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
