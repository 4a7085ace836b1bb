"""Gives a settings class the signature and the `Args:` section that its fields describe."""

import inspect
import operator
from collections.abc import Mapping, Sequence
from functools import reduce
from types import GenericAlias, UnionType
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


def measure_of(declared: Any) -> Any:
    """The mark with a `unit` in a field or an annotation, at any depth. None if it is no quantity."""
    if hasattr(declared, "unit"):
        return declared
    parts = [*declared.metadata, declared.annotation] if isinstance(declared, FieldInfo) else get_args(declared)
    return next(filter(None, map(measure_of, parts)), None)


def _unit(field: FieldInfo) -> str:
    return measure.unit if (measure := measure_of(field)) and measure.unit != "-" else ""


def _keyword(name: str, field: FieldInfo, other_type: Any) -> inspect.Parameter:
    written = _as_written(field.rebuild_annotation())
    if other_type:
        written = other_type | written
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if field.is_required() else field.default,
        annotation=Annotated[written, _unit(field)] if _unit(field) else written,
    )


def _meaning(field: FieldInfo) -> str:
    unit = f"[{_unit(field)}] " if _unit(field) else ""
    default = "" if field.is_required() or field.default in (None, (), {}) else f" Default: {field.default!r}."
    return f"{unit}{field.description or 'as in a flowsheet file'}.{default}"


def _as_written(annotation: Any) -> Any:
    """The type that a user may give for a field."""
    origin = get_origin(annotation)
    parts = get_args(annotation)
    if origin in (Union, UnionType):
        return reduce(operator.or_, map(_as_written, parts))
    if origin is tuple:
        return GenericAlias(Sequence, parts[0])
    if origin is Mapping:
        return GenericAlias(Mapping, (str, _as_written(parts[1])))
    if origin is not Annotated:
        return annotation | Mapping[str, Any] if isinstance(annotation, SelfDescribing) else annotation
    if measure := measure_of(annotation):
        quantity = str if getattr(measure, "needs_unit", False) else float | str
        return quantity | None if isinstance(None, parts[0]) else quantity
    if get_origin(parts[0]) is tuple:  # of names, where a single one may stand alone
        return str | _as_written(parts[0])
    return _as_written(parts[0])
