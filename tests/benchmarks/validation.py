"""Prints the tables behind docs/models/validation.md: our figure, the official one and the difference.

Usage: python tests/benchmarks/validation.py [--noise] [--tolerance X] [--reference FOLDER] [--quick]
It exits with 1 if any figure, shown or not, is outside its tolerance. The 609-day runs are in ring_test.py.
"""

import argparse
import sys
from pathlib import Path

import plantwide as pw

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from iwa import cases
from iwa.reference import BESIDE_THE_CLONE, Figure, Reference, markdown, misses, percent

STEADY_SHOWN = (
    "effluent S_NH", "effluent S_NO", "effluent S_ALK", "effluent TSS", "tank5_outlet X_BA", "settler TSS_10",
    "digester pH", "digester q_gas", "digester S_ac", "reject_water S_NH",
)  # fmt: skip
DYNAMIC_SHOWN = ("EQI", "OCI", "effluent_S_NH", "effluent_TN", "S_NH_violation_days")


def chosen(figures, names, prefix):
    first = {figure.name: figure for figure in reversed(figures)}
    return [Figure(f"{prefix} {name}", first[name].ours, first[name].official, None) for name in names if name in first]


def run_all(reference, noise, quick, options):
    """Every figure by case, and a few of them by table."""
    every, shown = {}, {"Steady states": [], "BSM1 in time, open loop": [], "BSM1 in time, closed loop": []}
    steady, open_shown, closed_shown = shown.values()
    methods = ("sequential", "simultaneous")
    for name, case in (("bsm1", cases.bsm1_steady), ("bsm2", cases.bsm2_steady)):
        results = [pw.load_shipped(name).solve(method, other_states=False) for method in methods]
        figures = every[f"{name.upper()}, steady"] = [each for result in results for each in case(reference, result)]
        steady += chosen(figures, STEADY_SHOWN, name.upper())
    if quick:
        return every, shown
    in_time = {
        "One tank": cases.single_tank,
        "Primary clarifier": cases.primary_clarifier,
        "Digester with converters": cases.digester_chain,
    }
    for name, case in (in_time | {"Settler": cases.settler, "Thickener and dewatering": cases.concentrators}).items():
        every[f"{name}, steady"] = [each for method in methods for each in case(reference, method)]
        if name in in_time:
            every[f"{name}, day 50"] = case(reference, **options)
    every["BSM2, days 15 to 20"] = cases.bsm2_days_15_to_20(reference, **options)

    open_loop = cases.Bsm1Runs(reference, pw.load_shipped("bsm1"), **options)
    controlled = pw.load_shipped("bsm1-closed-loop") if noise else cases.bsm1_without_noise()
    closed_loop = cases.Bsm1Runs(reference, controlled, **options)
    for weather in cases.WEATHERS:
        opened, closed = open_loop.open_loop(weather, "matlab"), closed_loop.closed_loop(weather)
        open_shown += chosen(opened, DYNAMIC_SHOWN, weather)
        closed_shown += chosen(closed, DYNAMIC_SHOWN, weather)
        for name, figures in {
            "BSM1 open loop, chained": opened,
            "BSM1 open loop, stated protocol": open_loop.open_loop(weather, "recomputed"),
            "BSM1 effluent series": open_loop.series(weather),
            "BSM1 closed loop": closed,
        }.items():
            every.setdefault(name, []).extend(figures)
    return every, shown


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--noise", action="store_true", help="keep the sensors' noise in the closed loop, which is slow"
    )
    parser.add_argument("--tolerance", type=float, help="of the integrator; without it, the default")
    parser.add_argument("--reference", default=BESIDE_THE_CLONE, help="the folder of IWA reference data")
    parser.add_argument("--quick", action="store_true", help="only the steady states of the two plants")
    asked = parser.parse_args()
    options = {"tolerance": asked.tolerance} if asked.tolerance else {}
    every, shown = run_all(Reference(asked.reference), asked.noise, asked.quick, options)

    print("## Every case\n\n| Case | Figures | Nearest to its tolerance | Difference | Share of the tolerance |")
    print("|---|--:|---|--:|--:|")
    for name, figures in every.items():
        worst, count = max(figures, key=lambda figure: figure.used), sum(f.relative is not None for f in figures)
        print(f"| {name} | {count} | {worst.name} | {percent(worst.difference)} | {100 * worst.used:.0f} % |")
    for title, figures in shown.items():
        print(f"\n## {title}\n\n{markdown(figures)}")
    failures = [f"{name}: {miss}" for name, figures in every.items() for miss in misses(figures)]
    for failure in failures:
        print(f"Outside its tolerance: {failure}", file=sys.stderr)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
