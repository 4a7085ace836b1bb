"""Speed and memory of the studies. Name the parts to run: map, optimise, memory. The first two need two idle cores."""

import itertools
import sys
import tempfile
import time
from pathlib import Path

import psutil

import plantwide as pw
from plantwide.studies.grid import sweep
from plantwide.studies.optimisation import optimise

NET = "net_electricity_kwh_per_day"


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def bypass_map():
    """A 20 × 20 map, with two workers and with one."""
    plant, grid = pw.load_shipped("piggery"), ["bypass.fraction=0:0.8:20", "recirculation.ratio=0:3:20"]
    two, with_two = timed(lambda: sweep(plant, grid, jobs=2).table)
    print(f"two workers: {with_two:.0f} s, {two['status'].eq('ok').sum()} of {len(two)} solved", flush=True)
    one, with_one = timed(lambda: sweep(plant, grid, jobs=1).table)
    print(f"one worker: {with_one:.0f} s, {with_one / with_two:.2f} times as long; same table: {one.equals(two)}")


def three_variables():
    """The optimum, against a fresh solve and a grid over the same bounds."""
    plant = pw.load_shipped("piggery")
    bounds = {"bypass.fraction": (0, 0.6), "recirculation.ratio": (0, 2), "basin.kla": (60, 130)}
    found, seconds = timed(lambda: optimise(plant, bounds, maximise=NET, require="nitrogen_removal>=0.7", jobs=2))
    print(f"{len(found.table)} designs in {seconds:.0f} s: {found.values[NET]:.1f} kWh/d at {found.settings}")
    fresh = pw.load_shipped("piggery").with_settings(found.settings).solve()
    print(f"a fresh solve: {fresh[NET]:.1f} kWh/d, nitrogen removal {fresh['nitrogen_removal']:.4f}", flush=True)
    grid = sweep(plant, {path: (*ends, count) for (path, ends), count in zip(bounds.items(), (4, 3, 8), strict=True)})
    feasible = grid.table[grid.table["worst_nitrogen_removal"] >= 0.7]
    print(f"the best of a 4 × 3 × 8 grid: {feasible[f'worst_{NET}'].max():.1f} kWh/d")


def memory():
    """4,000 designs of an aerated tank of clean water, which is quick to solve."""
    names = ["feed", "basin", "out"]
    units = [pw.Feed(model="asm1", flow=100, concentrations={}), pw.Reactor(model="asm1", volume=100), pw.Discharge()]
    plant = pw.Flowsheet(
        dict(zip(names, units, strict=True)), {f"from_{a}": f"{a} -> {b}" for a, b in itertools.pairwise(names)}
    )
    own = psutil.Process()

    def watch(done, total):
        if done in (200, 1000, 2000, 3000, 4000):
            sizes = [each.memory_info().rss / 1e6 for each in (own, *own.children())]
            print(
                f"{done:5} designs: {sizes[0]:.1f} MB here, {max(sizes[1:]):.1f} MB in the largest worker", flush=True
            )

    with tempfile.TemporaryDirectory() as folder:
        sweep(plant, ["basin.kla=1:99:80", "feed.flow=50:200:50"], out=Path(folder, "a.csv"), jobs=2, progress=watch)


PARTS = {"map": bypass_map, "optimise": three_variables, "memory": memory}

if __name__ == "__main__":
    if not sys.argv[1:] or not set(sys.argv[1:]) <= PARTS.keys():
        sys.exit(__doc__)
    for part in sys.argv[1:]:
        PARTS[part]()
