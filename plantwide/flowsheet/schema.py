"""A JSON Schema of the flowsheet file for editors, and the lists of unit types, models and presets."""

import sys
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from plantwide.errors import InputError, unknown
from plantwide.flowsheet.energy import Energy
from plantwide.flowsheet.evaluation import Evaluation
from plantwide.flowsheet.file import FORMAT, Document
from plantwide.flowsheet.schedule import Change
from plantwide.models import model_named, model_names
from plantwide.models.analysis.presets import MEANINGS, PRESETS
from plantwide.models.analysis.sheet import Analysis
from plantwide.models.conversion import RULES
from plantwide.models.file.document import TABLES, ModelDocument
from plantwide.models.model import Model, number
from plantwide.models.parameters import Parameter
from plantwide.models.petersen import describe_matrix
from plantwide.units import UNIT_TYPES
from plantwide.units.converters import Converter
from plantwide.units.unit import Unit

Json = dict[str, Any]
_DURATION = {"type": "string", "description": 'a duration with its unit, such as "12 h"'}


def _quantity(meaning: str, unit: str) -> Json:
    return {"type": ["number", "string"], "description": meaning, "x-unit": unit}


def _closed(properties: Json) -> Json:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _reference(name: str) -> Json:
    return {"$ref": f"#/$defs/{name}"}


def _tidy(node: Any) -> Any:
    """TOML has no null, and an editor's hint should tell the default unit."""
    if isinstance(node, list):
        return [_tidy(each) for each in node]
    if not isinstance(node, dict):
        return node
    kept = {key: _tidy(value) for key, value in node.items() if value is not None and key not in ("title", "$defs")}
    if options := [each for each in kept.pop("anyOf", ()) if each != {"type": "null"}]:
        kept = (options[0] if len(options) == 1 else {"anyOf": options}) | kept
    return kept


class _Generator(GenerateJsonSchema):
    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}  # noqa: RUF012  (an empty table)


def _of(table: type[BaseModel]) -> Json:
    schema: Json = _tidy(table.model_json_schema(schema_generator=_Generator))
    return schema


def _parameters(parameters: Iterable[Parameter]) -> Json:
    return _closed({each.name: _quantity(f"{each.meaning} ({each.source})", each.unit) for each in parameters})


def _components(model: Model) -> Json:
    return _closed(
        {name: _quantity(part.meaning, part.unit) for part in model.components for name in (part.name, *part.aliases)}
    )


def _unit(kind: type[Unit]) -> Json:
    schema = _of(kind)
    settings = schema["properties"]
    schema["required"] = ["type", *schema.get("required", ())]
    if issubclass(kind, Converter):
        rules = (rule for rule in RULES.values() if rule.source.family == kind.takes)
        settings["parameters"] |= _parameters(each for rule in rules for each in rule.parameters)
    if "model" in settings:
        names = [name for name in model_names() if getattr(kind, "family", None) in (None, model_named(name).family)]
        tables = {"concentrations": "components", "initial": "components", "parameters": "parameters"}
        settings["model"]["examples"] = names  # no enum: a flowsheet may have models of its own
        schema["allOf"] = [
            {
                "if": {"properties": {"model": {"const": name}}, "required": ["model"]},
                "then": {"properties": {key: _reference(f"{name}.{tables[key]}") for key in tables if key in settings}},
            }
            for name in names
        ]
    return schema


def _with_units_told(node: Any) -> Any:
    if isinstance(node, list):
        return [_with_units_told(each) for each in node]
    if not isinstance(node, dict):
        return node
    told = {key: _with_units_told(value) for key, value in node.items()}
    if told.get("x-unit", "-") != "-":
        told["description"] = f"{told.get('description', '')} [{told['x-unit']}]".strip()
    return told


