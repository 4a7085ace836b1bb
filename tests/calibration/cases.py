"""The fits that the tests and the benchmark share. All noise is synthetic."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from small_plants import SATURATION, feed, line, tank

import plantwide as pw
from plantwide import calibrate

AERATION_TRUTH = {"basin.kla": 3.0, "basin.volume": 150.0}
AERATION_RANGES = {"basin.kla": (0.5, 20), "basin.volume": (30, 400)}
GROWTH_TRUTH = {"parameters.monod.mu_max": 0.288, "parameters.monod.K_S": 85.0, "parameters.monod.Y": 0.7}
GROWTH_RANGES = dict(zip(GROWTH_TRUTH, [(0.1, 1), (5, 500), (0.2, 1)], strict=True))
PIGGERY_TRUTH = {
    "parameters.asm1-nitrite.mu_AI": 0.9,
    "basin.kla": 100.0,
    "parameters.adm1-denitrification.k_hyd_ch": 0.12,
}
PIGGERY_RANGES = dict(zip(PIGGERY_TRUTH, [(0.4, 1.5), (50, 200), (0.02, 1)], strict=True))
MINES_WINDOW = ("2010-04-10 10:24", "2010-04-10 13:00")
UPTAKE_MODEL = {
    "format": 1,
    "components": {"S_O": {"unit": "g O2/m3", "holds": {"COD": -1}, "form": "oxygen"}},
    "parameters": {"uptake": {"value": 300, "unit": "g O2/(m3 d)"}, "K_O": {"value": 0.2, "unit": "g O2/m3"}},
    "processes": {
        "respiration": {
            "rate": "uptake * monod(S_O, K_O)",
            "makes": {"S_O": -1},
            "unbalanced": {"COD": "what is oxidised has no state"},
        }
    },
}


def aerated_tank(**settings):
    """Clean water with a tracer flows into an empty, aerated tank."""
    return line({"feed": feed(concentrations={"S_I": 100}), "basin": tank(**{"kla": 1.5, "initial": {}} | settings)})


def aeration_closed_form(days, kla=3.0, volume=150.0):
    dilution = 100 / volume
    oxygen = SATURATION * kla / (kla + dilution) * (1 - np.exp(-(kla + dilution) * days))
    return pd.DataFrame({"time_d": days, "effluent.S_O": oxygen, "effluent.S_I": 100 * (1 - np.exp(-dilution * days))})


def noisy_aeration(seed, count=30, autocorrelation=0.0):
    """Irregular times, a gap in every tenth cell, and errors of 0.2 g/m³ of oxygen and 6 g/m³ of tracer."""
    random, times = np.random.default_rng(seed), np.sort(np.random.default_rng(0).uniform(0.02, 3, count))
    table = aeration_closed_form(times)
    for column, deviation in (("effluent.S_O", 0.2), ("effluent.S_I", 6.0)):
        errors = random.standard_normal(count)
        for index in range(1, count):
            errors[index] = autocorrelation * errors[index - 1] + np.sqrt(1 - autocorrelation**2) * errors[index]
        table[column] += np.where(random.random(count) < 0.1, np.nan, deviation * errors)
    return table


def growth_batch():
    """A closed tank of the Monod model, whose constants start away from the truth."""
    empty = pw.Feed(model="monod", flow=0, concentrations={})
    batch = pw.Reactor(model="monod", volume=1, temperature=20, initial={"S": 500, "X": 50})
    return line({"feed": empty, "batch": batch}).with_settings(dict(zip(GROWTH_TRUTH, (0.4, 50, 0.5), strict=True)))


def noisy_growth(seed, count=15):
    """From SciPy's integration of the model, with errors of 5 % and of 2 g/m³ together."""
    most, half, gain = GROWTH_TRUTH.values()

    def rates(_, state):
        growth = most * state[0] / (half + state[0]) * state[1]
        return [-growth / gain, growth - 0.01 * state[1]]

    times = np.linspace(0, 12, count + 1)[1:]
    exact = solve_ivp(rates, (0, 12), [500, 50], t_eval=times, rtol=1e-9, atol=1e-9).y
    noisy = exact + np.hypot(0.05 * exact, 2) * np.random.default_rng(seed).standard_normal(exact.shape)
    return pd.DataFrame({"time_d": times, "batch.S": noisy[0], "batch.X": noisy[1]})


