"""Run plantwide or its tests from a clone, with nothing installed but Python and pip.

    python bootstrap.py plantwide solve flowsheets/piggery.toml
    python bootstrap.py pytest -n auto

The first use installs into `.venv` beside this file, or into the folder that PLANTWIDE_VENV names.
"""

import hashlib
import importlib.util
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
REQUIREMENTS = {"plantwide": ".", "pytest": ".[test]"}


def prepared_python(program):
    folder = Path(os.environ.get("PLANTWIDE_VENV") or ROOT / ".venv").resolve()
    python = str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = folder / f"ready-for-{program}"
    if Path(python).exists() and stamp.exists() and stamp.read_text() == wanted:
        return python

    print(f"Installing into {folder}. This is done once.", file=sys.stderr)
    if not Path(python).exists():
        # Debian's Python cannot put pip into an environment, so the outer pip installs there instead.
        venv.create(folder, with_pip=importlib.util.find_spec("ensurepip") is not None, symlinks=os.name != "nt")
    has_pip = subprocess.run([python, "-c", "import pip"], capture_output=True).returncode == 0
    pip = [python, "-m", "pip"] if has_pip else [sys.executable, "-m", "pip", "--python", python]
    install = [*pip, "install", "--quiet", "--disable-pip-version-check", "--editable", REQUIREMENTS[program]]
    if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip says why above.")
    stamp.write_text(wanted)
    return python


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("plantwide needs Python 3.11 or later, and this is " + sys.version.split()[0])
    if len(sys.argv) < 2 or sys.argv[1] not in REQUIREMENTS:
        sys.exit(__doc__)
    sys.exit(subprocess.call([prepared_python(sys.argv[1]), "-m", *sys.argv[1:]]))
