"""Each stored file says its format, and one from a newer release is refused as such."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from command_line import run

import plantwide as pw

SAMPLES = Path(__file__).with_name("1")
IN_TOML = "format = 1\n", "novelty = true\nformat = 999\n"
IN_JSON = '"format": 1,', '"novelty": true, "format": 999,'
SWEEP = "sweep tank.toml --vary basin.kla=1:3:3 --vary feed.flow=100m3/d:200m3/d:2 --jobs 1 --out sweep-unfinished.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLES, tmp_path / "samples"))


@pytest.mark.parametrize(
    ("name", "changes", "command"),
    [
        ("tank.toml", [IN_TOML, ("[streams]", "[pipes]")], "solve tank.toml"),
        ("tank.toml", [IN_TOML, ("[units]", "[vessels]")], "models tank.toml"),
        ("model.toml", [IN_TOML, ("[components]", "[[components]]")], "models model.toml"),
        ("model.toml", [IN_TOML], "solve plant.toml"),
        ("plant.toml", [("in-place]\nformat = 1\n", f"in-place]\n{IN_TOML[1]}")], "solve plant.toml"),
        ("state.json", [IN_JSON, ('"units"', '"vessels"')], "simulate tank.toml --days 1 --start state.json"),
        ("surrogate.json", [IN_JSON, ('"rules"', '"laws"')], "surrogate monod.csv --load surrogate.json"),
        ("sweep-unfinished.csv", [(",1,p", ",999,p"), (",checksum", ",novelty")], SWEEP),
    ],
)
def test_a_newer_format_is_refused_before_its_keys_are(name, changes, command):
    text = Path(name).read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    Path(name).write_text(text, encoding="utf-8")
    status, out, err = run(*command.split())
    assert (status, out) == (2, "")
    assert name in err and "999" in err and "Upgrade plantwide" in err and "novelty" not in err
    assert Path(name).read_text(encoding="utf-8") == text


def test_a_flowsheet_with_no_format_is_of_format_1():
    text = Path("plant.toml").read_text(encoding="utf-8")
    Path("bare.toml").write_text(text.replace("format = 1\n", "", 1), encoding="utf-8")
    assert pw.load("bare.toml") == pw.load("plant.toml")


def test_every_copy_of_a_shipped_flowsheet_says_its_format():
    names = [line.split()[0] for line in run("new")[1].splitlines()]
    assert "piggery" in names
    for name in names:
        assert tomllib.loads(run("new", name, "-")[1])["format"] == 1, name


def test_what_is_saved_says_its_format():
    Path("bare.toml").write_text(Path("plant.toml").read_text("utf-8").replace("format = 1\n", ""), encoding="utf-8")
    saved = tomllib.loads(pw.load("bare.toml").to_toml())
    assert [each.get("format") for each in (saved, *saved["models"].values())] == [1, 1, 1, 1]
    pw.load_state("state.json").save("new-state.json")
    pw.load_surrogate("surrogate.json").save("new-surrogate.json")
    assert [json.loads(path.read_bytes())["format"] for path in Path().glob("new-*.json")] == [1, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"cycle_time": 0.2}, "Did you mean 'cycle_time_d'"), ({"format": True}, 'Write "format": 1')],
)
def test_a_mistyped_state_is_refused(change, message):
    Path("state.json").write_text(json.dumps(json.loads(Path("state.json").read_bytes()) | change), encoding="utf-8")
    with pytest.raises(pw.InputError, match=message):
        pw.load_state("state.json")
