"""Rules that restate a stream in another model, conserving COD, N and charge."""

from plantwide.errors import InputError
from plantwide.models.conversion import nopens, rousseau
from plantwide.models.conversion.steps import Rule
from plantwide.models.model import Model

# An extension stands before the model that it extends.
RULES = (*rousseau.RULES, *nopens.RULES)


def rule_from(source: Model) -> Rule:
    for rule in RULES:
        if isinstance(source, rule.source):
            return rule
    known = ", ".join(sorted(rule.source.name for rule in RULES))
    raise InputError(f"no converter takes {source.name}; there are rules for {known} and their extensions")


def leads_to(source: Model, target: Model) -> bool:
    """Whether a converter can restate a stream of `source` in `target`."""
    convertible = any(isinstance(source, rule.source) for rule in RULES)
    return convertible and rule_from(source).target.name == (target.built_on or target.name)
