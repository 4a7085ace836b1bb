"""The indicators that lead a screen or a report, as their declarations word them."""

import string
from collections.abc import Iterator, Mapping
from typing import Any

from plantwide.reports.labels import NOISE, figure, pretty
from plantwide.reports.page import Tile
from plantwide.results.declarations import SHARE, Indicator
from plantwide.results.indicators import leading


def headlines(figures: Mapping[str, float]) -> Iterator[Tile]:
    for indicator in leading(figures):
        headline = indicator.headline
        if headline and any(abs(figures[key]) > NOISE for key in headline.if_any or [indicator.key]):
            value, unit = as_read(indicator, figures)
            text = f"{value:z.{headline.decimals}f}" if unit == "%" else figure(value, headline.digits)
            yield Tile(indicator.label, text, unit.strip("-"), _filled(headline.detail, figures))


def as_read(indicator: Indicator[Any], figures: Mapping[str, float]) -> tuple[float, str]:
    """Its value and unit for a reader: a share is in per cent, and rounding noise is zero."""
    value = round(figures[indicator.key], 9)
    return (100 * value, "%") if indicator.unit == SHARE else (value, pretty(indicator.unit))


def _filled(detail: str, figures: Mapping[str, float]) -> str:
    """Each `{key}` or `{key:digits}` as its figure. A detail that needs an absent figure is left out."""
    parts = list(string.Formatter().parse(detail))
    if any(key and key not in figures for _, key, _, _ in parts):
        return ""
    return "".join(
        text + (figure(round(figures[key], 9), int(digits or 4)) if key else "") for text, key, digits, _ in parts
    )
