"""The plant's indicators. Each is declared once, under `INDICATORS` in any file of this folder.

Screens, reports, workbooks, studies and the manual take its label, unit and better direction from there.
"""

from collections.abc import Container

from plantwide.discovery import modules_of
from plantwide.results.accounts import Accounts
from plantwide.results.declarations import Indicator, figures_of

INDICATORS: list[Indicator[Accounts]] = [each for file in modules_of(__name__) for each in file.INDICATORS]


def indicators_of(accounts: Accounts) -> dict[str, float]:
    """Each indicator that this plant has, by its key."""
    return figures_of(INDICATORS, accounts)


def indicator_named(key: str) -> Indicator[Accounts] | None:
    return next((indicator for indicator in INDICATORS if indicator.names(key)), None)


def leading(present: Container[str]) -> list[Indicator[Accounts]]:
    """Those of the `present` keys that screens and studies put forward: of two that stand for each other, one."""
    apt = [each for each in INDICATORS if not each.beside or any(key in present for key in each.beside)]
    replaced = {each.replaces for each in apt}
    return [each for each in apt if each.key in present and each.key not in replaced]


def deciding(present: Container[str] | None = None) -> dict[str, bool]:
    """The keys that decide between designs, the most important first, and whether more is better.

    With `present`, only those that lead among these keys.
    """
    candidates = INDICATORS if present is None else leading(present)
    ranked = sorted((each for each in candidates if each.better), key=lambda each: each.rank)
    return {each.key: each.better == "higher" for each in ranked}
