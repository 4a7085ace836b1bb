"""A model is a Petersen matrix whose components declare what they are made of.

A new one subclasses `Model` with a `name`, the tables and `processes`, in a file of this folder.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal

import casadi as ca

from plantwide.errors import InputError, unknown, within
from plantwide.models import chemistry
from plantwide.models.elements import ELEMENTS, IN_EVERY_MODEL, TOTAL_UNITS, Element
from plantwide.models.parameters import NON_NEGATIVE, Parameter, Range, resolve
from plantwide.models.substances import DISSOLVED_N2, OXIDANTS, Fate
from plantwide.reading.quantities.settings import Frozen, Measure
from plantwide.symbolic import (
    SX,
    Expr,
    Symbolic,
    Values,
    log,
    maximum,
    minimum,
    positive,
    scalars,
    symbols,
    total,
    vector,
)

CONSERVATION_TOLERANCE = 1e-12
DECLARED = str(Fate.DECLARED)  # the form of an emission that stands for an imbalance
ANY = Range(-math.inf, math.inf)
SOLIDS_PER_COD = 0.75  # the BSM2 factor for activated sludge, assumed for other solids too
COD_PER_VSS = 1.48  # of activated sludge (Henze et al. 1987), assumed for other solids too
USUAL_F_P = 0.08  # the share of dead biomass that stays inert, in ASM1
TREATED_BOD, RAW_BOD = 0.25, 0.65  # BOD₅ over biodegradable COD, as in BSM2


@dataclass(frozen=True)
class Component:
    """One column of the Petersen matrix.

    `holds` is its content of each conserved quantity, as a number or the name of a parameter.
    `form` is the heading under which the audit reports it. `scale` is the least concentration that matters.
    A "population" can wash out, so solvers seed and remove it; a "substrate" is low in a working tank.
    `solids` is its dry mass per unit of COD. A `signed` component can be driven below zero by the model.
    `species` is the ion that it measures, and `substance` the gas that it is the dissolved form of.
    Where a population finds none of `needs_any_of`, its absence is no washout.
    """

    name: str
    meaning: str
    unit: str
    holds: Mapping[str, float | str]
    form: str
    _: KW_ONLY
    scale: float = 1.0
    role: Literal["population", "substrate", "other"] = "other"
    particulate: bool = False
    solids: float | str = 0.0
    signed: bool = False
    species: str | None = None
    substance: str | None = None
    aliases: tuple[str, ...] = ()
    needs_any_of: tuple[str, ...] = ()

    def content(self, quantity: str, p: Values) -> Expr:
        held = self.holds.get(quantity, 0.0)
        return p[held] if isinstance(held, str) else held

    def dry_mass(self, p: Values) -> Expr:
        return p[self.solids] if isinstance(self.solids, str) else self.solids


@dataclass(frozen=True)
class Process:
    """One row. `balanced_by` names, in order, the component whose coefficient closes each quantity."""

    name: str
    rate: Expr
    makes: Mapping[str, Expr]
    balanced_by: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Duty:
    """What a plant is run for, such as nitrification: `population` takes up `substrate`. Its loss is an upset."""

    name: str
    population: str
    substrate: str


@dataclass(frozen=True)
class Route:
    """A step that may follow a duty, or not. A plant works either way, and each way has its name."""

    after: str  # the duty whose product is this step's substrate, in the same unit of measure
    population: str
    substrate: str
    with_it: str
    without_it: str


@dataclass(frozen=True)
class Imbalance:
    """How much of a conserved quantity a process uses and makes for each unit of its rate, where the two differ."""

    process: str
    quantity: str
    used: float
    made: float


class _Concentration(Symbolic):
    """A concentration as rates see it: never below zero, where an integrator's error can take it."""

    __slots__ = ("unclipped",)

    def __init__(self, unclipped: Symbolic) -> None:
        super().__init__(vector([positive(unclipped)]))
        self.unclipped = unclipped


