"""Which page belongs to which kind of result."""

from functools import singledispatch

from plantwide.reports.html.page import Page
from plantwide.solvable import Solvable


@singledispatch
def page_of(subject: object, plant: Solvable) -> Page:
    raise TypeError(f"there is no report for a {type(subject).__name__}")
