"""The command line: a thin layer over the Python API. Numerical libraries load only inside a command."""

import os
import sys

# Each module registers its commands, and --help lists them in this order.
from plantwide.cli import commands  # isort: skip
from plantwide.cli import studies, calibrate, surrogate, serve, catalogue  # noqa: F401  # isort: skip
from plantwide.cli.common import say
from plantwide.errors import PlantwideError


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting idle threads takes longer than a small solve
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")  # a console that is not UTF-8 lacks some signs
    try:
        commands.app(prog_name="plantwide")
    except PlantwideError as error:
        say(f"Error: {error}")
        sys.exit(error.exit_status)
