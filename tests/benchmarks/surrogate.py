"""The surrogate on the UCI plant and on synthetic plants, as Markdown tables, for docs/models/validation.md.

python tests/benchmarks/surrogate.py [uci] [synthetic] [speed] [--quick]
"""

import sys
import time
from pathlib import Path

import numpy as np

from plantwide import fit_surrogate

UCI = Path(__file__).parents[3] / "shared/reference/measured/uci_water_treatment_daily.csv"
NAMES = {"anfis": "ANFIS", "arx": "ARX", "persistence": "Persistence", "mean": "Training mean"}
QUICK = "--quick" in sys.argv
ROWS, DRAWS = (100, 2) if QUICK else (500, 40)
SIZES = ((ROWS, 0), (ROWS, 7), *(() if QUICK else ((5_000, 0), (50_000, 0), (50_000, 7))))


def monod_plant(rows, seed, noise=0.5, idle_inputs=0):
    """A synthetic outlet: 0.3 of yesterday's, and a Monod tank's steady substrate, which soars with flow and cold."""
    random = np.random.default_rng(seed)
    flow, temperature = random.uniform(0.5, 2.0, rows), random.uniform(10, 25, rows)
    outlet = 20 * flow / (4 * 1.05 ** (temperature - 20) - flow) + random.normal(0, noise, rows)
    for row in range(1, rows):
        outlet[row] += 0.3 * outlet[row - 1]
    idle = {f"idle{number}": random.normal(size=rows) for number in range(idle_inputs)}
    return {"day": np.arange(rows), "outlet": outlet, "flow": flow, "temperature": temperature, **idle}


def pure_noise(rows, seed):
    return monod_plant(rows, seed) | {"outlet": np.random.default_rng([seed, 1]).normal(50, 5, rows)}


def fit(plant):
    return fit_surrogate(plant, "outlet", list(plant)[2:])


def uci():
    if not UCI.is_file():
        print(f"The UCI data are not part of plantwide, and there is no file {UCI}.")
        return
    print("| Target | Model | Training RMSE | MAPD % | Held-out RMSE | MAPD % |\n|---|---|---|---|---|---|")
    for quantity in ("DQO", "SS"):
        result = fit_surrogate(UCI, f"{quantity}-S", [f"{quantity}-E", "Q-E"])
        for name, label in NAMES.items():
            scores = (result.training[name], result.held_out[name])
            print(f"| `{quantity}-S` | {label} |", *(f"{each.rmse:.1f} | {each.mapd:.1f} |" for each in scores))
        print(quantity, dict(result.split), dict(result.learning), result.verdict, file=sys.stderr)


def synthetic():
    print("| Synthetic data | RMSE of ANFIS over that of ARX: median (range) | ANFIS is said to win |\n|---|---|---|")
    for label, plant in (("Monod tank", monod_plant), ("Pure noise", pure_noise)):
        fits = [fit(plant(ROWS, seed)) for seed in range(DRAWS)]
        ratios = [each.held_out["anfis"].rmse / each.held_out["arx"].rmse for each in fits]
        wins = sum(each.anfis_wins for each in fits)
        print(f"| {label} | {np.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f}) | {wins} of {DRAWS} |")


def speed():
    fit(monod_plant(50, 0))  # so that imports are not timed
    print("| Rows | Inputs | CPU time | Ratio to the first |\n|---|---|---|---|")
    first = None
    for rows, idle in SIZES:
        plant, start = monod_plant(rows, 0, idle_inputs=idle), time.process_time()
        fit(plant)
        seconds = time.process_time() - start
        first = first or seconds
        print(f"| {rows:,} | {idle + 3} | {seconds:.2f} s | {seconds / first:.1f} |")


if __name__ == "__main__":
    parts = {"uci": uci, "synthetic": synthetic, "speed": speed}
    for part in [word for word in sys.argv[1:] if word != "--quick"] or parts:
        parts[part]()
        print()
