"""The manure models beside measured digesters, basins, stores and separators.

Usage: python tests/benchmarks/manure.py [--quick]

It prints the tables of docs/models/manure-validation.md, which names the sources and says which inputs are assumed.
"""

import sys
from itertools import pairwise

from scipy.optimize import brentq

import plantwide as pw
from plantwide.models import model_named
from plantwide.symbolic import Values

ADM, ASM = "adm1-manure", "asm1-manure"
FLOW = 10.0  # m³/d
LITRES_PER_KG_COD, LITRES_PER_KG_METHANE = 350.0, 1400.0
FARM_SLURRY = {"total_solids": "4.8 %", "tkn": "4.1 kg/t", "ammonium_n": "2.8 kg/t"}
FARM_VS = 48 * 32 / 45  # kg/m³, with the preset's volatile share


def sheet(volatile_solids, tkn, ammonium, potential=None, **more):
    """From kg/m³, and L/kg VS."""
    figures = {"volatile_solids": f"{volatile_solids} g/L", "tkn": f"{tkn} g/L", "ammonium_n": f"{ammonium} g/L"}
    return figures | ({"methane_potential": f"{potential} L/kg VS"} if potential else {}) | more


HANSEN = sheet(45, 6.6, 5.3, 300)
HASHIMOTO = sheet(50.4, 3.5, 1.8, 490)
USUAL = sheet(34, 4.1, 2.8, 300)


def solved(feeds, unit, cycle=None):
    units = {**feeds, "join": pw.Mixer(), "unit": unit, "out": pw.Discharge()}
    streams = {f"from_{name}": f"{name} -> join" for name in feeds}
    streams |= {"fed": "join -> unit", "effluent": "unit -> out"}
    return pw.Flowsheet(units, streams, cycle=cycle).solve(other_states=False)


def slurry(analysis, flow=FLOW, model=ADM, **feed):
    return pw.Feed(model=model, flow=flow, analysis=analysis, **feed)


def passed_on(result, stream, name, source="fed"):
    """The share of a total or a component of `source` that `stream` carries."""
    load = result[f"{stream}.flow"] * result[f"{stream}.{name}"]
    return load / (result[f"{source}.flow"] * result[f"{source}.{name}"])


# Digesters


def digested(analysis, celsius, days, added=None):
    """`added` is a second feed, which is part of the flow."""
    feeds = {"added": added} if added else {}
    feeds["slurry"] = slurry(analysis, FLOW - (added.flow if added else 0))
    return solved(feeds, pw.Digester(model=ADM, volume=FLOW * days, headspace=days, temperature=celsius))


def litres(result):
    """Of methane, from each m³ fed."""
    return result["methane_kg_cod_per_day"] * LITRES_PER_KG_COD / FLOW


def volatile_solids(analysis):
    return float(analysis["volatile_solids"].removesuffix(" g/L"))


def methane_yield(analysis, celsius, days):
    """L/kg VS."""
    return litres(digested(analysis, celsius, days)) / volatile_solids(analysis)


def warm_digesters():
    yield "Case", "°C", "HRT, d", "Methane, measured", "Model", "Acids, measured", "Model", "pH, measured", "Model"
    for name, analysis, celsius, days, methane, acids, ph in (
        ("Hansen 1998, **fitted**", HANSEN, 37, 15, 188, "4.8†", "8.06†"),
        ("Hansen 1998, **fitted**", HANSEN, 45, 15, 141, "5.6†", "8.15†"),
        ("Hansen 1998, **fitted**", HANSEN, 55, 15, 67, "11.5", ""),
        ("Hansen 1998, **fitted**", HANSEN, 60, 15, 22, "15.8†", "8.15†"),
        ("Hansen 1999", HANSEN, 55, 30, 182, "", ""),
        ("Hashimoto, **guided the fit**", HASHIMOTO, 55, 5, 310, "", ""),
        ("Hashimoto", sheet(62.5, 4.3, 2.2, 490), 55, 25, "very unstable", "", ""),
    ):
        result = digested(analysis, celsius, days)
        made, as_acetic_acid = litres(result) / volatile_solids(analysis), result["unit.VFA"] * 60 / 64
        yield (
            name,
            celsius,
            days,
            methane,
            f"{made:.0f}",
            acids,
            f"{as_acetic_acid:.1f}",
            ph,
            f"{result['unit.pH']:.2f}",
        )


