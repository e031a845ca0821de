"""Weather and DNI in the files of PVGIS and POWER, and the summary of a file."""

import json

import polars as pl
import pytest

from solarlake.warehouse.readers import summary
from solarlake.warehouse.readers.recognition import read_bytes


def read(content):
    (outcome,) = read_bytes("a", (content if isinstance(content, str) else json.dumps(content)).encode())
    return outcome


def pvgis_components(slope):
    return read(
        f"Latitude (decimal degrees): 40.1\nLongitude (decimal degrees): -3.5\nSlope: {slope} deg.\nAzimuth: 0 deg.\n"
        "time,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int\n"
        "20210503:0410,0,0,0,0,9,1,0\n20210503:0510,3,9,0,0.1,10,2,0\n20210503:0810,400,90,0,30,14,3,0\n"
    ).reading


def power_reply(parameters, key):
    return {
        "geometry": {"coordinates": [15.0, 40.0, 700]},
        "properties": {"parameter": {name: {key: value} for name, (value, _) in parameters.items()}},
        "header": {"title": "NASA/POWER", "time_standard": "LST"},
        "parameters": {name: {"units": unit} for name, (_, unit) in parameters.items()},
    }


def test_horizontal_components_yield_dni_but_not_with_a_low_sun():
    frame = summary.as_frame(pvgis_components(0).series)
    assert frame["dni_w_m2"].to_list() == [0, None, pytest.approx(800)]
    assert frame.select("temperature_c", "wind_speed_m_s").rows() == [(9, 1), (10, 2), (14, 3)]


def test_tilted_components_yield_weather_and_no_dni():
    found = [(each["variable"], each.get("mean")) for each in summary.totals(pvgis_components(30))]
    assert found == [("gti", None), ("temperature_c", 11), ("wind_speed_m_s", 2)]


def test_power_weather_alone_is_read_by_the_hour_only():
    parameters = {"WS2M": (2, "m/s"), "WS10M": (3, "m/s"), "PS": (94, "kPa"), "T2MDEW": (4, "C")}
    frame = read(power_reply(parameters, "2021050311")).reading.series[0].frame
    assert frame.select(pl.col("start").dt.hour(), "wind_speed_m_s", "pressure_hpa", "dew_point_c").row(0) == (
        10,
        3,
        940,
        4,
    )
    assert "no irradiance" in read(power_reply(parameters, "20210503")).refusal


def test_json_that_cannot_be_used_gets_its_cause():
    reply = power_reply({"ALLSKY_SFC_SW_DWN": (7, "kW-hr/m^2/day")}, "20210503")
    del reply["header"]
    assert "lost its header" in read(reply).refusal
    stations = [{"provincia": {"id": 18}, "codigoEstacion": "2", "latitud": "375233000N"}]
    assert "RIA's list of stations" in read(stations).refusal


def test_repeats_count_once_across_the_spans_of_a_long_series(monkeypatch):
    monkeypatch.setattr(summary, "_SPAN_ROWS", 2)
    rows = "".join(f"a,2021-06-0{day},{day}\n" for day in (3, 1, 2, 5, 4, 1, 3))
    (total,) = summary.totals(read("station,date,ghi_kwh_m2\n" + rows).reading)
    assert (total["values"], total["total"]) == (5, pytest.approx(15))
