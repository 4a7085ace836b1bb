from dataclasses import replace

import pytest
from command_line import run

import plantwide as pw
from plantwide.units import UNIT_TYPES
from plantwide.units.unit import Stream

ASM = "asm1-nitrite"


class LeakyMixer(pw.Mixer):
    """Loses a thousandth of one thing."""

    loses: str

    def equations(self, site):
        out = super().equations(site).outlets["out"]
        kept = {name: value * 0.999 if name == self.loses else value for name, value in out.c.items()}
        flow = out.flow * 0.999 if self.loses == "flow" else out.flow
        return replace(super().equations(site), outlets={"out": Stream(flow, out.temperature, kept)})


class SecretiveDigester(pw.Digester):
    """Vents its methane without declaring it."""

    def equations(self, site):
        honest = super().equations(site)
        return replace(honest, exchanges=[each for each in honest.exchanges if "methane" not in each.what.name])


def leaky(loses):
    feed = pw.Feed(model=ASM, flow=10, concentrations={"S_S": 100, "S_ND": 10, "S_ALK": 5})
    units = {"in": feed, "sound": pw.Mixer(), "culprit": LeakyMixer(loses=loses), "out": pw.Discharge()}
    return pw.Flowsheet(units, {"a": "in -> sound", "b": "sound -> culprit", "c": "culprit -> out"})


def failing(audit):
    return {
        (unit, quantity)
        for unit, ledger in audit.units.items()
        for quantity, balance in ledger.items()
        if balance.relative_error > audit.tolerance
    }


@pytest.mark.parametrize(
    ("loses", "quantities"),
    [("S_S", ["COD"]), ("S_ND", ["N"]), ("S_ALK", ["charge"]), ("flow", ["COD", "N", "charge", "water"])],
)
def test_a_broken_unit_is_named_with_what_it_loses(loses, quantities):
    audit = leaky(loses).solve(check_balances=False).audit()
    assert failing(audit) == {("culprit", quantity) for quantity in quantities}
    assert audit.plant[quantities[0]].relative_error == pytest.approx(0.001 / 1.999)
    with pytest.raises(pw.BalanceError, match=f"{quantities[0]} in unit 'culprit'"):
        leaky(loses).solve()


def test_undeclared_gas_fails_cod_and_carbon(shipped):
    plant = shipped("adm1")
    broken = pw.Flowsheet(
        plant.units | {"digester": SecretiveDigester(**plant.units["digester"].as_table())}, plant.streams
    )
    audit = broken.solve(check_balances=False, other_states=False).audit()
    assert failing(audit) == {("digester", "COD"), ("digester", "C")}


@pytest.mark.parametrize("command", ["solve", "audit"])
def test_the_command_exits_with_4(command, tmp_path, monkeypatch):
    monkeypatch.setitem(UNIT_TYPES, "mixer", LeakyMixer)
    plant = leaky("S_ND")
    pw.Flowsheet(plant.units | {"sound": LeakyMixer(loses="nothing")}, plant.streams).save(tmp_path / "plant.toml")
    status, out, err = run(command, tmp_path / "plant.toml")
    assert status == 4
    assert "N in unit 'culprit'" in err and "'sound'" not in err
    # The ledger is what finds the fault, so `audit` still shows it.
    assert "DO NOT CLOSE" in out if command == "audit" else out == ""


@pytest.fixture(scope="module")
def piggery(shipped):
    return shipped("piggery").solve(other_states=False)


def test_the_piggery_plant_closes_unit_by_unit(piggery, shipped):
    audit = piggery.audit()
    assert audit.units.keys() == shipped("piggery").units.keys() - {"slurry", "lagoon"}
    for ledger in (audit.plant, *audit.units.values()):
        assert {"COD", "N", "charge", "water"} <= ledger.keys()
        for balance in ledger.values():
            assert balance.total("out") == pytest.approx(balance.total("in"), rel=1e-5)
    assert {name for name, ledger in audit.units.items() if "C" in ledger} == {"bypass", "digester_inlet", "digester"}


def test_what_is_fed_matches_the_file(piggery):
    fed = {quantity: balance["in"] for quantity, balance in piggery.balances.items() if quantity != "C"}
    nitrogen = 14 * 0.2143 + 0.098 * (0.5 + 4.5) + 0.03 * (3 + 24)
    assert fed == pytest.approx({"COD": 25 * 48, "N": 25 * nitrogen, "charge": 25 * 0.0255, "water": 25})


def test_the_ledger_shows_where_things_go(piggery):
    cod, nitrogen = (
        {(term.unit, term.name): term.amount for term in piggery.audit().plant[each].terms} for each in ("COD", "N")
    )
    assert cod["digester", "methane in biogas"] == piggery["methane_kg_cod_per_day"]
    assert cod["basin", "oxygen"] == piggery["oxygen_kg_per_day"]
    stripped = piggery["digestate.flow"] * piggery["digestate.S_ch4"]
    assert cod["digestate_converter", "methane stripped"] == pytest.approx(stripped)
    for source in (("basin", "N2"), ("digester", "N2 in biogas")):
        assert nitrogen[source] > 1
        assert cod[source] == pytest.approx(-12 / 7 * nitrogen[source])
    forms = piggery.audit().forms["effluent"]["N"]
    assert forms["ammonium"] == pytest.approx(25 * piggery["effluent.S_NH"] / 1000)
    assert forms["nitrate"] == 0
    assert sum(forms.values()) == pytest.approx(nitrogen[None, "effluent"])


def test_the_ledger_as_a_table(piggery):
    rows = piggery.audit().table.query("ledger == 'bypass' and quantity == 'water'")
    assert dict(zip(rows["name"], rows["amount"], strict=True)) == pytest.approx(
        {"raw": 25, "to_digester": 15, "bypassed": 10}
    )
