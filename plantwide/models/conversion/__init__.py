"""Rules that restate a stream in another model, conserving COD, N and charge. Any file here may have `RULES`."""

from plantwide.discovery import modules_of
from plantwide.errors import InputError
from plantwide.models.conversion.steps import Rule
from plantwide.models.model import Model

RULES: dict[type, Rule] = {rule.source: rule for file in modules_of(__name__) for rule in getattr(file, "RULES", ())}


def is_convertible(source: Model) -> bool:
    return isinstance(source, tuple(RULES))


def rule_from(source: Model) -> Rule:
    """Its own rule, or else that of the nearest model that it extends."""
    for kind in type(source).__mro__:
        if kind in RULES:
            return RULES[kind]
    known = ", ".join(sorted(rule.source.name for rule in RULES.values()))
    raise InputError(f"no converter takes {source.name}; there are rules for {known} and their extensions")


def leads_to(source: Model, target: Model) -> bool:
    """Whether a converter can restate a stream of `source` in `target`."""
    return is_convertible(source) and rule_from(source).target.name == (target.built_on or target.name)
