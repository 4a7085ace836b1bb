"""Units that name a model. A user's own model travels with them, so that no list of models is global."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import Field, ValidationInfo, field_validator
from pydantic.json_schema import SkipJsonSchema

from plantwide.errors import InputError
from plantwide.models import is_shipped, model_named
from plantwide.models.model import Model
from plantwide.reading.quantities.settings import Frozen
from plantwide.units.unit import Table, Unit


class Modelled(Unit):
    """Its setting `named_in` takes a shipped model's name or any model, and afterwards holds the name."""

    named_in: ClassVar[str] = "model"
    also_takes = Frozen({"model": Model, "to": Model})

    definition: SkipJsonSchema[Any] = Field(None, exclude=True, repr=False)  # the model, unless it is shipped

    def __init__(self, /, **settings: Any) -> None:
        if "definition" in settings:
            raise InputError("is no setting; a model of your own is listed under [models]", key=("definition",))
        if isinstance(model := settings.get(self.named_in), Model):
            settings |= {self.named_in: model.name, "definition": None if is_shipped(model) else model}
        super().__init__(**settings)

    @field_validator("model", "to", check_fields=False)
    @classmethod
    def _known(cls, name: str | None, info: ValidationInfo) -> str | None:
        return None if name is None else model_in(info, name).name

    def changed(self, changes: Table) -> Self:
        if self.definition and changes.get(self.named_in, self.definition.name) == self.definition.name:
            changes = {**changes, self.named_in: self.definition}
        return super().changed(changes)

    @classmethod
    def with_model_from(cls, models: Mapping[str, Model], table: Table) -> Table:
        """The table with the model in place of its name, where a flowsheet has models of its own."""
        name = table.get(cls.named_in)
        if not models or not isinstance(name, str):
            return table
        try:
            return {**table, cls.named_in: model_named(name, models)}
        except InputError as error:
            raise InputError(error.message, key=(cls.named_in,)) from None


def model_in(info: ValidationInfo, name: str) -> Model:
    """The model of a unit whose settings are being checked."""
    return info.data.get("definition") or model_named(name)
