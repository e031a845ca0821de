"""Weather, from files to the table `weather`."""

from datetime import datetime

import pytest

from support.builders import STATIONS

MADRID = "Location: Latitude  40.45   Longitude -3.73"


def hourly(parameters, rows):
    """A POWER file of 1 June 2021, in UTC. `rows` has each hour's cells."""
    units = {"ALLSKY_SFC_SW_DWN": "Wh/m^2", "T2M": "C", "RH2M": "%", "PS": "kPa"}
    lines = [
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Hourly Data",
        "Dates (month/day/year): 06/01/2021 through 06/01/2021 in UTC",
        MADRID,
        *(f"{name}     Its description ({units[name]})" for name in parameters),
        "-END HEADER-",
        "YEAR,MO,DY,HR," + ",".join(parameters),
        *(f"2021,6,1,{hour},{cells}" for hour, cells in rows.items()),
    ]
    return "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def home(new_lake):
    lake = new_lake()
    files = {
        "a_both.csv": hourly(
            ["ALLSKY_SFC_SW_DWN", "T2M", "RH2M", "PS"],
            {10: "700,20,103,94.1", 11: "800,21,140,94", 12: "-999,22,50,94"},
        ),
        "b_later.csv": hourly(["T2M"], {10: "25", 11: "99", 23: "15"}),
        "c_blocked.csv": hourly(["ALLSKY_SFC_SW_DWN", "T2M"], dict.fromkeys(range(24), "90000,-5")),
        "d_kelvin.csv": hourly(["T2M"], dict.fromkeys(range(24), "290") | {0: "1"}),
        "stations.csv": STATIONS,
    }
    lake.run(*(lake.write(name, text) for name, text in files.items()))
    return lake


def test_the_later_file_wins_for_each_variable_that_it_has_a_possible_value_of(home):
    sql = """SELECT start_utc, temperature_c, relative_humidity_pct, pressure_hpa
             FROM weather WHERE station_id = 'mad' ORDER BY start_utc"""
    assert home.rows(sql) == [
        (datetime(2021, 6, 1, 10), 25, 100, 941),
        (datetime(2021, 6, 1, 11), 21, None, 940),
        (datetime(2021, 6, 1, 12), 22, 50, 940),
        (datetime(2021, 6, 1, 23), 15, None, None),
    ]


def test_weather_adds_no_observation(home):
    assert home.rows("SELECT ghi_w_m2 FROM observations WHERE station_id = 'mad' ORDER BY 1") == [(700,), (800,)]


def test_each_batch_says_what_became_of_its_weather(home):
    sql = "SELECT status, rows, last_date IS NULL, message FROM batches WHERE station_id = 'mad' ORDER BY path"
    both, later, blocked, kelvin = home.rows(sql)
    assert both[:3] == ("published", 2, False)
    assert "1 impossible value of relative_humidity_pct" in both[3]
    assert later[:3] == ("published", 0, True)
    assert "weather alone: 3 rows" in later[3]
    assert blocked[0] == kelvin[0] == "blocked"
    assert "96% of the temperature_c values are impossible" in kelvin[3]
