"""Solve the example plant on every untreated slurry of the ALFAM2 analyses that has dry matter, total N and ammonium.

Usage: python tests/benchmarks/slurries.py [../shared/reference/measured/pig_slurry_analyses.csv] [--quick]
"""

import csv
import sys
import time
from collections import Counter
from pathlib import Path

import plantwide as pw

ANALYSES = Path(__file__).parents[3] / "shared" / "reference" / "measured" / "pig_slurry_analyses.csv"
UNITS = {"total_solids": ("DM_pct", "%"), "tkn": ("TKN_g_kg", "g/kg"), "ammonium_n": ("TAN_g_kg", "g/kg")}


def untreated(path):
    """The analyses by their row in the file, with the pH where there is one."""
    with path.open(encoding="utf-8") as stream:
        return {
            number: {name: f"{row[column]} {unit}" for name, (column, unit) in UNITS.items()}
            | ({"ph": float(row["pH"])} if row["pH"] else {})
            for number, row in enumerate(csv.DictReader(stream), 2)
            if {row["treatment_1"], row["treatment_2"]} <= {"", "none"}
            and row["acidified"] != "True"
            and all(row[column] for column, _ in UNITS.values())
        }


def main(path, most):
    plant, counts, removals = pw.load_shipped("piggery-from-analysis"), Counter(), []
    preparing = solving = 0.0
    for row, analysis in list(untreated(path).items())[:most]:
        try:
            start = time.process_time()
            design = plant.with_settings({"slurry.analysis": analysis})
            prepared = time.process_time()
            result = design.solve(other_states=False)
        except pw.PlantwideError as error:
            counts["refused" if isinstance(error, pw.InputError) else "FAILED"] += 1
            print(f"row {row}, {analysis}: {type(error).__name__}: {error}", flush=True)
            continue
        preparing, solving = preparing + prepared - start, solving + time.process_time() - prepared
        is_fitted = any(each.name.startswith("parameters.") for each in result.assumptions)
        counts["solved, with the inerts' nitrogen fitted" if is_fitted else "solved"] += 1
        removals.append(result["nitrogen_removal"])
    print(f"{counts.total()} slurries: {dict(counts)}")
    print(f"nitrogen removal from {min(removals):.0%} to {max(removals):.0%}")
    print(f"a new analysis takes {preparing / solving:.2%} of the time of its solve")
    return counts["FAILED"]


if __name__ == "__main__":
    files = [each for each in sys.argv[1:] if each != "--quick"]
    sys.exit(bool(main(Path(files[0]) if files else ANALYSES, 1 if "--quick" in sys.argv else None)))
