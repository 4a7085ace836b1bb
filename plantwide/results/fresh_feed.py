"""HRT and organic loading rate on the fresh feed: what a recycle brings round again is not counted twice."""

from collections.abc import Collection

import numpy as np

from plantwide.flowsheet import lines
from plantwide.results.accounts import NOTHING, Accounts, ratio

LOSS = 1e-12  # in each unit; it settles a loop in which only rounding noise goes round


def hrt(accounts: Accounts, tanks: Collection[str]) -> float | None:
    """In days, of these tanks together."""
    return ratio(accounts.volume(tanks), fresh_load(accounts, "flow", tanks))


def olr(accounts: Accounts, tanks: Collection[str]) -> float | None:
    """In kg COD/(m³ d), of these tanks together."""
    return ratio(fresh_load(accounts, "COD", tanks) / 1000, accounts.volume(tanks))


def fresh_load(accounts: Accounts, total: str, tanks: Collection[str]) -> float:
    """The m³/d or g/d that reach these tanks for the first time, and not by a recycle around them.

    Each unit passes on the fresh share of its inflow, which makes one linear equation for each.
    """
    layout = accounts.plant.layout
    stale = {stream for tank in tanks for stream in lines.recycles_around(layout, accounts.returned, tank)}
    stale |= {stream for tank in tanks for stream in layout.outlets[tank].values()}
    place = {name: index for index, name in enumerate(layout.inlets)}
    mixing = np.zeros((len(place), len(place)))
    for name, inlets in layout.inlets.items():
        if (inflow := accounts.load(total, inlets)) > NOTHING:
            for stream in set(inlets) - stale:
                mixing[place[name], place[layout.connections[stream].source]] += (
                    accounts.carried[total][stream] / inflow
                )
    is_feed = [float(name in layout.sources) for name in place]
    share = np.linalg.solve((1 + LOSS) * np.eye(len(place)) - mixing, is_feed)
    return sum(float(share[place[tank]]) * accounts.load(total, layout.inlets[tank]) for tank in tanks)
