"""The nitrogen content of the inerts, which is one value for the whole plant and must suit every analysis."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from plantwide.errors import InputError, within
from plantwide.models.analysis.fractions import Fractions
from plantwide.models.analysis.placement import PROTEIN_NITROGEN, Demand, inert_nitrogen_parameter, per_cod
from plantwide.models.analysis.presets import Assumption
from plantwide.models.model import Model
from plantwide.models.parameters import Parameter

ROUNDING = 1e-14  # g N/g COD
Tables = Mapping[str, Mapping[str, float]]  # by model and parameter


@dataclass(frozen=True)
class Claim:
    """What one analysis asks of the content, and the `content` that its model has without a fit."""

    feed: str
    fractions: Fractions
    demand: Demand
    content: float
    day: float | None = None  # from which the schedule brings this analysis

    def why(self, *, too_much: bool) -> str:
        sample, row = self.fractions.sample, self.demand.low_row if too_much else self.demand.high_row
        place = f"in row {sample.rows.numbers[row]} of {sample.rows.file}, " if sample.rows else ""
        beside = [name for name in ("cod", "biodegradable_cod", "vfa") if name in sample.values]
        return (
            f"{'' if self.day is None else f'from day {self.day:g}, '}{place}"
            f"{sample.shown('tkn', row)} less {sample.shown('ammonium_n', row)} leaves "
            f"{'much' if too_much else 'little'} organic nitrogen for "
            f"{' with '.join(sample.shown(name, row) for name in beside)}"
        )


@dataclass(frozen=True)
class Fit:
    """`note` is the warning of `feed`, whose analysis made the fit necessary."""

    parameters: Tables
    assumptions: tuple[Assumption, ...] = ()
    feed: str | None = None
    note: str = ""


NO_FIT = Fit({})


def fit_inert_nitrogen(claims: Sequence[Claim], models: Iterable[Model], given: Tables) -> Fit:
    """The content nearest to the models' own that suits every claim. `given` are the user's parameters."""
    unmet = [
        claim for claim in claims if not claim.demand.low - ROUNDING <= claim.content <= claim.demand.high + ROUNDING
    ]
    if not unmet:
        return NO_FIT
    parameters = _parameters(models)
    richest, poorest = max(claims, key=lambda c: c.demand.low), min(claims, key=lambda c: c.demand.high)
    low, high = richest.demand.low, poorest.demand.high
    content = min(max(unmet[0].content, low), high)
    cause = richest if content > unmet[0].content or low > high else poorest
    why = cause.why(too_much=content > unmet[0].content or low > high)
    most = min((each.allowed.high * per_cod(model) for model, each in parameters.items()), default=-1.0)
    with within("units", cause.feed, "analysis"):
        if low > most or high < 0:
            raise InputError(
                f"{why}: no mix of protein and inert matter has that. Check these figures and their units "
                "(a bare number is in g/m³)"
            )
        if low > high + ROUNDING:
            raise InputError(
                f"no one nitrogen content of the inerts suits the whole plant. {richest.feed} needs at least "
                f"{low:.3g} g N/g COD: {why}. {poorest.feed} allows at most {high:.3g}: {poorest.why(too_much=False)}. "
                f"Check these figures, or raise the biodegradable_share of {poorest.feed}, or give one of the two "
                "as concentrations"
            )
        paths = {model: f"parameters.{model.name}.{each.name}" for model, each in parameters.items()}
        if fixed := [model for model, each in parameters.items() if each.name in given.get(model.name, {})]:
            safe = min(max(content, 1.001 * low), 0.999 * high)  # so that it still suits when rounded
            values = " and ".join(
                f"{paths[model]} to {safe / per_cod(model):.4g}" for model, each in parameters.items()
            )
            raise InputError(
                f"{why}, but {' and '.join(paths[model] for model in fixed)} fixes the nitrogen content of the inerts. "
                f"Remove that so that it can be fitted, or set {values}"
            )
    source = f"nitrogen in the inerts; fitted to the analysis of {cause.feed}"
    reach = ""
    if cause.day is not None:
        source += f" that is scheduled for day {cause.day:g}"
        reach = " It holds from day 0, and in `solve` too, since what the tanks hold cannot change its make-up."
    doubt = ""
    if content > PROTEIN_NITROGEN or content < unmet[0].content / 10:
        amount = "more than protein holds" if content > PROTEIN_NITROGEN else "hardly any"
        doubt = f" That is {amount}, so check the figures and their units (a bare number is in g/m³)."
    return Fit(
        {model.name: {each.name: content / per_cod(model)} for model, each in parameters.items()},
        tuple(
            Assumption(paths[model], content / per_cod(model), each.unit, source, "fitted")
            for model, each in parameters.items()
        ),
        cause.feed,
        f"{cause.feed}: {why}. So the nitrogen content of the inerts "
        f"({', '.join(each.name for each in parameters.values())}) was fitted for the whole plant: "
        f"{content:.3g} g N/g COD in place of {unmet[0].content:.3g}.{reach}{doubt}",
    )


def _parameters(models: Iterable[Model]) -> dict[Model, Parameter]:
    return {
        model: parameter
        for model in sorted(models, key=lambda model: model.name)
        for parameter in model.parameters
        if parameter.name == inert_nitrogen_parameter(model)
    }
