"""Text that may be a unit is read as one or refused. All tables are synthetic, and all factors worked by hand."""

import re

import pytest

from plantwide.errors import InputError
from plantwide.reading.quantities.conversion import to_number
from plantwide.reading.tables import Wanted, read_series

GALLON = 3.785411784e-3  # m³
WANTED = (
    Wanted("flow", "m3/d"),
    Wanted("temperature", "degC"),
    Wanted("S_NO", "g N/m3", species="NO3"),
    Wanted("S_Mg", "g/m3"),
)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_series(tmp_path / "log.csv", WANTED, **options)

    return read


def under(heading):
    return f'day,"{heading}"\n0,50\n1,51\n'


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *((heading, 1000) for heading in ("Flow (MLD)", "Flow MLD", "flow.mld", "FlowMLD", "Flow_ML_d", "Q-MLD")),
        *((heading, 24) for heading in ("Flow {CMH}", "Flow <m3/h>", "Flow 【m³/h】", "Flow..m3.h.", "Flow_m3h")),
        *((heading, 24) for heading in ("(m3/h) Flow", "m3/h inlet", "Flow (m3/h) daily mean", "Pump 2 m3/h")),
        *((heading, 24) for heading in ("Flow (daily mean, m3/h)", "Flow (m3/h, raw)", "Q_m3_per_hour_avg", "m3/h")),
        *((heading, 24) for heading in ("Flow in cubic metres per hour", "Debiet (m3/u)", "Zulauf [cbm/Std.]")),
        *((heading, 86.4) for heading in ("Flow (LPS)", "Flow_l_s", "Flow l/s mean", "Flow (l s-1) raw")),
        *((heading, 24) for heading in ("Flow FIT_1000 (m3/h)", "Flow DN 1000 (m3/h)", "Flow 1E1 (m3/h)")),
        *((heading, 24) for heading in ("Pump 10 m3/h", "Flow to mill (m3/h)", "Flow E3 (m3/h)", "Mill Lane m3/h")),
        ("Inlet flow, mgd daily mean", 1e6 * GALLON),
        ("Flow ['gpm']", 1440 * GALLON),
        ("Flow (kgal/day)", 1000 * GALLON),
    ],
)
def test_a_unit_anywhere_in_a_heading_is_read(read, heading, factor):
    assert read(under(heading), columns={"flow": heading}).values["flow"][0] == pytest.approx(50 * factor)


@pytest.mark.parametrize(
    "heading",
    [
        *("Pump 2", "Flow daily mean", "Flow (daily mean)", "Flow [daily mean]", "Flow (influent)", "Flow, raw"),
        *("Flow_line1", "Q-E", "Q_S", "FT-101", "FIT3.PV", "Flow (RAS)", "Flow (line A)", "Flow (B)", "Flow_min"),
        *("Flow 24 h mean", "Flow per day", "Flow in/out", "EQ tank flow", "LS 3 flow", "Stream3", "Flow (Zulauf)"),
        *("Flow (FIT)", "Flow (FQI)", "Flow (NW)", "Flow program", "Flow DN 1000", "Расход вход/выход"),
        *(
            "Pump n° 2",
            "Flow (sows)",
            "Débit par jour",
            "Flow to ML channel",
            "Flow (Box 10)",
            "Gas flow",
            "Flow 2024",
            "Pump 100",
            "Flow, total",
        ),
    ],
)
def test_plain_words_are_harmless(read, heading):
    series = read(under(heading), columns={"flow": heading})
    assert (series.values["flow"][0], series.warnings) == (50, ())


