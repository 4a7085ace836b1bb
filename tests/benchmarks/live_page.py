"""What a move of a slider costs in the worker, and how much of that is the page. --quick makes one move."""

import statistics
import sys
import time

import plantwide as pw
from plantwide.web.worker import Designs

CASES = {
    "piggery": ("bypass.fraction", [0.3, 0.35, 0.45, 0.5, 0.55]),
    "bsm1": ("tank5.kla", [70, 80, 90, 100, 110]),
    "bsm2": ("tank5.kla", [50, 55, 65, 70, 75]),
}
if "--quick" in sys.argv:
    CASES = {"piggery": ("bypass.fraction", [0.3])}


def seconds(designs, settings):
    start = time.process_time()
    answer = designs.answer("solve", settings)
    assert "error" not in answer, answer
    return time.process_time() - start


print("flowsheet  first, s  a move, s  of which the page")
for name, (path, values) in CASES.items():
    designs, moves = Designs(pw.load_shipped(name)), [{path: str(value)} for value in values]
    first = seconds(designs, {})
    # The second time round, the results are kept and only the page is made.
    move, page = (statistics.median(seconds(designs, each) for each in moves) for _ in range(2))
    print(f"{name:9}  {first:8.2f}  {move:9.2f}  {page / move:17.0%}")
