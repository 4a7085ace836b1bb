"""Quantities written as text ("25 m3/d", "61,5 g/l"), converted to the unit that the caller works in."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from plantwide.errors import InputError
from plantwide.reading.quantities.numerals import LEADING_NUMERAL, read_numeral
from plantwide.reading.quantities.unit_names import AMOUNTS, KELVIN_AT_ZERO, MASSES, Factor, factors_of, size_of

MAX_QUANTITY_LENGTH = 100

# Whole numbers, as in the models' own stoichiometry.
_GRAMS_PER_MOLE = {"K": 39.098, "S": 32.06, "N": 14.0, "C": 12.0, "P": 31.0, "O2": 32.0, "HCO3": 61.0}
_ION_GRAMS_PER_MOLE = {"NH4": 18.0, "NH3": 17.0, "NO3": 62.0, "NO2": 46.0}
_CACO3_GRAMS_PER_EQUIVALENT = 50.0
# Fertilisers are counted as oxides: the element of each, and its grams for each mole of that element.
_OXIDES = {"P2O5": ("P", 71.0), "K2O": ("K", 47.098)}
OXIDE_PER_ELEMENT = {element: grams / _GRAMS_PER_MOLE[element] for element, grams in _OXIDES.values()}
# A laboratory's "ammonia" is the same total as its "ammonium", and nitrate is often reported with nitrite.
_SAME_SPECIES = {"NH3": "NH4", "NOx": "NO3"}
_SAME_BASIS = ({"COD", "O2"}, {"SS", "TS"})

Values = TypeVar("Values", float, NDArray[np.float64])


@dataclass(frozen=True)
class Conversion:
    """Takes a number, or an array, from one unit to another."""

    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, values: Values) -> Values:
        return values * self.scale + self.offset


def to_number(value: object, unit: str, *, needs_unit: bool = False, species: str | None = None) -> float:
    """The value in `unit`. A bare number is in that unit already, and is refused if `needs_unit`.

    `species` ("NH4", "NO3" or "NO2") is the ion that a nitrogen concentration measures, if it measures one.
    """
    if isinstance(value, str):
        number, written_unit = split_quantity(value, unit)
    elif isinstance(value, Real) and not isinstance(value, bool):
        try:
            number, written_unit = float(value), ""
        except OverflowError:
            raise InputError("the number is too large.") from None
    else:
        raise InputError(f"{value!r:.60} is not a quantity. Write a number, or text like {_example(unit)}.")
    if written_unit:
        conversion = converter(written_unit, unit, species=species)
        number = conversion(number)
        if conversion.offset:
            number = round(number, 10)  # so that 32 degF is 0 degC, and not just below it
    if not math.isfinite(number):
        raise InputError(f"{value!r} is not a finite number.")
    if needs_unit and not written_unit:
        raise InputError(f'{value!r} needs a unit. Write it in quotes, like "{number:g} {unit}".')
    return number


@lru_cache(maxsize=1024)
def converter(from_unit: str, unit: str, *, species: str | None = None) -> Conversion:
    """The conversion from a unit as a user wrote it to `unit`, minding what is measured (N, COD, ...)."""
    if from_unit == unit:
        return Conversion()
    if len(from_unit) > MAX_QUANTITY_LENGTH:
        raise InputError(f"{from_unit[:30]!r}... is too long for a unit.")
    source, target = list(factors_of(from_unit)), factors_of(unit)
    if tuple(source) == target:
        return Conversion()
    if _is_temperature(*source) and _is_temperature(*target):
        degree, target_degree = size_of(source[0].symbol)[0], size_of(target[0].symbol)[0]
        shift = KELVIN_AT_ZERO[source[0].symbol] - KELVIN_AT_ZERO[target[0].symbol]
        return Conversion(degree / target_degree, shift / target_degree)
    advice = "Give a plain number, or %." if unit == "-" else f"Give it in {unit}, or in a unit of that kind."
    wrong_dimension = InputError(f"the unit {from_unit!r} measures something else than {unit!r}. {advice}")
    if _dimensions(*source) != _dimensions(*target):
        raise wrong_dimension
    scale = 1.0
    counterparts = {factor.power: factor for factor in target if factor.is_substance}
    for index, factor in enumerate(source):
        if factor.is_substance and (counterpart := counterparts.get(factor.power)):
            try:
                scale *= _on_basis(factor, counterpart, species) ** factor.power
            except InputError as error:
                raise InputError(f"cannot convert {from_unit!r} to {unit!r}: {error.message}") from None
            source[index] = replace(factor, symbol=counterpart.symbol)
    if _dimensions(*source, moles_as_mass=False) != _dimensions(*target, moles_as_mass=False):
        raise wrong_dimension
    # Rounding drops the noise of the chain of factors, so that "10 1/h" is exactly 240 1/d.
    exact = scale * _scale(*source) / _scale(*target)
    rounded = float(f"{exact:.12g}")
    return Conversion(rounded if math.isclose(rounded, exact, rel_tol=4e-15) else exact)


def conversion_if_any(from_unit: str, unit: str) -> Conversion | None:
    """None where `converter` would refuse."""
    try:
        return converter(from_unit, unit)
    except InputError:
        return None


def _example(unit: str) -> str:
    return '"0.4" or "40 %"' if unit == "-" else f'"2.5 {unit}"'


def split_quantity(text: str, unit: str) -> tuple[float, str]:
    """The number and the unit as written. `unit` serves the example in a message."""
    if len(text) > MAX_QUANTITY_LENGTH:
        raise InputError(f"{text[:30]!r}... is too long for a quantity (over {MAX_QUANTITY_LENGTH} letters).")
    text = text.strip()
    match = LEADING_NUMERAL.match(text)
    numeral = match[0] if match else ""
    with_point, with_comma = read_numeral(numeral, "."), read_numeral(numeral, ",")
    if "," in numeral and with_point is not None and with_comma is not None:
        raise InputError(
            f"{text!r} is ambiguous: the comma may mark decimals or thousands. "
            f"Write {numeral.replace(',', '.')} or {numeral.replace(',', '')}."
        )
    number = with_comma if with_point is None else with_point
    if number is None:
        raise InputError(f"{text!r} is not a quantity. Write a number and its unit, like {_example(unit)}.")
    return number, " ".join(text[len(numeral) :].split())


def _is_temperature(*factors: Factor) -> bool:
    return len(factors) == 1 and factors[0].power == 1 and factors[0].symbol in KELVIN_AT_ZERO


def _scale(*factors: Factor) -> float:
    return math.prod(size_of(factor.symbol)[0] ** factor.power for factor in factors)


def _dimensions(*factors: Factor, moles_as_mass: bool = True) -> dict[str, int]:
    powers: Counter[str] = Counter()
    for factor in factors:
        symbol = "g" if moles_as_mass and factor.symbol in AMOUNTS else factor.symbol
        for dimension, power in size_of(symbol)[1].items():
            powers[dimension] += power * factor.power
    return {dimension: power for dimension, power in powers.items() if power}


def _on_basis(source: Factor, target: Factor, species: str | None) -> float:
    """How many of the target's mass or amount make one of the source's: 1 mg NH4 is 14/18 mg N."""
    size = size_of(source.symbol)[0] / size_of(target.symbol)[0]
    by_mass, target_by_mass = source.symbol in MASSES, target.symbol in MASSES
    basis = source.basis
    if target.basis == "HCO3" and basis is None and by_mass:
        raise InputError("alkalinity by mass is unclear. Write 'mg CaCO3/L', 'mg HCO3/L' or 'meq/L'.")
    if source.symbol.endswith("eq") and target.basis not in (None, "HCO3", "N"):
        raise InputError(f"equivalents do not measure {target.basis}.")

    grams_per_mole = target_grams_per_mole = _GRAMS_PER_MOLE.get(target.basis or "")
    if target.basis == "HCO3" and basis == "CaCO3":
        grams_per_mole = _CACO3_GRAMS_PER_EQUIVALENT
        if source.symbol.endswith("mol"):
            size *= 2  # carbonate takes up two protons
    elif target.basis == "N" and basis is not None and basis.startswith(("NH", "NO")):
        _check_nitrogen_form(basis, species)
        grams_per_mole = _ION_GRAMS_PER_MOLE.get(basis, grams_per_mole)
    elif basis in _OXIDES and target.basis == _OXIDES[basis][0]:
        grams_per_mole = _OXIDES[basis][1]
        if not by_mass:
            size *= 2  # each oxide has two atoms of its element
    elif target.basis is None and basis in (*_ION_GRAMS_PER_MOLE, *_OXIDES, "CaCO3"):
        raise InputError(f"this quantity is not measured as {basis}.")
    elif basis and target.basis and basis != target.basis and {basis, target.basis} not in _SAME_BASIS:
        raise InputError(f"this quantity is measured as {target.basis}, not as {basis}.")

    if by_mass == target_by_mass and grams_per_mole == target_grams_per_mole:
        return size
    if grams_per_mole is None or target_grams_per_mole is None:
        raise InputError(f"no molar mass applies, so give it as {'a mass' if target_by_mass else 'moles'}.")
    return size / (grams_per_mole if by_mass else 1.0) * (target_grams_per_mole if target_by_mass else 1.0)


def _check_nitrogen_form(basis: str, species: str | None) -> None:
    ion = basis.removesuffix("-N")
    if species is not None and _SAME_SPECIES.get(ion, ion) != species:
        raise InputError(f"this quantity measures {species}, not {ion}.")
    if ion == basis and (species is None or ion not in _ION_GRAMS_PER_MOLE):
        raise InputError(f"this quantity is not {ion} alone. Give it as nitrogen, as in 'mg N/L'.")