OTHER_ASSUMPTIONS = {
    "As above": {},
    "Preset `fattening-pigs`": {"preset": "fattening-pigs"},
    "Feed at pH 7": {"ph": 7},
    "Feed at pH 8": {"ph": 8},
    "5 g COD/L of acids in the feed": {"vfa": "5 g/L"},
}


def with_other_assumptions():
    yield "Methane, L/kg VS", "Hansen, 37 °C", "45 °C", "55 °C", "60 °C", "Hashimoto, 5 d"
    for name, other in OTHER_ASSUMPTIONS.items():
        hansen = (methane_yield(HANSEN | other, celsius, 15) for celsius in (37, 45, 55, 60))
        yield name, *(f"{made:.0f}" for made in (*hansen, methane_yield(HASHIMOTO | other, 55, 5)))


def between_the_cases():
    temperatures = (35, 38, 42, 45, 50, 55, 60)
    yield "Ammonium fed, g N/L", *(f"{celsius} °C" for celsius in temperatures)
    for ammonium in (2, 3, 4, 5, 7):
        analysis = sheet(45, ammonium + 1.3, ammonium, 300)
        yield ammonium, *(f"{methane_yield(analysis, celsius, 20):.0f}" for celsius in temperatures)


def cold_digesters():
    yield "Case", "Assumed retention, d", "Figure", "Measured", "Model"
    for celsius, measured in {35: 271, 30: 273, 25: 231, 20: 221, 15: 113}.items():
        yield f"Yang, {celsius} °C", 30, "L/kg VS", measured, f"{methane_yield(USUAL, celsius, 30):.0f}"
    at_20 = methane_yield(USUAL, 20, 60)
    for celsius, measured in {15: 218 / 266, 10: 80 / 266}.items():
        share = methane_yield(USUAL, celsius, 60) / at_20
        yield f"Massé, {celsius} °C", 60, "share of the yield at 20 °C", f"{measured:.2f}†", f"{share:.2f}"
    weekly = (7 * litres(digested(USUAL, celsius, 60)) / 60 / 1000 for celsius in (10, 25))
    yield "Promethis, 10 to 25 °C", 60, "L/(L week)", "0.1 to 1.4", " to ".join(f"{rate:.2f}" for rate in weekly)
    summer = methane_yield(USUAL, 18, 105) / 300
    yield "Promethis, 7 summer months, at an assumed 18 °C", 105, "share of the potential", "0.60", f"{summer:.2f}"
    for days in (60, 100):
        daily = litres(digested(USUAL, 10, days)) / 1000 * 300 / days
        yield "Guernévez, 300 m³ at 10 °C", days, "m³/d", "about 10", f"{daily:.0f}"


def other_digesters():
    yield "Case", "Assumed", "Figure", "Measured", "Model"
    made = methane_yield(sheet(40, 4.8, 3.3), 35, 20)
    yield "Kaparaju, manure alone, 35 °C", "40 g VS/L, 20 d", "L/kg VS", "130 to 150", f"{made:.0f}"

    straw_flow = FLOW * 80 / 864  # 80 of the 120 kg VS/m³, with the preset's 864 kg VS/t
    manure = sheet(40 * FLOW / (FLOW - straw_flow), 3.5, 1.8, preset="fattening-pigs")
    made = litres(digested(manure, 35, 40, slurry({"preset": "straw"}, straw_flow))) / 120
    yield "Song, manure and maize straw, 35 °C, 40 d", "`fattening-pigs` and `straw`", "L/kg VS", 272, f"{made:.0f}"

    manure = sheet(24, 2.9, 2.0)  # as much VS as 3 % of glycerol brings
    with_glycerol = digested(manure, 55, 15, slurry({"preset": "glycerol"}, FLOW * 0.03 / 1.25))
    gain = litres(with_glycerol) / (24 * 0.976 + 24) / methane_yield(manure, 55, 15) - 1
    assumed = "24 g VS/L, 55 °C, 15 d; methane for biogas"
    yield "Astals, 3 % of glycerol", assumed, "gain for each kg VS, %", 180, f"{100 * gain:.0f}"

    result = digested(FARM_SLURRY, 35, 30)
    for name, measured in {"COD": "35 to 53", "TS": "24 to 61"}.items():
        removed = 100 * (1 - passed_on(result, "effluent", name))
        yield "European plants", "the farm's slurry, 35 °C, 30 d", f"{name} removed, %", measured, f"{removed:.0f}"