@pytest.mark.parametrize(
    "heading",
    [
        *("Flow (TCMD)", "Flow_TCMD", "Flow, IMGD", "Flow (XQZ)", "Flow (Mm3/d)", "Flow Mm3/d mean", "Flow [furlongs]"),
        *("Flow (1000 m3/d)", "Flow x1000 (m3/d)", "Flow (m3/d) ×10³", "Flow_1000_m3_d", "Flow in thousands"),
        *("Flow (thousand m3/d)", "Flow_gal", "Flow_gals", "Flow (MG)", "Flow per hour", "Flow_h", "Flow % of design"),
        *("Flow, mil gal/d", "Flow mil. gal/day", "Flow mill. L/d", "Flow mega L/d", "Flow kilo m3/d", "Flow E3 m3/d"),
        *("Flow 100 m3/d", "Flow mill m3/d", "Flow kilo (m3/d)", "Flow meter 1000 m3/d", "Flow 1E3 (m3/d)"),
        *("Flow м3/ч", "Flow л/с", "Flow (cusecs)", "Flow Kubikmeter Stunde", "Flow (LH)", "Flow (LS)"),
        *(
            "Flow (acre-ft)",
            "Flow_ML",
            "Flow UK mgd",
            "Flow m3/h (L/s)",
            "Flow to 200 m3/h pump",
            "Flow (kg/d)",
            "Flow m3/godz avg",
        ),
    ],
)
def test_what_may_be_a_unit_is_refused_with_an_option_that_works(read, heading):
    with pytest.raises(InputError) as refusal:
        read(under(heading), columns={"flow": heading})
    advised = re.search(r'columns = \{ flow = "(.*)" \}', refusal.value.message)[1]
    series = read(under(heading), columns={"flow": advised})
    assert series.values["flow"][0] == 50
    assert "was read in m3/d, as you stated" in series.warnings[0]


@pytest.mark.parametrize(
    "top",
    [
        ",m3/h\nday,Flow",
        "Units,[m3/h]\nday,Flow",
        "Log\n,CMH\n\nday,Flow",
        "day,Flow\n,m3/h avg",
        "day,Flow\n,FIT101\n,m3_h",
        "day,Flow\nd,{m3/h}",
        "day,Flow (m3/h)\nd,m³/hour",
    ],
)
def test_a_unit_above_or_below_a_heading_is_read(read, top):
    assert read(f"{top}\n0,50\n1,51\n").values["flow"][0] == 1200


@pytest.mark.parametrize(
    "text",
    [
        "All flows in MGD\nday,Flow\n0,50\n",
        "# flow unit: l/s\nday,Flow\n0,50\n",
        "Flow unit,TCMD\nday,Flow\n0,50\n",
        "Flows in 1000 m3/d\nday,Flow\n0,50\n",
        "day,Flow\n0,50\nFlows are in m3/h\n",
        ",x1000\nday,Flow (m3/d)\n0,50\n",
        ",L/s\nday,Flow (m3/d)\n0,50\n",
        "day,Flow\n,TCMD\n0,50\n",
        "Times in hours\ntime,Flow\n0,50\n",
        ",g/L,\nday,S_Mg,S_NO\n0,5,5\n",
        "day,S_NO (mg/L)\n,as NO3\n0,5\n",
        "Temperatures in °F\nday,T\n0,50\n",
        "day,Flow,Unit\n0,50,m3/h\n",
        "day,Flow (m3/d),Unit\n0,50,m3/d\n1,2,m3/h\n",
        "day,Einheit,Flow\n0,TCMD,50\n",
        "day,Flow,\n0,50,L/s\n",
        "day,Flow,(m3/h)\n0,50,\n",
        "time,Unit,Flow\n0,h,50\n",
    ],
)
def test_a_unit_that_may_belong_to_a_column_is_refused(read, text):
    with pytest.raises(InputError, match="To state its unit, set"):
        read(text)


@pytest.mark.parametrize("heading", ["Flow", "Flow (m3/d)"])
@pytest.mark.parametrize(
    "title",
    ["All values x1000", "(in thousands)", "All flows in thousands", "Flows in 1000 m3/d", "Flows in mill. m3/d"],
)
def test_a_titles_multiplier_is_refused_with_an_option_that_works(read, title, heading):
    text = f"{title}\nday,{heading}\n0,50\n1,51\n"
    with pytest.raises(InputError, match="in the line"):
        read(text)
    assert read(text, columns={"flow": f"{heading} [ML/d]"}).values["flow"][0] == 50_000


def test_a_column_of_units_is_settled_by_the_option_or_by_agreeing(read):
    assert read("day,Flow,Unit\n0,50,m3/h\n", columns={"flow": "Flow [m3/h]"}).values["flow"][0] == 1200
    series = read("day,Flow,Unit,Air,Unit 2,T,Flag\n0,50,m3/d,7,m3/h,15,F\n")
    assert (series.values["flow"][0], series.values["temperature"][0]) == (50, 15)


