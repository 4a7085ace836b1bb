"""Writing files so that a failure leaves the old one, and a user's text stays text."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from plantwide.errors import InputError

FilePath = str | os.PathLike[str]

_FORMULA_STARTS = ("=", "+", "-", "@")
_REASONS: dict[type[OSError], str] = {
    FileNotFoundError: "its folder does not exist",
    PermissionError: "it or its folder is read-only, or it is open in another program such as Excel",
}


@contextmanager
def replacing(path: FilePath) -> Iterator[TextIO]:
    """A UTF-8 stream whose text replaces `path` only if the block ends well. Line ends are left as given."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError("this is a folder. Name a file to write.", str(path))
        # /dev/stdout leads to a regular file when output is redirected, and that must not be swapped either.
        is_device = path.exists() and (not path.is_file() or _is_descriptor(path))
        target = path if is_device else path.resolve()  # through a link, so that the link stays
        draft = path if is_device else target.with_name(f".{target.name[:40]}.{uuid.uuid4().hex[:8]}.tmp")
        if not is_device and target.exists():
            target.open("ab").close()  # renaming would get round a read-only file
        stream = draft.open("a" if is_device else "x", encoding="utf-8", newline="")
    except OSError as error:
        raise unwritable(path, error) from None
    if is_device:
        with stream:
            yield stream
        return
    try:
        with stream:
            yield stream
            try:
                stream.close()
                if target.exists():
                    shutil.copymode(target, draft)
                draft.replace(target)
            except OSError as error:
                raise unwritable(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def as_text_cell(text: str) -> str:
    """A user's text for a CSV cell, after an apostrophe if a spreadsheet would run it as a formula."""
    is_formula = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if is_formula else text


def _is_descriptor(path: Path) -> bool:
    return path.as_posix().startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"))


def unwritable(path: Path, error: OSError) -> InputError:
    reason = _REASONS.get(type(error), error.strerror)
    return InputError(f"the file cannot be written: {reason}.", str(path))