def monod(substrate: Expr, half_saturation: Expr) -> Expr:
    if isinstance(substrate, _Concentration):
        # Carried smoothly past zero, the term pulls an exhausted substrate back. A kink there would let it drift.
        substrate = maximum(substrate.unclipped, -half_saturation / 10)
    return substrate / (half_saturation + substrate)


def inhibition(inhibitor: Expr, half_effect: Expr) -> Expr:
    return half_effect / (half_effect + inhibitor)


class Model(ABC):
    """A Petersen matrix in which every process conserves. `load_model` gives one, for a unit's `model`.

    Attributes:
        name: By which a flowsheet knows it.
    """

    name: ClassVar[str]
    family: ClassVar[str]  # "adm" or "asm": which converter leads to it
    parameters: ClassVar[tuple[Parameter, ...]]
    components: ClassVar[tuple[Component, ...]]
    emissions: ClassVar[tuple[Component, ...]] = ()  # products that leave the water at once
    duties: ClassVar[tuple[Duty, ...]] = ()
    routes: ClassVar[tuple[Route, ...]] = ()
    own_elements: ClassVar[Mapping[str, Element]] = {}  # beside the usual ones, by symbol
    species_units: ClassVar[Mapping[str, str]] = {"pH": "-", "S_H_ion": "kmol/m3"}  # of what `speciation` gives
    tolerance_factor: ClassVar[float] = 1.0  # less for a model whose balances need finer steps in a run
    may_be_negative: ClassVar[tuple[str, ...]] = ()  # components that a feed may hold less than none of
    oxygen: ClassVar[str | None] = None
    seed: ClassVar[float]  # concentration of each population in a well-seeded tank
    usual_preset: ClassVar[str] = "municipal-sewage"  # for an analysis that names none
    # Of an extension: the model in Python beneath it, and each new component with what a converter takes it for.
    built_on: ClassVar[str | None] = None
    added: ClassVar[Mapping[str, str | None]] = {}
    file: str | None = None  # where it was read from

    def __init__(self) -> None:
        self.by_name = {component.name: component for component in self.components}
        self.aliases = {alias: component.name for component in self.components for alias in component.aliases}
        self.columns = {column.name: column for column in (*self.components, *self.emissions)}
        held = {symbol for column in self.columns.values() for symbol in column.holds}
        self.elements = {
            symbol: element
            for symbol, element in {**ELEMENTS, **self.own_elements}.items()
            if element in IN_EVERY_MODEL or symbol in held
        }
        # From `holds` to kg (kmol for charge). The digester models count in kg COD and kmol, and the others in g.
        self.to_plant_units = {
            symbol: (element.molar_mass or 1) if self.family == "adm" else 1e-3
            for symbol, element in self.elements.items()
        }
        self.composition_parameters = frozenset(
            held
            for column in self.columns.values()
            for held in (*column.holds.values(), column.solids)
            if isinstance(held, str)
        )
        self._kinetics = self._compile()
        self.check_conservation({})

    @abstractmethod
    def processes(self, c: Values, p: Values, T: Expr) -> list[Process]:
        """The rows of the matrix at concentrations `c`, parameters `p` and `T` in °C."""

    def acids(self, c: Values, p: Values, T: Expr) -> dict[str, chemistry.Acid]:
        """Its weak acids, by component. A model that has any has a pH."""
        return {}

    def strong_ions(self, c: Values) -> Expr:
        """The charge that the weak acids balance, kmol/m³."""
        return self.content("charge", {name: c[name] for name in self.by_name}, Values({}))

    def water_product(self, p: Values, T: Expr) -> Expr:
        return chemistry.van_t_hoff(chemistry.WATER_PRODUCT, chemistry.WATER_ENTHALPY, T)

    def speciation(self, c: Values, p: Values, T: Expr) -> dict[str, Expr]:
        """Values that follow at once from the concentrations, such as pH. Rates find them in `c`."""
        if not (acids := self.acids(c, p, T)):
            return {}
        protons = chemistry.neutral_protons(self.strong_ions(c), list(acids.values()), self.water_product(p, T))
        return {"pH": -log(protons) / math.log(10), "S_H_ion": protons}

    def gases(self, p: Values, T: Expr) -> list[chemistry.Gas]:
        """What a closed tank exchanges with its headspace."""
        return []

    def volatiles(self, p: Values, T: Expr) -> list[chemistry.Gas]:
        """What an open tank loses to its air and through its surface."""
        return []

    @property
    def loses_gases_to_air(self) -> bool:
        return bool(self.volatiles(self.values({}), 20.0))

    def oxygen_saturation(self, p: Values, T: Expr) -> Expr:
        return chemistry.clean_water_oxygen(T)

    def kla_factor(self, p: Values, T: Expr) -> Expr:
        return 1.0

    def warnings(self, lowest: Mapping[str, float], highest: Mapping[str, float]) -> list[str]:
        """What to tell the user of a tank whose readings span these values."""
        return []

    def parameter_warnings(self, p: Values) -> list[str]:
        """What to tell the user of parameter values that are allowed, but hard to believe."""
        return []

    def start(self, inflow: Values, p: Values) -> dict[str, Expr]:
        """A working tank on this inflow: substrates used up, and every population present."""
        food = total(
            positive(inflow[component.name]) * component.content("COD", p)
            for component in self.components
            if component.role == "substrate"
        )
        contents = dict(inflow)
        for component in self.components:
            if component.role == "population":
                contents[component.name] = maximum(inflow[component.name], self.seed + 0.02 * food)
            elif component.role == "substrate":
                contents[component.name] = component.scale
        return contents

    def matrix(self, processes: list[Process], p: Values) -> list[dict[str, Expr]]:
        """The coefficients of each process, those left to conservation included."""
        rows = []
        for process in processes:
            row = dict(process.makes)
            for quantity, closer in process.balanced_by.items():
                lacking = -total(self._flows_of(quantity, row, p))
                row[closer] = row.get(closer, 0.0) + lacking / self.columns[closer].content(quantity, p)
            rows.append(row)
        return rows

    def react(self, c: Values, p: Values, T: Expr) -> tuple[Values, Values]:
        """Net production of every component and emission, and the speciation, as symbols."""
        production, species = self._kinetics(vector(c[name] for name in self.by_name), vector(p.values()), vector([T]))
        return (
            Values(dict(zip(self.columns, scalars(production), strict=True))),
            Values(dict(zip(self.species, scalars(species), strict=True))),
        )

    @property
    def steps(self) -> list[Duty | Route]:
        return [*self.duties, *self.routes]

    @cached_property
    def uptake(self) -> ca.Function:
        """From c, p and T to the substrate that each of `steps` takes up in a m³ and a day."""
        inputs, _, processes, rows = self._symbolic_matrix()
        taken_up = [
            total(
                -row[step.substrate] * process.rate
                for process, row in zip(processes, rows, strict=True)
                if process.name in self.growth_on(step.population, step.substrate)
            )
            for step in self.steps
        ]
        return ca.Function("uptake", inputs, [ca.densify(vector(taken_up))])

    def growth_on(self, population: str, substrate: str) -> list[str]:
        """The processes that make the population and use the substrate."""
        return [
            process
            for process, row in self._default_coefficients.items()
            if number(row.get(population, 0.0)) > 0 > number(row.get(substrate, 0.0))
        ]

    @cached_property
    def _default_coefficients(self) -> dict[str, dict[str, Expr]]:
        return self.coefficients(self.values({}))

    def content(self, quantity: str, amounts: Mapping[str, Expr], p: Values) -> Expr:
        """How much of a conserved quantity these amounts of components carry, in kg (charge in kmol)."""
        return self.to_plant_units[quantity] * total(self._flows_of(quantity, amounts, p))

    def solids(self, c: Mapping[str, Expr], p: Values) -> Expr:
        """Total suspended solids, g/m³."""
        return (1000 * self.to_plant_units["COD"]) * total(
            c[part.name] * part.dry_mass(p) for part in self.components if part.solids
        )

    def totals(self, c: Mapping[str, Expr], p: Values, *, raw: bool = False) -> dict[str, Expr]:
        """What a laboratory would measure, g/m³: oxidants and dissolved N₂ count in none of them.

        `raw` water has not yet been through a tank. Only a model that says what decay leaves inert has a BOD₅.
        """

        def measured(quantity: str, without: tuple[str, ...]) -> Expr:
            amounts = {part.name: c[part.name] for part in self.components if part.form not in without}
            return 1000 * self.content(quantity, amounts, p)

        optional = {"VSS": self._volatile_solids(c, p)}
        optional |= {element.total: measured(symbol, ()) for symbol, element in self.elements.items() if element.total}
        if "f_P" in p:
            optional["BOD5"] = (RAW_BOD if raw else TREATED_BOD) * self.biodegradable_cod(c, p)
        return {
            "COD": measured("COD", OXIDANTS),
            "TKN": measured("N", OXIDANTS),
            "TN": measured("N", (DISSOLVED_N2,)),
            "TSS": self.solids(c, p),
            **{name: value for name, value in optional.items() if name not in self.by_name},
        }

    @cached_property
    def total_units(self) -> dict[str, str]:
        """The unit of each of its `totals`."""
        names = self.totals(dict.fromkeys(self.by_name, 0.0), self.values({}))
        return {name: TOTAL_UNITS.get(name, "g/m3") for name in names}

    def biodegradable_cod(self, c: Mapping[str, Expr], p: Values) -> Expr:
        """Substrates, and the share of the biomass that does not stay inert when it dies, g/m³."""
        shares = {"biodegradable": 1.0, "biomass": 1 - p.get("f_P", USUAL_F_P)}
        amounts = {part.name: shares[part.form] * c[part.name] for part in self.components if part.form in shares}
        return 1000 * self.content("COD", amounts, p)

    def _volatile_solids(self, c: Mapping[str, Expr], p: Values) -> Expr:
        """Of each solid, the organic matter that its COD stands for, and never more than its mass."""
        return (1000 * self.to_plant_units["COD"]) * total(
            c[part.name] * minimum(part.content("COD", p) / COD_PER_VSS, part.dry_mass(p))
            for part in self.components
            if part.solids
        )

    def from_g_cod(self, concentration: Expr) -> Expr:
        """A concentration in g COD/m³, in the unit of its organic components."""
        return concentration / (1000 * self.to_plant_units["COD"])

    def parse_concentrations(self, given: Mapping[str, object]) -> Frozen[float]:
        """Turn a user's table of concentrations into checked numbers, in the model's own units."""
        parsed: dict[str, float] = {}
        for name, written in given.items():
            with within(name):
                part = self.by_name.get(self.aliases.get(name, name))
                if part is None:
                    raise InputError(unknown(f"component of {self.name}", name, self.by_name))
                if part.name in parsed:
                    raise InputError(f"is {part.name} under another name; keep one of the two")
                parsed[part.name] = self._concentration(part, written)
        return Frozen(parsed)

    def _concentration(self, part: Component, written: object) -> float:
        allowed = ANY if part.name in self.may_be_negative else NON_NEGATIVE
        value = Measure(part.unit, allowed).parse(written, part.species)
        for quantity, held in part.holds.items():
            content = 0.0 if isinstance(held, str) else abs(held * value) * self.to_plant_units[quantity]
            if content > self.elements[quantity].most:
                raise InputError(
                    f"{value:g} {part.unit} is more than any liquid holds. A bare number is in {part.unit}; "
                    'for another unit, write it in quotes, like "250 mg/L" or "20 mmol/L"'
                )
        return value

    def check_values(self, p: Values) -> None:  # noqa: B027
        """Refuse parameter values that are each in range, but make no sense together."""

    def values(self, overrides: Mapping[str, float]) -> Values:
        return resolve(self.parameters, overrides)

    def check_conservation(self, overrides: Mapping[str, float]) -> None:
        """Refuse parameter values, or a matrix, with which a process creates or destroys anything."""
        p = self.values(overrides)
        self.check_values(p)
        try:
            rows = self.coefficients(p)
        except (ZeroDivisionError, OverflowError):
            raise InputError(f"the rates of {self.name} are not finite with {', '.join(overrides)} as set") from None
        faults = [
            f"  {each.process}: {each.quantity} changes by {each.made - each.used:+.3g} per unit of its rate"
            for each in self.imbalances(rows, p)
        ]
        if faults:
            cause = f" with {', '.join(overrides)} as set; product shares must add up to 1" if overrides else ""
            raise InputError("\n".join([f"model {self.name} does not conserve{cause}:", *faults]))

    def coefficients(self, p: Values) -> dict[str, dict[str, Expr]]:
        """The matrix at these parameter values, by process and column."""
        processes = self.processes(Values(dict.fromkeys([*self.by_name, *self.species], 1.0)), p, 20.0)
        return {process.name: row for process, row in zip(processes, self.matrix(processes, p), strict=True)}

    def imbalances(self, rows: Mapping[str, Mapping[str, Expr]], p: Values) -> list[Imbalance]:
        found = []
        for process, row in rows.items():
            for quantity in self.to_plant_units:
                flows = [number(flow) for flow in self._flows_of(quantity, row, p)]
                if not abs(sum(flows)) <= CONSERVATION_TOLERANCE * sum(map(abs, flows)):
                    used, made = sum(-each for each in flows if each < 0), sum(each for each in flows if not each < 0)
                    found.append(Imbalance(process, quantity, used, made))
        return found

    def derived_as_written(self) -> dict[str, str]:
        """The named expressions of its file."""
        return {}

    def as_table(self) -> dict[str, Any]:
        """What its model file holds."""
        raise InputError(f"{self.name} is written in Python, so no file can hold it")

    def _flows_of(self, quantity: str, amounts: Mapping[str, Expr], p: Values) -> list[Expr]:
        flows = []
        for name, amount in amounts.items():
            if held := self.columns[name].holds.get(quantity):
                flows.append(amount if held == 1 else amount * self.columns[name].content(quantity, p))
        return flows

    def _symbolic_matrix(self) -> tuple[list[SX], dict[str, Expr], list[Process], list[dict[str, Expr]]]:
        """Symbols for c, p and T; and in them the speciation, the processes and their rows."""
        raw, (T,) = symbols("c", len(self.components)), symbols("T", 1)
        p = Values(dict(zip((each.name for each in self.parameters), symbols("p", len(self.parameters)), strict=True)))
        parts = zip(self.components, raw, strict=True)
        c = Values({part.name: positive(value) if part.signed else _Concentration(value) for part, value in parts})
        species = self.speciation(c, p, T)
        processes = self.processes(Values({**c, **species}), p, T)
        return [vector(raw), vector(p.values()), T.sx], species, processes, self.matrix(processes, p)

    def _compile(self) -> ca.Function:
        inputs, species, processes, rows = self._symbolic_matrix()
        self.species = tuple(species)
        production = [
            total(row[name] * process.rate for process, row in zip(processes, rows, strict=True) if name in row)
            for name in self.columns
        ]
        return ca.Function("kinetics", inputs, [vector(production), vector(species.values())], {"cse": True})


def number(value: Expr) -> float:
    """An expression that was computed from plain numbers."""
    assert isinstance(value, int | float)
    return float(value)
