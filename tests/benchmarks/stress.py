"""Solve seeded random designs of the piggery plant, and disturb some to see them return.

Usage: python tests/benchmarks/stress.py [--designs 2000] [--disturbed 180] [--first 0] [--jobs 2] [--no-other-states]
With --farms the designs are of the two Breton farms. With --quick it solves two designs.
"""

import argparse
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np

import plantwide as pw

sys.path.insert(0, str(Path(__file__).parent.parent))
from random_designs import days_to_return, oscillates, random_design, random_farm

SLOWEST_DISTURBED = 100  # cycles; slower designs take minutes each to simulate
shipped = cache(pw.load_shipped)


def trial(job):
    seed, disturb, search, farms = job
    name, settings = random_farm(seed) if farms else ("piggery", random_design(seed))
    plant, method = shipped(name).with_settings(settings), ("sequential", "simultaneous")[seed % 2]
    began = time.process_time()
    try:
        result = plant.solve(method, other_states=search)
    except pw.OscillationError as error:
        return ["oscillates, as a run confirms" if oscillates(plant) else f"FAILED: {error}"], 0.0, 0.0
    except pw.PlantwideError as error:
        return [f"FAILED: {error}"], 0.0, time.process_time() - began
    spent, outcomes = time.process_time() - began, [f"solved, {1 + len(result.other_states)} stable state(s)"]
    for sign, outcome in (("tears did not converge", "tears handed over"), ("is incomplete", "search incomplete")):
        outcomes += [outcome] * any(sign in warning for warning in result.warnings)
    if disturb and result.solver["slowest_time_constant_d"] < SLOWEST_DISTURBED * plant.period:
        outcomes.append("returned when disturbed" if days_to_return(plant, result, seed) else "FAILED to return")
    return outcomes, max(balance["relative_error"] for balance in result.balances.values()), spent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("designs", 2000), ("disturbed", 180), ("first", 0), ("jobs", 2)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--other-states", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--farms", action="store_true")
    parser.add_argument("--quick", action="store_true", help="run at the least size, to see that it works")
    options = parser.parse_args()
    if options.quick:
        options.designs, options.disturbed, options.jobs = 2, 0, 1
    jobs = [
        (options.first + index, index < options.disturbed, options.other_states, options.farms)
        for index in range(options.designs)
    ]
    counts, errors, times = Counter(), [], []
    with ProcessPoolExecutor(options.jobs) as pool:
        for (seed, *_), (outcomes, error, spent) in zip(jobs, pool.map(trial, jobs), strict=True):
            counts.update(outcome.partition(":")[0] for outcome in outcomes)
            errors.append(error)
            times.append(spent)
            if (seed + 1) % 100 == 0:
                print(f"seed {seed}: {dict(counts)}", file=sys.stderr, flush=True)
            if spent > 10 or any(not outcome.startswith(("solved", "returned")) for outcome in outcomes):
                print(f"seed {seed}, {spent:.1f} s: {'; '.join(outcomes)}", flush=True)
    for outcome, count in sorted(counts.items()):
        print(f"{count:5}  {outcome}")
    print(f"Worst plant balance: {max(errors):.1e}")
    print(f"CPU per solve: median {np.median(times):.2f} s, most {max(times):.1f} s")
    return any("FAILED" in outcome for outcome in counts)


if __name__ == "__main__":
    sys.exit(main())
