"""Components, processes and chemistry. A new model is a subclass of `Model` listed here, or a file in `library`."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from plantwide.errors import InputError, unknown
from plantwide.models.adm1 import Adm1
from plantwide.models.adm1_denitrification import Adm1Denitrification
from plantwide.models.asm1 import Asm1
from plantwide.models.asm1_nitrite import Asm1Nitrite
from plantwide.models.model import Model

MODELS: dict[str, type[Model]] = {model.name: model for model in (Adm1, Adm1Denitrification, Asm1, Asm1Nitrite)}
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
    if name in MODELS:
        return MODELS[name]()
    from plantwide.models.file.written import load_model

    return load_model(LIBRARY / f"{name}.toml")
