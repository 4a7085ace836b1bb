"""Gas transfer by the two-film theory, for any tank: to a headspace that vents, or to the air."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from plantwide.models.chemistry import GAS_CONSTANT, ZERO_CELSIUS, Gas, warming
from plantwide.models.model import Model
from plantwide.models.substances import Transfer, in_biogas, stripped
from plantwide.symbolic import Expr, Values, exp, maximum, total
from plantwide.units.unit import Exchange, Portion, Site

SECONDS_PER_DAY = 86_400
AIR_RESISTANCE = 262.0  # s/m, over an open tank of pig slurry (AMOSTO)


@dataclass(frozen=True)
class GasSide:
    """What gas transfer adds to a tank's equations. `losses` are from each m³ of liquid, by component."""

    losses: Mapping[str, Expr]
    exchanges: Sequence[Exchange]
    changes: Mapping[str, Expr] = field(default_factory=dict)
    start: Mapping[str, Expr] = field(default_factory=dict)
    stock: Sequence[Portion] = ()
    readings: Mapping[str, Expr] = field(default_factory=dict)


def transfer(kla: Expr, dissolved: Expr, saturation: Expr) -> Expr:
    """What leaves each m³ of liquid in a day. It is negative where the liquid takes gas up."""
    return kla * (dissolved - saturation)


def by_bubbles(gas: Gas, kla: Expr, air: Expr, T: Expr) -> Expr:
    """The transfer coefficient, 1/d, of bubbles that fill up with the gas as they rise.

    `air` is the m³ blown through each m³ for each unit of `kla`. With much air this tends to the gas's own kLa.
    Ammonia is so soluble that its bubbles leave saturated, whatever the kLa.
    """
    capacity = air * gas.volatility(T)
    return kla * capacity * (1 - exp(-gas.kla_ratio / capacity))


def by_surface(gas: Gas, liquid_film: Expr, air_resistance: Expr, depth: Expr, T: Expr) -> Expr:
    """The transfer coefficient, 1/d, of an open surface. One film decides: the air's for ammonia.

    `liquid_film` is in m/d, `air_resistance` in s/m and `depth` in m.
    """
    return (gas.volatility(T) * SECONDS_PER_DAY / air_resistance if gas.held_by_air else liquid_film) / depth


def to_air(gases: Sequence[Gas], coefficients: Sequence[Expr], liquid: Mapping[str, Expr], volume: Expr) -> GasSide:
    """Stripping of each gas, at its transfer coefficient. `liquid` has the components and their species."""
    losses: dict[str, Expr] = {}
    exchanges = []
    for gas, coefficient in zip(gases, coefficients, strict=True):
        rate = transfer(coefficient, liquid[gas.free], gas.per_kmol * gas.solubility * gas.in_air)
        lost = {gas.component: rate} | {name: share * rate for name, share in gas.takes_along.items()}
        losses |= lost
        exchanges.append(Exchange(stripped(gas.substance), Portion(volume, lost)))
    return GasSide(losses, exchanges)


def to_headspace(
    site: Site,
    liquid: Mapping[str, Expr],
    p: Values,
    T: Expr,
    volume: Expr,
    headspace: Expr,
    vent: Callable[[str], Transfer] = in_biogas,
) -> GasSide:
    """The headspace of ADM1 in BSM2, which vents in proportion to its overpressure."""
    gases = site.model.gases(p, T)
    RT = GAS_CONSTANT * (T + ZERO_CELSIUS)
    held = {gas.name: site.state(f"S_gas_{gas.name}", 10 * site.model.by_name[gas.component].scale) for gas in gases}
    partial = {gas.name: held[gas.name] * (RT / gas.per_kmol) for gas in gases}
    vapour = p.K_H_h2o_base * exp(p.B_h2o * warming(T))
    pressure = total(partial.values()) + vapour
    vented = maximum(p.k_P * (pressure - p.P_atm), 0)
    losses = {
        gas.component: transfer(p.kLa, liquid[gas.free], gas.per_kmol * gas.solubility * partial[gas.name])
        for gas in gases
    }
    return GasSide(
        losses,
        [Exchange(vent(gas.substance), Portion(vented, {gas.component: held[gas.name]})) for gas in gases],
        changes={
            f"S_gas_{gas.name}": (volume * losses[gas.component] - vented * held[gas.name]) / headspace for gas in gases
        },
        start={f"S_gas_{gas.name}": gas.usual_share * (p.P_atm - vapour) * gas.per_kmol / RT for gas in gases},
        stock=[Portion(headspace, {gas.component: held[gas.name] for gas in gases})],
        readings={
            **{f"p_gas_{name}": value for name, value in partial.items()},
            **{f"vented_{name}": vented * value for name, value in held.items()},
            "P_gas": pressure,
            "q_gas": vented * pressure / p.P_atm,
        },
    )


def headspace_units(model: Model) -> dict[str, str]:
    """The unit of each reading and state of `to_headspace`."""
    gases = model.gases(model.values({}), 35.0)
    component_units = {part.name: part.unit for part in model.components}
    return {
        "P_gas": "bar",
        "q_gas": "m3/d",
        **{f"p_gas_{gas.name}": "bar" for gas in gases},
        **{f"S_gas_{gas.name}": component_units[gas.component] for gas in gases},
        **{f"vented_{gas.name}": component_units[gas.component].replace("/m3", "/d") for gas in gases},
    }
