"""The libraries that only some commands need, and how to add them."""

import os
import re
import sys
from importlib.util import find_spec

from plantwide.errors import InputError

# As in pyproject.toml. Each of these is imported under the name that it is installed by.
EXTRAS = {
    "cluster": {"dask": "2024.8", "distributed": "2024.8"},
    "serve": {"starlette": "0.40", "uvicorn": "0.30"},
}


def require_extra(extra: str, purpose: str) -> None:
    """Refuse, with the command that mends it, if a library of this extra is missing."""
    if all(find_spec(library) for library in EXTRAS[extra]):
        return
    # plantwide is not on PyPI and its clone may be gone, so the command names the libraries and this very Python.
    libraries = " ".join(f'"{library}>={oldest}"' for library, oldest in EXTRAS[extra].items())
    python = sys.executable if re.fullmatch(r"[\w./\\:-]+", sys.executable) else f'"{sys.executable}"'
    pip = f"{python} -m pip" if find_spec("pip") else f"pip --python {python}"
    remark = " (in PowerShell, put & before it)" if os.name == "nt" and pip.startswith('"') else ""
    raise InputError(f'{purpose} needs the extra "{extra}". Install it with{remark}:\n  {pip} install {libraries}')
