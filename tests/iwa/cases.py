"""Each reference result run by plantwide, as a list of figures with the tolerances that the reference data states."""

import numpy as np
from iwa.plants import around, feed_of
from iwa.reference import ADM_FLOOR, ASM_FLOOR, OUR_NAMES, PLAIN_MEANS, SAMPLE, Figure, compare, performance, without

import plantwide as pw

PRINTED, FULL, DYNAMIC = 1e-4, 1e-5, 2e-4
WEATHERS = ("dry", "rain", "storm")
TANKS = [f"tank{number}" for number in range(1, 6)]


def final(run):
    return lambda path: run[path][-1]


def following(plant, reference, influent, feed="feed"):
    return plant.with_settings({f"{feed}.series": reference.influent(influent)})


def instant(plant, reference, influent, day, columns, **options):
    """A reader of the plant's results on that day of an influent file."""
    return final(following(plant, reference, influent).simulate(day, every="1 d", columns=columns, **options))


def passed_through(table):
    """These runs pass the inlet's temperature through a volume, where ours mixes it."""
    return {name: value for name, value in table.items() if name != "T"}


def single_tank(reference, method=None, **options):
    """With a method, the steady state; without one, the instant of the dynamic run. So too for the other units."""
    steady, dynamic = (reference.expected("asm1_single_tank")[part] for part in ("steady", "dynamic"))
    plant = around(pw.Reactor(model="asm1", volume=1333, kla=240), feed_of(steady["inlet"]))
    if method:
        return compare(plant.solve(method).__getitem__, "out", steady["outlet"], FULL)
    # The reference tank is at its inlet's temperature at once. A controller with no integral to speak of does that.
    thermostat = pw.PiController(
        measure="fed.temperature", sets="unit.temperature", set_point=0, gain=-1, integral_time="1e12 d", high=80
    )
    tank = plant.units["unit"].changed({"temperature": 15, "trace": 0})  # the reference gets no nitrifiers
    plant = around(tank, plant.units["feed"], extra={"thermostat": thermostat})
    ours = instant(plant, reference, "bsm2_dynamic", dynamic["t"], ["out"], start="seeded", **options)
    return compare(ours, "out", dynamic["outlet"], DYNAMIC)


def primary_clarifier(reference, method=None, **options):
    expected, ports = reference.expected("primary_clarifier"), ("overflow", "underflow")
    plant = around(pw.PrimaryClarifier(volume=900), feed_of(expected["steady"]["inlet"]))
    if method:
        ours = plant.solve(method).__getitem__
        return [each for port in ports for each in compare(ours, port, expected["steady"][port], 1e-6)]
    dynamic = expected["dynamic"]
    ours = instant(plant, reference, "bsm2_dynamic", dynamic["t"], ports, **options)
    return [each for port in ports for each in compare(ours, port, passed_through(dynamic[port]), DYNAMIC)]


def concentrators(reference, method):
    figures = []
    for unit, names in ((pw.Thickener(), ("overflow", "underflow")), (pw.Dewatering(), ("reject", "cake"))):
        for part, inlet, relative in (("steady", "inlet", 1e-9), ("dynamic", "inlet_at_t", 1e-6)):
            expected = reference.expected(unit.type)[part]
            ours = around(unit, feed_of(expected[inlet])).solve(method).__getitem__
            for port, name in zip(unit.outlet_ports, names, strict=True):
                figures += compare(ours, port, expected[name], relative)
    return figures


def layers(result, unit, official, quantity="TSS"):
    name = OUR_NAMES.get(quantity, quantity)
    return compare(result.__getitem__, unit, {f"{name}_{j}": value for j, value in enumerate(official, 1)}, FULL)


def settler(reference, method):
    figures = []
    for case in reference.expected("settler")["cases"]:
        unit = pw.Settler(area=1500, height=4, return_flow=case["Q_r"], waste_flow=case["Q_w"])
        result = around(unit, feed_of(case["feed"])).solve(method)
        figures += layers(result, "unit", case["layers_TSS"])
        figures += compare(result.__getitem__, "unit", {"blanket_height": case["blanket_height_m"]}, FULL)
        figures += compare(result.__getitem__, "overflow", case["effluent"], PRINTED)
        if "underflow" in case:
            figures += compare(result.__getitem__, "return", case["underflow"] | {"Q": case["Q_r"]}, PRINTED)
    return figures


