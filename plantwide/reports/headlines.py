"""The indicators that lead a screen or a report, as their declarations word them."""

import string
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from plantwide.reports.digits import NOISE, figure, pretty
from plantwide.results.declarations import SHARE
from plantwide.results.indicators import leading


class Line(NamedTuple):
    key: str
    label: str
    value: str
    unit: str
    detail: str


def headlines(figures: Mapping[str, float]) -> Iterator[Line]:
    for indicator in leading(figures):
        key, headline = indicator.key, indicator.headline
        if headline and any(abs(figures[name]) > NOISE for name in headline.if_any or [key]):
            is_share = indicator.unit == SHARE
            value = (
                f"{100 * figures[key]:z.{headline.decimals}f}"
                if is_share
                else figure(round(figures[key], 9), headline.digits)
            )
            unit = "%" if is_share else pretty(indicator.unit).strip("-")
            yield Line(key, indicator.label, value, unit, _filled(headline.detail, figures))


def _filled(detail: str, figures: Mapping[str, float]) -> str:
    """Each `{key}` or `{key:digits}` as its figure. A detail that needs an absent figure is left out."""
    parts = list(string.Formatter().parse(detail))
    if any(key and key not in figures for _, key, _, _ in parts):
        return ""
    return "".join(
        text + (figure(round(figures[key], 9), int(digits or 4)) if key else "") for text, key, digits, _ in parts
    )
