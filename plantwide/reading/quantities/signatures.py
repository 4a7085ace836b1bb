"""Gives a settings class the signature and the `Args:` section that its fields describe."""

import inspect
import operator
from collections.abc import Mapping, Sequence
from functools import reduce
from types import UnionType
from typing import TYPE_CHECKING, Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class SelfDescribing(ModelMetaclass):
    """Also keeps type checkers from deriving a constructor from the fields, which would refuse "25 m3" for a float."""

    def __init__(cls: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        text, heading, examples = inspect.cleandoc(cls.__doc__ or "").partition("\n\nExamples:")
        if examples:  # only public classes have them
            lines = [f"    {name}: {_meaning(field)}" for name, field in _settings(cls).items()]
            cls.__doc__ = "\n".join([text, "", "Args:", *lines]) + heading + examples

    @property
    def __signature__(cls: Any) -> inspect.Signature:
        keywords = [_keyword(name, field, cls.also_takes.get(name)) for name, field in _settings(cls).items()]
        return inspect.Signature(keywords)

    @__signature__.setter
    def __signature__(cls, _: object) -> None:
        """Ignore pydantic's own, which gives the types after checking and not those that a user writes."""


def _settings(kind: type[BaseModel]) -> dict[str, FieldInfo]:
    """Those that are required come first, and `type` comes last."""
    fields = [(name, field) for name, field in kind.model_fields.items() if not field.exclude]
    return dict(sorted(fields, key=lambda entry: (not entry[1].is_required(), entry[0] == "type")))


def _keyword(name: str, field: FieldInfo, other_type: Any) -> inspect.Parameter:
    written, unit = _as_written(field.rebuild_annotation())
    if other_type:
        written = other_type | written
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if field.is_required() else field.default,
        annotation=Annotated[written, unit] if unit else written,
    )


def _meaning(field: FieldInfo) -> str:
    _, unit = _as_written(field.rebuild_annotation())
    words = f"[{unit}] " if unit else ""
    words += field.description or "as in a flowsheet file"
    if field.is_required() or field.default in (None, (), {}):
        return f"{words}."
    return f"{words}. Default: {field.default!r}."


def _as_written(annotation: Any) -> tuple[Any, str]:
    """The type that a user may give for a field, and the field's unit if it has one."""
    origin = get_origin(annotation)
    parts = get_args(annotation)
    if origin in (Union, UnionType):
        types, units = zip(*map(_as_written, parts), strict=True)
        return reduce(operator.or_, types), max(units)
    if origin is tuple:
        return operator.getitem(Sequence, parts[0]), ""  # type: ignore[call-overload]
    if origin is Mapping:
        return operator.getitem(Mapping, (str, _as_written(parts[1])[0])), ""  # type: ignore[call-overload]
    if isinstance(annotation, SelfDescribing):
        return annotation | Mapping[str, Any], ""
    if origin is not Annotated:
        return annotation, ""
    written, _ = _as_written(parts[0])
    for mark in parts[1:]:
        if hasattr(mark, "unit"):
            quantity = str if getattr(mark, "needs_unit", False) else float | str
            return quantity | None if isinstance(None, written) else quantity, mark.unit.removeprefix("-")
        if getattr(mark, "json_schema_input_type", None) == str | list[str]:  # one name, or several
            return str | written, ""
    return written, ""
