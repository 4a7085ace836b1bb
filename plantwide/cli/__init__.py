"""The command line: a thin layer over the Python API. Numerical libraries load only inside a command."""

import errno
import sys
import warnings

# Each module registers its commands, and --help lists them in this order.
from plantwide.cli import commands  # isort: skip
from plantwide.cli import studies, fitting, serve, catalogue  # noqa: F401  # isort: skip
from plantwide.cli.common import say
from plantwide.cli.console import spell_out_missing_signs
from plantwide.cli.usage import Command
from plantwide.errors import InputError, PlantwideError

for _registered in commands.app.registered_commands:
    _registered.cls = Command


def main() -> None:
    spell_out_missing_signs()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            commands.app(prog_name="plantwide")
    except PlantwideError as error:
        say(f"Error: {error}")
        sys.exit(error.exit_status)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        say("Error: the output cannot be written: the disk is full.")
        sys.exit(InputError.exit_status)