def test_tenths_of_a_degree_are_refused_and_a_method_is_no_unit(read):
    with pytest.raises(InputError, match=r"'0\.1' may be its unit"):
        read(under("Temp (0.1 °C)"), columns={"temperature": "Temp (0.1 °C)"})
    assert read(under("COD (Cr)"), columns={"S_Mg": "COD (Cr)"}).values["S_Mg"][0] == 50


@pytest.mark.parametrize(
    "title",
    [
        *("Capacity 200 m3/h", "Site,ABC", "Volume,750,m3", "Logged every hour", "Flows in m3/d", "COD in g/L"),
        *("A,B,C", "Thousand Oaks works", "1000 sows", "Tanks 2 x 1000 m3", "Serves 2 million people", "Page 1/10"),
        *("Exported 01/10/2024", "Model 1000", "Capacity 100 m3/d", "Mill Lane", "COD in 1000 mg/L"),
    ],
)
def test_a_title_that_changes_nothing_is_harmless(read, title):
    series = read(f"{title}\ntime,Flow,T\n0,50,15\n1,51,15\n")
    assert (series.values["flow"][0], series.values["temperature"][0], series.times[1]) == (50, 15, 1)


@pytest.mark.parametrize(
    "heading",
    ["time.h", "time_hrs", "Time h", "Time <h>", "Zeit (Std)", "Tijd [uur]", "Hours since start", "runHours", "h"],
)
def test_hours_are_not_days(read, heading):
    assert list(read(f"{heading},Q\n0,1\n12,2\n", columns={"time": heading}).times) == [0, 0.5]


@pytest.mark.parametrize(
    "heading",
    [
        *("Time (ms)", "Time (months)", "Time (godz)", "Run_h", "Time (15 min steps)"),
        *("Betriebsstunden", "runhours", "Versuchsstunden", "bedrijfsuren", "Time (0.1 d)"),
    ],
)
def test_an_unclear_unit_of_time_is_settled_by_time_unit(read, heading):
    text = f"{heading},Q\n0,1\n12,2\n"
    with pytest.raises(InputError, match="set time_unit"):
        read(text, columns={"time": heading})
    assert list(read(text, columns={"time": heading}, time_unit="h").times) == [0, 0.5]


@pytest.mark.parametrize(("heading", "celsius"), [("Temp of inlet", 50), ("Tank C", 50), ("Temp deg F mean", 10)])
def test_temperatures(read, heading, celsius):
    series = read(under(heading), columns={"temperature": heading})
    assert series.values["temperature"][0] == pytest.approx(celsius)


def test_a_letter_that_may_be_a_tank_or_a_unit_is_refused(read):
    with pytest.raises(InputError, match="'F' may be its unit"):
        read(under("Tank F"), columns={"temperature": "Tank F"})


def test_two_readable_units_that_differ_are_refused(read):
    with pytest.raises(InputError, match="is in m3/h, but `columns` gives it L/s"):
        read(under("Q (m3/h)"), columns={"flow": "Q [L/s]"})


def test_the_units_of_an_unused_column_do_not_matter(read):
    assert read("day,Q,Air (m3/h)\nd,m3/d,scfm\n0,50,7\n").values["flow"][0] == 50


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    [
        ("1 MLD", "m3/d", 1000),
        ("1 LPS", "m3/d", 86.4),
        ("1 CMH", "m3/d", 24),
        ("1 lb/1000 gal", "g/m3", 119.826427),
        ("1 lb N/1,000 gal", "g N/m3", 119.826427),
        ("1 lb/ton", "g/kg", 0.5),
        *((f"1 m3/{hour}", "m3/d", 24) for hour in ("heure", "Stunde", "Std", "uur", "time", "hora")),
        *((f"1 m3/{day}", "m3/d", 1) for day in ("jour", "Tag", "dag", "etmaal", "døgn", "DØGN", "día")),
        ("1 MG/L", "g/m3", 1),
    ],
)
def test_the_units_of_the_trade(written, unit, value):
    assert to_number(written, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("written", "unit"),
    [("1 Mm3/d", "m3/d"), ("1 MM3/D", "m3/d"), ("1 Mg/d", "kg/d"), ("1 Mg N/m3", "g N/m3"), ("1 kg/ton", "g/kg")],
)
def test_mega_is_never_milli_and_a_ton_needs_its_pounds(written, unit):
    with pytest.raises(InputError, match="ambiguous"):
        to_number(written, unit)
