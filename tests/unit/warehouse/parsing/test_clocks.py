from datetime import datetime, timedelta

import pandas as pd
import polars as pl
import pytest

from support.format_examples import Example


def read(stamps, clock, label):
    text = "t,g\n" + "".join(f"{stamp},1\n" for stamp in stamps)
    layout = {"station": "a", "time": "t", "clock": clock, "label": label, "unit": "W/m2", "columns": {"ghi": "g"}}
    return Example("a.csv", text, ",", (), layout).read()[0].reading


@pytest.mark.parametrize("day", ["2021-03-27", "2021-10-30"])
@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize(("label", "share"), [("start", 0), ("middle", 0.5), ("end", 1)])
@pytest.mark.parametrize("order", [1, -1])
def test_civil_time_through_both_changes(day, minutes, label, share, order):
    starts = pd.date_range(day, periods=48 * 60 // minutes, freq=f"{minutes}min", tz="UTC")[::order]
    stamps = (starts + pd.Timedelta(minutes=minutes * share)).tz_convert("Europe/Madrid").strftime("%Y-%m-%d %H:%M")
    frame = read(stamps, "Europe/Madrid", label).series[0].frame
    assert frame["start"].to_list() == list(starts.tz_localize(None))
    assert set(frame["end"] - frame["start"]) == {timedelta(minutes=minutes)}


def test_a_time_that_does_not_exist_is_reported():
    reading = read([f"2021-03-28 0{hour}:30" for hour in range(6)], "Europe/Madrid", "start")
    assert "does not exist in Europe/Madrid" in reading.notes[0]
    assert "line 4" in reading.notes[0]


def test_24_00_and_a_half_hour_offset():
    frame = read(["2021-06-13 23:00", "2021-06-13 24:00"], "UTC+5:30", "end").series[0].frame
    assert frame["end"].to_list() == [datetime(2021, 6, 13, 17, 30), datetime(2021, 6, 13, 18, 30)]


def test_a_logger_whose_step_changes():
    stamps = [
        *pd.date_range("2021-06-13", periods=30, freq="10min"),
        *pd.date_range("2021-06-13 04:51", periods=60, freq="1min"),
    ]
    frame = read(stamps, "UTC", "end").series[0].frame
    assert frame.select((pl.col("start") == pl.col("end").shift()).all()).item()


@pytest.mark.parametrize(
    ("header", "rows", "label", "first", "hours"),
    [
        ("t", ["2023-01-31", "2023-02-28", "2023-03-31"], None, datetime(2023, 1, 1), 744),
        ("t", ["2023-01-31", "2023-02-28", "2023-03-31"], "start", datetime(2023, 1, 1), 744),
        ("t", ["2023-02-01", "2023-03-01", "2023-04-01"], "end", datetime(2023, 1, 1), 744),
        ("t", ["2023-01", "2023-02", "2023-03"], None, datetime(2023, 1, 1), 744),
        ("t", ["2023-04-01 12:00", "2023-04-02 12:00"], None, datetime(2023, 4, 1), 24),
        ("t", ["2023-04-01", "2023-04-02"], "end", datetime(2023, 4, 1), 24),
        ("t", ["2023-04-02 00:00", "2023-04-03 00:00"], "end", datetime(2023, 4, 1), 24),
        ("year,month", ["2023,1", "2023,2", "2023,3"], None, datetime(2023, 1, 1), 744),
        ("year,doy", ["2023,2", "2023,3"], None, datetime(2023, 1, 2), 24),
        ("year,doy,hour,minute", ["2023,2,10,0", "2023,2,10,30"], "start", datetime(2023, 1, 2, 10), 0.5),
        ("a,b,c", ["2023,2,1000", "2023,2,1030"], "start", datetime(2023, 1, 2, 10), 0.5),
        ("date,hour", [f"2023-01-02,{hour}.0" for hour in range(1, 25)], "end", datetime(2023, 1, 2), 1),
    ],
)
def test_ways_to_write_a_time(header, rows, label, first, hours):
    layout = {
        "station": "a",
        "time": header.split(","),
        "clock": "UTC",
        "label": label,
        "unit": "W/m2",
        "columns": {"ghi": "g"},
    }
    text = f"{header},g\n" + "".join(f"{row},1\n" for row in rows)
    frame = Example("a.csv", text, ",", (), layout).read()[0].reading.series[0].frame
    assert frame.select("start", "end").row(0) == (first, first + timedelta(hours=hours))


def test_evenly_missing_totals_are_not_taken_for_a_longer_step():
    stamps = [
        *pd.date_range("2021-06-13", periods=60, freq="10min"),
        *pd.date_range("2021-06-13 10:00", periods=20, freq="20min"),
    ]
    text = "station,start,ghi_wh_m2\n" + "".join(f"a,{stamp}Z,1\n" for stamp in stamps)
    assert "step_minutes" in Example("a.csv", text, ",", ()).read()[0].refusal