# Basins

HEAD = {
    "preset": "breton-pig-slurry", "cod": 700, "soluble_cod": 371, "biodegradable_share": 0.6,
    "tkn": 300, "ammonium_n": 265, "ph": 7.8, "alkalinity": 40,
}  # fmt: skip
HEAD_CYCLES = {"A": (1, 1), "B": (1, 3), "C": (0.5, 1.5), "D": (0.5, 2), "E": (1, 4), "F": (1, 5), "G": (1, 6)}


def with_sludge_retained(analysis, tanks, sludge_age, recycle=0.0, **flowsheet):
    """Tanks in series before an ideal settler. Mixed liquor is wasted, which fixes the sludge age."""
    volume = sum(tank.volume for tank in tanks.values())
    units = {
        "slurry": slurry(analysis, model=ASM),
        "join": pw.Mixer(),
        **tanks,
        "recycle": pw.Splitter(flow=recycle * FLOW),
        "wasting": pw.Splitter(flow=volume / sludge_age),
        "settler": pw.IdealSettler(return_flow=FLOW, waste_flow=0),
        "sludge": pw.Discharge(),
        "unused": pw.Discharge(),
        "out": pw.Discharge(),
    }
    streams = {f"to_{after}": f"{before} -> {after}" for before, after in pairwise(["join", *tanks, "recycle"])}
    streams |= {
        "fed": "slurry -> join",
        "recycled": "recycle.side -> join",
        "liquor": "recycle.main -> wasting",
        "wasted": "wasting.side -> sludge",
        "to_settler": "wasting.main -> settler",
        "returned": "settler.return -> join",
        "not_drawn": "settler.waste -> unused",
        "effluent": "settler.overflow -> out",
    }
    return pw.Flowsheet(units, streams, **flowsheet).solve(other_states=False)


def removal(result, name):
    """%, by concentration."""
    return 100 * (1 - result[f"effluent.{name}"] / result[f"fed.{name}"])


def head(reactor, analysis=HEAD, kla=600, **parameters):
    on, off = HEAD_CYCLES[reactor]
    basin = pw.Reactor(model=ASM, volume=3 * FLOW, temperature=23, kla=kla, aerated_during="on", parameters=parameters)
    return with_sludge_retained(analysis, {"basin": basin}, 20, cycle={"on": f"{on} h", "off": f"{off} h"})


def route(result):
    return "none" if "lost" in result.regime else result.regime.removesuffix(" route")


def seven_cycles():
    yield (
        "Reactor", "Air on, off, h", "NH₄ removed, measured", "Model", "Route, measured", "Model",
        "N removed, measured", "Model", "DO",
    )  # fmt: skip
    routes = dict.fromkeys("ABCD", "nitrate") | dict.fromkeys("EF", "nitrite")
    cases = [(name, name, {}) for name in HEAD_CYCLES]
    cases += [(f"{name}, half the decay", name, {"b_AI": 0.048, "b_AA": 0.048}) for name in "FG"]
    cases += [("E, 1,500 g COD/m³", "E", {"analysis": HEAD | {"cod": 1500}})]
    cases += [("B, kLa 240", "B", {"kla": 240})]
    for label, name, other in cases:
        result = head(name, **other)
        yield (
            label,
            "{:g}, {:g}".format(*HEAD_CYCLES[name]),
            99 if name == "A" else "over 79",
            f"{removal(result, 'S_NH'):.0f}",
            routes.get(name, ""),
            route(result),
            83 if name == "F" else "",
            f"{removal(result, 'TN'):.0f}",
            f"{result['basin.DO']:.1f}",
        )


def predenitrified(analysis, days, recycle):
    anoxic = pw.Reactor(model=ASM, volume=FLOW * days / 3, temperature=20)
    aerobic = pw.Reactor(model=ASM, volume=FLOW * days * 2 / 3, temperature=20, kla=1200)
    return with_sludge_retained(analysis, {"anoxic": anoxic, "aerobic": aerobic}, 2.5 * days, recycle)


