"""Stores, settling pits, and separators that are set by measured shares."""

import pytest
from small_plants import line

import plantwide as pw

ASM, ADM = "asm1-manure", "adm1-manure"
# Synthetic pig slurry, in the model's units.
SLURRY = {
    "S_ac": 5, "X_ch": 7, "X_pr": 5, "X_li": 3, "S_I": 3, "X_IF": 24, "X_NI": 0.05, "S_IN": 0.2, "S_IC": 0.17,
    "S_cat": 0.04, "S_IP": 0.002, "X_MP": 0.035, "S_K": 0.06, "S_ash": 5, "X_ash": 9,
    **dict.fromkeys(("X_su", "X_aa", "X_fa", "X_c4", "X_pro", "X_ac", "X_h2"), 0.03),
}  # fmt: skip


def stored(concentrations, flow, model=ADM, **store):
    feed = pw.Feed(model=model, flow=flow, concentrations=concentrations)
    return line({"feed": feed, "store": pw.Store(**store)}).solve(other_states=False)


@pytest.mark.parametrize("model", [ADM, ASM])
def test_a_store_gives_the_worked_example_of_amosto(model):
    """3.3 kg/t of ammonium N at pH 7.2, behind 118 s/m. The slurry passes so quickly that it stays as it is."""
    celsius, flux = 15.6, 4.803  # g N/(m² d)
    free = 1 / (1 + 10 ** (0.09018 + 2729.92 / (celsius + 273.15) - 7.2))  # Emerson et al. (1975)
    ammonium = 3.3 / 14
    in_model = {
        ADM: {"S_IN": ammonium, "S_an": ammonium * (1 - free)},
        ASM: {"S_NH": 3300, "S_ALK": 1000 * ammonium * free},
    }
    result = stored(
        in_model[model], 4e5, model, volume=4e5, depth=4000, temperature=celsius, air_resistance=118, rain=0
    )
    assert result["store.pH"] == pytest.approx(7.2, abs=0.02)
    at_its_ph = 1000 * result["nh3_n_kg_per_day"] / 100 * 10 ** (7.2 - result["store.pH"])
    assert at_its_ph == pytest.approx(flux, rel=0.02)


@pytest.fixture(scope="module")
def open_store():
    return stored(SLURRY, 10, volume=1200)


def test_an_open_store_emits_as_measured_ones_do(open_store):
    grams_an_hour = 1000 / 24
    # Yearly means of ten Danish tanks (Vechi et al. 2023), and the most from an American one (Grant and Boehm 2018).
    assert 0.2 < grams_an_hour * open_store["methane_lost_kg_per_day"] / 1200 < 2.75
    assert 0.02 < grams_an_hour * open_store["nh3_n_kg_per_day"] * 17 / 14 / 300 < 1.62
    assert open_store["methane_kg_cod_per_day"] == 0 and 7 < open_store["store.pH"] < 8
    assert open_store["greenhouse_kg_co2e_per_day"] == pytest.approx(27 * open_store["methane_lost_kg_per_day"])
    assert open_store["effluent.flow"] == pytest.approx(10 + 300 * (0.9 - 0.65) / 365.25)


def test_a_gas_tight_cover_collects_the_methane_and_keeps_out_the_rain(open_store):
    covered = stored(SLURRY, 10, volume=1200, cover="gas-tight")
    assert covered["methane_kg_cod_per_day"] / 4 == pytest.approx(open_store["methane_lost_kg_per_day"], rel=0.1)
    assert (covered["nh3_n_kg_per_day"], covered["effluent.flow"]) == (0, pytest.approx(10))


def test_a_store_closes_its_balances_in_a_run(open_store):
    wet = open_store.flowsheet.with_settings({"store.rain": "3000 mm/year", "feed.flow": 30})
    run = wet.simulate(20, start=open_store, check_balances=False)
    assert max(balance["relative_error"] for balance in run.balances.values()) < 1e-5
    assert run.balances["water"]["stock_change"] > 5


@pytest.mark.parametrize(
    ("store", "model", "message"),
    [
        ({"cover": "tarp"}, ADM, "cover.*tent"),
        ({"evaporation": 3000, "rain": 0}, ADM, "evaporation.*dries out"),
        ({}, "adm1", "cannot run adm1"),
    ],
)
def test_a_store_refuses(store, model, message):
    with pytest.raises(pw.InputError, match=message):
        stored({"S_cat": 0.01, "S_IC": 0.01}, 1, model, volume=1000, **store)


