import pickle
import re

import networkx as nx
import pytest

import plantwide as pw
from plantwide.api import load_with
from plantwide.flowsheet.shipped import shipped as shipped_files

ASM = "asm1-nitrite"
LAYOUTS = ("piggery-bypass", "piggery-recirculation", "piggery-aerobic")


@pytest.mark.parametrize("name", shipped_files())
def test_a_shipped_flowsheet_survives_saving_and_pickling(shipped, tmp_path, name):
    plant = shipped(name)
    plant.save(tmp_path / "saved.toml")
    for copy in (pw.load(tmp_path / "saved.toml"), pickle.loads(pickle.dumps(plant))):
        assert copy == plant
        assert dict(copy.units) == dict(plant.units)
        assert list(copy.cycle.items()) == list(plant.cycle.items())


def test_the_example_is_shipped_as_it_is(shipped, shared):
    assert pw.load(shared / "design/piggery.toml") == shipped("piggery")


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_treats_the_same_slurry_and_has_one_stable_state(shipped, name):
    plant, example = shipped(name), shipped("piggery")
    assert plant.units.keys() <= example.units.keys() and plant.streams.keys() <= example.streams.keys()
    assert plant.units["slurry"] == example.units["slurry"]
    result = plant.solve()
    assert result.other_states == ()
    assert result["nitrogen_removal"] > 0.65  # the paper speaks of about 70 %
    assert not any("alkalinity" in warning or "sour" in warning for warning in result.warnings)


def test_the_graphs_are_those_of_the_papers_figures(shipped):
    def shape(name):
        graph = shipped(name).graph
        return len(list(nx.all_simple_paths(graph, "slurry", "basin"))), not nx.is_directed_acyclic_graph(graph)

    assert [shape(name) for name in ("piggery", *LAYOUTS)] == [(2, True), (2, False), (1, True), (1, False)]
    assert "digester" not in shipped("piggery-aerobic").graph


def test_unit_objects_build_what_the_file_holds(shipped):
    file = shipped("adm1")
    feed = pw.Feed(model="adm1", flow=170, temperature="35 °C", concentrations=file.units["influent"].concentrations)
    digester = pw.Digester(model="adm1", volume=3400, headspace="300 m³", temperature=35)
    built = pw.Flowsheet(
        {"influent": feed, "digester": digester, "outlet": pw.Discharge()},
        {"digester_feed": "influent -> digester", "digestate": "digester -> outlet"},
        name="ADM1 benchmark digester",
    )
    assert built == file
    assert built != file.with_settings({"digester.volume": 3401})
    assert built.graph.nodes["digester"]["unit"] is digester
    assert list(built.graph.edges(keys=True)) == [
        ("influent", "digester", "digester_feed"),
        ("digester", "outlet", "digestate"),
    ]


def test_setting_paths_change_a_copy(shipped):
    plant = shipped("piggery")
    changed = plant.with_settings(
        {"bypass.fraction": 0.3, "cycle.aerobic": "6 h", "slurry.concentrations.X_I": 20,
         "parameters.asm1-nitrite.mu_AI": 0.9, "basin.parameters.b_H": 0.3, "liquor_converter.ph": 7.2}
    )  # fmt: skip
    assert (changed.units["bypass"].fraction, changed.cycle["aerobic"]) == (0.3, 0.25)
    assert changed.units["slurry"].concentrations == {**plant.units["slurry"].concentrations, "X_I": 20}
    assert (changed.unit_parameters["basin"].mu_AI, changed.unit_parameters["basin"].b_H) == (0.9, 0.3)
    assert changed.units["liquor_converter"].ph_from is None
    assert plant == pw.load_shipped("piggery")


def test_any_word_can_name_a_phase_or_a_stream(tmp_path):
    units = {"streams": pw.Feed(model=ASM, flow=1, concentrations={}), "bassin d'aération": pw.Discharge()}
    plant = pw.Flowsheet(units, {"series": "streams -> bassin d'aération"}, cycle={"series": "1 h"})
    plant.save(tmp_path / "plant.toml")
    assert pw.load(tmp_path / "plant.toml") == plant


def test_a_flowsheet_cannot_be_changed(shipped):
    plant = shipped("piggery").with_settings({"liquor_converter.parameters.f_li_xs": 0.5})
    units = plant.units
    for table in (units, plant.streams, plant.cycle, plant.parameters, units["slurry"].concentrations,
                  units["basin"].parameters, units["liquor_converter"].parameters):  # fmt: skip
        with pytest.raises(TypeError, match="with_settings"):
            table["x"] = 1
    with pytest.raises(AttributeError, match="with_settings"):
        plant.name = "other"
    with pytest.raises(ValueError, match="frozen"):
        units["basin"].kla = 1
    with pytest.raises(nx.NetworkXError):
        plant.graph.remove_node("basin")


def test_a_result_pickles_and_cannot_be_changed(shipped):
    result = shipped("adm1").solve(other_states=False)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.to_dict(), copy.audit().to_dict()) == (result.to_dict(), result.audit().to_dict())
    for table in (result.indicators, result.units["digester"], result.streams["digestate"].concentrations):
        with pytest.raises(TypeError):
            table["x"] = 1
    with pytest.raises(KeyError, match=r"Did you mean 'digester\.pH'"):
        result["digester.ph"]


def test_an_error_keeps_its_place_when_pickled():
    with pytest.raises(pw.InputError) as refusal:
        pw.Reactor(model=ASM, volume=-1)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == "volume: must be above 0 m3, not -1"


def test_a_loop_that_no_feed_reaches_is_refused():
    units = {"in": pw.Feed(model=ASM, flow=1, concentrations={}), "out": pw.Discharge(), "drain": pw.Discharge()}
    streams = {"a": "in -> out", "b": "island.side -> island", "c": "island.main -> drain"}
    with pytest.raises(pw.InputError, match="no feed reaches it"):
        pw.Flowsheet(units | {"island": pw.Splitter(fraction=0.5)}, streams)


def test_a_setting_path_may_use_a_components_alias(shipped):
    plant = shipped("adm1").with_settings({"digester.initial.X_c": 1})
    by_alias, by_name = (
        plant.with_settings({f"influent.concentrations.{name}": 3, f"digester.initial.{name}": 2})
        for name in ("X_xc", "X_c")
    )
    assert by_alias == by_name != plant


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("kla", r"as in basin\.kla"),
        ("mu_AI", r"as in parameters\.asm1-nitrite\.mu_AI"),
        ("energy.pumps.rwa", r"energy\.pumps: unknown stream 'rwa'. Did you mean 'raw'"),
    ],
)
def test_a_wrong_path_is_refused_before_any_solve(shipped, path, message):
    with pytest.raises(pw.InputError, match=message):
        shipped("piggery").with_settings({path: 1})


def test_a_setting_that_supplies_what_the_file_lacks_is_saved(tmp_path):
    text = pw.load_shipped("adm1").to_toml()
    (tmp_path / "lacking.toml").write_text(re.sub(r"(?m)^headspace = .*\n", "", text), encoding="utf-8")
    plant = load_with(tmp_path / "lacking.toml", {"digester.headspace": "200 m3"})
    plant.save(tmp_path / "whole.toml")
    assert pw.load(tmp_path / "whole.toml") == plant
