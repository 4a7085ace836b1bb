"""The `[energy]` table: the factors that turn a plant's flows into energy and cost."""

from plantwide.reading.settings import Settings


class Energy(Settings):
    """Factors of the energy and cost indicators."""