def parted(unit, concentrations=SLURRY, model=ADM, **feed):
    liquid, solids = unit.outlet_ports
    units = {"feed": pw.Feed(model=model, flow=10, concentrations=concentrations, **feed), "unit": unit}
    streams = {"raw": "feed -> unit", "thin": f"unit.{liquid} -> a", "thick": f"unit.{solids} -> b"}
    cycle = {"on": "1 h", "off": "5 h"} if feed else None
    return pw.Flowsheet(units | {"a": pw.Discharge(), "b": pw.Discharge()}, streams, cycle=cycle).solve()


def share(result, total):
    return result["thick.flow"] * result[f"thick.{total}"] / (10 * result[f"raw.{total}"])


@pytest.mark.parametrize("wetness", [{"cake_dry_matter": "32 %"}, {"volume_share": 0.09}])
def test_a_separator_gives_the_shares_that_were_measured(wetness):
    result = parted(pw.Separator(dry_matter_share=0.6, nitrogen_share=0.2, phosphorus_share=0.75, **wetness))
    assert [share(result, total) for total in ("TS", "TN", "TP")] == pytest.approx([0.6, 0.2, 0.75])
    assert [result[f"unit.to_solids_{name}"] for name in ("TS", "N", "P")] == pytest.approx([0.6, 0.2, 0.75])
    assert share(result, "K") == pytest.approx(result["thick.flow"] / 10)
    assert (result["thick.TS"] / 1e6 if "cake_dry_matter" in wetness else result["thick.flow"] / 10) == pytest.approx(
        0.32 if "cake_dry_matter" in wetness else 0.09
    )


def test_a_machine_has_its_measured_figures_where_the_model_has_dry_matter():
    result = parted(pw.Separator(machine="decanter"))
    assert [share(result, "TSS"), result["thick.TS"]] == pytest.approx([0.79, 319_000])
    assert {each.name for each in result.assumptions} >= {"unit.capture", "unit.cake_dry_matter"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"nitrogen_share": 0.6}, "nitrogen_share: cannot be reached"),
        ({"nitrogen_share": 0.01}, "nitrogen_share: cannot be reached"),
        ({"dry_matter_share": 0.95}, "dry_matter_share: cannot be reached"),
        ({"cake_dry_matter": 0.02}, "cake_dry_matter: cannot be reached"),
        ({"capture": 0.5, "dry_matter_share": 0.5}, "keep one of the two"),
    ],
)
def test_a_split_that_cannot_be_is_refused(settings, message):
    with pytest.raises(pw.InputError, match=message):
        parted(pw.Separator(machine="decanter", **settings))


def test_a_pit_takes_bursts_and_is_drawn_by_share_or_to_a_dry_matter():
    liquor = {"X_I": 10_000, "S_ash": 5000, "S_K": 2000}
    by_share = parted(pw.SettlingPit(sludge_share=0.25, capture=0.9), liquor, ASM, during="on")
    assert [by_share["thick.flow"], share(by_share, "TSS"), share(by_share, "K")] == pytest.approx([2.5, 0.9, 0.25])
    by_solids = parted(pw.SettlingPit(dry_matter="4 %"), liquor, ASM, during="on")
    assert [by_solids["thick.TS"], share(by_solids, "TSS")] == pytest.approx([40_000, 0.95])


@pytest.mark.parametrize(
    ("concentrations", "model", "store", "warning"),
    [
        ({"X_S": 9000, "S_NH": 2000, "S_ALK": 150, "S_IC": 150}, ASM, {}, "its model makes no methane"),
        (SLURRY, ADM, {"temperature": 2}, "is below 5 °C"),
        (SLURRY | {"S_an": 0.4}, ADM, {}, "reaches pH 0.8"),
    ],
)
def test_a_store_warns_where_its_losses_cannot_be_trusted(concentrations, model, store, warning):
    assert warning in " ".join(stored(concentrations, 10, model, volume=1000, **store).warnings)


def test_a_digester_too_thick_to_stir_gets_a_warning():
    feed = pw.Feed(model=ADM, flow=10, concentrations=SLURRY | {"X_IF": 300})
    digester = pw.Digester(model=ADM, volume=300, headspace=30)
    assert "too thick to stir" in " ".join(line({"feed": feed, "tank": digester}).solve(other_states=False).warnings)
