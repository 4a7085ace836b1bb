"""Files that a page takes its reader to have. All data here are synthetic."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import plantwide as pw


def _weather(rain):
    """BSM1's constant influent under a daily wave of flow, which `rain` raises on day 9."""
    feed = pw.load_shipped("bsm1").units["influent"]
    days = np.arange(0, 14, 0.25)
    flow = feed.flow * (1 + 0.3 * np.sin(2 * np.pi * days) + rain * (days // 1 == 9))
    return pd.DataFrame({"t": days, **feed.concentrations, "Q": flow})


def _plant_log(first_day, days):
    draw = np.random.default_rng(days)
    cod, flow = draw.uniform(300, 500, days), draw.uniform(800, 1200, days)
    outlet = 20 + cod * flow / 10_000 + draw.normal(0, 2, days)
    return pd.DataFrame({"date": pd.date_range(first_day, periods=days), "COD_in": cod, "Q": flow, "COD_out": outlet})


TABLES = {
    "dry.csv": lambda: _weather(rain=0),
    "rain.csv": lambda: _weather(rain=1),
    "plant.csv": lambda: _plant_log("2024-01-01", 182),
    "next-month.csv": lambda: _plant_log("2024-07-01", 31),
}


def make(name):
    """Any other NAME.toml is the shipped flowsheet of that name, and farm.toml the piggery."""
    if name in TABLES:
        TABLES[name]().to_csv(name, index=False)
    else:
        shutil.copy(Path("flowsheets") / {"farm.toml": "piggery.toml"}.get(name, name), name)