def other_basins():
    yield "Case", "Assumed", "Removed, %", "Measured", "Model"
    liquid = {"preset": "breton-pig-slurry", "biodegradable_share": 0.85}
    result = predenitrified(liquid | {"cod": 19_000, "soluble_cod": 13_300, "tkn": 2600, "ammonium_n": 2100}, 7.7, 4)
    case, assumed = "Pre-denitrification, 7.7 d", "2.1 g/L of ammonium N; recycle 4"
    yield case, assumed, "NH₄", "up to 99", f"{removal(result, 'S_NH'):.0f}"
    yield "", "", "TKN", "up to 91", f"{removal(result, 'TKN'):.0f}"

    result = predenitrified(liquid | {"cod": 21_000, "tkn": 1960, "ammonium_n": 1400}, 3.5, 4.5)
    case, assumed = "Pre-denitrification, 3.5 d", "21 g/L of COD, 1.4 of ammonium N"
    yield case, assumed, "N", 90, f"{removal(result, 'TN'):.0f}"
    yield "", "", "TOC; COD in the model", 96, f"{removal(result, 'COD'):.0f}"

    basin = pw.Reactor(model=ASM, volume=3.45 * FLOW, temperature=20, kla=60)
    weak = liquid | {"cod": 2200, "biodegradable_share": 0.75, "tkn": 629, "ammonium_n": 550, "alkalinity": 70}
    result = with_sludge_retained(weak, {"basin": basin}, 25)
    assumed = f"2.2 g/L of COD; one tank at {result['basin.DO']:.1f} g O₂/m³"
    yield "Japanese farm with anammox", assumed, "N", "75 ± 14", f"{removal(result, 'TN'):.0f}"


def beline(hours_on, kla, **analysis):
    feed = slurry(FARM_SLURRY | analysis, model=ASM, during="off")
    basin = pw.Reactor(model=ASM, volume=40 * FLOW, temperature=20, kla=kla, aerated_during="on")
    return solved({"slurry": feed}, basin, {"off": f"{24 - hours_on} h", "on": f"{hours_on} h"})


def nitrous_oxide():
    daily_air = (1800, 2250, 3750)  # kLa in 1/d, times the hours of air
    yield "Air on, h a day", "Measured", "Biodegradable share of the COD", "Little air", "More", "Much"
    for hours_on, measured in {15: "18 (53)", 9: "none (53)"}.items():
        for share in (0.44, 0.35, 0.3, 0.25):
            results = (beline(hours_on, air / hours_on, biodegradable_share=share) for air in daily_air)
            gases = ((100 * each["nitrogen_to_n2o"], 100 * each["nitrogen_to_n2"]) for each in results)
            yield hours_on, measured, share, *(f"{n2o:.1f} ({n2o + n2:.0f})" for n2o, n2 in gases)


# pH


def ph_of(concentrations, celsius=20.0):
    model = model_named(ADM)
    contents = Values(dict.fromkeys(model.by_name, 0.0) | concentrations)
    return model.speciation(contents, model.values({}), celsius)["pH"]


def overmeyer_ph(carbon, cations):
    """Both in mol/m³. The acids are converted from kg/m³ to COD."""
    acids = {"S_ac": 7.0 * 64 / 60, "S_pro": 1.6 * 112 / 74, "S_bu": 1.2 * 160 / 88, "S_va": 0.4 * 208 / 102}
    return ph_of(acids | {"S_IN": 2.88 / 14, "S_IC": carbon / 1000, "S_cat": cations / 1000})


def slurry_ph():
    yield "Inorganic carbon, mol/m³", "47 mol/m³ of net strong cations", "57", "67"
    for label, carbon in {"112, the bicarbonate alone": 112, "124, with its CO₂": 124}.items():
        yield label, *(f"{overmeyer_ph(carbon, cations):.2f}" for cations in (47, 57, 67))


def acid_to_reach(ph, stream):
    """kg of 96 % sulphuric acid for a m³, in a closed vessel."""
    c = dict(stream.concentrations)
    equivalents = brentq(lambda acid: ph_of(c | {"S_an": c["S_an"] + acid}) - ph, 0, 1)
    return equivalents * 98.08 / 2 / 0.96


def titrations():
    yield "Slurry", "Assumed", "To pH 6.6, measured", "Model", "To pH 6.0, measured", "Model"
    finishers = digested(sheet(45, 5, 3.5), 35, 30).streams
    sows = digested(sheet(25, 3, 2.2), 35, 30).streams
    for name, assumed, stream, measured in (
        ("Finishers", "3.5 g/L of ammonium N, pH 7.5", finishers["fed"], (2.41, 6.95)),
        ("Sows and piglets", "2.2 g/L, pH 7.5", sows["fed"], (1.42, 4.77)),
        ("Digestate", "the finishers' slurry after 30 d at 35 °C", finishers["effluent"], (10.14, 13.66)),
    ):
        first, second = (f"{acid_to_reach(ph, stream):.1f}" for ph in (6.6, 6.0))
        yield name, assumed, measured[0], first, measured[1], second


