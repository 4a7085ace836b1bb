"""The figures of docs/calibration.md. Name the parts to run: speed, coverage, measured."""

import sys
import time
from pathlib import Path

TESTS = Path(__file__).parents[1]
sys.path.insert(0, str(TESTS))

from calibration import cases  # noqa: E402
from rich.console import Console  # noqa: E402

from plantwide.reports.calibration import summary  # noqa: E402
from plantwide.studies.calibration import calibrate  # noqa: E402

DRAWS = 200


def show(fit):
    Console(width=140).print(summary(fit))
    print(*(f"Warning: {warning}" for warning in fit.warnings), "", sep="\n")


def speed():
    plant = cases.piggery_with_more_slurry(60)
    samples = cases.piggery_samples(plant, 60)
    begun = time.process_time()
    plant.simulate(60, every="1 d")
    simulated = time.process_time()
    fit = calibrate(cases.piggery_with_more_slurry(60), samples, cases.PIGGERY_RANGES, hold_out=0)
    taken = time.process_time() - simulated
    show(fit)
    print(f"Truth: {cases.PIGGERY_TRUTH}")
    print(f"{taken:.1f} s of CPU for {fit.runs} trials, or {taken / (simulated - begun):.1f} simulations of 60 days\n")


def coverage():
    for noise in ({"count": 10}, {"count": 30}, {"count": 100, "autocorrelation": 0.7}):
        print(f"{DRAWS} draws, {noise}: {cases.coverage(DRAWS, **noise)}")


def measured():
    shared = TESTS.parent.parent / "shared"
    show(cases.fit_bottle(shared))
    show(cases.fit_mines_park(shared))
    show(cases.fit_mines_park(shared, errors=None))
    show(cases.fit_mines_park(shared, ("2010-04-10 06:10", "2010-04-10 18:10")))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, coverage, measured)}
    for name in sys.argv[1:] or parts:
        parts[name]()
