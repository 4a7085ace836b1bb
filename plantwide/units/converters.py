"""Converter nodes, which restate a stream in the other family of models. The pair of models chooses the rule."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self, cast

from pydantic import Field, StrictBool, field_validator, model_validator

from plantwide.errors import InputError, within
from plantwide.models import model_named
from plantwide.models.asm1 import Asm1
from plantwide.models.conversion import RULES, rule_between, rules_from
from plantwide.models.conversion.steps import Rule, Side, Task
from plantwide.models.model import Model
from plantwide.models.parameters import PH, parse_overrides, resolve
from plantwide.reading.quantities.settings import Frozen, Measure
from plantwide.symbolic import Expr, Values, only_if
from plantwide.units.modelled import Modelled
from plantwide.units.unit import NO_TABLE, Equations, Exchange, Limit, Portion, Site, Stream, Table

SHORTFALL_ROUNDING = 1e-4  # g/m³; an integrator's error can make an absent component this negative


class Converter(Modelled):
    takes: ClassVar[str]
    named_in = "to"

    to: str | None = Field(None, description="the model of its outflow, where that extends the rule's own")
    parameters: Table = Field(NO_TABLE, description="parameters of the conversion rule")

    @field_validator("parameters")
    @classmethod
    def _freeze(cls, given: Table) -> Table:
        return Frozen(given)

    def outlet_model(self, inlet: Model) -> Model:
        if inlet.family != self.takes:
            raise InputError(
                f"an {self.type} converter cannot take {inlet.name}; remove it, or turn it the other way",
                key=("type",),
            )
        if not (rules := rules_from(inlet)):
            sources = ", ".join(sorted({source.name for source, _ in RULES}))
            raise InputError(f"no converter takes {inlet.name}; there are rules for {sources} and their extensions")
        known = {part.name for part in rules[0].source.components}
        if stranded := [name for name in inlet.by_name if name not in known and not inlet.added.get(name)]:
            raise InputError(
                f"its rule does not know {', '.join(stranded)} of {inlet.name}, which would be lost. In the model, "
                'give each converts_as = "an inherited component that holds the same"'
            )
        target: Model = self.definition or model_named(self.to or rules[0].target.name)
        if not rule_between(inlet, target):
            usual = " or ".join(rule.target.name for rule in rules)
            raise InputError(f"from {inlet.name} it leads to {usual} or an extension of it, not {self.to}", key=("to",))
        return target

    def _rule(self, inlet: Model) -> Rule:
        return cast(Rule, rule_between(inlet, self.outlet_model(inlet)))

    def parameter_values(self, model: Model, plant_wide: Mapping[str, float]) -> Values:
        parameters = self._rule(model).parameters
        with within("parameters"):
            return resolve(parameters, parse_overrides(parameters, self.parameters))

    def _task(self, site: Site) -> Task:
        source, target = (Side(model, site.plant_parameters(model)) for model in (site.model, site.outlet_model))
        c = dict(site.inlets[0].c)
        for name, stand_in in site.model.added.items():
            assert stand_in is not None
            c[stand_in], c[name] = c[stand_in] + c[name], 0.0
        return Task(Values(c), source, target, site.parameters(self._rule(site.model).parameters))

    def _convert(self, site: Site, task: Task, temperature: Expr) -> Equations:
        flow, converted = site.inlets[0].flow, self._rule(site.model).convert(task)
        return Equations(
            outlets={"out": Stream(flow, temperature, converted.c)},
            exchanges=[Exchange(what, Portion(flow, lost)) for what, lost in converted.losses.items()],
            limits=[
                Limit(only_if(flow > 0, lacking - SHORTFALL_ROUNDING), message)
                for message, lacking in converted.shortfalls.items()
            ],
        )


class AdmToAsm(Converter):
    """Restates an ADM stream in ASM. Dissolved gases leave as its off-gas.

    Put it between a digester and the activated sludge line. Its outlet is `out`.

    Examples:
        >>> import plantwide as pw
        >>> converter = pw.AdmToAsm()
        >>> converter.type
        'adm-to-asm'
    """

    takes = "adm"

    type: Literal["adm-to-asm"] = "adm-to-asm"
    temperature_from: str | None = Field(
        None, description="a digester whose feed's temperature the stream takes, as in BSM2; without it, its own"
    )

    def measures(self) -> Mapping[str, str]:
        return (
            {} if self.temperature_from is None else {"temperature_from": f"{self.temperature_from}.feed_temperature"}
        )

    def equations(self, site: Site) -> Equations:
        measured = [site.measure(path) for path in self.measures().values()]
        return self._convert(site, self._task(site), measured[0] if measured else site.inlets[0].temperature)


class AsmToAdm(Converter):
    """Restates an ASM stream in ADM, with the inorganic carbon that makes it neutral at a digester's pH.

    Put it between the activated sludge line and a digester. Its outlet is `out`.

    Examples:
        >>> import plantwide as pw
        >>> converter = pw.AsmToAdm(ph_from="digester")
        >>> converter.type
        'asm-to-adm'
    """

    takes = "asm"
    alternatives = (frozenset({"ph", "ph_from"}),)

    type: Literal["asm-to-adm"] = "asm-to-adm"
    ph_from: str | None = Field(None, description="the digester whose pH and temperature it uses")
    ph: Annotated[float, Measure("-", PH)] | None = Field(
        None, description="or a fixed pH, at the stream's temperature"
    )
    benchmark_charge_sign: StrictBool = Field(
        False, description="repeat the sign error of BSM2's charge balance; the audit declares the loss"
    )

    @model_validator(mode="after")
    def _one_ph(self) -> Self:
        if (self.ph is None) == (self.ph_from is None):
            raise InputError('an asm-to-adm converter needs either ph_from = "name of a digester" or ph, and not both')
        return self

    def outlet_model(self, inlet: Model) -> Model:
        if self.benchmark_charge_sign and not isinstance(inlet, Asm1):
            raise InputError(f"belongs to the benchmark's asm1, not to {inlet.name}", key=("benchmark_charge_sign",))
        return super().outlet_model(inlet)

    def measures(self) -> Mapping[str, str]:
        return {} if self.ph_from is None else {"ph_from": f"{self.ph_from}.pH"}

    def equations(self, site: Site) -> Equations:
        own_temperature = site.inlets[0].temperature
        if self.ph_from is None:
            ph, temperature = site.setting("ph"), own_temperature
        else:
            ph, temperature = site.measure(f"{self.ph_from}.pH"), site.measure(f"{self.ph_from}.temperature")
        task = replace(self._task(site), ph=ph, temperature=temperature, benchmark_charge=self.benchmark_charge_sign)
        return self._convert(site, task, own_temperature)
