"""Parting a stream into solids and liquid, by whichever shares were measured. What is dissolved follows the water."""

from collections.abc import Mapping
from typing import NamedTuple

from plantwide.models.model import Model
from plantwide.symbolic import Expr, clip, maximum, only_if, total
from plantwide.units.unit import TINY, Limit, Site, Stream

TONNE = 1e6  # g; a m³ of slurry or cake is taken to weigh one
MOST_WATER = 0.95  # of the inflow, in solids that are drawn to a dry matter


class Given(NamedTuple):
    """A figure that the user set, with the name of its setting."""

    value: Expr
    setting: str


class Split(NamedTuple):
    """One of `capture` and `dry_matter_share` says how much goes to the solids, and one of the next two how wet.

    `elements` has the share of N or P, where that was measured too.
    """

    capture: Given | None = None
    dry_matter_share: Given | None = None
    volume_share: Given | None = None
    dry_matter: Given | None = None
    elements: Mapping[str, Given] = {}


class Parted(NamedTuple):
    liquid: Stream
    solids: Stream
    limits: list[Limit]


def has_dry_matter(model: Model) -> bool:
    return "TS" in model.total_units


def _too_much(what: str) -> str:
    return f"it would take more than all of {what}, or less than none"


def part(site: Site, split: Split) -> Parted:
    (inlet,) = site.inlets
    model, p = site.model, site.plant_parameters(site.model)
    limits: list[Limit] = []

    def share(amount: Expr, whole: Expr, given: Given, why: str) -> Expr:
        """The share of `whole` that must go to the solids. One that no machine can give is an error."""
        whole = maximum(whole, 0)
        beyond = maximum(-amount, amount - whole) / (whole + 1e-3) - 1e-6
        limits.append(Limit(only_if(inlet.flow > 0, beyond), f"cannot be reached: {why}", given.setting))
        return clip(amount / (whole + TINY), 0, 1)

    suspended = model.solids(inlet.c, p)
    dry = model.totals(inlet.c, p).get("TS", suspended)
    dissolved = dry - suspended
    if split.volume_share:
        water = split.volume_share.value
    else:
        assert split.dry_matter is not None
        in_cake = split.dry_matter.value * TONNE
        if split.capture:
            amount, whole = split.capture.value * suspended, in_cake - dissolved
        else:
            assert split.dry_matter_share is not None
            amount, whole = split.dry_matter_share.value * dry, in_cake
        # The liquid keeps some water even then, or its solids would stop the solver before this error is given.
        water = MOST_WATER * share(amount, MOST_WATER * whole, split.dry_matter, "its inflow is about as thick already")
    if split.capture:
        capture = split.capture.value
    else:
        assert split.dry_matter_share is not None
        wanted = split.dry_matter_share.value * dry - water * dissolved
        capture = share(wanted, suspended, split.dry_matter_share, _too_much("the suspended solids"))

    # The solids that hold a measured element get a capture of their own, and the others make up the whole.
    others = {name: value for name, value in inlet.c.items() if model.by_name[name].particulate}
    captures: dict[str, Expr] = {}
    for element, given in split.elements.items():
        holders = {name: others.pop(name) for name in list(others) if element in model.by_name[name].holds}
        whole, bound = (1000 * model.content(element, amounts, p) for amounts in (inlet.c, holders))
        wanted = given.value * whole - water * (whole - bound)
        own = share(wanted, bound, given, _too_much(f"the {element} of the solids"))
        captures |= dict.fromkeys(holders, own)
    for given in list(split.elements.values())[:1]:
        taken = total(own * inlet.c[name] * model.by_name[name].dry_mass(p) for name, own in captures.items())
        rest = total(value * model.by_name[name].dry_mass(p) for name, value in others.items())
        grams = 1 / model.from_g_cod(1.0)
        wanted = capture * suspended - grams * taken
        capture = share(wanted, grams * rest, given, _too_much("the other solids, beside it"))
    captures |= dict.fromkeys(others, capture)

    def outlet(flow_share: Expr, shares: Mapping[str, Expr]) -> Stream:
        thickened = {name: inlet.c[name] * (own / maximum(flow_share, TINY)) for name, own in shares.items()}
        return Stream(flow_share * inlet.flow, inlet.temperature, {**inlet.c, **thickened})

    return Parted(outlet(1 - water, {name: 1 - own for name, own in captures.items()}), outlet(water, captures), limits)
