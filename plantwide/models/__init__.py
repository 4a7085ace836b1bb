"""Components, processes and chemistry. A model is a named subclass of `Model` in any file here, or in `library`."""

import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from plantwide.discovery import subclasses_in
from plantwide.errors import InputError, unknown
from plantwide.models.model import Model

MODELS: dict[str, type[Model]] = subclasses_in(__name__, Model, lambda kind: vars(kind).get("name"))
LIBRARY = Path(__file__).parent / "library"


@cache
def model_names() -> tuple[str, ...]:
    """The shipped models: those written in Python, then those written as files."""
    return *MODELS, *sorted(path.stem for path in LIBRARY.glob("*.toml"))


def model_named(name: str, own: Mapping[str, Model] | None = None) -> Model:
    """A shipped model, or one of a flowsheet's `own`."""
    if own and name in own:
        return own[name]
    if name in model_names():
        return _shipped(name)
    if name.lower().endswith(".toml"):
        raise InputError(f"takes a model's name, not a file. List the file under [models], as in mine = {name!r}")
    raise InputError(unknown("model", name, [*model_names(), *(own or ())]))


def is_shipped(model: Model) -> bool:
    return model.name in model_names() and model == _shipped(model.name)


@cache
def _shipped(name: str) -> Model:
    return MODELS[name]() if name in MODELS else load_model(LIBRARY / f"{name}.toml")


def load_model(path: str | os.PathLike[str], name: str | None = None) -> Model:
    """Read a model file.

    Args:
        path: The TOML file, which defines a model or extends a shipped one.
        name: What flowsheets call the model. By default it is the file's name without `.toml`.

    Returns:
        The model, for the `model` of a feed or a tank.

    Raises:
        InputError: The file has a mistake, or one of its processes does not conserve.

    Examples:
        >>> import plantwide as pw
        >>> with open("slow.toml", "w") as file:
        ...     print("format = 1", file=file)
        ...     print('extends = "asm1"', file=file)
        ...     print("parameters.mu_A.value = 0.3", file=file)
        >>> pw.Reactor(model=pw.load_model("slow.toml"), volume="500 m3").model
        'slow'
    """
    from plantwide.models.file.written import read_model

    return read_model(Path(path), name or Path(path).stem, model_named)
