"""Vendors' series and weather files: their sources, instants and weather, on invented files and on real ones."""

import csv
import gzip
import io
from datetime import datetime, timedelta

import pandas as pd
import polars as pl
import pvlib
import pytest

from solarlake.warehouse.readers.recognition import read_bytes
from solarlake.warehouse.series import HOURS
from solarlake.warehouse.settings import Layout
from solarlake.warehouse.solar.noon import clear_days
from support.vendor_examples import SAM_SITE, VENDOR_FILES, epw_header, epw_row


def outcome(text, name="file.csv", **layout):
    data = text.encode() if isinstance(text, str) else text
    (found,) = read_bytes(name, data, [Layout(files="*", **layout)] if layout else [])
    return found


def read(text, name="file.csv", **layout):
    found = outcome(text, name, **layout)
    assert found.refusal is None
    return found.reading


@pytest.mark.parametrize(
    ("name", "source", "zone"),
    [
        ("nsrdb.csv", "nsrdb", 1),
        ("sam.csv", "station", 1),
        ("pvsyst.csv", "other-model", 1),
        ("other.epw", "other-model", 1),
        ("solargis.csv", "solargis", 1),
        ("csv_40.45_-3.73_fixed_PT30M.csv", "solcast", None),
        ("solaranywhere.csv", "solaranywhere", 1),
        ("solaranywhere_tmy3.csv", "solaranywhere", 1),
        ("open-meteo.csv", "open-meteo", 1),
        ("pangaea.tab", "station", None),
    ],
)
def test_source_zone_and_weather(name, source, zone):
    (series,) = read(VENDOR_FILES[name][0], name).series
    assert (series.source, series.kind, series.utc_offset_h) == (source, "dated", zone)
    assert series.frame["temperature_c"].to_list() == pytest.approx([21.5, 22.5])


@pytest.mark.parametrize("minutes", [1, 15, 60])
def test_tmy3_columns_have_their_own_step(minutes):
    ends = [datetime(2021, 6, 13, 1) + timedelta(minutes=minutes * n) for n in range(20)]
    text = "1,Here,ES,1,40.45,-3.73,650\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2)\n"
    frame = read(text + "".join(f"{end:%m/%d/%Y,%H:%M},5\n" for end in ends)).series[0].frame
    assert frame["end"][0] == datetime(2021, 6, 13)
    assert (frame["end"] - frame["start"]).unique().to_list() == [timedelta(minutes=minutes)]


def test_a_step_that_the_stamps_contradict_is_refused():
    assert "states a step of 60" in outcome(VENDOR_FILES["solargis.csv"][0].replace("step 30", "step 60")).refusal
    layout = {"station": "a", "time": "t", "clock": "UTC", "label": "end", "unit": "W/m2", "columns": {"ghi": "g"}}
    text = "t,g\n2021-06-13 12:00,1\n2021-06-13 12:15,2\n2021-06-13 12:30,2\n"
    assert "overlap" in outcome(text, step_minutes=60, **layout).refusal


def clear_hours(late_minutes=0):
    """Ten days of hours at 40.45 N, 80 E, by their start in UTC+5:30, with pvlib's clear sky at their middle."""
    starts = pd.date_range("2021-06-10", periods=240, freq="h")
    middles = (starts + pd.Timedelta(minutes=30 - 330 - late_minutes)).tz_localize("UTC")
    zenith = pvlib.solarposition.get_solarposition(middles, 40.45, 80)["apparent_zenith"]
    return zip(starts, pvlib.clearsky.haurwitz(zenith)["ghi"].round(), strict=True)


@pytest.mark.parametrize(
    ("maker", "minute", "late", "moved", "note"),
    [
        ("solarlake", 30, 0, 0, ""),
        ("solarlake", 30, 30, 0, "kept as they are"),
        ("NSRDB", 30, 0, 0, "agree with the sun"),
        ("NSRDB", 0, 0, 0, "moved 30 minutes later"),
        ("Somebody", 30, 30, -30, "moved 30 minutes earlier"),
        ("Somebody", 30, 120, 0, "minutes after solar noon. They are kept"),
    ],
)
def test_the_sun_settles_a_sam_label(maker, minute, late, moved, note):
    text = f"{SAM_SITE}\n{maker},1,-,-,-,40.45,80,5.5,0\nYear,Month,Day,Hour,Minute,GHI\n"
    reading = read(text + "".join(f"{t:%Y,%m,%d,%H},{minute},{ghi}\n" for t, ghi in clear_hours(late)))
    assert reading.series[0].frame["start"][0] == datetime(2021, 6, 9, 18, 30) + timedelta(minutes=moved)
    assert note in " ".join(reading.notes)


