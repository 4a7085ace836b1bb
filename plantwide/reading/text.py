"""The one place where a user's file becomes bytes, and bytes become text."""

import codecs
import difflib
import re
from itertools import islice
from pathlib import Path

from plantwide.errors import InputError

MEGABYTE = 1_000_000
ZIP_START, OLD_OFFICE_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_NEIGHBOURS_SEEN, _HEAD_BYTES = 2000, 100_000
_MIXED = "utf-8 with stray bytes"
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def too_large(name: str, max_bytes: int, state: str = "") -> InputError:
    return InputError(f"the file is larger than the limit of {max_bytes / MEGABYTE:g} MB{state}.", name)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    name = str(path)
    try:
        if path.is_dir():
            raise InputError("this is a folder. Name a file in it.", name)
        size = path.stat().st_size
        if size > max_bytes:
            raise too_large(name, max_bytes)
        with path.open("rb") as stream:
            content = stream.read(size + 1)
            if len(content) > size:  # a pipe has no size, so the read itself is bounded too
                content += stream.read(max_bytes - size)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"there is no such file.{_suggestion(path)}", name) from None
    except PermissionError:
        raise InputError("there is no permission to read it, or another program holds it.", name) from None
    except (OSError, ValueError) as error:
        raise InputError(f"the file cannot be read: {getattr(error, 'strerror', error)}.", name) from None
    if len(content) > max_bytes:
        raise too_large(name, max_bytes)
    return content


def _suggestion(missing: Path) -> str:
    try:
        names = [each.name for each in islice(missing.parent.iterdir(), _NEIGHBOURS_SEEN) if each.name != missing.name]
    except OSError:
        return ""
    # Windows hides an ending, so farm.toml may in truth be farm.toml.txt.
    close = sorted(name for name in names if name.casefold().startswith(f"{missing.name.casefold()}."))
    close = close[:3] or difflib.get_close_matches(missing.name, names, n=2, cutoff=0.8)
    return f" Did you mean {' or '.join(map(repr, close))}?" if close else ""


def decode(content: bytes, name: str) -> str:
    """Text in UTF-8, UTF-16 or Windows-1252, with every kind of line end made a line feed."""
    if content.startswith((ZIP_START, OLD_OFFICE_START)):
        raise InputError("this is a workbook or another Office or zip file, and a text file is needed here.", name)
    content = content.removeprefix(codecs.BOM_UTF8)
    for encoding in _encodings(content):
        try:
            text = _mostly_utf8(content) if encoding == _MIXED else content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError("this is not plain text: it holds a zero byte. Save it as text.", name, line)
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return text.lstrip("\ufeff").removesuffix("\x1a")
    raise InputError("this is not text in UTF-8, UTF-16 or Windows-1252. Save it again as UTF-8.", name)


def is_in_code_page(content: bytes) -> bool:
    """Whether its start is no Unicode. Bytes do not tell which code page they are in, so letters may be misread."""
    if "cp1252" not in _encodings(content):
        return False
    return _STRAY_BYTE.search(content[:_HEAD_BYTES].decode("utf-8", "surrogateescape")[:-3]) is not None


def read_text(path: Path, max_bytes: int) -> str:
    return decode(read_bytes(path, max_bytes), str(path))


def _encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    start = content[:1000]
    if start[1::2].count(0) > len(start) / 4:
        return ("utf-16-le",)
    if start[0::2].count(0) > len(start) / 4:
        return ("utf-16-be",)
    return ("utf-8", _MIXED, "cp1252")


def _mostly_utf8(content: bytes) -> str:
    """UTF-8 into which a few Windows-1252 letters were pasted. Raises if those are the greater part."""
    text = content.decode("utf-8", "surrogateescape")
    strays = sum(1 for _ in _STRAY_BYTE.finditer(text))
    if 2 * strays > len(text) - len(text.encode("ascii", "ignore")):
        return content.decode("utf-8")
    return _STRAY_BYTE.sub(lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252"), text)
