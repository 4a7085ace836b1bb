"""The command line: a thin layer over the Python API. Numerical libraries load only inside a command."""

import os
import sys

from plantwide.cli import calibrate, catalogue, commands, serve, studies  # noqa: F401  (each registers its commands)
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
