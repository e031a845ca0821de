"""Typical years, from a made-up record at Delhi, whose standard time is UTC+5:30."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pvlib
import pytest
from pydantic import ValidationError

import solarlake
from solarlake.api.files import outcomes
from solarlake.warehouse.assessment import typical_files, typical_record, typical_year
from solarlake.warehouse.assessment.hours_grid import Grid
from solarlake.warehouse.settings import Station
from solarlake.warehouse.solar.weather_units import WEATHER
from support.pvwatts import tracker_yield

SITE = typical_record.Site("=a,b", '=cmd|"x",y;\n@z', 28.6, 77.2, 216, 5.5)
HOUR = timedelta(hours=1)
STARTS = pd.date_range("1990-01-01", periods=8760, freq="h", tz="+05:30")


@pytest.fixture(scope="module")
def irradiance():
    """2001 to 2005, with a clearness drawn for each day."""
    grid = Grid.of_days(11323, 13148, SITE.latitude, SITE.longitude)
    kt = np.random.default_rng(0).uniform(0.3, 0.75, 1826).repeat(24)
    ghi, dni = kt * grid.sun.toa_w_m2, (kt - 0.3) * 1500 * grid.sun.cos_zenith**0.5
    dni = np.minimum(dni, ghi / grid.beam_cos_zenith.clip(1e-9))
    values = {"ghi_w_m2": ghi, "dni_w_m2": dni, "dhi_w_m2": ghi - dni * grid.beam_cos_zenith}
    return grid.frame().select("start_utc", end_utc=pl.col("start_utc") + HOUR, **values)


@pytest.fixture(scope="module")
def weather():
    """Half-hours, whose temperature is the hour of standard time."""
    starts = pl.datetime_range(datetime(2000, 12, 31), datetime(2006, 1, 2), "30m", eager=True)
    values = dict.fromkeys(WEATHER, pl.lit(None, pl.Float64))
    values |= {"temperature_c": (starts + 5.5 * HOUR).dt.hour().cast(pl.Float64), "wind_speed_m_s": 2.0}
    return starts.to_frame("start_utc").with_columns(
        end_utc=starts + HOUR / 2, source=pl.lit("station"), product=pl.lit(""), **values
    )


@pytest.fixture(scope="module")
def record(irradiance, weather):
    return typical_record.record_of(SITE, irradiance, weather)


def drawn_for(record, shares):
    targets = typical_year.monthly_means(record) * shares
    return typical_year.draw(record, targets, typical_record.cos_zenith_of_year(SITE))


@pytest.fixture(scope="module")
def drawn(record):
    return drawn_for(record, [0.94, 0.87])


def test_a_half_hour_zone_keeps_the_energy_and_the_sun(record, irradiance):
    assert record.whole_days.all()
    of_2002 = irradiance.filter((pl.col("start_utc") + 5.5 * HOUR).dt.year() == 2002)
    for name in ("ghi_w_m2", "dni_w_m2"):
        assert record.values[name][1].sum() == pytest.approx(of_2002[name].sum(), rel=1e-3)
    by_hour = record.values["ghi_w_m2"][1].sum(axis=0)
    assert np.average(np.arange(24) + 0.5, weights=by_hour) == pytest.approx(12 + (82.5 - 77.2) / 15, abs=0.03)
    assert (record.values["temperature_c"] == np.arange(24)).all()


def test_swaps_reach_both_targets_within_ciemats_rules(drawn):
    for name in ("ghi_kwh_m2", "dni_kwh_m2"):
        got, target = drawn.months[name], drawn.months[f"target_{name}"]
        assert got.sum() == pytest.approx(target.sum(), rel=0.002)
        assert (got - target).abs().max() < 0.021 * target.sum() / 12
    days = drawn.hours.gather_every(24)
    apart = (days["source_date"].dt.replace(year=1990) - days["start"].dt.date()).dt.total_days().abs()
    assert np.minimum(apart, 365 - apart).max() <= 5
    assert drawn.months["swapped_days"].sum() > 0


def test_a_target_out_of_reach_is_missed_and_no_day_is_used_five_times(record):
    dull = drawn_for(record, [0.3, 0.3])
    assert dull.months["ghi_kwh_m2"].sum() > 1.5 * dull.months["target_ghi_kwh_m2"].sum()
    assert dull.hours["source_date"].value_counts()["count"].max() == 4 * 24


def test_hours_are_whole_closed_and_not_negative(drawn):
    hours = drawn.hours
    assert len(hours) == 8760
    assert (hours.select("^.*_w_m2$").to_numpy() >= 0).all()
    assert (hours["ghi_w_m2"] - hours["dhi_w_m2"] - hours["dni_w_m2"] * hours["cos_zenith"]).abs().max() <= 0.5
    assert hours.filter(cos_zenith=0).select("^.*_w_m2$").to_numpy().sum() == 0


def test_the_distance_and_a_seam_by_hand():
    # The sample's distribution is 1/2 and 1 where the population's is 1/4 and 1/2.
    assert typical_year.finkelstein_schafer(np.array([1.0, 2]), np.array([1.0, 2, 3, 4])) == 0.375
    smooth = typical_year.smooth_seams(np.array([[0.0] * 24, [13.0] * 24]), np.array([0]))
    assert smooth.ravel() == pytest.approx([0] * 18 + list(range(1, 13)) + [13] * 18)


def test_short_gaps_in_weather_are_interpolated_and_days_with_long_ones_are_replaced(irradiance, weather):
    local = (pl.col("start_utc") + 5.5 * HOUR).dt
    gaps = ((local.day() == 3) & local.hour().is_between(8, 10)) | ((local.day() == 9) & local.hour().is_between(8, 11))
    record = typical_record.record_of(SITE, irradiance, weather.filter(~gaps))
    drawn = drawn_for(record, 1)
    days = drawn.hours["source_date"].dt.day()
    assert 9 not in days
    assert drawn.interpolated_hours == (days == 3).sum() / 24 * 3 > 0
    assert drawn.hours["temperature_c"].to_numpy().reshape(365, 24)[:, 9].tolist() == [9] * 365


def test_what_is_lacking_is_named(irradiance, weather, drawn):
    early = pl.col("start_utc").dt.year() < 2003
    for hours, air, words in (
        (irradiance.filter(early), weather, "too few years of hours.*has 2"),
        (irradiance, weather.clear(), "no air temperature.*2001 to 2005"),
        (irradiance, weather.filter(early), "too few years of hourly temperature"),
    ):
        with pytest.raises(solarlake.SolarlakeError, match=f"{words}.*NSRDB"):
            typical_record.record_of(SITE, hours, air)
    with pytest.raises(solarlake.SolarlakeError, match="no wind"):
        typical_files.as_text("sam", SITE, "p50", drawn.hours.drop("wind_speed_m_s"))


def written(folder, format, hours, site=SITE):
    path = folder / ("year.epw" if format == "epw" else "year.csv")
    path.write_text(typical_files.as_text(format, site, "p50", hours))
    return path


@pytest.mark.parametrize("format", typical_files.FORMATS)
def test_our_readers_read_a_typical_year_at_the_same_instants(tmp_path, drawn, format):
    (outcome,) = outcomes(written(tmp_path, format, drawn.hours), tmp_path)
    (series,) = outcome.reading.series
    assert (series.kind, series.source, series.utc_offset_h) == ("typical", "other-model", 5.5)
    assert (series.point.latitude, series.point.longitude, series.point.altitude_m) == (28.6, 77.2, 216)
    read = series.frame.with_columns(at=(pl.col("start") + 5.5 * HOUR).dt.strftime("%m-%d %H:%M")).sort("at")
    assert read["at"].to_list() == STARTS.strftime("%m-%d %H:%M").tolist()
    for name in ("ghi", "dhi", "dni"):
        assert read[name].to_list() == drawn.hours[f"{name}_w_m2"].to_list()
    assert read["temperature_c"].to_list() == drawn.hours["temperature_c"].to_list()


def test_pvlib_reads_the_same_instants(tmp_path, drawn):
    hours = drawn.hours.with_columns(pressure_hpa=987.6)
    epw, about = pvlib.iotools.read_epw(written(tmp_path, "epw", hours))
    assert (epw.index == STARTS).all()
    assert (about["city"], about["latitude"], about["TZ"]) == ("'=cmd|'x' y @z", 28.6, 5.5)
    assert epw.iloc[0][["atmospheric_pressure", "temp_dew", "liquid_precipitation_quantity"]].tolist() == [
        98760,
        99.9,
        99,
    ]
    # pvlib's reader of SAM's form takes whole zones only.
    sam, about = pvlib.iotools.read_nsrdb_psm4(written(tmp_path, "sam", hours, replace(SITE, utc_offset_h=5)))
    assert (sam.index == pd.date_range("1990-01-01 00:30", periods=8760, freq="h", tz="+05:00")).all()
    assert (about["Location ID"], about["latitude"]) == ("'=a b", 28.6)
    for frame in (epw, sam):
        ours = hours.select("ghi_w_m2", "dni_w_m2", "dhi_w_m2", "temperature_c", "wind_speed_m_s").to_numpy()
        assert (frame[["ghi", "dni", "dhi", "temp_air", "wind_speed"]].to_numpy() == ours).all()


def test_sam_gets_one_yield_from_either_of_its_formats(tmp_path, drawn):
    from_csv, from_epw = (tracker_yield(written(tmp_path, format, drawn.hours)) for format in ("sam", "epw"))
    assert from_csv > 0
    assert from_epw == pytest.approx(from_csv, rel=1e-4)


def test_a_stations_utc_offset(tmp_path):
    stated = {"UTC+5:30": 5.5, "-03:30": -3.5, "5,75": 5.75, "UTC": 0, -8: -8}
    assert {each: Station(id="a", utc_offset=each).utc_offset for each in stated} == stated
    for wrong in (5.3, 330, "Asia/Kolkata", True):
        with pytest.raises(ValidationError, match="ahead of UTC"):
            Station(id="a", utc_offset=wrong)
    table = tmp_path / "stations.csv"
    table.write_text("station,latitude,longitude,utc_offset\na,28,77,UTC+5:30\nb,38,-122,-8\nc,40,-3,\n")
    assert outcomes(table, tmp_path)[0].reading.places["utc_offset"].to_list() == [5.5, -8, None]
    table.write_text("station,latitude,longitude,utc_offset\na,28,77,IST\n")
    assert "'utc_offset' holds 'IST'" in outcomes(table, tmp_path)[0].refusal
