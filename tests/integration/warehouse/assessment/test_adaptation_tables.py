"""Site adaptation through a whole run, where the ground has days or months."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from solarlake.warehouse.solar import sun


@pytest.fixture(scope="module")
def lake(new_lake):
    """A satellite that reads 6 % high for two years, beside one measured year."""
    lake, rng = new_lake(), np.random.default_rng(16)
    toa = sun.over_days(np.arange(730) + 17167.0, 40.0, 0.0).toa_w_m2 * 0.024
    truth = pl.DataFrame(
        {
            "date": pl.date_range(date(2017, 1, 1), date(2018, 12, 31), eager=True),
            "ghi_kwh_m2": toa * 0.75 * rng.beta(4, 1.3, 730),
        }
    )
    day, ghi = pl.col("date").dt, pl.col("ghi_kwh_m2")
    months = truth.head(365).group_by(year=day.year(), month=day.month()).agg(ghi_kwh_m2_day=ghi.mean()).sort("month")
    grounds = {"days": truth.head(365), "months": months, "silicon": truth.head(365), "covered": truth.head(365)}
    for station, rows in grounds.items():
        lake.write(f"{station}.csv", rows.with_columns(station=pl.lit(station)).write_csv())
        satellite = truth.with_columns(ghi * 1.06, station=pl.lit(station), source=pl.lit("cams"))
        lake.write(f"{station}_cams.csv", satellite.write_csv())
    facts = {"silicon": 'sensor = "silicon"', "covered": "under_cover = true"}
    lake.configure(
        "".join(
            f'[[station]]\nid = "{each}"\nlatitude = 40\nlongitude = 0\n' + facts.get(each, 'sensor = "A"') + "\n"
            for each in grounds
        )
    )
    lake.run(*lake.files.iterdir())
    return lake


def test_each_site_is_scored_at_its_step_and_moved_as_its_sensor_warrants(lake):
    rows = lake.rows("SELECT station_id, step, n, mbe_pct FROM adaptation_scores WHERE chosen ORDER BY 1")
    assert [row[:3] for row in rows] == [("days", "day", 365), ("months", "month", 12), ("silicon", "day", 365)]
    # What `warranted` leaves of 6 %, by hand: 0.17 for a sensor good to 1.2 %, and 0.92 for one good to 2.9.
    assert [row[3] for row in rows] == pytest.approx([0.17, 0.17, 0.92], abs=0.05)


def test_the_satellite_as_it_is_has_a_row(lake):
    rows = lake.rows("SELECT mbe_pct FROM adaptation_scores WHERE method = 'none'")
    assert [row[0] for row in rows] == pytest.approx([6, 6, 6], abs=0.05)
