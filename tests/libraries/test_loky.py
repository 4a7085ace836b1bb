"""What local workers need of loky. tests/studies/test_workers.py runs them, and a Dask cluster."""

import tomllib
from pathlib import Path


def test_psutil_comes_with_plantwide():
    """Without it loky needs `pgrep` to end its workers, and where that is missing too, Python hangs at exit."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert any(each.startswith("psutil") for each in project["dependencies"])