def digester_figures(ours, official, relative):
    def read(path):
        name = path.partition(".")[2]
        if name == "S_H_ion":
            return 10 ** -ours("digester.pH")
        return ours("digestate.flow" if name == "flow" else path)

    # The ions follow from the totals and the pH, which are compared.
    states = {name: value for name, value in official.items() if not name.endswith("_ion") or name == "S_H_ion"}
    return compare(read, "digester", states, relative, ADM_FLOOR)


def digester_chain(reference, method=None, **options):
    expected, bsm2 = reference.expected("digester_chain"), pw.load_shipped("bsm2")
    plant = pw.Flowsheet(
        {"feed": feed_of(expected["steady"]["inlet"]), "sink": pw.Discharge()}
        | {name: bsm2.units[name] for name in ("to_adm", "digester", "to_asm")},
        {
            "fed": "feed -> to_adm",
            "adm": "to_adm -> digester",
            "digestate": "digester -> to_asm",
            "asm": "to_asm -> sink",
        },
    )
    if method:
        official, relative, ours = expected["steady"], FULL, plant.solve(method, other_states=False).__getitem__
    else:
        official, relative = expected["dynamic"], DYNAMIC
        start = {OUR_NAMES.get(name, name): value for name, value in expected["initial_state"].items()}
        states = plant.solve("simultaneous", other_states=False).state.units["digester"]
        options["start"] = pw.SavedState({"digester": {name: start[name] for name in states}})
        columns = ["adm", "digester", "digestate", "asm"]
        ours = instant(plant, reference, "digester_feed_50d", official["t"], columns, **options)
    return [
        # The reference heats the feed in the converter, and we in the digester.
        *compare(ours, "adm", passed_through(official["after_asm_to_adm"]), relative, ADM_FLOOR),
        *digester_figures(ours, official["digester"], relative),
        *compare(ours, "asm", official["after_adm_to_asm"], relative),
    ]


def bsm1_steady(reference, result):
    expected, ours = reference.expected("bsm1_steady"), result.__getitem__
    matlab, port = expected["matlab_full_precision"], expected["python_port_full_precision"]
    figures = compare(ours, "effluent", matlab["effluent"], FULL) + layers(result, "settler", matlab["settler_TSS"])
    figures += compare(ours, "settler", {"blanket_height": matlab["blanket_height_m"]}, FULL)
    figures += compare(ours, "return_sludge", expected["report"]["underflow"], PRINTED)
    figures += compare(ours, "return_sludge", port["return_sludge"], FULL)
    for tank in TANKS:
        figures += compare(ours, f"{tank}_outlet", expected["matlab_tanks"][tank], PRINTED)
        figures += compare(ours, f"{tank}_outlet", port[tank], FULL)
    return figures


def bsm2_steady(reference, result):
    expected, ours = reference.expected("bsm2_steady"), result.__getitem__
    printed, full = expected["streams"], expected["states_full_precision"]
    figures = compare(ours, "effluent", expected["effluent_full_precision"]["effluent"], FULL)
    renamed = {"influent": "raw", **{tank: f"{tank}_outlet" for tank in TANKS}}
    for name, table in printed.items():
        if name == "digester_feed_adm":
            figures += compare(ours, name, passed_through(table), PRINTED, ADM_FLOOR)
        elif renamed.get(name, name) in result.streams:
            figures += compare(ours, renamed.get(name, name), table, PRINTED)
    for tank in TANKS:
        figures += compare(ours, f"{tank}_outlet", full[tank], FULL)

    def before_carbon(path):
        name, mixed, dose = path.partition(".")[2], ours("tank1_inlet.flow"), ours("carbon_dose.flow")
        if name == "flow":
            return mixed - dose
        return (mixed * ours(path) - dose * ours(f"carbon_dose.{name}")) / (mixed - dose)

    figures += compare(before_carbon, "tank1_inlet", full["tank1_inlet_before_carbon"], FULL)
    figures += compare(ours, "primary_feed", full["primary_inlet"], FULL)
    contents = {name: value for name, value in full["primary_clarifier_contents"].items() if name not in ("Q", "TSS")}
    figures += compare(ours, "primary", contents, FULL)
    for quantity, official in full["settler_layers"].items():
        figures += layers(result, "settler", official, quantity)
    figures += compare(ours, "settler", {"blanket_height": full["blanket_height_m"]}, FULL)
    return (
        figures + digester_figures(ours, full["digester"], FULL) + digester_figures(ours, printed["digester"], PRINTED)
    )


