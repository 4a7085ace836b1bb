"""CPU time and memory of reading synthetic series of 60,000 and 600,000 rows (Linux).

Usage: python tests/benchmarks/table_reading.py [plain] [european] [xlsx] [--quick] [--against=FOLDER]

With --against, the smaller file is also read by the plantwide in that folder, such as an earlier release.
"""

import datetime
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from plantwide.reading.tables import Wanted, read_series

SIZES = (600, 6000) if "--quick" in sys.argv else (60_000, 600_000)
NAMES = [f"C{number}" for number in range(16)]


def write(path, kind, count):
    generator = random.Random(1)
    rows = ([round(generator.uniform(1, 500), 5) for _ in NAMES] for _ in range(count))
    if kind == "xlsx":
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        sheet.append(["t", *NAMES[:3]])
        for index, row in enumerate(rows):
            sheet.append([index / 96, *row[:3]])
        book.save(path)
        return
    with path.open("w") as stream:
        stream.write(",".join(["t", *NAMES]) + "\n" if kind == "plain" else ";".join(["date", *NAMES]) + "\n")
        for index, row in enumerate(rows):
            if kind == "plain":
                stream.write(",".join(map(str, [index / 96, *row])) + "\n")
            else:
                date = datetime.datetime(2000, 1, 1) + datetime.timedelta(minutes=15 * index)
                stream.write(f"{date:%d/%m/%Y %H:%M};{';'.join(map(str, row)).replace('.', ',')}\n")


def peak_megabytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def measure(path):
    import openpyxl  # noqa: F401  (imports are a fixed cost, which would flatter the ratios)
    import pandas  # noqa: F401

    memory, start = peak_megabytes(), time.process_time()
    series = read_series(path, [Wanted(name, "g/m3") for name in NAMES])
    print(len(series.times), time.process_time() - start, peak_megabytes() - memory)


def compare(kind):
    results = []
    for count in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "series"
            write(path, kind, count)
            output = subprocess.check_output([sys.executable, __file__, "--measure", path])
            rows, seconds, memory = map(float, output.split())
            assert rows == count
            size = path.stat().st_size / 1e6
        print(f"{kind:9}{count:8} rows {size:6.1f} MB file {seconds:6.2f} s {memory:6.0f} MB of memory")
        results.append((seconds, memory))
    time_ratio, memory_ratio = (large / max(small, 1e-3) for small, large in zip(*results, strict=True))
    print(f"{kind:9}ten times the rows: time ×{time_ratio:.1f}, memory ×{memory_ratio:.1f}")


def against(kind, folder):
    """The least of five CPU times of each plantwide, taken in turns."""
    roots = (Path(__file__).parents[2], Path(folder).absolute())
    seconds = ([], [])
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "series"
        write(path, kind, SIZES[0])
        for _ in range(5):
            for root, times in zip(roots, seconds, strict=True):
                environment = os.environ | {"PYTHONPATH": str(root)}
                output = subprocess.check_output([sys.executable, __file__, "--measure", path], env=environment)
                times.append(float(output.split()[1]))
    ours, theirs = map(min, seconds)
    print(f"{kind:9}{SIZES[0]:8} rows {ours:6.2f} s against {theirs:.2f} s: ×{ours / theirs:.2f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(Path(sys.argv[2]))
    else:
        other = next((each.partition("=")[2] for each in sys.argv if each.startswith("--against=")), None)
        for kind in [each for each in sys.argv[1:] if not each.startswith("--")] or ("plain", "european"):
            if other:
                against(kind, other)
            else:
                compare(kind)
