from datetime import datetime, timedelta

import pandas as pd
import polars as pl
import pytest

from solarlake.warehouse.readers.recognition import read_bytes, read_file
from solarlake.warehouse.series import HOURS
from solarlake.warehouse.settings import Layout

USUAL = {"files": "*", "station": "a", "time": "t", "clock": "UTC", "label": "end", "columns": {"ghi": "g"}}
TWO_HOURS = "2024-06-13 12:00;{0}\n2024-06-13 13:00;{0}\n"


def read(header, rows, **settings):
    text = header + "\n" + (rows if isinstance(rows, str) else "".join(f"{row}\n" for row in rows))
    return next(read_bytes("a.csv", text.encode(), [Layout(**USUAL | {"unit": "W/m2"} | settings)]))


def starts(outcome):
    assert outcome.refusal is None
    return outcome.reading.series[0].frame["start"].to_list()


@pytest.mark.parametrize("label", ["start", "middle", "end", None])
@pytest.mark.parametrize(
    ("header", "cells", "time_format"),
    [
        ("Año;Mes", ["2023;1", "2023;3"], None),
        ("Año;Mes", ["2023;enero", "2023;marzo"], None),
        ("Mes", ["ene-23", "mar-23"], None),
        ("Mes", ["2023-01", "2023-03"], None),
        ("Mes", ["01_23", "03_23"], "%m_%y"),
    ],
)
def test_a_month_names_itself_whatever_the_label(header, cells, time_format, label):
    rows = [f"{cell};1" for cell in cells]
    outcome = read(f"{header};g", rows, time=header.split(";"), time_format=time_format, label=label)
    assert starts(outcome) == [datetime(2023, 1, 1), datetime(2023, 3, 1)]


@pytest.mark.parametrize(
    ("hours", "first"),
    [
        ({"2024-03-30": 24, "2024-03-31": 23, "2024-04-01": 24}, "2024-03-29 23:00"),
        ({"2024-10-26": 24, "2024-10-27": 25, "2024-10-28": 24}, "2024-10-25 22:00"),
    ],
)
@pytest.mark.parametrize(("base", "label"), [(1, "end"), (0, "start")])
@pytest.mark.parametrize("form", ["{}", "{}:00", "{}h"])
def test_hours_numbered_in_turn_through_a_change_of_the_clock(hours, first, base, label, form):
    rows = [f"{day};{form.format(n + base)};1" for day, count in hours.items() for n in range(count)]
    outcome = read("d;h;g", rows, time=["d", "h"], clock="Europe/Madrid", label=label)
    assert starts(outcome) == list(pd.date_range(first, periods=len(rows), freq="h"))


@pytest.mark.parametrize("first", ["2024-03-29 23:00", "2024-10-25 22:00"])
def test_hours_on_the_wall_clock_through_a_change(first):
    expected = pd.date_range(first, periods=72, freq="h")
    rows = [f"{t:%Y-%m-%d};{t.hour};1" for t in expected.tz_localize("UTC").tz_convert("Europe/Madrid")]
    assert starts(read("d;h;g", rows, time=["d", "h"], clock="Europe/Madrid", label="start")) == list(expected)


def test_an_hour_25_contradicts_a_fixed_clock():
    rows = [f"2024-10-27;{hour};1" for hour in range(1, 26)]
    assert "daylight saving" in read("d;h;g", rows, time=["d", "h"], clock="UTC+1").refusal


@pytest.mark.parametrize(
    "row",
    [
        "{end:%d/%m/%Y %H:%M};{end:%d/%m/%Y %H:%M}",
        "{start:%Y-%m-%d} 00:00:00;{end:%Y-%m-%d %H:%M:%S}",
        "{end:%Y-%m-%d};2026-01-20 {end:%H:%M}",
        "{start:%Y-%m-%d};{start:%H:%M}-{end:%H:%M}",
    ],
)
def test_a_date_and_a_time_that_say_more_than_they_need(row):
    expected = list(pd.date_range("2024-06-13", periods=48, freq="h"))
    rows = [row.format(start=start, end=start + timedelta(hours=1)) + ";1" for start in expected]
    assert starts(read("d;h;g", rows, time=["d", "h"])) == expected


@pytest.mark.parametrize(
    "columns",
    [{"station_column": "id"}, {"station_column": 1, "time": 2, "columns": {"ghi": 3}}],
    ids=["name", "place"],
)
def test_each_station_has_its_own_step(columns):
    rows = [f"{name};2024-06-13 12:{n * step:02};10" for n in range(3) for name, step in (("x", 10), ("y", 15))]
    reading = read("id;t;g", rows, station=None, unit="Wh/m2", source="solargis", product="v2", **columns).reading
    found = [(s.station_id, s.source, s.product, s.frame["ghi"].to_list()) for s in reading.series]
    assert found == [("x", "solargis", "v2", pytest.approx([60] * 3)), ("y", "solargis", "v2", pytest.approx([40] * 3))]
    assert reading.notes == []


