"""Figures for docs/models/validation.md. Name the parts to run: speed, coverage, measured. --quick is a tiny size."""

import sys
import time
from functools import partial
from pathlib import Path

TESTS = Path(__file__).parents[1]
sys.path.insert(0, str(TESTS))

from calibration import cases  # noqa: E402
from rich.console import Console  # noqa: E402

from plantwide import calibrate  # noqa: E402
from plantwide.reports.terminal.calibration import summary  # noqa: E402

QUICK = "--quick" in sys.argv
DAYS, DRAWS = (3, 2) if QUICK else (60, 200)
FIRST_SEED = 1000  # the model of the errors was tuned on lower seeds of the aerated tank, and never on the batch


def show(fit):
    Console(width=140).print(summary(fit))
    print(*(f"Warning: {warning}" for warning in fit.warnings), "", sep="\n")


def speed():
    plant = cases.piggery_with_more_slurry(DAYS)
    samples = cases.piggery_samples(plant, DAYS)
    start, ranges = cases.piggery_with_more_slurry(DAYS), cases.PIGGERY_RANGES
    if QUICK:
        start, ranges = start.with_settings(cases.PIGGERY_TRUTH), {"basin.kla": ranges["basin.kla"]}
    begun = time.process_time()
    plant.simulate(DAYS, every="1 d")
    simulated = time.process_time()
    fit = calibrate(start, samples, ranges, hold_out=0)
    taken = time.process_time() - simulated
    show(fit)
    print(f"Truth: {cases.PIGGERY_TRUTH}")
    print(f"{taken:.1f} s of CPU for {fit.runs} trials, or {taken / (simulated - begun):.1f} plain runs\n")


def coverage():
    def report(label, plant, table_of, ranges, truths):
        shares = cases.coverage(plant, map(table_of, range(FIRST_SEED, FIRST_SEED + DRAWS)), ranges, truths)
        print(f"{label}, {DRAWS} draws:", ", ".join(f"{path} {share:.1%}" for path, share in shares.items()))

    for noise in ({"count": 10}, {"count": 30}, {"count": 100, "autocorrelation": 0.7}):
        table_of = partial(cases.noisy_aeration, **noise)
        report(f"Aerated tank, {noise}", cases.aerated_tank(), table_of, cases.AERATION_RANGES, cases.AERATION_TRUTH)
    report("Monod batch", cases.growth_batch(), cases.noisy_growth, cases.GROWTH_RANGES, cases.GROWTH_TRUTH)


def measured():
    shared = TESTS.parent.parent / "shared"
    if not shared.is_dir():
        print(f"The measured data are not part of plantwide, and there is no folder {shared}.")
        return
    show(cases.fit_mines_park(shared))
    if QUICK:
        return
    show(cases.fit_bottle(shared))
    show(cases.fit_mines_park(shared, errors=None))
    show(cases.fit_mines_park(shared, ("2010-04-10 06:10", "2010-04-10 18:10")))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, coverage, measured)}
    for name in [word for word in sys.argv[1:] if word != "--quick"] or parts:
        parts[name]()
