"""Rules that restate a stream in another model, conserving COD, N and charge."""

from plantwide.models.conversion import nopens, rousseau
from plantwide.models.conversion.steps import Rule
from plantwide.models.model import Model

# An extension stands before the model that it extends.
RULES = (*rousseau.RULES, *nopens.RULES)


def rule_from(source: Model) -> Rule:
    return next(rule for rule in RULES if isinstance(source, rule.source))