def bsm2_days_15_to_20(reference, **options):
    plant = following(pw.load_shipped("bsm2"), reference, "bsm2_dynamic", "influent").with_settings(
        {"influent.interpolation": "hold", "evaluation.start": "15 d", "evaluation.end": "20 d"}
    )
    run = plant.simulate(20, columns=[], **options)
    official = reference.expected("bsm2_days15_20")["results"]
    return [Figure(name, performance(run, name, (15, 20)), value, 0.03) for name, value in official.items()]


class Bsm1Runs:
    """BSM1 from its steady state through sequences of 14-day weather files, each run once."""

    def __init__(self, reference, plant, **options):
        self.reference, self.plant, self.options, self._runs = reference, plant, options, {}

    def after(self, *weathers):
        if weathers not in self._runs:
            plant = following(self.plant, self.reference, f"bsm1_{weathers[-1]}", "influent")
            self._runs[weathers] = plant.with_settings({"influent.repeat": True}).simulate(
                14,
                start=self.after(*weathers[:-1]) if weathers[:-1] else None,
                columns=["effluent", PLAIN_MEANS["kLa_5_mean"], PLAIN_MEANS["Q_int_mean"]],
                **self.options,
            )
        return self._runs[weathers]

    def chained(self, weather):
        return self.after("dry", *WEATHERS[: WEATHERS.index(weather) + 1])

    def open_loop(self, weather, column):
        """`recomputed` follows the stated protocol. The MATLAB figures come from one chain of all three weathers."""
        run = self.after("dry", weather) if column == "recomputed" else self.chained(weather)
        figures = []
        for name, value in self.reference.column("bsm1_dynamic_open_loop", column, weather=weather).items():
            tolerance = (0.0, 2.01 * SAMPLE) if name.endswith("violation_days") else (0.002, ASM_FLOOR)
            figures.append(Figure(name, performance(run, name, (7, 14)), value, *tolerance))
        return figures

    def series(self, weather):
        """For each state, the sample that is furthest from the reference."""
        run, figures = self.after("dry", weather), []
        rows = self.reference.rows("expected/bsm1_effluent_series.csv.gz", weather=weather)
        assert np.allclose([float(row["t"]) for row in rows], run["time_d"][: len(rows)], atol=1e-5)
        for name in list(rows[0])[2:]:
            official = np.array([float(row[name]) for row in rows])
            ours = run[f"effluent.{OUR_NAMES.get(name, name)}"][: len(rows)]
            worst = np.abs(ours - official).argmax()
            figures.append(Figure(f"{name}, sample {worst}", ours[worst], official[worst], 0, 0.005 * official.mean()))
        return figures

    def closed_loop(self, weather):
        tolerances = {"EQI": 0.01, "OCI": 0.01, "aeration_energy": 0.01, "pumping_energy": 0.01, "effluent_S_NH": 0.03}
        run = self.after("dry", weather)
        return [
            Figure(name, performance(run, name, (7, 14)), value, tolerances.get(name))
            for name, value in self.reference.column("bsm1_dynamic_closed_loop", "matlab", weather=weather).items()
        ]


def bsm1_without_noise():
    return without(pw.load_shipped("bsm1-closed-loop"), "sensor_noise")
