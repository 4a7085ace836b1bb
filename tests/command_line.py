"""The command line, run in this process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from unittest import mock

from plantwide.cli import main


def run(*arguments):
    """The exit status, standard output and standard error. A traceback fails the test."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with mock.patch("sys.argv", ["plantwide", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as leaving:
            status = leaving.code
    return status, out.getvalue(), err.getvalue()
