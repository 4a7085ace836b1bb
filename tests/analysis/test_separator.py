import pytest

import plantwide as pw

SLURRY = {"cod": "48 g/L", "tkn": "4.3 g/L", "ammonium_n": "3 g/L"}
PARTICULATE_N = (720 + 441) / 4300  # in the inerts and the protein of the default slurry
APART = {"liquid": "press.liquid -> lagoon", "cake": "press.solids -> store"}


def pressed(model="adm1-denitrification", streams=APART, units=("lagoon", "store"), **settings):
    plant = {"slurry": pw.Feed(model=model, flow=25, analysis=SLURRY), "press": pw.Separator(**settings)}
    plant |= {name: pw.Mixer() if name == "pit" else pw.Discharge() for name in units}
    return pw.Flowsheet(plant, {"raw": "slurry -> press", **streams}).solve()


@pytest.mark.parametrize("model", ["adm1-denitrification", "asm1-nitrite"])
def test_solids_follow_the_capture_and_the_rest_follows_the_water(model):
    result = pressed(model, capture=0.6, volume_share=0.1)
    assert (result["cake.flow"], result["cake.TSS"]) == pytest.approx((2.5, 6 * result["raw.TSS"]))
    assert result["cake.S_I"] == result["liquid.S_I"] == pytest.approx(result["raw.S_I"])
    share = 0.6 * PARTICULATE_N + 0.1 * (1 - PARTICULATE_N)
    assert (result["nitrogen_export"], result["nitrogen_removal"]) == pytest.approx((share, 0))
    assert result["nitrogen_exported_kg_per_day"] == pytest.approx(share * 25 * 4.3)


@pytest.mark.parametrize(
    ("machine", "dry_matter", "nitrogen"),
    [("screw-press", (0.07, 0.5), (0.01, 0.1)), ("decanter", (0.36, 0.74), (0.11, 0.19))],
)
def test_the_machines_are_within_the_reduced_indices_of_moller_2000(machine, dry_matter, nitrogen):
    result = pressed(machine=machine)
    volume = result["cake.flow"] / 25
    captured = volume * result["cake.TSS"] / result["raw.TSS"]
    of_dry_matter = (33 * captured + 12 * volume) / 45  # 33 of the slurry's 45 kg/m³ are taken as suspended
    for share, (low, high) in ((of_dry_matter, dry_matter), (result["nitrogen_export"], nitrogen)):
        assert low < (share - volume) / (1 - volume) < high
    assert {"press.capture", "press.volume_share"} <= {each.name for each in result.assumptions}


def test_solids_that_rejoin_the_liquid_are_not_exported():
    streams = {"liquid": "press.liquid -> pit", "cake": "press.solids -> pit", "all": "pit -> lagoon"}
    assert pressed(streams=streams, units=("pit", "lagoon"), machine="decanter")["nitrogen_export"] == 0


def test_a_press_that_is_switched_off_changes_nothing():
    result = pressed(capture=0, volume_share=0)
    assert (result["liquid.TSS"], result["nitrogen_export"]) == pytest.approx((result["raw.TSS"], 0))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "needs machine"),
        ({"capture": 0.5}, "needs machine"),
        ({"machine": "decanter", "volume_share": 0}, "no water"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(pw.InputError, match=message):
        pw.Separator(**settings)


@pytest.mark.parametrize(("capture", "volume", "message"), [(0.1, 0.4, "thinner"), (0.9, 0.01, "drier")])
def test_unlikely_shares_get_a_warning(capture, volume, message):
    assert message in " ".join(pressed(capture=capture, volume_share=volume).warnings)


def test_in_the_shipped_layout_nitrogen_is_removed_exported_or_discharged(shipped):
    result = shipped("piggery-separator").solve(other_states=False)
    discharged = result["effluent.flow"] * result["effluent.TN"] / (25 * 4300)
    assert result["nitrogen_export"] == pytest.approx(0.4 * PARTICULATE_N + 0.11 * (1 - PARTICULATE_N))
    assert result["nitrogen_removal"] + result["nitrogen_export"] + discharged == pytest.approx(1, abs=1e-5)
    assert ("out", "solids") in [(term.side, term.name) for term in result.audit().plant["N"].terms]
