"""Files that other people saved, against the readings that come with them."""

import datetime

import numpy as np
import pytest

from plantwide.errors import InputError
from plantwide.reading.tables import Wanted, read_series
from plantwide.reading.tables.table_file import read_table
from plantwide.reading.tables.times import read_times

WANTED = (
    Wanted("flow", "m3/d"),
    Wanted("temperature", "degC"),
    Wanted("X_I", "kg COD/m3"),
    Wanted("X_ch", "kg COD/m3"),
)


@pytest.fixture
def measured(shared):
    return shared / "reference" / "measured"


@pytest.mark.parametrize(
    ("name", "rows", "columns", "heading", "mean"),
    [
        ("user_files/pyadm1_digester_initial.csv", 1, 38, "X_I", 17.2162),
        ("user_files/bsm2_digester_influent_daily_averages.csv", 281, 41, "Q", 183.38),
        ("user_files/valeurs_entree.xlsx", 1, 38, "X_ch", 59.0555),
        ("user_files/Biogas_Plant_Outputs.csv", 150, 4, "Biogas", 37362),
        ("user_files/dommel_influent_sensors_201301.txt", 2016, 49, "Flow_total", 7444.8),
        ("uci_water_treatment_daily.csv", 527, 39, "Q-E", 37227),
        ("uci_water_treatment_original.data", 527, 39, "column 2", 37227),
        ("muscatine_digester_daily.csv", 1103, 25, "Dig1-VFA_mgL", 1276),
    ],
)
def test_shape_and_mean(measured, name, rows, columns, heading, mean):
    table = read_table(measured / name)
    assert (len(table), len(table.columns), table.notes) == (rows, columns, ())
    assert np.nanmean(table.numbers(heading)) == pytest.approx(mean, rel=4e-4)


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("user_files/Biogas_Plant_Outputs.csv", "2022-09-01", "2023-01-28"),
        ("user_files/dommel_influent_sensors_201301.txt", "2013-01-01 00:05", "2013-01-08"),
        ("uci_water_treatment_original.data", "1990-01-01", "1991-10-30"),
        ("muscatine_digester_daily.csv", "2020-01-01", "2023-03-31"),
        ("boulder_aeration_basin_5min.csv", "2019-01-01 00:05", "2019-04-01"),
    ],
)
def test_dates(measured, name, first, last):
    times = read_times(read_table(measured / name))
    assert times.start == datetime.datetime.fromisoformat(first)
    span = datetime.datetime.fromisoformat(last) - times.start
    assert times.days.max() == pytest.approx(span / datetime.timedelta(days=1))


@pytest.mark.parametrize(
    ("name", "gaps"),
    [("user_files/dommel_influent_sensors_201301.txt", 36288), ("uci_water_treatment_daily.csv", 591)],
)
def test_gaps(measured, name, gaps):
    table = read_table(measured / name)
    assert sum(np.isnan(table.numbers(column)).sum() for column in table.columns[1:]) == gaps


def test_pyadm1_influent(measured):
    series = read_series(measured / "user_files/bsm2_digester_influent_daily_averages.csv", WANTED)
    assert list(series.times) == list(range(281))
    assert series.values["temperature"] == pytest.approx(35)


def test_gas_meter_log(measured):
    path = measured / "user_files/Dados Brutos CLP.xlsx"
    with pytest.raises(InputError, match="data: 'Tubo 1', 'Tubo 2', 'Tubo 3'"):
        read_table(path)
    series = read_series(path, WANTED, sheet="Tubo 1")
    assert len(series.times) == 1873
    assert series.times[-1] == pytest.approx(107.72, abs=0.01)  # from the dates, not the counter "Dia"


@pytest.mark.parametrize(("name", "rows"), [("bsm1_dry.csv", 1344), ("bsm2_dynamic.csv.gz", 58465)])
def test_benchmark_influents(shared, name, rows):
    path = shared / "reference" / "iwa" / "influents" / name
    series = read_series(path, WANTED)
    np.testing.assert_allclose(series.times, np.arange(rows) / 96, atol=1e-5)
    flow, temperature = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(15, 16), unpack=True)
    np.testing.assert_array_equal(series.values["flow"], flow)
    np.testing.assert_array_equal(series.values["temperature"], temperature)
