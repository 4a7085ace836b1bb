"""The 609-day ring test of BSM2 against the official MATLAB results, with CPU time and peak memory.

Usage: python tests/benchmarks/ring_test.py [open_loop] [closed_loop_ideal] [closed_loop] [--days N] [--tolerance X]
    [--quick]
It exits with 1 if a figure is outside its tolerance. A run shorter than 609 days is only timed.
"""

import argparse
import resource
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from iwa.reference import BESIDE_THE_CLONE, PLAIN_MEANS, Reference, markdown, misses, ring_figures, ring_plant

CASES, DAYS = ("open_loop", "closed_loop_ideal", "closed_loop"), 609


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=CASES[:2], help=f"any of {', '.join(CASES)}")
    parser.add_argument("--days", type=float, default=DAYS)
    parser.add_argument("--tolerance", type=float, help="of the integrator; without it, the default")
    parser.add_argument("--reference", default=BESIDE_THE_CLONE, help="the folder of IWA reference data")
    parser.add_argument("--quick", dest="days", action="store_const", const=0.1, help="a tenth of a day")
    asked = parser.parse_args()
    if not set(asked.cases) <= set(CASES):
        parser.error(f"the cases are {', '.join(CASES)}")
    reference, failed = Reference(asked.reference), False
    options = {"tolerance": asked.tolerance} if asked.tolerance else {}
    for case in asked.cases:
        began = time.process_time()
        plant = ring_plant(case).with_settings({"influent.series": reference.influent("bsm2_dynamic")})
        run = plant.simulate(asked.days, columns=PLAIN_MEANS.values(), **options)
        seconds = time.process_time() - began
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"### {case}\n\n{asked.days:g} days in {seconds:.1f} s of CPU; peak memory so far {peak:.0f} MB.")
        print(f"{run.audit()}", *run.warnings, sep="\n", end="\n\n", flush=True)
        if asked.days == DAYS:
            figures = ring_figures(reference, case, run)
            worst = max(figures, key=lambda figure: figure.used)
            print(markdown(figures), f"\n{worst.name} uses {worst.used:.0%} of its tolerance, the most.", sep="\n")
            for miss in misses(figures):
                failed = True
                print(f"Outside its tolerance: {miss}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
