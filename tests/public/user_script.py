"""A user's script. It must run, and pass `mypy --strict` with no plugin, in every release. It writes to its folder."""

from pathlib import Path
from typing import assert_type

import pandas as pd

import plantwide as pw

units: dict[str, pw.Unit] = {
    "feed": pw.Feed(model="asm1-nitrite", flow="100 m3/d", concentrations={}),
    "basin": (basin := pw.Reactor(model="asm1-nitrite", volume=100, kla="3 1/d", oxygen_saturation="9 mg/L")),
    "river": pw.Discharge(),
}
assert_type(basin.volume, float)
pw.Feed(model="asm1", flow=10, analysis=pw.Analysis(cod="600 mg/L", tkn=60, ammonium_n=40))
pw.Flowsheet(units, {"raw": "feed -> basin", "effluent": "basin -> river"}, name="Tank").save("tank.toml")
plant = pw.load(Path("tank.toml"))
assert plant.graph.has_edge("feed", "basin")


def oxygen(result: pw.Result) -> float:
    stream: pw.StreamResult = result.streams["effluent"]
    assert stream.concentrations["S_O"] == result["effluent.S_O"]
    return result["effluent.S_O"]


result = plant.solve("simultaneous", other_states=False)
assert abs(oxygen(result) - 6.75) < 1e-4
assert abs(oxygen(result.flowsheet.with_settings({"basin.kla": 1}).solve()) - 4.5) < 1e-4
assert "effluent.S_O" in result and "effluent.S_0" not in result
water: pw.Balance = result.audit().plant["water"]
assert [term.name for term in water.terms] == ["raw", "effluent"] and abs(water.total("in") - 100) < 1e-9
assert_type(result.profile, pd.DataFrame)

result.state.save("state.json")
run = plant.with_settings({"basin.kla": 1}).simulate("2 d", every="1 h", start=pw.load_state("state.json"))
run.to_csv("run.csv")
assert len(run.table) == 49 and "time_d" in run
assert_type(run.audit().closes, bool)

grid = pw.sweep(plant, {"basin.kla": (1, 3, 2)}, jobs=1)
grid.to_csv("grid.csv")
assert [each.path for each in grid.variables] == ["basin.kla"]
assert pd.read_csv("grid.csv")["status"].tolist() == ["ok", "ok"]
assert_type(pw.compare(plant, [{"basin.kla": 1}, {}]).results.get("none"), pw.Result | None)

fit = pw.calibrate(plant, pd.DataFrame({"effluent.S_O": [7.2]}), {"basin.kla": (1, 9)})
assert abs(fit["basin.kla"] - 4) < 0.01
assert_type(fit.estimates["basin.kla"].interval, tuple[float, float] | None)

learnt = pw.fit_surrogate("run.csv", "effluent.S_O", hold_out="25 %")
assert_type(learnt.held_out["arx"].rmse, float | None)
assert len(learnt.surrogate.predict(run.table, time="time_d").anfis) == 49

try:
    plant.with_settings({"basin.volume": -1})
except pw.InputError as error:
    assert (error.file, error.key, error.exit_status) == ("tank.toml", ("units", "basin", "volume"), 2)
else:
    raise AssertionError("a negative volume was taken")
