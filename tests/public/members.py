"""The public members of a class: those that its docstring, or that of a base, lists."""

import inspect
import re
import textwrap
from typing import NamedTuple

import plantwide as pw

_HEADING = re.compile(r"^(Args|Returns|Raises|Attributes|Methods|Examples):", re.MULTILINE)


class Described(NamedTuple):
    text: str
    attributes: dict[str, str]
    methods: list[str]


def public(test):
    return {name: found for name in pw.__all__ if test(found := getattr(pw, name))}


def is_error(found):
    return inspect.isclass(found) and issubclass(found, Exception)


def takes_settings(found):
    """Whether its keywords are those of a table in the flowsheet file."""
    return inspect.isclass(found) and issubclass(found, pw.Unit | pw.Analysis) and found is not pw.Unit


def sections(docstring):
    """A Google-style docstring's sections by heading, without their indent. The opening text is under ""."""
    text, *rest = _HEADING.split(inspect.cleandoc(docstring or ""))
    bodies = (textwrap.dedent(body).strip() for body in rest[1::2])
    return {"": text.strip(), **dict(zip(rest[::2], bodies, strict=True))}


def entries(section):
    """The `name: words` of a section, whose further lines are indented."""
    found = re.findall(r"^\**(\w+(?:, \w+)*): (.+(?:\n .+)*)", section, re.MULTILINE)
    return {name: " ".join(words.split()) for names, words in found for name in names.split(", ")}


def own_docstring(kind):
    parts = sections(vars(kind).get("__doc__"))
    return Described(parts[""], entries(parts.get("Attributes", "")), re.findall(r"\w+", parts.get("Methods", "")))


def described(kind):
    parts = [own_docstring(each) for each in kind.__mro__ if each.__module__.startswith("plantwide.")]
    attributes = {name: words for part in parts for name, words in part.attributes.items()}
    return Described(parts[0].text, attributes, [name for part in parts for name in part.methods])


def annotation_of(kind, name):
    """None if the class has no such attribute, or no type for it."""
    if isinstance(found := inspect.getattr_static(kind, name, None), property):
        return found.fget.__annotations__.get("return")
    return next((own[name] for each in kind.__mro__ if name in (own := inspect.get_annotations(each))), None)


def parameters(function):
    return [each for each in inspect.signature(function).parameters.values() if each.name != "self"]


def callables():
    """Every public function and method, and the one constructor with a signature of its own."""
    found = public(inspect.isfunction) | {"Flowsheet": pw.Flowsheet}
    for name, kind in public(inspect.isclass).items():
        found |= {f"{name}.{method}": getattr(kind, method) for method in described(kind).methods}
    return found
