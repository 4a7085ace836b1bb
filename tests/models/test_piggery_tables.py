"""The two piggery models against their tables, typed out with every coefficient explicit."""

import csv

import pytest
from petersen import matrix, rates

from plantwide.models import model_named

ADM, PLAIN_ADM, ASM = map(model_named, ("adm1-denitrification", "adm1", "asm1-nitrite"))
E = (1 - 0.54) / 0.54
DECAY = {"X_P": 0.08, "X_S": 0.92, "X_ND": 0.08 - 0.08 * 0.03}
ASM_MATRIX = {
    "aerobic growth": {"X_H": 1, "S_S": -1 / 0.6, "S_O": -0.4 / 0.6, "S_NH": -0.08},
    "growth on nitrate": {"X_H": 1, "S_S": -1 / 0.54, "S_NOA": -7 * E / 8, "S_NOI": 7 * E / 8, "S_NH": -0.08},
    "growth on nitrite": {"X_H": 1, "S_S": -1 / 0.54, "S_NOI": -7 * E / 12, "N2": 7 * E / 12, "S_NH": -0.08},
    "ammonium oxidation": {"X_AI": 1, "S_O": 1 - 24 / 7 / 0.18, "S_NOI": 1 / 0.18, "S_NH": -0.08 - 1 / 0.18},
    "nitrite oxidation": {"X_AA": 1, "S_O": 1 - 8 / 7 / 0.06, "S_NOI": -1 / 0.06, "S_NOA": 1 / 0.06, "S_NH": -0.08},
    "decay of X_H": {"X_H": -1, **DECAY},
    "decay of X_AI": {"X_AI": -1, **DECAY},
    "decay of X_AA": {"X_AA": -1, **DECAY},
    "ammonification": {"S_ND": -1, "S_NH": 1},
    "hydrolysis": {"X_S": -1, "S_S": 1},
    "hydrolysis of organic nitrogen": {"X_ND": -1, "S_ND": 1},
}
BASIN = {
    "S_S": 12.0, "X_S": 300.0, "X_H": 900.0, "X_AI": 70.0, "X_AA": 20.0, "S_O": 0.4, "S_NOI": 0.9, "S_NOA": 0.5,
    "S_NH": 1.3, "S_ND": 2.0, "X_ND": 17.0, "S_ALK": 0.6,
}  # fmt: skip
DIGESTER = dict.fromkeys(PLAIN_ADM.by_name, 0.05) | {"S_h2": 2e-6, "S_IC": 0.1, "X_bh": 0.3}
DONORS = {"S_va": (0.06, 0.024), "S_bu": (0.06, 0.025), "S_pro": (0.04, 0.0268), "S_ac": (0.05, 0.0313),
          "S_h2": (0.06, 0)}  # fmt: skip


def M(substrate, half):
    return substrate / (half + substrate)


def filled(model, row):
    return dict.fromkeys(model.columns, 0.0) | row


def test_basin_coefficients():
    rows = matrix(ASM)
    assert rows.keys() == ASM_MATRIX.keys()
    for process, typed in ASM_MATRIX.items():
        alkalinity = (typed.get("S_NH", 0) - typed.get("S_NOA", 0) - typed.get("S_NOI", 0)) / 14
        assert filled(ASM, rows[process]) == pytest.approx(filled(ASM, typed | {"S_ALK": alkalinity}), abs=1e-13)


def test_basin_rates():
    ox, G = M(0.4, 0.1), 6.25 * M(12, 20) * M(1.3, 0.1) * 900
    H = 2.208 * 900 / (0.15 * 900 + 300) * (ox + 0.4 * (1 - ox) * M(0.5 + 0.9, 0.2))
    typed = [
        G * ox,
        0.28 * G * (1 - ox) * M(0.5, 0.2),
        0.48 * G * (1 - ox) * M(0.9, 0.2),
        0.78 * M(1.3, 0.5) * M(0.4, 0.3) * M(0.6, 0.1) * 70,
        0.78 * M(0.9, 1.5) * M(0.4, 1.1) * M(1.3, 0.001) * 20,
        *(0.408 * 900, 0.096 * 70, 0.096 * 20, 0.1608 * 2 * 900, H * 300, H * 17),
    ]
    assert rates(ASM, BASIN) == pytest.approx(dict(zip(ASM_MATRIX, typed, strict=True)), rel=1e-13)


