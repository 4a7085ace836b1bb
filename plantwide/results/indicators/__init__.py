"""The plant's indicators. Each is declared once, under `INDICATORS` in any file of this folder.

Screens, reports, workbooks, studies and the manual take its label, unit and better direction from there.
"""

from plantwide.discovery import modules_of
from plantwide.results.accounts import Accounts
from plantwide.results.declarations import Indicator, figures_of

INDICATORS: list[Indicator[Accounts]] = [each for file in modules_of(__name__) for each in file.INDICATORS]


def indicators_of(accounts: Accounts) -> dict[str, float]:
    """Each indicator that this plant has, by its key."""
    return figures_of(INDICATORS, accounts)


def indicator_named(key: str) -> Indicator[Accounts] | None:
    return next((indicator for indicator in INDICATORS if indicator.names(key)), None)


def deciding() -> dict[str, bool]:
    """The keys that decide between designs, the most important first, and whether more is better."""
    ranked = sorted((each for each in INDICATORS if each.better), key=lambda each: each.rank)
    return {each.key: each.better == "higher" for each in ranked}
