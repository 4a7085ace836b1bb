"""The flowsheets that come with plantwide."""

from pathlib import Path

from plantwide.errors import InputError, unknown


def shipped() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    # A wheel has them inside the package, a clone beside it.
    folder = package / "shipped" if (package / "shipped").is_dir() else package.parent / "flowsheets"
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def shipped_file(name: str) -> Path:
    files = shipped()
    if name.removesuffix(".toml") not in files:
        raise InputError(unknown("flowsheet", name, files))
    return files[name.removesuffix(".toml")]
