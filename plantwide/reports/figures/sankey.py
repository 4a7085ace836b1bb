"""Where COD and nitrogen go, from the ledger of the whole plant: feeds, then gases and discharges, then forms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from plantwide.flowsheet.plant import Plant
from plantwide.models.substances import DINITROGEN, LABELS, OXIDANTS, OXYGEN, Fate
from plantwide.reports.figures.style import COLOURS, INK, NEUTRAL, Figure, figure, plain
from plantwide.reports.labels import NOISE, shown
from plantwide.results.audit import Audit, Term

SMALLEST_SHARE = 0.002  # of the feed; thinner flows are not drawn
OXIDISED, STORED, IMBALANCE = "Oxidised", "Stored in the plant", "Declared imbalance"
_REVERSED = {STORED: "Drawn from stock", IMBALANCE: IMBALANCE}  # the names of negative amounts
_COLUMNS = (0.006, 0.22, 0.48, 0.994)  # across the plot
_GAP, _BANDS = 34, 190  # pixels: between two flows, and for the whole feed


@dataclass(frozen=True)
class Flow:
    name: str
    amount: float  # kg/d
    substance: str = ""
    forms: "Sequence[Flow]" = ()


class _Heading(NamedTuple):
    """What a flow is called, and the substance that gives it its colour."""

    name: str
    substance: str = ""


def flows(plant: Plant, audit: Audit, quantity: str, days: float = 1.0) -> tuple[list[Flow], list[Flow]]:
    """What enters and what leaves, all of it positive. A stock that shrinks enters.

    A discharge has the COD that a laboratory would measure. The negative COD of its oxidants and of N₂ is set
    against the oxygen transferred, which leaves what was oxidised.
    """
    entering, discharges, fates = list[Flow](), list[Flow](), dict[_Heading, float]()
    for term in audit.plant[quantity].terms:
        if term.unit is not None and term.side == "in":
            entering.append(Flow(term.name, term.amount / days))
        elif term.unit is not None:
            fate = _fate(plant, term, quantity)
            fates[fate] = fates.get(fate, 0.0) + term.amount / days
        elif term.side == "in":
            entering.append(Flow(plant.layout.connections[term.name].source, term.amount / days))
        else:
            # An element that only part of the plant holds leaves that part by a stream that is no discharge.
            by_form = audit.forms.get(term.name, {}).get(quantity, {term.name: term.amount})
            parts = {form: amount / days for form, amount in by_form.items()}
            if quantity == "COD":
                oxidants = sum(parts.pop(form, 0.0) for form in OXIDANTS)
                fates[_Heading(OXIDISED, OXYGEN)] = fates.get(_Heading(OXIDISED, OXYGEN), 0.0) + oxidants
            discharges.append(Flow(term.name, sum(parts.values()), forms=_forms(parts)))
    gases = [
        Flow(name, amount, substance) for (name, substance), amount in sorted(fates.items(), key=lambda item: -item[1])
    ]
    signed = [*((flow, 1) for flow in entering), *((flow, -1) for flow in (*gases, *discharges))]

    def side(sign: int) -> list[Flow]:
        return [
            flow if flow.amount > 0 else Flow(_reversed(flow.name), -flow.amount, flow.substance)
            for flow, direction in signed
            if sign * direction * flow.amount > 0
        ]

    return side(1), side(-1)


def _reversed(name: str) -> str:
    return _REVERSED.get(name, f"{name} (negative)")


def _forms(parts: Mapping[str, float]) -> list[Flow]:
    return [Flow(form, amount, form) for form, amount in sorted(parts.items(), key=lambda item: -item[1])]


def _fate(plant: Plant, term: Term, quantity: str) -> _Heading:
    """The heading of a term that leaves a unit, or stays in it."""
    if term.side == "stock" or term.fate == Fate.DECLARED:
        return _Heading(STORED if term.side == "stock" else IMBALANCE)
    # A gas of negative COD is an oxidant that was not used up.
    if quantity == "COD" and (term.fate == Fate.USED or term.amount < 0 or term.substance == DINITROGEN):
        return _Heading(OXIDISED, OXYGEN)
    substance = str(term.substance)
    if substance not in LABELS:
        name = substance if term.fate == Fate.COLLECTED else term.name
        return _Heading(name[:1].upper() + name[1:], substance)
    # Where nitrogen is removed matters, so each type of unit has its own flow.
    kind = plant.units[str(term.unit)].type
    is_alone = sum(unit.type == kind for unit in plant.units.values()) == 1
    return _Heading(f"{LABELS[substance]}, {term.unit if is_alone else f'{kind}s'}", substance)


def sankey(plant: Plant, audit: Audit, quantity: str, days: float = 1.0) -> Figure | None:
    """None if the plant has none of it."""
    entering, leaving = flows(plant, audit, quantity, days) if quantity in audit.plant else ([], [])
    whole = Flow("Plant", sum(flow.amount for flow in entering))
    if whole.amount < NOISE:
        return None

    def visible(candidates: Sequence[Flow]) -> list[Flow]:
        return [flow for flow in candidates if flow.amount >= SMALLEST_SHARE * whole.amount]

    entering, leaving = visible(entering), visible(leaving)
    links = [*((flow, whole, flow) for flow in entering), *((whole, flow, flow) for flow in leaving)]
    links += [(flow, form, form) for flow in leaving for form in visible(flow.forms)]
    columns = [entering, [whole], leaving, [form for flow in leaving for form in visible(flow.forms)]]
    height = _BANDS + _GAP * (max(map(len, columns)) - 1)
    nodes = [flow for column in columns for flow in column]
    number = {id(flow): index for index, flow in enumerate(nodes)}
    trace = {
        "type": "sankey",
        "arrangement": "fixed",
        "valueformat": ",.4~r",
        "valuesuffix": f" kg {quantity}/d",
        "textfont": {"color": INK, "size": 13, "shadow": "auto"},  # thin flows run behind their labels
        "node": {
            "label": [_label(flow, whole) for flow in nodes],
            "color": [COLOURS.get(flow.substance, INK) for flow in nodes],
            "x": [x for x, column in zip(_COLUMNS, columns, strict=True) for _ in column],
            "y": _heights(columns, height),
            "pad": _GAP,
            "thickness": 12,
            "line": {"width": 0},
            "align": "left",
        },
        "link": {
            "sort": "input",
            "source": [number[id(source)] for source, _, _ in links],
            "target": [number[id(target)] for _, target, _ in links],
            "value": [flow.amount for *_, flow in links],
            "color": [_faded(COLOURS.get(flow.substance, NEUTRAL)) for *_, flow in links],
        },
    }
    return figure([trace], height + 44, margin={"l": 6, "r": 6, "t": 22, "b": 22})


def _label(flow: Flow, whole: Flow) -> str:
    name = flow.name if len(flow.name) <= 26 else flow.name[:25] + "…"
    share = "" if flow is whole else f" ({100 * flow.amount / whole.amount:.1f} %)"
    return f"{plain(name)}<br>{shown(flow.amount)}{share}"


def _heights(columns: Sequence[Sequence[Flow]], height: float) -> list[float]:
    """The middle of each node, from the top. The scale is Plotly's: the fullest column fills the height."""
    sums = [sum(flow.amount for flow in column) for column in columns]
    scale = min((height - _GAP * (len(own) - 1)) / total for own, total in zip(columns, sums, strict=True) if own)
    middles = []
    for column, total in zip(columns, sums, strict=True):
        spare = height - scale * total - _GAP * (len(column) - 1)
        top = spare if column is columns[-1] else spare / 2  # forms belong to the discharges, which come last
        for flow in column:
            middles.append((top + scale * flow.amount / 2) / height)
            top += scale * flow.amount + _GAP
    return middles


def _faded(colour: str) -> str:
    return f"rgba({', '.join(map(str, bytes.fromhex(colour[1:])))}, 0.35)"
