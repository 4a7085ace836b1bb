"""The `herd` table of a feed: a pig farm's slurry, from the norms for each animal."""

from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from plantwide.errors import InputError
from plantwide.influent.presets import BRETON
from plantwide.influent.sheet import Analysis
from plantwide.reading.quantities.settings import Measure, Range, Settings

DAYS_IN_YEAR = 365.25
AMMONIUM_SHARE = 0.7  # of the nitrogen of pigs, in the EMEP/EEA guidebook
HERD_FIGURES = ("total_solids", "tkn", "ammonium_n", "phosphorus", "potassium")
Animals = Annotated[float, Measure("-", Range(0, 1e8))]


class Slurry(NamedTuple):
    """What leaves the house: tonnes of slurry, and kg of the rest."""

    tonnes: float
    dry_matter: float
    nitrogen: float
    p2o5: float
    k2o: float


# For a sow in a year, and for each pig produced. Slurry and dry matter are the Danish norms of 2023-24, a sow's
# from both of her houses. N and P₂O₅ are the French norms for two-phase feed, as a farm's permit quotes them;
# its rows were matched to the animals by their values. K₂O is assumed.
NORMS = {
    "sows": Slurry(2.8 + 1.27, 2.8 * 69.5 + 1.27 * 65.8, 14.3, 11.0, 9.3),
    "piglets_per_year": Slurry(0.124, 0.124 * 47.5, 0.39, 0.23, 0.31),
    "finishers_per_year": Slurry(0.585, 0.585 * 59.0, 2.6, 1.45, 1.59),
}


class Herd(Settings):
    """A pig that is reared from birth to slaughter counts both as a piglet and as a finisher."""

    sows: Animals = Field(0, description="sows and boars present")
    piglets_per_year: Animals = Field(0, description="reared from weaning to about 30 kg")
    finishers_per_year: Animals = Field(0, description="fattened from about 30 kg to slaughter")

    @model_validator(mode="after")
    def _has_animals(self) -> Self:
        if not self.yearly.tonnes:
            raise InputError(f"has no animals. Give at least one of {', '.join(NORMS)}")
        return self

    @property
    def yearly(self) -> Slurry:
        of_each = ([getattr(self, animal) * amount for amount in norm] for animal, norm in NORMS.items())
        return Slurry(*map(sum, zip(*of_each, strict=True)))

    @property
    def tonnes_per_day(self) -> float:
        return self.yearly.tonnes / DAYS_IN_YEAR

    @property
    def per_tonne(self) -> Slurry:
        return Slurry(*(amount / self.yearly.tonnes for amount in self.yearly))

    def analysis(self, others: Analysis | None, *, with_minerals: bool) -> Analysis:
        """Its lab sheet, with the figures of the feed's own `analysis` that the norms leave open."""
        given = others.as_table() if others else {}
        for name in HERD_FIGURES:
            if name in given:
                message = "follows from the herd. To use a lab sheet, give a flow in place of the herd"
                raise InputError(message, key=("analysis", name))
        slurry = self.per_tonne
        sheet = {
            "preset": BRETON.name,
            "total_solids": f"{slurry.dry_matter!r} kg/t",
            "tkn": f"{slurry.nitrogen!r} kg/t",
            "ammonium_n": f"{AMMONIUM_SHARE * slurry.nitrogen!r} kg/t",
        }
        if with_minerals:
            sheet |= {"phosphorus": f"{slurry.p2o5!r} kg P2O5/t", "potassium": f"{slurry.k2o!r} kg K2O/t"}
        return Analysis(**(sheet | given))

    def note(self) -> str:
        slurry = self.per_tonne
        return (
            f"by Danish and French norms, its herd makes {self.yearly.tonnes:,.0f} t of slurry a year, with "
            f"{slurry.dry_matter / 10:.1f} % of dry matter. A tonne has {slurry.nitrogen:.1f} kg of N, "
            f"{slurry.p2o5:.1f} of P₂O₅ and an assumed {slurry.k2o:.1f} of K₂O. "
            "Rain and washing water make the slurry of many farms thinner."
        )
