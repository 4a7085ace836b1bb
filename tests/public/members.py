"""The public members of a class: those that its docstring, or that of a base, lists."""

import inspect
import re
from typing import NamedTuple

import plantwide as pw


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


def own_docstring(kind):
    text = inspect.cleandoc(vars(kind).get("__doc__") or "")
    text, _, methods = text.partition("\n\nMethods: ")
    text, _, attributes = text.partition("\n\nAttributes:\n")
    entries = re.findall(r"^    (\w+): (.+(?:\n        .+)*)", attributes, re.MULTILINE)
    return Described(text, {name: " ".join(words.split()) for name, words in entries}, re.findall(r"\w+", methods))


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
