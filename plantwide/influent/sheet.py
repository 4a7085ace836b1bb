"""The `analysis` table of a feed: figures as a laboratory writes them."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, GetCoreSchemaHandler, GetJsonSchemaHandler, field_validator, model_validator
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import core_schema

from plantwide.errors import InputError, unknown
from plantwide.influent.presets import PRESETS
from plantwide.reading.quantities.conversion import converter, split_quantity, to_number
from plantwide.reading.quantities.settings import NON_NEGATIVE, POSITIVE_SHARE, SHARE, Range, Settings
from plantwide.reading.quantities.unit_names import factors_of

# What a figure refers to: a m³, or a tonne of the wet sample, its total solids, its volatile solids or its COD.
Per = Literal["m3", "t", "TS", "VS", "COD"]
ACETIC_ACID_COD = 64 / 60

_ACETIC = re.compile(r"(?:as )?(?:HAc|acetic(?: acid)?|CH3COOH)", re.IGNORECASE)
_NORMAL_VOLUME = re.compile(r"^N ?(?=m[3³lL^]|[lL])|(?<=[lL3³])_?N\b|CH[4₄]")
_REFERENCE = re.compile(
    r"(.*?) ?(?:of )?(?:(?P<TS>TS|DM|MS|dry matter)|(?P<VS>VS|oDM|oTS|MV|MO)|(?P<COD>COD)|(?P<t>FM|MB|fresh|wet|w/w))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Figure:
    """One number, or one for each row of a series. `written` is what a saved flowsheet holds."""

    value: Any
    per: Per = "m3"
    written: str | float = ""


@dataclass(frozen=True)
class Plain:
    """Marks a figure that needs no more than its unit. `headings` are its other names in a series."""

    unit: str
    allowed: Range = NON_NEGATIVE
    headings: tuple[str, ...] = ()

    def scale(self, unit: str) -> tuple[float, Per]:
        """The factor for a number in this unit, and what the product refers to. No unit means `self.unit`."""
        return converter(unit or self.unit, self.unit).scale, "m3"

    def parse(self, written: object) -> Figure:
        number, unit = split_quantity(written, self.unit) if isinstance(written, str) else (written, "")
        factor, per = self.scale(unit)
        value = to_number(number, self.unit) * factor
        if value not in self.allowed:
            raise InputError(f"must be {self.range}, not {written!r}")
        return Figure(value, per, written if isinstance(written, str) else to_number(number, self.unit))

    @property
    def range(self) -> str:
        return f"{self.allowed} {self.unit}".removesuffix(" -")

    def __get_pydantic_core_schema__(self, source: object, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(lambda figure: figure and figure.written)
        return core_schema.no_info_plain_validator_function(
            lambda written: None if written is None else self.parse(written), serialization=writer
        )

    def __get_pydantic_json_schema__(self, schema: object, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        return {"type": ["number", "string"], "x-unit": self.unit}


@dataclass(frozen=True)
class Content(Plain):
    """Marks a figure that may be given per volume, per wet mass or per dry matter."""

    species: str | None = None

    @lru_cache(maxsize=256)  # noqa: B019  (the few instances live as long as the module)
    def scale(self, unit: str) -> tuple[float, Per]:
        try:
            return converter(unit or self.unit, self.unit, species=self.species).scale, "m3"
        except InputError as by_volume:
            bare, per = _without_reference(unit)
            if per not in (None, "t", "TS"):
                raise InputError(f"cannot be given per {per}; give it in {self.unit}, g/kg or %") from None
            tens = 10 if bare.startswith("%") else 1
            bare = f"g {bare[1:].strip()}/kg" if bare.startswith("%") else bare
            try:
                _check_reference(bare)
                return tens * converter(bare, self.unit.replace("/m3", "/t"), species=self.species).scale, per or "t"
            except InputError as by_mass:
                raise by_mass if re.search(r"/ ?(k?g|t)\b", bare) else by_volume from None


class Acids(Content):
    def scale(self, unit: str) -> tuple[float, Per]:  # type: ignore[override]
        factor, per = super().scale(_ACETIC.sub("", unit).strip())
        return factor * (ACETIC_ACID_COD if _ACETIC.search(unit) else 1.0), per


@dataclass(frozen=True)
class Oxide(Content):
    """A column such as "P2O5 (kg/t)", whose heading says what is weighed."""

    oxide: str = ""

    def scale(self, unit: str) -> tuple[float, Per]:  # type: ignore[override]
        factor, per = Content(self.unit).scale(unit)
        # A unit may name the oxide, or the element, itself.
        is_converted = re.search(r"(?:g|mol|as|%) ?[PK]", unit)
        return factor * (1.0 if is_converted else converter(f"g {self.oxide}/m3", self.unit).scale), per


class Methane(Plain):
    """Litres at 0 °C and 1 atm."""

    def scale(self, unit: str) -> tuple[float, Per]:
        bare, per = _without_reference(_NORMAL_VOLUME.sub("", unit or self.unit))
        if re.search(r"/ ?(m\^?3|m³|[lL])$", bare) and per in (None, "t"):
            return converter(bare, "L/m3").scale, "m3"
        _check_reference(bare)
        factor = converter(bare, "L/t").scale
        if per is None and not re.search(r"/ ?t(onnes?)?$", bare):
            raise InputError(f"{unit!r} leaves open what is weighed. Write L/kg VS, L/kg COD, or m3/t of slurry")
        return factor, per or "t"


def _check_reference(unit: str) -> None:
    for factor in factors_of(unit):
        if factor.power < 0 and factor.basis:
            raise InputError(f"cannot be given per {factor.basis}; give it per volume, wet mass or dry matter")


def _without_reference(unit: str) -> tuple[str, Any]:
    match = _REFERENCE.fullmatch(unit.strip())
    return (match[1], match.lastgroup) if match else (unit.strip(), None)


MAIN_FIGURES: dict[str, Plain] = {
    "cod": Content("g COD/m3", headings=("total_cod", "tCOD", "CODt", "DCO", "CSB")),
    "tkn": Content("g N/m3", headings=("NTK", "Kjeldahl_N")),
    "ammonium_n": Content(
        "g N/m3", headings=("ammonium", "ammonia", "ammonia_n", "TAN", "NH4-N", "N-NH4", "NH3-N"), species="NH4"
    ),
    "soluble_cod": Content("g COD/m3", headings=("sCOD", "CODs")),
    "vfa": Acids("g COD/m3", headings=("AGV",)),
    "biodegradable_share": Plain("-", SHARE),
    "methane_potential": Methane("L/kg VS", headings=("BMP",)),
    "total_solids": Content("g TS/m3", headings=("TS", "DM", "dry_matter")),
    "volatile_solids": Content("g VS/m3", headings=("VS",)),
    "nitrate_n": Content("g N/m3", headings=("nitrate", "NO3-N", "N-NO3"), species="NO3"),
    "ph": Plain("-", Range(2, 12)),
    "alkalinity": Content("mol HCO3/m3", headings=("alk",)),
    "density": Plain("kg/m3", Range(700, 1600)),  # methanol has 791, and strong caustic soda 1,530
}
FIGURES: dict[str, Plain] = {
    **MAIN_FIGURES,
    "phosphorus": Content("g P/m3", headings=("TP", "P", "total_P", "P_total", "Ptot")),
    "potassium": Content("g K/m3", headings=("K", "total_K")),
    "protein": Content("g/m3", headings=("proteins", "crude_protein")),
    "lipid": Content("g/m3", headings=("lipids", "fat", "crude_fat")),
    "soluble_phosphorus": Content("g P/m3"),
    "soluble_inert_cod": Content("g COD/m3"),
    "volatile_share": Plain("-", POSITIVE_SHARE),
    "cod_per_volatile_solids": Plain("kg COD/kg VS", Range(0.1, 4)),  # oxalic acid has 0.18, and methane 4
    "protein_share": Plain("-", SHARE),
    "fast_share": Plain("-", SHARE),
    "slow_share": Plain("-", SHARE),
    "inoculum_share": Plain("-", SHARE),
}
OXIDES = {"phosphorus": Oxide("g P/m3", oxide="P2O5"), "potassium": Oxide("g K/m3", oxide="K2O")}
MINERALS = ("phosphorus", "potassium", "soluble_phosphorus")
# Pairs that say the same in two ways.
ALTERNATIVES = (("biodegradable_share", "methane_potential"), ("protein", "protein_share"))
STRENGTHS = ("cod", "total_solids", "volatile_solids")  # any one of them gives the COD


def _figure(description: str) -> Any:
    return Field(None, description=description)


class Analysis(Settings):
    """What a laboratory measured. COD (or solids), TKN and ammonium are enough; a preset supplies the rest.

    Give it to a `Feed` as its `analysis`. A figure is text with a unit, or a number in the unit shown.

    Examples:
        >>> import plantwide as pw
        >>> sheet = pw.Analysis(preset="breton-pig-slurry", cod="48 g/L", tkn="4.2 g/L", ammonium_n="3 g/L")
        >>> slurry = pw.Feed(model="adm1", flow="25 m3/d", analysis=sheet)
        >>> slurry.analysis.preset
        'breton-pig-slurry'
    """

    preset: str | None = Field(None, description=f"for what was not measured: {', '.join(PRESETS)}")
    cod: Annotated[Figure | None, FIGURES["cod"]] = _figure("total COD")
    tkn: Annotated[Figure | None, FIGURES["tkn"]] = _figure("Kjeldahl nitrogen: ammonium and organic")
    ammonium_n: Annotated[Figure | None, FIGURES["ammonium_n"]] = _figure("ammonium and ammonia, as nitrogen")
    soluble_cod: Annotated[Figure | None, FIGURES["soluble_cod"]] = _figure("COD after filtering")
    vfa: Annotated[Figure | None, FIGURES["vfa"]] = _figure('volatile fatty acids as COD, or "g/L as acetic acid"')
    biodegradable_share: Annotated[Figure | None, FIGURES["biodegradable_share"]] = _figure("of the total COD")
    methane_potential: Annotated[Figure | None, FIGURES["methane_potential"]] = _figure(
        "in place of biodegradable_share; also m3/t of slurry"
    )
    total_solids: Annotated[Figure | None, FIGURES["total_solids"]] = _figure("dry matter; it can stand in for COD")
    volatile_solids: Annotated[Figure | None, FIGURES["volatile_solids"]] = _figure(
        'in place of COD; also as "71 % of TS"'
    )
    nitrate_n: Annotated[Figure | None, FIGURES["nitrate_n"]] = _figure("nitrate, as nitrogen")
    ph: Annotated[Figure | None, FIGURES["ph"]] = _figure("taken to hold at the feed's temperature")
    alkalinity: Annotated[Figure | None, FIGURES["alkalinity"]] = _figure("total, with that of the fatty acids")
    density: Annotated[Figure | None, FIGURES["density"]] = _figure("for figures in g/kg or %, and a flow in t/d")
    phosphorus: Annotated[Figure | None, FIGURES["phosphorus"]] = _figure('total; also as "2.6 kg P2O5/t"')
    potassium: Annotated[Figure | None, FIGURES["potassium"]] = _figure('total; also as "2.7 kg K2O/t"')
    protein: Annotated[Figure | None, FIGURES["protein"]] = _figure('without ammonium; also as "9 % of TS"')
    lipid: Annotated[Figure | None, FIGURES["lipid"]] = _figure('fat and oil; also as "4 % of TS"')
    soluble_phosphorus: Annotated[Figure | None, FIGURES["soluble_phosphorus"]] = _figure("phosphorus after filtering")
    soluble_inert_cod: Annotated[Figure | None, FIGURES["soluble_inert_cod"]] = _figure("soluble and not biodegradable")
    volatile_share: Annotated[Figure | None, FIGURES["volatile_share"]] = _figure("volatile solids over total solids")
    cod_per_volatile_solids: Annotated[Figure | None, FIGURES["cod_per_volatile_solids"]] = _figure(
        "for a COD that follows from the solids"
    )
    protein_share: Annotated[Figure | None, FIGURES["protein_share"]] = _figure(
        "of the biodegradable COD that is not VFA; in place of protein"
    )
    fast_share: Annotated[Figure | None, FIGURES["fast_share"]] = _figure("starch, of the particulate carbohydrates")
    slow_share: Annotated[Figure | None, FIGURES["slow_share"]] = _figure("slow fibre, of the same")
    inoculum_share: Annotated[Figure | None, FIGURES["inoculum_share"]] = _figure("anaerobic biomass, of the COD")

    @model_validator(mode="before")
    @classmethod
    def _any_case(cls, given: Any) -> Any:
        """Laboratories write pH, COD and TKN."""
        if not isinstance(given, dict):
            return given
        named = {name.lower() if name.lower() in FIGURES else name: value for name, value in given.items()}
        for name in given:
            if name not in named and name.lower() in given:
                raise InputError(f"is {name.lower()} under another name; keep one of the two", key=(name,))
        return named

    @field_validator("preset")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        if name is not None and name not in PRESETS:
            raise InputError(unknown("preset", name, PRESETS))
        return name

    @model_validator(mode="after")
    def _said_once(self) -> Self:
        for first, second in ALTERNATIVES:
            if getattr(self, first) and getattr(self, second):
                raise InputError(f"says the same as {first} in another way; keep one of the two", key=(second,))
        return self

    def figures(self) -> dict[str, Figure]:
        return {name: figure for name in FIGURES if (figure := getattr(self, name)) is not None}
