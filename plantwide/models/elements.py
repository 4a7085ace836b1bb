"""What is conserved. A model whose components hold an element gets its balance, its stream total and its diagram."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Element:
    """A conserved quantity. COD, charge and water count as elements here.

    The activated sludge models count it in g (charge in mol), and the digester models in kmol if it has a molar mass.
    """

    symbol: str  # its key in `holds` and in the audit
    name: str
    molar_mass: float | None = None  # kg/kmol
    total: str | None = None  # the stream total that measures all of it
    unit: str = "kg"  # in the audit
    trace: float = 1e-3  # in a m³; where it is all but absent, its error counts against this much
    most: float = 2500.0  # in a m³; more than any liquid holds


COD = Element("COD", "organic matter", most=5000.0)
NITROGEN = Element("N", "nitrogen", 14, most=1000.0)
CHARGE = Element("charge", "charge", unit="kmol", trace=1e-4, most=60.0)
WATER = Element("water", "water", unit="m3", trace=1e-6)
IN_EVERY_MODEL = (COD, NITROGEN, CHARGE)
ELEMENTS = {
    element.symbol: element
    for element in (
        *IN_EVERY_MODEL,
        Element("C", "carbon", 12),
        Element("P", "phosphorus", 31, total="TP"),
        Element("K", "potassium", 39.098, total="K"),
        Element("S", "sulphur", 32.06, total="S"),
        Element("ash", "ash"),
    )
}

# The unit of each stream total that no element brings, with what it is counted as.
TOTAL_UNITS = {
    "COD": "g COD/m3",
    "BOD5": "g O2/m3",
    "TSS": "g SS/m3",
    "VSS": "g/m3",
    "TS": "g TS/m3",
    "TP": "g P/m3",
    "K": "g K/m3",
    "TN": "g N/m3",
    "TKN": "g N/m3",
    "NOx": "g N/m3",
}