def flowsheet_schema() -> Json:
    """It checks names and kinds of value. Units, ranges and connections are checked on loading."""
    models = [model_named(name) for name in model_names()]
    analysis = _of(Analysis)
    analysis["properties"]["preset"]["enum"] = list(PRESETS)
    for usual in ("pH", "COD", "TKN", "VFA"):
        analysis["properties"][usual] = analysis["properties"][usual.lower()]
    any_unit = {
        "type": "object",
        "required": ["type"],
        "properties": {"type": {"enum": list(UNIT_TYPES)}},
        "allOf": [
            {"if": {"properties": {"type": {"const": name}}, "required": ["type"]}, "then": _reference(name)}
            for name in UNIT_TYPES
        ],
    }
    schema: Json = _of(Document) | {"description": "A plant for plantwide: its units, streams and timer."}
    for name, details in {
        "format": {"const": FORMAT},
        "cycle": {"additionalProperties": _DURATION},
        "parameters": _closed({model.name: _reference(f"{model.name}.parameters") for model in models})
        | {"additionalProperties": {"type": "object"}},
        "models": {"additionalProperties": {"anyOf": [{"type": "string"}, _of(ModelDocument)]}},
        "units": {"additionalProperties": any_unit},
        "streams": {"additionalProperties": {"type": "string", "pattern": "->|→"}},
        "schedule": {"items": _of(Change)},
        "evaluation": _of(Evaluation),
        "energy": _of(Energy),
    }.items():
        schema["properties"][name] |= details
    definitions = {
        **{name: _unit(kind) for name, kind in UNIT_TYPES.items()},
        "Analysis": analysis,
        **{table.__name__: _of(table) for table in TABLES},
        **{f"{model.name}.components": _components(model) for model in models},
        **{f"{model.name}.parameters": _parameters(model.parameters) for model in models},
    }
    heading = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"plantwide flowsheet, format {FORMAT}",
    }
    return heading | dict(_with_units_told(schema | {"$defs": definitions}))


def _summary(documented: type) -> str:
    return " ".join((documented.__doc__ or "").split("\n\n")[0].split())


def _settings(schema: Json, prefix: str = "") -> list[Json]:
    return [
        {
            "name": prefix + name,
            "unit": setting.get("x-unit"),
            "required": name in schema.get("required", ()),
            "default": None if setting.get("default") in ({}, []) else setting.get("default"),
            "choices": setting.get("enum") or setting.get("examples"),
            "meaning": setting.get("description", ""),
        }
        for name, setting in schema["properties"].items()
        if name != "type"
    ]


def describe_unit_type(name: str) -> Json:
    if name not in UNIT_TYPES:
        raise InputError(unknown("unit type", name, UNIT_TYPES))
    kind = UNIT_TYPES[name]
    inner = _settings(_of(Analysis), "analysis.") if "analysis" in kind.model_fields else []
    return {
        "name": name,
        "meaning": _summary(kind),
        "outlets": list(kind.outlet_ports),
        "settings": [*_settings(_unit(kind)), *inner],
    }


def describe_model(model: Model) -> Json:
    values = model.values({})
    return {
        "name": model.name,
        "meaning": _summary(type(model)) or _module_summary(type(model)),
        "components": [
            {
                "name": part.name,
                "unit": part.unit,
                "meaning": part.meaning,
                "form": part.form,
                "particulate": part.particulate,
                "aliases": list(part.aliases),
            }
            for part in model.components
        ],
        "parameters": [
            {"name": p.name, "value": number(values[p.name]), "unit": p.unit, "meaning": p.meaning, "source": p.source}
            for p in model.parameters
        ],
        **describe_matrix(model),
    }


def _module_summary(kind: type) -> str:
    return (sys.modules[kind.__module__].__doc__ or "").split("\n")[0] if kind.__module__ in sys.modules else ""


def describe_preset(name: str) -> Json:
    if name not in PRESETS:
        raise InputError(unknown("preset", name, PRESETS))
    return {
        "name": name,
        "meaning": PRESETS[name].meaning,
        "values": [
            {"name": key, "value": value, "unit": MEANINGS[key][0], "meaning": MEANINGS[key][1], "source": source}
            for key, (value, source) in PRESETS[name].values().items()
        ],
    }