def test_a_row_with_no_station_is_reported():
    rows = ["x;2024-06-13 12:00;1", ";2024-06-13 12:30;1", "x;2024-06-13 13:00;1"]
    assert read("id;t;g", rows, station_column="id").reading.notes == [
        "1 unreadable row (no readable station): line 3."
    ]


@pytest.mark.parametrize("by_position", [False, True])
@pytest.mark.parametrize(
    ("variable", "heading", "written", "expected"),
    [
        ("temperature_c", "T (°F)", 50, 10),
        ("temperature_c", "temp_f", 50, 10),
        ("temperature_c", "TA_F", 50, 50),
        ("temperature_c", "T (2 m)", 10, 10),
        ("temperature_c", "T\n;K", 283.15, 10),
        ("wind_speed_m_s", "wind_km_h", 36, 10),
        ("pressure_hpa", "P [kPa]", 95, 950),
    ],
)
def test_weather_takes_the_files_unit_and_no_factor(variable, heading, written, expected, by_position):
    columns = {variable: 2 if by_position else heading.split("\n")[0]}
    outcome = read(f"t;{heading}", TWO_HOURS.format(written), time=1 if by_position else "t", columns=columns, factor=3)
    assert outcome.reading.series[0].frame[variable].to_list() == pytest.approx([expected] * 2)
    assert outcome.reading.notes == []


def test_weather_in_an_unknown_unit_is_refused():
    assert "'ft/s'" in read("t;V (ft/s)", TWO_HOURS.format(3), columns={"wind_speed_m_s": "V (ft/s)"}).refusal


def test_a_row_of_units_gives_the_unit():
    reading = read("t;g\n;kW/m²\n", TWO_HOURS.format(0.5), unit=None).reading
    assert (reading.series[0].frame["ghi"].to_list(), reading.notes) == ([500, 500], [])


def test_a_unit_that_the_header_contradicts():
    assert "in kJ/m2 by its header" in read("t;g\n;kJ/m2", TWO_HOURS.format(3000)).refusal
    overruled = read("t;g\n;kW/m2", TWO_HOURS.format(800)).reading
    assert overruled.series[0].frame["ghi"][0] == 800
    assert "units disagree" in overruled.notes[0]
    assert read("t;g\n;Wh/m2", TWO_HOURS.format(800)).reading.notes == []  # the same, by the hour


def test_a_typical_year_is_freed_of_its_years():
    hours = pd.date_range("2001-01-01", periods=8760, freq="h")
    rows = [f"{t.replace(year=1991 + t.month * 5 % 12) + timedelta(hours=1)};1" for t in hours]
    outcome = read("t;g", rows, typical_year=True, clock="UTC+1")
    assert outcome.reading.series[0].kind == "typical"
    assert starts(outcome) == list(hours - timedelta(hours=1))
    assert "scattered years" in read("t;g", rows).reading.notes[0]


def test_two_years_are_no_typical_year():
    rows = [f"{year}-06-13 {hour}:00;1" for year in (2022, 2023) for hour in (11, 12, 13)]
    assert "several years" in read("t;g", rows, typical_year=True).refusal


def read_vendor(samples, name, **settings):
    layouts = [Layout(files="*", **settings)] if settings else []
    return next(read_file(name, samples.parent / "vendors" / name, layouts))


def assert_as_expected(samples, name, reading):
    expected = pl.read_csv(samples.parent / "vendors/expected.csv").filter(file=name, variable="ghi")
    frame = pl.concat(series.frame for series in reading.series)
    found = frame.select(count=pl.col("ghi").count(), total=(pl.col("ghi") * HOURS).sum() / 1000).row(0)
    assert found == pytest.approx(expected.select("values", "total").row(0), abs=0.005)


def test_pvsyst_results(samples):
    name = "pvsyst_example_HourlyRes_2.CSV.gz"
    layout = {"station": "a", "time": "date", "clock": "UTC-6", "label": "start", "columns": {"ghi": "GlobHor"}}
    reading = read_vendor(samples, name, typical_year=True, **layout).reading
    assert_as_expected(samples, name, reading)
    assert (reading.series[0].kind, reading.notes) == ("typical", [])
    assert "no real year" in read_vendor(samples, name, **layout).reading.notes[0]


def test_three_stations_in_one_table(samples):
    name = "agroml_data-example.csv.gz"
    reading = read_vendor(samples, name, station_column="station", time="date", unit="MJ/m2", columns={"ghi": "rs"})
    assert_as_expected(samples, name, reading.reading)
    assert len(reading.reading.series) == 3


def test_a_toa5_table_with_a_raw_signal(samples):
    name, signal = "toa5_promice_slimtable.txt.gz", "ShortwaveRadiationIn_Avg"
    assert f"{signal} is in Vx10^-5. Its [[layout]] needs" in read_vendor(samples, name).refusal
    columns = {"ghi": signal, "wind_speed_m_s": "WindSpeed"}
    outcome = read_vendor(samples, name, station="a", clock="UTC", unit="W/m2", factor=0.8, columns=columns)
    assert (outcome.reading.series[0].variables, outcome.reading.series[0].weather) == (["ghi"], ["wind_speed_m_s"])