def coverage(plant, tables, ranges, truths):
    """By fitted path, the share of these tables whose interval holds the truth."""
    fits = [calibrate(plant, table, ranges, hold_out=0) for table in tables]
    intervals = {path: [fit.estimates[path].interval for fit in fits] for path in truths}
    return {path: np.mean([low <= truths[path] <= high for low, high in own]) for path, own in intervals.items()}


def piggery_with_more_slurry(days):
    plant = pw.load_shipped("piggery")
    change = {"at": f"{days // 3} d", "until": f"{2 * days // 3} d", "set": {"slurry.flow": 30}}
    return pw.Flowsheet(**plant.arguments() | {"schedule": [change]})


def piggery_samples(plant, days, seed=1):
    """A sample a day, four hours into the aerated phase, with errors of 3 %."""
    columns = ["effluent.S_NH", "effluent.TN", "basin.S_O", "digester.q_gas"]
    table = plant.with_settings(PIGGERY_TRUTH).simulate(days, every="8 h", columns=columns).table
    table = pd.concat([table.iloc[2::3], table.iloc[-1:]])
    table[columns] *= 1 + 0.03 * np.random.default_rng(seed).standard_normal((len(table), len(columns)))
    return table


def fit_bottle(shared, **options):
    return calibrate(
        pw.load_shipped("bottle"),
        shared / "reference/measured/bmp_pig_manure_yield.csv",
        {"bottle.parameters.k_hyd_ch": (0.02, 2), "bottle.initial.X_ch": (1, 12)},
        columns={"cumulative.methane_nm3": "pig_mean"},
        until=35,
        **options,
    )


def mines_park_rows(shared, window=MINES_WINDOW):
    table = pd.read_csv(shared / "reference/measured/mines_park_intermittent_aeration_1min.csv", parse_dates=["time"])
    return table[table["time"].between(*window)]


def mines_park_plant(rows):
    """A closed tank whose air is off wherever the blower's flow is under half of its usual 68."""
    minutes = (rows["time"] - rows["time"].iloc[0]).dt.total_seconds().to_numpy() / 60
    switches = np.flatnonzero(np.diff(rows["bio_1_blow_flow"] < 34, prepend=False, append=False))
    edges = np.append(minutes, minutes[-1] + 1)[switches].reshape(-1, 2)
    reactor = {"type": "reactor", "model": "uptake", "volume": 1, "temperature": "64 degF", "kla": 100}
    return pw.Flowsheet(
        {
            "nothing": {"type": "feed", "model": "uptake", "flow": 0, "concentrations": {}},
            # Assumed: saturation at 18 °C and about 1,750 m above the sea.
            "tank": reactor | {"oxygen_saturation": 7.7, "initial": {"S_O": float(rows["bio_1_do"].iloc[0])}},
            "outlet": {"type": "discharge"},
        },
        {"inflow": "nothing -> tank", "contents": "tank -> outlet"},
        name="Mines Park, reactor 1",
        models={"uptake": UPTAKE_MODEL},
        schedule=[{"at": f"{off} min", "until": f"{on} min", "set": {"tank.kla": 0}} for off, on in edges],
    )


def fit_mines_park(shared, window=MINES_WINDOW, errors="constant"):
    """The probe reads to 0.1 g/m³ at any level, so its error is taken as constant."""
    rows = mines_park_rows(shared, window)
    ranges = {"tank.kla": ("0.5 1/h", "50 1/h"), "parameters.uptake.uptake": ("2 mg/L/h", "200 mg/L/h")}
    return calibrate(mines_park_plant(rows), rows, ranges, columns={"tank.S_O": "bio_1_do"}, errors=errors)
