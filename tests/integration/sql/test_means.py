"""Days, months and normals, against sums done by hand."""

import numpy as np
import pandas as pd
import pytest

import solarlake
from support.builders import STATIONS, clear_sky, daily_table, interval_table, varied

JUNE = varied(30)
SKY = clear_sky("2021-06-01", 4)
SYDNEY = clear_sky("2021-01-01", 3, minutes=60, place=(-33.9, 151.2))


def without(values, days):
    return [None if day in days else value for day, value in enumerate(values, 1)]


MONTHS = {
    "whole": JUNE,
    "four_in_a_row": without(JUNE, range(10, 14)),
    "five_in_a_row": without(JUNE, range(10, 15)),
    "five_at_the_start": without(JUNE, range(1, 6)),
    "five_at_the_end": without(JUNE, range(26, 31)),
    "ten_scattered": without(JUNE, range(1, 21, 2)),
    "eleven_scattered": without(JUNE, range(1, 23, 2)),
}


@pytest.fixture(scope="module")
def means(new_lake):
    lake = new_lake()
    names = [*MONTHS, "gaps", "own", "years"]
    lake.write("stations.csv", STATIONS + "".join(f"{n},{n},40.45,-3.73\n" for n in names) + "syd,Sydney,-33.9,151.2\n")
    for name, values in MONTHS.items():
        lake.write(f"{name}.csv", daily_table(values, station=name))
    lake.write("sky.csv", interval_table(SKY, label="end"))
    lake.write("sydney.csv", interval_table(SYDNEY, "syd"))
    gaps = SKY.drop(SKY["2021-06-02 12:00":"2021-06-02 12:20"].index).drop(
        SKY["2021-06-03 11:00":"2021-06-03 13:00"].index
    )
    lake.write("gaps.csv", interval_table(gaps[gaps["ghi"] > 0], "gaps"))
    lake.write("own_fine.csv", interval_table(SKY, "own"))
    lake.write("own_day.csv", daily_table([7.0], station="own"))
    lake.write("own_month.csv", "station,year,month,ghi_kwh_m2\nown,2021,6,210\nyears,2019,6,180\nyears,2020,6,240\n")
    assert not lake.run(lake.files).problems
    return lake


def test_a_day_is_the_sum_of_its_intervals(means):
    expected = SKY.loc["2021-06-02"].sum() / 6000
    row = means.query("FROM daily WHERE station_id = 'mad' AND date = '2021-06-02'").row(0, named=True)
    assert [row[f"{name}_kwh_m2"] for name in expected.index] == pytest.approx(list(expected), rel=1e-5)
    assert row["coverage"] == 1
    assert row["kd"] == pytest.approx(expected["dhi"] / expected["ghi"], rel=1e-4)


def test_daylight_is_not_cut_at_utc_midnight(means):
    solar_day = SYDNEY["2021-01-01 14:00":"2021-01-02 13:00"]["ghi"].sum() / 1000
    sql = "SELECT ghi_kwh_m2 FROM daily WHERE station_id = 'syd' AND date = '2021-01-02'"
    assert means.value(sql) == pytest.approx(solar_day, rel=1e-5)


def test_a_small_gap_is_filled_and_a_large_one_voids_the_day(means):
    days = means.query("FROM daily WHERE station_id = 'gaps' ORDER BY date")
    assert [day.day for day in days["date"]] == [1, 2, 4]
    assert days["coverage"][1] == pytest.approx(0.945, abs=0.003)
    whole = SKY.loc["2021-06-02"].sum() / 6000
    assert days["ghi_kwh_m2"][1] == pytest.approx(whole["ghi"], rel=0.006)
    assert days["dni_kwh_m2"][1] == pytest.approx(whole["dni"], rel=0.006)


def test_months_follow_the_wmo_rule(means):
    found = {
        row[0]: row[1:]
        for row in means.rows("SELECT station_id, ghi_kwh_m2_day, days FROM monthly WHERE basis = 'days'")
    }
    valid = {name: [v for v in MONTHS[name] if v] for name in ("whole", "four_in_a_row", "ten_scattered")}
    # June's sun hardly changes, so the weighted means are nearly the plain ones.
    assert found == {name: (pytest.approx(np.mean(values), rel=1e-3), len(values)) for name, values in valid.items()}


