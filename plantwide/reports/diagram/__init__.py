"""The flowsheet as a drawing: boxes in rows from left to right, and lines that are routed round them."""

from plantwide.reports.diagram.plan import Plan, plan_of
from plantwide.reports.diagram.svg import draw

__all__ = ["Plan", "draw", "plan_of"]
