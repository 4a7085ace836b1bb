"""Fixed flows that a unit takes out of its inflow, each set as a mean over the timer's cycle."""

from collections.abc import Mapping

from plantwide.symbolic import Expr, minimum, positive
from plantwide.units.unit import TINY, Limit, Site

ARREARS = "_arrears"  # ends the name of the state that holds how many days a draw is behind
ARREARS_SCALE = 0.01  # d
CATCH_UP = 0.1  # share of the cycle; the time constant with which arrears are made up
FALLS_BEHIND = "draws more water than flows in, and is a whole cycle behind its mean. Lower it, or raise the inflow"


class Drawing:
    """Collects a unit's draws, with the states and limits that they need.

    Where the timer alone decides when water comes, `Site.draws` has paced them already. Behind a level switch
    that cannot be known beforehand, so there a draw takes what comes, and makes up the rest when it can.
    """

    def __init__(self, site: Site) -> None:
        self._site = site
        self._inflow = site.inlets[0].flow
        self._behind: list[Limit] = []
        self.total: Expr = 0.0
        self.changes: dict[str, Expr] = {}

    def take(self, settings: Mapping[str, str]) -> list[Expr]:
        """The flows of draws that start and stop together, given the setting of each port."""
        flows = []
        for (port, setting), wanted in zip(settings.items(), self._site.draws(*settings.values()), strict=True):
            flows.append(self._as_water_comes(setting, wanted) if self._site.may_run_dry(port) else wanted)
            self.total += flows[-1]
        return flows

    def _as_water_comes(self, setting: str, wanted: Expr) -> Expr:
        period = self._site.period()
        arrears = self._site.state(setting + ARREARS, ARREARS_SCALE, signed=True)
        available = positive(self._inflow - self.total)
        pace = minimum(1 + arrears / (CATCH_UP * period), (available + TINY) / (wanted + TINY))
        # Arrears beyond the limit are let go, so that a solver reaches a state at which to report it.
        written_off = positive(arrears - period) / (CATCH_UP * period)
        self.changes[setting + ARREARS] = 1 - pace - written_off
        self._behind.append(Limit(arrears - period, FALLS_BEHIND, setting))
        return minimum(pace * wanted, available)

    @property
    def start(self) -> dict[str, Expr]:
        return dict.fromkeys(self.changes, 0.0)

    @property
    def limits(self) -> list[Limit]:
        """The first names no setting, since the solver works out which draw is at fault."""
        excess = (self.total - self._inflow) / (self.total + 1)  # relative, but finite while the draws rest
        return [Limit(excess, "draws more water than flows in", water_left=self._inflow - self.total), *self._behind]
