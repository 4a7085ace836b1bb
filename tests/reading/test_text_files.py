import os
import pickle
from pathlib import Path

import pytest

from plantwide.errors import InputError
from plantwide.reading.text import decode, read_text
from plantwide.reading.toml.file import parse_toml, read_toml
from plantwide.reading.writing import as_text_cell, replacing

DOCUMENT = '''name = """two
[lines] = "x" """
[units.a.inner]  # [not.this]
x = 1
[units.a]
"b.c".d = 1979-05-27 07:32:00
inline = { p = 1, q = { r = "}" } }
list = [
  1,
  { s = 2 },
]
[[rows]]
v = 1
[[rows]]
v = 2
[rows.sub]
w = 'a#b'
'''


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    path = tmp_path / "plant.toml"
    path.write_bytes(f'name = "été"{line_end}volume = "3 m³"{line_end}'.encode(encoding))
    assert read_toml(path).data == {"name": "été", "volume": "3 m³"}


def test_utf8_with_a_pasted_windows_letter():
    assert decode("été m³ ".encode() + "°C".encode("cp1252"), "f") == "été m³ °C"


def test_unreadable_files(tmp_path):
    (tmp_path / "binary").write_bytes(b"abcdefgh\0ijklmnop")
    (tmp_path / "long").write_text("x" * 101)
    for name, message in {
        "none": "no such file",
        ".": "folder",
        "binary": "not plain",
        "long": "limit",
    }.items():
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name, 100)


@pytest.mark.parametrize(
    ("key", "line"),
    [
        (("name",), 1),
        (("lines",), None),
        ((), None),
        (("units", "a"), 5),
        (("units", "a", "absent"), 5),
        (("units", "a", "inner", "x"), 4),
        (("units", "a", "b.c", "d"), 6),
        (("units", "a", "inline", "q", "r"), 7),
        (("units", "a", "list", 1, "s"), 10),
        (("rows", 0, "v"), 13),
        (("rows", 1, "v"), 15),
        (("rows", 1, "sub", "w"), 17),
    ],
)
def test_line_of(key, line):
    assert parse_toml(DOCUMENT, "f").line_of(key) == line


def test_locate_after_pickling():
    file = pickle.loads(pickle.dumps(parse_toml(DOCUMENT, "f.toml")))
    located = file.locate(InputError("bad", key=("rows", 1, "v")))
    assert (located.file, located.line, located.message) == ("f.toml", 15, "bad")
    elsewhere = InputError("bad", "other.csv")
    assert file.locate(elsewhere) is elsewhere


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("flow = 25 m3/d  # mean", 'in quotes: "25 m3/d"'),
        ("kla = 10 1/h", 'in quotes: "10 1/h"'),
        ("fraction = 0,4", r"decimal point, not a comma \(0.4\)"),
        ("fraction = .4", "digit on each side"),
        ("type = “feed”", "curly"),
        ("type = feed", 'in quotes: "feed"'),
        ('type = "feed', "not closed"),
        ("a = 2", "given twice"),
        ("on = True", "small letters"),
        ('series = "C:\\Users\\x.csv"', "single quotes"),
        ("flow =", "missing"),
        ("flow: 25", "name = value"),
        ("[units.my tank]", "needs quotes"),
        ("x = " + "[" * 5000, "nested deeper"),
        ("a" + ".a" * 5000 + " = 1", "nested deeper"),
    ],
    ids=lambda text: text[:20],
)
def test_syntax_advice(line, advice):
    with pytest.raises(InputError, match=advice) as caught:
        parse_toml(f"a = 1\n{line}\nz = 1\n", "f.toml")
    assert (caught.value.file, caught.value.line) == ("f.toml", 2)


def test_replacing_keeps_the_old_file_when_interrupted(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as stream:
        stream.write("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    with replacing(path) as stream:
        stream.write("m³")
    assert path.read_bytes() == "m³".encode()
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and devices")
def test_replacing_keeps_permissions_links_and_devices(tmp_path):
    plain, new, link = tmp_path / "plain", tmp_path / "new", tmp_path / "link"
    plain.write_text("")
    usual = plain.stat().st_mode
    plain.chmod(0o600)
    link.symlink_to(plain)
    for path in (new, link, Path(os.devnull)):
        with replacing(path) as stream:
            stream.write("x")
    assert new.stat().st_mode == usual
    assert (link.is_symlink(), plain.read_text(), plain.stat().st_mode & 0o777) == (True, "x", 0o600)
    assert Path(os.devnull).is_char_device()


@pytest.mark.parametrize("name", ["absent/out.csv", "."])
def test_replacing_refuses_on_entry(tmp_path, name):
    with pytest.raises(InputError, match="folder"), replacing(tmp_path / name):
        pytest.fail("the block must not run")


def test_a_missing_file_gets_the_names_beside_it(tmp_path):
    (tmp_path / "farm.toml.txt").touch()
    (tmp_path / "feed.csv").touch()
    for name, advice in [("farm.toml", "'farm.toml.txt'\\?$"), ("fed.csv", "'feed.csv'\\?$"), ("x/y", "such file.$")]:
        with pytest.raises(InputError, match=advice):
            read_text(tmp_path / name, 100)


def test_a_workbook_is_no_text():
    with pytest.raises(InputError, match="a workbook"):
        decode(b"PK\x03\x04\x14\x00", "farm.xlsx")


def test_text_cells_are_no_formulas():
    assert [as_text_cell(text) for text in ("=1+1", " @x", "-a", "a=b", "")] == [
        "'=1+1",
        "' @x",
        "'-a",
        "a=b",
        "",
    ]