# Stores


def stored(celsius, days, analysis=FARM_SLURRY, **store):
    return solved({"slurry": slurry(analysis)}, pw.Store(volume=FLOW * days, temperature=celsius, **store))


def amosto_flux(celsius):
    """g N/(m² d) from 3.3 kg/t of ammonium N at pH 7.2, behind 118 s/m. It passes too quickly to change."""
    feed = slurry(sheet(34, 4.6, 3.3, ph=7.2), 4e5, temperature=celsius)
    store = pw.Store(volume=400, depth=4, temperature=celsius, air_resistance=118)
    result = solved({"slurry": feed}, store)
    return 1000 * result["nh3_n_kg_per_day"] / 100


def stores():
    yield "Source", "Assumed", "Figure", "Theirs", "Model"
    for celsius, flux in {15.6: 4.803, 0: 0.629}.items():
        yield f"AMOSTO's example, {celsius} °C", "", "g NH₃-N/(m² d)", flux, f"{amosto_flux(celsius):.3f}"

    def methane(result, volume):
        return 1000 * result["methane_lost_kg_per_day"] / volume

    def ammonia(result, area):
        return 1000 * result["nh3_n_kg_per_day"] * 17 / 14 / area

    tanks = {celsius: stored(celsius, 120) for celsius in (5, 10, 15, 20)}

    def at_each(figure):
        return ", ".join(f"{figure(result):.2f}" for result in tanks.values())

    assumed = "120 d, 4 m deep, at 5, 10, 15 and 20 °C"
    yield "Vechi, yearly means", assumed, "g CH₄/(m³ h)", "0.2 to 2.75", at_each(lambda r: methane(r, 1200) / 24)
    yield "Grant", "the same", "g NH₃/(m² h)", "0.44; at most 1.62", at_each(lambda r: ammonia(r, 300) / 24)
    lost = at_each(lambda r: r["nh3_n_kg_per_day"] / (2.8 * FLOW))
    yield "EMEP's factor", "the same", "share of the ammonium lost", 0.11, lost
    yield "IPCC's factor", "the same", "share of the N lost", "0.15 to 0.6", at_each(lambda r: r["nitrogen_to_nh3"])

    result = stored(15, 30, FARM_SLURRY | {"ph": 7}, depth=1)
    yield "Calvet, not aerated", "30 d, 1 m deep, 15 °C", "g CH₄/(m³ d)", 3.39, f"{methane(result, 300):.0f}"
    yield "", "", "g NH₃/(m³ d)", 7.07, f"{ammonia(result, 300):.1f}"
    yield "", "", "pH", 7.0, f"{result['unit.pH']:.1f}"


def methane_factors():
    yield "Months of storage", "IPCC, cool", "Model, 10 °C", "IPCC, warm", "Model, 15 °C"
    factors = {1: (0.06, 0.13), 3: (0.12, 0.24), 4: (0.15, 0.29), 6: (0.21, 0.37), 12: (0.31, 0.55)}
    for months, (cool, warm) in factors.items():
        lost = (stored(celsius, months * 30.4 / 2)["methane_lost_kg_per_day"] for celsius in (10, 15))
        at_10, at_15 = (f"{kg * LITRES_PER_KG_METHANE / (FLOW * FARM_VS):.0f}" for kg in lost)
        yield months, f"{450 * cool:.0f}", at_10, f"{450 * warm:.0f}", at_15


# The farm and its separators


def farm():
    yield "Figure", "Measured", "Source", "`breton-farm`"
    result = pw.load_shipped("breton-farm").solve(other_states=False)
    daily_flow = result["raw.flow"]
    to_gas = result["nitrogen_to_n2"] + result["nitrogen_to_n2o"]
    yield "N removed as gas, %", "60 to 70", "Béline et al. 2008", f"{100 * to_gas:.0f}"
    yield "N to N₂O, %", "under 1", "Loyon et al. 2006", f"{100 * result['nitrogen_to_n2o']:.2f}"
    yield "N to NH₃, %", "none from the basin", "Loyon et al. 2006", f"{100 * result['nitrogen_to_nh3']:.2f}"
    yield "Greenhouse gases, kg CO₂e/t", 48, "Melse", f"{result['greenhouse_kg_co2e_per_day'] / daily_flow:.0f}"
    electricity = result["electricity_used_kwh_per_day"] / daily_flow
    yield "Electricity, kWh/m³", "10.5; about 25", "Réussir Porc; Rousseau et al.", f"{electricity:.0f}"


