"""The mass-balance ledger. Every term comes from its own stream, rate or stock, so a balance can fail."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from plantwide.errors import BalanceError
from plantwide.flowsheet.plant import Plant
from plantwide.models.elements import Element
from plantwide.models.model import Model
from plantwide.models.substances import Fate, Transfer
from plantwide.reading.quantities.settings import Frozen
from plantwide.solvers.outputs import Totals

if TYPE_CHECKING:
    import pandas as pd

STATE_TOLERANCE, RUN_TOLERANCE = 1e-5, 1e-4
Side = Literal["in", "out", "stock"]


@dataclass(frozen=True)
class Term:
    """One line of a balance.

    Attributes:
        side: Whether it enters, leaves, or is a gain of stock.
        name: Of a stream, or of something that leaves a unit on its own, such as "oxygen".
        unit: The unit of the plant that it leaves or stays in. It is None for a stream.
        amount: In the unit of measure that `Audit.unit_of` gives.
        substance: What a unit exchanges, such as "methane". It is None for a stream or a stock.
        fate: Of that substance: "fed", "used", "collected" as biogas, "emitted" to the air, or "declared".
    """

    side: Side
    name: str
    unit: str | None
    amount: float
    substance: str | None = None
    fate: str | None = None


@dataclass(frozen=True)
class Balance:
    """One conserved quantity, over one unit or the whole plant.

    Attributes:
        terms: Each comes from its own stream, rate or stock, never by difference.
        relative_error: What is left of in − out − stock, over the summed absolute terms of every component.

    Methods: total
    """

    terms: tuple[Term, ...]
    relative_error: float

    def total(self, side: Side) -> float:
        """Add up one side of the balance.

        Args:
            side: "in", "out" or "stock".

        Returns:
            The sum of its terms, in the unit of measure that `Audit.unit_of` gives.
        """
        return sum((term.amount for term in self.terms if term.side == side), 0.0)

    def summary(self) -> dict[str, float]:
        stock = {"stock_change": self.total("stock")} if any(term.side == "stock" for term in self.terms) else {}
        return {"in": self.total("in"), "out": self.total("out"), **stock, "relative_error": self.relative_error}


@dataclass(frozen=True, repr=False)
class Audit:
    """Balances by quantity, per day for a state and in all for a run. Carbon covers the ADM side only.

    Attributes:
        plant: By quantity: `COD`, `N`, `charge`, `water`, and each further element that a model holds.
        units: The same for each unit.
        forms: The COD, N and further elements of each discharged stream, by quantity and then form.
        tolerance: The largest relative error that counts as closed.
        closes: Whether every balance is within it.
        table: A row for each term. Its `ledger` is a unit's name, or empty for the whole plant.

    Methods: failures, check, unit_of, to_dict

    Examples:
        >>> import plantwide as pw
        >>> audit = pw.load_shipped("adm1").solve().audit()
        >>> audit.closes
        True
        >>> round(audit.plant["N"].total("in")), audit.unit_of("N")
        (626, 'kg/d')
    """

    plant: Mapping[str, Balance]
    units: Mapping[str, Mapping[str, Balance]]
    forms: Mapping[str, Mapping[str, Mapping[str, float]]]
    tolerance: float
    per_day: bool
    elements: Mapping[str, Element]

    @property
    def closes(self) -> bool:
        return not self.failures()

    def failures(self) -> list[str]:
        """Name the balances that do not close.

        Returns:
            A sentence for each. The list is empty if all close.
        """
        ledgers = {**{f"unit {name!r}": ledger for name, ledger in self.units.items()}, "the plant": self.plant}
        return [
            f"{quantity} in {place} is off by {balance.relative_error:.1e}"
            for place, ledger in ledgers.items()
            for quantity, balance in ledger.items()
            if not balance.relative_error <= self.tolerance
        ]

    def check(self) -> None:
        """Make sure that every balance closes.

        Raises:
            BalanceError: One does not. The message names each unit at fault.
        """
        if failures := self.failures():
            raise BalanceError(f"the balances do not close to {self.tolerance:g}: {'; '.join(failures)}")

    def unit_of(self, quantity: str) -> str:
        """Give the unit of measure of a balance.

        Args:
            quantity: A key of `plant`, such as "COD".

        Returns:
            Such as "kg/d" for a state, or "kg" for a run.
        """
        return self.elements[quantity].unit + "/d" * self.per_day

    def to_dict(self) -> dict[str, Any]:
        """Give the audit as plain dictionaries, lists and numbers.

        Returns:
            What `--json` writes under `audit`.
        """

        def ledger(balances: Mapping[str, Balance]) -> dict[str, Any]:
            return {
                quantity: balance.summary()
                | {"unit": self.unit_of(quantity), "terms": [dict(vars(term)) for term in balance.terms]}
                for quantity, balance in balances.items()
            }

        return {
            "closes": self.closes,
            "tolerance": self.tolerance,
            "plant": ledger(self.plant),
            "units": {name: ledger(balances) for name, balances in self.units.items()},
            "forms": {stream: {q: dict(forms) for q, forms in table.items()} for stream, table in self.forms.items()},
        }

    @property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(
            {"ledger": place, "quantity": quantity, **vars(term), "measured_in": self.unit_of(quantity)}
            for place, ledger in {"": self.plant, **self.units}.items()
            for quantity, balance in ledger.items()
            for term in balance.terms
        )

    def __repr__(self) -> str:
        errors = ", ".join(f"{quantity} {balance.relative_error:.0e}" for quantity, balance in self.plant.items())
        return f"<Audit: {'closes' if self.closes else '; '.join(self.failures())} (plant errors: {errors})>"


class Books:
    """Collects what flowed and what was stored, by component, and draws up the audit."""

    def __init__(self, plant: Plant) -> None:
        self._layout, self._elements = plant.layout, plant.elements
        self._streams: dict[str, _Entry] = {}
        self._exchanges: dict[tuple[str, Transfer], _Entry] = {}
        self._stocks: dict[str, _Entry] = {}
        self._water_held = 0.0

    def add_flows(self, plant: Plant, totals: Totals, factor: float = 1.0) -> None:
        for stream, amounts in totals.streams.items():
            _book(self._streams.setdefault(stream, {}), plant, self._layout.stream_models[stream], amounts, factor)
        self.add_exchanges(plant, totals.exchanges, factor)

    def add_exchanges(
        self, plant: Plant, exchanges: Mapping[tuple[str, Transfer], Mapping[str, float]], factor: float
    ) -> None:
        for (unit, transfer), amounts in exchanges.items():
            if transfer.fate == Fate.FED and not any(amounts.values()):
                continue  # such as the trace of organisms, in a tank that needed none
            entry = self._exchanges.setdefault((unit, transfer), {})
            _book(entry, plant, self._layout.unit_models[unit], amounts, factor)

    def add_stocks(self, plant: Plant, held: Mapping[str, Mapping[str, float]], sign: float) -> None:
        for unit, amounts in held.items():
            if len(amounts) > 1:  # it holds components, beside its water
                _book(self._stocks.setdefault(unit, {}), plant, self._layout.unit_models[unit], amounts, sign)
        self._water_held = sum(amounts["flow"] for amounts in held.values())

    def audit(self, *, per_day: bool) -> Audit:
        layout = self._layout
        inner = [name for name, inlets in layout.inlets.items() if inlets and layout.outlets[name]]
        plant, units = {}, {name: dict[str, Balance]() for name in inner}
        for quantity in self._elements:
            # An element is balanced over the units whose streams all carry it, as carbon is on the ADM side.
            tracked = {stream for stream, entry in self._streams.items() if quantity in entry}
            region = [
                name for name in inner if tracked.issuperset([*layout.inlets[name], *layout.outlets[name].values()])
            ]
            if tracked:
                plant[quantity] = self._balance(
                    quantity, region, [stream for stream in layout.connections if stream in tracked]
                )
            for name in region:
                units[name][quantity] = self._balance(
                    quantity, [name], [*layout.inlets[name], *layout.outlets[name].values()]
                )
        forms = {stream: self._forms(stream) for stream in layout.discharged}
        ledgers = Frozen({name: Frozen(balances) for name, balances in units.items()})
        tolerance = STATE_TOLERANCE if per_day else RUN_TOLERANCE
        return Audit(Frozen(plant), ledgers, Frozen(forms), tolerance, per_day, self._elements)

    def _balance(self, quantity: str, region: Sequence[str], streams: Iterable[str]) -> Balance:
        booked = [
            (replace(term, amount=sum(entry[quantity].values())), entry[quantity].values())
            for term, entry in self._crossing(set(region), streams)
            if entry.get(quantity)
        ]
        terms = sorted((term for term, _ in booked), key=lambda term: term.side)
        error = sum(term.amount if term.side == "in" else -term.amount for term in terms)
        # The error is relative to all that moved, or to a trace in the water if the element is all but absent.
        water = self._water_held + sum(self._streams[stream]["water"]["flow"] for stream in self._layout.fed)
        gross = max(sum(abs(part) for _, parts in booked for part in parts), self._elements[quantity].trace * water)
        return Balance(tuple(terms), abs(error) / gross if gross else 0.0)

    def _crossing(self, inside: Collection[str], streams: Iterable[str]) -> "Iterator[tuple[Term, _Entry]]":
        """All that enters, leaves or stays in these units. The terms have no amounts yet."""
        for stream in streams:
            link = self._layout.connections[stream]
            ends: dict[Side, str] = {"in": link.source, "out": link.target}
            yield from (
                (Term(side, stream, None, 0.0), self._streams[stream])
                for side, end in ends.items()
                if end not in inside
            )
        yield from (
            (Term("in" if fate == Fate.FED else "out", name, unit, 0.0, substance, fate.value), entry)
            for (unit, (name, substance, fate)), entry in self._exchanges.items()
            if unit in inside
        )
        yield from (
            (Term("stock", "gain of stock", unit, 0.0), entry) for unit, entry in self._stocks.items() if unit in inside
        )

    def _forms(self, stream: str) -> Mapping[str, Mapping[str, float]]:
        model, tables = self._layout.stream_models[stream], {}
        for quantity in ("COD", "N", *(symbol for symbol, element in model.elements.items() if element.total)):
            forms: dict[str, float] = {}
            for component, amount in self._streams[stream][quantity].items():
                forms[model.columns[component].form] = forms.get(model.columns[component].form, 0.0) + amount
            # An absent form integrates to rounding noise of either sign.
            noise = 1e-15 * sum(map(abs, forms.values()))
            tables[quantity] = Frozen({form: amount if abs(amount) > noise else 0.0 for form, amount in forms.items()})
        return Frozen(tables)


_Entry = dict[str, dict[str, float]]  # by element and component


def _book(entry: _Entry, plant: Plant, model: Model, amounts: Mapping[str, float], factor: float) -> None:
    for quantity, contents in plant.compositions[model.name].items():
        parts = entry.setdefault(quantity, {})
        for name in filter(amounts.__contains__, contents):
            parts[name] = parts.get(name, 0.0) + factor * contents[name] * amounts[name]
    if "flow" in amounts:
        water = entry.setdefault("water", {"flow": 0.0})
        water["flow"] += factor * amounts["flow"]
