"""Runs every command but `serve` in the current folder, on a small plant and synthetic data, and prints the screens.

It needs only the standard library and plantwide, so it also checks an installation that has no extras.
"""

import math
import sys
from pathlib import Path

from plantwide.cli import main

PLANT, DATA = "ferme à Kérity.toml", "mesures d'été.csv"
FLOW = "influent.flow=5000:6000"
COMMANDS = [
    ["new", "monod-tank", PLANT],
    ["new", "adm1", "digesteur.toml"],
    ["solve", "digesteur.toml", "--no-other-states", "--report", "résumé 1.html", "--xlsx", "résumé 1.xlsx"],
    ["solve", PLANT, "--save-state", "état.json", "--profile", "profil é.csv", "--json", "résumé 1.json"],
    ["audit", PLANT],
    ["simulate", PLANT, "--days", "1", "--start", "état.json", "--out", "journée 1.csv"],
    ["compare", PLANT, "--case", "influent.flow=5000", "--jobs", "1"],
    ["sweep", PLANT, "--vary", f"{FLOW}:4", "--out", "étude 1.csv", "--jobs", "2"],
    ["optimise", PLANT, "--vary", FLOW, "--minimise", "effluent.S", "--effort", "0.25", "--jobs", "1"],
    ["uncertainty", PLANT, "--vary", FLOW, "--samples", "8", "--no-sobol", "--result", "effluent.S", "--jobs", "1"],
    ["calibrate", PLANT, "--data", "journée 1.csv", "--column", "effluent.S", "--fit", "tank.volume=5000:7000"],
    ["surrogate", DATA, "--target", "DCO °", "--inputs", "débit", "--memberships", "2", "--save", "modèle.json"],
    ["units", "digester"],
    ["models", "adm1"],
    ["presets", "sows"],
    ["schema", "--json", "schéma.json"],
    ["uncertainty", "--help"],
]

if __name__ == "__main__":
    rows = (f"{day},{math.sin(day):.4f},{5 + math.sin(day) + math.cos(7 * day) / 9:.4f}\n" for day in range(60))
    Path(DATA).write_text("time_d,débit,DCO °\n" + "".join(rows), encoding="utf-8")
    for command in COMMANDS:
        sys.argv = ["plantwide", *command]
        try:
            main()
        except SystemExit as leaving:
            if leaving.code:
                sys.exit(f"plantwide {command[0]} ended with status {leaving.code}")
