"""Which page belongs to which kind of result."""

from functools import singledispatch

from plantwide.api import Flowsheet
from plantwide.reports.html.page import Page


@singledispatch
def page_of(subject: object, plant: Flowsheet) -> Page:
    raise TypeError(f"there is no report for a {type(subject).__name__}")
