"""Writes the settings classes' constructors into plantwide/__init__.pyi, where editors and type checkers read them.

Usage: python tests/public/stub.py, after a change to the fields or the docstring of such a class.
"""

import inspect
import re
import sys
import textwrap
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from public.members import public, takes_settings

import plantwide as pw

STUB = Path(pw.__file__).with_suffix(".pyi")
MARK = "# The rest is written by tests/public/stub.py, from the classes' fields and docstrings.\n"


def _keyword(parameter):
    kind = inspect.formatannotation(parameter.annotation)
    kind = re.sub(r"\b([a-z_]+\.)+(?=[A-Z])", "", kind).replace("'", '"')
    kind = re.sub(r"Optional\[(.*)\]", r"\1 | None", kind)
    kind = kind.replace("NoneType", "None").replace("Analysis", "_Analysis")
    if parameter.default is parameter.empty:
        return f"{parameter.name}: {kind},"
    if isinstance(parameter.default, float) and "float" not in kind:  # a duration, which is given as text
        return f"{parameter.name}: {kind} = ...,"
    return f"{parameter.name}: {kind} = {parameter.default!r},".replace("'", '"')


def _class(name, kind):
    keywords = ["self,", "*,", *map(_keyword, inspect.signature(kind).parameters.values())]
    body = f'"""{kind.__doc__}\n"""\n\ndef __init__(\n    ' + "\n    ".join(keywords) + "\n) -> None: ...\n"
    return f"class {name}(_{name}):\n{textwrap.indent(body, '    ')}"


def stub():
    by_hand = STUB.read_text(encoding="utf-8").partition(MARK)[0]
    classes = [_class(name, kind) for name, kind in public(takes_settings).items()]
    return "\n".join([by_hand + MARK + "# ruff: noqa: E501\n# fmt: off\n", *classes])


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8", newline="\n")