def test_a_sources_own_value_counts_before_its_finer_ones(means):
    days = means.query("FROM daily WHERE station_id = 'own' ORDER BY date")
    assert days["ghi_kwh_m2"].to_list()[:2] == pytest.approx([7.0, SKY.loc["2021-06-02", "ghi"].sum() / 6000], rel=1e-5)
    assert means.rows("SELECT ghi_kwh_m2_day, basis FROM monthly WHERE station_id = 'own'") == [
        (pytest.approx(7), "own")
    ]


def test_normals_are_the_mean_and_deviation_between_years(means):
    sql = "SELECT ghi_kwh_m2_day, ghi_sd_kwh_m2_day, years FROM monthly_normals WHERE station_id = 'years'"
    assert means.rows(sql) == [(pytest.approx(7), pytest.approx(2**0.5), 2)]
    assert means.value("SELECT count(*) FROM annual_dni") == 0  # no station has twelve months


def test_an_end_label_closes_its_interval(means):
    first = means.rows("SELECT min(start_utc), min(end_utc) FROM observations WHERE station_id = 'mad'")
    assert first == [(pd.Timestamp("2021-06-01 00:00"), pd.Timestamp("2021-06-01 00:10"))]


def test_long_intervals_among_short_ones_leave_each_day_whole(lake, new_lake, monkeypatch):
    """In order of their starts, an hour that belongs to the next day comes before the last minutes of this one."""
    sky = clear_sky("2021-06-01", 3, minutes=5)
    hours = sky.resample("60min", offset="50min").mean()[1:-1]  # solar midnight is at 00:15 UTC
    own = lake.write("own.csv", daily_table([7.5], "2021-06-02"))
    lake.run(lake.write("stations.csv", STATIONS), lake.write("hours.csv", interval_table(hours)))
    lake.run(lake.write("minutes.csv", interval_table(sky)), own)
    totals = (sky["ghi"].resample("1D").sum() / 12_000).tolist()
    found = lake.query("SELECT ghi_kwh_m2 FROM daily ORDER BY date")["ghi_kwh_m2"].to_list()
    assert found == pytest.approx([totals[0], 7.5, totals[2]], rel=1e-4)

    monkeypatch.setattr("solarlake.warehouse.ingest.slices.SLICE_ROWS", 100)  # a day to a slice
    files = [lake.files / f"{name}.csv" for name in ("stations", "minutes", "hours")]
    sliced = new_lake()
    solarlake.run(files, until="observations", home=sliced.home)
    first, last = hours.index[0], hours.index[-1] + pd.Timedelta(hours=1)
    covered = ((sky.index >= first) & (sky.index < last)).sum()
    assert sliced.value("SELECT count(*) FROM observations WHERE 'superseded' IN ghi_flags") == covered


def test_a_complete_day_is_its_plain_sum_where_the_midnight_sun_begins(lake):
    sky = clear_sky("2023-04-16", 6, place=(78.92, 0))
    lake.run(
        lake.write("stations.csv", "station,latitude,longitude\nmad,78.92,0\n"),
        lake.write("a.csv", interval_table(sky)),
    )
    sums = sky[["ghi", "dni"]].round(2).resample("1D").sum() / 6000
    found = lake.query("SELECT ghi_kwh_m2, dni_kwh_m2 FROM daily ORDER BY date")
    assert found.to_numpy() == pytest.approx(sums.to_numpy(), rel=1e-9)


def test_an_hour_that_the_sun_only_grazes_is_night(lake):
    """Here the sun sets a fraction of a second after 17:00, so that hour's clearness would be infinite."""
    place = (38.125, -4.0)
    sky = clear_sky("2013-11-14", 1, minutes=1, place=place) + 0.1
    stations = lake.write("stations.csv", "station,latitude,longitude\nmad,{},{}\n".format(*place))
    lake.run(stations, lake.write("sky.csv", interval_table(sky)))
    assert lake.value("SELECT max(hour(start_utc)) FROM hourly") == 16
    assert lake.value("SELECT count(*) - count(dni_w_m2) FROM modelled_hourly") == 0
