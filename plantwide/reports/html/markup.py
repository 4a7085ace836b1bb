"""From a `Page` to HTML."""

import base64
import hashlib
import json
from collections.abc import Iterable
from datetime import date
from functools import cache, partial
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from plantwide import __version__
from plantwide.reports.labels import shown
from plantwide.reports.page import Cell, Page, Section


def asset(name: str, package: str = __package__) -> str:
    return (files(package) / "assets" / name).read_text(encoding="utf-8")


@cache
def plotly_script() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


def _cell(cell: Cell) -> str:
    return cell if isinstance(cell, str) else "" if cell is None else shown(cell)


@cache
def templates(package: str) -> Environment:
    """The templates in a package's folder `assets`. They escape all that they are given."""
    environment = Environment(
        loader=PackageLoader(package, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        cell=_cell, figure_json=partial(json.dumps, allow_nan=False), kind=lambda block: type(block).__name__
    )
    environment.globals["version"] = __version__
    return environment


def fragment(sections: Iterable[Section]) -> str:
    """Sections for a page that has the report's style, and its scripts if there are plots."""
    return (
        templates(__package__).get_template("sections.html").render(sections=[each for each in sections if each.shown])
    )


def document(page: Page) -> str:
    scripts = [*([plotly_script()] if page.plots else []), asset("report.js")]
    digests = [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts]
    template = templates(__package__).get_template("report.html")
    return template.render(
        page=page,
        sections=[each for each in page.sections if each.shown],
        style=asset("report.css"),
        scripts=scripts,
        allowed_scripts=" ".join(f"'sha256-{digest}'" for digest in digests),
        today=date.today().isoformat(),
    )
