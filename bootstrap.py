"""Run plantwide or its tests from a clone, with nothing installed but Python and pip.

    python bootstrap.py plantwide solve flowsheets/piggery.toml
    python bootstrap.py pytest -n auto

The first use installs into `.venv` beside this file, or into the folder that PLANTWIDE_VENV names.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
REQUIREMENTS = {"plantwide": ".", "pytest": ".[test]"}


def prepared_python(program):
    folder = Path(os.environ.get("PLANTWIDE_VENV") or ROOT / ".venv").resolve()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).digest()
    stamps = [folder / f"ready-for-{each}" for each in (program, "pytest")]  # the tests need all that plantwide does
    if not (python.exists() and any(stamp.exists() and stamp.read_bytes() == wanted for stamp in stamps)):
        print(f"Installing into {folder}. This is done once, and takes about a minute.", file=sys.stderr)
        install(REQUIREMENTS[program], folder, python)
        stamps[0].write_bytes(wanted)
    return python


def install(requirement, folder, python):
    import importlib.util
    import venv

    if not python.exists():
        # Debian's Python cannot put pip into an environment, so the outer pip installs there instead.
        venv.create(folder, with_pip=importlib.util.find_spec("ensurepip") is not None, symlinks=os.name != "nt")
    has_pip = subprocess.run([python, "-c", "import pip"], capture_output=True).returncode == 0
    pip = [python, "-m", "pip"] if has_pip else [sys.executable, "-m", "pip", "--python", python]
    # Compiling every module takes half of the time. Python compiles the few in use, if it may keep them.
    compiling = "--compile" if sys.dont_write_bytecode else "--no-compile"
    command = [*pip, "install", "--quiet", "--disable-pip-version-check", compiling, "--editable", requirement]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip says why above.")


def run(program, arguments):
    python = prepared_python(program)
    # On Windows, Python 3.11 misreads pip's link to a clone whose path is not ASCII.
    environment = dict(os.environ, PYTHONPATH=os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])))
    if program == "pytest":
        environment.setdefault("PYTHONUTF8", "1")  # the tests' own files are UTF-8 on every system
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C reaches the program too, which ends in its own way
    return subprocess.call([python, "-m", program, *arguments], env=environment)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("plantwide needs Python 3.11 or later, and this is " + sys.version.split()[0])
    if len(sys.argv) < 2 or sys.argv[1] not in REQUIREMENTS:
        sys.exit(__doc__)
    try:
        sys.exit(run(sys.argv[1], sys.argv[2:]))
    except KeyboardInterrupt:
        sys.exit("Stopped. The same command installs the rest.")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The installation failed: {error}\nSet PLANTWIDE_VENV to a new folder that you may write to.")