@pytest.mark.parametrize(
    ("process", "factor"),
    [
        ("ammonium oxidation", 1.10**-5),
        ("nitrite oxidation", 1.06**-5),
        # BSM2's rates at 10 and at 15 °C
        ("aerobic growth", 3 / 4),
        ("decay of X_H", 0.2 / 0.3),
        ("decay of X_AI", 0.03 / 0.05),
        ("decay of X_AA", 0.03 / 0.05),
        ("hydrolysis", 2.5 / 3),
        ("ammonification", 0.04 / 0.05),
    ],
)
def test_five_degrees_colder(process, factor):
    assert rates(ASM, BASIN, 15.0)[process] / rates(ASM, BASIN)[process] == pytest.approx(factor)


@pytest.mark.parametrize("donor", DONORS)
def test_denitrification_in_the_digester(donor):
    (Y, carbon), rows = DONORS[donor], matrix(ADM)
    growth = {donor: -1, "X_bh": Y, "S_IN": -Y * 0.08 / 14, "S_IC": carbon - Y * 0.0313}
    on_nitrate, on_nitrite = f"uptake of {donor} on nitrate", f"uptake of {donor} on nitrite"
    assert rows[on_nitrate] == pytest.approx(growth | {"S_no3": -(1 - Y) / 16, "S_no2": (1 - Y) / 16})
    assert rows[on_nitrite] == pytest.approx(growth | {"S_no2": -(1 - Y) / 24, "S_n2": (1 - Y) / 24})

    speeds = rates(ADM, DIGESTER | {"S_no3": 2e-5, "S_no2": 7e-5})
    uptake = 10 * M(DIGESTER[donor], 1e-6 if donor == "S_h2" else 0.02) * 0.3
    assert speeds[on_nitrate] == pytest.approx(uptake * M(2e-5, 0.0005 / 14))
    assert speeds[on_nitrite] == pytest.approx(uptake * M(7e-5, 0.0005 / 14))


def test_a_rate_for_one_donor_overrides_that_for_all():
    c = DIGESTER | {"S_no3": 1e-4}
    usual, changed = rates(ADM, c), rates(ADM, c, k_m_dn=5, k_m_dn_ac=30)
    assert changed["uptake of S_ac on nitrate"] == pytest.approx(3 * usual["uptake of S_ac on nitrate"])
    assert changed["uptake of S_bu on nitrate"] == pytest.approx(usual["uptake of S_bu on nitrate"] / 2)


def test_nitrogen_oxides_halve_acetogenesis_and_methanogenesis_and_nothing_else():
    c = DIGESTER | {"S_no3": 0.004 / 14, "S_no2": 0.006 / 14}
    inhibited, free = rates(ADM, c), rates(ADM, c, K_I_nox=1e30)
    halved = {f"uptake of {s}" for s in ("fatty acids", "valerate", "butyrate", "propionate", "acetate", "hydrogen")}
    assert inhibited == pytest.approx({name: rate / (2 if name in halved else 1) for name, rate in free.items()})


def test_without_oxides_the_extension_is_adm1():
    same = {name: PLAIN_ADM.values({})[name] for name in ("k_hyd_ch", "k_hyd_pr", "k_hyd_li", "K_I_nh3")}
    plain, extended = rates(PLAIN_ADM, DIGESTER, 35.0), rates(ADM, DIGESTER, 35.0, **same)
    assert (len(plain), len(extended)) == (19, 30)
    assert {name: extended[name] for name in plain} == pytest.approx(plain, rel=1e-12)
    assert extended["decay of X_bh"] == pytest.approx(0.02 * 0.3)


def test_the_values_that_differ_for_slurry():
    plain, slurry = PLAIN_ADM.values({}), ADM.values({})
    assert {name: slurry[name] for name in plain if slurry[name] != plain[name]} == pytest.approx(
        {"N_I": 0.03 / 14, "N_xc": 0.3 * 0.03 / 14 + 0.2 * 0.007, "k_hyd_ch": 0.2, "k_hyd_pr": 0.2, "k_hyd_li": 0.2,
         "K_I_nh3": 0.02}
    )  # fmt: skip
    assert matrix(ADM, N_I=0.001)["disintegration"]["S_IN"] == pytest.approx(0, abs=1e-18)


def test_adm1_parameters_are_those_of_bsm2(shared):
    with (shared / "reference/iwa/parameters/adm1.csv").open() as file:
        table = {row["name"]: row for row in csv.DictReader(file)}
    # Constants, the digester's own settings, and the rates of a pH that is not algebraic.
    elsewhere = {"R", "T_base", "T_op", "V_liq", "V_gas", *(name for name in table if name.startswith("k_A_B"))}
    assert {each.name for each in PLAIN_ADM.parameters} == table.keys() - elsewhere
    for each in PLAIN_ADM.parameters:
        assert each.default == pytest.approx(float(table[each.name]["value"]), rel=1e-14, abs=0), each.name
        assert each.unit == table[each.name]["unit"] or each.name == "B_h2o"
