"""The parser of rates and coefficients, by example and by fuzzing."""

import math
import warnings

import casadi as ca
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plantwide import InputError
from plantwide.models.file.expression import FUNCTIONS, MOST_CHARACTERS, MOST_DEPTH, parse
from plantwide.models.petersen import written_out
from plantwide.symbolic import Symbolic, symbols, vector

VALUES = {"S": 3.0, "K": 1.0, "X_1": 0.5}
SYMBOLS = {name: Symbolic(ca.SX.sym(name)) for name in VALUES}


def value(text):
    return parse(text, VALUES)(VALUES)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 * S^2 + 1", 19), ("-S^2", -9), ("2^3^2", 512), ("10**-K", 0.1), ("S / 2 / 3", 0.5), ("S - K - K", 1),
        ("monod(S, K)", 0.75), ("inhibition(S, K)", 0.25), ("min(S, K) + max(S, X_1)", 4), ("log10(1e3)", 3),
        ("log(exp(S))", 3), ("sqrt(S + K)", 2), ("  S\n\t+ .5", 3.5), ("−2 × S·K – 1", -7), (7, 7), ("1.5E+2", 150),
    ],
)  # fmt: skip
def test_arithmetic_reads_as_on_paper(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S.real", "more than arithmetic"), ("S if K else X_1", "more than arithmetic"), ("S // K", "more than"),
        ("S and K", "more than"), ("max(*S, K)", "more than"), ("max(S, **K)", "more than"), ("exp(S)(K)", "more than"),
        ("[S]", "no place"), ("'S'", "no place"), ("S < K", "no place"), ("S # note", "no place"), ("Ｓ", "no place"),
        ("print(S)", "unknown function 'print'"), ("Monod(S, K)", "Did you mean 'monod'"), ("monod(S)", "takes 2"),
        ("x_1", "Did you mean 'X_1'"), ("2S", "write a product"), ("K(S + 1)", "write a product"), ("1j", "neither"),
        ("0,5 * S", "decimals with a point"), ("(S + K", "brackets"), ("S K", "missing operator"), ("", "cannot read"),
        ("1e999", "not finite"), ("9" * 400, "not finite"), (math.nan, "not finite"), ("True", "must be a number"),
        (True, "must be a number"), (["S"], "must be a number"), ("...", "must be a number"),
        ("S + " * MOST_CHARACTERS + "S", "longer than"), ("-" * (MOST_DEPTH + 1) + "S", "deeper than"),
        ("-" * 990 + "S", "deeper than|cannot read"), ("(" * 400 + "S" + ")" * 400, "cannot read"),
    ],
    ids=lambda each: str(each)[:20],
)  # fmt: skip
def test_anything_else_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse(text, VALUES)


@pytest.mark.parametrize("text", ["9**9**9", "9^9^9^9^9", "(-S)^0.5", "log(0)", "1 / (K - 1)", "exp(1000)"])
def test_what_has_no_value_is_nan_and_never_a_huge_or_complex_number(text):
    assert math.isnan(value(text))


WORDS = [*VALUES, *FUNCTIONS, *"+-*/^(),. ", "**", "0", "9", "1e", "1e308", "_", "j", "if", "else", "for", "in", "not"]


@settings(max_examples=600)
@given(st.text() | st.lists(st.sampled_from([*WORDS, "lambda", "await", "yield", "None"]), max_size=12).map("".join))
def test_any_text_gives_a_number_or_an_input_error(text):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        try:
            formula = parse(text, VALUES)
        except InputError:
            formula = None
    assert not raised
    if formula:
        assert isinstance(formula(VALUES), float)
        assert isinstance(formula(SYMBOLS), float | Symbolic)


def _grown(parts):
    """Pairs of a text and its value, worked out side by side. Each operation keeps the value positive and moderate."""
    ways = [
        lambda a, b: (f"({a[0]} + {b[0]})", a[1] + b[1]),
        lambda a, b: (f"({a[0]} * {b[0]})", a[1] * b[1]),
        lambda a, b: (f"({a[0]} / {b[0]})", a[1] / b[1]),
        lambda a, b: (f"(2 - -{a[0]} - (1 - {b[0]}))", 1 + a[1] + b[1]),
        lambda a, b: (f"({a[0]} ^ -monod({b[0]}, 2))", a[1] ** -(b[1] / (2 + b[1]))),
        lambda a, b: (f"min(sqrt({a[0]}), {b[0]}^2)", min(math.sqrt(a[1]), b[1] ** 2)),
        lambda a, b: (f"exp(-inhibition({a[0]}, {b[0]}))", math.exp(-b[1] / (a[1] + b[1]))),
    ]
    return st.builds(lambda way, a, b: way(a, b), st.sampled_from(ways), parts, parts)


@settings(max_examples=150)
@given(st.recursive(st.sampled_from([*VALUES.items(), ("2", 2.0), ("0.25", 0.25)]), _grown, max_leaves=8))
def test_numbers_symbols_and_the_printed_form_agree(case):
    text, expected = case
    formula = parse(text, VALUES)
    compiled = ca.Function("f", [vector(SYMBOLS.values())], [vector([formula(SYMBOLS)])])
    assert formula(VALUES) == pytest.approx(expected, rel=1e-10)
    assert float(compiled(list(VALUES.values()))) == pytest.approx(expected, rel=1e-10)
    assert value(written_out(formula(SYMBOLS))) == pytest.approx(expected, rel=1e-9)


def test_a_part_that_doubles_at_each_level_prints_short():
    (part,) = symbols("x", 1)
    for _ in range(150):
        part = part * (part + 1)
    assert len(written_out(part)) < 5000
