"""Every command and snippet of the manual runs, and what it shows is what the program does."""

import re
from urllib.parse import unquote, urlsplit

import pytest
from manual.pages import NAMES, ROOT, Page, command_lines
from manual.reader import work_through
from manual.shell import is_benchmark, python, words_of


def benchmark_commands():
    found = set()
    for page in map(Page, NAMES):
        lines = [line for block in page.blocks if "not run" not in block.marks for line in command_lines(block)]
        found |= {" ".join(words_of(line)[1:]) for line in (*lines, *page.inline_code) if is_benchmark(line)}
    return sorted(found)


@pytest.mark.parametrize("name", NAMES)
def test_a_reader_can_follow_the_page_with_long_runs_at_their_least_size(name, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    work_through(Page(name), lambda: request.getfixturevalue("shared"))


@pytest.mark.parametrize("command", benchmark_commands())
def test_a_benchmark_runs_at_its_least_size(command, request):
    script, *rest = words_of(command)
    if re.search(r"shared|BESIDE_THE_CLONE", (ROOT / script).read_text(encoding="utf-8")):
        request.getfixturevalue("shared")
    status, output = python(script, *rest, "--quick", cwd=ROOT)
    assert status == 0, output
    assert output.strip()


def dead_links(page):
    for link in page.links:
        address = urlsplit(link)
        target = (page.path.parent / unquote(address.path)).resolve() if address.path else page.path
        if address.scheme:
            continue
        if not target.exists() or (address.fragment and unquote(address.fragment) not in Page(target).anchors):
            yield link


@pytest.mark.parametrize("name", NAMES)
def test_links_lead_somewhere(name):
    assert list(dead_links(Page(name))) == []


def test_the_readme_lists_every_page():
    assert set(NAMES[1:]) <= set(Page("README.md").links)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("```\nplantwide new\n```", "neither run nor marked"),
        ("```sh\nplantwide new --no-such-flag\n```", "exits with 2"),
        ("```sh\nmake all\n```", "cannot run"),
        ("```text\nalone\n```", "follows no command"),
        ("```python\nprint('pH', 7.55)\n```\n```text\npH 7.75\n```", "the page shows"),
        ("```python\nprint('pH', 7.55)\n```\n```text\npOH 7.55\n```", "the page shows"),
        ("<!-- into: adm1 -->\n```toml\nunits.digester.volum = 3\n```", "volum"),
        ("<!-- from: pyproject.toml -->\n```toml\nname = 'other'\n```", "not in pyproject"),
        (
            "<!-- stop after: 1 -->\n```sh\nplantwide sweep flowsheets/adm1.toml --vary no.such=1:2:2\n```",
            "exits with 2",
        ),
        ("<!-- skip: why -->\n```sh\nplantwide new\n```", "the marks are"),
    ],
)
def test_a_wrong_page_fails(text, complaint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(Exception, match=complaint):
        work_through(Page("wrong.md", text), None)


def test_a_dead_link_or_anchor_is_found():
    page = Page("wrong.md", "[a](LICENSE) [b](LICENCE) [c](README.md#plantwide) ![d](README.md#nothing)")
    assert list(dead_links(page)) == ["LICENCE", "README.md#nothing"]
