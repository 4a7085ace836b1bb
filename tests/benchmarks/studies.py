"""Speed and memory of the studies. All but the last part need two idle cores.

Usage: python tests/benchmarks/studies.py [map] [cores] [optimise] [memory] [--quick]
With --quick each part runs at the least size, on a plant that is quick to solve, and its figures mean nothing.
"""

import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import plantwide as pw

QUICK = "--quick" in sys.argv
NET = "net_electricity_kwh_per_day"
# Work that shares nothing and waits for nothing, so only the machine can slow two copies of it.
BUSY = f"""
import time, plantwide as pw
plant = pw.load_shipped("{"adm1" if QUICK else "piggery"}")
plant.solve()
start = time.perf_counter()
for _ in range({1 if QUICK else 20}):
    plant.solve()
print(time.perf_counter() - start)
"""


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def clean_water():
    names = ["feed", "basin", "out"]
    units = [pw.Feed(model="asm1", flow=100, concentrations={}), pw.Reactor(model="asm1", volume=100), pw.Discharge()]
    streams = {f"from_{a}": f"{a} -> {b}" for a, b in itertools.pairwise(names)}
    return pw.Flowsheet(dict(zip(names, units, strict=True)), streams)


def bypass_map():
    """A 20 × 20 map, with two workers and with one."""
    plant, grid = pw.load_shipped("piggery"), ["bypass.fraction=0:0.8:20", "recirculation.ratio=0:3:20"]
    if QUICK:
        plant, grid = clean_water(), ["basin.kla=1:9:2"]
    two, with_two = timed(lambda: pw.sweep(plant, grid, jobs=2).table)
    print(f"two workers: {with_two:.0f} s, {two['status'].eq('ok').sum()} of {len(two)} solved", flush=True)
    one, with_one = timed(lambda: pw.sweep(plant, grid, jobs=1).table)
    print(f"one worker: {with_one:.0f} s, {with_one / with_two:.2f} times as long; same table: {one.equals(two)}")


def cores():
    """What the machine's second core is worth: the most that two workers could gain."""

    def seconds(copies):
        running = [subprocess.Popen([sys.executable, "-c", BUSY], stdout=subprocess.PIPE) for _ in range(copies)]
        return max(float(each.communicate()[0]) for each in running)

    print(f"two separate programs do {2 * seconds(1) / seconds(2):.2f} times the work of one", flush=True)


def three_variables():
    """The optimum, against a fresh solve and a grid over the same bounds."""
    plant, least, counts = pw.load_shipped("piggery"), 0.7, (4, 3, 8)
    bounds = {"bypass.fraction": (0, 0.6), "recirculation.ratio": (0, 2), "basin.kla": (60, 130)}
    if QUICK:
        plant, least, counts, bounds = clean_water(), 0, (2,), {"basin.kla": (1, 9)}
    goal = {"maximise": NET, "require": f"nitrogen_removal>={least}", "jobs": 1 if QUICK else 2}
    found, seconds = timed(lambda: pw.optimise(plant, bounds, **goal))
    print(f"{len(found.table)} designs in {seconds:.0f} s: {found.values[NET]:.1f} kWh/d at {found.settings}")
    fresh = plant.with_settings(found.settings).solve()
    print(f"a fresh solve: {fresh[NET]:.1f} kWh/d, nitrogen removal {fresh['nitrogen_removal']:.4f}", flush=True)
    grid = {path: (*ends, count) for (path, ends), count in zip(bounds.items(), counts, strict=True)}
    table = pw.sweep(plant, grid, jobs=goal["jobs"]).table
    best = table[table["worst_nitrogen_removal"] >= least][f"worst_{NET}"].max()
    print(f"the best of a {' × '.join(map(str, counts))} grid: {best:.1f} kWh/d")


def memory():
    """4,000 designs of an aerated tank of clean water, which is quick to solve."""
    own = psutil.Process()

    def watch(done, total):
        if done in (200, 1000, 2000, 3000, total):
            here, *workers = [each.memory_info().rss / 1e6 for each in (own, *own.children())]
            print(f"{done:5} designs: {here:.1f} MB here, {max(workers):.1f} MB in the largest worker", flush=True)

    grid = ["basin.kla=1:99:2"] if QUICK else ["basin.kla=1:99:80", "feed.flow=50:200:50"]
    with tempfile.TemporaryDirectory() as folder:
        pw.sweep(clean_water(), grid, out=Path(folder, "a.csv"), jobs=2, progress=watch)


PARTS = {"map": bypass_map, "cores": cores, "optimise": three_variables, "memory": memory}

if __name__ == "__main__":
    asked = [each for each in sys.argv[1:] if each != "--quick"]
    if not set(asked) <= PARTS.keys():
        sys.exit(__doc__)
    for part in asked or PARTS:
        PARTS[part]()
