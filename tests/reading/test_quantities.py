import subprocess
import sys

import numpy as np
import pytest

from plantwide.errors import InputError
from plantwide.reading.quantities.conversion import converter, to_number


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (25, "m3/d", 25),
        (np.float32(0.5), "-", 0.5),
        ("0.4", "-", 0.4),
        ("40 %", "-", 0.4),
        ("25m³/day", "m3/d", 25),
        ("1 L/s", "m3/d", 86.4),
        ("2 ML/d", "m3/d", 2000),
        ("2 mL/d", "m3/d", 2e-6),
        ("1 MGD", "m3/d", 3785.411784),
        ("1 ft3/min", "m3/d", 0.028316846592 * 1440),
        ("3 m3 per hour", "m3/d", 72),
        ("1 500,5 m3", "m3", 1500.5),
        ("1,500.5 m3", "m3", 1500.5),
        ("1.234 m3", "m3", 1.234),
        ("0,234 m3", "m3", 0.234),
        ("10 1/h", "1/d", 240),
        ("240 d-1", "1/d", 240),
        ("240 /d", "1/d", 240),
        ("10 h⁻¹", "1/d", 240),
        ("15 min", "d", 1 / 96),
        ("2 weeks", "d", 14),
        ("95 degF", "degC", 35),
        ("35 °C", "degC", 35),
        ("35ºC", "degC", 35),
        ("−2 C", "degC", -2),
        ("308.15 K", "degC", 35),
        ("35 degC", "K", 308.15),
        ("1 atm", "bar", 1.01325),
        ("3.6 MJ/m3", "kWh/m3", 1),
        ("61,5 g/l", "kg COD/m3", 61.5),
        ("61,5 MG/L", "g COD/m3", 61.5),
        ("3.4 kg/m³", "g N/m3", 3400),
        ("7 mg O2/L", "g COD/m3", 7),
        ("7 gCOD.m-3", "kg COD/m3", 0.007),
        ("28 mg NH4-N/L", "kmol N/m3", 0.002),
        ("28 mg N-NH4/L", "g N/m3", 28),
        ("28 mg/L as N", "kmol N/m3", 0.002),
        ("2 mmol/L", "g N/m3", 28),
        ("1.2 g C/L", "kmol C/m3", 0.1),
        ("40 mM", "kmol/m3", 0.04),
        ("7 mol/m3", "mol HCO3/m3", 7),
        ("7 meq/L", "mol HCO3/m3", 7),
        ("350 mg CaCO3/L", "mol HCO3/m3", 7),
        ("3.5 mmol CaCO3/L", "mol HCO3/m3", 7),
        ("427 mg HCO3/L", "mol HCO3/m3", 7),
        ("0.07 g N/g COD", "kmol N/kg COD", 0.005),
        ("8 %", "g N/g COD", 0.08),
        ("14 g COD/mol N", "g COD/g N", 1),
        ("1 L/(mg h)", "m3/(g COD d)", 24),
        ("1 1/h", "g COD/(g COD d)", 24),
        ("1 M/bar", "kmol/(m3 bar)", 1),
    ],
)
def test_quantity(value, unit, expected):
    assert to_number(value, unit) == pytest.approx(expected, rel=1e-13)


def test_round_conversions_are_exact():
    assert to_number("10 1/h", "1/d") == 240
    assert to_number("32 degF", "degC") == 0


@pytest.mark.parametrize(("species", "grams"), [("NH4", 18), ("NO3", 62), ("NO2", 46)])
def test_an_ion_is_not_its_nitrogen(species, grams):
    assert to_number(f"{grams} mg {species}/L", "g N/m3", species=species) == pytest.approx(14)
    with pytest.raises(InputError, match="as nitrogen"):
        to_number(f"{grams} mg {species}/L", "g N/m3")


def test_another_species_is_refused():
    with pytest.raises(InputError, match="measures NH4, not NO3"):
        to_number("5 mg NO3-N/L", "g N/m3", species="NH4")


@pytest.mark.parametrize(
    ("value", "unit", "message"),
    [
        (True, "m3", "not a quantity"),
        ([1], "m3", "not a quantity"),
        ("", "m3", "not a quantity"),
        ("nan", "m3", "not a quantity"),
        (float("nan"), "m3", "finite"),
        ("1e999 m3", "m3", "finite"),
        (10**400, "m3", "too large"),
        ("1,234 m3", "m3", "1.234 or 1234"),
        ("1.2.3 m3", "m3", "not a quantity"),
        ("3 kg", "m3", "something else"),
        ("3 h", "1/d", "something else"),
        ("3 g/kg", "kg/m3", "something else"),
        ("3 m3/dya", "m3/d", "Did you mean 'day'"),
        ("3 m3/", "m3", "incomplete"),
        ("2*3 m3", "m3", "cannot read"),
        ("9**9**9 m3", "m3", "cannot read"),
        ("1 " + "m" * 200, "m", "too long"),
        ("7 mg/L", "mol HCO3/m3", "unclear"),
        ("7 g N/m3", "g COD/m3", "as COD, not as N"),
        ("1 g N/g COD", "g COD/g N", "not as N"),
        ("7 mmol/L", "g COD/m3", "no molar mass"),
        ("7 mg/L", "kmol/m3", "no molar mass"),
    ],
)
def test_refused(value, unit, message):
    with pytest.raises(InputError, match=message):
        to_number(value, unit)


@pytest.mark.parametrize("value", [12, "12"])
def test_needs_unit(value):
    with pytest.raises(InputError, match='"12 d"'):
        to_number(value, "d", needs_unit=True)


def test_converter_takes_arrays():
    assert converter("degF", "degC")(np.array([32.0, 212.0])) == pytest.approx([0, 100])


def test_heavy_libraries_are_not_imported_without_need():
    script = (
        "import sys, plantwide.reading.tables.series; from plantwide.reading.quantities.conversion import to_number;"
        "to_number('25 m³/day', 'm3/d'); to_number('35 °C', 'degC'); to_number(3, 'm3');"
        "assert not {'pint', 'pandas', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    [
        ("3 mg TSS/L", "g SS/m3", 3),
        ("3 g/L TSS", "g SS/m3", 3000),
        ("3 mg TN/L", "g N/m3", 3),
        ("3 tN/d", "kg N/d", 3000),
    ],
)
def test_the_t_of_a_total_is_no_tonne(written, unit, value):
    assert to_number(written, unit) == pytest.approx(value)
