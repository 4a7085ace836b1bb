"""Small plants around one unit."""

import plantwide as pw

# Synthetic sludges, each in its model's own units.
SLUDGES = {
    "asm1": {"S_I": 30, "S_NH": 5, "S_ALK": 5, "X_I": 1200, "X_S": 60, "X_BH": 2500, "X_ND": 4},
    "asm1-nitrite": {"S_I": 30, "S_NOI": 5, "S_ALK": 5, "X_I": 1200, "X_H": 2500, "X_AI": 60, "X_NI": 70},
    "adm1": {"S_I": 0.03, "S_IN": 0.09, "S_IC": 0.09, "X_I": 1.2, "X_ac": 0.7, "X_pr": 1.8},
    "adm1-denitrification": {"S_I": 0.03, "S_IN": 0.09, "S_IC": 0.09, "X_I": 1.2, "X_ac": 0.7, "X_pr": 1.8},
}


def feed(concentrations, flow=1000.0, model="asm1", **settings):
    return pw.Feed(model=model, flow=flow, concentrations=concentrations, **settings)


def feed_of(table):
    """The feed in a reference table."""
    concentrations = {name: value for name, value in table.items() if name not in ("Q", "T", "TSS")}
    return feed(concentrations, table["Q"], temperature=table["T"])


def around(unit, source, *, extra=None, **tables):
    """`feed` -> `unit`, by the stream `fed`. Each outlet is discharged as a stream with its port's name."""
    units = {"feed": source, "unit": unit, **{f"{port}_sink": pw.Discharge() for port in unit.outlet_ports}}
    streams = {"fed": "feed -> unit", **{port: f"unit.{port} -> {port}_sink" for port in unit.outlet_ports}}
    return pw.Flowsheet(units | (extra or {}), streams, **tables)


def write_series(path, **columns):
    rows = zip(*columns.values(), strict=True)
    path.write_text("\n".join([",".join(columns), *(",".join(f"{value:.12g}" for value in row) for row in rows)]))
    return str(path)
