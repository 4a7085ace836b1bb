"""Rewrites the manual's reference tables from the code.

Each stands between `<!-- generated: NAME ARGS -->` and `<!-- end -->`; tables.py has the names.

Usage: python tests/manual/generate.py [--check] [PAGE...]
"""

import argparse
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from manual import tables
from manual.pages import NAMES, ROOT

_GENERATED = re.compile(r"^(<!-- generated: (.+?) -->\n).*?^(<!-- end -->)$", re.DOTALL | re.MULTILINE)


def regenerated(text):
    def fill(found):
        name, *arguments = found[2].split()
        return f"{found[1]}{tables.MAKERS[name](*arguments).strip()}\n\n{found[3]}"

    text, count = _GENERATED.subn(fill, text)
    assert count == len(re.findall("^<!-- generated", text, re.MULTILINE)), "a generated block has no end"
    return text


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=[ROOT / name for name in NAMES])
    parser.add_argument("--check", action="store_true", help="change nothing, and exit with 1 if a page is stale")
    options = parser.parse_args()
    stale = False
    for page in options.pages:
        old = page.read_text(encoding="utf-8")
        if (new := regenerated(old)) != old:
            stale = True
            print(f"{page.name} {'is out of date' if options.check else 'rewritten'}")
            if not options.check:
                page.write_text(new, encoding="utf-8", newline="\n")
    return int(stale and options.check)


if __name__ == "__main__":
    sys.exit(main())
