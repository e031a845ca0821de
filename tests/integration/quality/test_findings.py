"""Faults put into synthetic records, found through a whole run. benchmarks/faults.py measures the rates."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from faults import spoil
from solarlake.warehouse.solar import sun
from support.builders import interval_table
from weather import Region, intervals

FIRST, DAYS = date(2012, 1, 1), 7 * 365
N = np.arange(DAYS)
GAINS = {
    "step": np.where((N >= 900) & (N < 1200), 0.92, 1),
    "drift": 1 - 0.025 * np.clip(N - 500, 0, None) / 365,
    "soiling": np.where((N >= 1200) & (N < 1340), 1 - 0.2 * (N - 1200) / 140, 1),
}
FINE = {"clock_shift": -30, "shading": 20, "tracker": 0, "closure": 7, "clean": 0}
BEGIN, END = date(2021, 5, 1), date(2021, 8, 1)


@pytest.fixture(scope="module")
def found(new_lake):
    lake, rng, stations = new_lake(), np.random.default_rng(7), ["station,latitude,longitude"]

    def write(station, kt, longitude, source="station"):
        toa = sun.over_days(N + 15340.0, 40.0, longitude).toa_w_m2 * 0.024
        days = pl.date_range(FIRST, FIRST + timedelta(days=DAYS - 1), eager=True)
        table = pl.DataFrame({"station": station, "source": source, "date": days, "ghi_kwh_m2": (kt * toa).round(3)})
        lake.write(f"{station}-{source}.csv", table.drop_nans().write_csv())
        stations.append(f"{station},40,{longitude}")

    for n, (kind, gain) in enumerate(GAINS.items()):
        region = Region(rng, 15340, DAYS)
        write(f"{kind}-among-neighbours", region.station() * gain, 10.0 * n)
        for other in range(3):
            write(f"{kind}-neighbour-{other}", region.neighbour(), 10.0 * n + 0.2 * (other + 1))
    region = Region(rng, 15340, DAYS)
    write("step-under-satellite", region.station() * GAINS["step"], 40.0)
    write("step-under-satellite", region.satellite(), 40.0, "cams")
    write("step-alone", Region(rng, 15340, DAYS).station() * GAINS["step"] ** 2, 50.0)
    region = Region(rng, 15340, DAYS)
    region.cloud[730:1095] += 0.9
    region.truth = region._sky(0.4)
    write("cloudy-year", region.station(), 60.0)
    for n, (fault, size) in enumerate(FINE.items()):
        sky = spoil(intervals(rng, "2021-03-01", 200, 10, 38.0, -20.0 - 5 * n), fault, size, BEGIN, END)
        lake.write(f"{fault}.csv", interval_table(sky, fault))
        stations.append(f"{fault},38,{-20 - 5 * n}")
    lake.write("stations.csv", "\n".join(stations) + "\n")
    assert not lake.run(lake.files).problems
    return lake


def of(lake, station):
    return lake.query("FROM findings WHERE station_id = ?", station).to_dicts()


@pytest.mark.parametrize(
    ("station", "reference", "size"),
    [
        ("step-among-neighbours", "neighbours", -8),
        ("step-under-satellite", "satellite", -8),
        ("step-alone", "clear days", -15.4),
    ],
)
def test_a_step_is_dated_and_sized(found, station, reference, size):
    (step,) = of(found, station)
    assert (step["kind"], step["reference"], step["ongoing"]) == ("step", reference, False)
    assert step["size_pct"] == pytest.approx(size, abs=2.5)
    assert abs((step["start_date"] - FIRST).days - 900) <= 45
    assert abs((step["end_date"] - FIRST).days - 1200) <= 45


def test_drift_and_soiling(found):
    (drift,), (soiling,) = of(found, "drift-among-neighbours"), of(found, "soiling-among-neighbours")
    assert (drift["kind"], drift["ongoing"], drift["size_pct"]) == ("drift", True, pytest.approx(-14, abs=3))
    assert (soiling["kind"], -20 < soiling["size_pct"] < -10) == ("soiling", True)


def test_neighbours_a_cloudy_year_and_a_sound_station_are_not_blamed(found):
    assert of(found, "cloudy-year") == of(found, "clean") == []
    innocent = found.query("FROM findings WHERE station_id LIKE '%neighbour-_'")
    assert innocent.height <= 9 * 7 / 20  # chance alone may give one finding in 20 station-years
    assert innocent.filter(pl.col("size_pct").abs() > 5.5).is_empty()
    began = FIRST + timedelta(days=900)
    assert innocent.filter((pl.col("start_date") - began).dt.total_days().abs() < 90).is_empty()


@pytest.mark.parametrize("fault", ["clock_shift", "shading", "tracker", "closure"])
def test_faults_within_the_day(found, fault):
    own = [each for each in of(found, fault) if each["kind"] == fault]
    assert abs(min(each["start_date"] for each in own) - BEGIN) <= timedelta(days=10)
    assert abs(max(each["end_date"] for each in own) - END) <= timedelta(days=10)
    assert own == of(found, fault)  # and nothing else is blamed for it
    if fault == "clock_shift":
        assert own[0]["shift_minutes"] == pytest.approx(-30, abs=3)


def test_status_tells_lasting_faults_from_those_that_ended(found, command):
    screen = command("status", "--home", found.home).out
    lasting = screen.split("no longer measuring")[1].split("Faults that have ended")[0]
    assert "drift-among-neighbours: drift -1" in lasting
    assert "step-alone" not in lasting
    assert screen.count("\n") < 35
