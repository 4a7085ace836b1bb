"""What the README and the manual show is what the program does."""

import re
from pathlib import Path

import pytest
from command_line import run

import plantwide as pw

ROOT = Path(__file__).parents[2]


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)[1]


def test_the_readme_shows_real_output():
    def parts(text):
        # Balance errors are rounding, and differ between machines.
        rest = re.sub("Balances close.*", "Balances close", text)
        number = r"\d[\d,]*\.?\d*"
        return re.sub(number, "#", rest).split(), [float(each.replace(",", "")) for each in re.findall(number, rest)]

    _, out, err = run("solve", ROOT / "flowsheets/piggery.toml")
    (words, numbers), (shown_words, shown_numbers) = parts(out + err), parts(block("README.md", "text"))
    assert words == shown_words
    assert numbers == pytest.approx(shown_numbers, rel=0.02)


def test_the_example_file_solves(tmp_path):
    (tmp_path / "plant.toml").write_text(block("docs/file-format.md", "toml"), encoding="utf-8")
    assert pw.load(tmp_path / "plant.toml").solve(other_states=False)["effluent.flow"] == pytest.approx(50)


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(block("docs/commands.md", "python"), names)
    assert 0.7 * 200 < names["result"]["methane_kg_cod_per_day"] < 200
    assert pw.load("whey.toml") == names["plant"]
