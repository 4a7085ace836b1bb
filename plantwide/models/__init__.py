"""Components, processes and chemistry. A new model is a subclass of `Model` listed here."""

from functools import cache

from plantwide.errors import InputError, unknown
from plantwide.models.adm1 import Adm1
from plantwide.models.adm1_denitrification import Adm1Denitrification
from plantwide.models.asm1 import Asm1
from plantwide.models.asm1_nitrite import Asm1Nitrite
from plantwide.models.model import Model

MODELS: dict[str, type[Model]] = {model.name: model for model in (Adm1, Adm1Denitrification, Asm1, Asm1Nitrite)}


@cache
def model_named(name: str) -> Model:
    if name not in MODELS:
        raise InputError(unknown("model", name, MODELS))
    return MODELS[name]()