@pytest.mark.parametrize(("maker", "late", "year"), [("solarlake", 0, 2021), ("Somebody", 30, 2001)])
def test_epw_in_a_half_hour_zone(maker, late, year):
    rows = "".join(epw_row(t.year, t.month, t.day, t.hour + 1, ghi) for t, ghi in clear_hours(late))
    (series,) = read(epw_header(maker, 5.5, 80) + rows).series
    assert series.frame["start"][0] == datetime(year, 6, 9, 18, 30) - timedelta(minutes=late)
    assert (series.variables, series.frame["pressure_hpa"][0]) == (["ghi"], 940)
    assert "dew_point_c" not in series.weather


def test_a_layout_keeps_all_but_the_source_and_kind():
    layout = {"station": "a", "clock": "UTC+2", "label": "start", "unit": "W/m2", "columns": {"ghi": "Clearsky GHI"}}
    layout["time"] = ["Year", "Month", "Day", "Hour", "Minute"]
    text = VENDOR_FILES["nsrdb.csv"][0]
    reading = read(text, **layout)
    (series,) = reading.series
    assert (series.source, series.station_id, series.kind) == ("nsrdb", "a", "dated")
    assert series.frame.select("start", "ghi").row(0) == (datetime(2021, 6, 13, 10, 30), 950)
    assert "Its source is nsrdb" in reading.notes[0]
    assert read(text, source="station", **layout).series[0].source == "station"
    assert read(text, "site_tmy.csv", **layout).series[0].kind == "typical"


def test_files_that_have_lost_their_place():
    headless = VENDOR_FILES["open-meteo.csv"][0].split("\n\n")[1]
    assert "lost its first two lines" in outcome(headless).refusal
    (series,) = read(headless, station="a", clock="UTC+2").series
    assert (series.source, series.station_id, series.frame["start"][0]) == (
        "open-meteo",
        "a",
        datetime(2021, 6, 13, 12),
    )
    assert "only in its name" in outcome(VENDOR_FILES["csv_40.45_-3.73_fixed_PT30M.csv"][0]).refusal


def test_aemets_monthly_dump_and_an_id_without_its_zeros():
    (series,) = read("Indicativo;Nombre;Año;Mes;Insol.media\n16A;AQUÍ;2021;6;10,5\n").series
    assert (series.station_id, series.kind) == ("aemet:0016A", "dated")
    assert series.frame.select("start", "sunshine").row(0) == (datetime(2021, 6, 1), 315)


REAL_FILES = {
    "test_read_psm3": ("nsrdb", "dated"),
    "phoenix": ("nsrdb", "typical"),
    "SAM_Roskilde": ("station", "dated"),
    "SOLARGIS": ("solargis", "dated"),
    "csv_": ("solcast", "dated"),
    "SA_timeseries": ("solaranywhere", "dated"),
    "SA_2021": ("solaranywhere", "dated"),
    "NLD_": ("other-model", "typical"),
    "open-meteo-52": ("open-meteo", "dated"),
    "Custom_": ("station", "dated"),
    "monthly_": ("aemet", "dated"),
    "0016A": ("aemet", "dated"),
}


@pytest.mark.parametrize("opening", REAL_FILES)
def test_real_files(samples, opening):
    folder = samples.parent / "vendors"
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    expected = next(row for row in rows if row["file"].startswith(opening))
    reading = read((folder / expected["file"]).read_bytes(), expected["file"])
    variable, first = expected["variable"], reading.series[0]
    assert {(series.source, series.kind) for series in reading.series} == {REAL_FILES[opening]}
    frame = pl.concat(s.frame.select("start", "end", variable) for s in reading.series if variable in s.variables)
    frame = frame.drop_nulls()
    total = frame.select((pl.col(variable) * (HOURS / 1000 if variable == "ghi" else 1)).sum()).item()
    assert (frame.height, total) == (int(expected["values"]), pytest.approx(float(expected["total"]), abs=0.002))
    if first.step == "interval":
        place = vars(first.point) if first.point else reading.places.row(0, named=True)
        seconds = (frame[name].dt.epoch("s").to_numpy() for name in ("start", "end"))
        late = clear_days(*seconds, frame["ghi"].to_numpy(), place["latitude"], place["longitude"]).usual_minutes
        assert late is None or abs(late) <= 5 or f"{abs(late):.1f} minutes" in " ".join(reading.notes)


def test_eighteen_years_of_nsrdb_are_one_product_and_agree_with_pvlib(samples):
    files = sorted((samples.parent / "vendors/california").iterdir())
    years = [read(file.read_bytes(), file.name).series[0] for file in files]
    assert len(years) == 18
    assert {(s.source, s.product, s.kind, s.frame.height) for s in years} == {("nsrdb", "PSM3", "dated", 17520)}
    theirs, _ = pvlib.iotools.read_nsrdb_psm4(io.StringIO(gzip.decompress(files[0].read_bytes()).decode()))
    middles = years[0].frame["start"] + timedelta(minutes=15)
    assert middles.to_list() == list(theirs.index.tz_convert(None))
    assert years[0].frame["dni"].to_list() == theirs["dni"].to_list()
    assert years[0].frame["temperature_c"].to_list() == theirs["temp_air"].to_list()
