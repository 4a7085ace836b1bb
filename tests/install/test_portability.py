"""Nothing depends on a UTF-8 console, on the system's default encoding, or on plain file names."""

import ast
import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from unittest import mock

import pytest

import plantwide
from plantwide.cli import main
from plantwide.cli.console import SPELT_OUT
from plantwide.flowsheet.shipped import shipped_file

PACKAGE = Path(plantwide.__file__).parent


def on_console(encoding, *arguments):
    """The bytes of both streams, which change line ends as those of Windows do."""
    console = io.TextIOWrapper(io.BytesIO(), encoding=encoding, newline="\r\n", write_through=True)
    typed = mock.patch("sys.argv", ["plantwide", *map(str, arguments)])
    with typed, redirect_stdout(console), redirect_stderr(console), suppress(SystemExit):
        main()
    return console.buffer.getvalue()


def test_every_command_on_an_ascii_console_in_a_folder_with_spaces_and_accents(tmp_path):
    folder = tmp_path / "Łódź – essai n° 1"
    folder.mkdir()
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("every_command.py")],
        cwd=folder,
        env=os.environ | {"PYTHONIOENCODING": "ascii", "PYTHONWARNDEFAULTENCODING": "1", "PYTHONWARNINGS": ""},
        capture_output=True,
        timeout=600,
    )
    screens = (done.stdout + done.stderr).decode("ascii")
    assert done.returncode == 0, screens[-2000:]
    assert "Nm3/d" in screens and "N x (settings" in screens and "Wrote ferme a Kerity.toml" in screens
    assert "?" not in screens and "\\u" not in screens and "\\x" not in screens
    assert [line for line in screens.splitlines() if "EncodingWarning" in line and line.startswith(str(PACKAGE))] == []
    assert (folder / "étude 1.csv").read_text(encoding="utf-8").count(",ok") == 4
    assert "Nm³" in (folder / "résumé 1.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("utf-8", "Kérity, 35 °C, −2 × N₂ Nm³ 水"),
        ("cp1252", "Kérity, 35 °C, -2 × N2 Nm³ \\u6c34"),
        ("cp437", "Kérity, 35 °C, -2 x N2 Nm3 \\u6c34"),
        ("ascii", "Kerity, 35 degC, -2 x N2 Nm3 \\u6c34"),
    ],
    ids=["utf-8", "cp1252", "cp437", "ascii"],
)
def test_a_console_keeps_the_signs_that_it_has_and_spells_the_rest(tmp_path, encoding, shown):
    name = "Kérity, 35 °C, −2 × N₂ Nm³ 水"
    text = shipped_file("monod-tank").read_text(encoding="utf-8").replace('name = "', f'name = "{name}')
    (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    assert shown in on_console(encoding, "solve", tmp_path / "plant.toml").decode(encoding)
    assert shown in on_console(encoding, "units", name).decode(encoding)


def test_every_sign_that_the_source_can_print_has_a_spelling():
    # `reading` holds the signs that users may type; the others make pages and workbooks.
    not_printed = {"reading", "web", "html", "figures", "diagram"}
    signs = {
        sign
        for file in PACKAGE.rglob("*.py")
        if not not_printed.intersection(file.relative_to(PACKAGE).parts)
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for sign in node.value
        if not sign.isascii() and sign.isprintable()
    }
    assert "³" in signs
    assert {sign for sign in signs if b"\\" in sign.encode("ascii", SPELT_OUT)} == set()


def test_a_file_sent_down_a_pipe_has_the_bytes_of_a_file():
    source = shipped_file("monod-tank").read_bytes()
    assert not source.isascii()
    assert on_console("cp1252", "new", "monod-tank", "-") == source
