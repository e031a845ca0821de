"""From faults and the user's word to a site's series, through a whole run."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from faults import spoil
from solarlake.warehouse.solar import sun
from support.builders import interval_table
from weather import Region, intervals

FIRST, DAYS = date(2012, 1, 1), 6 * 365
N = np.arange(DAYS)
LATE_STEP = np.where(N >= 1400, 0.9, 1)
SETTINGS = """
[[station]]
id = "left-alone"
auto_correct = false

[[correct]]
station = "by-user"
start = 2015-11-01
factor = 1.08
reason = "the calibration certificate"

[[correct]]
station = "fast-clock"
start = 2021-05-10
end = 2021-05-31
shift_minutes = 60
reason = "summer time"
"""


@pytest.fixture(scope="module")
def site(new_lake):
    lake, rng, stations, sound = new_lake(), np.random.default_rng(15), ["station,latitude,longitude,continues"], {}

    def write(station, kt, longitude, continues=""):
        toa = sun.over_days(N + 15340.0, 40.0, longitude).toa_w_m2 * 0.024
        days = pl.date_range(FIRST, FIRST + timedelta(days=DAYS - 1), eager=True)
        table = pl.DataFrame({"station": station, "date": days, "ghi_kwh_m2": (kt * toa).round(3)})
        lake.write(f"{station}.csv", table.drop_nans().write_csv())
        stations.append(f"{station},40,{longitude},{continues}")
        return np.nanmean(kt * toa)

    for n, name in enumerate(("stepped", "left-alone", "by-user")):
        region = Region(rng, 15340, DAYS)
        own = region.station()
        sound[name] = write(name, own, 10.0 * n)
        write(name, own * LATE_STEP, 10.0 * n)
        for other in range(4):
            write(f"{name}-{other}", region.neighbour(), 10.0 * n + 0.2 * (other + 1))
    moved = Region(rng, 15340, DAYS).station()
    write("old", np.where(N < 1100, moved, np.nan), 50.0)
    write("new", np.where(N >= 1000, moved * 1.01, np.nan), 50.05, continues="old")

    sky = intervals(rng, "2021-05-01", 40, 10, 38.0, -4.0)
    for name, minutes in (("true-clock", 0), ("fast-clock", 60)):
        lake.write(f"{name}.csv", interval_table(spoil(sky, "clock_shift", minutes, "2021-05-10", "2021-06-01"), name))
        stations.append(f"{name},38,-4,")
    lake.write("stations.csv", "\n".join(stations) + "\n")
    lake.configure(SETTINGS)
    assert not lake.run(lake.files).problems
    lake.sound = sound
    return lake


def factors(site, station):
    sql = """SELECT origin, round(site_daily.ghi_kwh_m2 / daily.ghi_kwh_m2, 9) FROM site_daily
             JOIN daily USING (station_id, date) WHERE station_id = ? GROUP BY ALL ORDER BY ALL"""
    return site.rows(sql, station)


def test_a_lasting_step_is_corrected_in_the_sites_series_alone(site):
    corrected, measured = (
        site.value(f"SELECT avg(ghi_kwh_m2) FROM {table} WHERE station_id = 'stepped'")
        for table in ("site_daily", "daily")
    )
    assert corrected == pytest.approx(site.sound["stepped"], rel=0.015)
    assert measured < 0.97 * site.sound["stepped"]


@pytest.mark.parametrize("station", ["stepped-0", "by-user-3", "left-alone"])
def test_a_sound_station_and_one_with_auto_correct_off_are_as_measured(site, station):
    assert factors(site, station) == [("measured", 1)]


def test_the_users_factor_counts_before_ours(site):
    sql = """SELECT DISTINCT origin, round(site_daily.ghi_kwh_m2 / daily.ghi_kwh_m2, 9) FROM site_daily
             JOIN daily USING (station_id, date) WHERE station_id = 'by-user' AND date >= '2015-11-01'"""
    assert site.rows(sql) == [("corrected", 1.08)]


def test_a_moved_station_has_its_predecessors_days_before_its_own(site):
    sql = "SELECT count(*) FROM site_daily WHERE station_id = 'new'"
    assert site.value(sql) == site.value("SELECT count(DISTINCT date) FROM daily WHERE station_id IN ('old', 'new')")
    assert factors(site, "new") == [("measured", 1)]


def test_a_mended_clock_gives_the_true_instants_and_no_finding(site):
    sql = "SELECT start_utc, ghi_w_m2, ghi_flags FROM observations WHERE station_id = ? AND toa_w_m2 > 0 ORDER BY ALL"
    assert site.rows(sql, "fast-clock") == site.rows(sql, "true-clock")
    assert site.value("SELECT count(*) FROM findings WHERE station_id = 'fast-clock' AND NOT settled") == 0
