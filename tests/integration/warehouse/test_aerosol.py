"""Aerosol depth and a station's place, from files to the recommended DNI."""

import json
from datetime import date, timedelta

import pytest

import solarlake

GHI = [4.371, 5.218, 6.228, 7.068, 7.545, 7.696, 7.58, 7.176, 6.456, 5.487, 4.554, 4.087]
MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
#: Each is in a POWER cell of its own: its longitude at 27.2° N, and the depth that the station table states.
SAHARA = {"unknown": (2.5, ""), "table": (3.5, 0.31), "settings": (4.5, 0.9), "normals": (5.5, ""), "days": (6.5, "")}
SAHARA |= {"json": (7.5, ""), "short": (8.5, ""), "with_global": (9.5, "")}


def power_csv(longitude, *lines):
    header = [
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Data",
        f"Location: Latitude  27.9   Longitude {longitude}",
        "AOD_55     Aerosol Optical Depth 55 (dimensionless)",
        *(["ALLSKY_SFC_SW_DWN     All Sky (kW-hr/m^2/day)"] if "ALLSKY" in "".join(lines) else []),
        "-END HEADER-",
    ]
    return "\n".join([*header, *lines]) + "\n"


def normals(longitude, depth, *more):
    return power_csv(longitude, f"PARAMETER,{','.join(MONTHS)},ANN", "AOD_55" + f",{depth}" * 13, *more)


def days(longitude, first, count, depth):
    dates = (first + timedelta(n) for n in range(count))
    rows = (f"{day.year},{day.month},{day.day},{-999 if day.day == 5 else depth}" for day in dates)
    return power_csv(longitude, "YEAR,MO,DY,AOD_55", *rows)


@pytest.fixture(scope="module")
def home(new_lake):
    lake = new_lake()
    places = "".join(f"{name},27.2,{longitude},{depth}\n" for name, (longitude, depth) in SAHARA.items())
    lake.write("stations.csv", "station,latitude,longitude,aod_550\n" + places)
    lake.write("in_per_cent.csv", "station,latitude,longitude,aod_550\nodd,27.2,20,31\n")
    means = "".join(f"{name},{month},{ghi}\n" for name in SAHARA for month, ghi in enumerate(GHI, 1))
    lake.write("normals.csv", "station,month,ghi_kwh_m2_day\n" + means)
    lake.configure('[[station]]\nid = "settings"\naod_550 = 0.32\n')
    lake.write("power_outranked.csv", normals(3.5, 0.1))
    lake.write("power_normals.csv", normals(5.5, 0.33))
    lake.write("power_with_global.csv", normals(9.5, 0.36, f"ALLSKY_SFC_SW_DWN,{','.join(map(str, GHI))},6.1"))
    lake.write("power_first_half.csv", days(6.5, date(2021, 1, 1), 181, 0.2))
    lake.write("power_second_half.csv", days(6.5, date(2021, 7, 1), 184 + 365, 0.4))
    lake.write("power_short.csv", days(8.5, date(2021, 6, 1), 30, 0.7))
    reply = {
        "geometry": {"coordinates": [7.5, 27.2, 300]},
        "properties": {"parameter": {"AOD_55": {f"2021{month:02}": 0.35 for month in range(1, 14)}}},
        "header": {"title": "NASA/POWER", "fill_value": -999},
        "parameters": {"AOD_55": {"units": "dimensionless"}},
    }
    lake.write("power.json", json.dumps(reply))
    lake.run(lake.files)
    return lake


def test_a_stated_depth_counts_first_and_then_powers_over_a_whole_year(home):
    assert dict(home.rows("SELECT station_id, aod_550 FROM stations WHERE network <> 'satellite'")) == {
        "unknown": None,
        "table": 0.31,
        "settings": 0.32,
        "normals": 0.33,
        "days": pytest.approx(0.35),  # January to June average 0.3 over their two years, and the rest 0.4
        "json": 0.35,
        "short": None,
        "with_global": 0.36,
    }


def test_too_few_months_and_an_impossible_depth_are_explained(home):
    assert "covers 1 of the 12" in home.value("SELECT message FROM batches WHERE path LIKE '%power_short.csv'")
    [(path, message)] = home.rows("SELECT path, message FROM batches WHERE status <> 'published'")
    assert path.endswith("in_per_cent.csv")
    assert "'aod_550' holds 31" in message


def test_the_table_agrees_with_the_calculator_and_the_sahara_is_not_spain(home):
    sql = """SELECT model, dni_kwh_m2, uncertainty_pct FROM annual_dni
             WHERE method = 'recommended' AND source = 'station' AND station_id = ?"""
    for name, model, known in (("unknown", "turbidity", {"longitude": 2.5}), ("table", "aerosol", {"aod_550": 0.31})):
        estimate = solarlake.estimate_dni(27.2, GHI, unit="kwh_m2_day", method="recommended", **known)
        assert home.rows(sql, name) == [pytest.approx((model, estimate.dni_kwh_m2, estimate.uncertainty_pct))]
    # The sensor and five years add L² (2² + 3² / 5) to the model's 5² or 10², and L is near 2.
    assert home.rows(sql, "table")[0][2] == pytest.approx(6.94, abs=0.2)
    assert home.rows(sql, "unknown")[0][2] == pytest.approx(11.10, abs=0.2)
