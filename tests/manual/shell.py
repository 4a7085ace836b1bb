"""Runs the command lines of a page.

A long study runs with its own command line at the least size, unless the page shows its output. That checks its files,
paths and flags, and not the figures that the page quotes from it.
"""

import re
import shlex
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock
from urllib.request import ProxyHandler, build_opener

from command_line import run
from manual.pages import ROOT

from plantwide.studies.common import outcomes

INTERRUPTED = 130
LEAST = {"optimise": ("--effort", "0.1"), "uncertainty": ("--samples", "2"), "simulate": ("--days", "0.25")}
WITH_WORKERS = ("compare", "sweep", "optimise", "uncertainty")
_GRID_COUNT = re.compile(r"^([^:]+:[^:]+):\d+")
# Commands that need a new environment or the whole tree, and what stands for each in .ci/run.
IN_CI = {
    r"python bootstrap\.py pytest -n auto$": "bootstrap.py pytest -n auto",
    r"(python -m )?pip (install|wheel) ": "install",
    r"python -m venv ": "-m venv",
    r"ruff ": "ruff",
    r"mypy\b": "mypy",
    r"lint-imports$": "lint-imports",
    r"\.ci/install\b": ".ci/install",
}


def words_of(line):
    return shlex.split(line, comments=True)


def is_benchmark(line):
    return line.startswith("python tests/benchmarks/")


def at_least_size(words):
    words = [
        _GRID_COUNT.sub(r"\1:2", word) if before == "--vary" and words[0] == "sweep" else word
        for before, word in zip(["", *words], words, strict=False)
    ]
    return [*words, *LEAST.get(words[0], ())]  # the last of a repeated flag counts


def interrupted_after(designs):
    """For a study of a slow plant, which takes long even at its least size."""
    solve, solved = outcomes._solve, []

    def solve_or_stop(*task):
        if len(solved) == designs:
            raise KeyboardInterrupt
        solved.append(outcome := solve(*task))
        assert outcome.status == outcomes.OK, outcome.status
        return outcome

    return mock.patch.object(outcomes, "_solve", solve_or_stop)


class Shell(ExitStack):
    """Leaving it ends the servers that the page started."""

    scheduler = None

    def run(self, line, *, whole):
        """The exit status and all that was printed."""
        if self.scheduler:
            line = re.sub(r"tcp://\S+", self.scheduler, line)
        words = words_of(line)
        if words[:3] == ["python", "bootstrap.py", "plantwide"]:
            _assert_in_ci("bootstrap.py plantwide solve")
            words = words[2:]
        for pattern, in_ci in IN_CI.items():
            if re.match(pattern, " ".join(words)):
                _assert_in_ci(in_ci)
                return 0, ""
        match words:
            case _ if is_benchmark(line):
                return 0, ""  # each is a test of its own
            case [".ci/run"]:
                return 0, ""  # it is what runs this test
            case ["plantwide", "serve", *rest]:
                return self._serve(rest)
            case ["plantwide", *rest]:
                return self._plantwide(rest if whole else at_least_size(rest))
            case ["dask", "scheduler" | "worker" as role, *rest]:
                return self._dask(role, rest)
            case ["python", "tests/manual/generate.py"]:
                return python(ROOT / words[1], "--check")
            case ["python", script, *rest] if Path(script).is_file():
                return python(script, *rest)
            case ["pytest", *rest] | ["python", "bootstrap.py", "pytest", *rest]:
                return python("-m", "pytest", "--collect-only", "-q", *rest, cwd=ROOT)  # the suite runs them
        raise AssertionError(f"tests/manual/shell.py cannot run: {line}")

    def _plantwide(self, words):
        if "--scheduler" in words:
            assert self.scheduler, "the page starts no scheduler"
        elif words[0] in WITH_WORKERS:
            words = [*words, "--jobs", "1"]
        status, out, err = run(*words)
        return status, out + err

    def _serve(self, words):
        with _started("plantwide", "serve", *words, "--no-browser", "--port", "0", stderr=subprocess.PIPE) as server:
            said = server.stderr.readline()
            address = re.search(r"http://127\.0\.0\.1:\d+\S*", said)
            assert address, said
            with build_opener(ProxyHandler({})).open(address[0], timeout=120) as page:
                assert b"<html" in page.read()
        return 0, said

    def _dask(self, role, words):
        words = [*words, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        if role == "scheduler":
            with socket.create_server(("127.0.0.1", 0)) as free:
                port = str(free.getsockname()[1])
            self.scheduler, words = f"tcp://127.0.0.1:{port}", [*words, "--port", port]
        else:
            assert self.scheduler, "the page starts no scheduler"
            words = [*words, "--nworkers", "1", "--no-nanny"]
        process = self.enter_context(_started("dask", role, *words, stderr=subprocess.PIPE))
        ready = "Scheduler at" if role == "scheduler" else "Registered to"
        assert any(ready in line for line in process.stderr), f"dask {role} did not start"
        return 0, ""


def _assert_in_ci(text):
    assert text in (ROOT / ".ci/run").read_text(encoding="utf-8"), f".ci/run does not run: {text}"


def python(*words, cwd=None):
    done = subprocess.run(
        [sys.executable, *words], cwd=cwd, capture_output=True, encoding="utf-8", errors="replace", timeout=900
    )
    return done.returncode, done.stdout + done.stderr


@contextmanager
def _started(module, *words, stderr):
    with subprocess.Popen([sys.executable, "-m", module, *words], stderr=stderr, encoding="utf-8") as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
