"""Rules that restate a stream in another model, conserving COD, N and charge. Any file here may have `RULES`."""

from plantwide.discovery import modules_of
from plantwide.models.conversion.steps import Rule
from plantwide.models.model import Model

RULES: dict[tuple[type[Model], type[Model]], Rule] = {
    (rule.source, rule.target): rule for file in modules_of(__name__) for rule in getattr(file, "RULES", ())
}


def rules_from(source: Model) -> list[Rule]:
    """Its own rules, or else those of the nearest model that it extends. A converter takes the first unless told."""
    nearest = next((kind for kind in type(source).__mro__ if any(kind is each for each, _ in RULES)), None)
    return [rule for rule in RULES.values() if rule.source is nearest]


def rule_between(source: Model, target: Model) -> Rule | None:
    """The rule that restates a stream of `source` in `target`, or in the model that `target` extends."""
    return next((rule for rule in rules_from(source) if rule.target.name == (target.built_on or target.name)), None)
