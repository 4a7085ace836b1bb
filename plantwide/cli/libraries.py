"""Loading the numerical libraries, which takes about as long as a solve."""

import gc
import os
import sys
from importlib import import_module


def load_libraries() -> None:
    """For the command line only: in someone else's process, none of this would be ours to change."""
    if "plantwide.api" in sys.modules:
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting idle threads takes longer than a small solve
    gc.disable()  # what imports make stays to the end, so searching it for garbage is wasted, now and on leaving
    try:
        import_module("plantwide.api")
        _load_pint_without_dask()
    finally:
        gc.freeze()
        gc.enable()


def _load_pint_without_dask() -> None:
    """Pint loads Dask wherever that is installed, for arrays that we never give it."""
    if "dask" not in sys.modules:
        sys.modules["dask"] = None  # type: ignore[assignment]
        try:
            import_module("pint")
        finally:
            del sys.modules["dask"]
