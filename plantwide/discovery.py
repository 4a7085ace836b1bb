"""Finds units, models and conversion rules in their folders, so that a new one is listed nowhere."""

import pkgutil
from collections.abc import Callable, Iterable
from importlib import import_module
from types import ModuleType
from typing import Any


def modules_of(package: str) -> list[ModuleType]:
    """Its own files by name, imported. Its folders are left alone, since they may load heavy libraries."""
    listed = pkgutil.iter_modules(import_module(package).__path__)
    return [import_module(f"{package}.{each.name}") for each in listed if not each.ispkg and each.name.isidentifier()]


def subclasses_in(package: str, base: type, name_of: Callable[[Any], object]) -> dict[str, Any]:
    """The subclasses that its files define, in the order of their names. One with no name is a base for others."""
    found: dict[str, type] = {}
    for kind in _defined(modules_of(package)):
        name = name_of(kind) if issubclass(kind, base) else None
        if isinstance(name, str) and found.setdefault(name, kind) is not kind:
            raise TypeError(f"{found[name]} and {kind} are both named {name!r}; give each a name of its own")
    return dict(sorted(found.items()))


def _defined(modules: Iterable[ModuleType]) -> list[type]:
    return [
        each
        for module in modules
        for each in vars(module).values()
        if isinstance(each, type) and each.__module__ == module.__name__
    ]