def farm_splits():
    yield "% of what is fed", "Daumer", "`breton-farm`", "With a screw press"
    plant = pw.load_shipped("breton-farm")
    press = {"machine": "screw-press", "nitrogen_share": None, "phosphorus_share": None}
    pressed = plant.with_settings({f"centrifuge.{name}": value for name, value in press.items()} | {"basin.kla": 115})
    results = [each.solve(other_states=False) for each in (plant, pressed)]
    for label, stream, measured in (
        ("Mass to the solids", "cake", 5),
        ("to the sludge", "sludge", "15 to 40"),
        ("to the liquid", "supernatant", "75 to 83"),
    ):
        yield label, measured, *(f"{100 * each[f'{stream}.flow'] / each['raw.flow']:.0f}" for each in results)
    for label, stream, measured in (
        ("P to the solids", "cake", "25 to 30"),
        ("to the sludge", "sludge", "60 to 70"),
        ("to the liquid", "supernatant", "15 to 25"),
    ):
        yield label, measured, *(f"{100 * passed_on(each, stream, 'TP', 'raw'):.0f}" for each in results)


def separated(feed, **separator):
    """% that goes to the solids."""
    units = {"slurry": feed, "unit": pw.Separator(**separator), "thin": pw.Discharge(), "thick": pw.Discharge()}
    streams = {"fed": "slurry -> unit", "liquid": "unit.liquid -> thin", "cake": "unit.solids -> thick"}
    result = pw.Flowsheet(units, streams).solve(other_states=False)
    shares = {name: passed_on(result, "cake", total) for name, total in {"NH₄": "S_IN", "N": "TN", "P": "TP"}.items()}
    shares["Mass"] = result["cake.flow"] / FLOW
    return {name: 100 * share for name, share in shares.items()}


def separators():
    yield "Machine", "Inputs", "To the solids, %", "Measured", "Model"
    raw = slurry(FARM_SLURRY)
    digestate = digested(FARM_SLURRY, 35, 30).streams["effluent"].concentrations
    digestate = pw.Feed(model=ADM, flow=FLOW, concentrations={name: max(c, 0) for name, c in digestate.items()})
    decanter = {"Mass": "12 (4.7 to 26)", "NH₄": "12.6 (7.4 to 26)", "N": 20, "P": 75}
    press = {"Mass": "5 (4.2 to 9)", "NH₄": "6 to 7"}
    for name, inputs, shares, measured in (
        ("Decanter", "its default capture and cake", separated(raw, machine="decanter"), decanter),
        ("Screw press", "its default capture and cake", separated(raw, machine="screw-press"), press),
        (
            "Decanter on digestate",
            "81 % of the dry matter, in 29 % of the mass",
            separated(digestate, dry_matter_share=0.81, volume_share=0.29),
            {"N": 41},
        ),
        (
            "Belt press on digestate",
            "32 % of the dry matter, in 10 % of the mass",
            separated(digestate, dry_matter_share=0.32, volume_share=0.1),
            {"N": 13},
        ),
    ):
        labels = (name, inputs)
        for figure, value in measured.items():
            yield *labels, figure, value, f"{shares[figure]:.1f}"
            labels = ("", "")


TABLES = (
    warm_digesters, with_other_assumptions, between_the_cases, cold_digesters, other_digesters,
    seven_cycles, other_basins, nitrous_oxide, slurry_ph, titrations, stores, methane_factors,
    farm, farm_splits, separators,
)  # fmt: skip


def as_markdown(table):
    heading, *rows = table()
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (heading, *rows)]
    return "\n".join([lines[0], "|---" * len(heading) + "|", *lines[1:]])


if __name__ == "__main__":
    for table in (slurry_ph, titrations) if "--quick" in sys.argv else TABLES:
        print(f"{table.__name__.replace('_', ' ')}\n\n{as_markdown(table)}\n", flush=True)
